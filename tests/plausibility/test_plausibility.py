"""Warnings of likely slips, and of damage that is done outside the tested range."""

import dataclasses
import json
import re
import shutil

import numpy as np
import pyarrow.parquet as pq
import pytest
from marks import slow_if_in
from models import DATA, drawn, rupture_study
from scipy.integrate import quad

import mcdurability as mcd
from mcdurability.examples import catalogue

YEAR = 8766.0
ELASTIC = {"youngs_modulus": 160_000, "poissons_ratio": 0.3}
TESTED = {"tested_stress": (50, 100), "tested_temperature": (520, 600)}


def steel(**changes):
    """At 550 °C it lasts 1 / (9e-15 σ⁵) hours."""
    given = {"B": 1e-17, "n": 5, "A": 1.5e-15, "k": 5, "activation_energy": 3e5}
    return mcd.KachanovRabotnov(**ELASTIC | given | {"reference_temperature": 550} | changes)


def damage_rate(stress, celsius):
    return 9e-15 * stress**5 * np.exp(-3e5 / 8.314462618 * (1 / (celsius + 273.15) - 1 / 823.15))


def bar(stress=70, temperature=550, **changes):
    return mcd.Bar(material=steel(**TESTED | changes), stress=stress, temperature=temperature)


def tube(material, **changes):
    given = {"inner_radius": 16, "outer_radius": 22, "ends": "closed", "inner_pressure": 17}
    return mcd.Tube(material=material, **given | {"temperature": 600} | changes)


def said(model):
    return list(mcd.solve(model).warnings)


def sampled(model, samples=4096, **settings):
    return mcd.simulate(model, samples, **settings).to_dict()["warnings"]


def having(words, warnings):
    return [text for text in warnings if words in text]


def share(side, warning):
    return int(re.search(rf"(\d+) % of the [a-z ]+ is done {side} it", warning)[1]) / 100


def cycle(hours, values):
    return mcd.History(np.r_[0, np.cumsum(hours)[:-1]], values, period=sum(hours))


@pytest.mark.parametrize(
    ("key", "energy", "reading"),
    [
        ("activation_energy", 300, "300 kJ/mol is 300,000 J/mol"),
        ("activation_energy", 72, "72 kcal/mol is 301,248 J/mol"),
        ("damage_activation_energy", 3, "3 eV is 289,455 J/mol"),
    ],
)
def test_an_activation_energy_in_another_unit_is_named(key, energy, reading):
    (warning,) = said(bar(**{key: energy}))
    assert warning.startswith(f"material.{key} is {energy} J/mol") and reading in warning


def test_an_activation_energy_of_zero_is_meant_and_a_missing_one_is_not():
    assert said(bar(activation_energy=0)) == []
    assert having("does not change the rates", said(bar(activation_energy=None)))


def test_the_plant_cases_of_a_slip_in_energy_and_of_a_tube_that_would_burst():
    right = mcd.solve(tube(steel(B=0, n=1)))
    assert right.life == pytest.approx(9463, abs=1) and not having("J/mol", right.warnings)
    assert having("kJ/mol", said(tube(steel(B=0, n=1, activation_energy=300))))
    (burst,) = having(
        "bar or psi", said(tube(steel(B=0, n=1), inner_pressure=300, temperature=400))
    )
    assert f"is {0.75**0.5 * 300 / np.log(22 / 16):.0f} MPa" in burst and "any steel" in burst


def test_a_yield_strength_takes_the_place_of_the_bound_for_any_steel():
    assert having("above the yield strength of 65 MPa", said(bar(yield_strength=65)))
    assert said(bar(yield_strength=75)) == []
    assert having("any steel", said(bar(700, 400)))
    assert not having("plasticity", said(bar(700, 400, yield_strength=800)))


def test_a_hot_hour_above_yield_warns_and_a_cold_hydrotest_does_not():
    def with_an_hour_at(celsius):
        hours = [5000, 1, 4999]
        return said(bar(cycle(hours, [70, 190, 70]), cycle(hours, [550, celsius, 550]), **strong))

    strong = {"yield_strength": 180}
    assert with_an_hour_at(20) == []
    (warning,) = with_an_hour_at(550)
    assert "reaches 190 MPa" in warning


@pytest.mark.slow
def test_a_cold_wall_that_thins_past_yield_warns_and_names_the_loss():
    model = tube(steel(yield_strength=180), temperature=300, thinning_rate=1e-4)
    (warning,) = said(model)
    assert "yield strength" in warning and "loss of wall" in warning


