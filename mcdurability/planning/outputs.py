"""States at given times: which a part has, and a plan that reads them to the tolerance."""

import dataclasses
import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from mcdurability.components.model import AbstractODE, Model
from mcdurability.components.own_code import Code, own_code_hash
from mcdurability.core import size_limits
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.errors import InputError, require_choice
from mcdurability.core.notices import warning
from mcdurability.core.packing import pack
from mcdurability.core.parameters import Shared
from mcdurability.inputs.space import at_medians
from mcdurability.planning.batch import Batch
from mcdurability.planning.in_service import ServicePlan
from mcdurability.planning.pilot import Pilot, tightened
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import MOST_ODE_NODES, finer_than, prepare
from mcdurability.planning.refinement import SHORTENING
from mcdurability.planning.settings import Solver
from mcdurability.solver.outcome import Status

# What is read if times are given and no outputs, as far as the part has it.
_USUAL = ("damage", "creep_strain")
# These follow the load of the very hour, which a condensed record has lost.
_OF_THE_HOUR = ("stress", "temperature")
# Which outputs a part has is the same at any resolution.
_NODES = 3
# So many samples measure the error. Near rupture a state changes without bound, so the error is
# that of all but this share of their values.
_SAMPLES, _SAMPLES_ON_A_MESH, _BEYOND = 64, 8, 0.1
# An error may be so many times the tolerance of a life. Strain is about as sensitive as life, but
# its errors do not cancel over the wall.
_ALLOWED = 3.0
# A value counts as at least this share of the largest that its output has in the pilot.
_FLOOR = 1e-3
_MOST_ROUNDS = 4


class Outputs(NamedTuple):
    """The `names` to read at each of the `times`, which are as the user gave them."""

    names: tuple[str, ...] = ()
    times: tuple[float, ...] = ()
    need_strain: bool = False

    @classmethod
    def of(cls, model: Model, names: Iterable[str] | None, times: ArrayLike | None) -> "Outputs":
        hours = _checked_times(times)
        asked = [names] if isinstance(names, str) else list(names or ())
        if not hours:
            if asked:
                raise InputError("times: is missing. Give the hours at which to read the outputs")
            return cls()
        known, without_strain = _names_of(model)
        asked = asked or [name for name in _USUAL if name in known] or list(known)
        for name in asked:
            require_choice("outputs", name, known)
        return cls(tuple(dict.fromkeys(asked)), hours, not set(asked) <= set(without_strain))

    @property
    def need_every_row(self) -> bool:
        return any(name.endswith(_OF_THE_HOUR) for name in self.names)

    def suited(self, solver: Solver) -> Solver:
        return solver.but(condense=False) if self.need_every_row else solver

    def reading(self, plan: Plan) -> Plan:
        if not self.names:
            return plan
        return ServicePlan.of(plan, sorted(set(self.times)), self.need_strain, self.names)

    def values(self, batch: Batch) -> dict[str, np.ndarray]:
        """A row for each sample, and a column for each time. They are NaN once it has failed."""
        places = np.searchsorted(sorted(set(self.times)), self.times)
        is_solved = (batch.outcome.status <= Status.SURVIVED)[:, None]
        return {x: np.where(is_solved, batch.gauges[x][places].T, np.nan) for x in self.names}

    def require_room(self, samples: int) -> None:
        count = samples * len(self.times) * len(self.names)
        key = "samples times times times outputs"
        size_limits.require_count(key, count, 0, size_limits.OUTPUT_VALUES)


def _checked_times(times: ArrayLike | None) -> tuple[float, ...]:
    try:
        hours = np.atleast_1d(np.asarray([] if times is None else times, float))
    except (TypeError, ValueError):
        hours = np.array([np.nan])
    # NumPy would take its dates and durations as counts of their own unit.
    is_plain = np.isfinite(hours).all() and np.asarray(times).dtype.kind not in "mM"
    if hours.ndim != 1 or not (is_plain and np.all(hours >= 0)):
        raise InputError(f"times: must be a list of hours from new, not {times!r:.80}")
    size_limits.require_count("the number of times", len(hours), 0, size_limits.OUTPUT_TIMES)
    return tuple(hours.tolist())


