"""The library in words and numbers, for people to read and to paste."""

import json
import textwrap
from typing import Any

import numpy as np

from mcdurability.core.table import Table
from mcdurability.steels.grade import CAVEAT, Grade
from mcdurability.steels.welds import LOSS_PER_DEGREE, seam_weld_factor

DESIGN_HOURS = 1e5
# In hours. The corners of the tested ranges give lives that no test comes near.
_SHORTEST, _LONGEST = 1e3, 1e6
_COMMENT_WIDTH = 98
_POINTS = 200
_ISOTHERMS = 4
_SCATTER = (
    "The sd of C is the scatter in log10 of the life over all heats, so the parts of one heat "
    "share much of it."
)
_DERIVED = "It is the gap between the mean and minimum curves of WRC Bulletin 541, over 1.65."

# For each label, the abscissae and the stresses.
Curves = dict[str, tuple[np.ndarray, np.ndarray]]


def overview(grades: list[Grade]) -> Table:
    rows = [
        [
            grade.name,
            grade.description,
            "{} to {}".format(*grade.material["tested_temperature"]),
            "{} to {}".format(*grade.material["tested_stress"]),
            ", ".join(grade.other_names),
        ]
        for grade in grades
    ]
    return Table("Steels", ("grade", "what it is", "°C", "MPa", "other names"), rows)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{name} = {_toml(x)}" for name, x in value.items()) + " }"
    return json.dumps(value)


def _temperatures(grade: Grade) -> list[float]:
    low, high = grade.material["tested_temperature"]
    return np.round(np.linspace(low, high, _ISOTHERMS), -1).tolist()


def _weld_note(grade: Grade) -> list[str]:
    if (onset := grade.weld_onset) is None:
        return []
    condition = f" that was {grade.weld_condition}" if grade.weld_condition else ""
    factors = (f"{seam_weld_factor(onset, t):.3f} at {t:g} °C" for t in _temperatures(grade))
    return [
        f"For a seam weld{condition}, add weld_factor = 1 - {LOSS_PER_DEGREE} (°C - {onset}), "
        f"at most 1: {', '.join(factors)}."
    ]


def material_table(grade: Grade) -> str:
    """TOML that gives the same law as the grade's name alone."""
    assumed = grade.material.get("assumed", ())
    notes = [
        f"{grade.name}: {grade.description}. Also called {', '.join(grade.other_names)}.",
        CAVEAT,
        grade.source,
        f"{_SCATTER} {'It is assumed.' if 'scatter' in assumed else _DERIVED}",
        f"The elastic and thermal constants are for {grade.constants_at} °C. "
        "The creep is typical, and was not measured on your steel. strain_factor is its scatter.",
        "When you put in a value of your own, take its key out of `assumed`.",
        *_weld_note(grade),
    ]
    lines = [f"# {line}" for note in notes for line in textwrap.wrap(note, _COMMENT_WIDTH)]
    lines += ["[material]", f"grade = {_toml(grade.name)}"]
    lines += [f"{name} = {_toml(value)}" for name, value in grade.material.items()]
    return "\n".join(lines) + "\n"


def _stresses(grade: Grade) -> np.ndarray:
    low, high = grade.material["tested_stress"]
    return np.geomspace(low, high, _POINTS)


def isotherms(grade: Grade) -> Curves:
    """Stress against median life, within the tested ranges."""
    stresses, curves = _stresses(grade), {}
    for temperature in _temperatures(grade):
        hours = grade._median_hours(stresses, temperature)
        is_shown = (hours >= _SHORTEST) & (hours <= _LONGEST)
        curves[f"{temperature:g} °C"] = hours[is_shown], stresses[is_shown]
    return curves


def strengths(grades: list[Grade]) -> Curves:
    """The stress for a median life of `DESIGN_HOURS` against temperature. NaN is out of range."""
    curves = {}
    for grade in grades:
        low, high = grade.material["tested_temperature"]
        temperatures = np.linspace(low, high, _POINTS)
        # Life rises along these, as `interp` needs.
        stresses = _stresses(grade)[::-1]
        log_lives = (np.log(grade._median_hours(stresses, t)) for t in temperatures)
        found = [np.interp(np.log(DESIGN_HOURS), x, stresses, np.nan, np.nan) for x in log_lives]
        curves[grade.name] = temperatures, np.array(found)
    return curves
