"""Microdamage grades, and how likely each is at a given strain. Strain is in percent."""

import dataclasses
from typing import Any

import numpy as np
from scipy.special import softmax

from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice

# The laws cover so many grades, of a scale that goes on to the highest.
GRADES, HIGHEST_GRADE = 5, 7


@dataclasses.dataclass(frozen=True)
class GradeLaws:
    """How the creep strain of a bend goes with its grade of damage, for `forecast`.

    Within each grade from 1 to 5, strain is lognormal. The defaults are for 15Kh1M1F steel.

    Arguments:
        medians: The median strain of each grade, in percent.
        log_sds: The standard deviation of its logarithm.
        counts: The bends that each grade's law rests on.

    Example:
        >>> chances = mcd.GradeLaws().probabilities(strain=0.4)
        >>> round(float(sum(chances)), 6)
        1.0
    """

    medians: tuple[float, ...] = (0.187, 0.275, 0.320, 0.377, 0.761)
    log_sds: tuple[float, ...] = (0.719, 0.522, 0.389, 0.289, 0.322)
    counts: tuple[float, ...] = (26, 33, 21, 41, 30)

    def __post_init__(self) -> None:
        for name, values in dataclasses.asdict(self).items():
            if len(values) != GRADES or not all(0 < value < np.inf for value in values):
                raise InputError(f"{name}: must be {GRADES} positive numbers, one for each grade")

    @classmethod
    def fit(cls, strains: Any, grades: Any) -> "GradeLaws":
        """From records in which strain and grade were both measured."""
        strains, grades = np.asarray(strains, float), np.asarray(grades)
        logs = [
            np.log(strains[(grades == grade) & (strains > 0)]) for grade in range(1, GRADES + 1)
        ]
        for grade, each in enumerate(logs, 1):
            if len(set(each)) < 3:
                raise InputError(
                    f"grade {grade} has {len(set(each))} different strains, and a fit needs 3"
                )
        columns = [
            (float(np.exp(each.mean())), float(each.std(ddof=1)), len(each)) for each in logs
        ]
        return cls(*zip(*columns, strict=True))

    @property
    def calibrated(self) -> tuple[float, float]:
        """The strains within two standard deviations of some grade's median."""
        reach = np.exp(2 * np.array(self.log_sds))
        return float(np.min(self.medians / reach)), float(np.max(self.medians * reach))

    def probabilities(self, strain: Any, grade: int = 1) -> np.ndarray:
        """P(i | strain, at least this grade), with the five grades on the last axis."""
        z = (np.log(np.maximum(strain, 1e-9))[..., None] - np.log(self.medians)) / self.log_sds
        logs = np.log(np.divide(self.counts, self.log_sds)) - z**2 / 2
        return softmax(np.where(np.arange(1, GRADES + 1) >= grade, logs, -np.inf), axis=-1)

    def after(self, strain: Any, earlier_strain: float, older_grade: int) -> np.ndarray:
        """The same, where the grade is older than the strain measured last."""
        now = self.probabilities(earlier_strain, older_grade)
        return np.sum(
            [chance * self.probabilities(strain, grade) for grade, chance in enumerate(now, 1)],
            axis=0,
        )


def assumption(laws: GradeLaws, are_fitted: bool) -> Notice:
    """Whose scale and which steel the figures for microdamage are for."""
    if are_fitted:
        text = "The grade laws are fitted to this table, so they are for its steel and its scale."
    elif laws != GradeLaws():
        text = "The grade laws are those that were given, so they are for your steel and scale."
    else:
        text = (
            "The grade laws are for bends of 15Kh1M1F steel, and for the scale of microdamage "
            f"from 1 to {HIGHEST_GRADE} on which those bends were graded. It is not Neubauer's "
            "scale or VGB's. For another steel or scale, fit your own laws (--fit-grades)."
        )
    replacement = f" Grade {GRADES} calls for replacement."
    return Notice("grade-laws", "assumption", (text, replacement), ("grade",))
