"""Primary and tertiary creep, as strains that grow with the share of the life that is used."""

import math
from typing import NamedTuple

from jax import Array

from mcdurability.compiler.functions import bounded_exp, floored_log
from mcdurability.core.parameters import Value

# In MPa. The primary strain is given for this stress.
REFERENCE_STRESS = 100.0
# Primary creep starts as if this share of the life had passed, or its rate would be infinite.
_HEAD_START = 1e-5
# The tertiary strain is finite at rupture, since its logarithm stops this far short.
_SHORT_OF_RUPTURE = 0.005


def _power(base: Value, exponent: Value) -> Array:
    return bounded_exp(exponent * floored_log(base))


class Stages(NamedTuple):
    """At a steady stress σ and the share u of the life, the strain beyond the steady one is

    P (σ/100)^q [1 - exp(-(u/u_p)^m)] - K ln(1 - 0.995 u^j).

    The two constants of the last term may be None.
    """

    primary_strain: Value
    primary_exponent: Value
    primary_share: Value
    primary_power: Value
    tertiary_strain: Value
    tertiary_power: Value

    def _primary_size(self, log_stress: Value) -> Array:
        relative = log_stress - math.log(REFERENCE_STRESS)
        return self.primary_strain * bounded_exp(self.primary_exponent * relative)

    def _hardening(self, used: Value) -> Array:
        return _power((used + _HEAD_START) / self.primary_share, self.primary_power)

    def strain(self, log_stress: Value, used: Value) -> Array:
        primary = bounded_exp(-self._hardening(0.0)) - bounded_exp(-self._hardening(used))
        primary *= self._primary_size(log_stress)
        if self.tertiary_strain is None:
            return primary
        sound = 1 - (1 - _SHORT_OF_RUPTURE) * _power(used, self.tertiary_power)
        return primary - self.tertiary_strain * floored_log(sound)

    def slope(self, log_stress: Value, used: Value) -> Array:
        """That of the `strain`, against the share that is used."""
        hardening = self._hardening(used)
        primary = bounded_exp(-hardening) * self.primary_power * hardening / (used + _HEAD_START)
        primary *= self._primary_size(log_stress)
        if self.tertiary_strain is None:
            return primary
        opening = (1 - _SHORT_OF_RUPTURE) * _power(used, self.tertiary_power - 1)
        tertiary = self.tertiary_power * opening / (1 - opening * used)
        return primary + self.tertiary_strain * tertiary
