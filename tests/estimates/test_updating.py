import math
import re

import numpy as np
import pytest
from inspected import (
    REPLICA,
    SERVED,
    STRAIN,
    SURVEYS,
    Quadrature,
    lognormal_life,
    omega_bar,
    replica_likelihood,
    thinning_pipe,
    wall_failure_probability,
    wall_posterior,
    walls,
)
from models import example
from scipy import stats

import mcdurability as mcd

# Each test makes several comparisons, so each interval is a wide one.
SURE = mcd.Report(confidence=0.999)


def warnings_of(lives):
    return lives.to_dict()["warnings"]


@pytest.mark.parametrize(
    ("doubt", "readings", "remaining", "in_four_years"),
    [
        (0, [], (6423, 30_049, 277_927), 0.0590),
        (0, [REPLICA], (42_855, 63_914, 141_870), 0.00437),
        (0, [STRAIN], (277_504, 312_764, 436_746), 5e-116),
        (0.2, [STRAIN], (112_100, 169_300, 403_000), 5.3e-5),
    ],
    ids=["survival", "replica", "strain", "strain with a doubtful link"],
)
def test_the_reference_rows(doubt, readings, remaining, in_four_years):
    lives = mcd.simulate(omega_bar(doubt), report=SURE.but(survived=SERVED), inspections=readings)
    for gamma, hours in zip((99, 95, 50), remaining, strict=True):
        found = lives.gamma_life(gamma)
        assert SERVED + hours in found and found.high - found.low < 0.05 * found.value
    assert in_four_years in lives.failure_probability(SERVED + 35_040)
    is_the_trap = readings == [STRAIN] and not doubt
    assert ["link that has no scatter" in x for x in warnings_of(lives)] == [True] * is_the_trap


@pytest.mark.parametrize("design", ["random", "sobol", "latin-hypercube"])
def test_normal_readings_of_a_normal_wall_give_the_conjugate_answer(design):
    lives = mcd.simulate(
        thinning_pipe(), 20_000, design=design, report=SURE, inspections=walls(SURVEYS)
    )
    for time in (225_000, 240_000, 260_000):
        assert wall_failure_probability(SURVEYS, time) in lives.failure_probability(time)
        assert wall_failure_probability([], time) in lives.prior.failure_probability(time)
    summary, (means, covariance) = lives.to_dict(), wall_posterior(SURVEYS)
    # The standard error of a 5 % quantile is 2.1 standard deviations over the root of the count.
    allowed = 4 * 2.1 / math.sqrt(summary["effective_samples"])
    for learnt, mean, variance in zip(summary["learnt"], means, np.diag(covariance), strict=True):
        scores = (np.array(list(learnt["after"].values())) - mean) / math.sqrt(variance)
        assert scores == pytest.approx([0, -1.645, 1.645], abs=allowed)
    assert summary["effective_samples"] > 8000 and summary["survived"] == 100_000
    assert summary["warnings"] == []
    table = lives.samples
    assert table["weight"] @ table["life"] == pytest.approx(lives.mean_life().value)


@pytest.mark.parametrize("inputs", [1, 5, 40])
def test_a_sharp_reading_far_in_the_tail_agrees_with_quadrature(inputs):
    sharp = mcd.Inspection(time=SERVED, measured="life-used", low=0.0149, high=0.015, sd=1e-5)
    exact = Quadrature(replica_likelihood(sharp))
    assert math.log10(exact.gamma_life(50) / 4e5) / 0.3 > 4.6
    lives = mcd.simulate(lognormal_life(inputs), 8000, report=SURE, inspections=[sharp])
    assert lives.effective_samples > 2000 and exact.mean in lives.mean_life()
    assert all(exact.gamma_life(gamma) in lives.gamma_life(gamma) for gamma in (50, 95))
    assert ["contradicts the model" in x for x in warnings_of(lives)] == [True]


def test_a_sharp_wall_five_deviations_thin_gives_the_conjugate_answer():
    thin = [(100_000, 5 - 5 * math.hypot(0.2, 0.1), 0.002)]
    lives = mcd.simulate(thinning_pipe(), 20_000, report=SURE, inspections=walls(thin))
    for time in (163_000, 172_000):
        assert wall_failure_probability(thin, time) in lives.failure_probability(time)
    assert lives.effective_samples > 8000


def test_a_survival_that_is_rare_is_reached():
    late = mcd.Inspection(time=8e6, measured="life-used", low=0.5, high=1, sd=0.1)
    exact = Quadrature(replica_likelihood(late), late.time)
    lives = mcd.simulate(lognormal_life(5), 8000, report=SURE, inspections=[late])
    assert exact.gamma_life(50) in lives.gamma_life(50) and lives.effective_samples > 2000
    assert any("fail before the 8e+06 h" in x for x in warnings_of(lives))


