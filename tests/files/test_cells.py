"""A text is a number only if every character of it is accounted for."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from saved import FILES, history

import mcdurability as mcd
from mcdurability.files.quantities.quantity import parse, quantity
from mcdurability.files.quantities.units import convert
from mcdurability.files.tables.numbers import _plain_numbers
from mcdurability.study.axes import read_grid

PSI = 0.45359237 * 9.80665 / 25.4**2
YEAR = 8766
SEEDED = settings(max_examples=500, deadline=None, derandomize=True, database=None)

# Each unit's size in the product's own, from its definition.
SIZES = {
    "MPa": {"MPa": 1, "psi": PSI, "bar(g)": 0.1, "kg/cm2": 0.0980665, "N/mm²": 1, "кПа": 1e-3},
    "h": {"h": 1, "hr.": 1, "days": 24, "year": YEAR, "min": 1 / 60, "тыс. ч": 1000},
    "mm/h": {"mpy": 0.0254 / YEAR, "ipy": 25.4 / YEAR, "mm per year": 1 / YEAR, "µm/1000h": 1e-6},
    "1/h": {"1/h": 1, "h⁻¹": 1, "h-1": 1, "%/1000h": 1e-5, "%/10^5 h": 1e-7, "mm/mm/s": 3600},
    "": {"": 1, "%": 0.01, "in/in": 1},
}
UNITS = [(unit, target, size) for target, each in SIZES.items() for unit, size in each.items()]


def _read(text, target, decimal="."):
    try:
        return parse(text, decimal, "").to(target)
    except mcd.InputError as error:
        assert len(str(error)) > 10
        return None


@st.composite
def written(draw):
    """A text, with its decimal mark, its kind of unit, and the value that it was made from."""
    whole, decimals = draw(st.integers(1, 10**8)), draw(st.text("0123456789", max_size=4))
    mark, power = draw(st.sampled_from(".,")), draw(st.integers(-9, 9))
    gap = draw(st.sampled_from(["", " ", "\xa0", "'", "_", ".,".replace(mark, "")]))
    sign = draw(st.sampled_from(["", "+", "-", "−"]))
    exponent = draw(st.sampled_from(["", f"e{power}", f"E{power:+03}", f"×10^{power}"]))
    unit, target, size = draw(st.sampled_from(UNITS))
    digits = f"{whole:,}".replace(",", gap) + (mark + decimals if decimals else "")
    value = float(f"{whole}.{decimals}e{power if exponent else 0}") * size
    negative = sign in ("-", "−")
    return f"{sign}{digits}{exponent} {unit}".strip(), mark, target, -value if negative else value


@SEEDED
@given(written())
def test_a_quantity_is_read_as_it_was_written(case):
    text, mark, target, value = case
    assert _read(text, target, mark) == pytest.approx(value, rel=1e-12)


@SEEDED
@given(written(), st.integers(0, 80), st.sampled_from([*"?~!#$&=<>[]{};:|\\±½①₂§@", "zq"]))
def test_a_stray_character_anywhere_is_refused(case, place, stray):
    text, mark, target, _ = case
    assert _read(text[:place] + stray + text[place:], target, mark) is None


@SEEDED
@given(
    written(),
    st.sampled_from(["-", "–", "/", "...", " to ", " - ", "±", "+", "x"]),
    st.integers(1, 99),
)
def test_a_second_number_is_never_dropped(case, between, other):
    text, mark, target, _ = case
    assert _read(f"{text}{between}{other}", target, mark) is None


PIECES = [*"0112345 .,-+/*^()e%", "10", "000", "h", "mm", "MPa", "×", "⁻", "²", "in", "B", "'"]
ANY_TEXT = st.lists(st.sampled_from(PIECES), min_size=1, max_size=7).map("".join)


def _assert_each_digit_counts(text, read):
    value = read(text)
    for digit in re.finditer("[0-9]", text) if value else ():
        other = text[: digit.start()] + ("7" if digit[0] != "7" else "8") + text[digit.end() :]
        assert read(other) != value, (text, other)


@pytest.mark.slow
@settings(SEEDED, max_examples=2500)
@given(ANY_TEXT)
def test_each_digit_of_a_cell_or_a_unit_counts(text):
    def as_unit(unit, target):
        try:
            return convert(1.0, unit, target)
        except mcd.InputError:
            return None

    for target in SIZES:
        _assert_each_digit_counts(f"3{text}", lambda x, target=target: _read(x, target))
        _assert_each_digit_counts(text, lambda x, target=target: as_unit(x, target))


@settings(SEEDED, max_examples=1500)
@given(st.text("0123456789.,-+eE _", min_size=1, max_size=7), st.sampled_from([".", ",", None]))
def test_the_quick_reading_of_a_column_agrees_with_the_parser(text, decimal):
    (quick,) = _plain_numbers([text], decimal)
    assert not math.isfinite(quick) or quick == _read(text, "", decimal)


@pytest.mark.parametrize(
    "text",
    [
        *("3-4", "3 - 4", "3–4", "3-1", "3%-4%", "10-6", "3/4", "3/1", "5 1/2", "1½", "3_4", "5-"),
        *("3B", "3 pi", "2 dozen", "5'", "3 % %", "540¹", "3*1", "1,234 567", "3 1", "2 x 3"),
    ],
)
def test_what_is_not_one_number_is_refused(text):
    assert _read(text, "") is None


@pytest.mark.parametrize(
    ("text", "target", "value"),
    [
        ("10⁵ h", "h", 1e5),
        ("1.2·10⁻⁵ 1/h", "1/h", 1.2e-5),
        ("1481.67 °R", "degC", 550),
        ("1022 deg F", "degC", 550),
        ("464.696 psia", "MPa", 450 * PSI),
        ("11.01325 bar (a)", "MPa", 1),
        ("1.101325 MPa abs", "MPa", 1),
        ("1 ата", "MPa", 0.0980665 - 0.101325),
        ("10 kgf/cm²(g)", "MPa", 0.980665),
        ("1000 lb/in2", "MPa", 1000 * PSI),
        ("2 rad/h", "1/h", 2),
        ("3 kJ/(mol K)", "J/mol/K", 3000),
    ],
)
def test_ordinary_units(text, target, value):
    assert quantity(text, target) == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(
    "unit", ["10-6/h", "10^-6/h", "10⁻⁶ h⁻¹", "1e-6/h", "×10-6 1/h", "x10^-4 %/h", "ppm/h"]
)
def test_a_power_of_ten_in_a_header_is_part_of_the_unit(write, unit):
    text = (FILES / "scaled.csv").read_text().replace("10-6/h", unit)
    right = mcd.fit(FILES / "plain.csv", "power-law").constants
    assert mcd.fit(write("tests.csv", text), "power-law").constants == pytest.approx(right)


@pytest.mark.parametrize("unit", ["106/h", "x10^6/h", "10^6/h", "3-4/h", "2/h"])
def test_other_digits_in_a_header_are_refused(write, unit):
    text = (FILES / "scaled.csv").read_text().replace("10-6/h", unit)
    with pytest.raises(mcd.InputError, match="column creep rate"):
        mcd.fit(write("tests.csv", text), "power-law")


def test_a_range_names_its_cell(cli):
    err = cli("forecast", FILES / "grade.csv")[2]
    assert "Row 3, bend A: the grade '3-4'" in err and "has no forecast" not in err


def test_a_cell_means_the_same_in_a_study_a_history_and_a_table_of_cases(cli_json, write):
    study = (FILES / "psig.toml").read_text()
    cell = "3'102.6 kPa"
    typed = cli_json("life", write("typed.toml", study.replace("450 psig", cell)))["life"]
    cases = write("cases.csv", f"load.inner_pressure (100 kPa)\n{cell}\n31.026\n")
    rows = cli_json("life", FILES / "psig.toml", "--cases", cases)["cases"]
    assert [row["life"] for row in rows] == pytest.approx([typed] * 2, rel=1e-6)
    record = history(write("record.csv", f"time,inner_pressure\n0,{cell}\n"))
    np.testing.assert_allclose(record["inner_pressure"][1], [3.1026])


def test_an_absolute_pressure_loses_one_atmosphere(cli_json):
    gauge, absolute = (cli_json("life", FILES / f"{name}.toml") for name in ("psig", "psia"))
    assert [gauge["life"], absolute["life"]] == pytest.approx([180_255] * 2, rel=1e-3)
    assert not absolute["warnings"]


@pytest.mark.parametrize("inner", ['inner_pressure = "464.696 psia"', 'history = "record.csv"'])
@pytest.mark.parametrize(
    ("outer", "warnings"),
    [('"14.696 psia"', 0), ("0.101325", 1), ("0", 0), ('"0 psi"', 0), ('"0 bar(g)"', 0)],
)
def test_an_outer_pressure_is_counted_from_the_same_zero(write, inner, outer, warnings):
    write("record.csv", "time,inner_pressure (psia)\n0,464.696\n")
    text = (FILES / "psig.toml").read_text()
    text = text.replace('inner_pressure = "450 psig"', f"{inner}\nouter_pressure = {outer}")
    study = mcd.read_study(write("study.toml", text))
    pressure = study.model.inner_pressure
    pressure = pressure.rows[1][0] if isinstance(pressure, mcd.History) else pressure
    assert pressure - study.model.outer_pressure == pytest.approx(450 * PSI)
    assert len(study.warnings) == warnings
    if "psia" in inner:
        swept = read_grid(["load.inner_pressure=464.696 psia"], study)
        assert swept == {"load.inner_pressure": [pressure]}


def test_the_spread_of_an_absolute_pressure_is_a_difference(write):
    scatter = '{ distribution = "normal", mean = "464.696 psia", sd = "5 psia" }'
    text = (FILES / "psig.toml").read_text().replace('"450 psig"', scatter)
    pressure = mcd.read_study(write("study.toml", text)).model.inner_pressure
    assert (pressure.mean, pressure.sd) == pytest.approx((450 * PSI, 5 * PSI))


def test_mils_a_year_in_a_study():
    assert mcd.read_study(FILES / "mpy.toml").model.thinning_rate == pytest.approx(0.127 / YEAR)


POUND_FOOT, BTU_FILM = 1355.8179, 5.678263


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        *((f"2 {x}", "N*mm", 2e6) for x in ("kNm", "kN-m", "kN·m")),
        *((f"2 {x}", "N*mm", 2 * POUND_FOOT) for x in ("ft-lb", "lbf-ft", "ft·lbs")),
        ("2 Nm", "N*mm", 2000),
        ("2 kip-ft", "N*mm", 2000 * POUND_FOOT),
        *((f"2 {x}", "W/m^2/K", 2) for x in ("W/m2K", "W/m²K", "W/m2 °C", "W/(m2 K)")),
        ("2 kW/m2K", "W/m^2/K", 2000),
        ("2 W/mK", "W/m/K", 2),
        *((f"2 {x}", "W/m^2/K", 2 * BTU_FILM) for x in ("Btu/hr-ft2-F", "Btu/(h·ft²·°F)")),
        ("2 Btu/hr-ft2", "W/m^2", 2 * BTU_FILM / 1.8),
        ("2 Btu/hr-ft-°F", "W/m/K", 2 * BTU_FILM * 0.3048),
        ("2 nm", "mm", 2e-6),
        ("3/8 in", "mm", 9.525),
        ('1-1/4"', "mm", 31.75),
        ("1 1/2 inch", "mm", 38.1),
    ],
)
def test_units_as_drawings_and_data_sheets_spell_them(text, unit, expected):
    assert quantity(text, unit) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("text", ["11/8 in", "3/7 in", "3/8 mm", "3/8"])
def test_a_fraction_that_may_be_a_slip_is_refused(text):
    with pytest.raises(mcd.InputError):
        quantity(text, "mm")
