"""What `sensitivity` found."""

import dataclasses
from typing import TYPE_CHECKING, Any

from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice, in_json
from mcdurability.core.result import AbstractResult, if_any
from mcdurability.core.rounding import rounded
from mcdurability.core.table import Table
from mcdurability.display.study_plots import plot_indices
from mcdurability.estimates.derivatives.choice import withheld
from mcdurability.estimates.derivatives.exact import Derivatives
from mcdurability.estimates.run import Run
from mcdurability.estimates.updating.changes import given_in_words
from mcdurability.plausibility.material import MaterialNote

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclasses.dataclass(frozen=True, repr=False)
class Sensitivity(AbstractResult):
    """Estimates by input. Derivatives are in hours for each unit of the number in `values`.

    Where lives may jump they are differences, and `steps` says how far each number was moved.
    """

    first_order: dict[str, Estimate]
    total: dict[str, Estimate]
    log: bool
    gamma: float
    values: dict[str, float]
    gamma_life: dict[str, Estimate]
    mean_life: dict[str, Estimate]
    notices: list[Notice]
    steps: dict[str, float | None]
    _material: MaterialNote | None = None
    _given: dict[str, Any] | None = None
    # What the indices are of, in words.
    output: str = "life"
    # Each is empty unless it was asked for.
    second_order: dict[tuple[str, str], Estimate] = dataclasses.field(default_factory=dict)
    shapley: dict[str, Estimate] = dataclasses.field(default_factory=dict)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        return plot_indices(self.first_order, self.total, ax)

    def to_dict(self) -> dict[str, Any]:
        return {
            "indices": [
                {
                    "input": name,
                    "first_order": self.first_order[name].to_dict(),
                    "total": total.to_dict(),
                }
                for name, total in self.total.items()
            ],
            "log": self.log,
            "gamma": self.gamma,
            "derivatives": [
                {
                    "input": name,
                    "value": value,
                    "gamma_life": self.gamma_life[name].to_dict(),
                    "mean_life": self.mean_life[name].to_dict(),
                    "step": self.steps[name],
                }
                for name, value in self.values.items()
            ],
            **in_json(self.notices),
            "output": self.output,
        } | if_any(
            second_order=[{"inputs": list(k)} | x.to_dict() for k, x in self.second_order.items()],
            shapley=[{"input": name} | x.to_dict() for name, x in self.shapley.items()],
            material=self._material,
            given=self._given,
        )

    def tables(self) -> list[Table]:
        rows: list[tuple[Any, ...]] = [
            (name, *rounded(*self.first_order[name].figures), *rounded(*total.figures))
            for name, total in self.total.items()
        ]
        columns: tuple[str, ...] = (
            "input",
            "first order",
            "first low",
            "first high",
            "total",
            "total low",
            "total high",
        )
        slopes: list[tuple[Any, ...]] = [
            (
                name,
                value,
                *rounded(*self.gamma_life[name].figures),
                *rounded(*self.mean_life[name].figures),
            )
            for name, value in self.values.items()
        ]
        heads: tuple[str, ...] = (
            "input",
            "value",
            f"of t_{self.gamma:g}",
            "low",
            "high",
            "of the mean",
            "low",
            "high",
        )
        if any(self.steps.values()):
            heads += ("moved by",)
            slopes = [(*row, self.steps[row[0]]) for row in slopes]
        of_what = f"log {self.output}" if self.log else self.output
        title = f"Shares of the variance of the {of_what} (Sobol' indices)"
        moved = "Derivatives, in hours per unit of the input"
        if self._given:
            title, moved = title + given_in_words(self._given), f"{moved}, if it changes from now"
            columns, rows = columns[:4], [row[:4] for row in rows]
        pairs = {" × ".join(names): x for names, x in self.second_order.items()}
        further = [
            _shares("Shares of the interactions of two inputs (second-order indices)", pairs),
            _shares("Shares that add up to 1, for correlated inputs too (Shapley)", self.shapley),
            Table(moved, heads, slopes),
        ]
        return [Table(title, columns, rows), *(table for table in further if table.rows)]


def _shares(title: str, shares: dict[str, Estimate]) -> Table:
    rows = [(name, *rounded(*share.figures)) for name, share in shares.items()]
    return Table(title, ("input", "share", "low", "high"), rows)


def with_derivatives(
    first_orders: dict[str, Estimate],
    totals: dict[str, Estimate],
    log: bool,
    run: Run,
    numbers: dict[str, float],
    slopes: dict[str, Derivatives],
    notices: list[Notice],
) -> Sensitivity:
    (gamma,) = run.report.gamma
    if run.mean_life().high is None and not run.counts["survived"]:
        unbounded = Estimate(None, note="the mean itself has no upper bound")
        slopes = {name: each._replace(mean_life=unbounded) for name, each in slopes.items()}
    return Sensitivity(
        first_orders,
        totals,
        log,
        gamma,
        {name: value for name, value in numbers.items() if name in slopes},
        {name: each.gamma_life for name, each in slopes.items()},
        {name: each.mean_life for name, each in slopes.items()},
        [*notices, *withheld(slopes, gamma)],
        {name: each.step for name, each in slopes.items()},
        run.record.material,
    )
