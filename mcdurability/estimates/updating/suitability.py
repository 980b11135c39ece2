"""Whether a model has the state that an inspection read, and could have given that reading."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import jax.numpy as jnp

from mcdurability.components.header.part import Header
from mcdurability.components.model import Model
from mcdurability.components.pressurised import AbstractPressurised
from mcdurability.components.sizes import SIZES, AbstractCylinder
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.dotted import with_numbers
from mcdurability.core.errors import InputError, located
from mcdurability.estimates.updating.inspection import LIFE_USED, OXIDE, STRAIN, WALL, Inspection
from mcdurability.inputs.space import at_medians, component, sources

# No sample lies further out than this, in standard deviations, nor any reading's error.
_FURTHEST_SAMPLE, _LARGEST_ERROR = 7.0, 4.0


def require_suitable(model: Model, inspections: Iterable[Inspection]) -> None:
    for entry in inspections:
        with located(f"inspection of {entry.measured} at {entry.time:,.7g} h"):
            require_state(model, entry.state)
            if entry.measured == WALL:
                _require_possible_wall(model, entry)


def require_state(model: Model, measured: str) -> None:
    part: Any = component(model)
    if isinstance(part, Header) and measured in (OXIDE, STRAIN):
        raise InputError("a header has no such state. It takes life-used or wall-thickness")
    if measured in (WALL, OXIDE) and not isinstance(part, AbstractPressurised | Header):
        also = " or diameter-strain" if part.has_mesh and isinstance(part, AbstractCylinder) else ""
        raise InputError(f"only a tube or a pipe has that to read. This part takes life-used{also}")
    if measured == OXIDE and part.oxide is None:
        raise InputError(
            "the study has no [oxide], so its part grows no scale. Add that table, with "
            'law = "low-alloy" or "parabolic", or remove the reading'
        )
    has_thin_limit = part.is_creep_part and part.limit.minimum_wall is not None
    if measured == LIFE_USED and has_thin_limit and not part.wears_evenly:
        raise InputError(
            "under this law it is compared with the share of the hours, which limit.minimum_wall "
            "would change though the metal is the same. Remove one of the two"
        )
    if measured == STRAIN and not (part.is_creep_part and hasattr(part, "problem")):
        raise InputError("only a tube, a pipe or a bar has that to read. This part takes life-used")
    if measured == STRAIN and part.has_mesh and not isinstance(part, AbstractCylinder):
        raise InputError("a body of any shape has no diameter to read. This part takes life-used")
    if measured == STRAIN and not getattr(part.material, "creeps", True):
        raise InputError(
            "the material does not creep, so its strain stays 0. Give it creep rates, or "
            "material.monkman_grant as a distribution"
        )


@in_float64
def _thickest_when_new(model: Model, nominal: AbstractCylinder) -> float:
    names = {f"component.{name}" for name in SIZES}
    extremes = {
        name: [float(random.realise(jnp.full(1, side * _FURTHEST_SAMPLE))) for side in (-1, 1)]
        for name, random, _ in sources(model)
        if name in names
    }
    corners = (dict(zip(extremes, x, strict=True)) for x in itertools.product(*extremes.values()))
    return max(float(b - a) for a, b in (with_numbers(nominal, x).radii for x in corners))


def _require_possible_wall(model: Model, entry: Inspection) -> None:
    nominal = at_medians(model)
    assert isinstance(nominal, AbstractCylinder)
    (value,), (inner, outer) = entry.value, nominal.radii
    if entry.sd is None:
        least = value * math.exp(-_LARGEST_ERROR * entry.log_sd)
    else:
        least = value - _LARGEST_ERROR * entry.sd
    if least > outer - inner and least > (thickest := _thickest_when_new(model, nominal)):
        raise InputError(
            f"{value:.4g} mm is thicker than the wall could have been: it was at most "
            f"{thickest:.4g} mm when new. Check the unit. If the drawing gives a minimum wall, "
            "make component.wall_thickness a distribution that covers the wall as it was made"
        )
