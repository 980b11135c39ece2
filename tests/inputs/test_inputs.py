import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from models import drawn
from scipy import stats

import mcdurability as mcd
from mcdurability.core.arithmetic import in_float64
from mcdurability.inputs.space import groups, realise
from mcdurability.inputs.tabulated import adopt
from mcdurability.planning.settings import Sampling
from mcdurability.runs.designs import REPLICATES, normals

GUMBEL = stats.gumbel_r(10 - np.euler_gamma * 2 * 6**0.5 / np.pi, 2 * 6**0.5 / np.pi)
LOG_SD = np.log(1 + 0.3**2) ** 0.5
Z = np.linspace(-6, 6, 25)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (mcd.Uniform(2, 5), stats.uniform(2, 3)),
        (mcd.Triangular(1, 2, 5), stats.triang(0.25, 1, 4)),
        (mcd.Triangular(1, 1, 5), stats.triang(0, 1, 4)),
        (mcd.Normal(3, 2), stats.norm(3, 2)),
        (mcd.LogNormal(median=4e-35, log_sd=0.3), stats.lognorm(0.3, scale=4e-35)),
        (mcd.LogNormal(mean=10, sd=3), stats.lognorm(LOG_SD, scale=10 / np.exp(LOG_SD**2 / 2))),
        (mcd.Weibull(2.5, 7), stats.weibull_min(2.5, scale=7)),
        (mcd.Gumbel(10, 2), GUMBEL),
        (mcd.Normal(0, 1, low=8, high=9), stats.truncnorm(8, 9)),
        (mcd.Normal(0, 1, high=-1), stats.truncnorm(-np.inf, -1)),
        (mcd.Weibull(2, 1, low=0.5, high=2), stats.truncweibull_min(2, 0.5, 2)),
        (stats.gamma(3, scale=2), stats.gamma(3, scale=2)),
        (stats.poisson(4), stats.poisson(4)),
    ],
)
def test_quantiles_match_scipy_far_into_the_tails(ours, theirs):
    expected = np.where(Z < 0, theirs.ppf(stats.norm.cdf(Z)), theirs.isf(stats.norm.sf(Z)))
    np.testing.assert_allclose(
        in_float64(adopt(ours).from_normal)(Z), expected, rtol=2e-6, atol=1e-14 * theirs.std()
    )
    assert adopt(ours).central() == pytest.approx(theirs.median(), rel=1e-6)


@pytest.mark.parametrize(
    ("whole", "cut"),
    [
        (GUMBEL, mcd.Gumbel(10, 2, low=9, high=14)),
        (stats.lognorm(0.5, scale=10), mcd.LogNormal(median=10, log_sd=0.5, low=9, high=14)),
    ],
)
def test_truncation_keeps_the_shape_between_its_bounds(whole, cut):
    low, high = whole.cdf([9, 14])
    np.testing.assert_allclose(
        in_float64(cut.from_normal)(Z), whole.ppf(low + (high - low) * stats.norm.cdf(Z)), rtol=1e-9
    )


def test_correlation_is_that_of_the_underlying_normals():
    inputs = {"a": mcd.LogNormal(median=1, log_sd=1), "b": mcd.Normal(0, 1), "c": stats.norm(0, 2)}
    model = mcd.Correlated(mcd.LifeFunction(sum, inputs), {("c", "a"): 0.8, ("b", "c"): -0.3})
    values = in_float64(realise)(model, np.random.default_rng(0).standard_normal((3, 40_000)))[1]
    found = np.corrcoef([np.log(np.asarray(values["a"])), values["b"], values["c"]])
    np.testing.assert_allclose(found[[0, 0, 1], [1, 2, 2]], [0, 0.8, -0.3], atol=4 / 200)
    assert list(groups(model)) == ["a + c + b"]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.sampled_from(["random", "sobol", "latin-hypercube"]),
    st.integers(0, 2998),
    st.integers(1, 1500),
)
def test_a_sample_does_not_depend_on_its_chunk(design, start, count):
    sampling, stop = Sampling(samples=3000, seed=7, design=design), min(start + count, 3000)
    assert np.array_equal(
        normals(sampling, 3, start, stop), normals(sampling, 3, 0, 3000)[:, start:stop]
    )


@pytest.mark.parametrize("design", ["random", "sobol"])
def test_a_sample_does_not_depend_on_the_size_of_the_run(design):
    small, large = (
        mcd.simulate(drawn(mcd.Normal(9, 1)), n, design=design).samples for n in (100, 5000)
    )
    assert small.equals(large[:100])


@pytest.mark.parametrize(("design", "samples"), [("latin-hypercube", 1000), ("sobol", 2048)])
def test_each_replicate_has_one_point_in_each_stratum(design, samples):
    points = stats.norm.cdf(normals(Sampling(samples=samples, design=design), 3, 0, samples))
    for replicate in range(REPLICATES):
        own = points[:, replicate::REPLICATES]
        assert np.all(np.sort(np.floor(own * own.shape[1]), axis=1) == np.arange(own.shape[1]))
    assert np.abs(np.corrcoef(points) - np.eye(3)).max() < 4 / samples**0.5


def test_the_package_leaves_the_settings_of_jax_alone():
    code = (
        "import sys, mcdurability as m; assert 'jax' not in sys.modules; import jax;"
        "r = m.simulate(m.LifeFunction(lambda x: x * 1e60, {'x': m.Uniform(1e-58, 2e-58)}), 100);"
        "assert not jax.config.jax_enable_x64; print(r.gamma_life(50).value)"
    )
    assert 100 < float(subprocess.check_output([sys.executable, "-c", code])) < 200
