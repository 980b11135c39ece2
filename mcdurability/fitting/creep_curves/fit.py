"""From creep curves to a material, with the scatter between specimens and the doubt in the fit."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import Notice, note, warn, warning
from mcdurability.core.parameters import Shared
from mcdurability.fitting import cautions, parts
from mcdurability.fitting.creep_curves.curve import CreepCurve
from mcdurability.fitting.creep_curves.result import CurveFit
from mcdurability.fitting.creep_curves.shape import Shape, breaking, fit_shape
from mcdurability.fitting.creep_tests import CreepTests
from mcdurability.fitting.fitted import Fit
from mcdurability.fitting.lack_of_fit import misfit
from mcdurability.fitting.parts import (
    FEWEST_PAIRS,
    MOST_CORRELATION,
    USUAL_MONKMAN_GRANT,
    Part,
    RuptureOptions,
)
from mcdurability.inputs.distributions import LogNormal
from mcdurability.inputs.doubt import Doubt
from mcdurability.materials.larson_miller import LarsonMiller
from mcdurability.materials.law import FIT_WARNINGS, PLAUSIBLE_MONKMAN_GRANT
from mcdurability.materials.stages import REFERENCE_STRESS

# A line in stress and its scatter need so many.
FEWEST_CURVES = 3
# So many are needed before a curve in stress is worth fitting.
_FOR_A_PARABOLA = 10
# Real curves of one steel differ by about this SD in the logarithm of their strain.
_USUAL_STRAIN_SCATTER = 0.3
# Only the primary strain has an exponent of stress, and it is about this share of a curve's.
_PRIMARY_SHARE, _MOST_DOUBT_IN_EXPONENT = 0.5, 2.0
# The usual Larson-Miller constant, for tests that cannot show their own.
_USUAL_CONSTANT = 20.0
# A curve that the law misses by this share over one span is named.
_MISFIT = 0.2
# Real curves of one steel are within this factor of their median, at the same share of life.
_ODD_STRAIN = 5.0
# Shares of the test, since all of one that was stopped may lie early in its life.
_SPANS = {"early": (0, 0.1), "in its middle": (0.1, 0.8), "near its end": (0.8, math.inf)}


def require_enough(curves: list[CreepCurve]) -> None:
    if len(curves) < FEWEST_CURVES:
        what = "a single curve" if len(curves) == 1 else f"only {len(curves)} curves"
        raise InputError(
            f"holds {what}, which cannot show how creep changes with stress, nor its scatter. "
            f"Give {FEWEST_CURVES} at least. If rows of several specimens share one stress and "
            "temperature, name each in a column `specimen`"
        )


def rupture_tests(curves: list[CreepCurve], shape: Shape, pool: bool) -> CreepTests:
    """Each curve is one test. One that was stopped has the life that its shape leads to."""
    return CreepTests(
        np.array([curve.stress for curve in curves]),
        np.array([curve.temperature for curve in curves]),
        shape.lives,
        np.zeros(len(curves), bool),
        np.array(["" if pool else curve.heat for curve in curves]),
        np.full(len(curves), np.nan),
        np.array([curve.row for curve in curves]),
    )


def usual_form(
    tests: CreepTests, degree: int | None, constant: float | None
) -> tuple[int, float | None]:
    """The degree and the constant of a rupture curve that so few tests can bear."""
    is_few = len(tests.life) == FEWEST_CURVES and not tests.is_at_one_stress
    if constant is None and (tests.is_at_one_temperature or is_few):
        constant = _USUAL_CONSTANT
        warn(
            "assumed-energy",
            f"The curves cannot show the effect of temperature, so C is taken as {constant:g}. "
            "A life at another temperature is a guess: add curves, or give --constant.",
            keys=["temperature"],
        )
    has_a_bend = len(tests.life) >= _FOR_A_PARABOLA and len(set(tests.stress)) > FEWEST_CURVES
    return degree or (2 if has_a_bend and not tests.is_at_one_stress else 1), constant


@dataclasses.dataclass(frozen=True)
class Strains:
    """How the specimens differ in strain, at the same share of their lives."""

    curves: list[CreepCurve]
    shape: Shape

    @property
    def _known(self) -> np.ndarray:
        """A curve that was stopped cannot tell its ductility from its pace."""
        return np.array([curve.shows_its_end for curve in self.curves])

    @property
    def is_assumed(self) -> bool:
        return bool(self._known.sum() < FEWEST_CURVES)

    @property
    def _freedom(self) -> int:
        # The mean and the effect of stress were fitted.
        return int(self._known.sum()) - 2

    @property
    def _between(self) -> float:
        if self.is_assumed:
            return _USUAL_STRAIN_SCATTER
        return math.sqrt(np.sum(np.log(self.shape.factors[self._known]) ** 2) / self._freedom)

    @property
    def sd(self) -> float:
        """With what the one shape misses, so that a band holds the points, and not only fits."""
        return math.sqrt(self._between**2 + self.shape.misfit_variance) or np.finfo(float).eps

    def keys(self, rupture: Part) -> dict[str, Any]:
        found: dict[str, Any] = self.shape.stages._asdict() | {"B": 0.0, "n": 1.0}
        found["monkman_grant"] = self.shape.monkman_grant
        found["strain_factor"] = LogNormal(median=1.0, log_sd=self.sd)
        if not self.is_assumed:
            found["creep_doubt"] = self._doubt(rupture)
        return found

    def _doubt(self, rupture: Part) -> Doubt:
        """That of a line through the specimens' factors, against the logarithm of the stress.

        A strain at a time rests on both scatters, and two are not both far out as often as one is.
        So by Satterthwaite's rule it has up to the degrees of freedom of the two together.
        """
        logs = np.log([curve.stress / REFERENCE_STRESS for curve in self.curves])[self._known]
        of_mean = self.sd / math.sqrt(len(logs))
        of_slope = min(of_mean / (logs.std() or np.inf) / _PRIMARY_SHARE, _MOST_DOUBT_IN_EXPONENT)
        return Doubt(
            constants=("ln strain_factor", "primary_exponent", "ln primary_strain"),
            shifts=Shared(np.array([[of_mean, 0, 0], [0, of_slope, -of_slope * logs.mean()]])),
            degrees_of_freedom=self._freedom + rupture.curve.regression.degrees_of_freedom,
            widens="strain_factor",
        )

    def correlations(self, rupture: Part) -> dict[tuple[str, str], float]:
        """A specimen that outlasts its creep rate has crept further by its end."""
        lasting, strains = rupture.curve.regression.residuals, np.log(self.shape.factors)
        lasting, strains = lasting[self._known], strains[self._known]
        if len(strains) < FEWEST_PAIRS or min(lasting.std(), strains.std()) <= 1e-9:
            return {}
        # A larger C is a shorter life.
        rho = -np.corrcoef(lasting, strains)[0, 1] * self._between / self.sd
        return {
            ("material.C", "material.strain_factor"): float(
                np.clip(rho, -MOST_CORRELATION, MOST_CORRELATION)
            )
        }

    def warnings(self) -> Iterator[Notice]:
        """Those that the material carries into every result."""
        if not self._known.any():
            yield warning(
                "no-rupture",
                "No curve reached its third stage, so the rupture times rest on a monkman_grant of "
                f"{self.shape.monkman_grant:g}. Use it for strains within those of the tests, and "
                "not for rupture.",
            )
        yield from self._slips()
        if worst := sorted(self._misses(), reverse=True):
            _, words = worst[0]
            others = f", and {len(worst) - 1} other spans are missed by over {_MISFIT:.0%}"
            yield warning("curve-misfit", f"The law misses {words}{others if worst[1:] else ''}.")

    def _slips(self) -> Iterator[Notice]:
        ratios = self.shape.factors / np.median(self.shape.factors)
        if abs(np.log(ratios[odd := np.abs(np.log(ratios)).argmax()])) > math.log(_ODD_STRAIN):
            yield warning(
                "odd-strain",
                f"The curve {self.curves[odd].name} has {ratios[odd]:.2g} times the strain of the "
                "others, which widens the scatter. Check the units of its strain and its times.",
            )
        least, most = PLAUSIBLE_MONKMAN_GRANT
        if not least <= self.shape.monkman_grant <= most:
            yield warning(
                "rate-unit",
                f"The curves give a monkman_grant of {self.shape.monkman_grant:.2g}, and steels "
                "have 0.02 to 0.17. Check the units of the strain, the time and the rupture time.",
            )

    def _misses(self) -> Iterator[tuple[float, str]]:
        shape = self.shape
        for curve, misfits, weights in zip(self.curves, shape.misfits, shape.weights, strict=True):
            shares = curve.thinned().times / curve.end
            for span, (start, end) in _SPANS.items():
                own = weights * (start <= shares) * (shares < end)
                if own.any() and abs(mean := own @ misfits / own.sum()) > math.log1p(_MISFIT):
                    words = f"the curve {curve.name} {span}, where it has {math.exp(mean):.2f}"
                    yield abs(mean), f"{words} times the fitted strain"

    def notes(self) -> Iterator[Notice]:
        if count := sum(breaking(self.curves)):
            yield note(
                "end-as-rupture",
                f"For lack of a rupture time, the last row stands for it in {count} of the curves. "
                "If they were stopped well before they broke, all the lives err short.",
            )
        if stopped := len(self.curves) - int(self._known.sum()):
            yield note(
                "stopped-early",
                f"{stopped} of the {len(self.curves)} curves end before their third stage. Each is "
                "taken to be about as ductile as the others, which gives its rupture time.",
            )


def material_keys(rupture: Part, strains: Strains, assumed: list[str]) -> dict[str, Any]:
    tests, assumed = rupture.curve.tests, [*rupture.curve.form.fixed, *assumed]
    assumed += ["strain_factor"] if strains.is_assumed else []
    keys = rupture.keys | strains.keys(rupture) | {"rupture_doubt": rupture.doubt()}
    keys |= {f"tested_{name}": tests.tested(name) for name in ("stress", "temperature")}
    return keys | {"assumed": tuple(assumed) or None}


def fit_curves(
    curves: list[CreepCurve],
    options: RuptureOptions,
    pool: bool,
    monkman_grant: float | None,
    elastic: dict[str, float],
    said: list[Notice],
) -> CurveFit:
    """`said` are the notices that are being collected."""
    require_enough(curves)
    is_guessed = monkman_grant is None and not any(curve.shows_its_end for curve in curves)
    shape = fit_shape(curves, USUAL_MONKMAN_GRANT if is_guessed else monkman_grant)
    tests, strains = rupture_tests(curves, shape, pool), Strains(curves, shape)
    degree, constant = usual_form(tests, options.degree, options.constant)
    curve = parts.rupture_by_larson_miller(tests, degree, constant, options.exponent)
    rupture, found = Part(curve, "C", options.scatter), misfit(curve)
    of_rupture, of_creep = tuple(cautions.of_rupture(rupture, found)), tuple(strains.warnings())
    keys: dict[str, Any] = material_keys(rupture, strains, ["monkman_grant"] * is_guessed) | elastic
    for name, carried in zip(FIT_WARNINGS, (of_rupture, of_creep), strict=True):
        keys[name] = tuple(notice.text for notice in carried) or None
    with located("the fit is not physical"):
        material = LarsonMiller(**keys)
    notices = [*said, *cautions.of_method(rupture, options.exponent), *of_rupture, *of_creep]
    outlook = options._replace(degree=degree).outlook(curve)
    plain = Fit._of(material, rupture, None, found, outlook, [*notices, *strains.notes()])
    own = {field.name: getattr(plain, field.name) for field in dataclasses.fields(plain)}
    own["constants"] |= {"monkman_grant": shape.monkman_grant} | shape.stages._asdict()
    own["correlations"] = strains.correlations(rupture)
    return CurveFit(**own, _curves=tuple(curves), _shape=shape)
