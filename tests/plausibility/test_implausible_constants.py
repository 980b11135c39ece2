"""Constants that no steel has, lives that are too short for creep, and names of other steels."""

import pytest

import mcdurability as mcd

OMEGA = {
    "strain_rate": [-21.56, 55518, -10910, -1705, 0],
    "omega": [-1.12, 5032, -360, -2320, 1210],
}


def bar(limit=None, temperature=600, **keys):
    limits = {"limit": mcd.Limit(creep_strain=limit)} if limit else {}
    return mcd.Bar(material=mcd.steel("P91", **keys), stress=90, temperature=temperature, **limits)


@pytest.mark.parametrize(
    ("keys", "hint"),
    [
        ({"weld_factor": 1.25}, "was 0.8 meant"),
        ({"weld_factor": 87}, "was 0.87 meant"),
        ({"thermal_expansion": 14.6}, "14.6e-6"),
        ({"youngs_modulus": 160}, '"160 GPa"'),
        ({"youngs_modulus": 1.6e11}, '"1.6e+11 Pa"'),
        ({"monkman_grant": 0.8}, "not in %"),
        ({"limit": 1, "monkman_grant": 0.05}, 'write "1 %"'),
    ],
)
def test_an_implausible_constant_gets_its_likely_reading(keys, hint):
    assert any(hint in text for text in mcd.solve(bar(**keys)).warnings)


def test_plausible_ones_get_none():
    assert mcd.solve(bar(0.01, weld_factor=1, monkman_grant=0.17)).warnings == ()


def _of_short_life(part):
    return [text for text in mcd.solve(part).warnings if "too short for creep" in text]


def test_a_life_of_seconds_is_questioned_unless_it_is_explained():
    law = mcd.Omega(**OMEGA, geometry_factor=1)
    [warning] = _of_short_life(mcd.Bar(material=law, stress=69, temperature=1050))
    assert "only 3.1e-05 h" in warning and "If 1050 is in °F" in warning
    assert not _of_short_life(mcd.Bar(material=law, stress=69, temperature=566))
    beyond_the_tests = bar(temperature=1050)
    assert mcd.solve(beyond_the_tests).life < 1 and not _of_short_life(beyond_the_tests)


@pytest.mark.parametrize(
    ("name", "grade"),
    [
        *[(name, "grade-22") for name in ("2¼Cr-1Mo", "2 1/4Cr-1Mo", "F22", "SA-182 F22")],
        *[(f"F{number}", f"grade-{number}") for number in (91, 92, 11)],
        ("1 1/4Cr-1/2Mo", "grade-11"),
    ],
)
def test_forgings_and_fractions_name_their_grade(name, grade):
    assert mcd.steel(name).grade == grade


@pytest.mark.parametrize("name", ["P12", "T23", "T24", "P5b", "12Cr1MoV", "P122", "310H"])
def test_another_real_steel_is_not_taken_for_a_misspelling(name):
    with pytest.raises(mcd.InputError, match=r"not a steel of the library\. Choose from"):
        mcd.steel(name)
