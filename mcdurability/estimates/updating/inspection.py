"""What was read on a part, and how likely that reading is for a sample's state."""

import datetime as dt
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr

from mcdurability.core.errors import InputError
from mcdurability.core.parameters import (
    SAME,
    AbstractDeclared,
    as_tuple,
    choice,
    is_number,
    parameter,
    text,
)
from mcdurability.estimates.updating.replicas import CLASS_SD, USUAL_MISS, cavitation

WALL, OXIDE, STRAIN, LIFE_USED = "wall-thickness", "oxide-thickness", "diameter-strain", "life-used"
REPLICA = "replica"
# What can be measured, and the unit of a bare number. The last three are shares of one.
UNITS = {WALL: "mm", OXIDE: "um", STRAIN: "", LIFE_USED: "", REPLICA: ""}
SPREAD, REPEATS = "spread", "repeats"
# The models assume small strain, so a larger figure than this is a percentage without its sign.
_LARGEST_STRAIN = 0.2
# A sample with no scale or strain yet still needs a logarithm.
_TINY = 1e-30


def _number(description: str, **options: Any) -> Any:
    return parameter(description, SAME, default=None, static=True, **options)


class Inspection(AbstractDeclared):
    """A reading of a part in service. Walls are in mm, scale in µm, and the rest are shares.

    Example:
        >>> wall = mcd.Inspection(time=100_000, measured="wall-thickness", value=4.6, sd=0.1)
        >>> replica = mcd.Inspection(time=100_000, measured="replica", class_="2b")
        >>> replica.low, replica.high
        (0.27, 0.46)
    """

    time: float = parameter(
        "Hours from new, from 0. In a study with [service], it may be a date", "h", static=True
    )
    measured: str = choice("What was read", *UNITS)
    value: Any = _number("The reading, or a list of those at this time", many=True)
    low: Any = _number("For life-used, in place of `value`: the least share", at_least=0, at_most=1)
    high: Any = _number("For life-used: the greatest share", at_least=0, at_most=1)
    class_: Any = text(
        "For a replica: its class, which gives `low`, `high` and `sd` if they are left out"
    )
    miss: Any = parameter(
        "The chance that it says nothing of the damage: 0.05 for a replica, and 0 for life-used",
        at_least=0,
        below=1,
        default=None,
        static=True,
    )
    sd: Any = _number("Standard deviation of a reading's error, above 0")
    log_sd: Any = parameter("That of its logarithm, in place of `sd`", default=None, static=True)
    readings: str | None = choice(
        "Whether several at one time are places on the part, which is assumed, or repeats",
        SPREAD,
        REPEATS,
        default=None,
    )
    tube: Any = text("In a bank: the name of the tube that was read")

    def __post_init__(self) -> None:
        if isinstance(self.time, dt.date | np.datetime64):
            raise InputError(f"time: {self.time} is a date. calendar.hours_at gives its hours")
        values = (self.value,) if is_number(self.value) else as_tuple(self.value)
        self.value = tuple(map(_plain, values)) if isinstance(values, tuple) else values
        for name in ("time", "low", "high", "sd", "log_sd", "miss"):
            setattr(self, name, _plain(getattr(self, name)))
        self.class_, self.tube = _label(self.class_), _label(self.tube)
        if self.measured == REPLICA:
            found = cavitation(self.class_)
            usual = {"low": found.low, "high": found.high, "miss": USUAL_MISS}
            usual |= {"sd": CLASS_SD} if self.log_sd is None else {}
            for name in (name for name in usual if getattr(self, name) is None):
                setattr(self, name, usual[name])

    @property
    def state(self) -> str:
        """What it is compared with."""
        return LIFE_USED if self.measured == REPLICA else self.measured

    def __check_init__(self) -> None:
        if self.time < 0:
            raise InputError(
                f"time: is {self.time:g} h, which is before the part was new. It counts the hours "
                "from the start of service, so it cannot be negative"
            )
        self._check_error()
        if self.class_ is not None and self.measured != REPLICA:
            raise InputError(f'class: is only for measured = "{REPLICA}"')
        if self.state == LIFE_USED:
            self._check_bounds()
        else:
            self._check_values()

    def _check_error(self) -> None:
        given = [name for name in ("sd", "log_sd") if getattr(self, name) is not None]
        if not given:
            raise InputError("sd: is missing. Give the error of a reading as sd, or as log_sd")
        if len(given) > 1:
            raise InputError("log_sd: takes the place of sd. Keep one")
        if getattr(self, given[0]) <= 0:
            raise InputError(
                f"{given[0]}: must be above 0, not {getattr(self, given[0]):g}. No reading is "
                "exact, and no sample could match one. Give the gauge's error"
            )

    def _check_bounds(self) -> None:
        if self.value is not None or self.low is None or self.high is None:
            name = "value" if self.value is not None else "low" if self.low is None else "high"
            raise InputError(
                f"{name}: {self.measured} takes both low and high, and no value. They are the "
                "shares of life between which the finding lies, such as 0.46 and 0.65"
            )
        if self.low >= self.high:
            raise InputError(f"high: must be above low, which is {self.low:g}, not {self.high:g}")
        if self.sd is None:
            raise InputError(f"log_sd: {self.measured} takes sd, as a share of life")
        if self.sd >= 1:
            raise InputError(f'sd: is a share of life. For {self.sd:g} %, give "{self.sd:g} %"')

    def _check_values(self) -> None:
        for name in (name for name in ("low", "high", "miss") if getattr(self, name) is not None):
            raise InputError(f"{name}: is only for life-used. Give {self.measured} a value")
        if not self.value:
            raise InputError(f"value: is missing. Add the {self.measured} that was read")
        least, most = min(self.value), max(self.value)
        if least <= 0 and (self.log_sd is not None or self.measured == WALL):
            because = "" if self.measured == WALL else " to have a log_sd"
            raise InputError(f"value: must be above 0{because}, not {least:g}")
        if least < 0 and self.measured == OXIDE:
            raise InputError(f"value: must be at least 0, not {least:g}")
        for name, size in (("value", most), ("sd", self.sd or 0)):
            if self.measured == STRAIN and size >= _LARGEST_STRAIN:
                raise InputError(
                    f'{name}: a strain is a share of one. For {size:g} %, give "{size:g} %" '
                    f"or {size / 100:g}"
                )


