"""Where a polynomial in log stress can be trusted: between the points at which it turns back."""

import math
from collections.abc import Sequence

import jax.numpy as jnp
from jax import Array

from mcdurability.core.parameters import Value

# Farther than any log10 of a stress, and so no limit.
_FAR = 1e3
# In MPa. Every creep-resistant steel is tested near this stress at some temperature.
TYPICAL_STRESS = 100.0
# A curve is used from 1 MPa to this log10 of a stress, which no part reaches.
HIGHEST = 10


def polynomial(terms: Sequence[Value], x: Value) -> Value:
    """The constant term comes first."""
    total = terms[-1]
    for term in terms[-2::-1]:
        total = term + x * total
    return total


def falling_range(
    a1: Value, a2: Value, a3: Value, tested: tuple[float, ...] | None, unit: float = 1.0
) -> tuple[Array, Array]:
    """The falling stretch nearest to the `tested` stresses, from 1 MPa up.

    x is log10 of the stress in a `unit` of so many MPa. Equal ends mean that there is none.
    """
    low, high = tested or (TYPICAL_STRESS, TYPICAL_STRESS)
    one_mpa = -math.log10(unit)
    middle = one_mpa + math.log10(max(low, 1) * max(high, 1)) / 2
    lowest, highest = falling_branch(a1, a2, a3, middle)
    return jnp.clip(lowest, one_mpa, HIGHEST), jnp.clip(highest, one_mpa, HIGHEST)


def falling_branch(a1: Value, a2: Value, a3: Value, near: Value) -> tuple[Array, Array]:
    """The ends of the stretch on which a1 x + a2 x² + a3 x³ falls.

    Of two such stretches it is the one nearer to `near`. With none, both ends are `near`.
    """
    discriminant = a2**2 - 3 * a1 * a3
    turns = discriminant > 0
    # This form of the roots stays exact as a3 goes to zero.
    q = -(a2 + jnp.where(a2 < 0, -1, 1) * jnp.sqrt(jnp.where(turns, discriminant, 1)))
    inner = a1 / q
    outer = jnp.where(a3 == 0, jnp.where(a2 < 0, -_FAR, _FAR), q / jnp.where(a3 == 0, 1, 3 * a3))
    peak, trough = jnp.where(a2 < 0, inner, outer), jnp.where(a2 < 0, outer, inner)
    is_between, is_past_peak = peak < trough, 2 * near > peak + trough
    lowest = jnp.where(is_between | is_past_peak, peak, -_FAR)
    highest = jnp.where(is_between | ~is_past_peak, trough, _FAR)
    always_falls = a1 + a3 < 0
    return (
        jnp.where(turns, lowest, jnp.where(always_falls, -_FAR, near)),
        jnp.where(turns, highest, jnp.where(always_falls, _FAR, near)),
    )
