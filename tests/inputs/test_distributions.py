import jax
import numpy as np
import pytest
from models import drawn, steel, tube
from scipy import special, stats

import mcdurability as mcd
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.dotted import numbers_of, with_numbers
from mcdurability.inputs.space import numbers_that_move_jumps
from mcdurability.inputs.tabulated import adopt, stepped

Z = np.linspace(-8, 8, 33)
LOG_SD = np.log(1 + 0.3**2) ** 0.5
GUMBEL_SCALE = 2 * 6**0.5 / np.pi


@jax.jit
def _from_normal(distribution, z):
    return distribution.from_normal(z)


@in_float64
def ours_at(distribution, z):
    return np.asarray(_from_normal(adopt(distribution), z))


def theirs_at(frozen, z):
    return np.where(z < 0, frozen.ppf(special.ndtr(z)), frozen.isf(special.ndtr(-z)))


SMOOTH = [
    (mcd.Gamma(3, 2), stats.gamma(3, scale=2)),
    (mcd.Gamma(mean=30, cov=0.1), stats.gamma(100, scale=0.3)),
    (mcd.Beta(2, 5, low=0, high=3), stats.beta(2, 5, scale=3)),
    (mcd.Beta(mean=12, sd=2 * (2 / 3) ** 0.5, low=10, high=20), stats.beta(1, 4, 10, 10)),
    (mcd.ExponentialDistribution(4), stats.expon(scale=4)),
    (mcd.ExponentialDistribution(scale=4), stats.expon(scale=4)),
    (mcd.ExponentialDistribution(rate=0.25, low=3), stats.expon(3, 4)),
    (mcd.LogUniform(1e-36, 1e-33), stats.loguniform(1e-36, 1e-33)),
    (mcd.Normal(-30, cov=0.1), stats.norm(-30, 3)),
    (mcd.LogNormal(mean=10, cov=0.3), stats.lognorm(LOG_SD, scale=10 / np.exp(LOG_SD**2 / 2))),
    (mcd.LogNormal(median=10, cov=0.3), stats.lognorm(LOG_SD, scale=10)),
    (mcd.Gumbel(10, cov=0.2), stats.gumbel_r(10 - np.euler_gamma * GUMBEL_SCALE, GUMBEL_SCALE)),
]


@pytest.mark.parametrize(("ours", "theirs"), SMOOTH)
def test_quantiles_and_their_slopes_match_scipy(ours, theirs):
    np.testing.assert_allclose(ours_at(ours, Z), theirs_at(theirs, Z), rtol=1e-8)
    z = np.linspace(-4, 4, 9)
    with jax.enable_x64(True):
        slopes = jax.jit(lambda z: jax.jvp(ours.from_normal, (z,), (np.ones(9),))[1])(z)
    expected = stats.norm.pdf(z) / theirs.pdf(theirs_at(theirs, z))
    np.testing.assert_allclose(slopes, expected, rtol=1e-6)
    assert ours.outcomes is None


def test_gamma_and_beta_hold_for_any_usual_shapes():
    shapes = [0.05, 0.5, 1.0, 4.0, 300.0, 1e5]
    for a in shapes:
        expected = theirs_at(stats.gamma(a), Z)
        np.testing.assert_allclose(ours_at(mcd.Gamma(a, 1.0), Z), expected, 1e-8, 1e-290)
        for b in shapes:
            expected = theirs_at(stats.beta(a, b), Z)
            np.testing.assert_allclose(ours_at(mcd.Beta(a, b), Z), expected, 1e-7, 1e-290)


@pytest.mark.parametrize(
    "distribution",
    [
        pytest.param(mcd.Gamma(mean=30.0, cov=0.4, low=20.0, high=60.0), marks=pytest.mark.slow),
        pytest.param(mcd.Beta(mean=12.0, sd=2.0, low=10.0, high=20.0), marks=pytest.mark.slow),
        mcd.ExponentialDistribution(rate=0.25, high=9.0),
        mcd.Normal(50.0, 1.0, low=3.0, high=4.0),
        mcd.Weibull(2.0, 3.0, low=-1.0, high=4.0),
    ],
)
def test_the_derivative_by_each_parameter_matches_a_difference(distribution):
    z, numbers = np.array([-2.0, 0.0, 1.5]), numbers_of(distribution)

    def at(numbers):
        return with_numbers(distribution, numbers).from_normal(z)

    with jax.enable_x64(True):
        slopes = jax.jit(jax.jacfwd(at))(numbers)
    for name, value in numbers.items():
        up, down = (
            ours_at(with_numbers(distribution, {name: value + h}), z) for h in (1e-5, -1e-5)
        )
        np.testing.assert_allclose(slopes[name], (up - down) / 2e-5, 1e-5, 1e-6, err_msg=name)


