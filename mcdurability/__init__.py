"""Monte Carlo creep life of pressurised parts.

Names load on first use, so that importing the package is quick and changes no setting of JAX.
"""

import importlib
from typing import Any

_PUBLIC = {
    "components.tube": "Tube",
    "components.steady_tube": "SteadyTube",
    "components.bar": "Bar",
    "components.load_capacity": "LoadCapacity",
    "components.model": "Limit",
    "components.diffusion": "Diffusion",
    "components.ageing": "LinearAgeing ExponentialAgeing PolynomialAgeing ThicknessAgeing",
    "components.bundle": "BundleAgeing",
    "components.custom": "LifeFunction LifeODE",
    "materials.kachanov_rabotnov": "KachanovRabotnov",
    "materials.norton": "Norton",
    "materials.liu_murakami": "LiuMurakami",
    "materials.larson_miller": "LarsonMiller",
    "materials.kinetic": "Kinetic",
    "materials.law": "AbstractLaw Rates",
    "core.parameters": "parameter",
    "inputs.distributions": "Uniform Triangular Normal LogNormal Weibull Gumbel",
    "inputs.space": "Correlated",
    "inputs.field": "RandomField",
    "inputs.process": "RandomProcess",
    "inputs.expansion": "CanonicalExpansion",
    "inputs.kernels": "DampedCosine Exponential SquaredExponential Matern",
    "inputs.history": "History",
    "inputs.history_file": "Channel read_history",
    "files.sheet": "TableFormat",
    "sampling.settings": "Solver Report",
    "sampling.solution": "solve trajectory",
    "sampling.differentiable": "life",
    "estimates.simulation": "simulate load Interrupted",
    "estimates.distribution": "LifeDistribution",
    "estimates.bank": "Bank",
    "estimates.rare.search": "rare",
    "estimates.sensitivity": "sensitivity",
    "estimates.sweep": "sweep",
    "estimates.target": "target",
    "analytic.choice": "analytic_life",
    "analytic.power_law": "fit_power_law",
    "analytic.small_parameter": "SmallParameter",
    "plant.fit": "fit",
    "plant.forecast": "forecast",
    "plant.grades": "GradeLaws",
    "study.study": "read_study",
    "display.study_plots": "plot_sweep plot_trajectory",
    "core.estimate": "Estimate",
    "core.errors": "InputError InputWarning",
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
