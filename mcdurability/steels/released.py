"""The grades as release 0.2.0 had them, so that its run folders can go on."""

from typing import TypeVar

import jax

from mcdurability.core.dotted import with_attributes
from mcdurability.materials.larson_miller import LarsonMiller
from mcdurability.materials.stages import Stages

Tree = TypeVar("Tree")

# Its grades crept by monkman_grant alone, which was assumed for each.
LATER_KEYS = (*Stages._fields, "strain_factor")


def assumed_then(assumed: tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    kept = tuple(name for name in assumed or () if name not in LATER_KEYS)
    return kept if "monkman_grant" in kept else (*kept, "monkman_grant")


def as_released(model: Tree) -> Tree:
    def is_law(node: object) -> bool:
        return isinstance(node, LarsonMiller)

    def released(law: object) -> object:
        if not (isinstance(law, LarsonMiller) and law.grade and law.strain_factor is not None):
            return law
        return with_attributes(
            law, {**dict.fromkeys(LATER_KEYS), "assumed": assumed_then(law.assumed)}
        )

    return jax.tree.map(released, model, is_leaf=is_law)
