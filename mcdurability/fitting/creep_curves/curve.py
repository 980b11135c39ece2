"""One specimen's curve, and the few points that stand for it however densely it was logged."""

from typing import NamedTuple

import numpy as np

from mcdurability.core.errors import InputError

# Every curve gives a fit so many points at most, with weights that add up to 1.
POINTS = 32
FEWEST_POINTS = 5
# A point before this share of a test is too near its loading to count.
_EARLIEST = 1e-3
# A strain that drops by this share of its largest, and by this much, is no noise.
_FALL, _LEAST_FALL = 0.1, 3e-4
# A test has reached its third stage if its last rate is this many times its usual one.
_SPEEDS_UP = 2.0
# Rates are taken over this share of a test, so that noise hardly moves them.
_RATE_SPAN = 0.1


class Thinned(NamedTuple):
    """Spare points have no weight."""

    times: np.ndarray
    strains: np.ndarray
    weights: np.ndarray


class CreepCurve(NamedTuple):
    """Its points are in order of time, and have no strain on loading.

    `life` is None unless a rupture time was given. `is_unbroken` if it is known not to have broken.
    """

    name: str
    stress: float
    temperature: float
    times: np.ndarray
    strains: np.ndarray
    life: float | None = None
    is_unbroken: bool = False
    heat: str = ""
    row: int = 0

    @property
    def end(self) -> float:
        return float(self.times[-1])

    def thinned(self) -> Thinned:
        """Means over bins that are half even in time, and half even in its logarithm."""
        is_late = self.times >= _EARLIEST * self.end
        times, strains = self.times[is_late], self.strains[is_late]
        shares = times / self.end
        places = (shares + 1 - np.log(shares) / np.log(_EARLIEST)) / 2
        bins = np.unique(np.minimum(places * POINTS, POINTS - 1).astype(int), return_inverse=True)[
            1
        ]
        times, strains, places = (
            np.bincount(bins, values) / np.bincount(bins) for values in (times, strains, places)
        )
        spans = np.diff(np.r_[places[0], (places[1:] + places[:-1]) / 2, places[-1]]) + 1 / POINTS
        spare = (0, POINTS - len(times))
        padded = (np.pad(values, spare, mode="edge") for values in (times, strains))
        return Thinned(next(padded), next(padded), np.pad(spans / spans.sum(), spare))

    def _rates(self) -> np.ndarray:
        """Over spans of the test, of which the last ends with it."""
        starts = np.linspace(0, 1 - _RATE_SPAN, POINTS) * self.end
        times, strains, _ = self.thinned()
        early, late = (
            np.interp(x, times, strains) for x in (starts, starts + _RATE_SPAN * self.end)
        )
        lengths = np.minimum(starts + _RATE_SPAN * self.end, times[-1]) - np.maximum(
            starts, times[0]
        )
        return (late - early)[lengths > 0] / lengths[lengths > 0]

    @property
    def least_rate(self) -> float:
        return float(self._rates().min())

    @property
    def speed_up(self) -> float:
        """Its last rate over its usual one."""
        rates = self._rates()
        return float(rates[-1] / np.median(rates)) if np.median(rates) > 0 else 0.0

    @property
    def shows_its_end(self) -> bool:
        """Whether it has a rupture time, or has crept so far into its third stage as to tell it."""
        return self.life is not None or self.speed_up > _SPEEDS_UP

    def require_sound(self) -> None:
        if (count := np.sum(self.times >= _EARLIEST * self.end)) < FEWEST_POINTS:
            raise InputError(
                f"the curve {self.name} has only {count} points after its loading, and needs "
                f"{FEWEST_POINTS}. Add more, or leave it out"
            )
        times, strains, _ = self.thinned()
        drops = np.maximum.accumulate(strains) - strains
        if drops.max() > max(_FALL * np.abs(strains).max(), _LEAST_FALL) or strains[-1] <= 0:
            raise InputError(
                f"the curve {self.name} falls, to {100 * strains[drops.argmax()]:.3g} % at "
                f"{times[drops.argmax()]:,.6g} h, and creep in tension does not. If two specimens "
                "share its stress and temperature, name each in a column `specimen`. If its gauge "
                "was reset or it was unloaded, correct those rows"
            )
        if self.life is not None and self.life < self.end * (1 - _EARLIEST):
            raise InputError(
                f"the curve {self.name} goes on until {self.end:,.6g} h, after its rupture at "
                f"{self.life:,.6g} h. Check both units"
            )
