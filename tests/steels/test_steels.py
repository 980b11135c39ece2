import numpy as np
import pytest
from scipy import stats

import mcdurability as mcd
from mcdurability.core.dotted import with_attributes
from mcdurability.runs.record import fingerprint
from mcdurability.steels.description import isotherms, strengths

CONSTANTS = ("youngs_modulus", "thermal_expansion", "conductivity", "yield_strength")
RANGES = ("tested_stress", "tested_temperature")
# MPa, °C and hours; the scatter; the tested °C and MPa.
CURVES = {
    "grade-91": (90, 600, 100_524, 0.32, (540, 630), (62, 216)),
    "grade-92": (113, 600, 108_102, 0.32, (530, 650), (56, 256)),
    "grade-22": (70, 550, 101_177, 0.39, (470, 600), (35, 261)),
    "grade-11": (53, 550, 106_029, 0.31, (490, 590), (26, 264)),
    "carbon-steel": (66, 460, 95_398, 0.27, (400, 490), (39, 182)),
    "12kh1mf": (88.5, 560, 64_529, 0.35, (520, 600), (43, 168)),
    "316h": (100, 650, 17_342, 0.28, (550, 750), (30, 245)),
    "800h": (70, 700, 14_698, 0.32, (600, 900), (9, 160)),
    "740h": (200, 750, 8_620, 0.30, (650, 850), (80, 300)),
}
# Those whose other constants are all assumed: MPa, °C and hours, and the scatter.
ROUGH = {
    "grade-5": (50, 570, 28_882, 0.26),
    "grade-9": (50, 590, 33_425, 0.27),
    "x20": (128, 550, 104_002, 0.3),
    "304h": (70, 650, 60_969, 0.38),
    "321h": (70, 650, 123_989, 0.32),
    "347h": (80, 650, 67_460, 0.32),
    "hk40": (17, 900, 14_937, 0.22),
}
GRADES = [*CURVES, *ROUGH]
# The `CONSTANTS`, M, and what is assumed besides M.
OTHERS = {
    "grade-91": (168e3, 14.6e-6, 30, 215, 0.02, ()),
    "grade-92": (168e3, 14.6e-6, 30, 248, 0.02, ("scatter", *CONSTANTS[:3])),
    "grade-22": (175e3, 14e-6, 33, 180, 0.1, CONSTANTS),
    "grade-11": (175e3, 14e-6, 33, 180, 0.1, CONSTANTS[1:]),
    "carbon-steel": (180e3, 14e-6, 40, 108, 0.1, CONSTANTS),
    "12kh1mf": (162e3, 14.5e-6, 36, None, 0.05, ("scatter",)),
    "316h": (146e3, 21.6e-6, 23, 180, 0.04, RANGES),
    "800h": (156e3, 19.9e-6, 23, 126, 0.04, RANGES),
    "740h": (173e3, 19.0e-6, 21, 567, 0.04, ("scatter", *RANGES)),
}
SPELLINGS = {
    "grade-91": "P91|t91|Grade 91|Gr. 91|GRADE_91|X10CrMoVNb9-1|Р91|Т 91|ASME SA-335 P91|P–91",
    "grade-92": "P92|T92|Gr.92",
    "grade-22": "P22|T22|10CrMo9-10|2.25Cr-1Mo|2,25 Cr 1 Mo|10 CrMo 9 10",
    "grade-11": "P11|T11|grade 11",
    "carbon-steel": "P235GH|P265GH|Carbon Steel",
    "12kh1mf": "12Х1МФ|12х1мф|12X1MF|12X1МФ|12Kh1MF",
    "316h": "TP316H|316 H|316Н|SA-213 TP316H",
    "800h": "Alloy 800H|Incoloy 800 H",
    "740h": "Inconel 740H|740H",
    "grade-5": "P5|T5|Gr. 5",
    "grade-9": "P9|T9|9Cr-1Mo",
    "x20": "X20|X20CrMoV11-1|X20CrMoV12-1",
    "304h": "TP304H|304 H|SA-213 TP304H",
    "321h": "TP321H|321H",
    "347h": "TP 347H|347H",
    "hk40": "HK40|HK-40",
}
BAR = '[component]\nkind = "bar"\n[load]\nstress = 90\ntemperature = 600\n'


@pytest.mark.parametrize("name", CURVES)
def test_a_grade_has_its_check_values(name):
    stress, temperature, hours, scatter, temperatures, stresses = CURVES[name]
    *constants, assumed = OTHERS[name]
    law = mcd.steel(name)
    life = mcd.solve(mcd.Bar(material=law, stress=stress, temperature=temperature)).life
    assert life == pytest.approx(hours, abs=0.5)
    assert (law.C.sd, law.tested_temperature, law.tested_stress) == (
        scatter,
        temperatures,
        stresses,
    )
    assert [getattr(law, key) for key in (*CONSTANTS, "monkman_grant")] == constants
    assumed = None if name == "grade-91" else (*assumed, "monkman_grant", "strain_factor")
    assert (law.grade, law.poissons_ratio, law.assumed) == (name, 0.3, assumed)


@pytest.mark.parametrize("name", ROUGH)
def test_a_rough_grade_has_its_check_value_and_says_what_is_assumed(name):
    (stress, temperature, hours, scatter), law = ROUGH[name], mcd.steel(name)
    life = mcd.solve(mcd.Bar(material=law, stress=stress, temperature=temperature)).life
    assert (life, law.C.sd) == (pytest.approx(hours, abs=0.5), scatter)
    assert {*CONSTANTS, "monkman_grant", "strain_factor"} <= set(law.assumed)


