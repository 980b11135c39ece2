"""Keys beside a grade or a material file."""

import csv
import hashlib
import io

import numpy as np
import pytest

import mcdurability as mcd
from mcdurability.inputs.space import component, correlations_of
from mcdurability.runs.record import fingerprint
from mcdurability.steels.overrides import overlaid
from mcdurability.study.study import as_run

# These tests read the warnings from the study.
pytestmark = pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")

BAR = '[component]\nkind = "bar"\n[load]\nstress = 90\ntemperature = 600\n[material]\n'
OMEGA = """law = "Omega"
strain_rate = [-21.56, 55518, -10910, -1705, 0]
omega = [-1.12, 5032, -360, -2320, 1210]
geometry_factor = 1
"""
FITTED = """[material]
law = "larson-miller"
C = { distribution = "normal", mean = 19.6, sd = 0.2 }
a0 = 20300
a1 = 4500
a2 = -2420
B = { distribution = "lognormal", median = 2.5e-17, log_sd = 0.4 }
n = 5.65
activation_energy = 297000
reference_temperature = 550
youngs_modulus = { distribution = "normal", mean = 160000, sd = 1000 }

[[correlation]]
between = ["material.C", "material.B", "material.youngs_modulus"]
matrix = [[1, 0.8, 0.1], [0.8, 1, 0.2], [0.1, 0.2, 1]]
"""
FILE = 'file = "steel.toml"\n'


@pytest.fixture
def read(write):
    """Reads a study, and checks that what a run folder would store is the same model."""
    write("steel.toml", FITTED)

    def study(keys):
        found = mcd.read_study(write("study.toml", BAR + keys))
        stored = mcd.read_study(write("stored.toml", as_run(found, found.sampling)))
        assert fingerprint(stored.model, stored.solver) == fingerprint(found.model, found.solver)
        return found

    return study


@pytest.fixture
def law(read):
    return lambda keys: component(read(keys).model).material


def test_a_key_adds_overrides_or_removes_and_is_then_not_assumed(law):
    found = law(
        'Grade = "p 92"\n"Weld Factor" = 0.86\nYOUNGS-MODULUS = "170 GPa"\nconductivity = false'
    )
    assert (found.grade, found.weld_factor, found.conductivity) == ("grade-92", 0.86, None)
    assert (found.youngs_modulus, found.a0) == (pytest.approx(170e3), 18957)
    assert found.assumed == ("scatter", "thermal_expansion", "monkman_grant", "strain_factor")
    assert law('grade = "P91"\nmonkman_grant = 0.03').assumed is None


@pytest.mark.parametrize(
    ("keys", "mean", "sd", "is_assumed"),
    [
        ('c = { distribution = "normal", mean = 27, sd = 0.1 }', 27, 0.1, False),
        ("C.sd = 0.1", 27.2, 0.1, False),
        ("C.cov = 0.01", 27.2, 0.272, False),
        ("C.Mean = 27", 27, 0.32, True),
    ],
)
def test_the_scatter_is_assumed_until_it_is_given(law, keys, mean, sd, is_assumed):
    found = law(f'grade = "P92"\n{keys}')
    median, above = found.C.from_normal(np.array([0.0, 1.0]))
    assert (median, above - median) == pytest.approx((mean, sd), rel=1e-4)
    assert ("scatter" in found.assumed) == is_assumed


def test_a_new_curve_keeps_nothing_of_the_old(read):
    study = read('grade = "316H"\nC = 20\na0 = 27000\na1 = -2300')
    found = study.model.material
    assert (found.a2, found.a3, found.tested_stress, found.tested_temperature) == (
        0,
        None,
        None,
        None,
    )
    assert found.assumed == ("monkman_grant", "strain_factor")
    assert "replaces that of 316h" in study.warnings[0]


def test_one_new_term_keeps_the_others_and_says_so(read):
    study = read('grade = "316H"\na0 = 35000')
    assert (study.model.material.a0, study.model.material.a3) == (35000, -1475.239)
    assert "still gives a1, a2, a3" in study.warnings[0]


