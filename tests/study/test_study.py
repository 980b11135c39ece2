import codecs

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from models import example

import mcdurability as mcd
from mcdurability.core import size_limits
from mcdurability.examples import catalogue, is_study
from mcdurability.files.quantities.quantity import quantity
from mcdurability.runs.record import fingerprint

SCATTER = example("tube-scatter")
PAIRS = [
    ("material.A", "material.B", 0.9),
    ("material.A", "load.inner_pressure", 0.9),
    ("material.B", "load.inner_pressure", -0.9),
]
CORRELATIONS = "".join(
    f'[[correlation]]\nbetween = ["{a}", "{b}"]\nrho = {rho}\n' for a, b, rho in PAIRS
)


@pytest.mark.parametrize("name", [k for k, path in catalogue().items() if path.suffix == ".csv"])
def test_a_printed_table_has_no_escapes_of_toml(cli, name):
    assert "\\" not in cli("examples", name)[1]


@pytest.mark.parametrize("name", [name for name, path in catalogue().items() if is_study(path)])
def test_a_printed_example_is_the_same_study_anywhere(cli, write, name):
    copy = mcd.read_study(write("mine.toml", cli("examples", name)[1]))
    original = mcd.read_study(name)
    assert fingerprint(copy.model, copy.solver) == fingerprint(original.model, original.solver)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "inner_radius =",
            "inner_raduis =",
            "component.inner_raduis: is not a known key. Did you mean inner_radius?",
        ),
        ("[sampling]", "[sampeling]", "Did you mean sampling?"),
        (
            "inner_radius = 18",
            'inner_radius = "18 MPa"',
            (
                "component.inner_radius: the unit 'MPa' does not "
                "suit it. Give a unit that converts to mm"
            ),
        ),
        (
            "low = 27, high = 33",
            "low = 33, high = 27",
            "load.inner_pressure.low: must be below high",
        ),
        (
            "median = 3.779e-35",
            "mean = 3.779e-35",
            "material.A.log_sd: a lognormal with log_sd and mean is ambiguous",
        ),
        ("[sampling]", CORRELATIONS + "[sampling]", "not positive definite"),
        (
            "[sampling]",
            CORRELATIONS.replace("material.B", "material.n") + "[sampling]",
            "material.n is not a random constant",
        ),
        (
            "outer_radius = 20",
            "outer_radius = 17",
            "component.outer_radius: must be greater than component.inner_radius",
        ),
        ("inner_radius = 18", "inner_radius = -1", "component.inner_radius: must be above 0"),
        ("n = 2.023", "", "material.n: is missing"),
        ("n = 2.023", "n = nan", "material.n: must be"),
        ("n = 2.023", "n = true", "material.n: must be a finite number"),
        ("n = 2.023", "n = 2,023", "is not valid TOML"),
        ("k = 12.344", 'k = "12,344"', "may have a decimal mark or a thousands separator"),
        ('"plane-stress"', '"open"', "component.ends: 'open' is not known"),
        ("100_000\nseed", "1e11\nseed", "sampling.samples: must be a whole number from 1 to"),
        ("[90, 95, 99]", "[0.95]", "report.gamma: must be at least 1"),
        ("[report]", "[solver]\nnodes = 100000\n[report]", "solver.nodes: must be a whole number"),
        (
            "[report]",
            '[report]\nbank = 5\nshared = ["load.pressure"]',
            "report.shared: load.pressure is not a random input",
        ),
        (
            "log_sd = 0.3 }\nk",
            'log_sd = 0.3, over_radius = { kernel = "matern", length = 1, terms = 9999 } }\nk',
            "terms: must be a whole number",
        ),
        ("[load]", '[load]\nhistory = "none.csv"', "none.csv: cannot be read"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_file_the_key_and_the_fix(
    cli, write, old, new, message
):
    assert old in SCATTER
    code, out, err = cli("run", write("bad.toml", SCATTER.replace(old, new, 1)))
    assert (code, out) == (2, "") and "bad.toml" in err and message in err, err


def test_a_study_that_is_too_large_is_refused(write):
    with pytest.raises(mcd.InputError, match="larger than the limit"):
        mcd.read_study(write("big.toml", "#" * (size_limits.STUDY_BYTES + 1)))


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + SCATTER.encode(),
        SCATTER.encode("utf-16"),
        SCATTER.encode("utf-16-be"),
        ("# Труба\n" + SCATTER).encode("cp1251"),
        SCATTER.encode("cp1252"),
        SCATTER.replace("\n", "\r\n"),
        SCATTER.replace("[load]", "[Load]")
        .replace("inner_radius", "Inner-Radius")
        .replace('"uniform"', '"Uniform"'),
        SCATTER.replace('"plane-stress"', "“plane stress”"),
        SCATTER.replace("= 18 ", '= "1,8 см" ')
        .replace("low = 27", 'low = "270 bar"')
        .replace("n = 2.023", 'n = "2.023"'),
    ],
    ids=range(9),
)
def test_a_study_saved_another_way_is_the_same_study(write, saved):
    from mcdurability.core.dotted import numbers_of

    found, clean = (
        mcd.read_study(write("study.toml", saved)).model,
        mcd.read_study("tube-scatter").model,
    )
    assert (
        numbers_of(found) == pytest.approx(numbers_of(clean), rel=1e-12, abs=0)
        and found.ends == clean.ends
    )


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("0.71 in", "mm", 18.034),
        ("435 psi", "MPa", 2.9992194),
        ("30 years", "h", 262_980),
        ("100 000 h", "h", 1e5),
        ("932 °F", "degC", 500),
        ("773.15 K", "degC", 500),
        ("140 кгс/см2", "MPa", 13.72931),
        ("0.1 mm/year", "mm/h", 0.1 / 8766),
        ("0.5 %", "", 0.005),
        ("300 kJ/mol", "J/mol", 3e5),
        ("1e-5 1/degF", "1/K", 1.8e-5),
        ("2 mm/year^0.5", "mm/h^0.5", 2 / 8766**0.5),
        ("0.7 %/year", "1/h", 0.007 / 8766),
    ],
)
def test_units(text, unit, value):
    assert quantity(text, unit) == pytest.approx(value, rel=1e-7)


