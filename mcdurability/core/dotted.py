"""The leaves of a model by their dotted names: listing, replacing and checking them."""

import copy
import dataclasses
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

import jax
from jax.tree_util import PyTreeDef, SequenceKey

from mcdurability.core.errors import InputError, suggestion
from mcdurability.core.parameters import SAME, Shared, Spec, Value, is_number

Tree = TypeVar("Tree")

# A model has about ten structures, by where its leaves are taken to be.
_STRUCTURES_KEPT = 256


class Entry(NamedTuple):
    name: str
    value: Value
    spec: Spec | None


class _Label(NamedTuple):
    name: str
    spec: Spec | None
    path: jax.tree_util.KeyPath


def entries(tree: Any, stop: Callable[[Any], bool] = lambda _: False) -> Iterator[Entry]:
    """The leaves of a model, in order, with their dotted names and declarations."""
    leaves, structure = jax.tree.flatten(tree, is_leaf=_or_shared(stop))
    for leaf, (name, spec, _) in zip(leaves, _labels_of(structure), strict=True):
        yield Entry(name, leaf, spec)


def _labels_of(structure: PyTreeDef) -> list[_Label]:
    try:
        return _remembered_labels(structure)
    except ValueError:
        # A class of a user's may hold an array as static data, which cannot be compared.
        return list(_labels(structure))


@functools.lru_cache(maxsize=_STRUCTURES_KEPT)
def _remembered_labels(structure: PyTreeDef) -> list[_Label]:
    """A run asks some sixty times for those of a few structures, and so does each next row."""
    return list(_labels(structure))


def _labels(structure: PyTreeDef) -> Iterator[_Label]:
    tree = jax.tree.unflatten(structure, range(structure.num_leaves))
    for path, _ in jax.tree.flatten_with_path(tree)[0]:
        node, words, spec = tree, [], None
        for step in path:
            if isinstance(step, jax.tree_util.GetAttrKey):
                metadata = _metadata(node, step.name)
                words += [metadata.get("table"), metadata.get("name", step.name)]
                declared = metadata.get("spec")
                if declared is not None and spec is not None and declared.unit.startswith(SAME):
                    declared = dataclasses.replace(declared, unit=declared.unit_within(spec.unit))
                spec = declared or spec
            else:
                words.append(str(step.idx if isinstance(step, SequenceKey) else step.key))
            node = _child(node, step)
        yield _Label(".".join(filter(None, words)), spec, path)


def _or_shared(stop: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda node: isinstance(node, Shared) or stop(node)


def _metadata(node: Any, name: str) -> Mapping[str, Any]:
    return node.__dataclass_fields__[name].metadata if dataclasses.is_dataclass(node) else {}


def rebuild(
    tree: Tree, change: Callable[[Entry], Value], stop: Callable[[Any], bool] = lambda _: False
) -> Tree:
    """The same tree with each leaf replaced."""
    structure = jax.tree.structure(tree, is_leaf=_or_shared(stop))
    return jax.tree.unflatten(structure, [change(entry) for entry in entries(tree, stop)])


def numbers_of(tree: Any) -> dict[str, Value]:
    """Every fixed input and distribution parameter, by dotted name."""
    return {entry.name: entry.value for entry in entries(tree) if is_number(entry.value)}


def require_numbers(tree: Any, names: Iterable[str]) -> None:
    known, names = numbers_of(tree), list(names)
    drawn = getattr(tree, "drawn_numbers", ())
    if drawn := [own for own in drawn if any(f"{x}.".startswith(f"{own}.") for x in names)]:
        raise InputError(f"{drawn[0]}: comes from the rows of the joint table, so it cannot be set")
    if unknown := [name for name in names if name not in known]:
        name = unknown[0]
        within = [other for other in known if other.startswith(f"{name}.")]
        if within:
            raise InputError(f"{name}: is not one number here. Name {' or '.join(within)}")
        # A correlation's name may have its two inputs the other way round, or the wrong ending.
        words = set(name.lower().split(".")) - {"rho", "rank"} or {"correlation"}
        alike = [other for other in known if words <= set(other.lower().split("."))]
        advice = f"Did you mean {' or '.join(alike[:6])}?" if alike else suggestion(name, known)
        raise InputError(f"{name}: is not a number of this model. {advice}")


def with_numbers(tree: Tree, values: Mapping[str, Value]) -> Tree:
    """The same tree with the named numbers replaced."""
    require_numbers(tree, values)
    return rebuild(tree, lambda entry: values.get(entry.name, entry.value))


def with_attributes(module: Tree, changes: Mapping[str, Value]) -> Tree:
    """A copy with these fields replaced. Unlike `dataclasses.replace`, it runs no checks."""
    other = copy.copy(module)
    for name, value in changes.items():
        object.__setattr__(other, name, value)
    return other


def recheck(tree: Tree, changed: Iterable[str]) -> Tree:
    """Run the checks of each module that holds one of these numbers, from the inside out."""
    structure = jax.tree.structure(tree, is_leaf=lambda node: isinstance(node, Shared))
    paths = {label.name: label.path for label in _labels_of(structure)}
    for name in changed:
        holders = list(itertools.accumulate(paths[name][:-1], _child, initial=tree))
        for holder in reversed(holders):
            for base in reversed(type(holder).__mro__):
                if "__check_init__" in vars(base):
                    base.__check_init__(holder)  # type: ignore[attr-defined]
    return tree


def _child(node: Any, step: Any) -> Any:
    if isinstance(step, jax.tree_util.GetAttrKey):
        return getattr(node, step.name)
    return node[step.idx if isinstance(step, SequenceKey) else step.key]
