from collections import Counter

import numpy as np
import pytest
from scipy import stats

from mcdurability.estimates.empirical import EqualWeights
from mcdurability.estimates.smooth_shape import smooth_density, smooth_hazard
from mcdurability.estimates.tally import Tally
from mcdurability.estimates.updating.reweighted import Reweighted
from mcdurability.planning.batch import Batch
from mcdurability.solver.outcome import Outcome, Status

NEW = -np.inf
LIFE = stats.lognorm(0.4, scale=3e5)


def outcome_of(lives, horizon=1e12):
    status, zeros = np.where(lives < horizon, Status.FAILED, Status.SURVIVED), 0 * lives
    return Outcome(np.minimum(lives, horizon), status, zeros.astype(int), zeros, zeros.astype(int))


def counted(lives, horizon=1e12):
    tally = Tally(1, 1)
    tally.add(range(len(lives)), Batch(outcome_of(lives, horizon), {}, Counter(), Counter()))
    return EqualWeights(tally, horizon, 0.0)


def drawn(count, seed=0, law=LIFE):
    return law.rvs(count, random_state=np.random.default_rng(seed))


def covered(curve, truth):
    return np.mean((curve.low <= truth) & (truth <= curve.high))


def peaks(curve):
    return curve.time[1:-1][np.diff(np.sign(np.diff(curve.value))) < 0]


def test_a_smooth_density_has_one_peak_where_the_bins_have_many():
    curve = smooth_density(counted(drawn(4000)), NEW, 0.95, None)
    assert peaks(curve) == pytest.approx([3e5 * np.exp(-0.16)], rel=0.1)
    assert np.trapezoid(curve.value, curve.time) == pytest.approx(1, abs=0.005)


def test_a_narrow_early_peak_and_an_edge_are_kept():
    early = stats.lognorm(0.05, scale=1e5)
    lives = np.r_[drawn(1000, law=early), drawn(19_000, 1, stats.uniform(2e5, 3e5))]
    curve = smooth_density(counted(lives), NEW, 0.95, None)
    at = np.interp([1e5, 1.9e5, 2.1e5], curve.time, curve.value)
    # About 160 samples fall in the bin at the peak, and 130 in each bin past the edge.
    assert at[[0, 2]] == pytest.approx([0.05 * early.pdf(1e5), 0.95 / 3e5], rel=0.2)
    assert at[1] < at[2] / 50


def test_served_hours_censoring_and_an_atom_are_allowed_for():
    lives = drawn(20_000)
    stopped = (np.arange(len(lives)) % 2 == 0) & (lives > 3e5)
    found = counted(np.where(stopped, 3e5, lives), horizon=5e5)
    hazard, density = (f(found, 2e5, 0.999, None) for f in (smooth_hazard, smooth_density))
    assert hazard.time[0] > 2e5 and hazard.time[-1] < 5e5
    assert covered(hazard, LIFE.pdf(hazard.time) / LIFE.sf(hazard.time)) == 1
    left = np.where(density.time > 3e5, 0.5, 1)
    assert covered(density, left * LIFE.pdf(density.time) / LIFE.sf(2e5)) > 0.97


def test_shutdowns_that_repeat_are_averaged_and_not_drawn_as_noise():
    hours_run = drawn(100_000)
    calendar = hours_run + 2000 * (hours_run // 8000)
    curve = smooth_density(counted(calendar), NEW, 0.95, 10_000)
    assert curve.period == 10_000 and len(peaks(curve)) == 1
    # A repeat's failures come 1,000 h early on average, since it ends with the shutdown.
    truth = 0.8 * LIFE.pdf(0.8 * (curve.time + 1000))
    assert np.abs(curve.value - truth).max() < 0.03 * truth.max()
    assert smooth_density(counted(calendar), NEW, 0.95, 1e6).period is None


@pytest.mark.parametrize("lives", [drawn(10), np.full(500, 7.0), np.zeros(500), drawn(500) + 1e13])
def test_lives_with_no_shape_give_no_curve(lives):
    assert smooth_density(counted(lives), NEW, 0.95, None) is None
    assert smooth_hazard(counted(lives), NEW, 0.95, None) is None


def weighted(count, seed):
    proposal = stats.lognorm(0.5, scale=2.2e5)
    lives = drawn(count, seed, proposal)
    return Reweighted(outcome_of(lives), LIFE.logpdf(lives) - proposal.logpdf(lives), 1e12, 0.0)


@pytest.mark.slow
@pytest.mark.parametrize("count", [1000, 100_000])
@pytest.mark.parametrize("kind", ["new", "served", "weighted"])
def test_the_bands_cover_the_true_curves(kind, count):
    given, shares = 2e5 if kind == "served" else NEW, []
    for seed in range(12):
        lives = weighted(count, seed) if kind == "weighted" else counted(drawn(count, seed))
        density, hazard = (f(lives, given, 0.95, None) for f in (smooth_density, smooth_hazard))
        shares.append(
            [
                covered(density, LIFE.pdf(density.time) / LIFE.sf(max(given, 0))),
                covered(hazard, LIFE.pdf(hazard.time) / LIFE.sf(hazard.time)),
            ]
        )
    mean, error = np.mean(shares, axis=0), stats.sem(shares, axis=0)
    print(f"{kind}, {count:,} samples: density {mean[0]:.3f}, hazard {mean[1]:.3f}")
    assert (mean > 0.95 - 3 * error).all()
