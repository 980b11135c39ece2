import math

import jax.numpy as jnp
import numpy as np
import pytest
from inspected import SERVED, YEAR, Quadrature, lognormal_life, replica_likelihood
from marks import sample_and_whole
from models import drawn
from scipy import stats

import mcdurability as mcd
from mcdurability.estimates.updating.reweighted import Reweighted
from mcdurability.solver.outcome import Outcome, Status

SOUND = mcd.Inspection(time=SERVED, measured="life-used", low=0.1, high=0.3, sd=0.1)


def decided(model, limit, survived=0, **options):
    report = mcd.Report(annual_limit=limit, survived=survived, confidence=0.999)
    return mcd.simulate(model, 20_000, report=report, **options)


@pytest.mark.parametrize("limit", [1e-2, 1e-4, 1e-7])
@pytest.mark.parametrize("inputs", [1, 5])
def test_the_next_inspection_agrees_with_quadrature(limit, inputs):
    exact = Quadrature(replica_likelihood(SOUND))
    lives = decided(lognormal_life(inputs), limit, inspections=[SOUND])
    found, years = lives.inspect_by(), lives.annual_failure_probability()
    assert exact.inspect_by(limit) in found and found.high - found.low < 0.15 * found.value
    truth = exact.yearly(years["from"])
    assert np.all((years["low"] <= truth) & (truth <= years["high"]))
    assert years["from"].tolist() == pytest.approx(SERVED + YEAR * np.arange(len(years)))
    summary = lives.to_dict()
    assert summary["warnings"] == [] and "no test has seen" in summary["decision"]["note"]


def test_a_new_part_needs_no_inspection_for_a_limit_far_below_its_samples():
    life = stats.weibull_min(4, scale=1e6)
    times = np.arange(0, 1e5, 10.0)
    yearly = -np.expm1(life.logsf(times + YEAR) - life.logsf(times))
    lives = decided(drawn(mcd.Weibull(4, 1e6)), 1e-6)
    found = lives.inspect_by()
    assert times[np.argmax(yearly >= 1e-6)] in found and found.high - found.low < YEAR / 2
    plain = mcd.simulate(drawn(mcd.Weibull(4, 1e6)), 20_000)
    assert lives.samples.equals(plain.samples)


def test_a_part_that_is_past_its_limit_is_to_be_inspected_now():
    lives = decided(lognormal_life(), 1e-3, SERVED)
    first = lives.annual_failure_probability().iloc[0]
    assert first["low"] <= Quadrature().yearly(SERVED) <= first["high"]
    assert lives.inspect_by().figures == (SERVED, SERVED, SERVED)
    assert ["above the limit of 0.001 already" in x for x in lives.to_dict()["warnings"]] == [True]


def test_a_limit_that_is_never_reached_gives_no_date():
    """The yearly probability of an exponential life is the same for ever: here, half the limit."""
    lives = decided(drawn(mcd.ExponentialDistribution(mean=YEAR / 5e-3)), 1e-2)
    assert lives.inspect_by().value is None and lives.inspect_by().low > 20 * YEAR
    assert "not seen to be reached" in repr(lives)


def test_years_past_the_horizon_are_not_given():
    lives = decided(lognormal_life(), 0.05, SERVED, horizon=SERVED + 3.5 * YEAR)
    assert len(lives.annual_failure_probability()) == 3
    assert lives.inspect_by().figures == (None, SERVED + 2.5 * YEAR, None)


def _or_a_flaw(wear, flaw):
    return jnp.where(flaw > 4, 1000.0, 1e6 * jnp.exp(0.2 * wear))


def test_a_rare_cause_that_the_usual_lives_do_not_lead_to_is_found():
    model = mcd.LifeFunction(_or_a_flaw, {"wear": mcd.Normal(0, 1), "flaw": mcd.Normal(0, 1)})
    lives = decided(model, 1e-5)
    first = lives.annual_failure_probability().iloc[0]
    assert first["low"] <= stats.norm.sf(4) <= first["high"] and lives.inspect_by().value == 0


def test_lives_that_end_at_one_instant_set_the_date_a_year_before():
    lives = decided(drawn(mcd.Discrete([5e4, 2e5], [0.01, 0.99])), 1e-3)
    assert lives.inspect_by().value == pytest.approx(5e4 - YEAR)


def test_another_limit_is_asked_of_the_same_run():
    lives = mcd.simulate(lognormal_life(), 20_000, inspections=[SOUND])
    with pytest.raises(mcd.InputError, match="annual_limit: is missing"):
        lives.inspect_by()
    asked = lives.with_report(annual_limit=1e-5, confidence=0.999)
    assert Quadrature(replica_likelihood(SOUND)).inspect_by(1e-5) in asked.inspect_by()
    assert [line.get_label() for line in asked.plot(kind="annual").lines][1] == "limit, 1e-05"
    assert len(asked.plot(kind="update").lines) == 3


@pytest.mark.parametrize("runs", sample_and_whole(25, 200))
def test_the_intervals_of_an_update_cover(runs):
    exact = Quadrature(replica_likelihood(SOUND))
    report, covered = mcd.Report(annual_limit=1e-4), np.zeros(4)
    for seed in range(runs):
        lives = mcd.simulate(lognormal_life(5), 4000, seed=seed, report=report, inspections=[SOUND])
        covered += [
            exact.gamma_life(95) in lives.gamma_life(95),
            exact.mean in lives.mean_life(),
            0.01 in lives.failure_probability(exact.gamma_life(99)),
            exact.inspect_by(1e-4) in lives.inspect_by(),
        ]
    print("covered:", covered / runs)
    assert np.all(covered / runs > 0.95 - 3 * math.sqrt(0.95 * 0.05 / runs))


def test_a_flat_probability_that_stays_below_the_limit_gives_no_date():
    exact = Quadrature(served=600_000)
    assert exact.yearly(np.arange(6e5, 3e6, 1e4)).max() == pytest.approx(0.025, abs=5e-4)
    report = mcd.Report(annual_limit=0.033, survived=600_000)
    dates = [
        mcd.simulate(lognormal_life(), 5000, seed=seed, report=report).inspect_by().value
        for seed in range(10)
    ]
    assert dates.count(None) >= 8


def test_a_life_with_no_scatter_sets_the_date_exactly():
    lives = decided(drawn(300_000.0), 1e-2)
    assert lives.inspect_by().figures == pytest.approx([300_000 - YEAR] * 3)
    assert lives.annual_failure_probability()["high"][0] < 1e-3


def test_failures_of_next_to_no_weight_give_a_bound_and_no_tiny_probability():
    lives, zeros = np.arange(1.0, 2001), np.zeros(2000, int)
    outcome = Outcome(lives, np.full(2000, Status.FAILED), zeros, 0 * lives, zeros)
    weighted = Reweighted(outcome, np.where(lives <= 3, -40.0, 0.0), 1e12, 0.0)
    early, later = (weighted.share(-np.inf, end, -np.inf, 0.95) for end in (3.5, 4.5))
    # The rule of three, for 1,997 samples of which none has failed.
    assert early.figures == (0, 0, pytest.approx(3 / 1997, rel=0.01))
    assert "only known to be below" in early.note
    assert later.value == pytest.approx(1 / 1997) and not later.note
