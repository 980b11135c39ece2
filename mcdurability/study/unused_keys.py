"""The keys of a study that are known, but change none of its figures."""

import dataclasses
from collections.abc import Iterator, Sequence

from mcdurability.components.bodies.pipework import AbstractPipework
from mcdurability.components.model import AbstractModel, Model
from mcdurability.core.notices import Notice, note
from mcdurability.estimates.updating.inspection import STRAIN, Inspection
from mcdurability.files.tables.titles import key
from mcdurability.inputs.history import histories_of
from mcdurability.inputs.space import at_medians
from mcdurability.planning.settings import Solver
from mcdurability.plausibility.reach import Gauged, idle_inputs
from mcdurability.steels.names import find_grade
from mcdurability.steels.overrides import lowered
from mcdurability.study.document import Document
from mcdurability.study.values import declared

# It reaches the review of plausibility, and not the life.
_FOR_A_WARNING = "material.yield_strength"
# The stresses that these weigh are equal in a simple tension, so they cancel, which no trace shows.
_WEIGHTS_OF_STRESSES = {"material.alpha", "material.beta"}


def _given(document: Document) -> set[str]:
    """The dotted keys that the user or a material file gave, in lower case."""
    tables = {name: lowered(x) for name, x in document.items() if isinstance(x, dict)}
    material = tables.get("material", {})
    if "grade" in material:
        of_grade = lowered(find_grade(material["grade"]).material)
        tables["material"] = {k: x for k, x in material.items() if of_grade.get(k) != x}
    for name, region in tables.pop("regions", {}).items():
        has_a_steel = "law" in lowered(region)
        tables[f"regions.{name}"] = {} if has_a_steel else lowered(region)
    for name, start in tables.pop("start", {}).items():
        tables[f"start.{name}"] = lowered(start)
    return {f"{name}.{own}" for name, table in tables.items() for own in table}


def _of_another_kind(part: AbstractModel, given: set[str]) -> set[str]:
    """A pipe's study may become a tube's by its kind alone, and so keep keys that no tube has."""
    own = {"kind", *(key(field.name) for field in dataclasses.fields(part))}
    return {x for x in given if x.startswith("component.") and x.partition(".")[2] not in own}


def _idle_settings(part: AbstractModel, solver: Solver) -> Iterator[str]:
    has_steps = part.is_stepped
    applies = {
        "backend": True,
        "tolerance": has_steps or part.has_wall,
        "nodes": part.has_wall or isinstance(part, AbstractPipework),
        "route": has_steps,
        # Single precision that cannot be had has a warning of its own.
        "arithmetic": solver.arithmetic == "single"
        or (has_steps and (part.has_wall or part.has_mesh)),
        "condense": bool(histories_of(part)),
        "max_step": has_steps,
    }
    for name, field in declared(Solver).items():
        if not applies[name] and getattr(solver, name) != field.default:
            yield f"solver.{name}"


def unused_keys(
    document: Document, model: Model, solver: Solver, inspections: Sequence[Inspection]
) -> Iterator[Notice]:
    """`document` has the grade or the material file merged in."""
    part, given = at_medians(model), _given(document)
    gauged = Gauged(bool(inspections), any(x.measured == STRAIN for x in inspections))
    given |= set(histories_of(part))
    idle = {x for x in idle_inputs(model, gauged) if key(x) in given}
    idle |= {*_of_another_kind(part, given), *_idle_settings(part, solver)}
    if part.is_uniaxial and "load.outer_pressure" not in given:
        idle |= _WEIGHTS_OF_STRESSES & given
    if _FOR_A_WARNING in idle:
        text = f"{_FOR_A_WARNING} changes no figure: it serves only for a warning."
        yield note("key-for-a-warning", text, keys=[_FOR_A_WARNING])
    if names := sorted(idle - {_FOR_A_WARNING}):
        verb = "changes" if len(names) == 1 else "change"
        yield note("unused-key", f"{', '.join(names)} {verb} no figure of this study.", keys=names)