@in_float64
def _names_of(model: Model) -> tuple[Sequence[str], Sequence[str]]:
    """All of them, and those that it has when its strain is followed only for a limit."""
    part = at_medians(model)
    if not part.is_stepped:
        raise InputError("times: this part has a closed form, so it has no state to read")
    packed = pack(part)
    shapes = tuple((x.array.shape, x.array.dtype) for x in packed.tables)
    return _traced_names(Code(packed.skeleton, own_code_hash(part, _NODES)), shapes)


@functools.lru_cache(maxsize=16)
def _traced_names(
    code: Code, shapes: tuple[tuple[tuple[int, ...], np.dtype], ...]
) -> tuple[Sequence[str], Sequence[str]]:
    def outputs(numbers: list[jax.Array], tables: list[jax.Array]) -> list[dict[str, jax.Array]]:
        part = code.skeleton.fill(numbers, tuple(map(Shared, tables)))
        assert isinstance(part, AbstractODE)
        problems = (part.problem(_NODES * part.has_wall, record) for record in (True, False))
        return [each.outputs(jnp.zeros(()), each.initial_state()) for each in problems]

    numbers = [np.ones(())] * code.skeleton.is_table.count(False)
    every, fewer = jax.eval_shape(outputs, numbers, [jax.ShapeDtypeStruct(*x) for x in shapes])
    return sorted(every), sorted(fewer)


def resolved(model: Model, plan: Plan, outputs: Outputs, pilot: Pilot) -> tuple[Plan, float]:
    """A plan that reads the outputs, refined until they are right too, and their relative error.

    `plan` was made from the `model` for its lives.
    """
    if not outputs.names:
        return plan, 0.0
    pilot = pilot.first(_SAMPLES_ON_A_MESH if plan.meshing else _SAMPLES)
    allowed = _ALLOWED * plan.solver.tolerance

    def solved(plan: Plan) -> dict[str, np.ndarray]:
        return outputs.values(pilot.solved(outputs.reading(plan)))

    for rounds_left in reversed(range(_MOST_ROUNDS)):
        finer = _with_more_nodes(model, plan)
        usual, reference = solved(plan), solved(tightened(finer))
        if (error := _error(usual, reference)) <= allowed or not rounds_left:
            break
        if finer.nodes > plan.nodes and _error(solved(tightened(plan)), reference) > allowed / 2:
            plan = finer
        else:
            shorter = plan.step_tolerance / SHORTENING**2
            # Early in life, the damage may be lost in the rounding of float32.
            is_single = plan.single and (rounds_left > 2 or plan.solver.arithmetic == "single")
            plan = dataclasses.replace(plan, step_tolerance=shorter, single=is_single)
    if error > allowed:
        text = f"The outputs differ by {error:.2g} of their size from those of a finer solve."
        notice = warning("numerical-error", text, keys=["solver.tolerance"])
        plan = dataclasses.replace(plan, notices=(*plan.notices, notice))
    return outputs.reading(plan), error


def _with_more_nodes(model: Model, plan: Plan) -> Plan:
    if plan.meshing and not plan.has_many_jumps:
        return plan.meshing.unreduced(plan)
    if plan.solver.nodes or not 0 < plan.nodes < MOST_ODE_NODES:
        return plan
    nodes = finer_than(plan.nodes)
    finer = prepare(model, plan.solver, nodes, plan.horizon, plan.nominal, plan.course)
    return dataclasses.replace(plan, model=finer.model, nodes=nodes, own_code=finer.own_code)


def _error(usual: dict[str, np.ndarray], reference: dict[str, np.ndarray]) -> float:
    errors = [0.0]
    for name, right in reference.items():
        is_read = np.isfinite(right) & np.isfinite(usual[name])
        if np.any(size := np.abs(right[is_read])):
            gaps = np.abs(usual[name] - right)[is_read] / np.maximum(size, _FLOOR * size.max())
            errors.append(float(np.quantile(gaps, 1 - _BEYOND)))
    return max(errors)
