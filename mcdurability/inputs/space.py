"""The map from independent standard normals to a model with numbers."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core.errors import InputError, suggestion
from mcdurability.core.parameters import Entry, Value, entries, is_number, part, rebuild
from mcdurability.inputs.distributions import AbstractDistribution
from mcdurability.inputs.random import is_random
from mcdurability.inputs.signal import is_signal
from mcdurability.inputs.tabulated import adopt


def _as_pairs(correlations: Any) -> tuple[tuple[tuple[str, str], float], ...]:
    return tuple(correlations.items() if isinstance(correlations, Mapping) else correlations)


class Correlated(eqx.Module):
    """A model with correlations between its inputs, as {("material.A", "material.B"): 0.8}.

    Each is the correlation of the underlying normals.
    """

    model: Any = part("", kw_only=False, converter=adopt)
    correlations: Any = eqx.field(static=True, converter=_as_pairs)  # type: ignore[misc]

    def __check_init__(self) -> None:
        found = entries(self.model, stop=is_random)
        scalars = [name for name, value, _ in found if isinstance(value, AbstractDistribution)]
        seen = set()
        for pair, rho in self.correlations:
            if isinstance(pair, str) or len(pair) != 2 or pair[0] == pair[1]:
                raise InputError(f"correlation.between: must name two inputs, not {pair!r}")
            for name in set(pair) - set(scalars):
                raise InputError(
                    f"correlation.between: {name} is not a random constant of this model. "
                    + suggestion(name, scalars)
                )
            if frozenset(pair) in seen:
                raise InputError(f"correlation.between: {' and '.join(pair)} appear twice")
            seen.add(frozenset(pair))
            if not is_number(rho) or not -1 < rho < 1:
                raise InputError(f"correlation.rho: must be between -1 and 1, not {rho!r}")
        self.factor()

    def factor(self) -> tuple[list[str], np.ndarray]:
        """The correlated inputs, and the Cholesky factor of their correlation matrix."""
        names = sorted({name for pair, _ in self.correlations for name in pair})
        matrix = np.eye(len(names))
        for pair, rho in self.correlations:
            i, j = map(names.index, pair)
            matrix[i, j] = matrix[j, i] = rho
        try:
            return names, np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            raise InputError(
                f"correlation: the matrix for {', '.join(names)} is not positive definite, so "
                "these values of rho contradict each other. Weaken one; a pair left out has rho = 0"
            ) from None


def component(model: Any) -> Any:
    """The model without its correlations."""
    return model.model if isinstance(model, Correlated) else model


class Source(NamedTuple):
    """A random input, and the rows of the normals that it takes."""

    name: str
    random: Any
    rows: range


def sources(model: Any) -> list[Source]:
    found, start = [], 0
    for name, value, _ in entries(model, stop=is_random):
        if is_random(value):
            found.append(Source(name, value, range(start, start + value.size)))
            start += value.size
    return found


def dimension(model: Any) -> int:
    return sum(len(source.rows) for source in sources(model))


def scalar_names(model: Any) -> list[str]:
    """The random inputs that are one number for each sample."""
    return [s.name for s in sources(model) if isinstance(s.random, AbstractDistribution)]


def groups(model: Any) -> dict[str, list[int]]:
    """Rows of the normals, by input. A field, a process or a correlated set is one group."""
    timed = [name for name, value, _ in entries(model, stop=is_signal) if is_signal(value)]
    members: list[list[Source]] = [[source] for source in sources(model)]
    ties = [pair for pair, _ in model.correlations] if isinstance(model, Correlated) else []
    for name in timed:
        ties.append([s.name for s in sources(model) if s.name.startswith(f"{name}.coefficients")])
    for tied in ties:
        joined = [group for group in members if any(s.name in tied for s in group)]
        for group in joined[1:]:
            joined[0].extend(group)
            group.clear()

    def label(group: list[Source]) -> str:
        return " + ".join(dict.fromkeys(s.name.split(".coefficients.")[0] for s in group))

    return {label(group): [row for s in group for row in s.rows] for group in members if group}


def realise(model: Any, normals: Array) -> tuple[Any, dict[str, Value]]:
    """The component for these normals, and its random inputs by name."""
    found = sources(model)
    own: dict[str, Any] = {
        source.name: normals[source.rows.start : source.rows.stop] for source in found
    }
    if isinstance(model, Correlated):
        names, factor = model.factor()
        independent = [own[name] for name in names]
        for name, weights in zip(names, factor.tolist(), strict=True):
            own[name] = sum(w * z for w, z in zip(weights, independent, strict=True))
    drawn = {source.name: source.random.realise(jnp.asarray(own[source.name])) for source in found}
    return rebuild(component(model), lambda e: drawn.get(e.name, e.value), is_random), drawn


def at_medians(model: Any) -> Any:
    """The component with every random input at its median."""

    def central(entry: Entry) -> Value:
        return entry.value.central() if is_random(entry.value) else entry.value

    return rebuild(adopt(component(model)), central, is_random)
