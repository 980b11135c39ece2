"""A warning quotes a stress only where the figure tells something."""

import re

import pytest

import mcdurability as mcd


def pipe(**changes):
    given = {"material": mcd.steel("P91"), "inner_pressure": 8, "temperature": 580}
    return mcd.Pipe(outer_diameter=50, wall_thickness=4, **given | changes)


def stresses_quoted(model):
    said = " ".join(text for text in mcd.solve(model).warnings if "mean stress" in text)
    return said, [float(x.replace(",", "")) for x in re.findall(r"([\d,]+) (?:MPa|to)", said)]


def test_the_stress_in_a_wall_that_thins_to_nothing_is_not_quoted():
    said, stresses = stresses_quoted(pipe(temperature=250, thinning_rate=2e-5))
    assert "yield strength" in said and said.count("over 600 MPa") == 2 and max(stresses) == 600


def test_a_stress_that_is_absurd_from_the_start_is_quoted():
    _, stresses = stresses_quoted(pipe(inner_pressure=1160, thinning_rate=2e-5))
    assert max(stresses) == pytest.approx(1160 * (50 - 4) / (2 * 4), rel=1e-3)
