"""The one test that lies farthest from the curve of all the others."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from mcdurability.core.errors import InputError
from mcdurability.core.table import shown
from mcdurability.core.words import Words
from mcdurability.fitting.curves import Curve
from mcdurability.fitting.regression import regress

# The share of sound campaigns that are flagged. Lives and rates are each tested at this level.
_SIGNIFICANT = 0.005
# Mean strengths have no scatter, so a corner of a sound table stands out, by a factor of up to 1.5.
_MATTERS = 2.0
# Least squares ranks the tests. It ignores censoring, so this many are then tried by likelihood.
_CANDIDATES = 3


class Outlier(NamedTuple):
    """`ratio` is its time over that which the others give. `p_value` allows for their number."""

    place: int
    conditions: Words
    ratio: float
    p_value: float

    @property
    def factor(self) -> float:
        return max(self.ratio, 1 / self.ratio)

    @property
    def matters(self) -> bool:
        return self.factor >= _MATTERS

    @property
    def is_outlier(self) -> bool:
        return self.p_value < _SIGNIFICANT and self.matters

    def times(self, more: str, less: str) -> str:
        factor = shown(float(f"{self.factor:.2g}"))
        return f"about {factor} times {more if self.ratio > 1 else less}"


def _candidates(curve: Curve, terms: np.ndarray, logs: np.ndarray) -> np.ndarray:
    tests = curve.tests
    # A run-out can be at odds with the others only by outlasting their curve.
    places = np.flatnonzero(~tests.runout | (curve.regression.residuals > 0))
    heats = tests.heat[places]
    design = np.c_[heats[:, None] == np.unique(heats), terms[places]]
    basis = np.linalg.qr(design / np.linalg.norm(design, axis=0)).Q
    residuals = logs[places] - basis @ (basis.T @ logs[places])
    freedom = np.maximum(1 - np.sum(basis**2, axis=1), 1e-12)
    return places[np.argsort(-(residuals**2) / freedom)[:_CANDIDATES]]


def suspect(curve: Curve) -> Outlier | None:
    """By the externally studentised residual, with Bonferroni's bound. None for too few tests."""
    tests, form = curve.tests, curve.form
    terms = form.columns(form.free, tests.stress, tests.temperature)
    logs = np.log10(tests.life) - form.total(form.fixed, tests.stress, tests.temperature)
    found = []
    for place in _candidates(curve, terms, logs):
        # With a term of its own, a test has no say in the curve, and that term is its residual.
        is_it = np.arange(len(logs)) == place
        censored = tests.runout & ~is_it
        try:
            fit = regress(np.c_[terms, is_it], logs, censored, tests.heat, form.intercept)
        except (InputError, np.linalg.LinAlgError):
            continue
        gap, error = fit.slopes[-1], max(fit.slope_errors[-1], 1e-12)
        if gap > 0 or not tests.runout[place]:
            p_value = float(2 * len(logs) * stdtr(fit.spare, -abs(gap) / error))
            ratio = float(10 ** np.clip(gap, -300, 300))
            found.append(Outlier(int(place), tests.described(place), ratio, p_value))
    return min(found, key=lambda each: each.p_value, default=None)