def _gamma_beyond(x):
    """The log of the upper tail for shape 3."""
    return np.log(1 + x + x**2 / 2) - x


@pytest.mark.parametrize(
    ("ours", "log_tail"),
    [
        (mcd.Normal(50, 1, low=3, high=4), lambda x: special.log_ndtr(x - 50)),
        (mcd.Normal(0, 1, low=34.99, high=35.1), lambda x: special.log_ndtr(-x)),
        (mcd.Normal(0, 1, low=1000), lambda x: special.log_ndtr(-x)),
        (
            mcd.LogNormal(median=1, log_sd=0.1, low=200, high=201),
            lambda x: special.log_ndtr(-10 * np.log(x)),
        ),
        (mcd.Weibull(2, 1, low=40, high=41), lambda x: -(x**2)),
        (mcd.Weibull(200, 1e3, low=0.99, high=1), lambda x: 200 * np.log(x)),
        (mcd.ExponentialDistribution(1, low=2000), lambda x: -x),
        (mcd.Gumbel(0, np.pi / 6**0.5, low=900, high=903), lambda x: -x),
        (mcd.Gumbel(0, np.pi / 6**0.5, low=-9, high=-8), lambda x: -np.exp(-x - np.euler_gamma)),
        (mcd.Gamma(3, 1, low=2, high=5), _gamma_beyond),
        (mcd.Gamma(3, 1, low=2000, high=2003), _gamma_beyond),
        (mcd.Gamma(3, 1e120, low=1, high=2), lambda x: 3 * np.log(x)),
    ],
)
def test_truncation_holds_far_out_in_a_tail(ours, log_tail):
    z = np.linspace(-3, 3, 13)
    logs = log_tail(np.r_[ours.low, ours.high or np.inf, ours_at(ours, z)])
    low, high, *found = np.exp(logs - logs.max())
    np.testing.assert_allclose((np.array(found) - low) / (high - low), special.ndtr(z), atol=1e-7)


@pytest.mark.parametrize("sd", [1e5, 1e7, 1e8, 1e15, 1e200])
def test_a_huge_spread_is_flat_between_its_bounds(sd):
    share = special.ndtr(Z)
    flat = ours_at(mcd.Normal(0, sd, low=0.5, high=3), Z)
    np.testing.assert_allclose(flat, 0.5 + 2.5 * share, rtol=1e-7)
    flat_in_logs = ours_at(mcd.LogNormal(median=1, log_sd=sd, low=0.5, high=3), Z)
    np.testing.assert_allclose(flat_in_logs, 0.5 * 6**share, rtol=1e-7)
    for kind in (
        mcd.Gumbel(0, 1e3 * sd, low=0.5, high=3),
        mcd.Weibull(1, 1e3 * sd, low=0.5, high=3),
    ):
        np.testing.assert_allclose(ours_at(kind, Z), flat, rtol=1e-7)


def test_extreme_truncations_are_sampled_natively():
    far, exact = mcd.Normal(50, 1, low=3, high=4), stats.truncnorm(-47, -46, 50)
    lives = mcd.simulate(drawn(far), 20_000)
    assert lives.mean_life().value == pytest.approx(exact.mean(), abs=4 * exact.std() / 20_000**0.5)
    assert lives.to_dict()["solver"]["backend"] == "native"
    wide = mcd.simulate(drawn(mcd.Normal(0, 1e15, low=0.5, high=3)), 20_000)
    error = 2.5 * (0.05 * 0.95 / 20_000) ** 0.5
    assert wide.gamma_life(95).value == pytest.approx(0.625, abs=4 * error)


TABLE = stats.rv_discrete(values=([0.1, 0.2, 0.4], [0.2, 0.5, 0.3]))
RARE = [1e-15, 0.5, 0.5 - 3e-15, 2e-15]
COUNTS = np.arange(21)
# The newer class came with SciPy 1.16.
BINOMIAL = getattr(stats, "Binomial", stats.binom)(n=20, p=0.2)


