"""A fitted material, as tables, a plot and part of a study file."""

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np

from mcdurability.display.study_plots import plot_fit
from mcdurability.display.table import AbstractResult, Table
from mcdurability.fitting.creep_tests import CreepTests
from mcdurability.inputs.distributions import LogNormal, Normal
from mcdurability.materials.law import GAS_CONSTANT, ZERO_CELSIUS, AbstractLaw

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ELASTICITY = {"youngs_modulus": 1.6e5, "poissons_ratio": 0.3}


@dataclasses.dataclass(frozen=True, repr=False)
class Fit(AbstractResult):
    """`material` and `correlations` go into a model as they are. Scatter is in log10 hours."""

    material: AbstractLaw
    correlations: dict[tuple[str, str], float]
    constants: dict[str, float]
    standard_errors: dict[str, float]
    scatter: dict[str, float | None]
    pooled: bool
    warnings: list[str]
    _tests: CreepTests

    def rupture_time(self, stress: Any, temperature: Any) -> Any:
        """The median life of a specimen."""
        c, kelvin = self.constants, np.asarray(temperature) + ZERO_CELSIUS
        if "C" in c:
            return 10 ** (
                np.polyval([c.get("a2", 0), c["a1"], c["a0"]], np.log10(stress)) / kelvin - c["C"]
            )
        heat = coldness(temperature, self.material.reference_temperature or temperature)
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
                remark = "  # not from the tests: check it" if field.name in ELASTICITY else ""
                lines.append(f"{field.name} = {written(value)}{remark}")
        for (one, other), rho in self.correlations.items():
            lines += ["", "[[correlation]]", f'between = ["{one}", "{other}"]', f"rho = {rho:.4f}"]
        return "\n".join(lines) + "\n"

    def to_dict(self) -> dict[str, Any]:
        return {
            "tests": len(self._tests.life),
            "runouts": int(self._tests.runout.sum()),
            "heats": None if self.pooled else len(set(self._tests.heat)),
            "pooled": self.pooled,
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
        title = "Pooled fit to " if self.pooled else "Lot-centred fit to {heats} heats and "
        title += "{tests} tests, {runouts} of them unbroken"
        rows = [
            (name, float(f"{x:.7g}"), self.standard_errors.get(name))
            for name, x in self.constants.items()
        ]
        return [
            Table(
                title.format(**self.to_dict()),
                ("constant", "value", "standard error"),
                rows,
            ),
            Table(
                "Standard deviation of log10 life",
                tuple(self.scatter),
                [tuple(self.scatter.values())],
            ),
        ]


def coldness(temperature: Any, reference: float) -> Any:
    return (1 / (temperature + ZERO_CELSIUS) - 1 / (reference + ZERO_CELSIUS)) / GAS_CONSTANT
