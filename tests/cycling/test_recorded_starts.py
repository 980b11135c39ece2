"""Cycles that a record gives, against declared starts and against each sample's own count."""

import dataclasses
import datetime as dt

import numpy as np
import pytest
from headers import (
    FAST,
    HOT,
    HOT_START,
    PRESSURE,
    SIZES,
    Separate,
    header,
    minutes_of,
    recorded,
    start,
    steel,
)
from scipy.signal import lfilter

import mcdurability as mcd
from mcdurability.inputs.stops import Loads

# A made-up record holds its loads exactly, as only a frozen gauge would.
pytestmark = pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")

WARM = (270, 20, 10)


def codes(result):
    return [notice.code for notice in result.notices if notice.kind == "warning"]


@pytest.mark.parametrize(
    "kinds",
    [[FAST] * 2, pytest.param([FAST, HOT_START, WARM, HOT_START], marks=pytest.mark.slow)],
    ids=["one kind", "three kinds"],
)
@pytest.mark.parametrize("interpolate", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_declared_starts_and_a_record_made_from_them_agree(kinds, interpolate):
    hours, steam, pressure, running = minutes_of(kinds, 48, rest=12)
    spacing = {kind: 48 * len(kinds) / kinds.count(kind) for kind in kinds}
    declared = header(starts={f"kind {i}": start(*each) for i, each in enumerate(spacing.items())})
    found = mcd.solve(header(**recorded(hours, steam, pressure, interpolate=interpolate)))
    assert found.life * running[-1] / hours[-1] == pytest.approx(mcd.solve(declared).life, rel=0.02)
    assert sum(found.to_dict()["cycles"]["record"]["starts"].values()) == len(kinds)
    assert codes(found) == []


def noisy_weeks(seed=0):
    random = np.random.default_rng(seed)
    kinds = [(cold, random.uniform(20, 27), 6) for cold in (50, 400, 250, 400, 50, 400)]
    hours, steam, pressure, _ = minutes_of(kinds, random.uniform(10, 40, len(kinds)), rest=8)
    return hours, steam + lfilter([1], [1, -0.9], random.normal(0, 0.8, len(steam))), pressure


@pytest.mark.slow
def test_lives_agree_with_a_count_of_each_samples_own_cycles():
    hours, steam, pressure = noisy_weeks()
    model = header(
        **recorded(hours, steam, pressure),
        wall_thickness=mcd.Normal(50, 2.5),
        steam_coefficient=mcd.LogNormal(median=1000, log_sd=0.3),
        material=steel(thermal_expansion=mcd.Normal(14.6e-6, 0.7e-6)),
    )
    lives = mcd.simulate(model, 512, seed=1)
    error = lives.to_dict()["solver"]["numerical_error"]
    assert error <= 0.01 and set(codes(lives)) <= {"mean-life"}
    names = "component.wall_thickness", "load.steam_coefficient", "material.thermal_expansion"
    for _, row in (
        lives.samples.sort_values("life").iloc[[0, 50, 150, 256, 400, 490, -1]].iterrows()
    ):
        right = Separate(*row[list(names)]).life_under_minutes(steam, pressure)
        # The least error can carry a life across a stop.
        assert row["life"] == pytest.approx(right, rel=error, abs=8)


@pytest.mark.slow
def test_cycles_keep_their_order_while_the_rest_is_condensed():
    """Fast starts that all come at the end of a year have not yet happened in its middle."""
    kinds = [HOT_START] * 40 + [(50, 30, 5)] * 20
    hours, steam, pressure, _ = minutes_of(kinds, 130)
    steam = steam + np.random.default_rng(0).normal(0, 0.5, len(steam))
    model = header(**recorded(hours, steam, pressure), material=steel(C=mcd.Normal(32.7, 0.01)))
    found = mcd.simulate(model, 64, report=mcd.Report(survived=5000)).to_dict()
    assert found["solver"]["condensed"] and found["life_used"]["median"] < 1e-3
    right = Separate().life_under_minutes(steam, pressure)
    assert mcd.solve(model).life == pytest.approx(right, rel=0.01)
    assert found["mean_life"]["value"] == pytest.approx(right, rel=0.015)


@pytest.mark.slow
def test_measured_wall_temperatures_take_the_place_of_the_calculation():
    hours, steam, pressure, _ = minutes_of([FAST], 48)
    separate = Separate()
    bore, middle = (separate.difference(steam, 60.0, of=place) for place in (0, 0.5))
    loads = recorded(hours, steam + bore, pressure)
    loads["mid_wall_temperature"] = recorded(hours, steam + middle, pressure)["temperature"]
    cold, *_ = mcd.solve(header(**loads)).to_dict()["cycles"]["kinds"]
    # The mean is inferred from the middle, which would overstate the stress by 45 MPa.
    assert cold["stress_after"] == pytest.approx(separate.of_a_start(FAST)[0], abs=2)


def test_starts_trips_and_quenches_are_found():
    corners = [(0, 570, 17), (10, 570, 17), (10.03, 565, 0), (14, 430, 0), (15, 570, 17)]
    corners += [(20, 570, 17), (20.05, 440, 17), (20.5, 570, 17), (30, 570, 17), (33, 300, 0)]
    corners += [(40, 260, 0), (42, 570, 17), (50, 570, 17), (54, 60, 0), (60, 60, 0), (64, 570, 17)]
    hours, (times, steam, pressure) = np.arange(70 * 60) / 60, np.transpose(corners)
    noise = np.random.default_rng(0).normal(size=(2, len(hours)))
    steam, pressure = np.interp(hours, times, steam), np.interp(hours, times, pressure)
    values = {
        "load.temperature": steam + 3 * noise[0],
        "load.inner_pressure": pressure + 0.3 * noise[1],
    }
    loads = Loads.of(hours, values)
    assert loads.stops(False).classes.tolist() == [2, 1, 0]
    assert loads.trips() == pytest.approx([10.03], abs=0.03)
    when, drops = loads.quenches()
    assert when == pytest.approx([20.07], abs=0.04) and drops == pytest.approx([130], abs=10)


def exported(write, rows, every=1, history="", more=""):
    first = dt.datetime(2026, 1, 1)
    lines = (
        f"{first + dt.timedelta(minutes=round(60 * t))},{steam:.3f},{pressure:.4f}\n"
        for t, steam, pressure in list(zip(*rows, strict=True))[::every]
    )
    write("log.csv", "time,temperature,inner_pressure\n" + "".join(lines))
    text = '[component]\nkind = "header"\nouter_diameter = 356\nwall_thickness = 50\n'
    text += 'branch_diameter = 44.5\nbranch_wall = 7\npitch = 110\n[material]\ngrade = "P91"\n'
    text += f'[load]\nsteam_coefficient = 1000\n[load.history]\nfile = "log.csv"\n{history}\n{more}'
    return mcd.read_study(write("study.toml", text)).model


@pytest.mark.slow
def test_rows_too_far_apart_to_show_a_ramp_are_warned_of(write):
    fast, slow = (minutes_of([kind] * 2, 48)[:3] for kind in (FAST, (50, 2, 2)))
    for rows, every, is_hidden in ((fast, 5, True), (fast, 2, False), (slow, 15, False)):
        found = mcd.solve(exported(write, rows, every, "repeat = true"))
        assert ("coarse-rows" in codes(found)) == is_hidden


@pytest.mark.slow
def test_declared_starts_stand_in_for_a_record_that_cannot_show_its_own(write):
    hours, steam, pressure, running = minutes_of([FAST] * 2, 48, rest=30)
    starts = f'[[start]]\nname = "cold"\nper_year = {2 * 8766 / hours[-1]}\n'
    starts += 'from_temperature = 50\nramp = "25 K/min"\ncooling = "5 K/min"\n'
    right = mcd.solve(header(starts={"cold": start(FAST)})).life * hours[-1] / running[-1]
    for chosen, said in (("", ["coarse-rows"]), ('[fatigue]\ncycles_from = "declared"', [])):
        model = exported(write, (hours, steam, pressure), 20, "repeat = true", starts + chosen)
        found = mcd.solve(model)
        assert found.life == pytest.approx(right, rel=0.01) and codes(found) == said


def test_monthly_means_do_not_hide_the_declared_starts():
    means = mcd.History(730.0 * np.arange(4), [570.001, 570, 570.002, 570], period=2920)
    found, steady = (
        mcd.solve(header(temperature=x, starts={"cold": start(FAST)})) for x in (means, HOT)
    )
    assert found.life == pytest.approx(steady.life, rel=1e-3)
    assert "declared-starts" in [notice.code for notice in found.notices]


@pytest.mark.slow
@pytest.mark.parametrize("keys", ["", "interpolate = true", 'gaps = "shutdown"\nmax_gap = 1'])
def test_neither_a_gap_nor_the_seam_is_a_thermal_shock(write, keys):
    """The log ends at rest and begins in service, and one whole start is missing from it."""
    rows = np.array(minutes_of([(50, 10, 2)] * 3, 20)[:3])
    kept = (rows[0] > 10) & ~((rows[0] > 30) & (rows[0] < 40))
    found = mcd.solve(exported(write, rows[:, kept], history=f"repeat = true\n{keys}"))
    cycles = found.to_dict()["cycles"]
    assert max(kind["stress_range"] for kind in cycles["kinds"]) == pytest.approx(269.8, abs=1)
    assert cycles["record"]["quenches"] == [] and cycles["shares"]["creep_after_starts"] < 1e-6


@pytest.mark.slow
def test_service_like_the_record_has_its_ramps_and_the_future_has_the_declared_ones(write):
    """So many copies of the rows would not fit, and are drawn out. Their starts must not be."""
    hours, steam, pressure, running = minutes_of([(50, 21, 5)] * 2, 48)
    steam = steam + 0.01 * (np.arange(len(steam)) % 2)
    service = "[service]\ncommissioned = 2022-01-01\ntoday = 2026-01-06\nhours_per_year = 8766\n"
    future = "[load.future]\ninner_pressure = 17\ntemperature = 570\n"
    starts = '[[start]]\nname = "cold"\nper_year = 182.625\nfrom_temperature = 50\n'
    starts += 'ramp = "25 K/min"\ncooling = "5 K/min"\n'
    rows, before = (hours, steam, pressure), 'before = "like-record"'
    past, later = (mcd.solve(header(starts={"x": start(x)})).life for x in ((50, 21, 5), FAST))
    age = 24 * (4 * 365 + 1 + 5)
    right = age + (1 - age * running[-1] / hours[-1] / past) * later
    found = mcd.solve(exported(write, rows, history=before, more=service + future + starts))
    assert found.life == pytest.approx(right, rel=0.005) and codes(found) == []

    found = mcd.simulate(exported(write, rows, history=before, more=service + future), 64)
    assert "starts-left-out" in codes(found)
    assert found.to_dict()["unsettled"]


def astm_record(level):
    """The example of ASTM E1049, raised so that no load is negative."""
    loads = level * (np.array([-2.0, 1, -3, 5, -1, 3, -4, 4]) + 4) / 9
    return mcd.History(10.0 * np.arange(8), loads, period=80)


def life_by_hand(largest, creep_life=np.inf):
    fatigue = sum((size / 9 * largest / 100) ** 3 / 1e4 for size in (3, 4, 7, 9)) / 80
    return 1 / (fatigue + 1 / creep_life)


CUBIC = mcd.Fatigue(cycles=[1e4, 10], stress_range=[100, 1000])


def test_a_bar_adds_the_fatigue_of_its_record_to_its_creep():
    given = {"material": steel(), "stress": astm_record(140), "temperature": 560}
    creep = mcd.solve(mcd.Bar(**given))
    found = mcd.solve(mcd.Bar(**given, fatigue=CUBIC))
    assert found.life == pytest.approx(life_by_hand(140, creep.life), rel=0.005)
    assert found.life < 0.7 * creep.life
    assert "starts-not-counted" in [x.code for x in creep.notices]
    assert {"screening", "starts-not-counted"} & {x.code for x in found.notices} == {"screening"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "by_pressure"), [(mcd.Pipe, 306 / 100), (mcd.Tube, 2 / (1 - (128 / 178) ** 2))]
)
def test_a_cool_pipe_or_tube_lasts_the_cycles_of_its_stress(kind, by_pressure):
    pressure = astm_record(PRESSURE)
    scattered = dataclasses.replace(CUBIC, stress_factor=2, heat_factor=mcd.Uniform(1, 3))
    model = kind(
        material=steel(), **SIZES, inner_pressure=pressure, temperature=400, fatigue=scattered
    )
    samples = mcd.simulate(model, 64).samples
    right = samples["fatigue.heat_factor"] * life_by_hand(2 * by_pressure * PRESSURE)
    assert samples["life"].to_numpy() == pytest.approx(right.to_numpy(), rel=0.01)


def test_a_base_load_record_gets_no_word_of_starts():
    pressure = mcd.History([0, 2000, 2100], [PRESSURE, 0, PRESSURE], period=2200)
    pipe = mcd.Pipe(material=steel(), **SIZES, inner_pressure=pressure, temperature=HOT)
    assert "starts-not-counted" not in [notice.code for notice in mcd.solve(pipe).notices]
