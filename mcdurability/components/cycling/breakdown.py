"""What uses the life of one part: each kind of start, and its steady service. It is plain data."""

import math
from collections.abc import Iterator
from typing import NamedTuple, TypedDict

import jax
import numpy as np

from mcdurability.components.cycling.fatigue import creep_allowed
from mcdurability.components.cycling.findings import InRecord
from mcdurability.components.cycling.harm import Harm, harm_of
from mcdurability.components.cycling.part import AbstractCycled
from mcdurability.components.cycling.tables import RECORDED_KINDS, Tables
from mcdurability.core.units import HOURS_PER_YEAR


class Kind(TypedDict):
    """Stresses are the largest of a recorded kind, and its other figures are means."""

    name: str
    # "declared" or "record".
    source: str
    per_year: float | None
    stress_range: float
    cycles_to_crack: float | None
    # In the ligament, for a header.
    stress_after: float | None
    # The damage of one start, and the hours of steady service that do as much.
    damage: float | None
    cost: float | None
    # Of the damage of the whole life.
    share: float | None


class Recorded(TypedDict):
    """One pass of the record. Times are in hours from new."""

    hours: float
    starts: dict[str, int]
    trips: list[float]
    quenches: list[dict[str, float]]


class Breakdown(TypedDict):
    kinds: list[Kind]
    # Shares of the damage of the whole life, or None if damage does not end it.
    shares: dict[str, float] | None
    record: Recorded | None


class _Done(NamedTuple):
    """The damage of each kind by some time."""

    fatigue: np.ndarray
    creep: np.ndarray


def breakdown_of(part: AbstractCycled, life: float | None) -> Breakdown:
    """For a part with cycles and no random input. Damage ends its `life`, if that is given."""
    assert part.fatigue is not None and part.tables is not None
    harm, tables, findings = harm_of(part), part.tables.arrays(), part.in_record
    kinds = [*_declared(part, harm, tables), *_recorded(part, harm, tables, findings)]
    shares = None
    if life is not None:
        done = _done_by(life, harm, tables)
        fatigue, allowed = done.fatigue.sum(), 1 - part.material.integrity(float(part.limit.damage))
        creep = max(
            creep_allowed(fatigue, part.fatigue.knee_point, float(allowed)), done.creep.sum()
        )
        for kind, own in zip(kinds, done.fatigue + done.creep, strict=True):
            kind["share"] = float(own / (fatigue + creep))
        parts = {"steady_creep": creep - done.creep.sum(), "creep_after_starts": done.creep.sum()}
        shares = {
            k: float(x / (fatigue + creep)) for k, x in (parts | {"fatigue": fatigue}).items()
        }
    for kind in kinds:
        kind["stress_range"] *= float(part.fatigue.stress_factor)
    met = [x for x in kinds if x["source"] == "declared" or x["stress_range"] or x["share"]]
    met.sort(key=lambda kind: (kind["source"], -kind["stress_range"]))
    return Breakdown(
        kinds=met, shares=shares, record=_of_the_record(findings) if findings else None
    )


def _quotient(top: float, bottom: float) -> float | None:
    return float(top / bottom) if bottom > 0 and math.isfinite(top / bottom) else None


def _declared(part: AbstractCycled, harm: Harm, tables: Tables) -> Iterator[Kind]:
    """As they are in the last regime."""
    if harm.declared is None or tables.regimes is None:
        return
    last, regime = jax.tree.map(lambda x: x[-1], (harm.declared, tables.regimes))
    steady = regime.service.applied(part).hole().steady_stress
    for place, name in enumerate(part.kinds_of_start):
        yearly = float(last.frequency[place] * regime.year)
        damage = float(last.fatigue[place] + last.creep[place])
        yield Kind(
            name=name,
            source="declared",
            per_year=yearly,
            stress_range=float(last.stress_range[place]),
            cycles_to_crack=_quotient(1, last.fatigue[place]),
            stress_after=float(steady + last.reset[place]),
            damage=damage,
            cost=_quotient(damage, last.steady_damage),
            share=None,
        )


def _of_a_pass(harm: Harm, tables: Tables) -> _Done:
    assert harm.cycles is not None and tables.cycles is not None
    fatigue = np.bincount(tables.cycles.kinds, harm.cycles.fatigue, len(RECORDED_KINDS))
    if (spells := harm.last_spells) is None:
        return _Done(fatigue, 0 * fatigue)
    return _Done(fatigue, np.bincount(spells.cause, spells.creep, len(RECORDED_KINDS)))


def _recorded(
    part: AbstractCycled, harm: Harm, tables: Tables, findings: InRecord | None
) -> Iterator[Kind]:
    if findings is None or harm.cycles is None or tables.cycles is None:
        return
    done, spells = _of_a_pass(harm, tables), harm.last_spells
    steady = 0.0 if spells is None else float(spells.steady_damage.sum()) / findings.running_hours
    for place, name in enumerate(RECORDED_KINDS):
        starts, damage = findings.starts.get(name, 0), done.fatigue[place] + done.creep[place]
        is_own, after = (tables.cycles.kinds == place) & (tables.cycles.counts > 0), None
        if spells is not None and tables.spells is not None:
            raised = tables.spells.service.applied(part).hole().steady_stress + spells.reset
            own = raised[(tables.spells.kinds == place) & tables.spells.has_valley]
            after = float(own.max()) if len(own) else None
        yield Kind(
            name=name,
            source="record",
            per_year=starts / findings.hours * HOURS_PER_YEAR if starts else None,
            stress_range=float(harm.cycles.stress_range[is_own].max(initial=0)),
            cycles_to_crack=_quotient(starts, done.fatigue[place]) or None,
            stress_after=after,
            damage=_quotient(damage, starts),
            cost=_quotient(damage, starts * steady),
            share=None,
        )


def _done_by(time: float, harm: Harm, tables: Tables) -> _Done:
    """The declared kinds, and then the recorded ones."""
    windows, found = tables.windows, []
    is_used = np.isfinite(windows.edges[:-1])
    edges = windows.edges[: is_used.sum() + 1]
    windows = jax.tree.map(lambda x: x[: is_used.sum()], windows)
    hours = np.diff(np.minimum(edges, time))
    if (declared := harm.declared) is not None:
        regimes = windows.regime[:, None] == np.arange(len(declared.floor))
        counts = (hours @ regimes)[:, None] * declared.frequency
        found.append(_Done((counts * declared.fatigue).sum(0), (counts * declared.creep).sum(0)))
    if harm.cycles is not None:
        # Each kind keeps the share of the record's damage that it has in a whole pass.
        rates = harm.in_time(tables).recorded(windows, np.diff(edges))
        totals = (np.sum(hours * rate) for rate in rates)
        each = zip(totals, _of_a_pass(harm, tables), strict=True)
        found.append(_Done(*(total * own / (own.sum() or 1) for total, own in each)))
    return _Done(*map(np.concatenate, zip(*found, strict=True)))


def _of_the_record(findings: InRecord) -> Recorded:
    quenches = zip(*(values.tolist() for values in findings.quenches), strict=True)
    return Recorded(
        hours=findings.hours,
        starts=findings.starts,
        trips=findings.trips.tolist(),
        quenches=[{"time": time, "drop": drop} for time, drop in quenches],
    )
