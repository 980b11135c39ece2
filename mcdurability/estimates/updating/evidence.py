"""All that is known of a part in service: that it has survived, and what was read on it."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc

from mcdurability.components.model import Model
from mcdurability.core.errors import InputError
from mcdurability.core.size_limits import INSPECTION_TIMES
from mcdurability.estimates.updating.inspection import (
    LIFE_USED,
    REPEATS,
    SPREAD,
    STRAIN,
    UNITS,
    WALL,
    Inspection,
    log_likelihood,
)
from mcdurability.estimates.updating.suitability import require_suitable
from mcdurability.planning.batch import Batch
from mcdurability.planning.in_service import ServicePlan
from mcdurability.planning.plan import Plan
from mcdurability.solver.outcome import Status

LOG_LIKELIHOOD = "log_likelihood"
_ASSUMED_SPREAD = f"{SPREAD}, assumed"
# Sound repeats scatter more widely than their error allows this often.
_UNLIKELY_SCATTER = 1e-3
# Readings of one kind within this share of their time are of one outage, whose log may count on.
_ONE_OUTAGE = 0.002
# Release 0.2.0 stored its readings without these, so they are stored only if they are given.
_LATER_KEYS = ("class_", "miss", "tube")


def state_column(gauge: str, time: float) -> str:
    return f"{gauge}@{time:.15g}"


class Reading(NamedTuple):
    """One value that stands for `count` readings at one time. `taken_as` says how it does."""

    inspection: Inspection
    count: int = 1  # type: ignore[assignment]
    taken_as: str | None = None
    # Whether repeats lie as close together as their error says.
    agree: bool = True

    @property
    def gauge(self) -> str:
        return self.inspection.state.replace("-", "_")

    @property
    def column(self) -> str:
        return state_column(self.gauge, self.inspection.time)

    @property
    def name(self) -> str:
        return f"{self.inspection.measured} at {self.inspection.time:,.7g} h"

    @property
    def is_assumed_spread(self) -> bool:
        return self.taken_as == _ASSUMED_SPREAD


def _singly(entries: list[Inspection]) -> list[tuple[float, Inspection]]:
    """Each value, with the entry that it is from. The finding of a replica is its middle."""
    return [(x, entry) for entry in entries for x in entry.value or [(entry.low + entry.high) / 2]]


def _at_worst_place(entries: list[Inspection]) -> Inspection:
    worst = min if entries[0].measured == WALL else max
    value, entry = worst(_singly(entries), key=lambda pair: pair[0])
    return dataclasses.replace(
        entry, time=entries[0].time, value=entry.value and value, readings=None
    )


def _as_repeats(entries: list[Inspection]) -> Iterator[Reading]:
    """Normal errors have a mean that says all that they do, and so have lognormal ones."""
    time = entries[0].time
    if entries[0].state == LIFE_USED:
        yield from (Reading(dataclasses.replace(x, time=time), 1, REPEATS) for x in entries)
        return
    for error, scaled, unscaled in (("sd", np.array, float), ("log_sd", np.log, np.exp)):
        if alike := [entry for entry in entries if getattr(entry, error) is not None]:
            values, owners = zip(*_singly(alike), strict=True)
            precisions = np.array([getattr(entry, error) for entry in owners]) ** -2.0
            mean = np.average(scaled(values), weights=precisions)
            misfit = precisions @ (scaled(values) - mean) ** 2
            agree = len(values) == 1 or bool(chdtrc(len(values) - 1, misfit) > _UNLIKELY_SCATTER)
            merged = {"value": unscaled(mean), error: precisions.sum() ** -0.5}
            merged |= {"time": time, "readings": None}
            yield Reading(dataclasses.replace(alike[0], **merged), len(values), REPEATS, agree)


def _at_one_time(entries: list[Inspection]) -> Iterator[Reading]:
    stated, count = {entry.readings for entry in entries} - {None}, len(_singly(entries))
    if len(stated) > 1:
        raise InputError(
            f'inspection: of the {Reading(entries[0]).name}, some readings are "{SPREAD}" and '
            f'some "{REPEATS}". Give the mean at each place, as a spread'
        )
    if count == 1:
        yield Reading(entries[0])
    elif stated == {REPEATS}:
        yield from _as_repeats(entries)
    else:
        yield Reading(_at_worst_place(entries), count, SPREAD if stated else _ASSUMED_SPREAD)


def _by_outage(entries: list[Inspection]) -> dict[tuple[float, str], list[Inspection]]:
    """By the last time of each outage, and by what was measured."""
    for entry in (entry for entry in entries if not isinstance(entry, Inspection)):
        raise InputError(f"inspections: must be a list of Inspection, not {entry!r:.80}")
    if len(tubes := {entry.tube for entry in entries}) > 1:
        raise InputError(
            f"inspections: are of {len(tubes):,} tubes, and this is one part. Give them to a Bank"
        )
    groups, ends = defaultdict(list), dict.fromkeys(UNITS, np.inf)
    for entry in sorted(entries, key=lambda entry: -entry.time):
        if entry.time < (1 - _ONE_OUTAGE) * ends[entry.measured]:
            ends[entry.measured] = entry.time
        groups[ends[entry.measured], entry.measured].append(entry)
    return groups


@dataclasses.dataclass(frozen=True)
class Evidence:
    """`now` is the hours survived, which are those of the last inspection at least."""

    readings: tuple[Reading, ...]
    now: float

    @classmethod
    def of(cls, model: Model, inspections: Iterable[Inspection], survived: float) -> "Evidence":
        groups = _by_outage(
            [inspections] if isinstance(inspections, Inspection) else [*inspections]
        )
        readings = tuple(x for key in sorted(groups) for x in _at_one_time(groups[key]))
        require_suitable(model, [reading.inspection for reading in readings])
        if len(times := {time for time, _ in groups}) > INSPECTION_TIMES:
            raise InputError(
                f"inspection: has {len(times):,} different times, and {INSPECTION_TIMES} is the "
                "most. Give the readings of one outage one time"
            )
        return cls(readings, max([survived, *times]))

    @classmethod
    def from_stored(cls, stored: list[dict[str, Any]], survived: float) -> "Evidence":
        readings = tuple(
            Reading(**each)._replace(inspection=Inspection(**each["inspection"])) for each in stored
        )
        return cls(readings, max(survived, readings[-1].inspection.time))

    def stored(self) -> list[dict[str, Any]]:
        """The readings, as they come back from JSON."""

        def plain(entry: Inspection) -> dict[str, Any]:
            given = dataclasses.asdict(entry) | {"value": entry.value and list(entry.value)}
            return {k: x for k, x in given.items() if x is not None or k not in _LATER_KEYS}

        return [x._asdict() | {"inspection": plain(x.inspection)} for x in self.readings]

    @property
    def times(self) -> list[float]:
        return sorted({reading.inspection.time for reading in self.readings})

    @property
    def reads_strain(self) -> bool:
        return any(reading.inspection.measured == STRAIN for reading in self.readings)

    def note(self, from_now: bool) -> dict[str, Any] | None:
        """What the answer to a question says of the service that it allows for."""
        found = {"survived": self.now, "readings": len(self.readings)}
        return found | {"counted_from": self.now * from_now} if any(found.values()) else None

    def plan_from(self, plan: Plan) -> ServicePlan:
        """A plan that stops for these readings."""
        if self.now >= plan.horizon:
            raise InputError(
                f"the part has served {self.now:,.7g} h, but the horizon is {plan.horizon:,.7g} h. "
                "Raise sampling.horizon, or lengthen the load that ends there"
            )
        if isinstance(plan, ServicePlan):
            return plan
        return ServicePlan.of(plan, self.times, self.reads_strain)

    def columns(self, batch: Batch) -> dict[str, np.ndarray]:
        """Each sample's likelihood, its state at each reading, and its whole state at the last."""
        life, status, times = batch.outcome.life, batch.outcome.status, self.times
        states = {
            reading.column: _state(reading, batch.gauges, times, life) for reading in self.readings
        }
        for gauge, values in batch.gauges.items() if times else ():
            states[state_column(gauge, times[-1])] = values[len(times) - 1]
        total = np.zeros(len(life))
        for reading in self.readings:
            found = log_likelihood(reading.inspection, states[reading.column])
            # An unsolved sample may fit a reading that it did not reach perfectly.
            unread = np.where(status == Status.UNSOLVED, 0, -np.inf)
            total += np.where(np.isnan(found), unread, found)
        is_ruled_out = (status == Status.INVALID) | (life <= max(times, default=-np.inf))
        return {LOG_LIKELIHOOD: np.where(is_ruled_out, -np.inf, total)} | states


def _state(
    reading: Reading, gauges: Mapping[str, np.ndarray], times: list[float], life: np.ndarray
) -> np.ndarray:
    time = reading.inspection.time
    if reading.gauge in gauges:
        return gauges[reading.gauge][times.index(time)]
    # A part that gathers no damage uses its life evenly.
    return time / np.where(life > time, life, np.nan)
