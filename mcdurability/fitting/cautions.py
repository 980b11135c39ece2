"""What is amiss in a fit. Those of the curves go with the material, into every study."""

from collections.abc import Iterator

import numpy as np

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


def of_rupture(rupture: Part, misfit: Misfit | None) -> Iterator[str]:
    curve = rupture.curve
    if rupture.given_sd is None and curve.tests.looks_like_means:
        yield (
            "Every life is a round figure, so these look like mean strengths, and the fitted "
            f"scatter is far too small. {ADVICE_ON_SCATTER}."
        )
    yield from _rising(curve)
    yield from _exponent(curve, "rupture")
    yield from _departures(curve, misfit)


def of_creep(creep: Part, rupture: Part) -> Iterator[str]:
    rates = creep.curve.tests
    yield from _exponent(creep.curve, "creep")
    if (odd := suspect(creep.curve)) and odd.is_outlier:
        yield (
            f"An outlier: the creep rate of {odd.conditions} is {odd.times('lower', 'higher')} "
            "than the other rates suggest. Check that row."
        )
    logs = rupture.curve.log_time(rates.stress, rates.temperature) - np.log10(rates.life)
    product, (low, high) = 10 ** np.median(logs), PLAUSIBLE_MONKMAN_GRANT
    if not low <= product <= high:
        yield (
            f"The creep rates times the lives give a Monkman-Grant constant of {product:.2g}, "
            "where steels have 0.02 to 0.17, so every strain may be wrong. Check the unit of the "
            f"rates, and give it in their title, as in ({'%/h' if product > high else '1/s'})."
        )


def of_method(rupture: Part, exponent: float) -> Iterator[str]:
    """These are for whoever makes the fit."""
    tests, found = rupture.curve.tests, rupture.curve.regression
    if tests.is_at_one_stress:
        low, high = tests.tested("stress")
        where = f"{low:.4g}" if low == high else f"nearly one stress, {low:.4g} to {high:.4g}"
        yield (
            f"The tests are all at {where} MPa, so a life at any other stress "
            f"rests on a stress exponent of {exponent:g} that they do not show. If the metal has "
            "been in service, these are the lives that remain: leave `survived` out of a study."
        )
    if found.between_sd is not None and found.spare == 1:
        yield (
            "With a level for each heat, one result is all that is left to show the scatter "
            "within a heat, so the doubt in the fit is itself unsure. Pool the heats (--pool)."
        )
    if rupture.sd < found.total_sd:
        yield (
            f"The scatter that was given, {rupture.sd:g}, is less than the "
            f"{found.total_sd:.2g} that the table shows about the fit."
        )


def _rises_with_stress(curve: Curve) -> bool:
    stresses = np.linspace(*curve.tests.tested("stress"))
    return bool(np.any(np.diff(curve.log_time(stresses, curve.tests.middle_temperature)) > 0))


def _advice_on_rising(curve: Curve) -> str:
    """A mistyped stress lies so far out that the curve bends to meet it, so it is no outlier."""
    for place in (int(curve.tests.stress.argmin()), int(curve.tests.stress.argmax())):
        if (others := curve.without(place)) and not _rises_with_stress(others):
            advice = f"It does not without {curve.tests.described(place)}: check that row"
            break
    else:
        advice = "Check the stresses"
    return advice + ", or try a lower degree" * (curve.form.degree > 1)


def _rising(curve: Curve) -> Iterator[str]:
    if _rises_with_stress(curve):
        yield f"The fitted life rises with stress in the tested range. {_advice_on_rising(curve)}."
    stresses, celsius = np.linspace(*curve.tests.tested("stress")), curve.tests.middle_temperature
    if np.any(curve.log_time(stresses, celsius + 1) > curve.log_time(stresses, celsius)):
        yield (
            "The fitted life rises with temperature. Add tests over a wider range of "
            f"temperatures{', or fix C (--constant 20)' * curve.form.fits_constant}."
        )


def _exponent(curve: Curve, of: str) -> Iterator[str]:
    if curve.tests.is_at_one_stress:
        return
    (exponent, error), (least, most) = curve.stress_exponent(), _PLAUSIBLE_EXPONENTS
    low, high = curve.tests.tested("stress")
    found = f"from {low:.4g} to {high:.4g} MPa it is {exponent:.3g} ± {error:.2g}"
    if error > _UNDETERMINED * abs(exponent):
        yield (
            f"The tests do not determine the stress exponent of {of}: {found}. Add tests at other "
            "stresses. If these were meant to be at one stress, give them all that stress."
        )
    elif not least <= round(exponent, 2) <= most:
        yield (
            f"The stress exponent of {of} is implausible: {found}, where steels have about 3 to "
            "15. Check the stresses, and that each column is what its title says."
        )


def _departures(curve: Curve, misfit: Misfit | None) -> Iterator[str]:
    odd = suspect(curve)
    bends = misfit is not None and misfit.matters
    if bends and odd and odd.matters and is_explained_by(curve, odd.place):
        yield (
            f"Lack of fit, which one row explains: the life of {odd.conditions} is "
            f"{odd.times('longer', 'shorter')} than the others suggest, and without it they "
            "fit. Check that row. If it is right, this form does not hold there."
        )
        return
    if odd and odd.is_outlier:
        yield (
            f"An outlier: the life of {odd.conditions} is {odd.times('longer', 'shorter')} than "
            "the others suggest. Check that row, since it moves the curve and widens the scatter."
        )
    if misfit and bends:
        yield misfit.warning(curve)
