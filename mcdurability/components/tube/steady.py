"""Steady creep of a tube in plane strain, solved exactly for any variation through the wall."""

import math

import jax.numpy as jnp
from jax import Array

from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.components.model import AbstractClosedForm, Limit
from mcdurability.components.service import Duty
from mcdurability.components.tube.lobatto import lobatto
from mcdurability.components.tube.part import AbstractTube
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Value, parameter, part
from mcdurability.materials.norton import Norton

# The equivalent stress over σ_θ - σ_r, and the hoop rate over the equivalent rate.
_SHEAR = math.sqrt(3) / 2
# For an exponent that varies through the wall. A fixed number keeps all samples in step.
_NEWTON_STEPS = 8


class SteadyTube(AbstractTube, AbstractClosedForm):
    """A tube with no elasticity and no damage, whose bore grows at a steady rate to its limit.

    Example:
        >>> tube = mcd.SteadyTube(
        ...     inner_radius=14, outer_radius=16.68, inner_pressure=28,
        ...     material=mcd.Norton(B=1.6e-21, n=7.1), limit=mcd.Limit(bore_growth=1),
        ... )
        >>> mcd.solve(tube).limit
        'bore_growth'
    """

    material: Norton = part("material")
    inner_pressure: Value = parameter("Inner pressure q", "MPa", at_least=0, table="load")
    limit: Limit = part("limit")

    def __check_init__(self) -> None:
        if not isinstance(self.material, Norton):
            raise InputError('material.law: a steady tube takes only the law "norton"')
        if self.limit.given != ("damage", "bore_growth"):
            raise InputError("limit: a steady tube takes limit.bore_growth, and no other limit")

    @property
    def limit_names(self) -> tuple[str, ...]:
        return ("bore_growth",)

    def duty(self, t: Value) -> Duty:
        a, b = self.radii
        return Duty.of_wall(b / a, self.inner_pressure)

    def fewest_nodes(self) -> int:
        return 17

    def bore_rate(self, nodes: int) -> Array:
        """The hoop rate falls as 1/r². Its size is that at which the wall carries the pressure."""
        grid, law, (a, b) = lobatto(nodes), self.material, self.radii
        log_ratio = jnp.log(b / a)
        shape = -2 * grid.points * log_ratio - floored_log(law.B)
        load = floored_log(_SHEAR * self.inner_pressure / log_ratio)
        # Newton's method on the log of the bore's rate. One step is exact if n is uniform.
        log_rate = grid.integral(law.n * load - shape)
        for _ in range(_NEWTON_STEPS if law.n.ndim else 1):
            stress = bounded_exp((log_rate + shape) / law.n - load)
            carried = grid.integral(stress)
            log_rate = log_rate - jnp.log(carried) * carried / grid.integral(stress / law.n)
        return _SHEAR * a * jnp.exp(log_rate)

    def life(self, nodes: int) -> tuple[Array, Array]:
        return self.limit.bore_growth / self.bore_rate(nodes), self.radii[0]