def test_a_lognormal_error_is_conjugate_to_a_lognormal_wall():
    pipe = thinning_pipe(wall_thickness=mcd.LogNormal(median=6, log_sd=0.04), thinning_rate=1e-5)
    new = mcd.Inspection(time=0, measured="wall-thickness", value=6.3, log_sd=0.03)
    median = 6 * (6.3 / 6) ** (0.04**2 / (0.04**2 + 0.03**2))
    wall = median * math.exp(-1.6449 * 0.04 * 0.03 / 0.05)
    lives = mcd.simulate(pipe, 20_000, report=SURE, inspections=[new])
    assert (wall - 3) / 1e-5 in lives.gamma_life(95)


def test_the_prior_is_the_study_without_its_inspections():
    report = mcd.Report(survived=SERVED, times=[200_000])
    plain = mcd.simulate(omega_bar(), 4000, report=report).to_dict()
    prior = mcd.simulate(omega_bar(), 4000, report=report, inspections=[REPLICA]).to_dict()["prior"]
    assert prior["failure_probability"] == plain["failure_probability"]
    for name, figure in (("mean_life", "value"), ("life_used", "median")):
        assert prior[name][figure] == pytest.approx(plain[name][figure], rel=1e-9)


def test_a_later_survival_adds_to_the_readings():
    exact = Quadrature(replica_likelihood(REPLICA), 250_000)
    lives = mcd.simulate(omega_bar(), 20_000, report=SURE, inspections=[REPLICA])
    later = lives.with_report(survived=250_000)
    assert exact.gamma_life(95) in later.gamma_life(95)
    used = later.life_used()
    assert used["median"] == pytest.approx(250_000 / exact.gamma_life(50), rel=0.015)
    assert lives.with_report(survived=10).report.survived == SERVED


@pytest.mark.parametrize(
    ("readings", "alone"), [("spread", (4.7, 0.1)), (None, (4.7, 0.1)), ("repeats", (4.9, 0.05))]
)
def test_several_readings_are_the_worst_place_or_their_mean(readings, alone):
    several = walls([(1e5, [5.0, 4.7, 4.9], 0.1), (1e5, 5.0, 0.1)], readings=readings)
    lives = mcd.simulate(thinning_pipe(), 20_000, report=SURE, inspections=several)
    assert wall_failure_probability([(1e5, *alone)], 260_000) in lives.failure_probability(260_000)
    assert ["taken as places" in x for x in warnings_of(lives)] == [True] * (readings is None)
    assert ("mean of 4" if readings == "repeats" else "worst of 4") in repr(lives)


@pytest.mark.slow
def test_a_scale_tells_the_temperature():
    """x² = 2 A exp(-Q/RT) t, so the posterior of T follows by quadrature."""
    oxide = mcd.ParabolicOxide(A=1.6e10, activation_energy=169e3)
    pipe = thinning_pipe(temperature=mcd.Normal(560, 10), oxide=oxide)
    celsius = np.linspace(500, 620, 20_001)
    scale = np.sqrt(2 * 1.6e10 * np.exp(-169e3 / 8.314462618 / (celsius + 273.15)) * 5e4)
    weights = stats.norm.pdf(celsius, 560, 10) * stats.norm.pdf(260, scale, 10)
    exact = np.interp([0.5, 0.05, 0.95], np.cumsum(weights) / weights.sum(), celsius)
    reading = mcd.Inspection(time=5e4, measured="oxide-thickness", value=260, sd=10)
    summary = mcd.simulate(pipe, 20_000, inspections=[reading]).to_dict()
    (learnt,) = (x for x in summary["learnt"] if x["input"] == "load.temperature")
    error = 2.1 * (exact[2] - exact[0]) / 3.29 / math.sqrt(summary["effective_samples"])
    assert list(learnt["after"].values()) == pytest.approx(exact, abs=4 * error)
    assert learnt["unit"] == "°C" and learnt["before"]["median"] == pytest.approx(560, abs=0.7)