def test_a_median_of_many_centuries_warns_and_a_long_tail_does_not():
    def lasting(years, log_sd):
        A = mcd.LogNormal(median=1 / (6 * 70**5 * years * YEAR), log_sd=log_sd)
        return bar(A=A)

    assert having("about 1,000 years", said(lasting(1000, 0.5)))
    assert having("median life is about", sampled(lasting(1000, 0.5)))
    lives = mcd.simulate(lasting(200, 1.5), 4096)
    assert lives.samples["life"].max() > 10_000 * YEAR
    assert not having("median life", lives.to_dict()["warnings"])
    (survives,) = mcd.solve(lasting(1000, 0.5), horizon=500 * YEAR).warnings
    assert "survives to the horizon" in survives


def test_a_time_that_may_be_no_creep_life_is_not_judged():
    model = drawn(mcd.LogNormal(median=1e9, log_sd=0.1))
    assert said(model) == [] == sampled(model)


def _heated_tube(write, keys=""):
    study = rupture_study(16, 22) + "thermal_expansion = 1.4e-5\n" + keys
    study += "tested_stress = [22, 333]\ntested_temperature = [450, 650]\n"
    load = "[load]\ninner_pressure = 17\ntemperature = 560\nouter_temperature = 590\n"
    return mcd.solve(mcd.read_study(write("tube.toml", study + load)).model)


@pytest.mark.slow
def test_the_plant_case_of_a_thermal_stress_that_never_relaxes(write):
    (warning,) = _heated_tube(write).warnings
    # E α ΔT / 2 (1 - ν), and Lamé's 2 ln k / (1 - 1/k²).
    assert "thermal stress of about 48 MPa" in warning and "35 % above" in warning
    assert "monkman_grant" in warning
    rates = "B = 2.5e-17\nn = 5.65\nactivation_energy = 297000\nreference_temperature = 550\n"
    relaxed = _heated_tube(write, rates)
    assert relaxed.life == pytest.approx(142_843, rel=1e-3) and not relaxed.warnings


def test_no_creep_is_no_matter_in_a_bar_or_a_thin_even_wall():
    assert said(bar(B=0)) == []
    assert said(tube(steel(B=0, n=1), outer_radius=17.5, inner_pressure=6)) == []


def test_a_strain_limit_warns_if_it_cannot_be_reached_or_rests_on_a_guess():
    def limited(**changes):
        return said(dataclasses.replace(bar(**changes), limit=mcd.Limit(creep_strain=0.01)))

    (never,) = limited(B=0)
    assert "limit.creep_strain can never be reached" in never and "monkman_grant" in never
    by_rupture = {"B": None, "n": None, "monkman_grant": 0.1}
    (guessed,) = limited(**by_rupture, assumed=["monkman_grant"])
    assert "rests on an assumed material.monkman_grant of 0.1" in guessed
    assert limited(**by_rupture) == [] == said(bar(**by_rupture, assumed=["monkman_grant"]))


def test_the_plant_case_of_a_run_out_warns_whether_or_not_it_widened_the_range():
    def at_35_mpa(tested):
        curve = {"C": 19.5757396, "a0": 30836.85783, "a1": -5621.614518, "tested_stress": tested}
        return said(mcd.Bar(material=mcd.LarsonMiller(**curve), stress=35, temperature=575))

    assert having("100 % of the damage is done below it, at 35 MPa", at_35_mpa((90, 170)))
    assert having("about 400 years, far beyond any creep test", at_35_mpa((30, 170)))


@pytest.mark.parametrize(("given", "hint"), [(823, "kelvin"), (1022, "°F"), (640, None)])
def test_a_temperature_in_another_unit_gets_a_hint(given, hint):
    (warning,) = said(bar(temperature=given))
    assert f"above it, at {given:,} °C" in warning
    assert re.findall(r"is in (\S+), give the unit: it is 550 °C", warning) == [hint] * bool(hint)


def test_a_heated_wall_is_judged_at_its_hotter_surface():
    law = steel(tested_temperature=(520, 600), thermal_expansion=0)
    (warning,) = said(tube(law, temperature=590, outer_temperature=620))
    assert warning.startswith("The hotter surface's temperature") and "at 620 °C" in warning


def test_tests_at_one_stress_cover_a_little_and_say_what_is_assumed():
    iso = {"tested_stress": (50, 50), "assumed": ["k"]}
    assert said(bar(51, **iso)) == []
    (warning,) = said(bar(55, **iso))
    assert "only 50 MPa" in warning and "effect of stress is assumed" in warning


