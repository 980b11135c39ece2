"""Conduction through a wall that has steam inside it, and loses no heat outside.

After the steam steps up by 1 K, the wall's mean temperature less the bore's is a sum of decaying
exponentials. It is projected onto a fixed set of them, so that a record is filtered only once for
all samples. That projection needs only the Laplace transform at their rates, which a ladder of
cells gives with no eigenvalues.
"""

import functools
import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.components.cycling.lags import POLES, Response
from mcdurability.core.arithmetic import library_for
from mcdurability.core.parameters import Value

_METRES_PER_MM, _SECONDS_PER_HOUR = 1e-3, 3600.0
# Ladders of so many cells and of twice as many are extrapolated to none.
_CELLS = 10


class Wall(NamedTuple):
    """Radii in mm, the film in W/(m² K), the conductivity in W/(m K), and capacity in J/(m³ K)."""

    inner: Value
    outer: Value
    film: Value
    conductivity: Value
    heat_capacity: Value

    @property
    def _thickness(self) -> Value:
        return _METRES_PER_MM * (self.outer - self.inner)

    @property
    def _biot(self) -> Value:
        return self.film * self._thickness / self.conductivity

    @property
    def _diffusion_hours(self) -> Value:
        return self._thickness**2 * self.heat_capacity / self.conductivity / _SECONDS_PER_HOUR

    @property
    def time_constant(self) -> Value:
        """In hours, about that of its slowest mode: the film's and the metal's, added up."""
        ratio = self.outer / self.inner
        of_film, of_metal = (ratio + 1) / (2 * self._biot), 4 / math.pi**2 * ratio**0.5
        return self._diffusion_hours * (of_film + of_metal)

    @property
    def mean_over_middle(self) -> Value:
        """In a long ramp: its mean temperature over that of its middle, both less the bore's."""
        ratio = self.outer / self.inner
        xp, middle = library_for(ratio), (1 + ratio) / 2
        at_middle = 2 * ratio**2 * xp.log(middle) - middle**2 + 1
        mean = 2 * ratio**4 * xp.log(ratio) / (ratio**2 - 1) - (3 * ratio**2 - 1) / 2
        return mean / at_middle

    def response(self, time_constant: Value) -> Response:
        """On the `POLES` of a time constant that is within about a factor of 4 of its own."""
        return self._projected(time_constant, less_steam=False)

    def mean_response(self, time_constant: Value) -> Response:
        """That of its mean temperature less the steam's."""
        return self._projected(time_constant, less_steam=True)

    def _projected(self, time_constant: Value, less_steam: bool) -> Response:
        scale = self._diffusion_hours / time_constant
        coarse, fine = (self._transform(POLES * scale, x, less_steam) for x in (_CELLS, 2 * _CELLS))
        basis = jnp.asarray(_orthonormal_exponentials())
        # Their product would be too ill-conditioned to form.
        weights = basis.T @ (basis @ (scale * (4 * fine - coarse) / 3))
        return Response(weights, time_constant)

    def _transform(self, s: Array, cells: int, less_steam: bool) -> Array:
        """That of the step response, with lengths in walls and times in those of diffusion."""
        # Nodes crowd towards the bore, where a step is felt first.
        even = np.linspace(0, 1, cells + 1)
        depths = (even + 2 * even**2) / 3
        faces = np.r_[0, (depths[1:] + depths[:-1]) / 2, 1]
        growth = self.outer / self.inner - 1
        volumes = np.diff(faces) + growth * np.diff(faces**2) / 2
        resistances = np.diff(depths) / (1 + growth * faces[1:-1])
        admittance = s * volumes[-1]
        for cell in reversed(range(cells)):
            admittance = s * volumes[cell] + admittance / (1 + admittance * resistances[cell])
        bore = self._biot / (self._biot + admittance)
        mean = bore * admittance / (s * (1 + growth / 2))
        return (mean - (1 if less_steam else bore)) / s


@functools.cache
def _orthonormal_exponentials() -> np.ndarray:
    """Each row combines the exponentials of the `POLES` into one of an orthonormal set."""
    basis = np.zeros((len(POLES), len(POLES)))
    for row, last in enumerate(POLES):
        for column, pole in enumerate(POLES[: row + 1]):
            gaps = np.delete(POLES[: row + 1], column) - pole
            basis[row, column] = np.sqrt(2 * last) * np.prod(POLES[:row] + pole) / np.prod(gaps)
    return basis