@pytest.mark.slow
def test_the_gauges_of_a_tube_are_those_of_its_trajectory():
    oxide = mcd.LowAlloyOxide(conductivity=1.5)
    heat = {"steam_temperature": 540, "gas_temperature": 1000}
    heat |= {"steam_coefficient": 3000, "gas_coefficient": 100}
    steel = mcd.steel("T22", C=15.7, strain_factor=1)
    tube = mcd.Tube(
        outer_diameter=42, wall_thickness=5, material=steel, inner_pressure=12, oxide=oxide, **heat
    )
    end = mcd.trajectory(tube, horizon=8e4).isel(time=-1)
    strain = mcd.Inspection(time=8e4, measured="diameter-strain", value=0.02, sd=0.01)
    summary = mcd.simulate(tube, 100, inspections=[strain]).to_dict()
    found = {x["name"]: x["after"]["median"] for x in summary["state"]}
    assert found == pytest.approx(
        {
            "wall_thickness": float(end.radius[-1] - end.radius[0]),
            "life_used": float(end.damage.max()),
            **{x: float(end[x]) for x in found if x.endswith(("temperature", "oxide_thickness"))},
        },
        rel=1e-3,
    )
    grown = float(end.growth[-1] / end.radius[-1])
    assert summary["readings"][0]["after"]["median"] == pytest.approx(grown, rel=1e-3)


@pytest.mark.slow
def test_a_reading_under_a_condensed_record_is_placed_where_the_rows_put_it():
    hours = np.arange(0, 8766, 6.0)
    is_on = hours < 7000
    temperature = np.where(is_on, 575 + 8 * np.sin(hours), 20)
    pipe = thinning_pipe(
        material=mcd.steel("T22"),
        inner_pressure=mcd.History(hours, 9.0 * is_on, period=8766),
        temperature=mcd.History(hours, temperature, period=8766),
    )
    in_an_outage = 5 * 8766 + 7900
    readings = walls([(in_an_outage, 5.5, 0.3)])
    condensed, every_row = (
        mcd.simulate(pipe, 256, solver=mcd.Solver(condense=x), inspections=readings)
        for x in (True, False)
    )
    assert "condensed" in condensed.to_dict()["solver"]
    for gauge in ("wall_thickness", "life_used"):
        one, other = (x.samples[f"{gauge}@{in_an_outage}"] for x in (condensed, every_row))
        np.testing.assert_allclose(one, other, rtol=2e-3)


@pytest.mark.slow
def test_the_plain_route_gives_the_same_update():
    tuned, plain = (
        mcd.simulate(omega_bar(), 500, solver=mcd.Solver(route=route), inspections=[REPLICA])
        for route in ("tuned", "plain")
    )
    assert plain.mean_life().value == pytest.approx(tuned.mean_life().value, rel=2e-3)


def test_a_reading_that_no_input_can_explain_is_questioned():
    pipe = thinning_pipe(wall_thickness=6, thinning_rate=1e-5, temperature=mcd.Normal(500, 1))
    (warning,) = warnings_of(mcd.simulate(pipe, 2000, inspections=walls([(1e5, 4.2, 0.1)])))
    assert "contradicts the model, and has no effect" in warning and "sample has 5 mm" in warning
    (warning,) = warnings_of(mcd.simulate(pipe, 2000, inspections=walls([(1e5, 4.8, 0.1)])))
    assert "h has no effect on the life" in warning


def test_repeats_that_disagree_are_questioned():
    for values, warnings in (([4.6, 5.3], 1), ([4.9, 5.0, 4.95], 0)):
        repeats = walls([(1e5, values, 0.05)], readings="repeats")
        found = warnings_of(mcd.simulate(thinning_pipe(), 2000, inspections=repeats))
        assert ["differ by more than their error" in x for x in found] == [True] * warnings


def test_places_that_are_read_hours_apart_are_of_one_outage():
    survey = walls([(99_996, 4.7, 0.1), (99_998, 5.1, 0.1), (1e5, 5.2, 0.1)], readings="spread")
    apart, worst = (
        mcd.simulate(thinning_pipe(), 2000, inspections=x)
        for x in (survey, walls([(1e5, 4.7, 0.1)]))
    )
    assert apart.gamma_life(95) == worst.gamma_life(95)


def test_the_readings_get_no_credit_for_survival():
    vague = mcd.Inspection(time=SERVED, measured="life-used", low=0, high=1, sd=1e-6)
    summary = mcd.simulate(omega_bar(), 4000, inspections=[vague]).to_dict()
    prior, alive = (summary[x]["mean_life"]["value"] for x in ("prior", "survival_alone"))
    assert prior < 0.97 * alive and alive == pytest.approx(summary["mean_life"]["value"])
    (learnt,) = summary["learnt"]
    assert learnt["before"] == learnt["after"]


def test_readings_that_contradict_each_other_are_questioned():
    grown = walls([(90_000, 4.8, 0.02), (100_000, 5.2, 0.02)])
    found = warnings_of(mcd.simulate(thinning_pipe(), 4000, inspections=grown))
    assert len(found) == 2 and all("with any other readings" in x for x in found)