@pytest.mark.parametrize(
    ("given", "values", "probabilities"),
    [
        (mcd.Discrete([4, 1, 2, 4, 9], [1, 2, 4, 3, 0]), [1, 2, 4], [0.2, 0.4, 0.4]),
        (mcd.Discrete(np.array([3.0, 1.0])), [1, 3], [0.5, 0.5]),
        (mcd.Discrete([7]), [7], [1]),
        (mcd.Discrete([1, 2, 3, 4], RARE), [1, 2, 3, 4], RARE),
        (mcd.Discrete(range(500), np.arange(500)), range(1, 500), np.arange(1, 500) / 124_750),
        (mcd.Empirical([5, 1, 5, 2]), [1, 2, 5], [0.25, 0.25, 0.5]),
        (stepped([3, 1, 4, 2], RARE), [3, 1, 4, 2], RARE),
        (TABLE, TABLE.xk, TABLE.pk),
        (TABLE(), TABLE.xk, TABLE.pk),
        (TABLE(loc=0.3), TABLE.xk + 0.3, TABLE.pk),
        (stats.rv_discrete(values=([1, 2, 3, 4], RARE))(2), [3, 4, 5, 6], RARE),
        (stats.rv_discrete(values=([1e5, 3e8], [0.5, 0.5]))(), [1e5, 3e8], [0.5, 0.5]),
        (stats.bernoulli(1e-15, loc=0.1), [0.1, 1.1], [1 - 1e-15, 1e-15]),
        (stats.binom(20, 0.2, 0.1), COUNTS + 0.1, stats.binom(20, 0.2).pmf(COUNTS)),
        (BINOMIAL, COUNTS, stats.binom(20, 0.2).pmf(COUNTS)),
    ],
)
def test_each_outcome_has_its_own_probability(given, values, probabilities):
    np.testing.assert_allclose(adopt(given).outcomes, [values, probabilities], rtol=1e-12)
    below, above = np.cumsum(probabilities)[:-1], np.cumsum(probabilities[::-1])[::-1][1:]
    steps = np.where(below < above, stats.norm.ppf(below), stats.norm.isf(above))
    np.testing.assert_allclose(ours_at(given, np.r_[steps - 1e-9, 8.5]), values, rtol=1e-15)
    np.testing.assert_allclose(ours_at(given, np.r_[-8.5, steps + 1e-9]), values, rtol=1e-15)
    assert adopt(given).central() == ours_at(given, np.zeros(1))[0]


def test_a_family_with_no_end_keeps_its_rare_outcomes():
    values, probabilities = adopt(stats.poisson(40, loc=0.1)).outcomes
    np.testing.assert_allclose(probabilities, stats.poisson(40).pmf(np.round(values - 0.1)), 1e-12)
    assert values[0] == 0.1 and stats.poisson(40).sf(values[-1]) < 1e-20


def test_a_frozen_table_is_sampled_at_its_own_values():
    lives = mcd.simulate(drawn(TABLE()), 10_000)
    assert set(lives.samples["x"]) == {0.1, 0.2, 0.4}
    assert lives.mean_life().value == pytest.approx(TABLE.mean(), abs=4 * TABLE.std() / 100)


@pytest.mark.parametrize(
    ("newer", "classic"),
    [
        (lambda: stats.Normal(mu=30, sigma=2), stats.norm(30, 2)),
        (lambda: stats.Uniform(a=2, b=5), stats.uniform(2, 3)),
        (lambda: 2 * stats.make_distribution(stats.gamma)(a=3) + 1, stats.gamma(3, 1, 2)),
        (lambda: stats.truncate(stats.Normal(), 1, 2), stats.truncnorm(1, 2)),
        (lambda: stats.exp(0.3 * stats.Normal()), stats.lognorm(0.3)),
    ],
)
def test_the_newer_classes_of_scipy_are_adopted(newer, classic):
    z = np.linspace(-6, 6, 50)
    np.testing.assert_allclose(ours_at(newer(), z), theirs_at(classic, z), rtol=1e-6)
    assert adopt(newer()).outcomes is None


@pytest.mark.parametrize(
    "given",
    [
        stats.rv_histogram(([1, 0, 2], [1.0, 2.0, 3.0, 4.0])),
        stats.rv_histogram(([1, 0, 1], [1.0, 2.0, 3.0, 4.0]))(),
        stats.Mixture([stats.Uniform(a=1, b=2), stats.Uniform(a=3, b=4)], weights=[0.3, 0.7]),
    ],
)
def test_no_value_falls_in_a_gap_of_the_density(given):
    shares = (np.arange(100_000) + 0.5) / 100_000
    values = ours_at(given, special.ndtri(shares))
    assert not np.any((values > 2.001) & (values < 2.999))
    np.testing.assert_allclose(given.cdf(values), shares, atol=1e-3)


