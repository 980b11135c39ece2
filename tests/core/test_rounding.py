import pickle

import pytest
from hypothesis import given, settings, strategies as st

import mcdurability as mcd
from mcdurability.core.rounding import rounded
from mcdurability.core.table import shown
from mcdurability.core.units import _SCALES, scale
from mcdurability.files.quantities.units import convert


@pytest.mark.parametrize(
    ("figures", "texts"),
    [
        ((237_412.3, 226_120.0, 248_871.0), "237,000 226,000 249,000"),
        ((237_412.3, 237_121.0, 237_688.0), "237,400 237,100 237,700"),
        ((1.534e-4, 4.13e-5, 3.96e-4), "0.00015 4.1e-05 0.00040"),
        ((0.99953, 0.99912, 0.99978), "0.9995 0.9991 0.9998"),
        ((5.26e-116, 4.91e-116, 5.57e-116), "5.3e-116 4.9e-116 5.6e-116"),
        ((0.0, 0.0, 7.487e-4), "0 0 0.00075"),
        ((0.35, 0.3, 0.4), "0.35 0.30 0.40"),
        ((-18_234.0, -19_010.0, -17_390.0), "-18,200 -19,100 -17,300"),
        ((1_234_567.0, 1_233_000.0, None), "1,230,000 1,230,000 -"),
        ((None, 431_987.0, None), "- 431,000 -"),
        ((None, 1e12, None), "- 1e+12 -"),
        ((64.877213, 64.877213, 64.877213), "64.8772 64.8772 64.8772"),
        ((None, None, None), "- - -"),
    ],
)
def test_a_figure_has_the_digits_that_its_interval_supports(figures, texts):
    assert " ".join(map(shown, rounded(*figures))) == texts


@settings(derandomize=True, deadline=None)
@given(st.floats(1, 10), st.integers(-30, 14), st.floats(1e-4, 0.9), st.floats(1e-4, 5))
def test_rounding_never_narrows_an_interval_or_moves_a_figure_far(digits, power, down, up):
    value = digits * 10.0**power
    low, high = value * (1 - down), value * (1 + up)
    cells = rounded(value, low, high)
    read = [cell.as_read for cell in cells]
    assert cells == [value, low, high]
    assert read[1] <= low * (1 + 1e-11) and read[2] >= high * (1 - 1e-11)
    assert abs(read[0] - value) <= min((high - low) / 8, value / 20) * (1 + 1e-9)


def test_a_time_is_not_rounded_to_before_the_hours_served():
    cells = rounded(104_900.0, 103_500.0, 190_000.0, origin=103_456.0)
    assert list(map(shown, cells)) == ["104,900", "103,456", "190,000"]


def test_programs_get_every_digit_and_readers_do_not(cli, cli_json):
    lives = mcd.read_study("feedwater-bend").simulate(2000)
    life, frame = lives.gamma_life(95), lives.to_pandas()
    assert frame["hours"][1] == life.value and frame["hours"].dtype == float
    assert pickle.loads(pickle.dumps(lives.tables()))[0].text() == lives.tables()[0].text()
    assert cli_json("run", "feedwater-bend", "--samples", 2000)["gamma_life"][1]["low"] == life.low
    assert 4000 < life.high - life.low < 40_000
    expected = f"{round(life.value, -3):,.0f}"
    assert expected in cli("run", "feedwater-bend", "--samples", 2000)[1]
    assert repr(life).startswith(f"{expected} (")


@pytest.mark.parametrize(
    ("units", "base"), [(units, base) for units in _SCALES for base in _SCALES[units]]
)
def test_each_unit_agrees_with_pint(units, base):
    import pint

    to = scale(units, base)
    if base == "°C":
        assert to.of(540) == pytest.approx(1004) and scale(units, base, "x.offset").of(10) == 18
        return
    registry = pint.get_application_registry()
    name = to.unit.replace("mil", "thou").replace("°F", "delta_degF").replace("Btu", "Btu_it")
    expected = registry.Quantity(7.0, base).to(name).magnitude
    assert to.of(7.0) == pytest.approx(expected, rel=1e-12)


def test_a_pressure_is_in_psi_and_a_stress_in_ksi():
    assert scale("us", "MPa", "load.inner_pressure").of(16) == pytest.approx(
        convert(16, "MPa", "psi")
    )
    assert scale("us", "MPa", "load.stress").unit == "ksi"
