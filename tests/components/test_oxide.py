"""Steam-side scale and the heat path, against published values and a solve by SciPy."""

import dataclasses

import numpy as np
import pytest
from models import example
from scipy.integrate import solve_ivp

import mcdurability as mcd
from benchmarks.plant_records import load_following

STEEL = mcd.steel("P22", C=15.7)
PARABOLIC = mcd.ParabolicOxide(A=1.6e10, activation_energy=169e3, conductivity=1.0)
# The published thickness is for R = 8.314. With every digit of R it is 157.6 µm.
AS_PUBLISHED = dataclasses.replace(PARABOLIC, activation_energy=169e3 * 8.314462618 / 8.314)
SECTION = {"inner_radius": 16, "outer_radius": 21, "ends": "closed", "material": STEEL}
HEAT = {
    "steam_temperature": 540,
    "gas_temperature": 1000,
    "steam_coefficient": 3000,
    "gas_coefficient": 100,
}
ROUTES = pytest.mark.parametrize("route", ["tuned", pytest.param("plain", marks=pytest.mark.slow)])


def _heated(kind=mcd.Pipe, conductivity=3, **changes):
    oxide = mcd.LowAlloyOxide(conductivity=conductivity)
    return kind(**SECTION | HEAT | {"inner_pressure": 12, "oxide": oxide} | changes)


def _life(model, route="tuned"):
    return mcd.life(model, solver=mcd.Solver(route=route))


def _rate(oxide, x, celsius):
    kelvin = celsius + 273.15
    if isinstance(oxide, mcd.ParabolicOxide):
        return 1.6e10 * np.exp(-169e3 / (8.314462618 * kelvin)) / x
    m = 1.8 * 2.1761e-4 * kelvin
    return m * x / 10 ** ((np.log10(x / 25.4) + 7.1438) / m - 20)


def _faces(x, steam, gas, k_oxide):
    a, b = (16 + x / 2000) / 1000, 0.021
    s = a - x / 1e6
    steps = np.array([1 / (3000 * s), np.log(a / s) / k_oxide, np.log(b / a) / 33, 1 / (100 * b)])
    return steam + (gas - steam) * np.cumsum(steps)[:3] / steps.sum()


def _by_scipy(oxide, periods):
    """The pipe's life, and its scale in each period of (hours, steam, gas, pressure)."""

    def rates(_, y, steam, gas, pressure):
        wetted, bore, outer = _faces(y[0], steam, gas, oxide.conductivity)
        wall = 5 - y[0] / 2000
        x = np.log10(max(pressure * (42 - wall) / (2 * wall), 3))
        log_life = (19454 + 784 * x - 1133 * x**2) / ((bore + outer) / 2 + 273.15) - 15.7
        return _rate(oxide, y[0], (wetted + bore) / 2), 10**-log_life

    def ruptured(_, y, *loads):
        return y[1] - 1

    ruptured.terminal, y, t, solved = True, [0.01, 0], 0, []
    for hours, *loads in periods:
        options = {"rtol": 1e-9, "atol": 1e-12, "events": ruptured, "dense_output": True}
        solved.append(solve_ivp(rates, (t, t + hours), y, "LSODA", args=loads, **options))
        y, t = solved[-1].y[:, -1], solved[-1].t[-1]
    assert solved[-1].status == 1
    return t, solved


