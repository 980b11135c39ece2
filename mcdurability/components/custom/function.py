"""A user's function that returns a life."""

from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from mcdurability.components.custom.arguments import as_scalars
from mcdurability.components.model import AbstractClosedForm
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import part


class LifeFunction(AbstractClosedForm):
    """Any JAX function of one sample that returns its life. It gets `inputs` as keywords."""

    function: Callable[..., Array] = eqx.field(static=True)
    inputs: dict[str, Any] = part("", kw_only=False, converter=as_scalars)

    @property
    def limit_names(self) -> tuple[str, ...]:
        return ("life",)

    def life(self, nodes: int) -> tuple[Array, float]:
        life = jnp.asarray(self.function(**self.inputs), float)
        if life.ndim:
            raise InputError(f"function: must return one number, not the shape {life.shape}")
        return life, jnp.nan
