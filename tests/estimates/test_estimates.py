import jax.numpy as jnp
import numpy as np
import pytest
from marks import sample_and_whole
from models import LOGNORMAL, drawn
from scipy import stats

import mcdurability as mcd
from mcdurability.estimates import tally
from mcdurability.estimates.updating.reweighted import Reweighted
from mcdurability.inputs.tabulated import adopt
from mcdurability.solver.outcome import Outcome, Status

TRUTH = stats.lognorm(1, scale=1e4)
DESIGNS = ["random", "latin-hypercube", "sobol"]


def _coverage(model, truth, design, seeds, horizon=None):
    hits = []
    for seed in range(seeds):
        lives = mcd.simulate(model, 2048, seed=seed, design=design, horizon=horizon)
        time = truth.ppf(0.2)
        hits.append(
            [
                truth.ppf(0.05) in lives.gamma_life(95),
                0.2 in lives.failure_probability(time),
                truth.mean() in lives.mean_life(),
            ]
        )
    return np.mean(hits, axis=0)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("seeds", [60, pytest.param(600, marks=pytest.mark.long)])
def test_intervals_cover_the_truth_at_their_stated_rate(design, seeds):
    rates = _coverage(LOGNORMAL, TRUTH, design, seeds)
    assert np.all(rates > 0.95 - 3 * (0.95 * 0.05 / seeds) ** 0.5), rates
    assert seeds < 600 or np.all(rates < 0.995), rates


@pytest.mark.parametrize("seeds", sample_and_whole(40, 300))
@pytest.mark.parametrize("design", DESIGNS)
def test_intervals_hold_for_one_input_and_censored_samples(design, seeds):
    rates = _coverage(
        drawn(mcd.Weibull(1.5, 1e4)),
        stats.weibull_min(1.5, scale=1e4),
        design,
        seeds,
        horizon=1.5e4,
    )
    assert np.all(rates > 0.95 - 3 * (0.95 * 0.05 / seeds) ** 0.5), rates


def test_replicated_designs_give_narrower_intervals():
    widths = [np.ptp(mcd.simulate(LOGNORMAL, 8192, design=d).mean_life().figures) for d in DESIGNS]
    assert widths[0] > widths[2] * 1.5


@pytest.mark.parametrize(("gamma", "needed"), [(95, 59), (99, 299)])
def test_a_figure_that_needs_more_samples_is_withheld(gamma, needed):
    short = mcd.simulate(LOGNORMAL, needed - 1).gamma_life(gamma)
    assert short.figures == (None, None, None) and f"needs {needed} samples" in short.note
    enough = mcd.simulate(LOGNORMAL, needed)
    assert enough.gamma_life(gamma).low == enough.samples["life"].min()


def test_no_failures_give_an_upper_bound():
    chance = mcd.simulate(LOGNORMAL, 1000).failure_probability(1)
    assert (chance.value, chance.low) == (0, 0) and chance.high == pytest.approx(0.00299, abs=5e-6)
    assert "below 0.00299" in chance.note


def test_censoring_bounds_the_mean_and_withholds_what_lies_beyond():
    lives = mcd.simulate(LOGNORMAL, 5000, horizon=1e4)
    assert lives.mean_life().high is None and "lower bound" in lives.mean_life().note
    assert lives.gamma_life(10).value is None and lives.failure_probability(2e4).value is None
    assert lives.gamma_life(95) == mcd.simulate(LOGNORMAL, 5000).gamma_life(95)


def _sometimes_nan(x, y):
    return jnp.where(y < 0.02, jnp.nan, x)


def test_unsolved_samples_widen_intervals_to_cover_both_outcomes():
    model = mcd.LifeFunction(_sometimes_nan, {"x": mcd.Uniform(0, 100), "y": mcd.Uniform(0, 1)})
    lives = mcd.simulate(model, 50_000, horizon=200)
    assert lives.counts["unsolved"] == (lives.samples["y"] < 0.02).sum()
    for truth in (0.98 * 0.3, 0.98 * 0.3 + 0.02):
        assert truth in lives.failure_probability(30)
    for truth in (3 / 0.98, 5 / 0.98):
        assert truth in lives.gamma_life(95)
    assert 49 in lives.mean_life() and 53 in lives.mean_life()
    assert any("unsolved" in warning for warning in lives.to_dict()["warnings"])


def test_density_and_hazard_match_the_closed_forms():
    lives = mcd.simulate(LOGNORMAL, 200_000)
    for frame, exact in (
        (lives.density(), lambda a, b: TRUTH.cdf(b) - TRUTH.cdf(a)),
        (lives.hazard(), lambda a, b: TRUTH.logsf(a) - TRUTH.logsf(b)),
    ):
        truth = exact(frame["start"], frame["end"]) / (frame["end"] - frame["start"])
        assert (
            np.mean((frame["low"] <= truth) & (truth <= frame["high"]))
            > 0.95 - 3 * (0.0475 / 60) ** 0.5
        )
    curve = lives.curve()
    assert np.abs(curve["value"] - TRUTH.cdf(curve["time"])).max() < 1.95 / 200_000**0.5


def test_remaining_life_follows_the_conditional_distribution():
    lives = mcd.simulate(LOGNORMAL, 50_000, report=mcd.Report(survived=8000, confidence=0.999))
    gone = TRUTH.cdf(8000)
    assert (TRUTH.cdf(12_000) - gone) / (1 - gone) in lives.failure_probability(12_000)
    assert TRUTH.ppf(gone + 0.05 * (1 - gone)) in lives.gamma_life(95)
    assert TRUTH.mean() * stats.norm.cdf(1 - np.log(0.8)) / (1 - gone) in lives.mean_life()
    assert (
        lives.to_dict()["remaining_life"]["gamma_life"][1]["value"]
        == lives.gamma_life(95).value - 8000
    )
    assert lives.with_report(survived=1e9).failure_probability(2e9).value is None


