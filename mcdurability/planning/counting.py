"""The error of giving every sample the cycles that were counted for the median part."""

import dataclasses
import math

import numpy as np

from mcdurability.components.cycling.harm import harm_of
from mcdurability.components.cycling.part import AbstractCycled
from mcdurability.components.cycling.windows import WINDOW_SHARE
from mcdurability.components.model import Model
from mcdurability.core.activity import announce
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.dotted import numbers_of, with_numbers
from mcdurability.inputs.space import component, dimension, random_names, realise
from mcdurability.planning.pilot import Variants
from mcdurability.planning.plan import Plan

# So many samples are counted afresh, each with inputs this many times as far out as usual.
_RECOUNTED, _SPREAD = 3, 2.0
# The inputs that move a thermal stress in time, or against that of the pressure.
_SHAPING = (
    "component.",
    "load.",
    "material.conductivity",
    "material.heat_capacity",
    "material.thermal_expansion",
    "material.youngs_modulus",
    "material.yield_strength",
    "material.cold_yield_strength",
)


def with_counting_error(plan: Plan, model: Model, variants: Variants) -> Plan:
    part = component(model)
    if not (isinstance(part, AbstractCycled) and part.counts_a_record):
        return plan
    varied = [*random_names(model), *model.drawn_numbers, *(variants[0] if variants else ())]
    is_shaped = part.has_hole and any(name.startswith(_SHAPING) for name in varied)
    gap = _largest_gap(model, variants) if is_shaped else 0.0
    return dataclasses.replace(plan, error=math.hypot(plan.error, WINDOW_SHARE, gap))


@in_float64
def _largest_gap(model: Model, variants: Variants) -> float:
    """In the damage of one pass of the record."""
    announce("Checking the count of cycles")
    normals = _SPREAD * np.random.default_rng(0).standard_normal((_RECOUNTED, dimension(model)))
    # The ends of a sweep are the furthest from the part that was counted.
    points = [*variants[:1], *variants[-1:], {}]
    gaps = [0.0]
    for place, own in enumerate(normals):
        drawn, _ = realise(with_numbers(model, points[place % len(points)]), own)
        sample = with_numbers(drawn, {k: float(x) for k, x in numbers_of(drawn).items()})
        assert isinstance(sample, AbstractCycled)
        shared = harm_of(sample)
        # A sample that is not physical has no damage to compare.
        if shared.last_spells is not None and math.isfinite(shared.of_a_pass):
            counted, steady = harm_of(sample.ready()).of_a_pass, shared.last_spells.steady_damage
            gaps.append(abs(shared.of_a_pass - counted) / (counted + float(steady.sum())))
    return float(np.nanmax(gaps))
