"""Derivatives of the mean and the γ-life where single lives jump."""

import jax.numpy as jnp
import numpy as np
import pytest
from models import steel, tube
from scipy import optimize, stats

import mcdurability as mcd

KEY = "material.A.median"


def _bar(stress):
    law = mcd.KachanovRabotnov(B=1e-15, n=3, A=mcd.LogNormal(median=1e-16, log_sd=0.4), k=5)
    return mcd.Bar(material=law, stress=stress)


def _swept(model, key, value, samples, share=0.05, **options):
    """The slopes of the mean and of t_95."""
    grid = mcd.sweep(model, {key: [value * (1 - share), value * (1 + share)]}, samples, **options)
    figures = grid["mean_life"], grid["gamma_life"].sel(gamma=95)
    return [float(figure.diff(key)[0]) / (2 * share * value) for figure in figures]


def test_idle_hours_count():
    model = _bar(mcd.History([0, 4380], [100, 0], period=8760))
    found = mcd.sensitivity(model, 2048, confidence=0.999)
    served_95 = stats.lognorm(0.4, scale=1 / 6e-6).ppf(0.05)
    for slope, right, width in (
        (found.mean_life[KEY], -2 * np.exp(0.08) / 6e-6 / 1e-16, 0.03),
        (found.gamma_life[KEY], -2 * served_95 / 1e-16, 0.7),
    ):
        assert right in slope and slope.value == pytest.approx(right, rel=0.05)
        assert slope.high - slope.low < width * abs(right)
    assert found.steps[KEY] == pytest.approx(5e-18) and "moved by" in repr(found)


@pytest.mark.slow
def test_idle_years_of_a_tube_count():
    A, solver = 3.779e-35, mcd.Solver(nodes=5)
    model = tube(
        material=steel(A=mcd.LogNormal(median=A, log_sd=0.3)),
        inner_pressure=mcd.History([0, 26280], [20, 0], period=35040),
        outer_pressure=0,
    )
    right, _ = _swept(model, KEY, A, 8192, design="sobol", solver=solver)
    assert right in mcd.sensitivity(model, 128, solver=solver, confidence=0.999).mean_life[KEY]


@pytest.mark.slow
def test_the_superheater_agrees_with_a_sweep():
    model = mcd.read_study("superheater").model
    found = mcd.sensitivity(model, 2048, confidence=0.999)
    assert not found.warnings
    for key, share in ((KEY, 0.05), ("component.outer_radius", 0.005)):
        swept = _swept(model, key, found.values[key], 16_384, share, design="sobol", seed=1)
        print(key, swept, found.mean_life[key], found.gamma_life[key])
        assert swept[0] in found.mean_life[key] and swept[1] in found.gamma_life[key]


def test_a_gamma_life_beside_a_long_outage_has_no_slope():
    found = mcd.sensitivity(_bar(mcd.History([0, 86_000, 116_000], [100, 0, 100])), 2048)
    assert found.gamma_life[KEY].value is None and "long shutdown" in found.warnings[-1]
    served = stats.lognorm(0.4, scale=1 / 6e-6)
    right = -(served.mean() + 30_000 * 86_000 * served.pdf(86_000)) / 1e-16
    assert found.mean_life[KEY].value == pytest.approx(right, rel=0.02)


def test_steady_loads_keep_exact_derivatives():
    found = mcd.sensitivity(_bar(100), 2048, confidence=0.999)
    assert -np.exp(0.08) / 6e-6 / 1e-16 in found.mean_life[KEY]
    assert not any(found.steps.values()) and not found.warnings