@pytest.mark.parametrize("keys", ["C = 30", "C.mean = 30"])
def test_a_handbooks_constant_beside_a_grades_terms_is_questioned(read, keys):
    assert "multiplied by 10^2.7" in read(f'grade = "P91"\n{keys}').warnings[0]
    assert not read('grade = "P91"\nC = 33.2').warnings
    with pytest.warns(mcd.InputWarning, match="fitted with 32.7"):
        mcd.steel("P91", C=mcd.Normal(30, 0.3))


def test_another_law_keeps_only_what_still_holds(law, read):
    found = law(f'grade = "P92"\n{OMEGA}')
    assert (type(found), found.youngs_modulus, found.tested_stress) == (mcd.Omega, 168e3, None)
    assert found.assumed == ("youngs_modulus", "thermal_expansion", "conductivity")
    model = read(FILE + OMEGA).model
    assert model.material.activation_energy is None and not correlations_of(model).ties


def test_the_creep_rate_that_is_given_replaces_the_other(law):
    for keys, creeps in (("B = 1e-20\nn = 6", True), ("B = 0", False)):
        found = law(f'grade = "P91"\n{keys}')
        assert (found.monkman_grant, found.assumed, found.creeps) == (None, None, creeps)
    found = law(FILE + "monkman_grant = 0.05")
    assert (found.B, found.activation_energy, found.monkman_grant) == (0, None, 0.05)


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ("", [0.8, 0.1, 0.2]),
        ("C.sd = 0.3", [0.8, 0.1, 0.2]),
        ("C = 19.6", [0.2]),
        ("monkman_grant = 0.05", [0.1]),
        ("C = 19.6\nb = 1e-17", []),
    ],
)
def test_a_fixed_input_leaves_the_files_correlations(read, keys, values):
    ties = correlations_of(read(FILE + keys).model).ties
    assert sorted(tie.value for tie in ties) == sorted(values)


@pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")
@pytest.mark.parametrize(
    ("own", "kept"),
    [
        ({"weld_factor": 0.8}, ["rupture_doubt", "creep_doubt"]),
        ({"c": {"sd": 0.3}, "a1": 2}, ["rupture_doubt", "creep_doubt"]),
        ({"a1": 3}, ["creep_doubt"]),
        ({"c": {"mean": 21}, "b": 2e-17}, ["rupture_doubt", "creep_doubt"]),
        ({"b": 0}, ["rupture_doubt"]),
        ({"n": 6}, ["rupture_doubt"]),
        ({"monkman_grant": 0.05}, ["rupture_doubt"]),
        ({"rupture_doubt": False}, ["creep_doubt"]),
        ({"law": "omega"}, []),
    ],
)
def test_a_fits_doubt_goes_with_the_constants_that_it_is_about(own, kept):
    base = {"law": "larson-miller", "c": {"distribution": "normal", "mean": 20, "sd": 0.2}}
    base |= {"a0": 1, "a1": 2, "b": 1e-17, "n": 5, "rupture_doubt": {"x": 1}, "creep_doubt": {}}
    assert [name for name in overlaid(base, own, "steel.toml") if "doubt" in name] == kept


