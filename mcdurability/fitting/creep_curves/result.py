"""A law that was fitted to creep curves, with each curve beside it."""

import dataclasses
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from mcdurability.core.errors import InputError, require_choice
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import Table
from mcdurability.display import curve_plots
from mcdurability.display.curve_plots import DrawnCurve
from mcdurability.estimates.intervals import require_between, require_gamma
from mcdurability.fitting.creep_curves.curve import CreepCurve
from mcdurability.fitting.creep_curves.shape import Shape
from mcdurability.fitting.creep_curves.specimens import USED, Specimens
from mcdurability.fitting.fitted import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLOTS = ("curves", "rates", "isochronous", "rupture")
# The central 90 % of new specimens, and their median.
_BAND = 0.05, 0.5, 0.95
_ISOCHRONOUS_HOURS, _ISOCHRONOUS_STRESSES = (1e2, 1e3, 1e4, 1e5), 25
_TITLES = {
    "name": "curve",
    "stress": "MPa",
    "temperature": "°C",
    "points": "points",
    "life": "rupture, h",
    "life_from": "from",
    "least_rate": "least rate, 1/h",
    "fitted_rate": "the law's",
    "strain_factor": "strain factor",
    "misfit": "misfit",
}


@dataclasses.dataclass(frozen=True, repr=False)
class CurveFit(Fit):
    """A `Fit` whose material has all three stages of creep. Its strains are shares of 1."""

    _curves: tuple[CreepCurve, ...]
    _shape: Shape
    _what_was_fitted: ClassVar[str] = "{tests} curves"

    def _specimens(self, stress: float, temperature: float) -> Specimens:
        return Specimens.of(self.material, self.correlations, stress, temperature)

    def _median(self, stress: float, temperature: float) -> Specimens:
        return Specimens.of(self.material, None, stress, temperature)

    def strain_band(self, stress: float, temperature: float, hours: ArrayLike) -> np.ndarray:
        """The strain of a new specimen at these times: rows for 5 %, the median and 95 % of them.

        It is infinite where so many would have broken.
        """
        times = np.atleast_1d(np.asarray(hours, float))
        if times.ndim != 1 or not np.all(times >= 0):
            raise InputError("hours: must be a list of times from 0")
        strains = self._specimens(stress, temperature).strains_at(times)
        return np.quantile(strains, _BAND, axis=1, method="inverted_cdf")

    def time_to_strain(
        self, strain: float, stress: float, temperature: float, gamma: float = 95
    ) -> float:
        """The hours in which `gamma` percent of new specimens reach neither it nor rupture."""
        require_between("strain", strain, 0, 1)
        hours = self._specimens(stress, temperature).hours_to(strain)
        return float(np.quantile(hours, require_gamma(gamma)))

    def _least_rate(self, stress: float, temperature: float) -> float:
        (life,), strains = self._median(stress, temperature)
        return float(np.min(np.diff(strains[:, 0]) / np.diff(USED)) / life)

    def _rows(self) -> list[dict[str, Any]]:
        shape = self._shape
        misfits = np.sqrt((shape.weights * shape.misfits**2).sum(1))
        return [
            {
                "name": curve.name,
                "stress": curve.stress,
                "temperature": curve.temperature,
                "points": len(curve.times),
                "life": float(life),
                "life_from": "given"
                if curve.life
                else "its end"
                if curve.shows_its_end
                else "the others",
                "least_rate": curve.least_rate,
                "fitted_rate": self._least_rate(curve.stress, curve.temperature),
                "strain_factor": float(factor),
                "misfit": float(misfit),
            }
            for curve, life, factor, misfit in zip(
                self._curves, shape.lives, shape.factors, misfits, strict=True
            )
        ]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"curves": self._rows()}

    def tables(self) -> list[Table]:
        rows = [
            [
                to_digits(row[name], 3) if isinstance(row[name], float) else row[name]
                for name in _TITLES
            ]
            for row in self._rows()
        ]
        return [Table("The curves", list(_TITLES.values()), rows), *super().tables()]

    def plot(self, ax: "Axes | None" = None, kind: str = "curves") -> "Axes":
        """The `curves` with their fits and bands, the least `rates`, `isochronous` curves at the
        middle temperature, or the times to `rupture`."""
        require_choice("kind", kind, PLOTS)
        if kind == "rupture":
            return super().plot(ax)
        if kind == "curves":
            return curve_plots.plot_curves([self._drawn(curve) for curve in self._curves], ax)
        tests = self._rupture.curve.tests
        stresses = np.geomspace(*tests.tested("stress"), _ISOCHRONOUS_STRESSES)
        if kind == "rates":
            rates = np.array([curve.least_rate for curve in self._curves])
            fitted = {t: [self._least_rate(x, t) for x in stresses] for t in set(tests.temperature)}
            return curve_plots.plot_rates(
                tests.stress, tests.temperature, rates, stresses, fitted, ax
            )
        celsius, hours = tests.middle_temperature, np.array(_ISOCHRONOUS_HOURS)
        strains = np.hstack([self._median(x, celsius).strains_at(hours) for x in stresses])
        return curve_plots.plot_isochronous(
            stresses, dict(zip(hours, strains, strict=True)), celsius, ax
        )

    @property
    def panels(self) -> list[Callable[["Axes"], "Axes"]]:
        return [functools.partial(self.plot, kind=kind) for kind in PLOTS]

    def _drawn(self, curve: CreepCurve) -> DrawnCurve:
        hours = np.geomspace(curve.thinned().times[0], curve.end, 100)
        band = self.strain_band(curve.stress, curve.temperature, hours)
        return DrawnCurve(curve.name, *curve.thinned()[:2], hours, band)