def test_parameters_can_be_swept_and_targeted():
    swept = mcd.sweep(drawn(mcd.Gamma(3, 2)), {"x.shape": [0.5, 20]}, 4096)
    errors = 2 * np.sqrt(np.array([0.5, 20]) / 4096)
    assert np.all(np.abs(swept["mean_life"] - [1, 40]) < 4 * errors)
    life = stats.gamma(5, scale=2).ppf(0.05)
    assert 5 in mcd.target(drawn(mcd.Gamma(3, 2)), "x.shape", life, confidence=0.999).value
    listed = drawn(mcd.Discrete([1, 2], [1, 1]))
    swept = mcd.sweep(listed, {"x.values.0": [1, 3], "x.weights.1": [0, 3]}, 4096)
    error = (0.25 * 0.75 / 4096) ** 0.5
    np.testing.assert_allclose(swept["mean_life"], [[1, 1.75], [3, 2.25]], atol=4 * error)
    assert numbers_that_move_jumps(listed) == {"x.weights.0", "x.weights.1"}


def test_sensitivity_has_the_derivatives_by_a_shape():
    found = mcd.sensitivity(drawn(mcd.Beta(2, 3)), 1024, confidence=0.999).mean_life
    assert 3 / 25 in found["x.alpha"] and -2 / 25 in found["x.beta"]


@pytest.mark.slow
def test_a_tube_stays_native_under_every_kind():
    material = steel(
        A=mcd.RandomField(mcd.Gamma(mean=3.779e-35, cov=0.2), mcd.SquaredExponential(3)),
        B=mcd.LogUniform(5e-13, 2e-12),
        n=mcd.Discrete([2, 2.05], [1, 3]),
    )
    pressure = mcd.History(
        [0, 1e4],
        [30, 29],
        offset=mcd.ExponentialDistribution(0.2, high=1),
        factor=mcd.Empirical([0.98, 1, 1.01]),
        future=mcd.Beta(mean=30, sd=1, low=25, high=33),
    )
    model = tube(material=material, inner_pressure=pressure)
    lives = mcd.simulate(model, 256, solver=mcd.Solver(nodes=9, tolerance=0.01))
    assert lives.to_dict()["solver"]["backend_reason"].endswith("every operation has a rule")
    assert lives.counts["failed"] == 256 and set(lives.samples["material.n"]) == {2, 2.05}


@pytest.mark.parametrize(
    "marginal", [mcd.Discrete([29, 31], [1, 3]), mcd.Empirical([29, 31, 31, 31]), mcd.Beta(2, 5)]
)
def test_a_process_takes_any_marginal(marginal):
    process = mcd.RandomProcess(marginal, mcd.Exponential(1.0), span=4000.0).over(1e4, 1e12)
    normals = np.random.default_rng(0).standard_normal(process.size)
    values = np.asarray(in_float64(jax.jit(lambda z: process.realise(z).values))(normals))
    mean = 2 / 7 if marginal.outcomes is None else 30.5
    # Over 4,000 correlation lengths, a mean is as good as that of 2,000 independent values.
    assert values.mean() == pytest.approx(mean, abs=4 * values.std() / 2000**0.5)


def test_analytic_life_takes_a_smooth_input_and_refuses_a_discrete_one():
    found = mcd.analytic_life(drawn(mcd.Gamma(mean=30, cov=0.1)))
    assert found.gamma_life(95) == pytest.approx(stats.gamma(100, scale=0.3).ppf(0.05), rel=1e-6)
    for discrete in (mcd.Discrete([1, 2]), mcd.Empirical([1, 2]), stats.poisson(3, loc=1)):
        with pytest.raises(mcd.InputError, match="x: is discrete"):
            mcd.analytic_life(drawn(discrete))


def test_the_closed_forms_take_cov():
    bend = mcd.read_study("coolant-pipe").model
    by_sd, by_cov = (
        mcd.LoadCapacity(capacity=capacity, stress=mcd.Normal(50, 5), ageing=bend.ageing)
        for capacity in (mcd.Normal(100, 10), mcd.Normal(100, cov=0.1))
    )
    assert mcd.analytic_life(by_cov).index(0) == pytest.approx(50 / np.hypot(10, 5))
    assert mcd.analytic_life(by_cov).gamma_life(95) == mcd.analytic_life(by_sd).gamma_life(95)
