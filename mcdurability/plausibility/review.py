"""Every warning about whether a study is plausible, for any kind of result."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from mcdurability.components.model import Model
from mcdurability.core.dotted import rebuild
from mcdurability.core.notices import Notice, opened
from mcdurability.inputs.history import histories_of
from mcdurability.inputs.signal import is_signal
from mcdurability.inputs.space import component, has_doubt
from mcdurability.materials.law import AbstractCreepLaw
from mcdurability.planning.plan import Plan
from mcdurability.plausibility import constants, ranges, slips
from mcdurability.plausibility.exposure import Exposure, Operation
from mcdurability.plausibility.starts import only_fatigues, uncounted_starts


class SampleGroup(NamedTuple):
    """Parts that are judged together. `who` opens a warning about them, as "At a design point"."""

    who: str
    normals: np.ndarray
    lives: np.ndarray
    # The values of any fixed inputs that differ between them.
    numbers: Mapping[str, np.ndarray] = {}


def operation_of(model: Model, plan: Plan, varied: tuple[str, ...] = ()) -> Operation:
    """`model` is the one that the plan was made from, which still has every row of its records."""
    records = histories_of(model)
    whole = rebuild(plan.model, lambda entry: records.get(entry.name, entry.value), is_signal)
    return Operation(whole, plan.clock, plan.own_code, varied)


def review(
    operation: Operation, median: float | None, until: float, groups: Iterable[SampleGroup] = ()
) -> list[Notice]:
    """`median` is the median life, if it is known. The median part is followed `until` this time.

    The `groups` are drawn only if they could show more than the median part does.
    """
    # The time of a user's ODE, or of a load against a capacity, may be no creep life.
    if not component(operation.model).is_creep_part:
        return []
    part = operation.nominal
    law, nominal = part.material, operation.of_median_part(until)
    if not isinstance(law, AbstractCreepLaw):
        # A kinetic bar has no temperature and no tested range, and always creeps.
        overstress = _first([("", ranges.overstress(part, nominal))])
        return [*overstress, *slips.long_life(median or 0, is_near_the_tests=False)]
    exposures: list[tuple[str, Exposure]] = []
    has_bounds = law.tested_stress or law.tested_temperature or law.yield_strength is not None
    if has_bounds and operation.differs_between_parts:
        exposures = [(x.who, operation.of_parts(x.normals, x.lives, x.numbers)) for x in groups]
    # A slip shows in the median part, but a share of the damage is better known from samples.
    nominal_first, nominal_last = [("", nominal), *exposures], [*exposures, ("", nominal)]
    creeping = [] if only_fatigues(part, nominal, median) else nominal_last
    is_near = ranges.is_near_the_tests(law, has_doubt(operation.model), nominal)
    # A little more ramp can take centuries from a header, so a long life must not reassure.
    is_judged = not (part.has_cycles and (is_near or not creeping))
    return [
        *constants.of_fit(law),
        *constants.implausible(law),
        *slips.temperature_effects(part),
        *slips.idle_damage_keys(law),
        *part.slips(),
        *uncounted_starts(part),
        *_first((who, ranges.overstress(part, each)) for who, each in nominal_first),
        *_first((who, ranges.stress_range(part, each)) for who, each in creeping),
        *_first((who, ranges.temperature_range(part, each)) for who, each in creeping),
        *slips.unrelaxed_stress(part, nominal),
        *slips.strain_limits(part),
        *slips.short_life(part, median, nominal),
        *(slips.long_life(median or 0, is_near) if is_judged else ()),
    ]


def _first(findings: Iterable[tuple[str, Notice | None]]) -> Iterator[Notice]:
    """One warning of a kind is enough. Each is worded to follow the name of its parts."""
    for who, notice in findings:
        if notice is None:
            continue
        first, *rest = notice.words
        if who:
            yield opened(f"{who}, ", notice)
        elif isinstance(first, str) and first.startswith("the "):
            yield dataclasses.replace(notice, words=(f"T{first[1:]}", *rest))
        else:
            yield notice
        return
