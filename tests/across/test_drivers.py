"""Other libraries drive the engine, as they would in a notebook."""

import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from models import ELASTIC

import mcdurability as mcd

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")]


def tube(a, k, pressure):
    law = mcd.KachanovRabotnov(A=a, k=k, phi=5.0, B=1e-16, n=5.0, **ELASTIC)
    return mcd.Tube(
        inner_radius=14, outer_radius=22, ends="closed", material=law, inner_pressure=pressure
    )


RANDOM = tube(mcd.LogNormal(median=2e-16, log_sd=0.3), 5.0, mcd.Uniform(40, 50))
NAMES = ["material.A", "load.inner_pressure"]


def test_salibs_indices_agree_with_ours():
    from SALib.analyze.sobol import analyze
    from SALib.sample.sobol import sample

    bounds, kinds = [[np.log(2e-16), 0.3], [40, 50]], ["lognorm", "unif"]
    problem = {"num_vars": 2, "names": NAMES, "bounds": bounds, "dists": kinds}
    table = dict(zip(NAMES, sample(problem, 4096, seed=1).T, strict=True))
    theirs = analyze(problem, np.log(mcd.evaluate(RANDOM, table).life.values), seed=1)
    ours = mcd.sensitivity(RANDOM, 4096, derivatives=False)
    for place, name in enumerate(NAMES):
        for own, key in ((ours.first_order[name], "S1"), (ours.total[name], "ST")):
            assert own.value == pytest.approx(theirs[key][place], abs=0.01)


def test_openturns_drives_a_tube():
    with warnings.catch_warnings(action="ignore"):
        import openturns as ot

    def lives(rows):
        table = dict(zip(NAMES, np.asarray(rows).T, strict=True))
        return mcd.evaluate(RANDOM, table).life.values[:, None]

    ot.RandomGenerator.SetSeed(0)
    inputs = ot.JointDistribution([ot.LogNormal(np.log(2e-16), 0.3), ot.Uniform(40, 50)])
    life = ot.CompositeRandomVector(
        ot.PythonFunction(2, 1, func_sample=lives), ot.RandomVector(inputs)
    )
    ours = mcd.simulate(RANDOM, 200_000).gamma_life(95).value
    study = ot.ProbabilitySimulationAlgorithm(
        ot.ThresholdEvent(life, ot.Less(), ours), ot.MonteCarloExperiment()
    )
    study.setBlockSize(10_000)
    study.setMaximumOuterSampling(4)
    study.setMaximumCoefficientOfVariation(0)
    study.run()
    # Four standard errors of 40,000 samples.
    assert study.getResult().getProbabilityEstimate() == pytest.approx(0.05, abs=0.0045)


def test_numpyro_calibrates_a_law_whose_posterior_gives_a_tubes_life():
    with warnings.catch_warnings(action="ignore"):
        import arviz
        import numpyro
        from numpyro import distributions
        from numpyro.infer import MCMC, NUTS

    stress = np.linspace(80, 160, 24)
    logs = -np.log(6 * 2e-16 * stress**5) + np.random.default_rng(0).normal(0, 0.2, 24)

    def model():
        k = numpyro.sample("k", distributions.LogNormal(np.log(5), 1))
        at_100 = numpyro.sample("log_rate", distributions.Normal(-13, 10))
        a = numpyro.deterministic("A", jnp.exp(at_100) / 100**k)
        law = mcd.KachanovRabotnov(A=a, k=k, phi=5.0, B=1e-16, n=5.0)
        lives = jax.vmap(lambda s: mcd.life(mcd.Bar(material=law, stress=s)))(stress)
        numpyro.sample("tests", distributions.Normal(jnp.log(lives), 0.2), obs=logs)

    with jax.enable_x64(True):
        chain = MCMC(NUTS(model), num_warmup=300, num_samples=600, progress_bar=False)
        chain.run(jax.random.key(0))
        draws = {name: np.asarray(x)[None] for name, x in chain.get_samples().items()}
    # The priors are wide, so the posterior is that of a straight line by least squares.
    slope, variance = np.polyfit(np.log(stress), -logs, 1)[0], 0.2**2 / (24 * np.log(stress).var())
    assert draws["k"].mean() == pytest.approx(slope, abs=0.3 * variance**0.5)
    assert draws["k"].std() == pytest.approx(variance**0.5, rel=0.2)

    posterior = arviz.convert_to_inference_data(draws)
    part, columns = tube(2e-16, 5.0, 45), {"material.A": "A", "material.k": "k"}
    lives = mcd.simulate(mcd.Joint(part, posterior, columns=columns), 20_000)
    each = mcd.evaluate(part, posterior, columns=columns).life
    assert lives.gamma_life(95).value == pytest.approx(float(each.quantile(0.05)), rel=0.01)
    assert each.min() < mcd.life(part) < each.max()
