"""A warning must be rare enough to be read, so a sound study raises none."""

import numpy as np
import pytest
from scipy.optimize import brentq
from studies import saved

import mcdurability as mcd
from mcdurability.examples import catalogue, is_study

pytestmark = pytest.mark.filterwarnings("error::mcdurability.InputWarning")

PARTS_OF_A_STEEL = 20


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, path in catalogue().items() if is_study(path)])
def test_an_example_raises_no_warning(name):
    codes = [notice.code for notice in mcd.assess(name).notices if notice.kind == "warning"]
    # The published problem has a normal field, which is negative in one sample of thirty.
    assert codes == (["invalid-samples"] if name == "steady-tube-field" else [])


def ordinary(grade, place):
    """A pipe or a tube, from thin to thick, at a stress that lasts from 20 to 2,000 years."""
    random, steel = np.random.default_rng(place), mcd.steel(grade)
    (least, most), (coldest, hottest) = steel.tested_stress, steel.tested_temperature
    diameter, wall_share = random.uniform(38, 600), random.uniform(0.05, 0.25)
    stress = least * (most / least) ** random.uniform(0.1, 0.5)
    wanted = 10 ** random.uniform(5.3, 7.2)

    def excess(celsius):
        bar = mcd.Bar(material=steel, stress=stress, temperature=celsius)
        return np.log(mcd.solve(bar).life / wanted)

    ends = coldest + 5, hottest - 5
    signs = [excess(celsius) > 0 for celsius in ends]
    celsius = ends[int(signs[1])] if signs[0] == signs[1] else brentq(excess, *ends, xtol=2)
    kind, ratio = ("pipe", "tube")[place % 2], 1 / (1 - 2 * wall_share)
    per_stress = 2 * (ratio - 1) / (ratio + 1) if kind == "pipe" else np.log(ratio) / 0.75**0.5
    return {
        "material": grade,
        "component": {
            "kind": kind,
            "outer_diameter": diameter,
            "wall_thickness": wall_share * diameter,
        },
        "load": {"inner_pressure": float(stress * per_stress), "temperature": float(celsius)},
        "report": {"survived": 20_000 * (place % 3)},
    }


@pytest.mark.slow
@pytest.mark.parametrize("grade", mcd.steel_grades())
def test_ordinary_pipes_and_tubes_raise_no_warning(grade, tmp_path):
    for place in range(PARTS_OF_A_STEEL):
        document = ordinary(grade, place)
        assert mcd.assess(saved(tmp_path, document, {}), 1000, seed=place).warnings == [], document


def _header(**changes):
    given = {"outer_diameter": 356, "wall_thickness": 50, "inner_pressure": 18, "temperature": 545}
    return mcd.solve(mcd.Pipe(**{"material": mcd.steel("P91")} | given | changes))


def test_the_long_life_of_a_sound_header_is_a_note_and_that_of_a_slip_a_warning():
    def long_life(solution):
        return next(notice for notice in solution.notices if notice.code == "long-life")

    assert _header(inner_pressure=22).warnings == ()
    assert long_life(_header()).kind == "note" and "Check the units" not in repr(_header())
    assert "Check the units" in long_life(_header(inner_pressure=1.8, temperature=600)).text


def test_the_tested_range_is_checked_at_the_stress_that_enters_the_curve():
    def outside(pressure, weld_factor):
        found = _header(inner_pressure=pressure, material=mcd.steel("P91", weld_factor=weld_factor))
        return [notice.text for notice in found.notices if notice.code == "stress-range"]

    # The section has 3.06 times the pressure, and the tests cover 62 to 216 MPa.
    assert outside(18, 0.7) == [] and "below it, at 55.1 MPa" in outside(18, 1.0)[0]
    assert outside(55, 1.0) == [] and "above it, at 240 MPa" in outside(55, 0.7)[0]


def test_a_pipe_lists_no_assumed_elastic_constant():
    given = {"outer_diameter": 42, "wall_thickness": 5, "inner_pressure": 12, "temperature": 560}
    pipe = mcd.solve(mcd.Pipe(material=mcd.steel("T22"), **given)).to_dict()["material"]
    assert "youngs_modulus" in mcd.steel("T22").assumed and "youngs_modulus" not in pipe["note"]
    assert "thermal_expansion" not in [figure["key"] for figure in pipe["assumed"]]


def test_a_bank_warns_only_of_the_lives_that_were_asked_for():
    bar = mcd.Bar(material=mcd.steel("P91"), stress=90, temperature=600)
    lives = mcd.simulate(bar, 2000)
    assert mcd.Bank(bar, lives, 400).warnings == []
    (asked,) = mcd.Bank(bar, lives.with_report(gamma=[95]), 400).warnings
    assert "95 % of banks survive is withheld" in asked
