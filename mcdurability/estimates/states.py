"""The states of a run's own samples, found by solving them again."""

import dataclasses
from typing import NamedTuple

import jax
import numpy as np

from mcdurability.components.model import Model
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.errors import InputError
from mcdurability.core.size_limits import OUTPUT_VALUES, require_count
from mcdurability.estimates import intervals
from mcdurability.estimates.run import Run
from mcdurability.estimates.sampling.weights import effective_count, quantiles
from mcdurability.inputs.field import AxialField, MeshField, is_field
from mcdurability.inputs.space import at_medians, realise, sources
from mcdurability.planning.batch import Batch, joined
from mcdurability.planning.outputs import Outputs, resolved
from mcdurability.planning.pieces import in_pieces
from mcdurability.planning.pilot import Pilot
from mcdurability.planning.plan import Plan

# A fan rests on the first samples of a run: so many at most, and on so many values in all.
_MOST_IN_A_FAN, _MOST_VALUES_IN_A_FAN = 2**16, 2**24


class States(NamedTuple):
    """`error` is that of the outputs, and `weights` add up to 1 over the whole run."""

    plan: Plan
    error: float
    indices: np.ndarray
    batch: Batch
    weights: np.ndarray


def model_of(run: Run) -> Model:
    if run.model is None or run.plan is None:
        raise InputError(
            "these lives have no model to solve, as when a folder is loaded or a run is cut "
            "short. Give the model to simulate, with the same `out`"
        )
    return run.model


def _first_kept(run: Run, samples: int | None) -> np.ndarray:
    indices = run.tally.kept()[0]
    if samples is None:
        return indices
    return indices[: require_count("samples", samples, 1, len(indices))]


def plan_reading(run: Run, outputs: Outputs) -> tuple[Plan, float]:
    """That of the run, made to read these outputs, and their error."""
    model, record = model_of(run), run.record
    assert run.plan is not None
    if outputs.need_every_row:
        record = dataclasses.replace(record, condensed=None)
    plan = record.plan(model, run.plan.solver, run.sampling.horizon, outputs.need_strain)
    return resolved(model, plan, outputs, Pilot.of(plan, 1.0, ()))


def states_of(run: Run, outputs: Outputs, samples: int | None) -> States:
    indices = _first_kept(run, samples)
    outputs.require_room(len(indices))
    plan, error = plan_reading(run, outputs)
    pieces = in_pieces(plan, lambda take: plan.solve(run.normals_at(indices[take])), len(indices))
    return States(plan, error, indices, joined(pieces), run.weights[: len(indices)])


def samples_for_a_fan(run: Run, outputs: Outputs) -> int:
    each = len(outputs.times) * len(outputs.names)
    return min(len(run.tally.kept()[0]), _MOST_IN_A_FAN, _MOST_VALUES_IN_A_FAN // each)


def percentiles_of(
    values: np.ndarray, weights: np.ndarray, shares: np.ndarray, confidence: float
) -> np.ndarray:
    """Of those that are not NaN: the value, and its low and high bound, for each share."""
    weights = np.where(np.isnan(values), 0, weights)
    found = np.full((3, len(shares)), np.nan)
    count = effective_count(weights)
    for place, share in enumerate(shares):
        if count >= intervals.samples_needed(share, confidence):
            bounds = intervals.clopper_pearson(share * count, count, confidence)
            found[:, place] = quantiles(values, weights, [share, *bounds])
    return found


class Realisations(NamedTuple):
    """`values` has a row for each sample. `places` are in mm, in the direction `along`."""

    along: str
    places: np.ndarray
    values: np.ndarray


@in_float64
def fields_of(run: Run, samples: int | None) -> tuple[np.ndarray, dict[str, Realisations]]:
    """The indices of the samples, and each field as they have it."""
    model, plan, indices = model_of(run), run.plan, _first_kept(run, samples)
    assert plan is not None
    if not (found := {x.name: x.random for x in sources(plan.model) if is_field(x.random)}):
        raise InputError("fields: this model has no random field")
    require_count("samples times normals", len(indices) * plan.dimension, 0, OUTPUT_VALUES)

    # A reduced model has its fields at only a few points.
    whole = plan.meshing.reduction.full.model if plan.meshing else plan.model

    def drawn(normals: jax.Array) -> dict[str, jax.Array]:
        return {name: x for name, x in realise(whole, normals)[1].items() if name in found}

    def placed(field: object, values: jax.Array) -> Realisations:
        if isinstance(field, AxialField):
            return Realisations("position", field.places(values.shape[1]), np.asarray(values))
        if isinstance(field, MeshField):
            return Realisations("node", np.arange(values.shape[1]), np.asarray(values))
        return Realisations("depth", at_medians(model).depths(plan.nodes), np.asarray(values))

    values = jax.jit(jax.vmap(drawn, in_axes=1))(run.normals_at(indices))
    return indices, {name: placed(field, values[name]) for name, field in found.items()}
