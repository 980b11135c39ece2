import numpy as np
import pytest
from models import NOMINAL_LIFE, THIN, example, steel, thick_pipe, tube
from scipy import optimize, special

import mcdurability as mcd
from mcdurability.inputs.space import at_medians
from mcdurability.planning.preparation import prepare, without_idle_inputs

HOT = steel(activation_energy=3e5, reference_temperature=500)
ROUTES = ["tuned", pytest.param("plain", marks=pytest.mark.slow)]


def _with_history(*rows, **options):
    times, pressures, temperatures = np.array([(0, 30, 500), *rows]).T
    histories = [mcd.History(times, values, **options) for values in (pressures, temperatures)]
    return tube(material=HOT, inner_pressure=histories[0], temperature=histories[1])


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("rows", "life"),
    [
        pytest.param([(1e5, 32, 500)], 133_978, marks=pytest.mark.slow),
        pytest.param([(1e5, 30, 520)], 142_810, marks=pytest.mark.slow),
        ([(5e4, 33, 500), (6e4, 0, 20), (7e4, 29, 510)], 212_636),
    ],
)
def test_reference_histories(route, rows, life):
    assert mcd.life(_with_history(*rows), solver=THIN.but(route=route)) == pytest.approx(
        life, rel=1e-4
    )


@pytest.mark.parametrize("route", ROUTES)
def test_a_one_hour_excursion_is_never_stepped_over(route):
    """Temperature alone only rescales time, so the hour counts for a known number of hours."""
    speed = np.exp(3e5 / 8.314462618 * (1 / 773.15 - 1 / 973.15))
    model = _with_history((5e4, 30.000001, 700), (5e4 + 1, 30, 500), (6e4, 30.000001, 500.000001))
    assert mcd.life(model, solver=THIN.but(route=route)) == pytest.approx(
        NOMINAL_LIFE - speed + 1, rel=1e-4
    )


@pytest.mark.slow
def test_an_hourly_record_repeats():
    temperatures = 500 + 10 * np.random.default_rng(0).standard_normal(8760)
    history = mcd.History(np.arange(8760), temperatures, period=8760, offset=mcd.Uniform(15, 25))
    samples = mcd.simulate(tube(material=HOT, temperature=history), 64).samples
    for offset, life in zip(samples["load.temperature.offset"], samples["life"], strict=True):
        speeds = np.exp(
            3e5 / 8.314462618 * (1 / 773.15 - 1 / (np.tile(temperatures, 20) + offset + 273.15))
        )
        assert life == pytest.approx(
            np.interp(NOMINAL_LIFE, np.cumsum(speeds), 1 + np.arange(len(speeds))), rel=1e-3
        )


def test_a_history_finds_the_row_of_any_time():
    random = np.random.default_rng(0)
    times = np.r_[0, np.cumsum(random.lognormal(0, 3, 500))]
    history = mcd.History(times, np.arange(501), period=times[-1] + 5)
    asked = np.r_[times, random.uniform(0, 3 * times[-1], 2000)]
    from mcdurability.core.arithmetic import in_float64

    held = in_float64(history.hold)(asked)
    assert list(np.asarray(held.value)) == list(
        np.searchsorted(times, asked % history.period, "right") - 1
    )
    assert np.all(np.asarray(held.until) > asked)


def test_thermal_stress_matches_timoshenko():
    material = steel(thermal_expansion=1.84e-5, B=0, A=1e-40)
    model = thick_pipe(material=material, inner_pressure=0, temperature=550, outer_temperature=500)
    start = mcd.trajectory(model, solver=mcd.Solver(nodes=13), horizon=1).isel(time=0)
    r, scale = start["radius"].values, 1.84e-5 * 1.62e5 * 50 / (2 * 0.7 * np.log(1.6))
    share = 100**2 / (160**2 - 100**2) * np.log(1.6)
    hoop = scale * (1 - np.log(160 / r) - share * (1 + 160**2 / r**2))
    np.testing.assert_allclose(start["hoop_stress"], hoop, atol=1e-6)
    np.testing.assert_allclose(
        start["axial_stress"], scale * (1 - 2 * np.log(160 / r) - 2 * share), atol=1e-6
    )


def test_diffusion_matches_the_bessel_series_and_the_steady_profile():
    model = thick_pipe(ends="plane-stress", diffusion=mcd.Diffusion(diffusivity=1.0, kappa=2))
    states = mcd.trajectory(model, solver=mcd.Solver(nodes=25))
    r = states["radius"].values[0]
    steady = np.log(160 / r) / np.log(1.6)

    def shape(root, r):
        return special.j0(root * r) * special.y0(root * 160) - special.j0(root * 160) * special.y0(
            root * r
        )

    roots = np.array(
        [
            [optimize.brentq(shape, (i - 0.5) * np.pi / 60, (i + 0.5) * np.pi / 60, (100,))]
            for i in range(1, 30)
        ]
    )
    inner, outer = special.j0(roots * 100), special.j0(roots * 160)
    early = states.sel(time=150, method="nearest")
    terms = (
        np.pi
        * outer
        * inner
        * shape(roots, r)
        / (inner**2 - outer**2)
        * np.exp(-(roots**2) * float(early["time"]))
    )
    np.testing.assert_allclose(early["concentration"], steady + terms.sum(0), atol=2e-4)
    np.testing.assert_allclose(states["concentration"][-1], steady, atol=1e-5)


