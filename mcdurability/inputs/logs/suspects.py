"""Signals that cannot be true: cold metal under pressure, a frozen value, and a jump of unit."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from mcdurability.core.notices import Notice, warning
from mcdurability.core.words import Amount, Words, amount
from mcdurability.files.quantities.units import convert
from mcdurability.inputs.logs.series import Series
from mcdurability.inputs.logs.timing import usual_step
from mcdurability.inputs.recorded_loads import LOADS, key_of
from mcdurability.inputs.running import COLD, TEMPERATURES, is_in_service, service_level, telling

# A fault of less than this share of the running time is not worth a warning. A hydraulic test,
# which is truly cold and at pressure, is far briefer.
_LEAST_SHARE = 0.01
# In °C. Nothing creeps below the first. With no pressure to go by, only ice tells a dead gauge from
# a shutdown.
_CREEPING, _ICE = 300.0, 0.5
_HALF_PRESSURE = 0.5
# A value is frozen if it stays for this many hours, and this many times as many rows as it usually
# does, in a column with at least so many different values in service.
_FROZEN_HOURS, _FROZEN_TIMES, _NOISY_VALUES = 24.0, 10, 8
# Nearly all of a live signal's values are repeated less often than this quantile of them.
_USUAL_REPEATS = 0.9
# A value lingers if it lasts so many rows on average. A step of one digit is under so many digits.
_LINGERING, _ONE_DIGIT = 2, 1.5
# Each side of a jump has at least so many rows and hours, and the two levels fit a change of unit
# to this share.
_JUMP_ROWS, _JUMP_HOURS, _JUMP_FIT = 5, 24.0, 0.04
# A side's level is this quantile, which is in service if a tenth of its rows are.
_LEVEL = 0.9
# Every change of unit below takes a number under this share of itself.
_STILL_HIGH = 0.8
# The unit with the larger numbers comes first.
_TEMPERATURE_UNITS = [("degF", "degC"), ("K", "degC")]
_FORCE_UNITS = [("bar", "MPa"), ("psi", "MPa"), ("psi", "bar"), ("kPa", "MPa"), ("kPa", "bar")]
_FORCE_UNITS += [("kPa", "psi"), ("Pa", "MPa")]
# In °C and MPa. Of two levels, the higher is the wrong one only if it is above this.
_HOTTEST, _HIGHEST_PRESSURE = 800.0, 50.0
_SET_VALID = " If those cells are bad, empty them, or leave them out with quality or valid."


class Suspect(NamedTuple):
    """Doubtful rows of a load, each from its start to its end, and the `likelier` value of each.

    `otherwise` puts that value into words, for a sentence on the life at stake.
    """

    load: str
    code: str
    finding: Words
    starts: np.ndarray
    ends: np.ndarray
    likelier: np.ndarray
    otherwise: Words
    advice: str

    def notice(self, at_stake: Words = ()) -> Notice:
        return warning(self.code, *self.finding, *at_stake, self.advice, keys=[key_of(self.load)])


class _Signal:
    def __init__(self, name: str, series: Series, unit: str, which: str = "") -> None:
        self.subject = f"{which}the {name}"
        self.name, self.unit, self.series, self.values = name, unit, series, series.values
        self.hours = np.diff(series.times, append=series.times[-1] + usual_step(series.times))
        self.level = service_level(self.values, self.hours)
        self.runs = is_in_service(name, self.values, self.level)

    def rows_at(self, times: np.ndarray) -> np.ndarray:
        return np.maximum(np.searchsorted(self.series.times, times, "right") - 1, 0)

    def is_seen_running(self, times: np.ndarray) -> np.ndarray:
        """A value that holds in place of unused cells shows nothing."""
        rows, unused = self.rows_at(times), self.series.unused
        if not len(unused):
            return self.runs[rows]
        now, when_read = (np.searchsorted(unused, x, "right") for x in (times, self.series.times))
        return self.runs[rows] & (now == when_read[rows])

    def shown(self, value: float) -> Amount:
        # A change of unit may leave 32 °F a hair above 0 °C.
        return amount(round(value, 9), unit=LOADS[self.name][0], form=".4g", name=key_of(self.name))

    def span(self, rows: np.ndarray) -> str:
        first, last = sorted(self.series.lines[np.flatnonzero(rows)[[0, -1]]])
        return f"for {self.hours[rows].sum():,.0f} h, between rows {first} and {last}"

    def matters(self, rows: np.ndarray) -> bool:
        return self.hours @ rows >= _LEAST_SHARE * self.hours @ (self.runs | rows) > 0

    def suspect(
        self, code: str, rows: np.ndarray, likelier: np.ndarray | float, *words: Words, advice: str
    ) -> Suspect:
        starts, (finding, otherwise) = self.series.times[rows], words
        values = np.broadcast_to(likelier, starts.shape)
        finding = (f"In the history, {self.subject} ", *finding)
        ends = starts + self.hours[rows]
        return Suspect(self.name, code, finding, starts, ends, values, otherwise, advice)


def find_suspects(loads: Mapping[str, Series], units: Mapping[str, str]) -> Iterator[Suspect]:
    """`units` are those of the columns. A load gets one warning for its rows, the most telling."""
    signals = [_Signal(name, loads[name], units[name]) for name in telling(loads)]
    for whole in signals:
        other = next((each for each in signals if each is not whole), None)
        gauges = [
            _Signal(whole.name, series, whole.unit, f"gauge {number} of ")
            for number, series in enumerate(whole.series.gauges, 1)
        ]
        for signal in gauges or [whole]:
            yield from _suspects_in(signal, other)


def _suspects_in(signal: _Signal, other: _Signal | None) -> Iterator[Suspect]:
    is_cold, jump = _is_cold(signal, other), _jump(signal)
    if signal.matters(is_cold):
        yield _cold(signal, is_cold)
    elif jump and (other is None or _is_steady_across(jump, other) or _jump(other)):
        yield jump.suspect
    if frozen := _frozen(signal, other, is_cold):
        yield frozen


def _is_cold(metal: _Signal, force: _Signal | None) -> np.ndarray:
    if metal.name not in TEMPERATURES or metal.level < _CREEPING:
        return np.zeros(len(metal.values), bool)
    if force is None:
        return metal.values < _ICE
    is_cold = metal.values < COLD
    under = force.values[force.rows_at(metal.series.times[is_cold])]
    is_cold[is_cold] = (under >= _HALF_PRESSURE * force.level) & (force.level > 0)
    return is_cold


def _cold(metal: _Signal, rows: np.ndarray) -> Suspect:
    usual, read = np.median(metal.values[metal.runs]), metal.values[rows]
    how = "is frozen at " if len(read) > 1 and not np.ptp(read) else "reads about "
    finding = (how, metal.shown(np.median(read)), f" at service pressure {metal.span(rows)}.")
    otherwise = ("at its usual ", metal.shown(usual))
    return metal.suspect("cold-at-pressure", rows, usual, finding, otherwise, advice=_SET_VALID)


def _frozen(signal: _Signal, other: _Signal | None, is_cold: np.ndarray) -> Suspect | None:
    """A column that was typed, or is a set point, has no noise to lose, and is never frozen."""
    values = signal.values
    starts = np.flatnonzero(np.r_[True, np.diff(values) != 0])
    rows = np.diff(starts, append=len(values))
    if rows.max() < _FROZEN_TIMES or not (in_service := signal.runs[starts]).any():
        return None
    runs = signal.runs | (other is not None and other.is_seen_running(signal.series.times))
    is_stuck = rows >= _FROZEN_TIMES * np.quantile(rows[in_service], _USUAL_REPEATS, method="lower")
    is_stuck &= np.add.reduceat(signal.hours, starts) >= _FROZEN_HOURS
    is_stuck &= np.add.reduceat(runs & ~is_cold, starts, dtype=int) > rows / 2
    live, frozen = values[starts[in_service & ~is_stuck]], np.repeat(is_stuck, rows)
    if not (signal.matters(frozen) and _is_noisy(live, rows[in_service & ~is_stuck])):
        return None
    longest, high = values[starts[np.argmax(rows * is_stuck)]], np.quantile(live, _LEVEL)
    finding = (
        "is frozen at ",
        signal.shown(longest),
        " and other values" if np.ptp(values[frozen]) else "",
        f" {signal.span(frozen)}, though it varies elsewhere.",
    )
    otherwise = ("at ", signal.shown(high), ", which a tenth of its other readings pass,")
    return signal.suspect("frozen-value", frozen, high, finding, otherwise, advice=_SET_VALID)


def _is_noisy(values: np.ndarray, rows: np.ndarray) -> bool:
    """Of values in turn, each of which lasts so many `rows`. One that lingers, and then moves by
    the gauge's last digit, only drifts."""
    if len(np.unique(values)) < _NOISY_VALUES:
        return False
    steps = np.abs(np.diff(values))
    digit = steps[steps > 0].min()
    return bool(rows.mean() < _LINGERING or np.quantile(steps, _LEVEL) > _ONE_DIGIT * digit)


