import dataclasses
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from models import THIN, steel, tube
from scipy import stats

import mcdurability as mcd
from benchmarks import plant_records
from benchmarks.plant_records import CASES, STEEL, load_following, with_excursion
from benchmarks.records import lives_both_ways
from mcdurability.condensing.states import weigh
from mcdurability.condensing.survey import Survey
from mcdurability.inputs.clock import Clock
from mcdurability.inputs.joint_record import JointRecord
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import lean, prepare
from mcdurability.planning.resolution import make_plan
from mcdurability.planning.settings import HORIZON
from mcdurability.solver.outcome import Status

ELASTIC = dataclasses.replace(STEEL, B=0)
HOT = steel(activation_energy=3e5, reference_temperature=500)
# The von Mises stress at the bore of the closed 16 by 20 mm tube, over its pressure.
LAME = np.sqrt(3) * 20**2 / (20**2 - 16**2)


def _robinson_life(record, A, k, offset):
    """With no creep the stress stays elastic, and the life is where the fractions add up to 1."""
    edges = np.r_[record.times, record.period]
    heat = np.exp(375e3 / 8.314462618 * (1 / 873.15 - 1 / (record.temperature + offset + 273.15)))
    rates = (k + 1) * A * (LAME * record.pressure) ** k * heat
    used = np.r_[0, np.cumsum(rates * np.diff(edges))]
    repeats, rest = divmod(1, used[-1])
    return repeats * record.period + np.interp(rest, used, edges)


def _gaps_to_robinson(record, lives):
    drawn = lives.samples[["material.A", "material.k", "load.temperature.offset"]].to_numpy()
    exact = np.array([_robinson_life(record, *inputs) for inputs in drawn])
    return np.abs(lives.samples["life"].to_numpy() / exact - 1)


@pytest.mark.parametrize(
    "record",
    [
        load_following,
        pytest.param(plant_records.two_shift, marks=pytest.mark.slow),
        pytest.param(plant_records.historian_export, marks=pytest.mark.slow),
        pytest.param(
            lambda: with_excursion(load_following(), 3010, 2, 720), marks=pytest.mark.slow
        ),
        pytest.param(plant_records.ten_years, marks=pytest.mark.slow),
    ],
)
def test_with_no_creep_a_condensed_record_gives_the_robinson_sum(record):
    record = record()
    lives = mcd.simulate(plant_records.tube(record, material=ELASTIC), 1000)
    summary = lives.to_dict()
    no_creep, *others = summary["warnings"]
    # The historian's unit runs so cool that its tubes last for centuries.
    assert ["far beyond" in text for text in others] == [True] * (lives.nominal_life > 300 * 8766)
    assert summary["samples"]["failed"] == 1000 and no_creep.startswith("material.B is 0")
    assert summary["solver"]["condensed"]["rows"] > 1000
    assert np.quantile(_gaps_to_robinson(record, lives), 0.99) < 1e-3


@pytest.mark.slow
def test_a_record_repeats_past_a_million_changes():
    times = np.arange(600) / 60
    record = plant_records.Record(times, 17 + np.sin(7 * times), 560 + 5 * np.cos(11 * times))
    lives = mcd.simulate(plant_records.tube(record, material=ELASTIC), 300)
    assert lives.counts["failed"] == 300 and lives.samples["life"].median() * 60 > 3e6
    assert _gaps_to_robinson(record, lives).max() < 1e-3


@pytest.mark.slow
def test_a_condensed_plan_gives_the_same_lives_after_pickling_as_on_a_cluster():
    model = lean(plant_records.tube(load_following(), material=ELASTIC))
    plan, _ = make_plan(model, None, HORIZON)
    drawn = np.random.default_rng(0).standard_normal((plan.dimension, 20))
    copied = pickle.loads(pickle.dumps(plan))
    assert copied.course is not None
    np.testing.assert_array_equal(copied.solve(drawn).outcome.life, plan.solve(drawn).outcome.life)


