"""The forecast for steam-pipe bends from their inspections. Strain is in percent."""

import dataclasses
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mcdurability.core.errors import InputError, located, require_choice
from mcdurability.display.study_plots import plot_forecast
from mcdurability.display.table import HOURS_PER_YEAR, AbstractResult, Table
from mcdurability.estimates.intervals import require_between
from mcdurability.files.sheet import TableFormat, key
from mcdurability.plant.grades import GRADES, GradeLaws
from mcdurability.plant.inspections import Bend, read_bends
from mcdurability.plant.rates import GroupRate, pooling_test

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# "Group" figures bound the mean rate of the group. "Bend" figures bound one bend's own rate.
_COLUMNS = {
    "bend": "bend",
    "group": "group",
    "case": "known",
    "strain": "strain now",
    "expected_strain": "expected",
    "gamma_strain_group": "γ, group",
    "gamma_strain_bend": "γ, bend",
    "limit_probability_group": "P(limit), group",
    "limit_probability_bend": "P(limit), bend",
}
_LIVES = {
    "residual_life": "by strain",
    "gamma_life_group": "γ, group",
    "gamma_life_bend": "γ, bend",
    "microdamage_life": "by microdamage",
}


@dataclasses.dataclass(frozen=True, repr=False)
class Forecast(AbstractResult):
    """One dict for each bend, worst first. Lives are hours from the bend's last inspection."""

    bends: list[dict[str, Any]]
    groups: list[dict[str, Any]]
    pooling: dict[str, Any]
    settings: dict[str, Any]
    grade_laws: GradeLaws
    warnings: list[str]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        return plot_forecast(self.bends, self.settings, ax)

    def to_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    def to_pandas(self) -> "pd.DataFrame":
        import pandas as pd

        def flat(bend: dict[str, Any]) -> dict[str, Any]:
            grades = enumerate(bend["grade_probabilities"] or [None] * GRADES, 1)
            return {name: bend[name] for name in _COLUMNS | _LIVES} | {
                f"grade_{i}": p for i, p in grades
            }

        return pd.DataFrame(map(flat, self.bends))

    def _tables(self) -> list[Table]:
        title = (
            "Strain in % after {interval:,.0f} h more; limit {limit:g} %, γ = {gamma:g} %".format(
                **self.settings
            )
        )
        lives = [
            [
                b["bend"],
                *(b[name] for name in _LIVES),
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
        return [
            Table(
                f'{title}. "Group" bounds the mean rate, "bend" one bend\'s',
                list(_COLUMNS.values()),
                [[b[name] for name in _COLUMNS] for b in self.bends],
            ),
            Table(
                "Residual life in hours, and the grade at the overhaul",
                ["bend", *_LIVES.values(), *grades],
                lives,
            ),
            Table(
                f"Strain rates in %/h ({verdict})",
                ("group", "bends", "mean", "sd"),
                [list(g.values()) for g in self.groups],
            ),
        ]


def forecast(
    inspections: str | Path,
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
) -> Forecast:
    """Strain, residual life and grades at the next overhaul, `interval` hours on.

    `allowed` is the probability of grade 5 that ends a life. Grades follow the "mean" or the
    "gamma" `rate`. With `pool`, groups share their rates if the tests find no difference.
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
    bends, warnings = read_bends(inspections, strain_unit, format)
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
    rows = [_Outlook(bend, used.get(key(bend.group)), laws, settings).row() for bend in bends]
    if not any(row["expected_strain"] is not None or row["residual_life"] == 0 for row in rows):
        causes = [message for bend in bends for message in bend.messages] + warnings
        raise InputError(f"{inspections}: no bend can be forecast. " + " ".join(causes[:6]))
    rows.sort(key=_urgency)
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
    return Forecast(
        rows,
        groups,
        pooling,
        settings,
        laws,
        warnings + [m for row in rows for m in row["messages"]],
    )


def _urgency(row: dict[str, Any]) -> tuple[float, float, str]:
    lives = [row[name] for name in ("gamma_life_bend", "microdamage_life") if row[name] is not None]
    return (
        min(lives, default=math.inf),
        -(row["expected_strain"] or row["strain"] or 0),
        row["bend"],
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


@dataclasses.dataclass
class _Outlook:
    bend: Bend
    group: GroupRate | None
    laws: GradeLaws
    settings: dict[str, Any]

    def row(self) -> dict[str, Any]:
        bend, limit = self.bend, self.settings["limit"]
        row: dict[str, Any] = dict.fromkeys([*_COLUMNS, *_LIVES, "grade_probabilities"])
        row |= {"bend": bend.name, "group": bend.group, "messages": bend.messages}
        if bend.usable:
            row["strain"] = self._strain
            if self.group is None:
                bend.remark(bend.strains[-1].row, "its group has fewer than two rates", fatal=True)
            else:
                row |= self._by_strain(self.group) | self._by_grade(self.group)
        if bend.strains and self._strain >= limit:
            bend.remark(bend.strains[-1].row, f"it is already past its limit of {limit:g} %")
            row |= dict.fromkeys(list(_LIVES)[:3], 0.0) | dict.fromkeys(list(_COLUMNS)[-2:], 1.0)
        if bend.grades and (last := bend.grades[-1]).value >= GRADES:
            beyond = ", and beyond the grade laws" if last.value > GRADES else ""
            bend.remark(last.row, f"grade {last.value:g} is above 4{beyond}. Replace the bend")
            row |= {"microdamage_life": 0.0} | ({"grade_probabilities": None} if beyond else {})
        return row

    @property
    def _strain(self) -> float:
        """Strain does not fall, so a later reading below an earlier one is a measuring error."""
        return max(reading.value for reading in self.bend.strains)

    @property
    def _stale(self) -> float:
        """Hours from the last strain reading to the last inspection."""
        return (
            max(r.time for r in self.bend.strains + self.bend.grades) - self.bend.strains[-1].time
        )

    def _by_strain(self, group: GroupRate) -> dict[str, Any]:
        hours, room = self.settings["interval"] + self._stale, self.settings["limit"] - self._strain

        def life(rate: float) -> float | None:
            return max(room / rate - self._stale, 0.0) if rate > 0 else None

        found = {
            "strain": self._strain + group.mean * self._stale,
            "expected_strain": self._strain + group.mean * hours,
            "residual_life": life(group.mean),
        }
        for kind, one_bend in (("group", False), ("bend", True)):
            rate = group.bound(self.settings["gamma"], one_bend)
            found[f"gamma_strain_{kind}"] = self._strain + rate * hours
            found[f"gamma_life_{kind}"] = life(rate)
            found[f"limit_probability_{kind}"] = group.exceeds(room / hours, one_bend)
        return found

    def _case(self) -> tuple[str, Callable[[Any], np.ndarray]]:
        if not self.bend.grades:
            return "no-grade", self.laws.probabilities
        _, time, value = self.bend.grades[-1]
        grade = min(int(value), GRADES)
        if time < self.bend.strains[-1].time:
            return "grade-older", lambda strain: self.laws.after(strain, self._strain, grade)
        return "strain-older" if self._stale else "both-current", lambda x: self.laws.probabilities(
            x, grade
        )

    def _by_grade(self, group: GroupRate) -> dict[str, Any]:
        settings, (case, grades), (low, high) = self.settings, self._case(), self.laws.calibrated
        rate = group.mean if settings["rate"] == "mean" else group.bound(settings["gamma"], False)
        now = self._strain + rate * self._stale
        final = now + rate * settings["interval"]
        if not low <= final <= high:
            text = f"its strain will be {final:.3g} %, outside the calibrated {low:.2g} to {high:.2g} %"
            self.bend.remark(self.bend.strains[-1].row, f"{text}, so do not trust its grades")
        strains = np.linspace(now, max(high, now), 4001)
        chances = grades(strains)[:, -1]
        first = int(np.argmax(chances >= settings["allowed"]))
        life = 0.0 if now > high or chances[0] >= settings["allowed"] else None
        if life is None and first and rate > 0:
            around = slice(first - 1, first + 1)
            life = (
                float(np.interp(settings["allowed"], chances[around], strains[around]) - now) / rate
            )
        return {
            "case": case,
            "grade_probabilities": grades(final).tolist(),
            "microdamage_life": life,
        }