@pytest.mark.slow
def test_a_saturated_wall_gathers_damage_faster_by_its_factor():
    diffusion = mcd.Diffusion(diffusivity=100, kappa=2, outer_concentration=1)
    tripled = mcd.life(tube(material=steel(A=3 * 3.779e-35)), solver=THIN)
    assert mcd.life(tube(diffusion=diffusion), solver=THIN) == pytest.approx(tripled, rel=1e-4)


@pytest.mark.slow
def test_wall_loss_from_both_surfaces_meets_the_minimum_wall():
    model = tube(
        material=steel(A=1e-50),
        inner_parabolic_thinning=1e-3,
        thinning_rate=2e-6,
        limit=mcd.Limit(minimum_wall=1.5),
    )
    result = mcd.solve(model, solver=THIN)
    assert result.limit == "minimum_wall"
    assert 1e-3 * result.life**0.5 + 2e-6 * result.life == pytest.approx(0.5, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("surface", ["thinning_rate", "inner_thinning_rate"])
def test_a_corroding_wall_keeps_to_the_steady_stress_of_its_present_size(surface):
    material = mcd.Norton(youngs_modulus=2e5, poissons_ratio=0.3, B=1e-11, n=3)
    model = thick_pipe(
        material=material, limit=mcd.Limit(creep_strain=1e3, minimum_wall=40), **{surface: 2e-5}
    )
    end = mcd.trajectory(model, solver=mcd.Solver(nodes=13)).isel(time=-1)
    r = end["radius"].values
    x = (r[-1] / r) ** (2 / 3)
    assert r[-1] - r[0] == pytest.approx(40, rel=1e-4)
    np.testing.assert_allclose(end["hoop_stress"], 35 * (1 - x / 3) / (x[0] - 1), rtol=1e-3)
    np.testing.assert_allclose(
        end["axial_stress"], 35 * (2 - 4 * x / 3) / (x[0] - 1) / 2, rtol=2e-3
    )


def test_features_that_are_not_used_add_nothing_to_the_problem():
    model = without_idle_inputs(tube(thinning_rate=0))
    assert (
        prepare(model, THIN, 9, 1e12).packed.skeleton
        == prepare(tube(), THIN, 9, 1e12).packed.skeleton
    )


def test_a_study_outside_the_tested_range_warns():
    model = mcd.Bar(material=steel(tested_stress=(210, 300)), stress=200)
    assert "outside the tested range of 210 to 300 MPa" in mcd.solve(model).warnings[0]


def test_the_historian_export_is_read_as_it_is(outside_data, write):
    text = example("tube-scatter").replace(
        "k = 12.344", "k = 12.344\nactivation_energy = 3e5\nreference_temperature = 500"
    )
    text = (
        text[: text.index("[load]")]
        + f"""[load.history]
file = "{outside_data / "idaes_plant_history.csv"}"
inner_pressure = {{ column = "S833", unit = "psig" }}
temperature = {{ column = "S831", unit = "degF" }}
repeat = true
"""
    )
    import pandas as pd

    study, record = (
        mcd.read_study(write("plant.toml", text)),
        pd.read_csv(outside_data / "idaes_plant_history.csv"),
    )
    stamps = pd.to_datetime(record.iloc[:, 0], format="%m/%d/%Y %H:%M")
    hours = ((stamps - stamps.min()).dt.total_seconds() / 3600).to_numpy()
    from mcdurability.core.arithmetic import in_float64

    model = at_medians(study.model)
    np.testing.assert_allclose(
        in_float64(model.temperature.at)(hours + 1e-6), (record["S831"] - 32) / 1.8
    )
    np.testing.assert_allclose(
        in_float64(model.inner_pressure.at)(hours + 1e-6), record["S833"] * 6.894757e-3, rtol=1e-6
    )
    assert any("gaps" in warning for warning in study.warnings)


@pytest.mark.slow
def test_the_superheater_runs_from_its_tests_to_its_bank(cli_json):
    summary = cli_json("run", "superheater", "--samples", 1000)
    assert summary["samples"]["failed"] == 1000 and summary["survived"] == 200_000
    chance, bank = summary["failure_probability"][0], summary["bank"]
    # That 39 other tubes have survived under the shared pressure is good news for each.
    assert 0.5 * 40 * chance["low"] < bank["expected_failures"][0]["value"] < 40 * chance["high"]
    assert bank["shared"] == ["load.inner_pressure.factor"] and "material.A" in bank["alone"]
