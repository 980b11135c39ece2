"""The points that a solve follows, as tables: all of a mesh's, or the few of a reduced model."""

import abc
import functools
import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.core.parameters import Shared, Value

if TYPE_CHECKING:
    from mcdurability.components.meshed.discretisation import Discretisation


class AbstractRelaxation(eqx.Module):
    """How creep moves the stress of a body whose Young's modulus is 1."""

    # At each point, the most stress that a unit of equivalent creep strain there can relax.
    stiffness: Shared

    @property
    @abc.abstractmethod
    def size(self) -> int:
        """That of its state."""

    def initial(self) -> Array:
        return jnp.zeros(self.size)

    @abc.abstractmethod
    def residual(self, state: Array) -> list[Array]:
        """Each component of the residual stress."""

    @abc.abstractmethod
    def rate(self, creep: list[Array]) -> Array:
        """That of the state, from the components of the creep rate's deviator."""


class Modes(AbstractRelaxation):
    """The state has the amount of each mode."""

    modes: tuple[Shared, ...]
    volumes: Shared

    @property
    def size(self) -> int:
        return self.modes[0].array.shape[1]

    def residual(self, state: Array) -> list[Array]:
        return [component.array @ state for component in self.modes]

    def rate(self, creep: list[Array]) -> Array:
        tests = ((-x.array * self.volumes.array[:, None]).T for x in self.modes[1:])
        return functools.reduce(jnp.add, map(jnp.matmul, tests, creep))


def _on_the_host(linear: Callable[[np.ndarray], np.ndarray], values: Array) -> Array:
    """A linear map in NumPy that keeps the shape. It gets all the samples on one last axis."""
    from jax.experimental.buffer_callback import buffer_callback

    def call(_: Any, result: Any, given: Any) -> None:
        rows = np.asarray(given).reshape(-1, *shape)
        found = linear(np.ascontiguousarray(np.moveaxis(rows, 0, -1)))
        np.asarray(result).reshape(rows.shape)[:] = np.moveaxis(found, -1, 0)

    # Unlike `pure_callback`, it keeps float64 on XLA's threads.
    shape, like = values.shape, jax.ShapeDtypeStruct(values.shape, values.dtype)
    mapped = jax.custom_jvp(buffer_callback(call, like, vmap_method="expand_dims"))
    mapped.defjvp(lambda given, along: (mapped(*given), mapped(*along)))
    return mapped(values)


class WholeMesh(AbstractRelaxation):
    """The state is the residual stress itself. SciPy solves with the factorised stiffness."""

    discretisation: "Discretisation" = eqx.field(static=True)

    @property
    def size(self) -> int:
        return self.discretisation.components * len(self.stiffness.array)

    def residual(self, state: Array) -> list[Array]:
        return list(state.reshape(self.discretisation.components, -1))

    def rate(self, creep: list[Array]) -> Array:
        return _on_the_host(
            self.discretisation.residual_stress, jnp.concatenate([0 * creep[0], *creep])
        )


class FittedMeans(eqx.Module):
    """A matrix for each region."""

    matrices: tuple[Shared, ...]

    def __call__(self, values: Array) -> Array:
        edges = list(itertools.accumulate(len(matrix.array) for matrix in self.matrices))
        each = zip(self.matrices, jnp.split(values, edges[:-1]), strict=True)
        return jnp.maximum(jnp.concatenate([matrix.array @ own for matrix, own in each]), 0)


class ExactMeans(eqx.Module):
    discretisation: "Discretisation" = eqx.field(static=True)

    def __call__(self, values: Array) -> Array:
        return _on_the_host(self.discretisation.averaged, values)


class Followed(eqx.Module):
    """Its points go by region, and a stress is by component and point."""

    regions: tuple[str, ...] = eqx.field(static=True)
    counts: tuple[int, ...] = eqx.field(static=True)
    places: Shared
    # The elastic stress of a unit of each load.
    per_load: dict[str, Shared]
    # How much hotter than `load.temperature` each point is, for each degree of the wall's rise.
    profile: Shared | None
    # The numbers that it was made for.
    shape: Shared
    # In a sketch, the point that stands for the section. Creep brings the others' stress to its.
    section: int = eqx.field(static=True, default=0)
    relaxation: AbstractRelaxation | None = None
    means: FittedMeans | ExactMeans | None = None
    # Times the deviator of the creep rate, it gives the rate of the outer diameter's strain.
    swelling: Shared | None = None

    @property
    def count(self) -> int:
        return sum(self.counts)

    @property
    def needs_the_whole_mesh(self) -> bool:
        return isinstance(self.relaxation, WholeMesh) or isinstance(self.means, ExactMeans)

    def sites(self, points: Value) -> dict[str, np.ndarray]:
        """The region and the coordinates of these points. An index of NaN has none."""
        index = np.where(np.isnan(points), -1, points).astype(int)
        regions = np.append(np.repeat(self.regions, self.counts), "")[index]
        places = np.r_[self.places.array, np.nan * self.places.array[:1]][index]
        return {"region": regions} | dict(zip("xyz", places.T, strict=False))