def test_a_file_may_name_a_grade_and_is_hashed(read, write):
    text = '[material]\ngrade = "P22"\nweld_factor = 0.8\nyield_strength = false\n'
    path = write("mine.toml", text)
    study = read('file = "mine.toml"\nconductivity = 35')
    found = study.model.material
    assert (found.grade, found.weld_factor, found.conductivity) == ("grade-22", 0.8, 35)
    assert found.assumed == (
        "youngs_modulus",
        "thermal_expansion",
        "monkman_grant",
        "strain_factor",
    )
    assert study.files == {str(path.resolve()): hashlib.sha256(text.encode()).hexdigest()}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('grade = "HP40"', "material.grade: the library has no sound data for HP"),
        ("grade = true", "material.grade: must be the name of a steel"),
        (FILE + 'grade = "P91"', "both give the steel"),
        ('file = "none.toml"', "none.toml"),
        ('file = "study.toml"', "component: is not a known key"),
        ("file = 3", "material.file: must be the name of a file"),
        ('grade = "P91"\nweld_facter = 0.8', "Did you mean weld_factor"),
        ('grade = "P91"\na4 = false', "material.a4: is not a known key"),
        ('grade = "P91"\nC = 30\nc = 31', "given twice"),
        ('grade = "P91"\na0 = 27000\na1 = -2300', "material.C: is missing"),
        ('grade = "P91"\na0 = 27000\na1 = -2300\nC.sd = 0.2', "material.C: is missing"),
        ('grade = "P91"\ncurve_units = "ksi-rankine"', "needs C, a0 and a1"),
        ('grade = "P91"\nB = 1e-20', "material.n: is missing"),
        ('grade = "P91"\nB = 1e-20\nmonkman_grant = 0.02', "material.n: is missing"),
        ('grade = "P91"\nn = 6', "material.B: is missing"),
        ('grade = "P91"\nlaw = "kachanov-rabotnov"\nA = 1e-15\nk = 5', "or else monkman_grant"),
    ],
)
def test_a_slip_is_named(write, keys, message):
    with pytest.raises(mcd.InputError, match=message):
        mcd.read_study(write("study.toml", BAR + keys))


def _lives(cli, write, keys, table):
    study, cases = write("study.toml", BAR + keys), write("cases.csv", table)
    code, out, err = cli("life", study, "--cases", cases)
    assert code == 0, err
    return [float(row["life"]) for row in csv.DictReader(io.StringIO(out))]


def test_each_case_may_have_its_own_grade(cli, write):
    table = """material.grade,load.stress,load.temperature,material.C.mean
,90,600,
316H,100,650,
12Х1МФ,88.5,560,
92,113,600,28.2
"""
    lives = _lives(cli, write, 'grade = "P91"\nC.sd = 0.1', table)
    assert lives == pytest.approx([100_524, 17_342, 64_529, 10_810.2], rel=1e-4)


def test_cases_change_a_files_terms_one_by_one_or_take_another_file(cli, write):
    write("steel.toml", FITTED)
    x = np.log10(90)
    lives = _lives(cli, write, FILE, "material.a0,material.a1,material.C.mean\n20000,4600,19.5\n")
    assert lives == pytest.approx([10 ** ((20000 + 4600 * x - 2420 * x**2) / 873.15 - 19.5)])
    lives = _lives(cli, write, 'grade = "P91"', "material.file\nsteel.toml\n")
    assert lives == pytest.approx([10 ** ((20300 + 4500 * x - 2420 * x**2) / 873.15 - 19.6)])


def test_a_column_of_grades_cannot_hide_behind_the_studys_own_curve(cli, write):
    study = write("study.toml", BAR.removesuffix("[material]\n") + cli("steels", "P91")[1])
    code, _, err = cli("life", study, "--cases", write("cases.csv", "material.grade\nP22\n"))
    assert code == 2 and "would override each row's" in err


def test_a_column_named_grade_is_not_passed_over(cli, write):
    study = write("study.toml", BAR + 'grade = "P91"')
    code, _, err = cli("life", study, "--cases", write("cases.csv", "Grade,load.stress\nP22,80\n"))
    assert code == 2 and "Name it material.grade" in err


@pytest.mark.slow
def test_a_grade_can_be_swept_and_its_run_resumed_from_the_folder(cli, cli_json, write, tmp_path):
    study = write("study.toml", BAR + 'grade = "P91"\nyield_strength = false')
    swept = mcd.sweep(mcd.read_study(study).model, {"material.C.sd": [0.1, 0.3]}, 2000)
    low, high = np.log10(100_524 / swept["gamma_life"].sel(gamma=95).values)
    assert high / low == pytest.approx(3, rel=1e-3)
    cli_json("run", study, "--samples", 200, "--out", tmp_path / "run")
    stored = tmp_path / "run" / "study.toml"
    assert "a0 = 36011" in stored.read_text(encoding="utf-8")
    assert cli("run", stored, "--samples", 400, "--out", tmp_path / "run")[0] == 0
