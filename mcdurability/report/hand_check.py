"""A tube's or a body's life beside that of the same part as a pipe, and why the two differ."""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

from mcdurability.assessment.figures.method import DIGITS_OF_ONE_LIFE
from mcdurability.components.bodies.bend import Bend
from mcdurability.components.bodies.pipework import AbstractPipework
from mcdurability.components.model import Model
from mcdurability.components.pipe.part import METHODS, Pipe
from mcdurability.components.pipe.stress import Formula, PipeForces
from mcdurability.components.tube.part import Tube
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.notices import collected
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import Table
from mcdurability.inputs.space import at_medians
from mcdurability.planning.settings import Solver
from mcdurability.planning.single import solve_one
from mcdurability.solver.outcome import Status

# Lives that are this close, as when the wall's limit sets them all, need no explaining.
_AGREEMENT = 0.01


class HandCheck(NamedTuple):
    table: Table
    reasons: list[str]


def _cell(hours: float | None) -> float | None:
    return to_digits(hours, DIGITS_OF_ONE_LIFE)


def as_pipe(tube: Tube, method: str) -> Pipe:
    shared = {field.name for field in dataclasses.fields(Pipe)}
    kept = (field.name for field in dataclasses.fields(tube) if field.name in shared)
    return Pipe(method=method, **{name: getattr(tube, name) for name in kept})


def hand_check(
    model: Model, life: float | None, solver: Solver, horizon: float
) -> HandCheck | None:
    """`life` is the model's with every input at its median. A bar or a pipe has no hand check."""
    if isinstance(part := at_medians(model), Tube):
        name, how = "tube", "through its wall"
        pipes = [as_pipe(part, method) for method in METHODS]
    elif isinstance(part, AbstractPipework):
        name, how, pipes = "body", "on its mesh", [part.as_pipe()]
    else:
        return None
    rows: list[list[Any]] = [[f"The {name}, {how}", _cell(life), life and 1.0]]
    for pipe in pipes:
        # The run has said all that there is to say of these loads.
        with collected():
            found = solve_one(pipe, Solver(tolerance=solver.tolerance), horizon)
        hours = float(found.life) if found.status == Status.FAILED else None
        rows.append(
            [f"A pipe, by the {pipe.method} method", _cell(hours), hours and life and hours / life]
        )
    columns = ("model", "life, h", f"over the {name}'s")
    agree = all(ratio and abs(ratio - 1) < _AGREEMENT for *_, ratio in rows)
    reasons = (
        [] if agree else list(_reasons(part) if isinstance(part, Tube) else _of_pipework(part))
    )
    return HandCheck(Table("With every input at its median", columns, rows), reasons)


def _of_pipework(part: AbstractPipework) -> Iterator[str]:
    yield (
        "The pipe has one stress for its whole section, from the start. In the mesh the stress "
        "varies, and the life ends when the first place reaches a limit."
    )
    if part.regions:
        yield "The pipe is all of the parent metal, and has none of the regions' weakness."
    if isinstance(part, Bend):
        yield "The pipe is round and of even wall, with the usual factor for a bend's intrados."


@in_float64
def _excess_of_mean_diameter(tube: Tube) -> float:
    """How much higher its von Mises stress is than the reference stress, as a share."""
    a, b = tube.radii
    unit, is_open = PipeForces(1.0, 0.0, None, None), tube.ends == "plane-stress"
    formulas = (Formula(x, is_open, tube.material.needs_every_stress, False, None) for x in METHODS)
    by_mean_diameter, reference = (x.stress(a, b, unit).equivalent for x in formulas)
    return float(by_mean_diameter / reference) - 1


def _reasons(tube: Tube) -> Iterator[str]:
    law, excess = tube.material, _excess_of_mean_diameter(tube)
    side = "above" if excess > 0 else "below"
    yield (
        f"The mean-diameter stress is {100 * abs(excess):.1f} % {side} "
        "the reference stress, which is the von Mises stress once creep has evened it out through "
        "the wall."
        + " Under this law the first has an axial stress too, and is a von Mises stress as well."
        * (law.needs_every_stress and tube.ends != "plane-stress")
    )
    if law.creeps:
        yield (
            "The pipe has its stress from the start. In the tube the bore bears more until creep "
            "relaxes it, and the life ends when the first point reaches a limit."
        )
    else:
        yield "This steel does not creep, so the tube's bore keeps its elastic stress for life."
    if law.creeps and law.has_damage and law.linger > 1:
        yield (
            "Under this law a damaged point creeps faster, and sheds its load to the rest of the "
            "wall. That lengthens the tube's life, and the pipe cannot do it."
        )
    if tube.has_heat_path or tube.outer_temperature is not None:
        yield (
            "The pipe creeps at the mean temperature of its two faces. The tube has a hotter "
            "surface, and thermal stress."
        )
    if law.alpha is not None or law.beta is not None:
        yield (
            "This steel's damage feels the largest stress or the sum of the stresses, so the von "
            "Mises stress alone does not set its life. The pipe has no radial stress to lessen "
            "those, and by the mean-diameter method no axial stress either."
        )
    if tube.diffusion is not None:
        yield "The pipe leaves out the diffusion that speeds up the tube's damage."