def test_the_clock_reaches_a_whole_number_of_repeats_despite_rounding():
    joint = JointRecord(np.arange(4.0), {}, np.inf)
    clock, repeats = Clock.of(joint, np.array([[0, 0.1, 0, 0]])), np.arange(1, 1000)
    found = clock.when(clock.read(3.0 * repeats, 0), 0)
    assert np.abs(found - 3 * repeats).max() <= 1 + 1e-9


def test_a_horizon_inside_a_window_censors_the_right_samples():
    record, horizon = load_following(), 41_234.5
    model = plant_records.tube(record, material=ELASTIC)
    whole = mcd.simulate(model, 1000).samples["life"].to_numpy()
    cut = mcd.simulate(model, 1000, horizon=horizon).samples
    is_clear = np.abs(whole / horizon - 1) > 2e-3
    assert ((cut["status"] == "survived") == (whole > horizon))[is_clear].all()
    assert np.quantile(np.abs(cut["life"] / np.minimum(whole, horizon) - 1), 0.99) < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_condensed_lives_agree_with_every_row(case):
    model = CASES[case](load_following())
    usual, followed = lives_both_ways(model, 48)
    summary, lives = usual.to_dict(), usual.samples["life"].to_numpy()
    assert "condensed" in summary["solver"] and summary["samples"]["failed"] == 48
    assert [text for text in summary["warnings"] if "withheld" not in text] == []
    assert np.sum(np.abs(lives / followed - 1) > 1e-3) <= stats.binom.ppf(0.95, 48, 0.01)
    # A life that is further out has only been carried across a shutdown.
    clock = Survey.of(lean(model)).clock
    used = clock.read(np.array([lives, followed]), 0)
    assert np.abs(used[0] / used[1] - 1).max() < 1e-3
    # So few samples cannot count to 1 %. Each one's error is tried at many places in the record.
    moved = clock.when(used[..., None] * np.linspace(0.9, 1.1, 1001), 0)
    assert np.mean(np.abs(moved[0] / moved[1] - 1) > 1e-3) < 0.01


@pytest.mark.slow
def test_one_minute_rows_cost_no_more_than_twice_the_rates_of_hourly_ones():
    def rates_evaluated(rows_an_hour):
        model = lean(plant_records.tube(load_following(rows_an_hour=rows_an_hour)))
        plan, _ = make_plan(model, None, HORIZON)
        outcome = plan.solve(np.random.default_rng(0).standard_normal((plan.dimension, 64))).outcome
        assert (outcome.status == Status.FAILED).all() and plan.error < 1e-3
        return outcome.steps.mean() * plan.course.detail.states * plan.nodes

    assert rates_evaluated(60) <= 2 * rates_evaluated(1)


@pytest.mark.slow
def test_following_every_row_solves_every_sample():
    """A point that is nearly spent relaxes, after a start, within the rounding of the clock."""
    model = lean(plant_records.tube(plant_records.ten_years()))
    plan = prepare(model, mcd.Solver(condense=False), 5, HORIZON)
    drawn = np.random.default_rng(0).standard_normal((plan.dimension, 128))
    assert (plan.solve(drawn).outcome.status == Status.FAILED).all()


@pytest.mark.slow
def test_a_study_can_ask_for_every_row():
    times = 10.0 * np.arange(300)
    record = plant_records.Record(times, 17 + np.sin(7 * times), 590 + 5 * np.cos(11 * times))
    model = plant_records.tube(record, material=ELASTIC)
    lives = mcd.simulate(model, 100, solver=mcd.Solver(condense=False))
    assert "condensed" not in lives.to_dict()["solver"]
    assert _gaps_to_robinson(record, lives).max() < 1e-3


