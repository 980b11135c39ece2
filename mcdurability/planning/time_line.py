"""A model's time line, stretch by stretch, and the served hours that rest on a guess."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import TypedDict

import numpy as np

from mcdurability.components.model import Model
from mcdurability.condensing.survey import Survey
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.notices import EVERY_FIGURE, Notice, warning
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import shown
from mcdurability.inputs.clock import Clock
from mcdurability.inputs.history import History, histories_of
from mcdurability.inputs.running import Running
from mcdurability.inputs.space import at_medians, component
from mcdurability.inputs.stretches import Gaps

# A guess matters if it moves the life used by this share of itself, and by this share of the life.
_MATTERS, _LEAST_AT_STAKE = 0.05, 1e-4
_GUESSES = {
    "first-row": "the record's first row, held since the part was new",
    "last-row": "the record's last row, held on",
    "future": "[load.future], which is a plan",
}
_LIKE_RECORD = 'If that service was like the record, set before = "like-record" in [load.history]. '
_OR_ELSE = {
    "first-row": "If not, give its loads as constants under [load].",
    "last-row": "If not, add it to the record.",
    "future": "If the plan has been in force since a known time, give that as load.future.start.",
}


class Span(TypedDict):
    """A stretch in which no load changes its source. It is plain data, for a run folder."""

    start: float
    # None is for ever.
    end: float | None
    # The loads that each source gives.
    sources: dict[str, list[str]]
    # The source that nobody has vouched for, if any.
    guess: str | None
    # The share of its hours in which the plant runs.
    running: float
    # The share of each limit that the median part uses in an hour, if that is known.
    pace: list[float] | None


class GapSpan(TypedDict):
    start: float
    end: float
    sources: dict[str, list[str]]
    number: int
    hours: float


class StoredTimeLine(TypedDict):
    spans: list[Span]
    gaps: list[GapSpan]


def time_line_of(model: Model, clock: Clock | None, now: float) -> StoredTimeLine | None:
    """None if every load is steady. A span ends at `now`, so its running hours are exact."""
    if not (histories := histories_of(model)):
        return None
    running = Running.of(histories)
    # Under a law with a state, the clock only ranks the rows, and tells no share of the life.
    clock = clock if component(model).wears_evenly else None
    starts = {stretch.start for history in histories.values() for stretch in history.stretches}
    spans = [
        _span(histories, running, clock, start, end)
        for start, end in itertools.pairwise([*sorted({0.0, now, *starts}), math.inf])
    ]
    gaps: dict[Gaps, list[str]] = {}
    for name, history in histories.items():
        for each in history.layout.gaps:
            gaps.setdefault(each, []).append(name)
    return {"spans": spans, "gaps": [_gap_span(each, gaps[each]) for each in sorted(gaps)]}


def _gap_span(gaps: Gaps, names: list[str]) -> GapSpan:
    start, end, source = gaps.within
    return GapSpan(
        start=start, end=end, sources={source: names}, number=gaps.number, hours=gaps.hours
    )


def _span(
    histories: Mapping[str, History],
    running: Running,
    clock: Clock | None,
    start: float,
    end: float,
) -> Span:
    sources: dict[str, list[str]] = {}
    guess = None
    for name, history in histories.items():
        source = next(x.source for x in history.stretches if x.start <= start < x.end)
        sources.setdefault(source, []).append(name)
        if source in _GUESSES and not (source == "future" and history.layout.is_future_timed):
            guess = "future" if guess == "future" else source
    pace = None
    if clock is not None:
        until = min(end, start + clock.joint.period) if end == math.inf else end
        pace = (np.diff(clock.read(np.array([start, until])))[:, 0] / (until - start)).tolist()
    last = None if end == math.inf else float(end)
    share = running.share(start, end)
    return Span(
        start=float(start), end=last, sources=sources, guess=guess, running=share, pace=pace
    )


def hours_within(span: Span, until: float) -> float:
    end = until if span["end"] is None else min(span["end"], until)
    return max(end - span["start"], 0.0)


def guesses_about_the_past(line: StoredTimeLine | None, now: float) -> Iterator[Notice]:
    """Each is judged against the same hours at the record's mean pace."""
    spans = line["spans"] if line else []
    for guess, what in _GUESSES.items():
        own = [span for span in spans if span["guess"] == guess]
        hours = sum(hours_within(span, now) for span in own)
        if not hours or (at_stake := _at_stake(spans, own, hours, now)) is None:
            continue
        text = (
            f"{hours:,.0f} of the {now:,.0f} hours served are not in the record, and rest on "
            f"{what}.{at_stake} {_LIKE_RECORD}{_OR_ELSE[guess]}"
        )
        notice = warning("unrecorded-service", text, keys=["load.history.before"])
        yield dataclasses.replace(notice, unsettles=frozenset([EVERY_FIGURE]))


@in_float64
def guesses_in(model: Model, now: float) -> list[Notice]:
    """For a result that keeps no time line."""
    if not (now and histories_of(model)):
        return []
    survey = Survey.of(nominal := at_medians(model))
    line = time_line_of(nominal, survey.clock if survey else None, now)
    return [*guesses_about_the_past(line, now), *held_until_the_future(line, now)]


def held_until_the_future(line: StoredTimeLine | None, now: float) -> Iterator[Notice]:
    """It may be an outage that is meant, so it leaves the figures settled."""
    spans = line["spans"] if line else []
    own = [x for x in spans if x["guess"] == "last-row" and x["start"] >= now and x["end"]]
    if not own or spans[-1]["guess"] == "last-row":
        return
    until = own[-1]["end"] or now
    hours = sum(hours_within(span, until) for span in own)
    if (at_stake := _at_stake(spans, own, hours, until)) is not None:
        text = (
            f"The record's last row holds for the {hours:,.0f} h until load.future.start."
            f"{at_stake} If that is not meant, let the future start earlier."
        )
        yield warning("unusual-future", text, keys=["load.future.start"])


def _at_stake(spans: list[Span], guessed: list[Span], hours: float, now: float) -> str | None:
    """A sentence, which may be empty, or None if the guess does not matter."""
    if spans[0]["pace"] is None:
        return "" if hours > _MATTERS * now else None

    def used(chosen: list[Span], until: float) -> np.ndarray:
        return np.sum([np.multiply(x["pace"] or 0, hours_within(x, until)) for x in chosen], axis=0)

    recorded = [span for span in spans if "record" in span["sources"]]
    if not (length := sum(hours_within(span, math.inf) for span in recorded)):
        return None
    as_it_is = used(spans, now)
    if_alike = as_it_is - used(guessed, now) + hours * used(recorded, math.inf) / length
    moved = np.abs(if_alike - as_it_is)
    matters = moved > np.maximum(_MATTERS * np.maximum(as_it_is, if_alike), _LEAST_AT_STAKE)
    if not matters.any():
        return None
    limit = np.argmax(moved * matters)
    return (
        f" The median part has then used about {in_percent(as_it_is[limit])} of its life, against "
        f"{in_percent(if_alike[limit])} if they were like the record."
    )


def in_percent(share: float) -> str:
    return f"{shown(to_digits(100 * share, 2))} %"