def test_every_spelling_gives_its_own_grade():
    assert sorted(mcd.steel_grades()) == sorted(GRADES)
    for name, grade in mcd.steel_grades().items():
        for spelling in (*SPELLINGS[name].split("|"), *grade.other_names):
            assert mcd.steel(spelling).grade == name, spelling


@pytest.mark.parametrize("name", ["347HFG", "15Kh1M1F", "15Х1М1Ф", "HK30", "HP", "HP-Nb"])
def test_a_steel_with_no_data_gets_the_way_forward(name):
    with pytest.raises(mcd.InputError, match=r"no sound data.*larson-miller.*mcdurability fit"):
        mcd.steel(name)


@pytest.mark.parametrize(
    "name", ["347", "P911", "P12", "T23", "316", "316L", "800HT", "740", "13CrMo4-5", "", "grade"]
)
def test_a_like_name_is_never_taken_for_a_grade(name):
    with pytest.raises(mcd.InputError, match=r"is not a steel of the library.*grade-91"):
        mcd.steel(name)


def test_a_slip_gets_a_suggestion(cli):
    code, _, err = cli("steels", "X10CrMoVN9-1")
    assert code == 2 and "Did you mean X10CrMoVNb9-1?" in err


def test_python_overrides_as_a_study_does():
    law = mcd.steel("T92", weld_factor=0.86, C=mcd.Normal(27.2, 0.2), conductivity=None)
    assert (law.weld_factor, law.C.sd, law.conductivity) == (0.86, 0.2, None)
    assert law.assumed == ("youngs_modulus", "thermal_expansion", "monkman_grant", "strain_factor")
    law = mcd.steel("P91", B=1e-20, n=6)
    assert (law.monkman_grant, law.assumed) == (None, None)
    law = mcd.steel("P91", law=mcd.Norton, B=1e-20, n=6)
    assert (type(law), law.youngs_modulus, law.tested_stress) == (mcd.Norton, 168e3, None)
    for value in (0.8, None):
        with pytest.raises(mcd.InputError, match="Did you mean weld_factor"):
            mcd.steel("P91", weld_facter=value)


def test_the_seam_weld_factor(cli):
    assert mcd.seam_weld_factor("P22", 538) == pytest.approx(0.818, abs=5e-4)
    assert mcd.seam_weld_factor("P91", 593) == pytest.approx(0.864, abs=5e-4)
    assert mcd.seam_weld_factor(510, 500) == 1
    with pytest.raises(mcd.InputError, match="a weld in 740h"):
        mcd.seam_weld_factor("740H", 700)
    with pytest.raises(mcd.InputError, match="°C"):
        mcd.seam_weld_factor(427, 1100)
    onsets = {name: x.weld_onset for name, x in mcd.steel_grades().items() if x.weld_onset}
    low_alloy = dict.fromkeys(("grade-22", "grade-11", "grade-5", "grade-9"), 427)
    others = dict.fromkeys(("grade-91", "304h", "316h", "321h", "347h", "800h"), 510)
    assert onsets == low_alloy | others
    assert "0.852 at 600" in cli("steels", "P91")[1] and "weld" not in cli("steels", "740H")[1]


@pytest.mark.parametrize("name", GRADES)
def test_a_printed_grade_is_the_same_law(cli, write, name):
    text = cli("steels", name)[1]
    write("steel.toml", text)
    assert "screening values, not those of a design code" in text
    studies = (BAR + text, f'material = "steel.toml"\n{BAR}', f'material = "{name}"\n{BAR}')
    expected = mcd.Bar(material=mcd.steel(name), stress=90, temperature=600)
    for study in (mcd.read_study(write("study.toml", each)) for each in studies):
        assert not study.warnings
        assert fingerprint(study.model, study.solver) == fingerprint(expected, study.solver)


def test_the_command_lists_and_plots(cli, cli_json, tmp_path):
    assert {each["name"] for each in cli_json("steels")["steels"]} == set(GRADES)
    assert cli_json("steels", "T22")["material"]["a0"] == 19454
    for index, arguments in enumerate([(), ("P91",)]):
        code, out, _ = cli("steels", *arguments, "--plot", tmp_path / f"{index}.png")
        assert code == 0 and "screening" in out
        assert (tmp_path / f"{index}.png").read_bytes().startswith(b"\x89PNG")


def test_the_plotted_curves_pass_through_the_check_value():
    grade = mcd.steel_grades()["grade-91"]
    hours, stresses = isotherms(grade)["600 °C"]
    assert np.interp(90, stresses, hours) == pytest.approx(100_524, rel=1e-3)
    assert np.interp(600, *strengths([grade])["grade-91"]) == pytest.approx(90, rel=1e-3)


def test_a_short_study_gives_a_distribution_with_the_grades_scatter():
    steel = mcd.steel("P91", strain_factor=1)
    tube = with_attributes(mcd.read_study("grade-tube").model, {"material": steel})
    result = mcd.simulate(tube, 2000)
    samples, solver = result.samples, result.to_dict()["solver"]
    assert solver["backend"] == "native" and set(samples["status"]) == {"failed"}
    # Creep and damage both go as 10^C, so the life is that of the median steel, scaled.
    scaled = samples["life"] * 10 ** (samples["material.C"] - 32.7)
    np.testing.assert_allclose(scaled, scaled.median(), rtol=2e-3)
    assert stats.kstest(samples["material.C"], "norm", (32.7, 0.32)).pvalue > 0.01
    x = np.log10(0.75**0.5 * 16 / np.log(165 / 140))
    at_reference_stress = 10 ** ((36011 + 3679 * x - 2692 * x**2) / 863.15 - 32.7)
    assert 0.75 * at_reference_stress < scaled.median() < at_reference_stress
