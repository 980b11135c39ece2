"""Errors in a user's function, said in the user's terms."""

import contextlib
from collections.abc import Iterator

import jax

from mcdurability.core.errors import InputError


@contextlib.contextmanager
def tracing_explained(name: str) -> Iterator[None]:
    """Around a call of a user's function, to say what JAX cannot follow in it."""
    errors = jax.errors
    try:
        yield
    except errors.TracerBoolConversionError as error:
        raise InputError(
            f"{name}: decides on an input with if, while, and, or, min or max, which JAX cannot "
            "trace. Write jnp.where(x > 0, a, b), & and |, or jnp.minimum(a, b)"
        ) from error
    except (
        errors.TracerArrayConversionError,
        errors.TracerIntegerConversionError,
        errors.ConcretizationTypeError,
    ) as error:
        raise InputError(
            f"{name}: hands an input to NumPy, SciPy, math, float, int or range, which JAX cannot "
            "trace. Use jax.numpy, as in jnp.exp(x) or jnp.asarray(table)[i]"
        ) from error
