"""The forms that log10 of a time may take in stress and temperature, and their fits."""

import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from mcdurability.core.errors import InputError
from mcdurability.fitting.creep_tests import CreepTests
from mcdurability.fitting.regression import Regression, regress
from mcdurability.materials.law import GAS_CONSTANT, ZERO_CELSIUS

LN_10 = math.log(10)
# A strength is looked for within this factor of the tested stresses.
_SEARCHED = 10

# Takes log10 of the stress, and the temperature in kelvin.
Term = Callable[[Any, Any], Any]


class Form(NamedTuple):
    """An intercept plus a slope times each term. `fixed` slopes and an `intercept` are given."""

    terms: Mapping[str, Term]
    fixed: Mapping[str, float] = {}
    intercept: float | None = None

    @property
    def free(self) -> list[str]:
        return [name for name in self.terms if name not in self.fixed]

    @property
    def degree(self) -> int:
        """Of a Larson-Miller polynomial. Any other form has 0."""
        return sum(name in self.terms for name in ("a1", "a2", "a3"))

    @property
    def fits_constant(self) -> bool:
        """Whether it has a Larson-Miller C that the user could still fix."""
        return self.degree > 0 and self.intercept is None

    def columns(self, names: list[str], stress: Any, temperature: Any) -> np.ndarray:
        """The last axis has a value for each name."""
        x, kelvin = np.broadcast_arrays(np.log10(stress), np.asarray(temperature) + ZERO_CELSIUS)
        found = np.empty((*x.shape, len(names)))
        for place, name in enumerate(names):
            found[..., place] = self.terms[name](x, kelvin)
        return found

    def total(self, slopes: Mapping[str, float], stress: Any, temperature: Any) -> Any:
        return self.columns(list(slopes), stress, temperature) @ np.array(list(slopes.values()))

    def fitted_to(self, tests: CreepTests) -> "Curve":
        conditions = tests.stress, tests.temperature
        logs = np.log10(tests.life) - self.total(self.fixed, *conditions)
        terms = self.columns(self.free, *conditions)
        remedies = ["lower the degree (--degree)"] if self.degree > 1 else []
        remedies += ["fix C (--constant 20)"] * self.fits_constant
        found = regress(terms, logs, tests.runout, tests.heat, self.intercept, remedies)
        return Curve(self, found, tests)

    def attempted(self, tests: CreepTests) -> "Curve | None":
        """The fit, or None if the tests cannot give one."""
        try:
            return self.fitted_to(tests)
        except (InputError, np.linalg.LinAlgError):
            return None


class Curve(NamedTuple):
    form: Form
    regression: Regression
    tests: CreepTests

    @property
    def slopes(self) -> dict[str, float]:
        """Fitted and fixed, in the order of the terms."""
        found = dict(zip(self.form.free, self.regression.slopes.tolist(), strict=True))
        return {name: found.get(name, self.form.fixed.get(name, 0.0)) for name in self.form.terms}

    @property
    def slope_errors(self) -> dict[str, float]:
        return dict(zip(self.form.free, self.regression.slope_errors.tolist(), strict=True))

    def log_time(self, stress: Any, temperature: Any) -> Any:
        return self.regression.intercept + self.form.total(self.slopes, stress, temperature)

    def standard_error(self, stress: Any, temperature: Any) -> Any:
        """Of `log_time`."""
        shifts, terms = (
            self.regression.shifts,
            self.form.columns(self.form.free, stress, temperature),
        )
        return np.linalg.norm(shifts[:, 0] + terms @ shifts[:, 1:].T, axis=-1)

    def without(self, place: int) -> "Curve | None":
        """The fit to all the tests but this one, if they are enough."""
        others = self.tests.where(np.arange(len(self.tests.life)) != place)
        return self.form.attempted(others.of_broken_heats())

    def stress_exponent(self) -> tuple[float, float]:
        """Its mean over the tested stresses, at the middle temperature, and its standard error."""
        ends, celsius = np.array(self.tests.tested("stress")), self.tests.middle_temperature
        chord = np.array([1, -1]) / math.log10(ends[1] / ends[0])
        terms = chord @ self.form.columns(self.form.free, ends, celsius)
        error = np.linalg.norm(self.regression.shifts[:, 1:] @ terms)
        return float(chord @ self.log_time(ends, celsius)), float(error)

    def strength(self, hours: float, temperature: float) -> float | None:
        """The stress for this life, or None if the isotherm turns back before it gets there."""

        def excess(stress: Any) -> Any:
            return self.log_time(stress, temperature) - math.log10(hours)

        low, high = self.tests.stress.min(), self.tests.stress.max()
        middle = math.sqrt(low * high)
        outward = np.geomspace(middle, high * _SEARCHED if excess(middle) > 0 else low / _SEARCHED)
        excesses = excess(outward)
        for place, (near, far) in enumerate(itertools.pairwise(excesses)):
            if near * far <= 0:
                return float(brentq(excess, outward[place], outward[place + 1]))
            if abs(far) >= abs(near):
                break
        return None


def _power(exponent: int, over_kelvin: bool) -> Term:
    return lambda x, kelvin: x**exponent / (kelvin if over_kelvin else 1)


def larson_miller(degree: int, constant: float | None = None) -> Form:
    terms = {f"a{power}": _power(power, over_kelvin=True) for power in range(degree + 1)}
    return Form(terms, intercept=None if constant is None else -constant)


def orr_sherby_dorn(degree: int) -> Form:
    terms = {f"p{power}": _power(power, over_kelvin=False) for power in range(1, degree + 1)}
    return Form(terms | {"B": _power(0, over_kelvin=True)})


def power_law(exponent: str, energy: str | None, reference: float) -> Form:
    """With these names for the stress exponent and for the activation energy, if it has one."""
    terms: dict[str, Term] = {exponent: lambda x, _: -x}
    if energy:
        at_reference = 1 / (reference + ZERO_CELSIUS)
        terms[energy] = lambda _, kelvin: (1 / kelvin - at_reference) / (GAS_CONSTANT * LN_10)
    return Form(terms)


def line_in_temperature(exponent: float) -> Form:
    """The cautious way to extrapolate tests at one stress."""
    return Form({"k": lambda x, _: -x, "slope": lambda _, kelvin: kelvin}, {"k": exponent})
