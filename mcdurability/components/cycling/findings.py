"""What the count of a record found, for a result to show. It changes no life."""

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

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
# constants. Its corners are then cut, which can lengthen a life by a fifth, or it was far steeper.
_IN_ONE_ROW, _FELT = 0.1, 0.5
# In K. However fast it came, so small a rise could not yield a hole.
_SLIGHT = 30.0
# In K. Even water from a spray would not cool the steam so much in five minutes.
_IMPOSSIBLE = 400.0
# In hours. A start's ramp goes on for up to so long after the plant counts as running.
_RAMP_GOES_ON = 1.5
# Starts that are hidden, or hours served that have none, matter from this share of them all.
_MATTERS = 0.05
# The edges of a spectrum's classes, as shares of the largest range.
_SPECTRUM = np.geomspace(0.02, 1, 120)


@dataclasses.dataclass(frozen=True, eq=False)
class InRecord:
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

    @classmethod
    def of(cls, count: "Count") -> "InRecord":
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
            (
                float(count.part.fatigue.stress_factor if count.part.fatigue else 1) * ranges,
                reaching,
            ),
            count.worst_start(),
        )

    @property
    def starts_a_year(self) -> float:
        return sum(self.starts.values()) / self.hours * HOURS_PER_YEAR


class Findings(NamedTuple):
    # None if the record's cycles are not the ones that count.
    record: InRecord | None
    notices: tuple[Notice, ...]
    # About the share of its life that the median part's cycles use in an hour.
    pace: float


def hidden_ramps(count: "Count") -> str | None:
    """A sentence, if the record has starts and its rows are too far apart to show them."""
    if not count.time_constant or not len(count.stops.started):
        return None
    times, steam = count.as_logged.times, count.as_logged.values[STEAM]
    rises, hours, lengths = np.diff(steam), np.diff(times), []
    for stopped, started in zip(*count.stops[:2], strict=True):
        first, end = np.searchsorted(times, [stopped, started + _RAMP_GOES_ON], "right")
        rows = slice(max(first - 1, 0), end)
        is_hidden = rises[rows] > max(_IN_ONE_ROW * np.ptp(steam[rows.start : end + 1]), _SLIGHT)
        lengths.append(hours[rows][is_hidden].max(initial=0))
    hidden = [length for length in lengths if length > _FELT * count.time_constant]
    if len(hidden) <= _MATTERS * len(lengths):
        return None
    return (
        f"In {len(hidden):,} of the record's {len(lengths):,} starts, the rows are too far apart "
        f"to show the ramp: they are about {60 * np.median(hidden):,.0f} minutes apart, and the "
        f"wall responds within {60 * count.time_constant:.2g}."
    )


def coarse_rows(sentence: str) -> Notice:
    advice = "Export a row for each minute, or declare the starts in [[start]]."
    text = f"{sentence} The life may be far too long. {advice}"
    return _doubt(warning("coarse-rows", text, keys=["load.history"]), unsettles=True)


def declared_throughout(hidden: str | None) -> Notice:
    """`hidden` is the sentence of `hidden_ramps`, if that is the reason and was not foreseen."""
    rule = "declared starts count for the whole life, and the record gives only the creep"
    if hidden is None:
        return Notice("declared-starts", "assumption", (f"The {rule}.",), ("fatigue.cycles_from",))
    text = f'{hidden} So the {rule}. If that is meant, set fatigue.cycles_from = "declared".'
    return warning("coarse-rows", text, keys=["fatigue.cycles_from"])


def without_starts(
    findings: InRecord, unrecorded: list[Stretch], now: float, can_declare: bool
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


def quenched(findings: InRecord) -> Iterator[Notice]:
    hours, drops = findings.quenches
    if not len(hours):
        return
    words = (
        f"Quenches in the record: {len(hours):,}. In the worst, at "
        f"{hours[drops.argmax()]:,.1f} h, the steam cools by ",
        amount(drops.max(), unit="°C", form=".0f", name="offset"),
        " in five minutes. Each is counted as it stands",
    )
    if drops.max() < _IMPOSSIBLE:
        yield Notice("quenches", "note", (*words, "."), ("load.history",))
    else:
        advice = ". So large a one is likely a fault of the gauge, which `valid` can leave out."
        yield warning("quenches", *words, advice, keys=["load.history"])
