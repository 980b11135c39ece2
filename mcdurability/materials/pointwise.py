"""A law that is written for one point, applied at every point of a part.

What such a law leaves out is added for it. What it has used is found by tracing it.
"""

import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import equinox as eqx
import jax
import jax.numpy as jnp

from mcdurability.compiler.dependence import needed_for
from mcdurability.core.arithmetic import cast
from mcdurability.core.dotted import entries
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Shared
from mcdurability.materials.kinetics import DamageStress
from mcdurability.materials.point import INTEGRITY, Local, Variables
from mcdurability.materials.stress import Stress

if TYPE_CHECKING:
    from mcdurability.materials.law import AbstractCreepLaw

# In the order of the fields of a `DamageStress`.
DAMAGE_STRESS_KEYS = ("alpha", "beta", "weld_factor")


class Usage(NamedTuple):
    """What a law's own code depends on."""

    temperature: bool
    # Those of the `DAMAGE_STRESS_KEYS` that it reads by itself.
    keys: frozenset[str]
    # What its damage depends on.
    stress: bool
    damage_stress: bool

    def feels(self, key: str) -> bool:
        """Whether one of the `DAMAGE_STRESS_KEYS` changes its rates, once it is applied for it."""
        return key in self.keys or self.stress or self.damage_stress


def _is_table(node: object) -> bool:
    return isinstance(node, Shared)


def usage_of(law: "AbstractCreepLaw") -> Usage:
    """The law must hold numbers, and no distributions."""
    number = jax.ShapeDtypeStruct((), jnp.result_type(float))
    at = Local(number, Stress(number, number, number), number)
    y = {variable.name: number for variable in law.point_variables}
    at_a_point = jax.tree.map(lambda x: x if _is_table(x) else number, law, is_leaf=_is_table)
    arguments = at_a_point, at, number, y
    program, shapes = jax.make_jaxpr(type(law).rates_at_point, return_shape=True)(*arguments)
    results = dict(zip(sorted(shapes), program.jaxpr.outvars, strict=True))

    def needed(*names: str) -> Any:
        """The arguments, with a truth in the place of each number."""
        truths = needed_for(program.jaxpr, (results[x] for x in names if x in results)).arguments
        return jax.tree.unflatten(jax.tree.structure(arguments), truths)

    constants, by_any, _, _ = needed(*results)
    _, by_damage, damage_stress, _ = needed(INTEGRITY)
    keys = {name for name, is_read, _ in entries(constants) if is_read is True}
    return Usage(
        by_any.temperature,
        frozenset(keys.intersection(DAMAGE_STRESS_KEYS)),
        any(jax.tree.leaves(by_damage.stress)),
        damage_stress,
    )


class Pointwise(eqx.Module):
    """Unless the law `suits_single` it is in float64, which a constant such as 1e-45 needs."""

    law: "AbstractCreepLaw"
    is_single: bool = eqx.field(static=True, default=False)

    def in_single(self) -> Self:
        if not self.law.suits_single:
            return self
        return dataclasses.replace(self, law=cast(self.law, jnp.float32), is_single=True)

    def of(self, at: Local, damage_stress: DamageStress, y: Variables) -> Variables:
        own = {variable.name: y[variable.name] for variable in self.law.point_variables}
        dtype = jnp.float32 if self.is_single else jnp.result_type(float)
        at, damage_stress, own = cast((at, damage_stress, own), dtype)
        log_damage_stress = damage_stress.log_of(at.stress)

        def rates_under(stress: Stress) -> Variables:
            point = self.law, at._replace(stress=stress), log_damage_stress, own
            return _at_each_point(type(self.law).rates_at_point, point)

        rates = rates_under(at.stress)
        if left_out := self._left_out(damage_stress):
            raised = jnp.exp(left_out.log_of(at.stress) - at.stress.log_equivalent)
            rates[INTEGRITY] = rates_under(at.stress * raised)[INTEGRITY]
        return rates

    def _left_out(self, given: DamageStress) -> DamageStress | None:
        """What the law's damage takes no account of. It then gets a stress that is raised by it."""
        if not self.law.has_damage or all(value is None for value in given):
            return None
        if (usage := usage_of(self.law)).damage_stress:
            return None
        pairs = zip(DAMAGE_STRESS_KEYS, given, strict=True)
        left = [None if key in usage.keys else value for key, value in pairs]
        return DamageStress(*left) if any(value is not None for value in left) else None


def _at_each_point(function: Callable[..., Variables], arguments: tuple[object, ...]) -> Variables:
    """Arrays broadcast as in NumPy, and the function sees one number of each."""
    leaves, structure = jax.tree.flatten(arguments, is_leaf=_is_table)

    def mapped(leaves: list[Any]) -> Variables:
        ranks = [getattr(leaf, "ndim", 0) for leaf in leaves]
        if not (rank := max(ranks)):
            found = function(*jax.tree.unflatten(structure, leaves))
            if any(jnp.size(rate) > 1 for rate in found.values()):
                raise InputError(
                    "material: each of its rates must be one number, for one point. For several "
                    "variables, write an AbstractStateLaw"
                )
            return {name: jnp.asarray(rate).reshape(()) for name, rate in found.items()}
        lengths = [len(x) if own == rank else 0 for x, own in zip(leaves, ranks, strict=True)]
        axes = [0 if length == max(lengths) else None for length in lengths]
        # An axis of length 1 is the same for every point.
        given = [x[0] if 0 < n < max(lengths) else x for x, n in zip(leaves, lengths, strict=True)]
        return jax.vmap(mapped, in_axes=(axes,))(given)

    return mapped(leaves)
