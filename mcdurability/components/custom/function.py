"""A user's function that returns a life."""

import inspect
from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from mcdurability.components.custom.arguments import as_given, as_scalars
from mcdurability.components.model import AbstractClosedForm
from mcdurability.core.calls import CallInputError, keyword_fault
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import part
from mcdurability.core.tracing import tracing_explained

_RIGHT_CALL = 'LifeFunction(lambda x, y: x * y, {"x": Normal(10, 1), "y": 2})'


class LifeFunction(AbstractClosedForm):
    """A model of your own, as any JAX function of one sample that returns its life in hours.

    Arguments:
        function: It gets the `inputs` as keywords.
        inputs: Numbers and distributions, by name.

    Example:
        >>> model = mcd.LifeFunction(lambda wall, rate: wall / rate, {"wall": 2, "rate": 1e-5})
        >>> round(mcd.solve(model).life)
        200000
    """

    function: Callable[..., Array] = eqx.field(static=True)
    inputs: dict[str, Any] = part("", kw_only=False, converter=as_scalars)

    def __check_init__(self) -> None:
        if not callable(self.function):
            raise InputError(
                f"function: must be a function, not {self.function!r:.80}. Call it as {_RIGHT_CALL}"
            )
        if not inspect.isbuiltin(self.function):
            self._require_fitting_names(unwrap=False)

    def _require_fitting_names(self, unwrap: bool) -> None:
        if fault := keyword_fault(self.function, self.inputs, unwrap):
            raise CallInputError(
                f"inputs: the function {fault} It gets each input by name, as in {_RIGHT_CALL}"
            ) from None

    @property
    def limit_names(self) -> tuple[str, ...]:
        return ("life",)

    def _called(self, inputs: dict[str, Any]) -> Any:
        return self.function(**inputs)

    def life(self, nodes: int) -> tuple[Array, float]:
        try:
            with tracing_explained("function"):
                found = self._called(as_given(self.inputs, self._called))
        except TypeError:
            self._require_fitting_names(unwrap=True)
            raise
        if found is None or isinstance(found, str | dict | tuple):
            raise InputError(f"function: must return one number, not {found!r:.80}")
        life = jnp.asarray(found, float)
        if life.ndim:
            raise InputError(f"function: must return one number, not the shape {life.shape}")
        return life, jnp.nan
