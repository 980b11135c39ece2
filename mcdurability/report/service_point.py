"""Where a part's service lies against its steel's rupture curve."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.compiler.kernel import kernel_for
from mcdurability.components.service import Duty
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.packing import pack
from mcdurability.display.service_plots import RuptureCurve, ServicePoint
from mcdurability.estimates.run import Run
from mcdurability.inputs.space import dimension, realise
from mcdurability.materials.law import AbstractCreepLaw
from mcdurability.materials.stress import Stress
from mcdurability.planning.one_sample import Recipe
from mcdurability.plausibility.exposure import Operation

# In K: about what a metal temperature in a plant is known to.
NEIGHBOUR = 10.0
# So many parts, at even ranks of life, give a mean to a tenth of the SD between them.
_PARTS = 128
# The curve runs this factor either side of the service stress. An odd count has that stress in it.
_STRESS_MARGIN, _STRESSES = 2.0, 33
# So many draws of the steel put the ends of its band within a twentieth of its SD. A model with
# very many normals gets fewer.
_MOST_STEELS, _FEWEST_STEELS, _MOST_NORMALS = 2048, 256, 2**22
_BAND = 0.05, 0.95


def has_rupture_curve(operation: Operation) -> bool:
    law = getattr(operation.nominal, "material", None)
    return isinstance(law, AbstractCreepLaw) and law.has_damage and law.wears_evenly


def service_point(operation: Operation, run: Run) -> ServicePoint | None:
    """The means of stress and temperature, weighted by the damage that they do, over the parts that
    fit the evidence. They are for the hours served, or for a new part's whole life."""
    now, normals = run.report.survived, run.typical(_PARTS)
    if normals is None:
        return None
    hours = run.tally.kept()[1].outcome.life[run.typical_places(_PARTS)]
    exposure = operation.of_parts(normals, np.full(len(hours), now) if now else hours, {})
    stress, temperature = exposure.mean(exposure.stress), exposure.mean(exposure.temperature)
    when = now or run.gamma_life(50).value
    if not (when and 0 < stress < np.inf):
        return None
    return ServicePoint(stress, None if np.isnan(temperature) else temperature, when, bool(now))


def _damage_rates(recipe: Recipe, tables: Any, sample: Any) -> Array:
    numbers, normals, stresses, temperature = sample
    law = realise(recipe.skeleton.fill(numbers, tables), normals)[0].material

    def in_tension(stress: Array) -> Array:
        return jnp.asarray(Duty(Stress.tension(stress), temperature).harm(law))

    return jax.vmap(in_tension)(stresses)


@in_float64
def rupture_curve(operation: Operation, point: ServicePoint) -> RuptureCurve | None:
    """In plain tension. Each law's integrity falls evenly then, so its rate gives the time."""
    stresses = point.stress * np.geomspace(1 / _STRESS_MARGIN, _STRESS_MARGIN, _STRESSES)
    size = dimension(operation.model)
    lanes = int(np.clip(_MOST_NORMALS // max(size, 1), _FEWEST_STEELS, _MOST_STEELS))
    # The first three lanes are the median steel: in service, colder and hotter.
    normals, shifts = np.random.default_rng(0).standard_normal((size, lanes)), np.zeros(lanes)
    normals[:, :3], shifts[1:3] = 0, (-NEIGHBOUR, NEIGHBOUR)
    temperatures = None if point.temperature is None else point.temperature + shifts
    packed = pack(operation.model)
    numbers = tuple(np.full(lanes, number, float) for number in packed.numbers)
    samples = numbers, normals, np.tile(stresses[:, None], lanes), temperatures
    recipe = Recipe(packed.skeleton, 0, None, own_code=operation.own_code)
    rates = kernel_for(_damage_rates, recipe, packed.tables, samples)(packed.tables, samples)
    with np.errstate(all="ignore"):
        hours = 1 / np.asarray(rates)
    median, colder, hotter = hours[:, :3].T
    if not (np.isfinite(median) & (median > 0)).all():
        return None
    neighbours = {}
    if temperatures is not None and not np.allclose(colder, hotter):
        neighbours = dict(zip(temperatures[1:3].tolist(), (colder, hotter), strict=True))
    low, high = np.nanquantile(hours[:, 3:], _BAND, axis=1, method="inverted_cdf")
    return RuptureCurve(
        stresses, median, low, high, neighbours, operation.nominal.material.tested_stress
    )