def test_a_part_that_cannot_have_survived_has_no_figures():
    pipe = thinning_pipe(wall_thickness=mcd.Uniform(5, 6), thinning_rate=1e-5)
    report = mcd.Report(annual_limit=1e-3)
    lives = mcd.simulate(pipe, 2000, report=report, inspections=walls([(4e5, 3.5, 0.1)]))
    assert lives.gamma_life(95).value is None and lives.inspect_by().value is None
    assert lives.effective_samples == 0 and "contradicts the model" in repr(lives)


def _entry(**changes):
    keys = {"time": 1e5, "measured": '"wall-thickness"', "value": 4.8, "sd": 0.1} | changes
    return "[[inspection]]\n" + "".join(f"{k} = {x}\n" for k, x in keys.items() if x is not None)


@pytest.mark.parametrize(
    ("name", "entry", "message"),
    [
        ("scaled-superheater", _entry(time=-5), "before the part was new"),
        ("scaled-superheater", _entry(value=7), "thicker than the wall could have been"),
        ("scaled-superheater", _entry(sd=0), "sd: must be above 0"),
        ("grade-tube", _entry(measured='"oxide-thickness"'), "has no [oxide]"),
        ("grade-tube", _entry(measured='"diameter-strain"', value=1), 'give "1 %"'),
        ("grade-tube", _entry(measured='"life-used"'), "takes both low and high"),
        ("kinetic-bar", _entry(), "only a tube or a pipe"),
        ("grade-tube", _entry(readings='"spread"') + _entry(readings='"repeats"'), "some readings"),
    ],
)
def test_a_reading_that_cannot_be_used_is_refused(cli, write, name, entry, message):
    code, _, error = cli("run", write("study.toml", f"{example(name)}\n{entry}"))
    assert code == 2 and message in error


def test_an_inspection_after_the_horizon_is_refused():
    with pytest.raises(mcd.InputError, match="the horizon is 100,000 h"):
        mcd.simulate(lognormal_life(), 100, horizon=1e5, inspections=[REPLICA])


def test_a_bank_says_what_it_assumes_of_the_readings():
    lives = mcd.simulate(omega_bar(), 4000, inspections=[REPLICA])
    bank = mcd.Bank(omega_bar(), lives, 10)
    assert bank.expected_failures(2e5).value == 10 * lives.failure_probability(2e5).value
    assert bank.shared == [] and "every tube to have given the readings" in repr(bank)
    bank = mcd.Bank(omega_bar(), lives, 10, shared=["material"])
    assert bank.shared and "are taken as those of one tube" in repr(bank)


@pytest.mark.slow
def test_the_example_is_sound_and_has_its_report(cli_json, tmp_path):
    summary = cli_json("run", "inspected-superheater", "--samples", 10_000, "--out", tmp_path)
    assert summary["warnings"] == []
    (metal,) = (x for x in summary["state"] if x["name"] == "outer_temperature")
    assert metal["after"]["median"] < metal["before"]["median"] - 3
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    due, read = summary["inspect_by"], re.search(r"Inspect by ([\d,]+) hours", page)[1]
    assert abs(float(read.replace(",", "")) - due["value"]) <= (due["high"] - due["low"]) / 8
    assert cli_json("run", tmp_path / "study.toml")["gamma_life"] == summary["gamma_life"]


ASSUMED = {"monkman_grant": 0.02, "assumed": ("monkman_grant",)}


@pytest.mark.parametrize(
    ("steel", "sd", "expected"),
    [
        ({}, 0.0005, []),
        (ASSUMED, 0.0005, ["no scatter, so the result is too sure"]),
        (ASSUMED, 0.1, ["is in proportion to material.monkman_grant"]),
        ({"monkman_grant": mcd.LogNormal(median=0.02, log_sd=0.4)}, 0.0005, []),
    ],
)
def test_a_strain_under_a_grade_needs_a_doubt_in_its_creep(steel, sd, expected):
    pipe = mcd.Pipe(
        outer_diameter=356,
        wall_thickness=32,
        material=mcd.steel("P91", **steel),
        inner_pressure=16,
        temperature=590,
    )
    strain = mcd.Inspection(time=1e5, measured="diameter-strain", value=0.004, sd=sd)
    found = warnings_of(mcd.simulate(pipe, 4000, inspections=[strain]))
    assert len(found) == len(expected)
    assert all(
        x in text and "only assumed" in text for x, text in zip(expected, found, strict=True)
    )
