"""Correlations between named inputs, and the normals that they give."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core.errors import InputError, suggestion
from mcdurability.core.parameters import Value, is_concrete, is_number

Pair = tuple[str, str]

# A matrix that was computed, or saved in float32, is symmetric only to about this.
_ROUNDING = 1e-6


class Tie(NamedTuple):
    """`measure` is "rho", the correlation of the underlying normals, or "rank", Spearman's."""

    pair: Pair
    measure: str
    value: Value

    @property
    def name(self) -> str:
        return ".".join((*self.pair, self.measure))

    @property
    def rho(self) -> Value:
        if self.measure == "rho" or not is_number(self.value):
            return self.value
        sine: Any = math.sin if is_concrete(self.value) and not np.ndim(self.value) else jnp.sin
        return 2 * sine(math.pi / 6 * self.value)


@jax.tree_util.register_pytree_with_keys_class
class Correlations(tuple[tuple[Pair, Value], ...]):
    """It reads as pairs ((a, b), rho). Its leaves are the values as they were given."""

    ties: tuple[Tie, ...]

    def __new__(cls, ties: Iterable[Tie]) -> Self:
        ties = tuple(ties)
        self = super().__new__(cls, ((tie.pair, tie.rho) for tie in ties))
        self.ties = ties
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.ties,)

    def __getitem__(self, place: Any) -> Any:
        """A leaf is found by its name, as in a dict."""
        return self._values[place] if isinstance(place, str) else super().__getitem__(place)

    @functools.cached_property
    def _values(self) -> dict[str, Value]:
        return {tie.name: tie.value for tie in self.ties}

    def tree_flatten_with_keys(self) -> tuple[Any, Any]:
        leaves = [(jax.tree_util.DictKey(tie.name), tie.value) for tie in self.ties]
        return leaves, tuple((tie.pair, tie.measure) for tie in self.ties)

    @classmethod
    def tree_unflatten(cls, labels: Any, values: Any) -> Self:
        return cls(Tie(pair, measure, x) for (pair, measure), x in zip(labels, values, strict=True))

    def check(self, inputs: Sequence[str]) -> None:
        seen = set()
        for pair, measure, value in self.ties:
            for name in (name for name in pair if name not in inputs):
                raise InputError(
                    f"correlation.between: {name} is not a random constant of this model. "
                    + suggestion(name, inputs)
                )
            if frozenset(pair) in seen:
                raise InputError(f"correlation.between: {' and '.join(pair)} appear twice")
            seen.add(frozenset(pair))
            is_scalar = is_number(value) and not np.ndim(value)
            if not is_scalar or (is_concrete(value) and not -1 < value < 1):
                raise InputError(
                    f"correlation.{measure}: must be between -1 and 1, and neither, not {value!r}"
                )
        if all(is_concrete(rho) for _, rho in self):
            for names in self.blocks():
                self._require_positive_definite(names)

    def _require_positive_definite(self, names: list[str]) -> None:
        places, values = self._matrix(names)
        try:
            np.linalg.cholesky(np.array(values, float)[places])
        except np.linalg.LinAlgError:
            raise InputError(
                f"correlation: the matrix for {', '.join(names)} is not positive definite, so "
                "these values of rho contradict each other. Weaken one; a pair left out has rho = 0"
            ) from None

    def blocks(self) -> list[list[str]]:
        """The sets of inputs that some chain of pairs joins, each in the order of its factor."""
        found: list[set[str]] = []
        for pair, _ in self:
            joined = set(pair).union(*(block for block in found if not block.isdisjoint(pair)))
            found = [block for block in found if block.isdisjoint(pair)] + [joined]
        return [sorted(block) for block in found]

    def factors(self) -> Iterator[tuple[list[str], np.ndarray]]:
        """Each block, with the matrix by which `applied` multiplies its normals."""
        for names in self.blocks():
            places, values = self._matrix(names)
            yield names, np.linalg.cholesky(np.array(values, float)[places])

    def _matrix(self, names: list[str]) -> tuple[np.ndarray, list[Value]]:
        """For each element of a block's matrix, its place in a list of values."""
        places, values = np.eye(len(names), dtype=np.int32), [0.0, 1.0]
        for pair, rho in self:
            if pair[0] in names:
                i, j = map(names.index, pair)
                places[i, j] = places[j, i] = len(values)
                values.append(rho)
        return places, values

    def applied(self, normals: Mapping[str, Array]) -> dict[str, Array]:
        """Independent normals times the Cholesky factor, which is worked out here a column at a
        time: each sample may have its own correlations, and LAPACK has no native rule."""
        found = {}
        for names in self.blocks():
            places, values = self._matrix(names)
            left, sums = jnp.array(values, float)[places], jnp.zeros(len(names))
            for name in names:
                column = left[0] / jnp.sqrt(left[0, 0])
                sums = sums + column * normals[name][..., None]
                found[name], sums = sums[..., 0], sums[..., 1:]
                left = left[1:, 1:] - column[1:, None] * column[1:]
        return found


def pair_tie(pair: Any, measure: str, value: Value) -> Tie:
    names = tuple(pair) if isinstance(pair, Iterable) and not isinstance(pair, str) else ()
    if len(names) != 2 or names[0] == names[1] or not all(isinstance(x, str) for x in names):
        raise InputError(f"correlation.between: must name two inputs, not {pair!r}")
    return Tie(names, measure, value)


def square_matrix(given: Any) -> np.ndarray:
    try:
        matrix = np.array(given, float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or len(matrix) != len(matrix.T) or not np.isfinite(matrix).all():
        raise InputError(
            "correlation.matrix: must be a whole square of numbers, such as [[1, 0.5], [0.5, 1]]"
        )
    return matrix


def matrix_ties(names: Sequence[str], measure: str, given: Any) -> list[Tie]:
    """A zero is kept, so that it can be swept."""
    matrix = square_matrix(given)
    if len(matrix) != len(names) or len(set(names)) != len(names):
        raise InputError(
            f"correlation.matrix: has {len(matrix)} rows, so it needs as many different inputs, "
            f"not {', '.join(map(str, names)) or 'none'}"
        )
    if np.any(np.abs(np.diag(matrix) - 1) > _ROUNDING):
        raise InputError(
            "correlation.matrix: must have 1 all along its diagonal. "
            "If it holds covariances, divide each by the two standard deviations"
        )
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > _ROUNDING):
        raise InputError(
            f"correlation.matrix: must be symmetric, but gives {names[i]} and {names[j]} both "
            f"{matrix[i, j]:g} and {matrix[j, i]:g}"
        )
    places = itertools.combinations(range(len(names)), 2)
    return [pair_tie((names[i], names[j]), measure, float(matrix[i, j])) for i, j in places]
