"""What the count of a record found, for a result to show. It changes no life."""

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from mcdurability.components.cycling.tables import STEAM
from mcdurability.components.cycling.transient import Transient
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
# In K. However fast it came, so small a rise could not yield a hole.
_SLIGHT = 20.0
# In hours. A start's ramp goes on for up to so long after the plant counts as running.
_RAMP_GOES_ON = 1.5
# Starts that are hidden, or hours served that have none, matter from this share of them all.
_MATTERS = 0.05
# The edges of a spectrum's classes, as shares of the largest range.
_SPECTRUM = np.geomspace(0.02, 1, 120)


@dataclasses.dataclass(frozen=True, eq=False)
class Findings:
    """Of one pass of the record, which lasts so many `hours`, for the median part."""

    hours: float
    running_hours: float
    starts: dict[str, int]
    trips: np.ndarray
    # The hour and the drop in temperature of each.
    quenches: tuple[np.ndarray, np.ndarray]
    # Ranges of stress, and how many cycles reach each.
    spectrum: tuple[np.ndarray, np.ndarray]
    worst: Transient | None
    notices: tuple[Notice, ...] = ()
    # The share of its life that the median part's cycles use in an hour.
    pace: float = 0.0

    @classmethod
    def of(cls, count: "Count") -> "Findings":
        hours = count.rows.end - count.rows.start
        loads, cycles = count.telling_loads, count.every_cycle
        starts = np.bincount(count.stops.classes, minlength=len(CLASSES)).tolist()
        ranges = cycles.ranges.max() * _SPECTRUM
        reaching = np.array([cycles.counts[cycles.ranges >= size].sum() for size in ranges])
        return cls(
            hours,
            hours - float(np.sum(count.stops.started - count.stops.stopped)) or hours,
            dict(zip(CLASSES, starts, strict=True)),
            loads.trips(),
            loads.quenches(),
            (ranges, reaching),
            count.worst_start(),
        )

    @property
    def starts_a_year(self) -> float:
        return sum(self.starts.values()) / self.hours * HOURS_PER_YEAR


def coarse_rows(count: "Count") -> Iterator[Notice]:
    if not count.time_constant or not len(count.stops.started):
        return
    times, steam = count.as_logged.times, count.as_logged.values[STEAM]
    rises, hours, lengths = np.diff(steam), np.diff(times), []
    for stopped, started in zip(*count.stops[:2], strict=True):
        first, end = np.searchsorted(times, [stopped, started + _RAMP_GOES_ON], "right")
        rows = slice(max(first - 1, 0), end)
        is_hidden = rises[rows] > max(_IN_ONE_ROW * np.ptp(steam[rows.start : end + 1]), _SLIGHT)
        lengths.append(hours[rows][is_hidden].max(initial=0))
    hidden = [length for length in lengths if length > _FELT * count.time_constant]
    if len(hidden) > _MATTERS * len(lengths):
        yield warning(
            "coarse-rows",
            f"In {len(hidden):,} of the record's {len(lengths):,} starts, the rows are too far "
            f"apart to show the ramp: over {100 * _IN_ONE_ROW:g} % of the rise lies between two "
            f"that are about {60 * np.median(hidden):,.0f} minutes apart, and the wall responds "
            f"within {60 * count.time_constant:.2g}. The life may be far too long. Export a row "
            "for each minute, or declare the starts.",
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
            f"Quenches in the record: {len(hours):,}. In the worst, at "
            f"{hours[drops.argmax()]:,.1f} h, the steam cools by ",
            amount(drops.max(), unit="°C", form=".0f", name="offset"),
            " in five minutes. Each is counted as it stands, so check that the gauge was sound.",
        )
        yield Notice("quenches", "note", words, ("load.history",))
