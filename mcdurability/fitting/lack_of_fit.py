"""Whether the tests bend away from a fitted form by more than chance."""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from mcdurability.core.notices import Notice, warning
from mcdurability.core.table import Table
from mcdurability.fitting.creep_tests import degrees, megapascals
from mcdurability.fitting.curves import Curve, Term
from mcdurability.materials.law import ZERO_CELSIUS

# One sound campaign in a hundred is flagged, so that the warning is worth reading.
_SIGNIFICANT = 0.01
# Very many or very exact tests prove a misfit that is too small to matter.
_MATTERS = 1.25
# Leaving out the worst test always helps. It explains a misfit only if no hint of one is left.
_NO_HINT = 0.1


class Misfit(NamedTuple):
    """`ratio` is the fitted life over the trend of the tests, where the two differ most."""

    p_value: float
    ratio: float
    stress: float
    temperature: float

    @property
    def factor(self) -> float:
        return max(self.ratio, 1 / self.ratio)

    @property
    def matters(self) -> bool:
        return self.p_value < _SIGNIFICANT and self.factor >= _MATTERS

    def warning(self, curve: Curve) -> Notice:
        can_bend_more = curve.form.degree < 3 and not curve.tests.is_at_one_stress
        advice = "Try larson-miller with a higher degree, or fit" if can_bend_more else "Fit"
        return warning(
            "lack-of-fit",
            f"Lack of fit: the tests bend away from this form (p = {self.p_value:.1g}). At ",
            megapascals(self.stress),
            " and ",
            degrees(self.temperature),
            f" the fitted life is about {self.factor:.2g} times too "
            f"{'long' if self.ratio > 1 else 'short'}, and beyond the tests it may be worse. "
            f"{advice} only the tests near the service conditions.",
            keys=["law", "degree"],
        )

    def table(self) -> Table:
        columns = ("p-value", "worst fitted life over the tests' trend", "at MPa", "at °C")
        return Table("Lack of fit, against a freer curve", columns, [self])


def _further_terms(x_middle: float, kelvin_middle: float) -> dict[str, Term]:
    """Bends in stress and in temperature, the likeliest first. Centred, they stay independent."""

    def term(of_stress: int, of_cold: int) -> Term:
        return lambda x, kelvin: (
            (x - x_middle) ** of_stress * (kelvin_middle / kelvin - 1) ** of_cold
        )

    return {f"x{i} cold{j}": term(i, j) for i, j in ((2, 0), (1, 1), (3, 0), (0, 2))}


def _freer(curve: Curve) -> Curve:
    """With each further term that the tests can tell apart, and still leave a scatter."""
    tests, best = curve.tests, curve
    further = _further_terms(np.log10(tests.stress).mean(), tests.temperature.mean() + ZERO_CELSIUS)
    for name, term in further.items():
        if tests.is_at_one_stress and not name.startswith("x0"):
            continue
        best = best.form._replace(terms={**best.form.terms, name: term}).attempted(tests) or best
    return best


def misfit(curve: Curve) -> Misfit | None:
    """By an F test of a freer form. It is None if the tests are too few to fit one."""
    freer = _freer(curve)
    added, found = len(freer.form.free) - len(curve.form.free), freer.regression
    if not added:
        return None
    in_errors = np.linalg.lstsq(found.shifts[:, -added:].T, found.slopes[-added:])[0]
    p_value = float(fdtrc(added, found.spare, in_errors @ in_errors / added))
    broken = curve.tests.where(~curve.tests.runout)
    conditions = broken.stress, broken.temperature
    gaps = curve.log_time(*conditions) - freer.log_time(*conditions)
    worst = np.argmax(np.abs(gaps))
    return Misfit(p_value, float(10 ** gaps[worst]), *(float(x[worst]) for x in conditions))


def is_explained_by(curve: Curve, place: int) -> bool:
    """Whether the form fits all the tests but this one."""
    others = curve.without(place)
    left = misfit(others) if others else None
    return left is not None and (left.p_value > _NO_HINT or left.factor < _MATTERS)
