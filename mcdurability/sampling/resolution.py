"""The choice of wall resolution and step size, by measuring the error on pilot samples."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from mcdurability.components.model import AbstractODE
from mcdurability.core.parameters import with_numbers
from mcdurability.inputs.process import RandomProcess
from mcdurability.inputs.space import at_medians, component
from mcdurability.sampling.packing import pack
from mcdurability.sampling.plan import Plan, timed_inputs
from mcdurability.sampling.preparation import LADDER, checked, field_details, prepare, rung
from mcdurability.sampling.settings import Solver
from mcdurability.sampling.single import solve_one
from mcdurability.solver.outcome import Outcome, Status

_PILOT_SAMPLES = 256
_MOST_ODE_NODES = 129
# The share of the tolerance that the wall's resolution may use.
_SPACE_SHARE = 0.4


def _tight(plan: Plan) -> Plan:
    solver = plan.solver
    usual = Solver(tolerance=solver.tolerance)
    return dataclasses.replace(plan, solver=usual, step_tolerance=max(solver.tolerance / 100, 1e-9))


def _gap(one: Outcome, other: Outcome, typical: bool) -> float:
    """The largest relative gap between two solves, or if `typical` its root mean square."""
    solved = (one.status <= Status.SURVIVED) & (other.status <= Status.SURVIVED) & (other.life != 0)
    gaps = np.abs(one.life[solved] / other.life[solved] - 1)
    if not len(gaps):
        return 0.0
    return float(np.sqrt(np.mean(gaps**2)) if typical else gaps.max())


def _pilot(plan: Plan, spread: float, has_fields: bool) -> np.ndarray:
    """The median sample, then others. Wide ones stand in for the tails of a large run."""
    count = max(_PILOT_SAMPLES // (2 if plan.lanes < 256 else 1), 1) if plan.dimension else 1
    normals = np.random.default_rng(0).standard_normal((plan.dimension, count))
    normals[:, 0] = 0
    return normals * (1.0 if has_fields or plan.dimension > 30 else spread)


def make_plan(
    model: Any,
    solver: Solver | None,
    horizon: float,
    spread: float = 1.3,
    variants: Sequence[Mapping[str, float]] = (),
) -> tuple[Plan, Outcome]:
    """A plan that meets the solver's tolerance, and the outcome with every input at its median.

    The pilot samples take the `variants` of the model's numbers in turn.
    """
    model, solver = checked(model), solver or Solver()
    inner, details = component(model), field_details(model)
    has_processes = any(isinstance(x, RandomProcess) for x in timed_inputs(model).values())
    nominal = solve_one(at_medians(model), Solver(), horizon) if has_processes else None
    life = nominal.life if nominal and nominal.status == Status.FAILED else None
    is_ode = isinstance(inner, AbstractODE)
    most = _MOST_ODE_NODES if is_ode else LADDER[-2]
    needed = [at_medians(model).fewest_nodes(), *(d["nodes_needed"] for d in details.values())]
    nodes = int(solver.nodes or min(rung(max(needed)), most)) if inner.has_wall else 0
    plan = prepare(model, solver, nodes, horizon, life)
    normals = _pilot(plan, spread, bool(details))
    if not (is_ode or nodes):
        return plan, _first(plan.solve(normals[:, :1]).outcome)

    numbers = None
    if variants:
        normals = normals if plan.dimension else np.zeros((0, len(variants)))
        columns = [pack(with_numbers(plan.model, variant)).numbers for variant in variants]
        numbers = np.array(columns, float)[np.arange(normals.shape[1]) % len(columns)].T

    def solved(plan: Plan) -> Outcome:
        return plan.solve(normals, numbers).outcome

    def finer() -> Plan:
        return prepare(model, solver, rung(plan.nodes + 2) if nodes else 0, horizon, life)

    with ThreadPoolExecutor(2) as pool:
        same, fine = pool.map(solved, (_tight(plan), _tight(finer())))
    while (
        solver.nodes is None
        and plan.nodes < most
        and _gap(same, fine, bool(details)) > (1 if details else _SPACE_SHARE) * solver.tolerance
    ):
        plan = finer()
        same, fine = fine, solved(_tight(finer()))
    for _ in range(5):
        usual = solved(plan)
        if _gap(usual, same, False) <= (1 - _SPACE_SHARE) * solver.tolerance:
            break
        plan = dataclasses.replace(plan, step_tolerance=plan.step_tolerance / 2.5)
    error = _gap(usual, fine, bool(details))
    plan = dataclasses.replace(plan, error=error, notes=tuple(_notes(plan, error, details)))
    return plan, nominal or _first(fine)


def _first(outcome: Outcome) -> Outcome:
    return Outcome(*(values[0] for values in outcome))


def _notes(plan: Plan, error: float, details: dict[str, dict[str, float]]) -> Iterator[str]:
    if error > 1.5 * plan.solver.tolerance:
        yield (
            f"Lives differ by {error:.2g} from those of a finer solve, which is more than the "
            f"tolerance of {plan.solver.tolerance:g}. Intervals include this error. "
            f"To lower it, set solver.nodes above {plan.nodes}."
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