@pytest.mark.slow
def test_loads_that_change_as_slowly_as_the_stress_relaxes_are_followed_row_by_row():
    """The thermal stress reverses twice a day, and partly relaxes each time."""
    outside = mcd.History([0, 12], [620, 580], period=24)
    model = mcd.Tube(
        inner_radius=16,
        outer_radius=20,
        ends="closed",
        material=dataclasses.replace(STEEL, B=5e-17, n=5.67, k=5.1),
        inner_pressure=17,
        temperature=600,
        outer_temperature=outside,
    )
    plan, nominal = make_plan(lean(model), THIN.but(nodes=5), HORIZON)
    assert plan.course is None and "every row is followed" in plan.notices[0].text
    followed = mcd.life(model, solver=mcd.Solver(condense=False))
    assert nominal.life == pytest.approx(followed, rel=1e-3)


def _with_idle_spells(spells):
    """Each spell lasts 500 h, and they all fall within the first 100,000 h of service."""
    starts = np.linspace(5000, 100_000, 41)[:spells] + 500 * np.arange(spells)
    times = np.r_[0, np.c_[starts, starts + 500].ravel()]
    runs = np.arange(len(times)) % 2 == 0
    return tube(
        material=HOT,
        inner_pressure=mcd.History(times, np.where(runs, 30, 10)),
        temperature=mcd.History(times, np.where(runs, 500, 20)),
    )


def _solved(model):
    return prepare(lean(model), THIN, 9, HORIZON).solve(np.zeros((0, 1))).outcome


def test_an_idle_spell_costs_one_step_and_splits_one():
    few, many = _solved(_with_idle_spells(1)), _solved(_with_idle_spells(41))
    assert many.life[0] == pytest.approx(few.life[0] + 40 * 500, rel=2e-4)
    assert many.steps[0] - few.steps[0] <= 2 * 40


def test_a_retry_goes_on_from_where_the_first_try_stopped(monkeypatch):
    model, passes = _with_idle_spells(41), Plan.passes
    whole = _solved(model)

    def cut_short(plan):
        first = next(passes(plan))
        short = first.control._replace(max_steps=whole.steps[0] - 10, steps_per_jump=0)
        yield first._replace(control=short)
        yield first

    monkeypatch.setattr(Plan, "passes", cut_short)
    retried = _solved(model)
    assert retried.life[0] == pytest.approx(whole.life[0], rel=2e-4)
    assert retried.steps[0] < whole.steps[0] / 4


@pytest.mark.slow
@pytest.mark.parametrize("part", [mcd.Pipe, mcd.Bar])
def test_a_strain_that_is_read_is_kept_though_it_has_no_limit(part):
    hours = np.arange(4000.0)
    level = np.random.default_rng(0).uniform(0.5, 1, len(hours))
    law = mcd.KachanovRabotnov(B=1e-11, n=2, A=mcd.LogNormal(median=4e-24, log_sd=0.2), k=9)
    if part is mcd.Bar:
        model = mcd.Bar(material=law, stress=mcd.History(hours, 120 * level, period=4000))
    else:
        pressure = mcd.History(hours, 24 * level, period=4000)
        model = mcd.Pipe(
            outer_diameter=110, wall_thickness=10, material=law, inner_pressure=pressure
        )
    reading = mcd.Inspection(time=8000, measured="diameter-strain", value=1e-3, sd=1e-2)
    condensed, followed = (
        mcd.simulate(model, 64, inspections=[reading], solver=mcd.Solver(condense=x)).to_dict()
        for x in (True, False)
    )
    assert "condensed" in condensed["solver"] and "condensed" not in followed["solver"]
    strains = (x["readings"][0]["before"]["median"] for x in (condensed, followed))
    assert next(strains) == pytest.approx(next(strains), rel=2e-3)


def test_a_window_whose_harm_is_lost_in_rounding_has_a_row_all_the_same():
    """Every row that is drawn for it lies at its end, and SciPy aborts on a matrix of none."""
    joint = JointRecord(np.arange(201.0), {}, end=200.0)
    rates = np.r_[np.ones(100), np.zeros(50), np.ones(51)][None]
    clock = Clock.of(joint, rates)
    late = SimpleNamespace(joint=joint, read=clock.read, when=lambda total, hand: 0 * total + 150)
    rows, shares = weigh(late, rates, np.array([110.0, 140]))
    assert (rows.tolist(), shares.tolist()) == ([[110]], [[0]])
