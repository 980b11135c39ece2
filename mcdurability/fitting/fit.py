"""Material constants, with their scatter, from creep-rupture tests."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mcdurability.core.errors import InputError, located, recorded_warnings, require_choice, warn
from mcdurability.core.size_limits import require_count
from mcdurability.files.tables.format import TableFormat
from mcdurability.fitting.creep_tests import CreepTests, read_tests
from mcdurability.fitting.fitted import ELASTICITY, Fit, coldness
from mcdurability.fitting.regression import Regression, regress
from mcdurability.inputs.distributions import LogNormal, Normal
from mcdurability.materials.kachanov_rabotnov import KachanovRabotnov
from mcdurability.materials.larson_miller import LarsonMiller
from mcdurability.materials.law import ZERO_CELSIUS


class _Part(NamedTuple):
    """A fit of rupture or of creep. The constant `level` carries its scatter, as `random`."""

    regression: Regression
    level: str
    value: float
    random: Any
    slopes: tuple[str, ...]

    @property
    def constants(self) -> dict[str, float]:
        return {self.level: self.value} | self.named(self.regression.slopes)

    def named(self, values: np.ndarray) -> dict[str, float]:
        return dict(zip(self.slopes, values.tolist(), strict=False))


def _power_law(
    tests: CreepTests, logs: np.ndarray, censored: np.ndarray, reference: float
) -> Regression:
    """A log of time against ln σ and, if the temperature varies, the Arrhenius term."""
    terms = np.c_[-np.log(tests.stress), coldness(tests.temperature, reference)]
    return regress(terms[:, : 1 + bool(np.ptp(tests.temperature))], logs, censored, tests.heat)


def _rupture_by_power_law(tests: CreepTests, reference: float) -> _Part:
    found = _power_law(tests, np.log(tests.life), tests.runout, reference)
    A = math.exp(-found.intercept) / (float(found.slopes[0]) + 1)
    return _Part(
        found, "A", A, LogNormal(median=A, log_sd=found.total_sd), ("k", "damage_activation_energy")
    )


def _rupture_by_larson_miller(tests: CreepTests, degree: int, constant: float | None) -> _Part:
    powers = np.arange(require_count("degree", degree, 1, 2) + 1)
    terms = np.log10(tests.stress)[:, None] ** powers / (tests.temperature[:, None] + ZERO_CELSIUS)
    intercept = None if constant is None else -constant
    found = regress(terms, np.log10(tests.life), tests.runout, tests.heat, intercept)
    return _Part(
        found, "C", -found.intercept, Normal(-found.intercept, found.total_sd), ("a0", "a1", "a2")
    )


def _creep(tests: CreepTests, reference: float) -> _Part:
    found = _power_law(tests, -np.log(tests.creep_rate), np.zeros(len(tests.life), bool), reference)
    B = math.exp(-found.intercept)
    return _Part(
        found, "B", B, LogNormal(median=B, log_sd=found.total_sd), ("n", "activation_energy")
    )


def _correlations(rupture: _Part, creep: _Part, tests: CreepTests) -> dict[tuple[str, str], float]:
    measured, life, rate = ~np.isnan(tests.creep_rate), rupture.regression, creep.regression
    both = np.c_[rate.residuals, life.residuals[measured]][~tests.runout[measured]]
    if len(both) <= 3 or both.std(0).min() <= 1e-9:
        return {}
    # Regression on the creep rate is less biased by run-outs than a correlation is.
    rho = np.polyfit(both[:, 0], both[:, 1], 1)[0] * rate.total_sd / life.total_sd
    return {(f"material.{rupture.level}", "material.B"): float(np.clip(rho, -0.99, 0.99))}


def _scatter(rupture: _Part) -> dict[str, float | None]:
    found, unit = rupture.regression, math.log(10) if rupture.level == "A" else 1.0
    within = None if found.between_sd is None else found.within_sd
    parts = {"total": found.total_sd, "heat_to_heat": found.between_sd, "within_heat": within}
    return {name: sd and sd / unit for name, sd in parts.items()}


def _usable(tests: CreepTests, pool: bool) -> CreepTests:
    if pool:
        return tests._replace(heat=np.zeros(len(tests.heat)))
    informative = np.isin(tests.heat, tests.heat[~tests.runout])
    if informative.all() or not informative.any():
        return tests
    warn(
        f"{np.sum(~informative)} tests are left out: no specimen of their heat broke. "
        "A pooled fit uses them."
    )
    return tests.where(informative)


def fit(
    tests: str | Path,
    law: str = "larson-miller",
    *,
    degree: int | None = None,
    pool: bool = False,
    constant: float | None = None,
    youngs_modulus: float = ELASTICITY["youngs_modulus"],
    poissons_ratio: float = ELASTICITY["poissons_ratio"],
    format: TableFormat | None = None,
    columns: Mapping[str, str] | None = None,
) -> Fit:
    """Fit "larson-miller" (of `degree` 1 or 2, with C free or a `constant`) or "power-law".

    Each heat has its own level unless you `pool` them. Unbroken specimens count as censored.
    `columns` gives the titles that are not recognised, as in {"stress": "Load (ksi)"}.
    """
    require_choice("law", law, ("larson-miller", "power-law"))
    if law == "power-law" and (degree, constant) != (None, None):
        raise InputError("degree, constant: only the law larson-miller uses them. Leave them out")
    with recorded_warnings() as notes:
        data = read_tests(tests, format, columns or {})
        data = _usable(data, pool)
    reference, measured = float(np.median(data.temperature)), ~np.isnan(data.creep_rate)
    given: dict[str, Any] = {"youngs_modulus": youngs_modulus, "poissons_ratio": poissons_ratio}
    for name in ("stress", "temperature"):
        given[f"tested_{name}"] = float(getattr(data, name).min()), float(getattr(data, name).max())
    with located(tests):
        if law == "power-law":
            parts = [_rupture_by_power_law(data, reference)]
        else:
            parts = [_rupture_by_larson_miller(data, 2 if degree is None else degree, constant)]
        if measured.any():
            parts.append(_creep(data.where(measured), reference))
        else:
            given |= {"B": 0.0, "n": 1.0}
            notes.append(
                "The tests have no creep rates, so B is 0 and the stress stays elastic. "
                "That is on the safe side for a tube under pressure."
            )
        constants: dict[str, float] = {}
        errors: dict[str, float] = {}
        for part in parts:
            constants |= part.constants
            errors |= part.named(part.regression.slope_errors)
            given |= part.constants | {part.level: part.random}
        if any(name.endswith("energy") for name in constants):
            given["reference_temperature"] = reference
        with located("the fit is not physical"):
            material = (KachanovRabotnov if law == "power-law" else LarsonMiller)(**given)
    correlations = _correlations(parts[0], parts[1], data) if measured.any() else {}
    result = Fit(
        material,
        correlations,
        constants,
        errors,
        _scatter(parts[0]),
        len(set(data.heat)) == 1,
        notes,
        data,
    )
    if np.any(np.diff(result.rupture_time(np.linspace(*given["tested_stress"]), reference)) > 0):
        notes.append("The fitted life rises with stress in the tested range. Try a lower degree.")
    return result
