"""The forecast for steam-pipe bends from their inspections. Strain is in percent."""

import copy
import dataclasses
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mcdurability.bends.grades import GRADES, GradeLaws, assumption
from mcdurability.bends.inspections import Bend, read_bends
from mcdurability.bends.outlook import COLUMNS, LIVES, OWN_TREND, Outlook, between
from mcdurability.bends.rates import GroupRate, pooling_test
from mcdurability.bends.trends import suspect_trends
from mcdurability.core.errors import InputError, located, require_choice
from mcdurability.core.notices import Notice, collected, in_json, texts_of_warnings
from mcdurability.core.result import AbstractResult
from mcdurability.core.table import Table
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.display.study_plots import plot_forecast
from mcdurability.estimates.intervals import require_between
from mcdurability.files.grids.frame import GivenTable, table_source
from mcdurability.files.tables.format import TableFormat
from mcdurability.files.tables.titles import key

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclasses.dataclass(frozen=True, repr=False)
class Forecast(AbstractResult):
    """One dict for each bend, worst first. Lives are hours from the bend's last inspection."""

    bends: list[dict[str, Any]]
    groups: list[dict[str, Any]]
    pooling: dict[str, Any]
    settings: dict[str, Any]
    grade_laws: GradeLaws
    notices: list[Notice]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        return plot_forecast(self.bends, self.settings, ax)

    def to_dict(self) -> dict[str, Any]:
        return {
            "bends": copy.deepcopy(self.bends),
            "groups": [dict(group) for group in self.groups],
            "pooling": dict(self.pooling),
            "settings": dict(self.settings),
            "grade_laws": dataclasses.asdict(self.grade_laws),
            **in_json(self.notices),
        }

    def to_pandas(self) -> "pd.DataFrame":
        import pandas as pd

        def flat(bend: dict[str, Any]) -> dict[str, Any]:
            grades = enumerate(bend["grade_probabilities"] or [None] * GRADES, 1)
            return {
                **{name: bend[name] for name in COLUMNS | LIVES},
                **{f"grade_{i}": p for i, p in grades},
                **{name: bend[name] for name in OWN_TREND},
            }

        return pd.DataFrame(map(flat, self.bends))

    def _with_own_trend(self, table: Table, cells: list[str | float | None]) -> Table:
        """A last column, if any bend has a trend of its own."""
        if not any(bend["trend"] for bend in self.bends):
            return table
        rows = [[*row, cell] for row, cell in zip(table.rows, cells, strict=True)]
        return Table(table.title, [*table.columns, "by own trend"], rows)

    def tables(self) -> list[Table]:
        title = (
            "Strain in % after {interval:,.0f} h more; limit {limit:g} %, γ = {gamma:g} %".format(
                **self.settings
            )
        )
        lives = [
            [
                b["bend"],
                *(b[name] for name in LIVES),
                *(p and round(p, 3) for p in b["grade_probabilities"] or [None] * GRADES),
            ]
            for b in self.bends
        ]
        grades = [f"P(grade {grade})" for grade in range(1, GRADES + 1)]
        verdict = "pooled" if self.pooling["pooled"] else "not pooled"
        if self.pooling["p_means"] is not None:
            verdict += (
                ": p = {p_means:.2g} for equal means, {p_variances:.2g} for equal variances".format(
                    **self.pooling
                )
            )
        of_strain = Table(
            f'{title}. "Group" bounds the mean rate, "bend" one bend\'s',
            list(COLUMNS.values()),
            [[b[name] for name in COLUMNS] for b in self.bends],
        )
        of_life = Table(
            "Residual life in hours, and the grade at the overhaul",
            ["bend", *LIVES.values(), *grades],
            lives,
        )
        own_strains = [
            b["trend"] and between(b["own_trend_strain"], b["recent_trend_strain"])
            for b in self.bends
        ]
        return [
            self._with_own_trend(of_strain, own_strains),
            self._with_own_trend(of_life, [b["own_trend_life"] for b in self.bends]),
            Table(
                f"Strain rates in %/h ({verdict})",
                ("group", "bends", "mean", "sd"),
                [list(g.values()) for g in self.groups],
            ),
        ]


