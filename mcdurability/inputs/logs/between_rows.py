"""What a record's loads do across its gaps, and where one column has no values."""

import dataclasses
from typing import NamedTuple

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.core.notices import warn
from mcdurability.inputs.logs.series import Series
from mcdurability.inputs.recorded_loads import LOADS, key_of


class Filled(NamedTuple):
    """A load's rows. Its gaps each have a start and an end, and were `held` or `shut` down."""

    times: np.ndarray
    values: np.ndarray
    held: np.ndarray
    shut: np.ndarray


def _pauses(times: np.ndarray, longest: float) -> np.ndarray:
    long = np.flatnonzero(np.diff(times) > longest)
    return np.c_[times[long], times[long + 1]]


@dataclasses.dataclass
class Rules:
    """What happens between the rows, and after them. `logged` are the times of all the rows."""

    gaps: str
    usual_step: float
    interpolate: bool
    logged: np.ndarray
    # The most hours for which any load so far has gone without a value.
    longest_seen: float = 0.0

    def fill(self, name: str, series: Series, longest: float, end: float) -> Filled:
        """A pause of over `longest` hours is a gap. Only one in every column can be a shutdown."""
        times, values = series.times, series.values
        self._check_end(name, end - times[-1], longest, series.lines[-1])
        self.longest_seen = np.diff(times).max(initial=self.longest_seen)
        step, holes = min(self.usual_step, longest), _pauses(times, longest)
        if self.gaps == "refuse" and len(holes):
            line, hours = series.lines[np.searchsorted(times, holes[0, 0])], np.ptp(holes[0])
            raise InputError(f"row {line}: {name} has a gap of {hours:,.6g} h after it")
        shut = np.zeros((0, 2))
        if self.gaps == "shutdown":
            shut = _pauses(self.logged[self.logged >= times[0]], longest)
            holes = _outside(shut, times, longest)
        if len(holes):
            self._warn_of_holding(name, series, holes, longest)

        def held_until(moments: np.ndarray) -> np.ndarray:
            return values[np.searchsorted(times, moments, "right") - 1]

        stopped = np.full(len(shut), LOADS[name][1])
        rows = [(times, values), (shut[:, 0] + step, stopped), (shut[:, 1], held_until(shut[:, 1]))]
        if self.interpolate:
            # No line is drawn across a gap. The ramp to the next row takes one usual step.
            rows.append((shut[:, 0], held_until(shut[:, 0])))
            for gaps, across in ((shut, stopped), (holes, held_until(holes[:, 0]))):
                rows.append((np.maximum(gaps[:, 1] - step, gaps[:, 0] + step), across))
        times, values = map(np.concatenate, zip(*rows, strict=True))
        order = np.argsort(times, kind="stable")
        return Filled(times[order], values[order], holes, shut)

    def _check_end(self, name: str, missing: float, longest: float, line: int) -> None:
        """A column that stops early holds on under any rule, since the plant went on logging."""
        self.longest_seen = max(self.longest_seen, missing)
        if missing <= longest:
            return
        text = f"has no value after row {line}, for the last {missing:,.6g} h of the record"
        if self.gaps == "refuse":
            raise InputError(f"{name} {text}")
        warn(
            "record-ends-early",
            f"The history of {name} {text}. The value of that row holds on.",
            keys=[key_of(name)],
        )

    def _warn_of_holding(
        self, name: str, series: Series, holes: np.ndarray, longest: float
    ) -> None:
        hours = holes[:, 1] - holes[:, 0]
        line = series.lines[np.searchsorted(series.times, holes[hours.argmax(), 0], "right") - 1]
        advice = 'If the plant stood still, set gaps = "shutdown" and a max_gap.'
        if self.gaps == "shutdown" or not len(_pauses(self.logged, longest)):
            advice = "The file has rows there, so they are not taken for shutdowns."
        warn(
            "record-gaps",
            f"The history of {name} has gaps of over {longest:.3g} h: {len(holes)} in all, which "
            f"are {100 * hours.sum() / np.ptp(series.times):.0f} % of its time, with the longest "
            f"after row {line}. The last value holds across each. {advice}",
            keys=[key_of(name)],
        )


def _outside(shutdowns: np.ndarray, times: np.ndarray, longest: float) -> np.ndarray:
    """The pauses of a column that the shutdowns do not account for."""
    pauses = _pauses(np.union1d(times, shutdowns[shutdowns <= times[-1]]), longest)
    return pauses[~np.isin(pauses[:, 0], shutdowns[:, 0])]