class _Jump(NamedTuple):
    suspect: Suspect
    # The times of the rows with the smaller numbers.
    low_side: np.ndarray


def _is_steady_across(jump: _Jump, other: _Signal) -> bool:
    """If it falls too, the plant may be on standby."""
    there = other.values[other.rows_at(jump.low_side)]
    return bool(np.quantile(there, _LEVEL) >= _STILL_HIGH * np.quantile(other.values, _LEVEL))


def _jump(signal: _Signal) -> _Jump | None:
    """All the high numbers are on one side, and a change of unit gives those on the other."""
    base, is_hot = LOADS[signal.name][0], signal.name in TEMPERATURES
    typed, top = (convert(x, base, signal.unit or base) for x in (signal.values, signal.level))
    high_rows = np.flatnonzero(typed > _STILL_HIGH * top)
    if top <= 0 or len(high_rows) < _JUMP_ROWS:
        return None
    places = np.arange(len(typed))
    # A few spikes on the low side must not hide it.
    first, last = np.quantile(high_rows, [_LEAST_SHARE, 1 - _LEAST_SHARE], method="nearest")
    is_low = places < first if first > len(typed) - 1 - last else places > last
    is_low &= typed <= _STILL_HIGH * top
    if (
        min(signal.hours @ is_low, signal.hours @ ~is_low) < _JUMP_HOURS
        or is_low.sum() < _JUMP_ROWS
    ):
        return None
    low, high = (float(np.quantile(typed[side], _LEVEL)) for side in (is_low, ~is_low))
    for large, small in _TEMPERATURE_UNITS if is_hot else _FORCE_UNITS:
        if abs(convert(high, large, small) - low) <= _JUMP_FIT * low:
            is_too_high = signal.level > (_HOTTEST if is_hot else _HIGHEST_PRESSURE)
            rows, units = (~is_low, (large, small)) if is_too_high else (is_low, (small, large))
            likelier = convert(convert(typed[rows], *units), signal.unit or base, base)
            finding = (
                f"has numbers near {high if is_too_high else low:.4g} {signal.span(rows)}, and "
                f"near {low if is_too_high else high:.4g} elsewhere. That is as if the first were "
                f"in {units[0]} and the others in {units[1]}.",
            )
            advice = " If so, convert those cells, or write the unit in each."
            words = finding, ("so converted",)
            suspect = signal.suspect("unit-jump", rows, likelier, *words, advice=advice)
            return _Jump(suspect, signal.series.times[is_low])
    return None
