import jax.numpy as jnp
import numpy as np
import pytest
from models import LOGNORMAL, drawn, tube
from scipy import stats

import mcdurability as mcd

NORMAL = mcd.Normal(0, 1)


def _problem(g, count, distribution=NORMAL):
    return mcd.LifeFunction(lambda x: g(jnp.asarray(x)), {"x": [distribution] * count})


PROBLEMS = {
    "RP22": (_problem(lambda x: 2.5 - x.sum() / 2**0.5 + 0.1 * (x[0] - x[1]) ** 2, 2), 4.207306e-3),
    "RP107": (_problem(lambda x: 5 * 10**0.5 - x.sum(), 10), 2.866516e-7),
    "RP54": (_problem(lambda x: x.sum() - 8.951, 20, mcd.Weibull(1, 1)), 9.90603e-4),
    "RP63": (_problem(lambda x: 0.1 * (x[1:] ** 2).sum() - 4.5 - x[0], 100), 3.76944e-4),
    "RP111": (_problem(lambda x: 12.5 - jnp.abs(x[0] * x[1]), 2), 8.035086e-7),
}


@pytest.mark.parametrize("name", ["RP22", "RP107", "RP111"])
def test_the_default_reaches_its_accuracy(name):
    model, truth = PROBLEMS[name]
    result = mcd.rare(model, 0, confidence=0.999)
    assert (
        result.method == "importance" and result.cov <= 0.05 and truth in result.failure_probability
    )
    assert len(result.design_points) == (4 if name == "RP111" else 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "method"), [*((name, "auto") for name in PROBLEMS), ("RP111", "subset")]
)
def test_intervals_cover_the_truth_over_100_seeds(name, method):
    model, truth = PROBLEMS[name]
    hits = sum(
        truth in mcd.rare(model, 0, seed=seed, method=method, cov=0.1).failure_probability
        for seed in range(100)
    )
    print(name, method, hits)
    assert hits >= 95 - 3 * (100 * 0.95 * 0.05) ** 0.5


def test_form_is_exact_on_a_plane_and_says_that_it_has_no_interval():
    result = mcd.rare(PROBLEMS["RP107"][0], 0, method="form")
    assert result.failure_probability.figures == (pytest.approx(2.866516e-7, rel=1e-5), None, None)
    assert "error is not known" in result.warnings[0]


def test_a_method_that_cannot_be_trusted_says_so():
    model = drawn(mcd.Normal(-1, 1))
    for method in ("form", "importance"):
        result = mcd.rare(model, 0, method=method)
        assert (
            result.failure_probability.value is None and "cannot be trusted" in result.warnings[0]
        )


def test_with_no_gradient_the_default_turns_to_subset_simulation():
    model = _problem(lambda x: jnp.floor(4 * (4 - x[0])) + 0.5, 1)
    result = mcd.rare(model, 0, confidence=0.999)
    assert result.method == "subset" and stats.norm.sf(4) in result.failure_probability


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
