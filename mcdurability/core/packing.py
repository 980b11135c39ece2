"""A model split into its shape, which is compiled, and its numbers, which are not."""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeGuard

import jax
import numpy as np
from jax.tree_util import PyTreeDef

from mcdurability.core.dotted import entries, with_attributes
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import AbstractDeclared, Shared, Value, is_number


class Skeleton(NamedTuple):
    structure: PyTreeDef
    is_table: tuple[bool, ...]

    def fill(self, numbers: Iterable[Value], tables: tuple[Shared, ...]) -> Any:
        rows, shared = iter(numbers), iter(tables)
        leaves = [next(shared if table else rows) for table in self.is_table]
        return jax.tree.unflatten(self.structure, leaves)


class Packed(NamedTuple):
    skeleton: Skeleton
    names: tuple[str, ...]
    numbers: list[Value]
    tables: tuple[Shared, ...]


def _has_labels(node: object) -> TypeGuard[AbstractDeclared]:
    return isinstance(node, AbstractDeclared) and bool(node.label_fields)


def _unlabelled(node: object) -> object:
    """Labels change no life, and without them the grades of one form share their kernels."""
    if not _has_labels(node):
        return node
    bare = with_attributes(node, dict.fromkeys(node.label_fields))
    return jax.tree.map(_unlabelled, bare, is_leaf=lambda x: x is not bare and _has_labels(x))


def pack(model: AbstractDeclared) -> Packed:
    found = list(entries(model))
    is_table = tuple(isinstance(entry.value, Shared) for entry in found)
    plain = [entry for entry, table in zip(found, is_table, strict=True) if not table]
    for name, value, _ in plain:
        if not is_number(value) or np.ndim(value):
            raise InputError(f"{name}: must be one number or a distribution, not {value!r}")
    bare = jax.tree.map(_unlabelled, model, is_leaf=_has_labels)
    structure = jax.tree.structure(bare, is_leaf=lambda node: isinstance(node, Shared))
    return Packed(
        Skeleton(structure, is_table),
        tuple(entry.name for entry in plain),
        [entry.value for entry in plain],
        tuple(entry.value for entry in found if isinstance(entry.value, Shared)),
    )