@pytest.mark.parametrize(
    ("hours", "stresses", "celsius", "side"),
    [
        # The peak is in range, and most of the damage is not.
        ([990, 10, 100], [45, 80, 0], [570, 570, 20], "below"),
        # One hour in 10,000, which moments that are even in time would miss.
        ([9999, 1, 100], [60, 300, 0], [550, 550, 20], "above"),
    ],
)
def test_the_share_of_damage_is_that_of_a_hand_calculation(hours, stresses, celsius, side):
    model = bar(cycle(hours, stresses), cycle(hours, celsius))
    solved, each = mcd.solve(model), np.tile(hours, 1000)
    lived = np.clip(solved.life - (np.cumsum(each) - each), 0, each).reshape(-1, 3).sum(0)
    done = lived * damage_rate(np.array(stresses, float), np.array(celsius))
    assert done.sum() == pytest.approx(1, rel=1e-3)
    (warning,) = solved.warnings
    row = int(side == "above")
    assert share(side, warning) == pytest.approx(done[row], abs=0.01)
    assert f"at {stresses[row]} MPa" in warning


def test_a_shutdown_and_a_harmless_excursion_raise_no_alarm():
    hours = [7000, 2, 3000]
    assert said(bar(cycle(hours, [70, 110, 0]), cycle(hours, [550, 610, 20]))) == []


def test_what_follows_a_record_counts_and_rows_after_the_life_do_not():
    (warning,) = said(bar(temperature=mcd.History([0, 40_000], [550, 550], future=620)))
    assert share("above", warning) == pytest.approx(1 - 40_000 * damage_rate(70, 550), abs=0.01)
    assert said(bar(temperature=mcd.History([0, 1e5, 2e5], [550, 700, 550], future=550))) == []


def test_a_law_with_no_damage_is_weighed_by_its_creep():
    law = mcd.Norton(B=1e-13, n=3, tested_stress=(50, 100))
    stress, limit = cycle([80, 20], [40, 80]), mcd.Limit(creep_strain=0.01)
    (warning,) = said(mcd.Bar(material=law, stress=stress, limit=limit))
    assert "of the creep strain" in warning
    assert share("below", warning) == pytest.approx(80 / (80 + 20 * 2**3), abs=0.015)


@pytest.mark.slow
def test_a_wall_that_thins_out_of_the_range_warns_by_the_damage_done_there():
    def stress(t):
        return 0.75**0.5 * 17 / np.log((22 - 2e-5 * t) / 16)

    def thinning(highest):
        law = steel(tested_stress=(30, float(highest)))
        return mcd.solve(tube(law, temperature=550, thinning_rate=2e-5))

    solved = thinning(70)
    leaves = (22 - 16 * np.exp(0.75**0.5 * 17 / (1.03 * 70))) / 2e-5
    outside, whole = (quad(lambda t: stress(t) ** 5, t, solved.life)[0] for t in (leaves, 0))
    (warning,) = solved.warnings
    assert stress(0) < 70 and share("above", warning) == pytest.approx(outside / whole, abs=0.01)
    assert not thinning(stress(0.995 * solved.life) / 1.03).warnings


def test_a_thin_tail_outside_the_range_is_let_be_and_the_short_lives_are_not():
    def with_stress_outside_from(score):
        return bar(mcd.Normal(103 - 5 * score, 5))

    assert sampled(with_stress_outside_from(2.5)) == []
    # 6 % of the samples are outside: 3.5 of the 5 % around the 95 % life.
    model = with_stress_outside_from(1.555)
    (warning,) = sampled(model, 8192, design="sobol")
    assert warning.startswith("In the samples that set the 95 % life")
    assert share("above", warning) == pytest.approx(0.7, abs=0.03) and said(model) == []
    assert having("set the 95 % life", mcd.sensitivity(model, derivatives=False).warnings)
    (warning,) = sampled(with_stress_outside_from(0.524), 8192, design="sobol")
    assert warning.startswith("Over all samples")
    assert share("above", warning) == pytest.approx(0.3, abs=0.015)


def test_rare_judges_the_parts_that_fail():
    model = bar(mcd.Normal(95, 5))
    rare, common = (mcd.rare(model, 1 / damage_rate(x, 550)).warnings for x in (115, 103))
    assert having("At a design point, the mean stress", rare) and having("at 115 MPa", rare)
    assert having("In the samples that fail, the mean stress", common)


