"""What the count of a record found, for a result to show. It changes no life."""

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from mcdurability.core.notices import EVERY_FIGURE, Notice, at_time, warning
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.core.words import amount
from mcdurability.inputs.stops import CLASSES
from mcdurability.inputs.stretches import Stretch

if TYPE_CHECKING:
    from mcdurability.components.cycling.counting import Count

# Rows are too far apart if one holds this share of a start's rise, and lasts this many time
# constants. The ramp may then have been several times as steep, and the wall would have felt it.
_IN_ONE_ROW, _FELT = 0.25, 0.5
# In hours. A plot of a start shows so long on either side of it, at so many moments.
_SHOWN, _MOMENTS = 1.5, 400
# Hours served with no starts matter from this share of all those served.
_MATTERS = 0.05
# The edges of a spectrum's classes, as shares of the largest range.
_SPECTRUM = np.geomspace(0.02, 1, 120)


@dataclasses.dataclass(frozen=True, eq=False)
class Findings:
    """Of one pass of the record, which lasts so many `hours`, for the median part."""

    hours: float
    starts: dict[str, int]
    trips: np.ndarray
    # The hour and the drop in temperature of each.
    quenches: tuple[np.ndarray, np.ndarray]
    # Ranges of stress, and how many cycles reach each.
    spectrum: tuple[np.ndarray, np.ndarray]
    # The hours, the steam, the thermal stress and the whole stress about the lowest stress.
    worst: tuple[np.ndarray, ...]
    notices: tuple[Notice, ...] = ()
    # The share of its life that the median part's cycles use in an hour.
    pace: float = 0.0

    @classmethod
    def of(cls, count: "Count") -> "Findings":
        times, loads, cycles = count.rows.times, count.telling_loads, count.every_cycle
        starts = np.bincount(count.stops.classes, minlength=len(CLASSES)).tolist()
        ranges = cycles.ranges.max() * _SPECTRUM
        reaching = np.array([cycles.counts[cycles.ranges >= size].sum() for size in ranges])
        lowest = times[count.stress.argmin()]
        shown = np.linspace(
            max(lowest - _SHOWN, times[0]), min(lowest + _SHOWN, times[-1]), _MOMENTS
        )
        series = count.temperature, count.stress - count.steady_stress, count.stress
        return cls(
            count.rows.end - count.rows.start,
            dict(zip(CLASSES, starts, strict=True)),
            loads.trips(),
            loads.quenches(),
            (ranges, reaching),
            (shown, *(np.interp(shown, times, values) for values in series)),
        )

    @property
    def starts_a_year(self) -> float:
        return sum(self.starts.values()) / self.hours * HOURS_PER_YEAR


def coarse_rows(count: "Count", row_hours: float) -> Iterator[Notice]:
    """`row_hours` is the usual step between the rows of the steam's temperature."""
    if not count.time_constant or row_hours < _FELT * count.time_constant:
        return
    times, steam, shares = count.rows.times, count.temperature, []
    for stopped, started in zip(*count.stops[:2], strict=True):
        first, end = np.searchsorted(times, [stopped, started + _SHOWN + row_hours], "right")
        rows = slice(max(first - 1, 0), end)
        in_a_row = steam[rows] - np.interp(times[rows] - row_hours, times, steam)
        shares.append(in_a_row.max() / (np.ptp(steam[rows]) or np.inf))
    if shares and (share := np.median(shares)) > _IN_ONE_ROW:
        yield warning(
            "coarse-rows",
            f"The record's rows are {60 * row_hours:,.3g} minutes apart, and one of them holds "
            f"{100 * share:.0f} % of a usual start's rise in temperature. So they cannot show its "
            f"ramp, which the wall feels within {60 * count.time_constant:.2g} minutes, and the "
            "life may be far too long. Export a row for each minute, or declare the starts.",
            keys=["load.history"],
        )


def without_starts(
    findings: Findings, unrecorded: list[Stretch], now: float, can_declare: bool
) -> Iterator[Notice]:
    """For a part that has no declared starts. `unrecorded` are the stretches with no cycles."""
    if not any(findings.starts.values()):
        return
    opening = f"The record has {findings.starts_a_year:,.3g} starts a year, but none is counted"
    declare = ", or declare them in [[start]], with per_year = 0 if there are none" * can_declare
    past = sum(x.end - x.start for x in unrecorded if x.end < np.inf and x.source != "future")
    if past > _MATTERS * (now or past + findings.hours):
        advice = f'Set before = "like-record" in [load.history]{declare}.'
        text = f"{opening} in the {past:,.0f} h that it does not cover. {advice}"
        yield _doubt(warning("starts-left-out", text, keys=["load.history.before"]), can_declare)
    for stretch in (x for x in unrecorded if x.end == np.inf):
        text = f"{opening} from then on. Set repeat = true in [load.history]{declare}."
        notice = warning("starts-left-out", text, keys=["load.future"])
        yield _doubt(at_time(stretch.start, notice), can_declare)


def _doubt(notice: Notice, unsettles: bool) -> Notice:
    return dataclasses.replace(notice, unsettles=frozenset([EVERY_FIGURE] * unsettles))


def quenched(findings: Findings) -> Iterator[Notice]:
    hours, drops = findings.quenches
    if len(hours):
        words = (
            f"The record has {len(hours):,} quenches. In the worst, at "
            f"{hours[drops.argmax()]:,.1f} h, the steam cools by ",
            amount(drops.max(), unit="°C", form=".0f", name="offset"),
            " in five minutes. They are counted as they stand, so check that the gauge was sound.",
        )
        yield Notice("quenches", "note", words, ("load.history",))
