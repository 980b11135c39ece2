"""Correlations, arrays, measured values and wrong calls."""

import jax.numpy as jnp
import numpy as np
import pytest
from models import LOGNORMAL, drawn, example

import mcdurability as mcd

U = mcd.Uniform(1, 2)


def test_a_matrix_follows_the_written_order_and_may_hold_ranks():
    matrix = [[1, 0.7, 0], [0.7, 1, -0.3], [0, -0.3, 1]]
    model = mcd.LifeFunction(lambda a, b, c: a + b + c, {"c": U, "a": U, "b": U})
    samples = mcd.simulate(mcd.Correlated(model, matrix, rank=True), 40_000).samples
    np.testing.assert_allclose(samples[["c", "a", "b"]].corr("spearman"), matrix, atol=4 / 200)


def test_a_correlation_is_swept_from_zero():
    model, rho = mcd.Correlated(LOGNORMAL, np.eye(2)), np.array([-0.5, 0, 0.5])
    means = mcd.sweep(model, {"correlation.x.y.rho": rho}, 40_000)["mean_life"]
    variance = 1 + 0.96 * rho
    assert np.all(abs(means / np.exp(variance / 2) / 1e4 - 1) < 4 * np.expm1(variance) ** 0.5 / 200)
    with pytest.raises(mcd.InputError, match=r"Did you mean correlation\.x\.y\.rho"):
        mcd.sweep(model, {"correlation.y.x": rho})


def test_arrays_arrive_as_arrays():
    def life(x, w, places, table):
        return x * w.sum() + w[places] @ w + jnp.interp(x, table, 2 * table)

    arrays = {"w": np.array([1, 2]), "places": np.array([1, 0]), "table": np.linspace(0, 3, 5000)}
    samples = mcd.simulate(mcd.LifeFunction(life, {"x": U} | arrays), 100).samples
    np.testing.assert_allclose(samples["life"], 5 * samples["x"] + 4)


def test_a_study_reads_measured_values_and_a_matrix(write):
    write("p.csv", "n,Pressure (bar)\n1,290\n2,\n3,310\n")
    text = example("tube-scatter").replace(
        '"uniform", low = 27, high = 33', '"empirical", file = "p.csv", column = "pressure"'
    )
    text += '[[correlation]]\nbetween = ["material.A", "material.B"]\nmatrix = [[1, 0.5], [0.5, 1]]'
    study = mcd.read_study(write("s.toml", text))
    assert study.model.model.inner_pressure.values == pytest.approx((29, 31))
    assert study.model.correlations == ((("material.A", "material.B"), 0.5),)
    assert len(study.files) == 1 and "1 of 3 rows" in study.warnings[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mcd.LogNormal(5, 0.4), r"LogNormal\(median=…, log_sd=…\)"),
        (lambda: mcd.Uniform(3, 3), "give the number 3"),
        (lambda: mcd.Normal(mean=1, std=2), "Did you mean sd"),
        (lambda: mcd.Tube(inner_radius=1), "is missing"),
        (lambda: drawn(mcd.Exponential(5)), "ExponentialDistribution"),
        (lambda: mcd.LifeFunction(lambda x: x, {"y": U}), "no argument named y"),
        (lambda: mcd.LifeFunction(3, {"x": U}), "must be a function"),
        (lambda: mcd.life(mcd.LifeFunction(lambda x: np.exp(x), {"x": U})), "jax.numpy"),
        (lambda: mcd.life(mcd.LifeFunction(lambda x: max(x, 1), {"x": U})), "jnp.where"),
    ],
)
def test_a_wrong_call_is_shown_the_right_one(call, message):
    with pytest.raises(mcd.InputError, match=message):
        call()
