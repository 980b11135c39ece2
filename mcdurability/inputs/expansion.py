"""A load as a canonical expansion in the user's own basis functions."""

import math
from collections.abc import Callable

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from mcdurability.core.errors import InputError
from mcdurability.core.parameters import (
    SAME,
    SAME_DIFFERENCE,
    AbstractDeclared,
    Value,
    choice,
    parameter,
)
from mcdurability.inputs.signal import AbstractSignal, Held


class Basis(AbstractDeclared):
    """The basis functions that a study file can name: 1, t/period, and two waves."""

    form: str = choice("The function", "constant", "linear", "sine", "cosine")
    period: float | None = parameter("Time scale", "h", above=0, default=None, static=True)

    def __check_init__(self) -> None:
        if (self.period is None) != (self.form == "constant"):
            raise InputError("period: every form needs one, except a constant, which takes none")

    def __call__(self, t: Array) -> Array:
        if self.period is None:
            return jnp.ones_like(t)
        if self.form == "linear":
            return t / self.period
        return (jnp.sin if self.form == "sine" else jnp.cos)(2 * jnp.pi * t / self.period)


class CanonicalExpansion(AbstractSignal):
    """A load that varies smoothly and at random: z(t) = mean + Σ coefficients[i] basis[i](t).

    Arguments:
        basis: Smooth JAX functions of the hours.

    Example:
        >>> drift = mcd.CanonicalExpansion(17, [lambda t: t / 1e5], [mcd.Normal(0, 0.5)])
    """

    mean: Value = parameter("The constant part", SAME, positional=True)
    basis: tuple[Callable[[Array], Array], ...] = eqx.field(static=True, converter=tuple)  # type: ignore[misc]
    coefficients: tuple[Value, ...] = parameter(
        "A distribution for each function", SAME_DIFFERENCE, many=True, positional=True
    )
    span: float | None = parameter(
        "Hours covered; no end if left out", "h", above=0, default=None, static=True
    )

    def __check_init__(self) -> None:
        if len(self.basis) != len(self.coefficients) or not all(map(callable, self.basis)):
            raise InputError("basis: give one function of time for each coefficient")

    def at(self, t: Array) -> Value:
        terms = zip(self.coefficients, self.basis, strict=True)
        return self.mean + sum(coefficient * function(t) for coefficient, function in terms)

    def hold(self, t: Array) -> Held:
        return Held(self, 0.0, jnp.inf)

    @property
    def jumps(self) -> int:
        return 0

    @property
    def covered(self) -> float:
        return self.span or math.inf

    def extremes(self) -> Array:
        # Times in no simple ratio, so that no wave is met at one phase only.
        times = jnp.linspace(0, 1, 257) ** math.sqrt(2) * (self.span or 1e5)
        values = self.at(times)
        return jnp.stack([values.min(), values.max()])
