"""The life distribution of a kinetic bar with fixed constants."""

import math
from typing import Any, TypeGuard

import numpy as np

from mcdurability.analytic.result import AbstractAnalytic
from mcdurability.components.bar.part import Bar
from mcdurability.components.model import Model
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.dotted import entries
from mcdurability.core.errors import InputError
from mcdurability.inputs.random import is_random
from mcdurability.materials.kinetic import Kinetic


def suits(model: Model) -> TypeGuard[Bar]:
    if not (isinstance(model, Bar) and isinstance(model.material, Kinetic)):
        return False
    random = [name for name, x, _ in entries(model, is_random) if is_random(x)]
    plain_limit = model.limit.given == ("damage",) and model.limit.damage == 1
    return set(random) <= {"hazard_draw"} and plain_limit and model.stress > 0


class KineticLife(AbstractAnalytic):
    """Survival exp(-m ε/ε*) until `rupture_time`, when the share `atom` fails at once.

    Where rupture is ductile, `rupture_strain` is infinite and `final_damage` is below 1.
    """

    method = "kinetic model"

    @in_float64
    def __init__(self, model: Bar) -> None:
        from scipy.integrate import cumulative_simpson

        if not suits(model):
            raise InputError(
                "the closed form needs a loaded kinetic bar with "
                "fixed constants and no limit of its own"
            )
        law, stress = model.material, float(model.stress)
        assert isinstance(law, Kinetic)
        (_, k, r), scale = law.acting, float(law.strain_scale(stress))
        gap, power = law.n - k, 1 / (r - law.q + 1)
        self.rupture_strain = float(law.rupture_strain(stress))
        # With n ≤ k, rupture is brittle at every stress.
        self.transition_stress = stress * (gap * scale) ** (-1 / gap) if gap > 1e-3 else None
        brittle = self.rupture_strain < math.inf
        self.final_damage = 1.0 if brittle else 1 - (1 - 1 / (gap * scale)) ** power
        self.atom = math.exp(-law.m) if brittle else 1.0
        # Points crowd towards the end, where the damage's slope is infinite.
        x = np.linspace(0, 1, 20_001)
        end = min(self.rupture_strain, 40 / law.n)
        strain, stretch = end * (1 - (1 - x) ** 3), 3 * end * (1 - x) ** 2
        used = -np.expm1(-gap * strain) / gap if abs(gap) > 1e-12 else strain
        sound = np.maximum(1 - used / scale, 0) ** power
        pace = stretch * sound**law.q * np.exp(-law.n * strain) / (law.a * stress**law.n)
        self._times = cumulative_simpson(pace, x=x, initial=0)
        self._survival = np.exp(-law.m * strain / self.rupture_strain)
        self.rupture_time = float(self._times[-1])

    def failure_probability(self, time: Any) -> Any:
        before = 1 - np.interp(time, self._times, self._survival)
        return np.where(np.asarray(time) >= self.rupture_time, 1.0, before)[()]

    def mean_life(self) -> float:
        return float(np.trapezoid(self._survival, self._times))

    def life_sd(self) -> float:
        second = np.trapezoid(self._survival, self._times**2)
        return math.sqrt(max(second - self.mean_life() ** 2, 0))