def test_the_spread_of_a_temperature_converts_as_a_difference(write):
    line = '[load]\ntemperature = { distribution = "normal", mean = "932 degF", sd = "9 degF" }'
    temperature = mcd.read_study(
        write("study.toml", SCATTER.replace("[load]", line))
    ).model.temperature
    assert (temperature.mean, temperature.sd) == pytest.approx((500, 5))


@pytest.mark.parametrize(
    "unit",
    [
        "mm**9**9**9",
        "__import__('os')",
        "(" * 70,
        "m" * 10_000,
        "mm/0",
        "9**9**9 mm",
        "mm.__class__",
    ],
)
def test_a_unit_cannot_run_code_or_hang(unit):
    with pytest.raises(mcd.InputError):
        quantity(f"1 {unit}", "mm")


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.text("0123456789.,e-+ _/*^%°CFmhPa", max_size=14))
def test_any_text_is_a_finite_number_or_a_clear_error(text):
    try:
        assert np.isfinite(quantity(text, "MPa"))
    except mcd.InputError as error:
        assert len(str(error)) > 10


def test_an_expansion_and_a_process_are_read(write):
    amplitude = '{ distribution = "normal", mean = 0, sd = "10 bar" }'
    terms = f'[{{ form = "sine", period = "1 year", coefficient = {amplitude} }}]'
    text = example("tube-process").replace(
        "outer_pressure = 10", f"outer_pressure = {{ mean = 10, terms = {terms} }}"
    )
    model = mcd.read_study(write("study.toml", text)).model
    assert model.inner_pressure.kernel == mcd.Exponential(20_000)
    assert model.outer_pressure.basis[0].period == pytest.approx(
        8766
    ) and model.outer_pressure.coefficients[0].sd == pytest.approx(1)
