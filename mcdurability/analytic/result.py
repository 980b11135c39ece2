"""What every analytic life distribution offers."""

import abc
from typing import TYPE_CHECKING, Any

import numpy as np

from mcdurability.core.notices import Notice, in_json
from mcdurability.core.result import AbstractResult, if_any
from mcdurability.core.table import Table
from mcdurability.display.life_plots import plot_analytic
from mcdurability.estimates.intervals import require_gamma
from mcdurability.plausibility.material import MaterialNote

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class AbstractAnalytic(AbstractResult):
    """A life distribution found without sampling."""

    method: str
    _material: MaterialNote | None = None
    notices: tuple[Notice, ...] = ()

    @abc.abstractmethod
    def failure_probability(self, time: Any) -> Any:
        """F(t), for a number or an array of hours."""

    def mean_life(self) -> float | None:
        """The mean, where the method gives one."""
        return None

    def gamma_life(self, gamma: float) -> float:
        """The first time at which F reaches 1 - γ/100. It may be zero or infinite."""
        share, low, high = require_gamma(gamma), -40.0, 40.0
        if self.failure_probability(0.0) >= share:
            return 0.0
        if self.failure_probability(np.exp(high)) < share:
            return np.inf
        # Bisection, because F may jump.
        for _ in range(52):
            middle = (low + high) / 2
            reached = not self.failure_probability(np.exp(middle)) < share
            low, high = (low, middle) if reached else (middle, high)
        return float(np.exp(high))

    def density(self, time: Any) -> Any:
        """f(t), as the slope of F over a short interval."""
        time = np.asarray(time, float)
        return (self.failure_probability(time * 1.001) - self.failure_probability(time * 0.999)) / (
            0.002 * time
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The failure probability, over the times of any curve that the axes already hold."""
        return plot_analytic(self, ax)

    def to_dict(self) -> dict[str, Any]:
        lives = [{"gamma": gamma, "value": self.gamma_life(gamma)} for gamma in (90, 95, 99)]
        return {
            "method": self.method,
            "mean_life": self.mean_life(),
            "gamma_life": lives,
            **in_json(self.notices),
        } | if_any(material=self._material)

    def tables(self) -> list[Table]:
        found = self.to_dict()
        rows = [(f"{x['gamma']} % survive", x["value"]) for x in found["gamma_life"]]
        return [
            Table(
                f"Life by the {self.method}",
                ("figure", "hours"),
                [("mean", found["mean_life"]), *rows],
            )
        ]