def _plain(value: Any) -> Any:
    """Equinox would warn that a NumPy number is an array in a static field."""
    return float(value) if is_number(value) and not np.ndim(value) else value


def _label(name: Any) -> Any:
    """A class or a tube may be a bare number."""
    return f"{name:g}" if is_number(name) else name


def errors_of(inspection: Inspection, states: np.ndarray) -> np.ndarray:
    """How many standard deviations a single reading lies above each state. For life-used it is 0
    within the bounds."""
    if inspection.state == LIFE_USED:
        return (np.clip(states, inspection.low, inspection.high) - states) / inspection.sd
    (value,) = inspection.value
    if inspection.sd is not None:
        return (value - states) / inspection.sd
    return np.log(value / np.maximum(states, _TINY)) / inspection.log_sd


def log_likelihood(inspection: Inspection, states: np.ndarray) -> np.ndarray:
    """Up to a constant, which is chosen so that it is never above 0."""
    if inspection.state != LIFE_USED:
        return -0.5 * errors_of(inspection, states) ** 2
    # Φ(b) - Φ(a) is the same on both sides of the middle. On the far one it keeps its digits.
    half = (inspection.high - inspection.low) / (2 * inspection.sd)
    away = np.abs(states - (inspection.low + inspection.high) / 2) / inspection.sd
    near, far = log_ndtr(half - away), log_ndtr(-half - away)
    miss = inspection.miss or 0.0
    with np.errstate(divide="ignore", invalid="ignore"):
        of_the_band = near + np.log(-np.expm1(far - near))
        found = np.logaddexp(np.log1p(-miss) + of_the_band, np.log(miss))
    return found - np.log((1 - miss) * (ndtr(half) - ndtr(-half)) + miss)
