"""A user's own samples in, and any state out, against closed forms and single solves."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from marks import slow_if_in
from models import example, thick_pipe

import mcdurability as mcd

pytestmark = pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")

A, B, K, PHI, N = 2e-16, 1e-17, 5.0, 6.0, 4.0
LAW = mcd.KachanovRabotnov(A=mcd.LogNormal(median=A, log_sd=0.3), k=K, phi=PHI, B=B, n=N)
BAR = mcd.Bar(material=LAW, stress=100)
# The mean-diameter stress is five times the pressure.
PIPE = {"outer_diameter": 55, "wall_thickness": 5}


def life_of(stress, a=A):
    return 1 / ((PHI + 1) * a * stress**K)


def states_of(stress, times, a=A):
    """Damage and strain, with a row for each stress."""
    life, power = life_of(stress, a)[:, None], 1 - N / (PHI + 1)
    left = np.where(times < life, 1 - times / life, np.nan)
    return 1 - left ** (1 / (PHI + 1)), B * stress[:, None] ** N * life * (1 - left**power) / power


@pytest.mark.parametrize("route", slow_if_in({"plain"}, ["tuned", "plain"]))
def test_lives_and_states_meet_their_closed_forms(route):
    random, times = np.random.default_rng(0), np.array([3e4, 0, 1e3, 3e4, 9e4])
    stress, a = random.uniform(70, 130, 3000), A * random.lognormal(0, 0.3, 3000)
    table, solver = {"load.stress": stress, "material.A": a}, mcd.Solver(route=route)
    found = mcd.evaluate(BAR, table, times=times, solver=solver)
    np.testing.assert_allclose(found.life, life_of(stress, a), rtol=1e-3)
    assert list(found.time) == list(times) and set(found.limit.values) == {"damage"}
    is_early = times < 0.9 * life_of(stress, a)[:, None]
    for name, right in zip(("damage", "creep_strain"), states_of(stress, times, a), strict=True):
        np.testing.assert_allclose(found[name].values[is_early], right[is_early], rtol=3e-3)
        assert found[name].isnull().values[times > found.life.values[:, None]].all()
    assert found.attrs["warnings"] == []


def test_inputs_that_are_left_out_are_at_their_medians_and_rows_keep_their_labels():
    found = mcd.evaluate(BAR, pd.DataFrame({"load.stress": [120, 80]}, index=["hot", "cool"]))
    assert float(found.life.sel(sample="cool")) == pytest.approx(life_of(80), rel=1e-4)
    named = mcd.evaluate(BAR, {"s": [120], "other": ["x"]}, columns={"load.stress": "s"})
    assert float(named.life[0]) == pytest.approx(float(found.life[0]), rel=1e-4)


def test_a_bad_row_has_its_status_and_moves_no_other():
    stress = pd.array([100, None, -5, np.inf, 0, 90], "Float64")
    found = mcd.evaluate(BAR, pd.DataFrame({"load.stress": stress}), times=[0], horizon=1e7)
    assert list(found.status.values) == ["failed", *["invalid"] * 3, "survived", "failed"]
    right = [life_of(100), np.nan, np.nan, np.nan, 1e7, life_of(90)]
    np.testing.assert_allclose(found.life, right, rtol=1e-4)
    assert list(found.damage.isnull().values[:, 0]) == list(np.isnan(right))
    assert "3 of 6 rows are invalid" in found.attrs["warnings"][0]


def test_a_gap_is_invalid_though_the_function_ignores_it():
    model = mcd.LifeFunction(lambda a, b: a, {"a": 1.0, "b": 1.0})
    found = mcd.evaluate(model, {"a": [2, 3], "b": [np.nan, 1]})
    assert list(found.status.values) == ["invalid", "failed"] and found.life[1] == 3


@pytest.mark.parametrize(
    ("table", "settings", "words"),
    [
        ({"load.stres": [1]}, {}, "Did you mean load.stress"),
        ({"material.A.log_sd": [1]}, {}, "Give material.A itself"),
        ({"load.stress": ["high"]}, {}, "must be numbers"),
        ({"load.stress": [1, 2], "material.k": [1, 2, 3]}, {}, "as many rows"),
        ({"load.stress": np.ones((2, 2))}, {}, "one number in each row"),
        ({"load.stress": []}, {}, "no rows"),
        (np.ones((2, 2)), {}, "must be a DataFrame"),
        ({"load.stress": [1]}, {"times": [1], "outputs": ["strain"]}, "creep_strain"),
        ({"load.stress": [1]}, {"outputs": ["damage"]}, "times: is missing"),
        ({"load.stress": [1]}, {"times": [-1]}, "hours from new"),
    ],
)
def test_a_slip_is_named(table, settings, words):
    with pytest.raises(mcd.InputError, match=words):
        mcd.evaluate(BAR, table, **settings)


def test_rows_beyond_the_tests_are_warned_of():
    pipe = mcd.Pipe(material=mcd.steel("P91"), inner_pressure=18, temperature=580, **PIPE)
    sound, hot = (mcd.evaluate(pipe, {"load.temperature": [570, 580, x]}) for x in (590, 720))
    assert sound.attrs["warnings"] == [] and "Over all rows" in hot.attrs["warnings"][0]


@pytest.mark.slow
def test_a_tubes_states_are_those_of_its_trajectory_at_the_worst_point():
    table, names = (
        {"load.inner_pressure": [thick_pipe().inner_pressure]},
        ["damage", "creep_strain"],
    )
    half = 0.5 * mcd.life(thick_pipe())
    found = mcd.evaluate(thick_pipe(), table, times=[half], outputs=[*names, "stress", "growth"])
    end = mcd.trajectory(thick_pipe(), horizon=half).isel(time=-1)
    for name, own in zip((*names, "stress"), (*names, "equivalent_stress"), strict=True):
        assert found[name].item() == pytest.approx(float(end[own].max()), rel=3e-3)


@pytest.mark.slow
def test_states_under_a_long_record_are_those_of_the_very_hour():
    stress = np.random.default_rng(0).normal(100, 8, 1000).round(1)
    bar = mcd.Bar(material=LAW, stress=mcd.History(np.arange(1000.0), stress, period=1000))
    factors, times = np.array([0.9, 1, 1.1]), np.array([500.5, 20_250.5])
    table = {"load.stress.factor": factors}
    used = np.interp(
        times, np.arange(30_001), np.r_[0, np.cumsum(1 / life_of(np.tile(stress, 30)))]
    )
    condensed = mcd.evaluate(bar, table, times=times, outputs=["life_used"])
    np.testing.assert_allclose(condensed.life_used, np.outer(factors**K, used), rtol=3e-3)
    loads = mcd.evaluate(bar, table, times=times, outputs=["stress"]).stress
    np.testing.assert_allclose(loads, np.outer(factors, stress[[500, 250]]))


def test_a_users_ode_shows_each_element_and_each_limit():
    ode = mcd.LifeODE(
        lambda t, y, args: args["rate"] * np.array([1.0, -3.0]),
        initial=lambda args: np.zeros(2),
        limits={"worn": lambda t, y, args: y[0] / 2},
        inputs={"rate": 1e-5},
    )
    found = mcd.evaluate(ode, {"rate": [1e-5, 2e-5]}, times=[1e4])
    np.testing.assert_allclose(found["y[1]"][:, 0], [-0.3, -0.6])
    np.testing.assert_allclose(found["worn"][:, 0], [0.05, 0.1])


def test_results_with_warnings_save_to_netcdf(tmp_path):
    lives = mcd.simulate(BAR, 200)
    results = (
        mcd.evaluate(BAR, {"load.stress": [100, np.nan]}, times=[1e4]),
        mcd.sweep(BAR, {"load.stress": [90, 100]}, 100),
        lives.states([1e4]),
        lives.fan([1e4]),
    )
    for found in results:
        assert found.attrs["warnings"]
        found.to_netcdf(tmp_path / "saved.nc")
        again = xr.load_dataset(tmp_path / "saved.nc")
        xr.testing.assert_equal(again, found)
        assert list(np.atleast_1d(again.attrs["warnings"])) == found.attrs["warnings"]


def test_a_runs_states_are_those_of_its_own_samples():
    lives, times = mcd.simulate(BAR, 500), np.array([1e4, 4e4])
    found, a = lives.states(times), lives.samples["material.A"].to_numpy()
    np.testing.assert_allclose(found.life, lives.samples["life"], rtol=1e-3)
    np.testing.assert_allclose(
        found.damage[:, 0], states_of(np.full(500, 100), times, a)[0][:, 0], 3e-3
    )


@pytest.mark.parametrize("survived", [0, 60_000])
def test_a_fan_has_the_percentiles_of_the_parts_that_are_whole(survived):
    from scipy.stats import norm

    lives = mcd.simulate(BAR, 20_000, report=mcd.Report(survived=survived, confidence=0.999))
    times = np.array([2e4, 7e4])
    fan = lives.fan(times, ["life_used"], percentiles=[10, 50, 90])
    # A part is whole if its A is below that which fails at the time, or by the hours survived.
    whole = norm.cdf(np.log(life_of(100) / np.maximum(times, survived)) / 0.3)
    right = times[:, None] / life_of(100) * np.exp(0.3 * norm.ppf(np.outer(whole, [0.1, 0.5, 0.9])))
    assert (fan.life_used_low <= right).all() and (fan.life_used_high >= right).all()
    np.testing.assert_allclose(fan.life_used, right, rtol=0.02)
    np.testing.assert_allclose(fan.surviving, whole / whole[0], atol=0.015)
    assert mcd.plot_fan(fan, "life_used").get_ylabel() == "life used"


@pytest.mark.slow
def test_a_fan_after_a_reading_is_narrowed_by_it():
    reading = mcd.Inspection(time=3e4, measured="life-used", low=0.29, high=0.31, sd=0.005)
    lives = mcd.simulate(BAR, 4000, inspections=[reading])
    after, before = (x.fan([3e4], ["life_used"]).life_used[0] for x in (lives, lives.prior))
    assert 0.28 < after[0] < after[-1] < 0.32 and before[-1] > 0.6
    assert float(lives.states([3e4]).weight.sum()) == pytest.approx(1)


def test_a_loaded_folder_says_that_it_has_no_model(tmp_path):
    mcd.simulate(BAR, 64, out=tmp_path / "run")
    with pytest.raises(mcd.InputError, match="no model to solve"):
        mcd.load(tmp_path / "run").fan()


def _cases(write, rows):
    study = write("study.toml", example("steam-line-bend").partition("[report]")[0])
    text = "".join(f"{p:.3f},{t:.1f}\n" for p, t in rows)
    return (
        study,
        "--cases",
        write("cases.csv", f"load.inner_pressure (bar),load.temperature (degF)\n{text}"),
    )


def test_a_long_table_of_cases_gives_the_lives_of_a_short_one(write, cli_json):
    rows = np.random.default_rng(0).uniform((150, 1020), (190, 1070), (2000, 2))
    long, short = (cli_json("life", *_cases(write, x)) for x in (rows, rows[:5]))
    assert len(long["cases"]) == 2000 and "many-cases" in [x["code"] for x in long["notices"]]
    for many, few in zip(long["cases"], short["cases"], strict=False):
        assert many == few | {"life": pytest.approx(few["life"], rel=1e-3)}


def test_a_long_table_of_cases_names_its_bad_row(write, cli):
    rows = np.tile([170.0, 1040.0], (600, 1))
    rows[333, 1] = -900
    code, _, err = cli("life", *_cases(write, rows))
    assert code == 2 and "row 335" in err and "load.temperature" in err


_BAR = mcd.Bar(material=mcd.KachanovRabotnov(A=2e-16, k=5, phi=5, B=1e-16, n=3), stress=100)


def test_a_column_with_an_inputs_own_name_is_read_beside_those_that_are_mapped():
    table = {"s": np.ma.array([100, 120], mask=[0, 1]), "material.A": 4e-16, "chain": 7}
    found = mcd.evaluate(_BAR, table, columns={"load.stress": "s"})
    assert found.life[0] == pytest.approx(1 / (6 * 4e-16 * 100**5), rel=1e-6)
    assert list(found.status) == ["failed", "invalid"]


@pytest.mark.parametrize(
    ("table", "settings", "words"),
    [
        ({"s (ksi)": [14.5]}, {"columns": {"load.stress": "s (ksi)"}}, "unit of s .ksi. is not"),
        (
            {"load.stress": pd.Series([90, 99])[::-1], "material.k": pd.Series([5, 5.1])},
            {},
            "different indexes",
        ),
        ({"load.stress": [90]}, {"times": np.array([365], "timedelta64[D]")}, "list of hours"),
        ({"load.stress": [90]}, {"times": np.array(["2020-01-01"], "M8[D]")}, "list of hours"),
    ],
)
def test_what_would_be_misread_is_refused(table, settings, words):
    with pytest.raises(mcd.InputError, match=words):
        mcd.evaluate(_BAR, table, **settings)


def test_the_indices_of_a_state_are_withheld_once_parts_have_failed():
    bar = dataclasses.replace(_BAR, stress=mcd.LogNormal(median=100, log_sd=0.12))
    early, late = (mcd.sensitivity(bar, 1024, output="damage", time=x) for x in (1e3, 4e4))
    assert early.first_order["load.stress"].value == pytest.approx(1, abs=0.02)
    assert late.first_order["load.stress"].value is None and "earlier time" in late.warnings[-1]
