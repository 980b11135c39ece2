"""Second opinions on a fit's extrapolation."""

from typing import Any

import numpy as np

from mcdurability.core.table import Table
from mcdurability.fitting import curves
from mcdurability.fitting.creep_tests import CreepTests
from mcdurability.fitting.curves import Curve

# The life for which design codes tabulate the rupture strength.
HOURS = 100_000
# The share of the tests that is left out, to see how much rests on it.
_LEFT_OUT = 0.2
# Service is this far below the coolest iso-stress test, in kelvin, more often than not.
_BELOW_THE_TESTS = (20, 40, 60, 80, 100)
_TITLES = {
    "orr_sherby_dorn": "Orr-Sherby-Dorn",
    "without_longest": "longest tests left out",
    "without_lowest_stresses": "lowest stresses left out",
}
# Furnaces that were set alike read a degree or two apart, so temperatures are rounded to this.
_SETTING_STEP = 5


def _without_highest(curve: Curve, values: np.ndarray) -> Curve | None:
    tests = curve.tests
    kept = tests.where(values < np.quantile(values, 1 - _LEFT_OUT, method="higher"))
    return curve.form.attempted(kept.of_broken_heats()) if len(kept.life) else None


def _temperatures(tests: CreepTests) -> list[float]:
    if tests.is_at_one_temperature:
        return [tests.middle_temperature]
    return np.unique(_SETTING_STEP * np.round(tests.temperature / _SETTING_STEP)).tolist()


def strengths(curve: Curve, degree: int, temperature: float | None) -> dict[str, Any]:
    """The stress for a long life by the fit, and by others. None is where one cannot give it."""
    tests = curve.tests
    second = curves.orr_sherby_dorn(degree).attempted(tests)
    opinions = {
        "fitted": curve,
        "orr_sherby_dorn": second,
        "without_longest": _without_highest(curve, tests.life),
        "without_lowest_stresses": _without_highest(curve, -tests.stress),
    }
    rows = [
        {"temperature": celsius}
        | {name: each and each.strength(HOURS, celsius) for name, each in opinions.items()}
        for celsius in (_temperatures(tests) if temperature is None else [temperature])
    ]
    of_second = second and {"B": second.slopes["B"], "scatter": second.regression.total_sd}
    return {"long_term": {"hours": HOURS, "strength": rows, "orr_sherby_dorn": of_second}}


def _strength_table(found: dict[str, Any]) -> Table:
    def beside(other: float | None, fitted: float | None) -> str | float | None:
        return f"{other:.4g} ({100 * (other / fitted - 1):+.1f} %)" if other and fitted else other

    rows = [
        (row["temperature"], row["fitted"], *(beside(row[x], row["fitted"]) for x in _TITLES))
        for row in found["strength"]
    ]
    title = f"Stress in MPa for a median life of {found['hours']:,} h"
    return Table(title, ("°C", "fitted", *_TITLES.values()), rows)


def iso_stress_lives(curve: Curve, exponent: float, temperature: float | None) -> dict[str, Any]:
    """The life at the tested stress by the fit, whose line is in 1/T, and by a line in T."""
    tests = curve.tests
    stress = float(np.median(tests.stress))
    second = curves.line_in_temperature(exponent).attempted(tests)
    coolest = round(float(tests.temperature.min()), -1)
    usual = [coolest - below for below in _BELOW_THE_TESTS]
    rows = [
        {
            "temperature": celsius,
            "fitted": float(10 ** curve.log_time(stress, celsius)),
            "line_in_temperature": second and float(10 ** second.log_time(stress, celsius)),
        }
        for celsius in (usual if temperature is None else [temperature])
    ]
    return {"iso_stress": {"stress": stress, "life": rows}}


def _iso_stress_table(found: dict[str, Any]) -> Table:
    return Table(
        f"Median life in hours at {found['stress']:.4g} MPa",
        ("°C", "fitted: log t straight in 1/T", "log t straight in T"),
        [list(row.values()) for row in found["life"]],
    )


def table(outlook: dict[str, Any]) -> Table:
    """Of what `strengths` or `iso_stress_lives` gave."""
    if "iso_stress" in outlook:
        return _iso_stress_table(outlook["iso_stress"])
    return _strength_table(outlook["long_term"])
