"""A fitted material, as tables, a plot and part of a study file."""

import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from scipy.special import stdtrit

from mcdurability.core.notices import Notice, in_json
from mcdurability.core.result import AbstractResult
from mcdurability.core.table import Table
from mcdurability.display.study_plots import plot_fit
from mcdurability.estimates.intervals import require_gamma
from mcdurability.fitting import long_term
from mcdurability.fitting.lack_of_fit import Misfit
from mcdurability.fitting.material_file import as_toml
from mcdurability.fitting.parts import Part, correlations
from mcdurability.materials.law import AbstractCreepLaw

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclasses.dataclass(frozen=True, repr=False)
class Fit(AbstractResult):
    """`material` and `correlations` go into a model as they are. Scatter is in log10 hours."""

    material: AbstractCreepLaw
    correlations: dict[tuple[str, str], float]
    constants: dict[str, float]
    standard_errors: dict[str, float]
    scatter: dict[str, float | None]
    pooled: bool
    notices: list[Notice]
    _rupture: Part
    _misfit: Misfit | None
    _outlook: dict[str, Any]

    @classmethod
    def _of(
        cls,
        material: AbstractCreepLaw,
        rupture: Part,
        creep: Part | None,
        misfit: Misfit | None,
        outlook: dict[str, Any],
        notices: list[Notice],
    ) -> "Fit":
        found, parts = rupture.curve.regression, [rupture, *filter(None, [creep])]
        within = None if found.between_sd is None else found.within_sd
        return cls(
            material,
            correlations(rupture, creep) if creep else {},
            {name: x for part in parts for name, x in part.constants.items()},
            {name: x for part in parts for name, x in part.curve.slope_errors.items()},
            {"total": rupture.sd, "heat_to_heat": found.between_sd, "within_heat": within},
            found.between_sd is None,
            notices,
            rupture,
            misfit,
            outlook,
        )

    def rupture_time(self, stress: Any, temperature: Any) -> Any:
        """The median life of a specimen."""
        return 10 ** self._rupture.curve.log_time(stress, temperature)

    def gamma_life(self, stress: Any, temperature: Any, gamma: float = 95) -> Any:
        """The life that `gamma` percent of new specimens reach, with the doubt in the fit."""
        curve = self._rupture.curve
        doubt = curve.standard_error(stress, temperature) ** 2
        variance = doubt + self._rupture.sd**2
        freedom = curve.regression.degrees_of_freedom
        if self._rupture.given_sd is not None:
            # Satterthwaite's rule, where one of the two variances is known.
            freedom = freedom / np.maximum(doubt / variance, 1e-6) ** 2
        margin = stdtrit(freedom, 1 - require_gamma(gamma)) * np.sqrt(variance)
        return self.rupture_time(stress, temperature) / 10**margin

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        return plot_fit(self._rupture.curve.tests, self.rupture_time, ax)

    @property
    def panels(self) -> list[Callable[["Axes"], "Axes"]]:
        """Each plot that it has."""
        return [self.plot]

    def to_toml(self) -> str:
        """The tables [material] and [[correlation]] of a study file, with the fit's warnings."""
        return as_toml(self.material, self.correlations, self.warnings)

    def to_dict(self) -> dict[str, Any]:
        curve = self._rupture.curve
        return {
            "tests": len(curve.tests.life),
            "runouts": int(curve.tests.runout.sum()),
            "heats": None if self.pooled else len(set(curve.tests.heat)),
            "pooled": self.pooled,
            "constants": self.constants,
            "standard_errors": self.standard_errors,
            "scatter": self.scatter,
            "degrees_of_freedom": curve.regression.degrees_of_freedom,
            "correlation": [
                {"between": list(pair), "rho": rho} for pair, rho in self.correlations.items()
            ],
            "assumed": {name: getattr(self.material, name) for name in self.material.assumed or ()},
            "lack_of_fit": self._misfit and self._misfit._asdict(),
            **self._outlook,
            "toml": self.to_toml(),
            **in_json(self.notices),
        }

    _what_was_fitted: ClassVar[str] = "{tests} tests, {runouts} of them unbroken"

    def tables(self) -> list[Table]:
        found = self.to_dict()
        title = "Pooled fit to " if self.pooled else "Lot-centred fit to {heats} heats and "
        title += self._what_was_fitted
        rows = [
            (name, float(f"{x:.7g}"), self.standard_errors.get(name))
            for name, x in self.constants.items()
        ]
        assumed = list(found["assumed"].items())
        is_given = self._rupture.given_sd is not None
        return [
            Table(title.format(**found), ("constant", "value", "standard error"), rows),
            *([Table("Assumed, not measured", ("key", "value"), assumed)] if assumed else []),
            Table(
                "Standard deviation of log10 life" + (", the total as given" if is_given else ""),
                (*self.scatter, "degrees of freedom"),
                [(*self.scatter.values(), found["degrees_of_freedom"])],
            ),
            *([self._misfit.table()] if self._misfit else []),
            long_term.table(self._outlook),
        ]
