"""The Norton-Bailey law of primary creep."""

import math
from collections.abc import Iterator, Mapping

import jax.numpy as jnp
from jax import Array

from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.core.parameters import Condition, Value, choice, parameter
from mcdurability.materials.point import Local, Variable
from mcdurability.materials.state_law import CREEP, AbstractStateLaw

# New metal would creep infinitely fast, so it starts with a strain that no gauge could read.
_STRAIN = Variable("hardening_strain", initial=1e-10, typical=0.01, floor=1e-10)
# Under time hardening it starts at the age by which it has this share of its first hour's strain.
_FIRST_SHARE = 1e-8
# With a smaller one, the strain before the first instant that a law sees would change the life.
_LEAST_EXPONENT = 0.1


class NortonBailey(AbstractStateLaw):
    """Creep strain B σ^n t^m at constant stress. It fails only by a limit on strain or growth.

    Under a changing stress the rate follows the strain so far, or with `hardening="time"` the hours
    from new. An activation energy multiplies B under either rule.

    Example:
        >>> law, limit = mcd.NortonBailey(B=1e-14, n=5, m=0.5), mcd.Limit(creep_strain=0.01)
        >>> round(mcd.solve(mcd.Bar(material=law, stress=100, limit=limit)).life, -2)
        10000.0
    """

    B: Value = parameter("Creep coefficient, for MPa and hours", above=0)
    n: Value = parameter("Stress exponent of the strain", above=0)
    m: Value = parameter(
        "Time exponent of the strain; 0.1 at least under time hardening", above=0, at_most=1
    )
    hardening: str = choice("What slows the creep down", "strain", "time", default="strain")

    @property
    def variables(self) -> tuple[Variable, ...]:
        return (_STRAIN,) if self.hardening == "strain" else ()

    def conditions(self) -> Iterator[Condition]:
        yield from super().conditions()
        if self.hardening == "time":
            requirement = f"must be at least {_LEAST_EXPONENT} under time hardening"
            yield Condition("material.m", requirement, self.m >= _LEAST_EXPONENT)

    def creep_energy(self) -> Value:
        if self.activation_energy is None or self.hardening == "time":
            return self.activation_energy
        return self.activation_energy / self.m

    def rates(self, at: Local, y: Mapping[str, Array]) -> Mapping[str, Value]:
        log_first_hour = floored_log(self.B) + self.n * at.stress.log_equivalent
        if self.hardening == "time":
            log_age = floored_log(at.t + jnp.exp(math.log(_FIRST_SHARE) / self.m))
        else:
            log_age = (floored_log(y[_STRAIN.name]) - log_first_hour) / self.m
        creep = self.m * bounded_exp(log_first_hour + (self.m - 1) * log_age)
        return dict.fromkeys([CREEP, *y], creep)