def forecast(
    inspections: GivenTable,
    *,
    interval: float = 4 * HOURS_PER_YEAR,
    limit: float = 0.8,
    gamma: float = 95,
    allowed: float = 0.05,
    rate: str = "mean",
    pool: bool = True,
    grade_laws: GradeLaws | None = None,
    fit_grades: bool = False,
    strain_unit: str | None = None,
    format: TableFormat | None = None,
    columns: Mapping[str, str] | None = None,
) -> Forecast:
    """The strain, the residual life and the grades of steam-pipe bends at the next overhaul.

    Arguments:
        inspections: A table of each bend's strain at each inspection: a file or a DataFrame.
        interval: The hours until the overhaul.
        limit: The strain that ends a life, in percent.
        gamma: The percentage of parts that reach the life.
        allowed: The probability of grade 5 that ends a life.
        rate: Whether grades follow the "mean" rate or the "gamma" one.
        pool: Whether groups share their rates, if the tests find no difference.
        grade_laws: How strain goes with grade.
        fit_grades: Whether to fit those laws to the table.
        strain_unit: That of the strains, if their title gives none.
        format: What settles an ambiguous file.
        columns: The titles that are not recognised, as in `{"strain": "Growth (%)"}`.

    Example:
        >>> import pandas as pd
        >>> readings = pd.DataFrame({
        ...     "bend": [*"AAABBB"],
        ...     "hours": [100_000, 135_000, 170_000] * 2,
        ...     "strain (%)": [0.30, 0.40, 0.51, 0.25, 0.33, 0.42],
        ... })
        >>> len(mcd.forecast(readings).bends)
        2
    """
    require_choice("rate", rate, ("mean", "gamma"))
    if strain_unit is not None:
        require_choice("strain_unit", strain_unit, ("percent", "fraction"))
    if fit_grades and grade_laws is not None:
        raise InputError("grade_laws: give them or fit them, not both")
    settings = {
        "interval": require_between("interval", interval, 0, math.inf),
        "limit": require_between("limit (in percent)", limit, 0.05, 20),
        "gamma": require_between("gamma", gamma, 50, 100),
        "allowed": require_between("allowed", allowed, 0, 1),
        "rate": rate,
    }
    with collected() as notices:
        has_own_laws = fit_grades or grade_laws not in (None, GradeLaws())
        inspections = table_source(inspections)
        bends = read_bends(inspections, strain_unit, format, columns or {}, has_own_laws)
    with located(inspections):
        laws = _fitted(bends) if fit_grades else grade_laws or GradeLaws()
    rates: dict[str, list[float]] = {key(bend.group): [] for bend in bends}
    for bend in bends:
        rates[key(bend.group)] += [] if bend.rate is None else [bend.rate]
    tested = {name: values for name, values in rates.items() if len(values) > 1}
    pooling = pooling_test(list(tested.values()))
    pooling["pooled"] &= pool
    together = [value for values in tested.values() for value in values]
    used = {name: GroupRate.of(together if pooling["pooled"] else x) for name, x in tested.items()}
    trends = suspect_trends(bends)
    rows = {
        bend.name: Outlook(
            bend, used.get(key(bend.group)), trends.get(bend.name), laws, settings
        ).row()
        for bend in bends
    }
    if not any(map(_has_forecast, rows.values())):
        causes = texts_of_warnings([*(x for bend in bends for x in bend.notices), *notices])
        raise InputError(f"{inspections}: no bend can be forecast. " + " ".join(causes[:6]))
    ranked = sorted(bends, key=lambda bend: _urgency(bend, rows[bend.name]))
    titles = {key(bend.group): bend.group for bend in bends}
    groups = [
        {
            "group": titles[name],
            "bends": len(x),
            "mean": float(np.mean(x)),
            "sd": float(np.std(x, ddof=1)),
        }
        for name, x in tested.items()
    ]
    notices += [notice for bend in ranked for notice in bend.notices]
    notices.append(assumption(laws, fit_grades))
    return Forecast([rows[bend.name] for bend in ranked], groups, pooling, settings, laws, notices)


def _has_forecast(row: dict[str, Any]) -> bool:
    return row["expected_strain"] is not None or row["residual_life"] == 0 or bool(row["trend"])


def _urgency(bend: Bend, row: dict[str, Any]) -> tuple[bool, bool, float, float, str]:
    """A bend whose life is over comes first, and then one whose trend is suspect."""
    is_spent = row["residual_life"] == 0 or any(grade.value >= GRADES for grade in bend.grades)
    lives = (row[name] for name in ("gamma_life_bend", "microdamage_life", "own_trend_life"))
    strains = (
        row[x] for x in ("strain", "expected_strain", "own_trend_strain", "recent_trend_strain")
    )
    return (
        not is_spent,
        not (is_spent or row["trend"]),
        min((life for life in lives if life is not None), default=math.inf),
        -max(strain or 0 for strain in strains),
        bend.name,
    )


def _fitted(bends: list[Bend]) -> GradeLaws:
    pairs = [
        (s.value, g.value)
        for b in bends
        if b.usable
        for s in b.strains
        for g in b.grades
        if s.time == g.time
    ]
    return GradeLaws.fit(*np.reshape(pairs, (-1, 2)).T)
