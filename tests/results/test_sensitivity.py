import jax
import jax.numpy as jnp
import numpy as np
import pytest
from marks import sample_and_whole
from models import LOGNORMAL, drawn
from scipy import stats

import mcdurability as mcd

ANGLE, NORMAL = mcd.Uniform(-np.pi, np.pi), mcd.Normal(0, 1)
ISHIGAMI = mcd.LifeFunction(
    lambda a, b, c: jnp.sin(a) * (1 + 0.1 * c**4) + 7 * jnp.sin(b) ** 2, dict.fromkeys("abc", ANGLE)
)
PRODUCT = mcd.LifeFunction(lambda a, b: a * b, {"a": NORMAL, "b": NORMAL})
ROUNDED = mcd.LifeFunction(
    lambda a, b: 192.53 * a * b / b / a, dict.fromkeys("ab", mcd.Uniform(1, 2))
)
# The input changes the solver's steps, and not the life.
SOLVED = mcd.LifeODE(
    lambda t, y, a: jnp.array([1e-3 * y[0], -a["x"] * y[1]]),
    initial=lambda a: jnp.array([0.01, 1.0]),
    limits={"end": lambda t, y, a: y[0]},
    inputs={"x": mcd.Uniform(1e-4, 1e-2)},
)
KNOWN = [
    (ISHIGAMI, [0.313905, 0.442411, 0], [0.557589, 0.442411, 0.243684]),
    (PRODUCT, [0, 0], [1, 1]),
]


def _hits(model, first, total, **options):
    result = mcd.sensitivity(model, 2048, log=False, derivatives=False, **options)
    return [
        truth in found[name]
        for found, truths in ((result.first_order, first), (result.total, total))
        for name, truth in zip("abc", truths, strict=False)
    ]


@pytest.mark.parametrize(("model", "first", "total"), KNOWN)
def test_known_indices(model, first, total):
    assert all(_hits(model, first, total, confidence=0.999))


@pytest.mark.parametrize("seeds", sample_and_whole(15, 100))
@pytest.mark.parametrize(("model", "first", "total"), KNOWN)
def test_intervals_of_indices_cover_over_many_seeds(model, first, total, seeds):
    hits = np.sum([_hits(model, first, total, seed=seed) for seed in range(seeds)], axis=0)
    assert np.all(hits >= 0.95 * seeds - 3 * (seeds * 0.95 * 0.05) ** 0.5), hits


def test_indices_and_derivatives_of_a_lognormal_life():
    result = mcd.sensitivity(LOGNORMAL, confidence=0.999)
    assert 0.36 in result.first_order["x"] and 0.64 in result.total["y"]
    z = stats.norm.ppf(0.05)
    life, mean = 1e4 * np.exp(z), 1e4 * np.exp(0.5)
    assert (
        0.6 * life in result.gamma_life["x.mean"] and 0.64 * z * life in result.gamma_life["y.sd"]
    )
    assert 0.8 * mean in result.mean_life["y.mean"] and 0.36 * mean in result.mean_life["x.sd"]


def test_a_correlated_set_is_one_group():
    result = mcd.sensitivity(mcd.Correlated(LOGNORMAL, {("x", "y"): 0.5}), 512, derivatives=False)
    assert list(result.total) == ["x + y"] and result.total["x + y"].value == pytest.approx(
        1, abs=0.1
    )


@pytest.mark.parametrize(
    ("model", "options", "statement"),
    [
        (drawn(mcd.Normal(7, 0)), {}, "does not vary"),
        (drawn(7.0), {}, "does not vary"),
        (ROUNDED, {"log": False}, "does not vary"),
        (ROUNDED, {}, "does not vary"),
        (SOLVED, {}, "does not vary"),
        (LOGNORMAL, {"horizon": 1e-3}, "no sample fails"),
    ],
)
def test_a_constant_or_censored_output_gets_a_plain_statement(model, options, statement):
    result = mcd.sensitivity(model, 512, derivatives=False, **options)
    assert statement in result.warnings[-1] and all(x.value is None for x in result.total.values())


