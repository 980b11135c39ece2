"""The two halves of a fitted law, rupture and creep, as keys of a material."""

import math
from typing import Any, NamedTuple

import numpy as np

from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import warn
from mcdurability.core.parameters import Shared
from mcdurability.fitting import curves, long_term
from mcdurability.fitting.creep_tests import CreepTests, degrees
from mcdurability.fitting.curves import LN_10, Curve
from mcdurability.inputs.distributions import LogNormal, Normal
from mcdurability.inputs.doubt import Doubt
from mcdurability.materials.law import GAS_CONSTANT, ZERO_CELSIUS

# A line through fewer specimens says nothing of a correlation. An estimate may pass 1, which no
# correlation can, so it is held within this.
FEWEST_PAIRS, MOST_CORRELATION = 4, 0.99
# Published rate laws give from 0.02 to 0.17. This is about their geometric middle.
USUAL_MONKMAN_GRANT = 0.06


class RuptureOptions(NamedTuple):
    """What a user may say of a rupture curve. The `exponent` is for tests at one stress."""

    degree: int | None
    constant: float | None
    scatter: float | None
    exponent: float
    # That at which extrapolations are compared.
    temperature: float | None

    def outlook(self, curve: Curve) -> dict[str, Any]:
        if curve.tests.is_at_one_stress:
            return long_term.iso_stress_lives(curve, self.exponent, self.temperature)
        return long_term.strengths(curve, self.degree or 2, self.temperature)


class Part(NamedTuple):
    """The constant `level` carries the scatter. `given_sd` is the user's, in log10 hours."""

    curve: Curve
    level: str
    given_sd: float | None = None

    @property
    def sd(self) -> float:
        return self.curve.regression.total_sd if self.given_sd is None else self.given_sd

    @property
    def median(self) -> float:
        intercept = self.curve.regression.intercept
        if self.level == "C":
            return -intercept
        return 10**-intercept / (self.curve.slopes["k"] + 1 if self.level == "A" else 1)

    @property
    def constants(self) -> dict[str, float]:
        return {self.level: self.median} | self.curve.slopes

    @property
    def keys(self) -> dict[str, Any]:
        if self.level == "C":
            return self.constants | {"C": Normal(self.median, self.sd)}
        return self.constants | {self.level: LogNormal(median=self.median, log_sd=LN_10 * self.sd)}

    def doubt(self) -> Doubt:
        found, free = self.curve.regression, self.curve.form.free
        shifts = found.shifts.copy()
        shifts[:, 0] *= -1 if self.level == "C" else -LN_10
        if self.level == "A" and "k" in free:
            # The life has a factor k + 1 beside A.
            shifts[:, 0] -= shifts[:, 1 + free.index("k")] / (self.curve.slopes["k"] + 1)
        return Doubt(
            constants=("C" if self.level == "C" else f"ln {self.level}", *free),
            shifts=Shared(shifts),
            degrees_of_freedom=found.degrees_of_freedom,
            widens=self.level if self.given_sd is None else None,
        )


def rupture_by_larson_miller(
    tests: CreepTests, degree: int | None, constant: float | None, exponent: float
) -> Curve:
    """The stress `exponent` is used only if the tests are all at one stress."""
    if not tests.is_at_one_stress:
        return curves.larson_miller(degree or 2, constant).fitted_to(tests)
    if degree is not None and degree > 1:
        reason = "tests at one stress cannot give a curve in stress"
        if len(set(tests.stress)) <= degree:
            raise InputError(f"degree: {reason}. Leave it out")
        warn("unused-key", f"The degree is not used: {reason}.", keys=["degree"])
    a1 = -exponent * (tests.middle_temperature + ZERO_CELSIUS)
    return curves.larson_miller(1, constant)._replace(fixed={"a1": a1}).fitted_to(tests)


def rupture_by_power_law(tests: CreepTests, exponent: float) -> Curve:
    energy = None if tests.is_at_one_temperature else "damage_activation_energy"
    form = curves.power_law("k", energy, tests.middle_temperature)
    return form._replace(fixed={"k": exponent} if tests.is_at_one_stress else {}).fitted_to(tests)


def creep(rates: CreepTests, rupture: Curve) -> Curve:
    """The `life` of `rates` is the time to unit strain. What they cannot show follows the rupture
    curve, as Monkman and Grant found that it roughly does."""
    exponent, energy = _apparent(rupture, rates)
    fixed = {}
    if rates.is_at_one_stress:
        fixed["n"] = max(exponent, 1.0)
        warn(
            "assumed-exponent",
            f"The creep rates are all at one stress, so n is assumed to be that of rupture, "
            f"{fixed['n']:.3g}. A strain at another stress is a guess.",
            keys=["creep_rate", "stress"],
        )
    if rates.is_at_one_temperature and energy > 0:
        fixed["activation_energy"] = energy
        warn(
            "assumed-energy",
            "The creep rates are all at ",
            degrees(rates.middle_temperature),
            ", so their activation energy is assumed to be that of rupture, "
            f"{energy / 1000:.0f} kJ/mol. A strain at another temperature is a guess: add rates "
            "at a second one.",
            keys=["creep_rate", "temperature"],
        )
    has_energy = "activation_energy" in fixed or not rates.is_at_one_temperature
    name = "activation_energy" if has_energy else None
    form = curves.power_law("n", name, rupture.tests.middle_temperature)
    with located("the creep rates"):
        return form._replace(fixed=fixed).fitted_to(rates)


def _apparent(rupture: Curve, rates: CreepTests) -> tuple[float, float]:
    """The stress exponent and activation energy of rupture, amid these tests."""
    stress, temperature = float(np.median(rates.stress)), rates.middle_temperature
    step, kelvin = 1e-4, temperature + ZERO_CELSIUS

    def fall(stress_factor: float, kelvin_factor: float) -> float:
        there = rupture.log_time(stress * stress_factor, kelvin * kelvin_factor - ZERO_CELSIUS)
        return float(rupture.log_time(stress, temperature) - there) * LN_10 / math.log1p(step)

    return fall(1 + step, 1), fall(1, 1 + step) * GAS_CONSTANT * kelvin


def correlations(rupture: Part, creep: Part) -> dict[tuple[str, str], float]:
    """From the specimens that have both a life and a rate."""
    tests = rupture.curve.tests
    paired = ~np.isnan(tests.creep_rate) & ~tests.runout
    conditions = tests.stress[paired], tests.temperature[paired]
    slow = -np.log10(tests.creep_rate[paired]) - creep.curve.log_time(*conditions)
    lasting = rupture.curve.regression.residuals[paired]
    if len(slow) < FEWEST_PAIRS or min(slow.std(), lasting.std()) <= 1e-9:
        return {}
    # Regression on the creep rate is less biased by run-outs than a correlation is.
    rho = np.polyfit(slow, lasting, 1)[0] * creep.sd / rupture.curve.regression.total_sd
    return {
        (f"material.{rupture.level}", "material.B"): float(
            np.clip(rho, -MOST_CORRELATION, MOST_CORRELATION)
        )
    }
