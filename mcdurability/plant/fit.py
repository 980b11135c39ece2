"""Material constants, with their scatter, from creep-rupture tests."""

import dataclasses
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mcdurability.core.errors import InputError, located, recorded_warnings, require_choice
from mcdurability.core.limits import require_count
from mcdurability.display.study_plots import plot_fit
from mcdurability.display.table import AbstractResult, Table
from mcdurability.files.sheet import TableFormat
from mcdurability.inputs.distributions import LogNormal, Normal
from mcdurability.materials.kachanov_rabotnov import KachanovRabotnov
from mcdurability.materials.larson_miller import LarsonMiller
from mcdurability.materials.law import GAS_CONSTANT, ZERO_CELSIUS, AbstractLaw
from mcdurability.plant.creep_tests import CreepTests, read_tests
from mcdurability.plant.regression import Regression, regress

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LN_10 = math.log(10)
_ELASTICITY = {"youngs_modulus": 1.6e5, "poissons_ratio": 0.3}


@dataclasses.dataclass(frozen=True, repr=False)
class Fit(AbstractResult):
    """`material` and `correlations` go into a model as they are. Scatter is in log10 hours."""

    material: AbstractLaw
    correlations: dict[tuple[str, str], float]
    constants: dict[str, float]
    standard_errors: dict[str, float]
    scatter: dict[str, float | None]
    lot_centred: bool
    warnings: list[str]
    _tests: CreepTests

    def rupture_time(self, stress: Any, temperature: Any) -> Any:
        """The median life of a specimen."""
        c, kelvin = self.constants, np.asarray(temperature) + ZERO_CELSIUS
        if "C" in c:
            return 10 ** (
                np.polyval([c.get("a2", 0), c["a1"], c["a0"]], np.log10(stress)) / kelvin - c["C"]
            )
        heat = _coldness(temperature, self.material.reference_temperature or temperature)
        return np.exp(c.get("damage_activation_energy", 0) * heat) / (
            (c["k"] + 1) * c["A"] * np.power(stress, c["k"])
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        return plot_fit(self._tests, self.rupture_time, ax)

    def to_toml(self) -> str:
        """The tables [material] and [[correlation]] of a study file."""

        def written(value: Any) -> str:
            if isinstance(value, Normal):
                return f'{{ distribution = "normal", mean = {value.mean!r}, sd = {value.sd:.6g} }}'
            if isinstance(value, LogNormal):
                numbers = f"median = {value.median!r}, log_sd = {value.log_sd:.6g}"
                return f'{{ distribution = "lognormal", {numbers} }}'
            return repr(list(value) if isinstance(value, tuple) else value)

        law = "larson-miller" if "C" in self.constants else "kachanov-rabotnov"
        lines = ["[material]", f'law = "{law}"']
        for field in dataclasses.fields(self.material):
            if (value := getattr(self.material, field.name)) is not None:
                remark = "  # not from the tests: check it" if field.name in _ELASTICITY else ""
                lines.append(f"{field.name} = {written(value)}{remark}")
        for (one, other), rho in self.correlations.items():
            lines += ["", "[[correlation]]", f'between = ["{one}", "{other}"]', f"rho = {rho:.4f}"]
        return "\n".join(lines) + "\n"

    def to_dict(self) -> dict[str, Any]:
        return {
            "tests": len(self._tests.life),
            "runouts": int(self._tests.runout.sum()),
            "heats": len(set(self._tests.heat)),
            "lot_centred": self.lot_centred,
            "constants": self.constants,
            "standard_errors": self.standard_errors,
            "scatter": self.scatter,
            "correlation": [
                {"between": list(pair), "rho": rho} for pair, rho in self.correlations.items()
            ],
            "toml": self.to_toml(),
            "warnings": self.warnings,
        }

    def _tables(self) -> list[Table]:
        title = "{tests} tests, {runouts} of them unbroken, in {heats} heats".format(
            **self.to_dict()
        )
        rows = [
            (name, float(f"{x:.7g}"), self.standard_errors.get(name))
            for name, x in self.constants.items()
        ]
        return [
            Table(
                f"{'Lot-centred' if self.lot_centred else 'Pooled'} fit to {title}",
                ("constant", "value", "standard error"),
                rows,
            ),
            Table(
                "Standard deviation of log10 life",
                tuple(self.scatter),
                [tuple(self.scatter.values())],
            ),
        ]


def _coldness(temperature: Any, reference: float) -> Any:
    return (1 / (temperature + ZERO_CELSIUS) - 1 / (reference + ZERO_CELSIUS)) / GAS_CONSTANT


def _power_law(
    tests: CreepTests, logs: np.ndarray, censored: np.ndarray, reference: float, heats: np.ndarray
) -> Regression:
    """A log of time against ln σ and, if the temperature varies, the Arrhenius term."""
    terms = np.c_[-np.log(tests.stress), _coldness(tests.temperature, reference)]
    return regress(terms[:, : 1 + bool(np.ptp(tests.temperature))], logs, censored, heats)


def fit(
    tests: str | Path,
    law: str = "larson-miller",
    *,
    degree: int | None = None,
    pooled: bool = False,
    constant: float | None = None,
    youngs_modulus: float = _ELASTICITY["youngs_modulus"],
    poissons_ratio: float = _ELASTICITY["poissons_ratio"],
    format: TableFormat | None = None,
) -> Fit:
    """Fit "larson-miller" (of `degree` 1 or 2, with C free or a `constant`) or "power-law".

    Each heat has its own level unless `pooled`. Unbroken specimens count as censored.
    """
    require_choice("law", law, ("larson-miller", "power-law"))
    if law == "power-law" and (degree, constant) != (None, None):
        raise InputError("degree, constant: only the law larson-miller uses them. Leave them out")
    with recorded_warnings() as notes:
        data = read_tests(tests, format)
    if not pooled and len(set(data.heat)) > 1:
        informative = np.isin(data.heat, data.heat[~data.runout])
        if informative.any() and not informative.all():
            notes.append(
                f"{np.sum(~informative)} tests are left out: no specimen "
                "of their heat broke. A pooled fit uses them."
            )
            data = data.where(informative)
    heats = np.zeros(len(data.heat)) if pooled else data.heat
    reference, measured = float(np.median(data.temperature)), ~np.isnan(data.creep_rate)
    with located(tests):
        if law == "power-law":
            rupture = _power_law(data, np.log(data.life), data.runout, reference, heats)
            names, unit = ["k", "damage_activation_energy"], _LN_10
            level = {"A": math.exp(-rupture.intercept) / (float(rupture.slopes[0]) + 1)}
        else:
            powers = np.arange(require_count("degree", 2 if degree is None else degree, 1, 2) + 1)
            terms = np.log10(data.stress)[:, None] ** powers / (
                data.temperature[:, None] + ZERO_CELSIUS
            )
            rupture = regress(
                terms,
                np.log10(data.life),
                data.runout,
                heats,
                None if constant is None else -constant,
            )
            names, unit, level = ["a0", "a1", "a2"], 1.0, {"C": -rupture.intercept}
        constants = level | dict(zip(names, rupture.slopes.tolist(), strict=False))
        errors = dict(zip(names, rupture.slope_errors.tolist(), strict=False))
        name, value = next(iter(level.items()))
        random: dict[str, Any] = {
            name: LogNormal(median=value, log_sd=rupture.total_sd)
            if name == "A"
            else Normal(value, rupture.total_sd)
        }
        correlations = {}
        if measured.any():
            some = data.where(measured)
            creep = _power_law(
                some,
                -np.log(some.creep_rate),
                np.zeros(len(some.life), bool),
                reference,
                heats[measured],
            )
            constants |= {"B": math.exp(-creep.intercept)} | dict(
                zip(("n", "activation_energy"), creep.slopes.tolist(), strict=False)
            )
            errors |= dict(
                zip(("n", "activation_energy"), creep.slope_errors.tolist(), strict=False)
            )
            random["B"] = LogNormal(median=constants["B"], log_sd=creep.total_sd)
            both = np.c_[rupture.residuals[measured], creep.residuals][~some.runout]
            if len(both) > 3 and both.std(0).min() > 1e-9:
                # Regression on the creep rate is less biased by run-outs than a correlation is.
                rho = np.polyfit(both[:, 1], both[:, 0], 1)[0] * creep.total_sd / rupture.total_sd
                correlations[f"material.{name}", "material.B"] = float(np.clip(rho, -0.99, 0.99))
        else:
            notes.append(
                "The tests have no creep rates, so B is 0 and the stress stays elastic. "
                "That is on the safe side for a tube under pressure."
            )
        spans = {
            f"tested_{x}": (float(getattr(data, x).min()), float(getattr(data, x).max()))
            for x in ("stress", "temperature")
        }
        heated = any(name.endswith("energy") for name in constants)
        given: dict[str, Any] = {
            "B": 0.0,
            "n": 1.0,
            "youngs_modulus": youngs_modulus,
            "poissons_ratio": poissons_ratio,
        }
        given |= (
            constants | random | spans | ({"reference_temperature": reference} if heated else {})
        )
        with located("the fit is not physical"):
            material = (KachanovRabotnov if law == "power-law" else LarsonMiller)(**given)
    between = rupture.between_sd and rupture.between_sd / unit
    scatter = {
        "total": rupture.total_sd / unit,
        "heat_to_heat": between,
        "within_heat": None if between is None else rupture.within_sd / unit,
    }
    result = Fit(
        material, correlations, constants, errors, scatter, between is not None, notes, data
    )
    if np.any(np.diff(result.rupture_time(np.linspace(*spans["tested_stress"]), reference)) > 0):
        notes.append(
            "The fitted life rises with stress within the tested range. Try a lower degree."
        )
    return result
