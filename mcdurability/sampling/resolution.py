"""The choice of wall resolution and step size, by measuring the error on pilot samples."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mcdurability.components.model import AbstractODE
from mcdurability.core.parameters import with_numbers
from mcdurability.inputs.process import RandomProcess
from mcdurability.inputs.space import at_medians, component
from mcdurability.sampling.packing import pack
from mcdurability.sampling.plan import Plan, timed_inputs
from mcdurability.sampling.preparation import LADDER, field_details, prepare, rung
from mcdurability.sampling.settings import Solver
from mcdurability.sampling.single import solve_one, step_tolerance
from mcdurability.sampling.workers import in_order
from mcdurability.solver.outcome import Outcome, Status

_PILOT_SAMPLES = 256
_MOST_ODE_NODES = 129
# A field's weakest point lies between nodes, so its worst error falls slowly. From this many
# nodes on, the root mean square error must meet the tolerance, and not the largest.
_ROUGH_NODES = 33
# The shares of the tolerance allowed for the whole error, and for that in space and in time alone.
_WHOLE, _SPACE, _TIME = 0.8, 0.5, 0.3


def _tight(plan: Plan) -> Plan:
    usual = Solver(tolerance=plan.solver.tolerance)
    return dataclasses.replace(plan, solver=usual, step_tolerance=step_tolerance(usual))


def _gap(one: Outcome, other: Outcome, typical: bool) -> float:
    """The largest relative gap between two solves, or if `typical` its root mean square."""
    solved = (one.status <= Status.SURVIVED) & (other.status <= Status.SURVIVED) & (other.life != 0)
    gaps = np.abs(one.life[solved] / other.life[solved] - 1)
    if not len(gaps):
        return 0.0
    return float(np.sqrt(np.mean(gaps**2)) if typical else gaps.max())


def _first_nodes(model: Any, details: dict[str, dict[str, float]]) -> tuple[int, int]:
    """Where the search for the wall resolution starts, and where it must end."""
    if not component(model).has_wall:
        return 0, 0
    needed = [at_medians(model).fewest_nodes(), *(d["nodes_needed"] for d in details.values())]
    if isinstance(component(model), AbstractODE):
        needed += [_ROUGH_NODES for d in details.values() if d["terms"] > 3]
        return min(rung(max(needed)), _MOST_ODE_NODES), _MOST_ODE_NODES
    # Nodes cost a closed form little, and more of them find more of a field's negative dips.
    needed += [2 * d["terms"] for d in details.values()]
    return min(rung(max(needed)), LADDER[-2]), LADDER[-2]


def _pilot(
    plan: Plan, spread: float, variants: Sequence[Mapping[str, float]]
) -> tuple[np.ndarray, np.ndarray | None]:
    """Normals, with the median sample first, and numbers. Wide samples stand in for the tails."""
    count = int(np.clip(plan.lanes, _PILOT_SAMPLES // 2, _PILOT_SAMPLES)) if plan.dimension else 1
    count = max(count, min(len(variants), _PILOT_SAMPLES))
    normals = np.random.default_rng(0).standard_normal((plan.dimension, count))
    normals[:, 0] = 0
    normals *= spread if plan.dimension <= 30 else 1
    if not variants:
        return normals, None
    chosen = np.random.default_rng(0).permutation(len(variants))[:count]
    columns = [pack(with_numbers(plan.model, variants[index])).numbers for index in chosen]
    return normals, np.array(columns, float)[np.arange(count) % len(columns)].T


def make_plan(
    model: Any,
    solver: Solver | None,
    horizon: float,
    spread: float = 1.3,
    variants: Sequence[Mapping[str, float]] = (),
) -> tuple[Plan, Outcome]:
    """A plan that meets the solver's tolerance, and the outcome with every input at its median.

    The model is a checked one. The pilot samples take the `variants` of its numbers in turn.
    """
    solver = solver or Solver()
    details, tolerance = field_details(model), solver.tolerance
    has_processes = any(isinstance(x, RandomProcess) for x in timed_inputs(model).values())
    nominal = solve_one(at_medians(model), Solver(), horizon) if has_processes else None
    life = nominal.life if nominal and nominal.status == Status.FAILED else None
    nodes, most = _first_nodes(model, details)
    if solver.nodes and nodes:
        nodes = most = int(solver.nodes)
    plan = prepare(model, solver, nodes, horizon, life)
    normals, numbers = _pilot(plan, spread, variants)
    if not (nodes or isinstance(plan.component, AbstractODE)):
        plan = dataclasses.replace(plan, notes=tuple(_notes(plan, 0.0, details)))
        return plan, _first(plan.solve(normals[:, :1]).outcome)

    def solved(plan: Plan) -> Outcome:
        return plan.solve(normals, numbers).outcome

    fine = None
    for _ in range(len(LADDER) + 6):
        if fine is None:
            finer = _tight(
                prepare(model, solver, plan.nodes and rung(plan.nodes + 2), horizon, life)
            )
            finer_few = finer.for_few(normals.shape[1]) if nodes else finer
            usual, fine = in_order(solved, (plan, finer_few))
        typical = bool(details) and plan.nodes >= _ROUGH_NODES
        if _gap(usual, fine, typical) <= _WHOLE * tolerance:
            break
        same = solved(_tight(plan))
        in_space = _gap(same, fine, typical) / tolerance
        if in_space > _SPACE and plan.nodes < most:
            more = min(rung(plan.nodes + 2, above=int(in_space > 10)), most)
            plan, fine = prepare(model, solver, more, horizon, life), None
        elif (
            _gap(usual, same, typical) > _TIME * tolerance
            and plan.step_tolerance > 0.03 * tolerance
        ):
            plan = dataclasses.replace(plan, step_tolerance=plan.step_tolerance / 2.5)
            usual = solved(plan)
        else:
            break
    assert fine is not None
    # The finer solve has an error of its own, of about its step tolerance.
    error = _gap(usual, fine, typical) + 2 * finer.step_tolerance
    plan = dataclasses.replace(plan, error=error, notes=tuple(_notes(plan, error, details)))
    return plan, nominal or _first(fine)


def _first(outcome: Outcome) -> Outcome:
    return Outcome(*(values[0] for values in outcome))


def _notes(plan: Plan, error: float, details: dict[str, dict[str, float]]) -> Iterator[str]:
    if plan.solver.arithmetic == "single" and not next(plan.passes())[0].single:
        yield (
            "The solve is in double precision: single applies only to a tube, and not under a "
            "very long history."
        )
    if error > plan.solver.tolerance:
        advice = f" More than {plan.nodes} solver.nodes may lower it." if plan.nodes else ""
        yield (
            f"Lives differ by {error:.2g} from those of a finer solve, which is more than the "
            f"tolerance of {plan.solver.tolerance:g}. Intervals include this error.{advice}"
        )
    for name, field in details.items():
        if field["variance_kept"] < 0.99:
            yield (
                f"{name}: {field['terms']} terms keep only {field['variance_kept']:.1%} of the "
                "field's variance, so it is smoother than its kernel. Allow more terms."
            )
        if field["nodes_needed"] > plan.nodes:
            yield (
                f"{name}: {plan.nodes} nodes are too coarse for this field, which needs about "
                f"{field['nodes_needed']}. Raise solver.nodes."
            )
