"""What is amiss in a fit. Those of the curves go with the material, into every study."""

from collections.abc import Iterator

import numpy as np

from mcdurability.core.notices import Notice, warning
from mcdurability.core.words import Words
from mcdurability.fitting.creep_tests import megapascals
from mcdurability.fitting.curves import Curve
from mcdurability.fitting.lack_of_fit import Misfit, is_explained_by
from mcdurability.fitting.outliers import suspect
from mcdurability.fitting.parts import Part
from mcdurability.materials.law import PLAUSIBLE_MONKMAN_GRANT

ADVICE_ON_SCATTER = (
    "Give the standard deviation of log10 life as scatter (--scatter); "
    "0.3 is usual across the heats of a steel"
)
# Diffusion creep has 1, and tempered martensite at high stress about 20.
_PLAUSIBLE_EXPONENTS = 1, 30
# An exponent with a standard error above this share of it cannot be told from none at all.
_UNDETERMINED = 0.5


def of_rupture(rupture: Part, misfit: Misfit | None) -> Iterator[Notice]:
    curve = rupture.curve
    if rupture.given_sd is None and curve.tests.looks_like_means:
        yield warning(
            "mean-strengths",
            "Every life is a round figure, so these look like mean strengths, and the fitted "
            f"scatter is far too small. {ADVICE_ON_SCATTER}.",
            keys=["life", "scatter"],
        )
    yield from _rising(curve)
    yield from _exponent(curve, "rupture", "life")
    yield from _departures(curve, misfit)


def of_creep(creep: Part, rupture: Part) -> Iterator[Notice]:
    rates = creep.curve.tests
    yield from _exponent(creep.curve, "creep", "creep_rate")
    if (odd := suspect(creep.curve)) and odd.is_outlier:
        yield warning(
            "outlying-rate",
            "An outlier: the creep rate of ",
            *odd.conditions,
            f" is {odd.times('lower', 'higher')} than the other rates suggest. Check that row.",
            keys=["creep_rate"],
        )
    logs = rupture.curve.log_time(rates.stress, rates.temperature) - np.log10(rates.life)
    product, (low, high) = 10 ** np.median(logs), PLAUSIBLE_MONKMAN_GRANT
    if not low <= product <= high:
        yield warning(
            "rate-unit",
            f"The creep rates times the lives give a Monkman-Grant constant of {product:.2g}, "
            "where steels have 0.02 to 0.17, so every strain may be wrong. Check the unit of the "
            f"rates, and give it in their title, as in ({'%/h' if product > high else '1/s'}).",
            keys=["creep_rate"],
        )


def of_method(rupture: Part, exponent: float) -> Iterator[Notice]:
    """These are for whoever makes the fit."""
    tests, found = rupture.curve.tests, rupture.curve.regression
    if tests.is_at_one_stress:
        low, high = tests.tested("stress")
        yield warning(
            "one-stress",
            "The tests are all at " if low == high else "The tests are all at nearly one stress, ",
            megapascals(low, high),
            f", so a life at any other stress rests on a stress exponent of {exponent:g} that they "
            "do not show. If the metal has been in service, these are the lives that remain: "
            "leave `survived` out of a study.",
            keys=["stress", "stress_exponent"],
        )
    if found.between_sd is not None and found.spare == 1:
        yield warning(
            "few-tests-per-heat",
            "With a level for each heat, one result is all that is left to show the scatter "
            "within a heat, so the doubt in the fit is itself unsure. Pool the heats (--pool).",
            keys=["heat", "pool"],
        )
    if rupture.sd < found.total_sd:
        yield warning(
            "small-scatter",
            f"The scatter that was given, {rupture.sd:g}, is less than the "
            f"{found.total_sd:.2g} that the table shows about the fit.",
            keys=["scatter"],
        )


def _rises_with_stress(curve: Curve) -> bool:
    stresses = np.linspace(*curve.tests.tested("stress"))
    return bool(np.any(np.diff(curve.log_time(stresses, curve.tests.middle_temperature)) > 0))


def _advice_on_rising(curve: Curve) -> Words:
    """A mistyped stress lies so far out that the curve bends to meet it, so it is no outlier."""
    for place in (int(curve.tests.stress.argmin()), int(curve.tests.stress.argmax())):
        if (others := curve.without(place)) and not _rises_with_stress(others):
            return "It does not without ", *curve.tests.described(place), ": check that row"
    return ("Check the stresses",)


def _rising(curve: Curve) -> Iterator[Notice]:
    if _rises_with_stress(curve):
        yield warning(
            "rises-with-stress",
            "The fitted life rises with stress in the tested range. ",
            *_advice_on_rising(curve),
            ", or try a lower degree." if curve.form.degree > 1 else ".",
            keys=["stress"],
        )
    stresses, celsius = np.linspace(*curve.tests.tested("stress")), curve.tests.middle_temperature
    if np.any(curve.log_time(stresses, celsius + 1) > curve.log_time(stresses, celsius)):
        yield warning(
            "rises-with-temperature",
            "The fitted life rises with temperature. Add tests over a wider range of temperatures",
            ", or fix C (--constant 20)." if curve.form.fits_constant else ".",
            keys=["temperature"],
        )


def _exponent(curve: Curve, of: str, role: str) -> Iterator[Notice]:
    if curve.tests.is_at_one_stress:
        return
    (exponent, error), (least, most) = curve.stress_exponent(), _PLAUSIBLE_EXPONENTS
    stresses = megapascals(*curve.tests.tested("stress"))
    found: Words = "from ", stresses, f" it is {exponent:.3g} ± {error:.2g}"
    if error > _UNDETERMINED * abs(exponent):
        yield warning(
            "undetermined-exponent",
            f"The tests do not determine the stress exponent of {of}: ",
            *found,
            ". Add tests at other stresses. If these were meant to be at one stress, give them "
            "all that stress.",
            keys=["stress", role],
        )
    elif not least <= round(exponent, 2) <= most:
        yield warning(
            "implausible-exponent",
            f"The stress exponent of {of} is implausible: ",
            *found,
            ", where steels have about 3 to 15. Check the stresses, and that each column is what "
            "its title says.",
            keys=["stress", role],
        )


def _departures(curve: Curve, misfit: Misfit | None) -> Iterator[Notice]:
    odd = suspect(curve)
    bends = misfit is not None and misfit.matters
    if bends and odd and odd.matters and is_explained_by(curve, odd.place):
        yield warning(
            "misfit-of-one-row",
            "Lack of fit, which one row explains: the life of ",
            *odd.conditions,
            f" is {odd.times('longer', 'shorter')} than the others suggest, and without it they "
            "fit. Check that row. If it is right, this form does not hold there.",
            keys=["life"],
        )
        return
    if odd and odd.is_outlier:
        yield warning(
            "outlying-life",
            "An outlier: the life of ",
            *odd.conditions,
            f" is {odd.times('longer', 'shorter')} than the others suggest. Check that row, since "
            "it moves the curve and widens the scatter.",
            keys=["life"],
        )
    if misfit and bends:
        yield misfit.warning(curve)
