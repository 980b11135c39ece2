"""The grades of the library, as their data files give them."""

import dataclasses
import tomllib
from importlib import resources
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mcdurability.materials.larson_miller import MPA_PER_KSI, RANKINE_PER_KELVIN
from mcdurability.materials.law import SCREENING, ZERO_CELSIUS

NAMES = (
    "grade-91",
    "grade-92",
    "grade-22",
    "grade-11",
    "carbon-steel",
    "12kh1mf",
    "316h",
    "800h",
    "740h",
    "grade-5",
    "grade-9",
    "304h",
    "321h",
    "347h",
    "hk40",
    "x20",
)
CAVEAT = f"These are {SCREENING}."


@dataclasses.dataclass(frozen=True)
class Grade:
    """A steel of the library. `material` is its table, as a study file would have it.

    Its elastic and thermal constants and its yield are for `constants_at` °C. A seam weld is weaker
    above `weld_onset` °C, if that is known, provided that it is in the `weld_condition`.
    """

    name: str
    description: str
    other_names: list[str]
    source: str
    constants_at: float
    material: dict[str, Any]
    weld_onset: float | None = None
    weld_condition: str | None = None
    fatigue_curve: str = "low-alloy"

    def _median_hours(self, stress: ArrayLike, temperature: float) -> np.ndarray:
        """The curve as it stands, so only for stresses in the tested range."""
        terms = [self.material.get(name, 0) for name in ("a3", "a2", "a1", "a0")]
        is_us = self.material.get("curve_units") == "ksi-rankine"
        x = np.log10(np.divide(stress, MPA_PER_KSI if is_us else 1))
        parameter = np.polyval(terms, x) / (RANKINE_PER_KELVIN if is_us else 1)
        return 10 ** (parameter / (temperature + ZERO_CELSIUS) - self.material["C"]["mean"])


def read_grade(name: str) -> Grade:
    text = resources.files(__package__).joinpath(f"{name}.toml").read_text(encoding="utf-8")
    return Grade(name, **tomllib.loads(text))


def steel_grades() -> dict[str, Grade]:
    """The steels of the library, by name.

    Example:
        >>> "grade-91" in mcd.steel_grades()
        True
    """
    return {name: read_grade(name) for name in NAMES}
