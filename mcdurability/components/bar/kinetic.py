"""The ODE of the kinetic bar.

The state is (1 - ω)^(r + 1) and e^(-nε). Brittle rupture takes the first to zero and ductile
rupture the second, each at a finite rate, where ω and ε themselves have none.
"""

import jax.numpy as jnp
from jax import Array

from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.components.model import Limit
from mcdurability.materials.kinetic import Kinetic
from mcdurability.solver.problem import AbstractProblem, relative_error


class KineticProblem(AbstractProblem):
    law: Kinetic
    stress: Array
    log_rates: tuple[Array, Array]
    least_integrity: Array
    # e^(-nε) at each limit on the strain, or -1 for one that is never reached.
    least_sections: tuple[Array, ...]

    @classmethod
    def prepare(cls, law: Kinetic, stress: Array, limit: Limit, draw: Array) -> "KineticProblem":
        (b, k, r), log_stress = law.acting, floored_log(stress)
        rates = jnp.log((r + 1) * b) + k * log_stress, jnp.log(law.n * law.a) + law.n * log_stress
        rupture = law.rupture_strain(jnp.maximum(stress, 1e-30))
        early = (draw < law.m) & (rupture < jnp.inf)
        strain = jnp.where(early, rupture, 0) * draw / jnp.where(early, law.m, 1)
        sections = [jnp.zeros_like(stress), jnp.where(early, jnp.exp(-law.n * strain), -1)]
        if limit.creep_strain is not None:
            sections.append(jnp.exp(-law.n * limit.creep_strain))
        whole = limit.damage < 1
        least = jnp.where(whole, jnp.where(whole, 1 - limit.damage, 1) ** (r + 1), 0)
        return cls(law, stress, rates, least, tuple(sections))

    @property
    def ruptures(self) -> bool:
        return True

    def initial_state(self) -> Array:
        return jnp.ones(2)

    def vector_field(self, t: Array, y: Array) -> Array:
        (_, k, r), (log_integrity, log_section) = self.law.acting, floored_log(y)
        damage = self.log_rates[0] - k / self.law.n * log_section
        creep = self.log_rates[1] - self.law.q / (r + 1) * log_integrity
        return -bounded_exp(jnp.stack([damage, creep]))

    def margins(self, t: Array, y: Array) -> tuple[Array, ...]:
        return (y[:1] - self.least_integrity, *(y[1:] - least for least in self.least_sections))

    def error(self, before: Array, after: Array, error: Array) -> Array:
        # The section is measured by what it has lost too, since a failure strain may be small.
        lost = jnp.abs(error[1]) / (jnp.abs(1 - after[1]) + 1e-6)
        return jnp.maximum(relative_error(before, after, error).max(), lost)

    def integrity(self, y: Array) -> Array:
        return y[0]

    def gauges(self, t: Array, y: Array) -> dict[str, Array]:
        return {"diameter_strain": self.history(t, y)["creep_strain"]}

    def history(self, t: Array, y: Array) -> dict[str, Array]:
        strain = -floored_log(y[1]) / self.law.n
        damage = 1 - jnp.maximum(y[0], 0) ** (1 / (self.law.acting.softening + 1))
        return {"stress": self.stress * jnp.exp(strain), "creep_strain": strain, "damage": damage}
