"""The map from independent standard normals to a model with numbers."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import jax.numpy as jnp
from jax import Array

from mcdurability.core.dotted import (
    Entry,
    Tree,
    entries,
    numbers_of,
    rebuild,
    with_attributes,
    with_numbers,
)
from mcdurability.core.errors import InputError, suggestion
from mcdurability.core.parameters import AbstractDeclared, Value
from mcdurability.inputs.correlated import Component, Correlated, distribution_names
from mcdurability.inputs.correlations import Correlations, Pair
from mcdurability.inputs.discrete import Discrete
from mcdurability.inputs.doubt import is_doubt
from mcdurability.inputs.draws import AND, Draws, is_draws
from mcdurability.inputs.random import is_random
from mcdurability.inputs.signal import is_signal
from mcdurability.inputs.tabulated import adopt

Modelled: TypeAlias = Correlated[Component] | Component


def component(model: Modelled[Component]) -> Component:
    """The model without its correlations."""
    return model.model if isinstance(model, Correlated) else model


def with_component(model: Modelled[Component], part: Component) -> Modelled[Component]:
    """Another component, with the same correlations."""
    return with_attributes(model, {"model": part}) if isinstance(model, Correlated) else part


def correlations_of(model: AbstractDeclared) -> Correlations:
    return model.correlations if isinstance(model, Correlated) else Correlations(())


def dependent_pairs(model: AbstractDeclared) -> list[Pair]:
    """A pair at zero, as a matrix has many, is there only to be swept."""
    return [pair for pair, rho in correlations_of(model) if rho != 0]


class Source(NamedTuple):
    """A random input, and the rows of the normals that it takes."""

    name: str
    random: Any
    rows: range


def sources(model: AbstractDeclared) -> list[Source]:
    found, start = [], 0
    for name, value, _ in entries(model, stop=is_random):
        if is_random(value):
            found.append(Source(name, value, range(start, start + value.size)))
            start += value.size
    return found


def dimension(model: AbstractDeclared) -> int:
    return sum(len(source.rows) for source in sources(model))


def random_names(model: AbstractDeclared) -> list[str]:
    """Unlike `sources`, it needs no field or process to have been expanded."""
    return [name for name, value, _ in entries(model, is_random) if is_random(value)]


def descriptions(model: AbstractDeclared) -> dict[str, str]:
    """What each random input is, as it was declared."""
    found = entries(model, is_random)
    return {name: spec.description for name, value, spec in found if spec and is_random(value)}


def units_of(model: AbstractDeclared) -> dict[str, str]:
    found = entries(model, is_random)
    return {name: spec.unit for name, value, spec in found if spec and is_random(value)}


def scalar_names(model: AbstractDeclared) -> list[str]:
    """The random inputs that are one number for each sample."""
    return [*distribution_names(model), *model.drawn_numbers]


def draws_of(model: AbstractDeclared) -> dict[str, Draws]:
    return {name: x for name, x, _ in entries(model, is_random) if is_draws(x)}


def discrete_names(model: AbstractDeclared) -> list[str]:
    """Those of them that take a list of values."""
    found, scalars = entries(model, stop=is_random), distribution_names(model)
    return [name for name, value, _ in found if name in scalars and value.outcomes is not None]


def numbers_that_move_jumps(model: AbstractDeclared) -> set[str]:
    """The weights of discrete inputs, and correlations that reach such inputs. They change which
    value a sample takes, so the derivative of a single life misses their effect."""
    listed = entries(model, stop=lambda node: isinstance(node, Discrete))
    starts = tuple(f"{name}.weights." for name, x, _ in listed if isinstance(x, Discrete))
    correlations, discrete = correlations_of(model), set(discrete_names(model))
    reached = {name for block in correlations.blocks() if discrete & set(block) for name in block}
    ties = {f"correlation.{tie.name}" for tie in correlations.ties if tie.pair[0] in reached}
    return ties | {name for name in numbers_of(model) if name.startswith(starts)}


def split_by_name(model: AbstractDeclared, chosen: Sequence[str]) -> tuple[list[str], list[str]]:
    """The random inputs that have or lie under these names, and the others."""
    each = {name: name.split(AND) for name in random_names(model)}
    names = [name for members in each.values() for name in members]

    def under(prefix: str) -> list[str]:
        return [name for name in names if f"{name}.".startswith(f"{prefix}.")]

    for prefix in chosen:
        if not under(prefix):
            raise InputError(f"{prefix} is not a random input. {suggestion(prefix, names)}")
    taken = {name for prefix in chosen for name in under(prefix)}
    of_rows = (pair for members in each.values() for pair in itertools.pairwise(members))
    for one, other in (*dependent_pairs(model), *of_rows):
        if (one in taken) != (other in taken):
            raise InputError(f"{one} and {other} are correlated, so give both or neither")
    inside = [name for name, members in each.items() if members[0] in taken]
    return inside, [name for name in each if name not in inside]


def rows_of(model: AbstractDeclared, names: Collection[str]) -> list[int]:
    """Those of the normals that these random inputs take."""
    return [row for source in sources(model) if source.name in names for row in source.rows]


def groups(model: AbstractDeclared, apart: bool = False) -> dict[str, list[int]]:
    """Rows of the normals, by input. A field or a process is one group, and so is a correlated set
    unless they are to be kept `apart`."""
    timed = [name for name, value, _ in entries(model, stop=is_signal) if is_signal(value)]
    members: list[list[Source]] = [[source] for source in sources(model)]
    ties: list[Sequence[str]] = [] if apart else [*dependent_pairs(model)]
    for name in timed:
        ties.append([s.name for s in sources(model) if s.name.startswith(f"{name}.coefficients")])
    for tied in ties:
        joined = [group for group in members if any(s.name in tied for s in group)]
        for group in joined[1:]:
            joined[0].extend(group)
            group.clear()

    def label(group: list[Source]) -> str:
        return " + ".join(dict.fromkeys(s.name.split(".coefficients.")[0] for s in group))

    return {label(group): [row for s in group for row in s.rows] for group in members if group}


def realise(model: Modelled[Component], normals: Array) -> tuple[Component, dict[str, Value]]:
    """The component for these normals, and its random inputs by name."""
    own: dict[str, Any] = {x.name: normals[x.rows.start : x.rows.stop] for x in sources(model)}
    # A row comes first, since it may give the parameters of a distribution.
    row = {
        k: x for name, each in draws_of(model).items() for k, x in each.realise(own[name]).items()
    }
    part = with_numbers(component(model), row) if row else component(model)
    found = sources(part)
    own |= correlations_of(model).applied(own)
    doubts = {name: random for name, random, _ in found if is_doubt(random)}
    draws = {name: doubt.realise(own[name]) for name, doubt in doubts.items()}
    for name, doubt in doubts.items():
        if doubt.widens and (scattered := _beside(name, doubt.widens)) in own:
            own[scattered] = own[scattered] * draws[name].widening
    drawn = {
        name: None if name in doubts else random.realise(jnp.asarray(own[name]))
        for name, random, _ in found
    }
    sample = _with_values(part, drawn)
    for name, doubt in doubts.items():
        known = {entry.name: entry for entry in entries(sample)}
        constants = [known[_beside(name, key)] for key in doubt.keys]
        sample = _with_values(sample, doubt.moved(draws[name], constants))
    return sample, drawn | row


def _beside(name: str, key: str) -> str:
    """The dotted name of another key of the same table."""
    return f"{name.rpartition('.')[0]}.{key}"


def _with_values(tree: Tree, values: Mapping[str, Value]) -> Tree:
    return rebuild(tree, lambda entry: values.get(entry.name, entry.value), is_random)


def has_doubt(model: AbstractDeclared) -> bool:
    return any(is_doubt(entry.value) for entry in entries(model, is_doubt))


def without_doubt(model: Tree) -> Tree:
    """The model with its fitted constants taken as known."""
    return rebuild(model, lambda entry: None if is_doubt(entry.value) else entry.value, is_doubt)


def at_medians(model: Modelled[Component]) -> Component:
    """The component with every random input at its median."""

    def central(entry: Entry) -> Value:
        return entry.value.central() if is_random(entry.value) else entry.value

    return rebuild(adopt(component(model)), central, is_random)
