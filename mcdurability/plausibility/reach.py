"""Which of a part's inputs reach its life, from the program that JAX traces for it.

No part or law declares this, so none can forget to.
"""

import dataclasses
import functools
import hashlib
from collections.abc import Collection
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
from jax.extend.core import Jaxpr, Literal

from mcdurability.compiler import cache
from mcdurability.compiler.dependence import needed_for
from mcdurability.components.model import AbstractModel, AbstractODE, Model
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.dotted import with_attributes
from mcdurability.core.packing import Skeleton, pack
from mcdurability.core.parameters import Shared
from mcdurability.inputs.space import at_medians
from mcdurability.planning.preparation import fields

# What depends on what is the same at any resolution.
_NODES = 3
# The rows of a register have a few shapes between them.
_SHAPES_KEPT = 64
# Their keys lie one table deeper, under a name.
NAMED_TABLES = ("regions.", "start.")


class Gauged(NamedTuple):
    """What inspections read, beside the life."""

    state: bool = False
    strain: bool = False


class _Shape(NamedTuple):
    """All that the program depends on. A field has a number at each node."""

    skeleton: Skeleton
    is_field: tuple[bool, ...]
    tables: tuple[tuple[tuple[int, ...], str], ...]
    gauged: Gauged

    @classmethod
    def of(cls, part: AbstractModel, of_fields: Collection[str], gauged: Gauged) -> Self:
        packed = pack(part)
        tables = tuple((table.array.shape, str(table.array.dtype)) for table in packed.tables)
        return cls(packed.skeleton, tuple(x in of_fields for x in packed.names), tables, gauged)


class _Reach(NamedTuple):
    """Whether the program needs each number, and a hash of its steps."""

    is_needed: tuple[bool, ...]
    digest: str


@in_float64
def _program(shape: _Shape) -> Jaxpr:
    """Its first arguments are the part's numbers."""

    def all_that_counts(numbers: list[jax.Array], tables: list[jax.Array], t: jax.Array) -> Any:
        part = shape.skeleton.fill(numbers, tuple(map(Shared, tables)))
        nodes = _NODES if part.has_wall else 0
        if not isinstance(part, AbstractODE):
            return part.life(nodes)
        problem = part.problem(nodes, record=shape.gauged.strain)
        y = problem.initial_state()
        gauges = problem.gauges(t, y) if shape.gauged.state else None
        return y, problem.vector_field(t, y), problem.margins(t, y), gauges

    number, at_nodes = (jax.ShapeDtypeStruct(size, jnp.float64) for size in ((), (_NODES,)))
    numbers = [at_nodes if is_field else number for is_field in shape.is_field]
    tables = [jax.ShapeDtypeStruct(*table) for table in shape.tables]
    return jax.make_jaxpr(all_that_counts)(numbers, tables, number).jaxpr


def _followed_back(program: Jaxpr) -> _Reach:
    needed, digest = needed_for(program, program.outvars), hashlib.sha256()
    for step in needed.steps:
        constants = [x.val if isinstance(x, Literal) else None for x in step.invars]
        digest.update(f"{step.primitive}{constants}".encode())
    return _Reach(needed.arguments, digest.hexdigest())


@functools.lru_cache(maxsize=_SHAPES_KEPT)
def _reach(shape: _Shape) -> _Reach:
    """It is stored with the kernels, since a command that finds its own there traces nothing."""
    if (found := cache.read(shape, _Reach._make)) is None:
        found = _followed_back(_program(shape))
        cache.keep(shape, found)
    return found


def idle_inputs(model: Model, gauged: Gauged) -> set[str]:
    """Such as material.youngs_modulus of a pipe, and a word that does what its default does."""
    part, of_fields = at_medians(model), fields(model)
    reach = _reach(_Shape.of(part, of_fields, gauged))
    inputs = [".".join(x.split(".")[: 2 + x.startswith(NAMED_TABLES)]) for x in pack(part).names]
    needed = {name for name, is_needed in zip(inputs, reach.is_needed, strict=False) if is_needed}
    needed |= set(filter(part.shapes_the_mesh, inputs))
    idle = set(inputs) - needed
    for field in dataclasses.fields(part):
        choices = field.metadata["spec"].choices if "spec" in field.metadata else ()
        if field.default in choices and getattr(part, field.name) != field.default:
            usual = with_attributes(part, {field.name: field.default})
            if _reach(_Shape.of(usual, of_fields, gauged)) == reach:
                idle.add(f"component.{field.name}")
    return idle
