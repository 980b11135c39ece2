"""Failures that no gradient or level leads to. Every probability has a closed form."""

import jax.numpy as jnp
import numpy as np
import pytest
from marks import slow_if_in
from models import drawn
from reliability_problems import limit_state
from scipy import integrate, stats

import mcdurability as mcd

TAIL = stats.norm.sf
BASE, BASE_CDF = mcd.LogNormal(median=2e5, log_sd=0.2), stats.lognorm(0.2, scale=2e5).cdf


def _two_limits():
    def strain_fails(stress):
        rupture = 1 / (6e-16 * stress**5)
        strain_over_B = stress**3 * 2 * rupture * (1 - np.sqrt(1 - 1e5 / rupture))
        return TAIL(np.log(0.01 / strain_over_B / 1e-15))

    steel = mcd.KachanovRabotnov(B=mcd.LogNormal(median=1e-15, log_sd=1), n=3, A=1e-16, k=5)
    bar = mcd.Bar(material=steel, stress=mcd.Uniform(95, 105), limit=mcd.Limit(creep_strain=0.01))
    return bar, 1e5, integrate.quad(strain_fails, 95, 105, epsabs=0)[0] / 10


def flawed(share, cut=1000):
    def life(base, flaw):
        return jnp.where(flaw > 0.5, base / cut, base)

    return mcd.LifeFunction(life, {"base": BASE, "flaw": stats.bernoulli(share)})


def _pass_or_fail(fails, inputs):
    return limit_state(lambda x: jnp.where(fails(x), 0.0, 1.0), inputs), 0.5


def _hidden_among(count):
    def g(x):
        return jnp.where(x[0] > 4, -1.0, 5 - x[1:].sum() / (count - 1) ** 0.5)

    return limit_state(g, count), 0, TAIL(4) + TAIL(5)


def _batches():
    batch = mcd.Discrete([1, 2, 3], [0.6, 1e-6, 0.4])
    return mcd.LifeFunction(
        lambda base, batch: jnp.where(batch == 2, base / 1000, base), {"base": BASE, "batch": batch}
    )


def _shocks():
    counts = np.arange(40)
    model = mcd.LifeFunction(lambda base, n: base * 0.7**n, {"base": BASE, "n": stats.poisson(0.5)})
    return model, 1e4, stats.poisson(0.5).pmf(counts) @ BASE_CDF(1e4 / 0.7**counts)


def _in_a_shutdown():
    steel = mcd.KachanovRabotnov(B=1e-15, n=3, A=mcd.LogNormal(median=1e-16, log_sd=0.4), k=5)
    bar = mcd.Bar(material=steel, stress=mcd.History([0, 4380], [100, 0], period=8760))
    return bar, 6 * 8760 + 6000, stats.lognorm(0.4, scale=1 / 6e-6).cdf(7 * 4380)


CASES = {
    "two limits": _two_limits(),
    "a flaw": (flawed(1e-5), 1e4, 1e-5),
    "a flaw that is not enough alone": (
        flawed(1e-4, 2),
        6e4,
        1e-4 * BASE_CDF(12e4) + BASE_CDF(6e4),
    ),
    "a flaw beside a smooth cause": (flawed(1e-6), 8e4, 1e-6 + BASE_CDF(8e4)),
    "a rare batch between two common ones": (_batches(), 1e4, 1e-6 / (1 + 1e-6)),
    "a count of shocks": _shocks(),
    "three faults at once": (*_pass_or_fail(lambda x: jnp.all(x[:3] > 2.3), 5), TAIL(2.3) ** 3),
    "any of twelve faults": (*_pass_or_fail(lambda x: jnp.any(x > 4.5), 12), 12 * TAIL(4.5)),
    "a plane that passes or fails": (*_pass_or_fail(lambda x: x.sum() > 15, 9), TAIL(5)),
    "a wide plane that passes or fails": (*_pass_or_fail(lambda x: x.sum() > 28, 49), TAIL(4)),
    "a ring that passes or fails": (*_pass_or_fail(lambda x: x @ x > 25, 2), np.exp(-12.5)),
    "a narrow band": (
        *_pass_or_fail(lambda x: jnp.abs(x[0] - 4) < 0.05, 2),
        TAIL(3.95) - TAIL(4.05),
    ),
    "a cause hidden among 30": _hidden_among(30),
    "a cause hidden among 200": _hidden_among(200),
    "a steep cause behind a shallow one": (
        limit_state(lambda x: jnp.minimum(5.5 - x[0], 30 * (4.2 - x[1])), 2),
        0,
        TAIL(5.5) + TAIL(4.2),
    ),
    "a plateau": (drawn(mcd.LogNormal(median=1e6, log_sd=0.5)), 1e5, TAIL(np.log(10) / 0.5)),
    "a time in a shutdown": _in_a_shutdown(),
}
# Their regions cannot all be covered, so they may get a warning and no upper bound.
COSTLY = ("a cause hidden among 200", "a wide plane that passes or fails")


def _rare(name, **options):
    model, time, truth = CASES[name]
    horizon = 1.2e5 if name == "a plateau" else None
    return mcd.rare(model, time, horizon=horizon, **options), truth


@pytest.mark.parametrize(
    "name",
    slow_if_in((*COSTLY, "two limits", "any of twelve faults", "a time in a shutdown"), CASES),
)
def test_the_default_finds_them(name):
    found, truth = _rare(name, confidence=0.999)
    assert truth in found.estimate and found.estimate.value == pytest.approx(truth, rel=0.2)
    assert name in COSTLY or not found.warnings


def test_a_rare_value_that_cannot_be_moved_gets_a_warning():
    found = mcd.rare(mcd.Correlated(_batches(), {("base", "batch"): 0.5}), 8e4)
    assert "may miss its rare value 2. That could add 1e-06" in found.warnings[0]


@pytest.mark.parametrize("seed", [1, 5, 7])
def test_the_seeds_that_lost_the_second_limit(seed):
    found, truth = _rare("two limits", seed=seed, confidence=0.999)
    assert truth == pytest.approx(6.47e-6, rel=1e-3) and truth in found.estimate


@pytest.mark.parametrize(
    "name",
    [
        pytest.param("two limits", marks=pytest.mark.slow),
        "a flaw beside a smooth cause",
        "a plateau",
    ],
)
@pytest.mark.parametrize("method", ["importance", "subset"])
def test_a_method_that_is_asked_for_drops_no_failure(name, method):
    found, truth = _rare(name, method=method, confidence=0.999)
    assert truth in found.estimate and found.estimate.high < 2 * truth
    assert found.method == method or "importance sampling, since" in found.warnings[0]