def test_a_threshold_has_a_slope_though_no_single_life_has():
    def life(heat, onset):
        return jnp.where(heat > onset, 3e4, 1e5)

    model = mcd.LifeFunction(life, {"heat": mcd.Normal(560, 5), "onset": 565.0})
    found, right = mcd.sensitivity(model, confidence=0.999), 7e4 * stats.norm(560, 5).pdf(565)
    assert right in found.mean_life["onset"] and -right in found.mean_life["heat.mean"]
    assert found.mean_life["onset"].value == pytest.approx(right, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("onset", [566.5, 567.0, 567.3])
def test_a_gamma_life_between_two_modes_is_covered_or_withheld(onset):
    def life(base, heat, onset):
        return base * jnp.where(heat > onset, 0.3, 1)

    def t95(onset):
        hot, cdf = stats.norm(560, 5).sf(onset), stats.lognorm(0.25, scale=1e5).cdf
        return optimize.brentq(lambda t: hot * cdf(t / 0.3) + (1 - hot) * cdf(t) - 0.05, 1e3, 1e6)

    inputs = {"base": mcd.LogNormal(median=1e5, log_sd=0.25), "heat": mcd.Normal(560, 5)}
    found = mcd.sensitivity(mcd.LifeFunction(life, inputs | {"onset": onset}), confidence=0.999)
    slope, right = found.gamma_life["onset"], (t95(onset + 1e-3) - t95(onset - 1e-3)) / 2e-3
    assert right in slope or (slope.value is None and found.warnings)


def test_the_weight_and_the_effect_of_a_rare_flaw_are_covered():
    def life(base, flaw, cut):
        return base * jnp.where(flaw > 0.5, cut, 1)

    inputs = {"base": mcd.Uniform(1e5, 3e5), "flaw": mcd.Discrete([0, 1], [1, 1e-6]), "cut": 0.5}
    slopes = mcd.sensitivity(mcd.LifeFunction(life, inputs), confidence=0.999).mean_life
    assert -1e5 in slopes["flaw.weights.1"] and slopes["flaw.weights.1"].high < -5e4
    assert 2e5 * 1e-6 in slopes["cut"]


@pytest.mark.slow
def test_an_upset_that_is_absent_until_its_number_moves_has_a_slope_and_a_target():
    model = mcd.LifeODE(
        lambda t, y, a: a["r"] * (1 + jnp.where((t > 2e4) & (t < 20_500), a["extra"], 0)),
        initial=lambda a: 0.0,
        limits={"worn": lambda t, y, a: y},
        inputs={"r": mcd.LogNormal(median=1e-5, log_sd=0.1), "extra": 0.0},
    )
    found = mcd.sensitivity(model, 1024)
    for slope in (found.gamma_life["extra"], found.mean_life["extra"]):
        assert -500 in slope and slope.value == pytest.approx(-500, rel=0.01)
    t95 = stats.lognorm(0.1, scale=1e5).ppf(0.05)
    assert (t95 - 7e4) / 500 in mcd.target(model, "extra", 7e4, samples=256).value


def test_a_bound_is_not_moved_out_of_the_range_of_a_function():
    ratio = mcd.LifeFunction(lambda r: 1 / r, {"r": mcd.Uniform(0, 1e-4)})
    found = mcd.sensitivity(ratio, confidence=0.999)
    assert -0.05 / 0.95e-4**2 in found.gamma_life["r.low"]
    assert found.mean_life["r.low"].value is None and "no upper bound" in found.warnings[-1]
    root = mcd.LifeFunction(lambda r: 1 / (1 + jnp.sqrt(r)), {"r": mcd.Uniform(0, 1)})
    found = mcd.sensitivity(root, confidence=0.999)
    assert -0.05 / (2 * 0.95**0.5 * (1 + 0.95**0.5) ** 2) in found.gamma_life["r.low"]
    assert 2 * (1 - np.log(2)) - 1 in found.mean_life["r.low"]


def test_a_fixed_input_on_a_threshold_has_no_slope():
    model = mcd.LifeFunction(
        lambda x, heat: x * jnp.where(heat > 560, 0.3, 1), {"x": mcd.Uniform(1, 2), "heat": 560.0}
    )
    found = mcd.sensitivity(model, 1024)
    assert found.mean_life["heat"].value is None and "jumps at this" in found.warnings[-1]


def test_a_change_in_which_samples_are_valid_counts():
    law = mcd.Norton(B=1e-5, n=1)
    model = mcd.Bar(material=law, stress=mcd.Uniform(-1, 9), limit=mcd.Limit(creep_strain=0.01))
    found = mcd.sensitivity(model, gamma=50, confidence=0.999)
    # The valid stresses are uniform from 0 to 9 wherever the lower bound is.
    assert 0 in found.gamma_life["load.stress.low"]
    assert -1e3 * 2 / 81 in found.gamma_life["load.stress.high"]