def test_a_random_process_is_judged_by_its_own_path():
    def with_sd(sd):
        stress = mcd.RandomProcess(mcd.Normal(85, sd), mcd.SquaredExponential(length=2000))
        return having("tested range", sampled(bar(stress), 256))

    assert with_sd(2) == []
    (warning,) = with_sd(12)
    weight = lambda x: x**5 * np.exp(-(((x - 85) / 12) ** 2) / 2)  # noqa: E731
    ergodic = quad(weight, 103, 200)[0] / quad(weight, 0, 200)[0]
    # A life is about ten lengths of the kernel, and the shares of 128 of them are averaged.
    assert share("above", warning) == pytest.approx(ergodic, abs=0.06)


def test_a_slip_reaches_every_kind_of_result(tmp_path):
    model = bar(mcd.Normal(70, 2), activation_energy=300)
    lives = mcd.simulate(model, 4096, out=tmp_path)
    results = [
        lives,
        mcd.load(tmp_path),
        mcd.Bank(model, lives, 10),
        mcd.rare(model, 40_000),
        mcd.sensitivity(model, 512, derivatives=False),
        mcd.target(model, "load.stress.mean", 50_000, samples=512),
    ]
    assert [len(having("kJ/mol", x.to_dict()["warnings"])) for x in results] == [1] * len(results)
    swept = mcd.sweep(model, {"material.activation_energy": [300, 3e5]}, 512).attrs["warnings"]
    assert having("kJ/mol", swept)[0].startswith("At 1 of 2 points")


def test_a_run_that_is_cut_short_has_its_warnings(tmp_path):
    def stop(done, wanted):
        raise KeyboardInterrupt

    with pytest.raises(mcd.Interrupted):
        model = bar(mcd.Normal(70, 2), activation_energy=300)
        mcd.simulate(model, 1000, chunk_size=100, progress=stop, out=tmp_path)
    assert having("kJ/mol", mcd.load(tmp_path).to_dict()["warnings"])


def test_a_released_folder_keeps_the_cautions_that_it_counted(tmp_path):
    folder = shutil.copytree(DATA / "run-format-1", tmp_path / "run")
    for part in (folder / "samples").iterdir():
        table = pq.read_table(part)
        counts = {"invalid": {}, "cautions": {"the law is extrapolated": len(table) // 2}}
        pq.write_table(table.replace_schema_metadata({"mcdurability": json.dumps(counts)}), part)
    warnings = mcd.load(folder).to_dict()["warnings"]
    assert "In 50 % of the samples, the law is extrapolated." in warnings


STUDIES = [x for x, path in catalogue().items() if "[component]" in path.read_text("utf-8")]


@pytest.mark.parametrize(
    "name",
    slow_if_in(
        ("inspected-superheater", "scaled-superheater", "superheater", "tube-field"), STUDIES
    ),
)
def test_the_median_part_of_an_example_is_plausible(name):
    assert said(mcd.read_study(name).model) == []


@pytest.mark.slow
def test_the_samples_of_the_superheater_are_plausible():
    assert mcd.read_study("superheater").simulate(1000).to_dict()["warnings"] == []


@pytest.mark.slow
def test_years_of_a_noisy_record_with_shutdowns_are_plausible():
    random, hours = np.random.default_rng(0), np.arange(0, 3 * YEAR, 2)
    runs = (hours % YEAR < 8000) & (hours % 1000 > 30)
    pressure = np.where(runs, random.normal(17, 0.4, len(hours)), 0)
    celsius = np.where(runs, random.normal(560, 5, len(hours)), 30)
    curve = {"C": mcd.Normal(15.7, 0.39), "a0": 19454, "a1": 784, "a2": -1133}
    ranges = {"tested_stress": (35, 261), "tested_temperature": (470, 600), "yield_strength": 180}
    labels = {"grade": "grade-22", "assumed": ["monkman_grant"], "monkman_grant": 0.1}
    model = tube(
        mcd.LarsonMiller(**ELASTIC | curve | ranges | labels),
        outer_radius=21,
        inner_pressure=mcd.History(hours, pressure, period=3 * YEAR),
        temperature=mcd.History(hours, celsius, period=3 * YEAR, offset=mcd.Normal(0, 4)),
    )
    summary = mcd.simulate(model, 4096).to_dict()
    assert "condensed" in summary["solver"] and summary["warnings"] == []
