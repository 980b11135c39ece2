"""What every distribution is: a function of one standard normal."""

import abc
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core.arithmetic import in_float64
from mcdurability.core.dotted import entries
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import (
    SAME,
    SAME_DIFFERENCE,
    Value,
    is_concrete,
    is_number,
    parameter,
)
from mcdurability.inputs.random import AbstractRandom, is_random


class AbstractDistribution(AbstractRandom):
    """A sweep replaces parameters without making the distribution anew, so nothing that follows
    from a parameter may be stored."""

    # The sets of parameters that each describe it, if there is more than one.
    forms: ClassVar[tuple[tuple[str, ...], ...]] = ()

    def check_declared(self) -> None:
        """A subclass adds its checks after these, and may then count on having numbers."""
        super().check_declared()
        for name, value, spec in entries(self, stop=lambda x: x is not self and is_random(x)):
            if spec is not None and not is_number(value):
                raise InputError(f"{name}: must be a number; distributions do not nest")
        if self.forms:
            self._require_one_form()

    def _require_one_form(self) -> None:
        names = dict.fromkeys(name for form in self.forms for name in form)
        given = [name for name in names if getattr(self, name) is not None]
        if any(set(form) == set(given) for form in self.forms):
            return
        advice = "Give " + ", or ".join(" and ".join(form) for form in self.forms)
        for form in (form for form in self.forms if set(form) > set(given)):
            raise InputError(f"{next(x for x in form if x not in given)}: is missing. {advice}")
        kind = type(self).__name__.removesuffix("Distribution").lower()
        raise InputError(
            f"{given[0]}: {'an' if kind[0] in 'aeio' else 'a'} {kind} with {' and '.join(given)} "
            f"is ambiguous. {advice}"
        )

    @abc.abstractmethod
    def from_normal(self, z: Value) -> Array:
        """The quantile at the probability Φ(z)."""

    @property
    def outcomes(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The values that it takes as z rises and their probabilities, or None if continuous."""
        return None

    @property
    def size(self) -> int:
        return 1

    def realise(self, normals: Array) -> Array:
        return self.from_normal(normals[0])

    @in_float64
    def central(self) -> Value:
        value = _compiled_quantile(self, jnp.zeros(()))
        return float(value) if is_concrete(value) else value

    @in_float64
    def relative_spread(self) -> float:
        """For a positive variable, about the standard deviation of its logarithm."""
        low, high = np.asarray(_compiled_quantile(self, np.array([-1.0, 1.0])))
        return float((high - low) / (high + low))


@jax.jit
def _compiled_quantile(distribution: AbstractDistribution, z: Value) -> Array:
    return distribution.from_normal(z)


def location(description: str, **options: Any) -> Value:
    """Declare a parameter that is a value of the input itself."""
    return parameter(description, SAME, **{"positional": True, **options})


def sd_parameter(**options: Any) -> Value:
    return parameter("Standard deviation", SAME_DIFFERENCE, default=None, **options)


def cov_parameter(**options: Any) -> Value:
    return parameter("Coefficient of variation, in place of sd", default=None, **options)


def standard_deviation(given: Any) -> Value:
    """Of a distribution that was given a `mean` with its `sd` or `cov`, before any truncation."""
    return given.cov * abs(given.mean) if given.sd is None else given.sd


def require_mean_for_cov(given: Any) -> None:
    if given.cov is not None and is_concrete(given.mean) and np.any(given.mean == 0):
        raise InputError("cov: is a share of the mean, which is 0 here. Give sd in its place")


def require_order(low: Value, high: Value) -> None:
    if not (is_concrete(low) and is_concrete(high)) or np.all(low < high):
        return
    if np.all(low == high):
        raise InputError(
            f"low: must be below high, but both are {low}. "
            f"For a fixed input, give the number {low} in place of the distribution"
        )
    raise InputError(f"low: must be below high, but low is {low} and high is {high}. Swap them")
