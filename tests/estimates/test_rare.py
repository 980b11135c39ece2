import jax.numpy as jnp
import numpy as np
import pytest
from marks import sample_and_whole
from models import LOGNORMAL, drawn, tube
from reliability_problems import MODELS, limit_state
from scipy import stats
from test_rare_regions import BASE, flawed

import mcdurability as mcd

NORMAL = mcd.Normal(0, 1)


KNOWN = {
    "RP22": 4.207306e-3,
    "RP107": 2.866516e-7,
    "RP54": 9.90603e-4,
    "RP63": 3.76944e-4,
    "RP111": 8.035086e-7,
}
PROBLEMS = {name: (MODELS[name], truth) for name, truth in KNOWN.items()}


@pytest.mark.parametrize("name", ["RP22", "RP107", "RP111"])
def test_the_default_reaches_its_accuracy(name):
    model, truth = PROBLEMS[name]
    result = mcd.rare(model, 0, confidence=0.999)
    assert (
        result.method == "importance" and result.cov <= 0.05 and truth in result.failure_probability
    )
    assert len(result.design_points) == (4 if name == "RP111" else 1)


@pytest.mark.parametrize("seeds", sample_and_whole(5, 100))
@pytest.mark.parametrize(
    ("name", "method"), [*((name, "auto") for name in PROBLEMS), ("RP111", "subset")]
)
def test_intervals_cover_the_truth_over_many_seeds(name, method, seeds):
    model, truth = PROBLEMS[name]
    hits = sum(
        truth in mcd.rare(model, 0, seed=seed, method=method, cov=0.1).failure_probability
        for seed in range(seeds)
    )
    print(name, method, hits)
    assert hits >= 0.95 * seeds - 3 * (seeds * 0.95 * 0.05) ** 0.5