def test_the_first_failure_of_a_bank_depends_on_what_is_shared():
    lives = mcd.simulate(LOGNORMAL, 100_000, report=mcd.Report(confidence=0.999))
    alone, partly, wholly = (
        mcd.Bank(LOGNORMAL, lives, 20, shared=shared) for shared in ([], ["x"], ["x", "y"])
    )
    chance = TRUTH.cdf(2000)
    assert 1 - (1 - chance) ** 20 in alone.failure_probability(2000)
    assert TRUTH.ppf(1 - 0.5 ** (1 / 20)) in alone.gamma_life(50)
    assert chance in wholly.failure_probability(2000)
    exact = stats.norm.expect(lambda x: 1 - stats.norm.sf((np.log(0.2) - 0.6 * x) / 0.8) ** 20)
    assert exact in partly.failure_probability(2000)
    assert 20 * chance in partly.expected_failures(2000)


@pytest.mark.parametrize("design", ["random", "sobol"])
def test_a_large_run_streams_within_its_stated_error(design, monkeypatch):
    exact = mcd.simulate(LOGNORMAL, 60_000, design=design)
    monkeypatch.setattr(tally, "EXACT_SAMPLES", 10_000)
    binned = mcd.simulate(LOGNORMAL, 60_000, design=design, chunk_size=4096)
    assert len(binned.samples) <= 10_000 and binned.counts == exact.counts
    for gamma in (50, 95, 99.9):
        assert binned.gamma_life(gamma).value == pytest.approx(
            exact.gamma_life(gamma).value, rel=2**-16
        )
        assert binned.gamma_life(gamma).low == pytest.approx(exact.gamma_life(gamma).low, rel=5e-3)
    assert binned.mean_life().figures == pytest.approx(exact.mean_life().figures, rel=1e-8)


def test_a_run_stops_at_the_precision_asked_for():
    lives = mcd.simulate(LOGNORMAL, precision=0.02, report=mcd.Report(gamma=[95]))
    life = lives.gamma_life(95)
    assert 0.012 < (life.high - life.low) / 2 / life.value <= 0.02
    capped = mcd.simulate(LOGNORMAL, 5000, precision=0.001)
    assert capped.counts["total"] == 5000 and "did not reach" in capped.to_dict()["warnings"][0]
    censored = mcd.simulate(LOGNORMAL, precision=0.01, horizon=1)
    assert (
        censored.counts["total"] == 4096
        and "too few samples fail" in censored.to_dict()["warnings"][0]
    )


@pytest.mark.parametrize("design", ["random", "sobol"])
def test_an_infinite_mean_has_no_upper_bound_and_a_warning(design):
    model = mcd.LifeFunction(lambda rate: 2 / rate, {"rate": mcd.Uniform(0, 1e-4)})
    lives = mcd.simulate(model, 10_000, design=design)
    assert lives.mean_life().high is None and "too heavy" in lives.to_dict()["warnings"][0]


@pytest.mark.slow
@pytest.mark.parametrize("law", [stats.pareto(1.2), stats.lognorm(3, scale=1e3)])
def test_a_heavy_tailed_mean_is_covered(law):
    model = drawn(adopt(law))
    hits = sum(law.mean() in mcd.simulate(model, 10_000, seed=x).mean_life() for x in range(100))
    assert hits >= 95 - 3 * (100 * 0.95 * 0.05) ** 0.5


@pytest.mark.slow
@pytest.mark.parametrize(
    "law", [mcd.LogNormal(median=1e5, log_sd=0.8), mcd.Weibull(1, 1e5), mcd.Uniform(1, 2)]
)
def test_an_ordinary_tail_gets_no_warning(law):
    assert not any(mcd.simulate(drawn(law), 4000, seed=x).mean_life().note for x in range(50))


def _means(law, count, is_weighted=False):
    """From 200 seeds. Weighted samples are drawn from a wider law, as an updated run's are."""
    random, width = np.random.default_rng(0), 1.5 if is_weighted else 1
    for normals in width * random.standard_normal((200, count)):
        status, zero = np.full(count, Status.FAILED), np.zeros(count)
        outcome = Outcome(law(normals), status, zero, zero, zero)
        log_weights = ((normals / width) ** 2 - normals**2) / 2
        yield Reweighted(outcome, log_weights, 1e300, 0).mean(-np.inf, 0.95)


@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize(("scatter", "count"), [(0.3, 100), (0.5, 200), (0.5, 1000)])
def test_the_mean_of_a_steels_scatter_is_bounded_and_covered(scatter, count, is_weighted):
    means = list(_means(lambda normals: 10 ** (scatter * normals), count, is_weighted))
    exact = np.exp((scatter * np.log(10)) ** 2 / 2)
    assert sum(mean.high is None for mean in means) <= 2
    assert sum(exact in mean for mean in means) >= 190 - 3 * (200 * 0.95 * 0.05) ** 0.5


@pytest.mark.parametrize(
    "law",
    [
        pytest.param(lambda u: stats.norm.sf(u) ** (-1 / 1.2), id="Pareto"),
        pytest.param(lambda u: 10 ** (0.3 * stats.t.ppf(stats.norm.cdf(u), 2)), id="log-Student"),
        pytest.param(lambda u: np.exp(3 * u), id="a very wide lognormal"),
    ],
)
def test_a_heavy_tail_is_not_taken_for_a_steels_scatter(law):
    assert sum(mean.high is None for mean in _means(law, 1000)) >= 180