@pytest.mark.parametrize(
    ("kind", "route"),
    [
        (mcd.Pipe, "tuned"),
        pytest.param(mcd.Pipe, "plain", marks=pytest.mark.slow),
        pytest.param(mcd.Tube, "tuned", marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize(
    ("oxide", "celsius", "microns", "hours"),
    [
        (AS_PUBLISHED, 600, 157.5, 1e4),
        (mcd.LowAlloyOxide(), 550, 209.7, 1e5),
        (mcd.LowAlloyOxide(), 565.9, 300, 1e5),
    ],
)
def test_the_published_thicknesses(route, kind, oxide, celsius, microns, hours):
    limit = mcd.Limit(minimum_wall=5 - microns / 2000)
    part = kind(**SECTION, inner_pressure=1, temperature=celsius, oxide=oxide, limit=limit)
    # The last digit of 565.9 °C is worth 0.35 % of the time.
    assert _life(part, route) == pytest.approx(hours, rel=4e-3 if microns == 300 else 1e-3)


@ROUTES
def test_the_example_of_spalloop(route):
    """Its outer face is at 514.335 °C, which sets the steam's temperature for any coefficient."""
    b, a, flux = 22.225, 22.225 - 5.588, 41_541
    steam = 514.335 - flux * b / 1000 * (np.log(b / a) / 21 + 1000 / (3000 * a))
    given = {"outer_radius": b, "wall_thickness": 5.588, "inner_pressure": 30}
    given["material"] = mcd.steel("P22", conductivity=21)
    heat = {"steam_temperature": steam, "steam_coefficient": 3000}
    right = _life(mcd.Pipe(**given, temperature=507.969), route)
    for source in ({"gas_temperature": 975.9, "gas_coefficient": 90}, {"heat_flux": flux}):
        pipe = mcd.Pipe(**given, **heat, **source)
        assert mcd.solve(pipe).to_dict()["part"]["outer_temperature"] == pytest.approx(
            514.335, abs=1e-3
        )
        # A thousandth of a degree is 6e-5 of this life.
        assert _life(pipe, route) == pytest.approx(right, rel=1e-4)


@ROUTES
def test_a_pipe_that_its_scale_heats(route):
    assert _life(_heated(), route) == pytest.approx(191_350, rel=1e-4)
    assert _life(_heated(conductivity=0.6), route) == pytest.approx(84_200, abs=50)
    assert _life(_heated(limit=mcd.Limit(damage=0.486)), route) == pytest.approx(1e5, rel=1e-3)
    scaled = _heated(limit=mcd.Limit(minimum_wall=5 - 267.8 / 2000))
    assert _life(scaled, route) == pytest.approx(1e5, rel=1e-3)


def test_the_trajectory_shows_the_scale_and_the_faces():
    end = mcd.trajectory(_heated(), horizon=1e5).isel(time=-1)
    shown = [float(end[x]) for x in ("oxide_thickness", "bore_temperature", "outer_temperature")]
    assert shown == pytest.approx([267.8, 563.9, 571.1], abs=0.05)


@pytest.mark.slow
@ROUTES
@pytest.mark.parametrize("oxide", [PARABOLIC, mcd.LowAlloyOxide(conductivity=1.0)])
def test_scale_under_changing_temperatures_against_scipy(route, oxide):
    periods = [
        (200, 20, 20, 0),
        (2e4, 520, 950, 12),
        (700, 20, 20, 0),
        (3e3, 575, 1100, 11),
        (1e6, 540, 1000, 12),
    ]
    hours, *columns = np.array(periods).T
    names = ("steam_temperature", "gas_temperature", "inner_pressure")
    starts = np.cumsum(hours) - hours
    loads = {name: mcd.History(starts, x) for name, x in zip(names, columns, strict=True)}
    pipe, (life, solved) = _heated(oxide=oxide, **loads), _by_scipy(oxide, periods)
    assert _life(pipe, route) == pytest.approx(life, rel=2e-4)
    scale = mcd.trajectory(pipe)["oxide_thickness"].sel(time=starts[2:], method="nearest")
    assert scale.values == pytest.approx([each.y[0, -1] for each in solved[1:-1]], rel=2e-4)


@pytest.mark.slow
def test_parabolic_scale_at_one_temperature_is_parabolic_thinning():
    given = SECTION | {"inner_pressure": 12, "temperature": 600}
    loss = 0.5e-3 * np.sqrt(2 * _rate(PARABOLIC, 1, 600))
    plain = mcd.solve(mcd.Tube(**given, inner_parabolic_thinning=loss))
    scaled = mcd.solve(mcd.Tube(**given, oxide=PARABOLIC))
    assert (scaled.life, scaled.radius) == pytest.approx((plain.life, plain.radius), rel=2e-4)


@pytest.mark.slow
def test_a_scaled_tube_is_a_tube_with_scipys_temperatures_and_wall():
    oxide = mcd.LowAlloyOxide(conductivity=0.6)
    # At a lower pressure the same scale is followed for longer.
    _, (solved,) = _by_scipy(oxide, [(1e7, 540, 1000, 9)])
    times = np.r_[0, np.geomspace(1e-2, 1.5e5, 300)]
    scale = solved.sol(times)[0]
    _, bore, outer = np.transpose([_faces(x, 540, 1000, 0.6) for x in scale])
    tube = mcd.Tube(
        **SECTION,
        inner_pressure=12,
        temperature=mcd.History(times, bore, interpolate=True),
        outer_temperature=mcd.History(times, outer, interpolate=True),
        inner_thinning_rate=mcd.History(times[:-1], np.diff(scale) / np.diff(times) / 2000),
    )
    for route in ("tuned", "plain"):
        assert _life(_heated(mcd.Tube, 0.6), route) == pytest.approx(mcd.life(tube), rel=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [mcd.Pipe, mcd.Tube])
def test_a_condensed_record_gives_the_lives_of_every_row(kind):
    record = load_following()
    runs = record.pressure > 0

    def repeated(values, **errors):
        return mcd.History(record.times, values, period=record.period, **errors)

    part = _heated(
        kind,
        mcd.LogUniform(0.6, 3),
        material=mcd.steel("P22", C=mcd.Normal(15.7, 0.2)),
        inner_pressure=repeated(0.8 * record.pressure),
        steam_temperature=repeated(
            np.where(runs, record.temperature - 30, 20), offset=mcd.Normal(0, 4)
        ),
        gas_temperature=repeated(np.where(runs, 500 + 28 * record.pressure, 20)),
    )
    quick, exact = (mcd.simulate(part, 32, solver=mcd.Solver(condense=x)) for x in (True, False))
    solver = quick.to_dict()["solver"]
    assert "condensed" in solver and solver["backend"] == "native"
    gaps = np.abs(quick.samples["life"] / exact.samples["life"] - 1)
    # A small error can carry a life across a shutdown.
    assert np.quantile(gaps, 0.9) < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "number", "values"),
    [
        ("scaled-superheater", "load.steam_temperature.mean", [530, 550]),
        ("steam-line-bend", "component.wall_thickness.mean", [34, 30]),
    ],
)
def test_every_question_agrees_with_sampling(name, number, values):
    model = mcd.read_study(name).model
    lives = mcd.simulate(model, 20_000)
    assert lives.to_dict()["solver"]["backend"] == "native" and lives.to_dict()["warnings"] == []
    short = lives.gamma_life(99)
    (rare,) = mcd.rare(model, time=short.value).to_dict()["failure_probability"]
    assert rare["value"] == pytest.approx(0.01, rel=0.3)
    swept = mcd.sweep(model, {number: values}, samples=2**16)["gamma_life"].sel(gamma=95).values
    assert swept[0] > lives.gamma_life(95).value > swept[1]
    found = mcd.target(model, number, life=float(swept[0]), samples=2**16).to_dict()
    assert found["value"] == pytest.approx(values[0], rel=5e-3)
    slopes = mcd.sensitivity(model, samples=4096).to_dict()["derivatives"]
    (slope,) = (x["gamma_life"]["value"] for x in slopes if x["input"] == number)
    secant = np.diff(np.log(swept))[0] / np.diff(values)[0] * lives.gamma_life(95).value
    assert slope == pytest.approx(secant, rel=0.2)


def test_a_heat_path_follows_a_file_and_its_future(write):
    write(
        "loads.csv",
        "time (h),Steam temperature (degF),gas_temperature (C)\n0,968,950\n20000,968,950\n",
    )
    lines = [x for x in example("scaled-superheater").splitlines() if "_temperature" not in x]
    text = (
        "\n".join(lines)
        .replace('"tube"', '"pipe"')
        .replace("[load]", '[load]\nhistory = "loads.csv"')
    )
    future = "\n[load.future]\nsteam_temperature = 540\ngas_temperature = 1000\n"
    study = mcd.read_study(write("pipe.toml", text + future))
    oxide = mcd.LowAlloyOxide(conductivity=1.8**0.5)
    right, _ = _by_scipy(oxide, [(2e4, 520, 950, 12), (1e6, 540, 1000, 12)])
    assert mcd.life(study.model) == pytest.approx(right, rel=2e-4) and study.warnings == []


def test_a_steam_temperature_column_is_still_the_metals_if_mapped_so(write):
    write("loads.csv", "time (h),Steam temperature,gas temperature\n0,590,1000\n")
    history = '[load.history]\nfile = "loads.csv"\ntemperature = "Steam temperature"\n'
    study = mcd.read_study(write("tube.toml", example("grade-tube") + history))
    assert study.model.steam_temperature is None and study.model.temperature.rows[1] == [590]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"temperature": 550}, "load.temperature: is given, and so is a heat path"),
        ({"heat_flux": 5e4}, "heat_flux: takes the place of gas_temperature"),
        ({"gas_coefficient": None}, "load.gas_coefficient: is missing"),
        ({"steam_temperature": None}, "load.steam_temperature: is missing"),
        ({"oxide": mcd.LowAlloyOxide()}, "oxide.conductivity: is missing"),
        (
            {"material": dataclasses.replace(STEEL, conductivity=None, assumed=None)},
            "material.conductivity",
        ),
        ({"material": dataclasses.replace(STEEL, thermal_expansion=None)}, "thermal_expansion"),
    ],
)
def test_a_heat_path_that_is_not_whole_is_refused(changes, message):
    with pytest.raises(mcd.InputError, match=message):
        _heated(mcd.Tube, **changes)


def test_an_activation_energy_of_scale_in_kilojoules_is_questioned():
    oxide = mcd.ParabolicOxide(A=1.6e10, activation_energy=169, conductivity=3)
    assert any('"169 kJ/mol"' in text for text in mcd.solve(_heated(oxide=oxide)).warnings)


def test_the_low_alloy_law_on_another_steel_is_questioned():
    assert mcd.solve(_heated()).warnings == ()
    of_p91 = mcd.solve(_heated(material=mcd.steel("P91"), inner_pressure=24)).warnings
    assert any("which grade-91 is not" in text for text in of_p91)


def test_a_metal_that_is_too_hot_is_blamed_on_a_unit_only_if_the_steam_is():
    flux = {"gas_temperature": None, "gas_coefficient": None}
    (scorched,) = mcd.solve(_heated(**flux, heat_flux=2.5e5, conductivity=0.6)).warnings
    assert scorched.startswith("The metal's temperature") and "If" not in scorched
    warnings = mcd.solve(_heated(steam_temperature=1004)).warnings
    assert any("If the steam's 1004 is in °F" in text for text in warnings)
