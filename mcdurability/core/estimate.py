"""A figure with its confidence interval."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

from mcdurability.core.rounding import rounded


@dataclasses.dataclass(frozen=True)
class Estimate:
    """A figure with its confidence interval. What the samples cannot support is None.

    Arguments:
        value: The figure, in the unit of what was asked for.
        low: The lower end of its interval.
        high: The upper end.
        note: Why any of them is missing.

    Example:
        >>> life = mcd.Estimate(1000, 950, 1060)
        >>> float(life), 1050 in life
        (1000.0, True)
    """

    value: float | None
    low: float | None = None
    high: float | None = None
    note: str = ""

    def __float__(self) -> float:
        if self.value is None:
            raise ValueError(self.note)
        return float(self.value)

    def __contains__(self, truth: float) -> bool:
        low = -math.inf if self.low is None else self.low
        return self.value is not None and low <= truth <= (
            math.inf if self.high is None else self.high
        )

    def __repr__(self) -> str:
        value, low, high = (
            "unknown" if x is None else getattr(x, "text", f"{x:g}") for x in rounded(*self.figures)
        )
        return f"{value} ({low} to {high})" + (f". {self.note}" if self.note else "")

    @property
    def figures(self) -> tuple[float | None, float | None, float | None]:
        return self.value, self.low, self.high

    def map(self, rising: Callable[[float], float]) -> "Estimate":
        value, low, high = (None if x is None else float(rising(x)) for x in self.figures)
        return Estimate(value, low, high, self.note)

    def given_if(self, is_known: bool) -> "Estimate":
        """Or else one with no numbers. One that has none already keeps the note that says why."""
        return self if is_known or self.figures == (None, None, None) else WITHHELD

    def time_until(self, known: float) -> "Estimate":
        """For an estimate of a time, when nothing is `known` of what happens after some hours."""
        return self.given_if(known == math.inf or (self.value is not None and self.value <= known))

    def to_dict(self) -> dict[str, Any]:
        return dict(zip(("value", "low", "high"), self.map(float).figures, strict=True))


WITHHELD = Estimate(None, note="It is withheld, and the warnings say why.")