# The mean evaluations of release 0.1.0 by default, over the seeds 0 to 4.
RELEASED = {
    "RP8": 4_193,
    "RP14": 44_584,
    "RP22": 2_750,
    "RP24": 4_114,
    "RP25": 449_021,
    "RP28": 4_665,
    "RP31": 9_714,
    "RP33": 2_873,
    "RP35": 16_777,
    "RP53": 14_642,
    "RP54": 17_022,
    "RP57": 18_098,
    "RP63": 134_431,
    "RP75": 2_676,
    "RP77": 1_241_544,
    "RP89": 2_490,
    "RP107": 4_573,
    "RP110": 3_369,
    "RP111": 4_181,
    "four branches": 3_044,
    "a plane of 100 inputs": 4_940,
    "a plane of 300 inputs": 135_610,
    "a sphere of 10 inputs": 300_503,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_a_problem_costs_at_most_twice_what_it_did(name):
    found = [mcd.rare(MODELS[name], 0, seed=seed) for seed in range(5)]
    ratio = np.mean([each.evaluations for each in found]) / RELEASED[name]
    print(f"{name}: {ratio:.2f}")
    assert ratio <= 2 and all(each.cov <= 0.05 and not each.warnings for each in found)


def test_form_is_exact_on_a_plane_and_says_that_it_has_no_interval():
    result = mcd.rare(PROBLEMS["RP107"][0], 0, method="form")
    assert result.failure_probability.figures == (pytest.approx(2.866516e-7, rel=1e-5), None, None)
    assert "error is not known" in result.warnings[0]


@pytest.mark.parametrize("mean", [-1, 0, -3])
def test_form_and_importance_take_a_probability_above_a_half(mean):
    model, truth = drawn(mcd.Normal(mean, 1)), stats.norm.cdf(-mean)
    form = mcd.rare(model, 0, method="form")
    assert form.estimate.value == pytest.approx(truth, rel=1e-6)
    assert form.design_points[0]["index"] == pytest.approx(mean, abs=1e-6)
    assert form.importance_factors == {"x": pytest.approx(1)}
    assert truth in mcd.rare(model, 0, method="importance", confidence=0.999).estimate


def test_form_gives_each_inputs_share_of_the_index():
    result = mcd.rare(LOGNORMAL, 100, method="form")
    assert result.to_dict()["importance_factors"] == pytest.approx({"y": 0.64, "x": 0.36})
    assert "Importance factors" in repr(result)


def test_form_adds_up_the_branches_of_a_minimum():
    result = mcd.rare(MODELS["four branches"], 0, method="form")
    assert result.estimate.value == pytest.approx(2 * stats.norm.sf([3, 3.5]).sum(), rel=1e-3)


@pytest.mark.parametrize(
    ("model", "time", "cause"),
    [
        (flawed(1e-5), 1e4, "far from every design point"),
        (limit_state(lambda x: 0.2 * (x[1:] ** 2).sum() - 1 - x[0], 30), 0, "contradict"),
    ],
)
def test_form_says_when_it_cannot_be_trusted(model, time, cause):
    result = mcd.rare(model, time, method="form")
    assert result.estimate.value is None and cause in result.warnings[0]


def test_a_boundary_with_no_gradient_is_found():
    model = limit_state(lambda x: jnp.floor(4 * (4 - x[0])) + 0.5, 1)
    assert stats.norm.sf(4) in mcd.rare(model, 0, confidence=0.999).failure_probability


@pytest.mark.parametrize("method", ["auto", "monte-carlo", "importance", "subset"])
@pytest.mark.parametrize("budget", [2000, 5000, 30_000])
@pytest.mark.parametrize("asked", [{"time": 150}, {"gamma": 99.999}])
def test_no_method_passes_max_evaluations(method, budget, asked):
    result = mcd.rare(LOGNORMAL, **asked, method=method, max_evaluations=budget, confidence=0.999)
    life = stats.lognorm(1, scale=1e4)
    truth = life.cdf(150) if "time" in asked else life.ppf(1e-5)
    assert result.evaluations <= budget
    assert truth in result.estimate or (result.estimate.value is None and result.warnings), result


@pytest.mark.parametrize(
    "method", ["auto", "importance", pytest.param("subset", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize(
    "model",
    [
        mcd.LifeFunction(lambda w: 1e5 * jnp.sqrt(w), {"w": mcd.Normal(4, 1)}),
        limit_state(lambda x: jnp.where(x[1] < -4, jnp.nan, 1e3 * (6.5 - x[0])), 2),
    ],
    ids=["beside the failures", "far from them"],
)
def test_unsolved_samples_widen_the_interval(model, method):
    result = mcd.rare(model, 1000, method=method, confidence=0.999)
    assert stats.norm.sf(4) < result.estimate.high < 2 * stats.norm.sf(4)
    assert result.estimate.low < 2e-8 and "unsolved" in result.warnings[-1]
    life = mcd.rare(model, gamma=99.999, method=method)
    assert life.estimate.low == 0 and "unsolved" in life.warnings[-1]


@pytest.mark.parametrize("method", ["auto", "importance", "subset"])
def test_a_search_that_finds_nothing_claims_only_what_plain_samples_show(method):
    # One sample in 1e7 fails, in a band that is too narrow to be met.
    model = limit_state(
        lambda x: jnp.where(jnp.abs(x[0] - 0.1) < 1.26e-7, -1, 2 + jnp.tanh(x[1])), 2
    )
    result = mcd.rare(model, 0, method=method)
    assert result.estimate.value == 0 and 3 / result.evaluations < result.estimate.high < 1e-3
    assert mcd.rare(model, 0, method=method, max_evaluations=10**5).estimate.high < 4e-5


@pytest.mark.parametrize("seed", [3, 37])
def test_a_gamma_life_by_subset_has_both_bounds(seed):
    life = mcd.rare(LOGNORMAL, gamma=99.999, method="subset", seed=seed, confidence=0.999).estimate
    assert life.low < stats.lognorm(1, scale=1e4).ppf(1e-5) < life.high < 1.1 * life.low


def _two_lives(share):
    return mcd.LifeFunction(lambda x: jnp.where(x > 0.5, 100.0, 5e4), {"x": stats.bernoulli(share)})


@pytest.mark.parametrize("method", ["auto", pytest.param("subset", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("model", "share", "horizon", "truth"),
    [
        (flawed(1e-4), 1e-5, None, stats.lognorm(0.2, scale=200).ppf(0.1)),
        (flawed(1e-4), 1e-9, None, stats.lognorm(0.2, scale=200).ppf(1e-5)),
        (flawed(5e-6), 1e-5, None, stats.lognorm(0.2, scale=2e5).ppf(5e-6)),
        (drawn(BASE), 1e-7, 7.5e4, stats.lognorm(0.2, scale=2e5).ppf(1e-7)),
        (drawn(BASE), 1e-10, 1e5, stats.lognorm(0.2, scale=2e5).ppf(1e-10)),
        (_two_lives(1e-4), 1e-5, None, 100),
        (_two_lives(1e-6), 1e-5, None, 5e4),
        (limit_state(lambda x: 1e3 * jnp.floor(jnp.clip(x[0] + 8, 2, 6)), 1), 1e-5, None, 3000),
        (limit_state(lambda x: 1e3 * jnp.floor(jnp.clip(x[0] + 8, 2, 6)), 1), 1e-7, None, 2000),
        (drawn(mcd.Uniform(1e4, 2e4)), 1e-6, None, 10_000.01),
    ],
)
def test_a_gamma_life_behind_a_flaw_or_a_plateau(model, share, horizon, truth, method):
    options = {"horizon": horizon, "method": method, "confidence": 0.999}
    life = mcd.rare(model, gamma=100 * (1 - share), **options).gamma_life
    assert life.value == pytest.approx(truth, rel=0.03), life
    assert life.low * (1 - 1e-9) <= truth <= life.high * (1 + 1e-9), life


@pytest.mark.parametrize("horizon", [3e4, 7e4])
def test_a_gamma_life_beyond_the_horizon_is_withheld(horizon):
    life = mcd.rare(drawn(BASE), gamma=99.999, horizon=horizon).gamma_life
    assert life.value is None and "before the horizon" in life.note


@pytest.mark.parametrize("method", ["auto", "subset"])
def test_the_inverse_gives_a_far_gamma_life(method):
    life = mcd.rare(LOGNORMAL, gamma=99.9999, method=method, confidence=0.999).gamma_life
    assert 1e4 * np.exp(stats.norm.ppf(1e-6)) in life and life.high / life.low < 1.1


def test_a_margin_serves_where_the_life_is_flat():
    model = mcd.LoadCapacity(
        capacity=mcd.Normal(377, 37.7), stress=mcd.Normal(114, 11.4), ageing=mcd.LinearAgeing(0)
    )
    assert stats.norm.sf(6.6775) in mcd.rare(model, 1e5, confidence=0.999).failure_probability


@pytest.mark.slow
def test_the_exact_case_of_the_tube():
    result = mcd.rare(tube(inner_pressure=mcd.Normal(30, 0.6)), 27_657.14, confidence=0.999)
    assert result.cov <= 0.05 and result.evaluations <= 10_000
    assert 2.866516e-7 in result.failure_probability
    assert result.design_points[0]["inputs"]["load.inner_pressure"] == pytest.approx(33, abs=0.01)


@pytest.mark.parametrize(
    ("model", "time", "horizon", "value", "statement"),
    [
        (drawn(mcd.Uniform(1, 2)), 5, None, 1, "Every sample failed"),
        (drawn(mcd.Uniform(1, 2)), 0.5, None, 0, "No failure was found"),
        (drawn(mcd.Uniform(1, 2)), 0.1, 0.5, 0, "No failure was found"),
        (mcd.LifeFunction(lambda x: 7 + 0 * x, {"x": NORMAL}), 5, None, 0, "No failure was found"),
        (drawn(7.0), 8, None, 1, "certain"),
    ],
)
def test_degenerate_problems_end_promptly_with_a_statement(model, time, horizon, value, statement):
    result = mcd.rare(model, time, horizon=horizon)
    assert result.failure_probability.value == value and result.failure_probability.high > 0
    assert statement in result.warnings[-1] and result.evaluations < 30_000


@pytest.mark.parametrize(
    "options",
    [
        {"method": "form", "cov": 0.1},
        {"method": "form", "max_evaluations": 5000},
        {"gamma": 99},
        {"method": "sorm"},
    ],
)
def test_an_option_that_is_not_used_is_refused(options):
    with pytest.raises(mcd.InputError):
        mcd.rare(LOGNORMAL, 100, **options)