def test_a_sweep_matches_the_closed_form_at_every_point():
    grid = {"x.mean": [0, 1, 2], "y.sd": [0.5, 1]}
    result = mcd.sweep(LOGNORMAL, grid, report=mcd.Report(times=[5000], confidence=0.9999)).sel(
        gamma=95
    )
    exact = 1e4 * np.exp(
        0.6 * result["x.mean"] + stats.norm.ppf(0.05) * np.hypot(0.6, 0.8 * result["y.sd"])
    )
    assert ((result["gamma_life_low"] < exact) & (exact < result["gamma_life_high"])).all()
    assert result["failure_probability"].dims == ("x.mean", "y.sd", "time")
    # With common random numbers, a shift of the mean scales every life exactly.
    np.testing.assert_allclose(np.diff(np.log(result["gamma_life"]), axis=0), 0.6, rtol=1e-9)


@pytest.mark.slow
def test_a_20_by_20_sweep_compiles_once_and_is_smooth():
    model, solver, compilations = mcd.read_study("tube-scatter").model, mcd.Solver(nodes=7), []
    jax.monitoring.register_event_duration_secs_listener(
        lambda event, *_, **__: compilations.append(event) if "backend_compile" in event else None
    )
    mcd.sweep(model, {"component.outer_radius": [20]}, 256, solver=solver)
    first = len(compilations)
    grid = {
        "component.outer_radius": np.linspace(19.9, 20.1, 20),
        "material.A.log_sd": np.linspace(0.1, 0.5, 20),
    }
    result = mcd.sweep(model, grid, 256, solver=solver)
    assert len(compilations) == first
    logs = np.log(result["gamma_life"].sel(gamma=90).values)
    assert np.all(np.diff(logs, axis=0) > 0)
    assert np.abs(np.diff(np.log(result["mean_life"].values), 2, axis=0)).max() < 1e-3


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"x": [1]}, "Name x.mean or x.sd"),
        ({"z": [1]}, "not a number of this model"),
        ({"x.sd": [1, -1]}, "at least 0"),
        ({"x.sd": np.ones(400), "y.sd": np.ones(400)}, "number of points"),
    ],
)
def test_a_bad_sweep_is_refused(grid, message):
    with pytest.raises(mcd.InputError, match=message):
        mcd.sweep(LOGNORMAL, grid)


def test_the_design_question():
    value = mcd.target(LOGNORMAL, "y.sd", 1000, confidence=0.999).value
    assert (
        (np.log(10) / 1.644854) ** 2 - 0.36
    ) ** 0.5 / 0.8 in value and value.high - value.low < 0.1
    with pytest.raises(mcd.InputError, match="no value"):
        mcd.target(LOGNORMAL, "y.sd", 9000)


T95 = 1e5 * np.exp(0.5 * stats.norm.ppf(0.05))


@pytest.mark.parametrize(
    ("start", "life", "between", "scale"),
    [
        (0.0, 3e4, None, 20.0),
        (2.0, 6e4, None, 20.0),
        (-1e-3, 3e4, None, 20.0),
        (0.0, T95, (-30, 30), 20.0),
        (5.0, T95, None, 20.0),
        (0.0, 3e4, None, 1e-7),
    ],
)
def test_a_target_can_leave_and_cross_zero(start, life, between, scale):
    inputs = {"a": mcd.LogNormal(median=1e5, log_sd=0.5), "offset": start, "scale": scale}
    model = mcd.LifeFunction(_cooled, inputs)
    found = mcd.target(model, "offset", life, between=between, confidence=0.999)
    assert -scale * np.log(life / T95) in found.value and not found.warnings
    assert found.value.high - found.value.low < 0.03 * scale


def test_a_target_that_the_life_jumps_over_gets_a_warning():
    inputs = {"a": mcd.Uniform(1e5, 2e5), "x": 1.0}
    model = mcd.LifeFunction(lambda a, x: a * jnp.where(x > 3, 0.1, 1), inputs)
    found = mcd.target(model, "x", 5e4)
    assert found.value.value == pytest.approx(3, rel=1e-4) and "jumps past" in found.warnings[0]


def _cooled(a, offset, scale):
    return a * jnp.exp(-offset / scale)


def test_a_target_says_the_unit_of_its_value():
    model = mcd.read_study("feedwater-bend").model
    assert "(the value is in MPa)" in repr(mcd.target(model, "load.stress.mean", 4e5, samples=512))
