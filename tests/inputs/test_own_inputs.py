"""Correlations, arrays, measured values and wrong calls."""

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from models import LOGNORMAL, drawn, example
from scipy import stats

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


def test_a_frame_is_read_by_its_labels():
    model = mcd.LifeFunction(lambda a, b, c: a + b + c, dict.fromkeys("abc", U))
    frame = pd.DataFrame([[1, 0.6], [0.6, 1]], index=["c", "a"], columns=["c", "a"])
    assert mcd.Correlated(model, frame).correlations == ((("c", "a"), 0.6),)


@pytest.mark.slow
def test_a_correlation_has_a_derivative_and_a_target():
    model, key = mcd.Correlated(LOGNORMAL, np.eye(2)), "correlation.x.y.rho"
    assert 0.48 * 1e4 * np.exp(0.5) in mcd.sensitivity(model, confidence=0.999).mean_life[key]
    life = 1e4 * np.exp(stats.norm.ppf(0.05) * (1 - 0.96 * 0.5) ** 0.5)
    assert -0.5 in mcd.target(model, key, life, confidence=0.999).value


def test_a_sweep_cannot_make_the_correlations_contradict_each_other():
    model = mcd.LifeFunction(lambda a, b, c: a + b + c, dict.fromkeys("abc", U))
    tied = mcd.Correlated(model, {("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): 0.9})
    with pytest.raises(mcd.InputError, match="not positive definite"):
        mcd.sweep(tied, {"correlation.a.c.rho": [0.9, 0]})


def test_the_weight_of_an_outcome_has_its_derivative_in_a_bar():
    steel = mcd.KachanovRabotnov(B=1e-15, n=3, A=1e-16, k=5)
    bar = mcd.Bar(material=steel, stress=mcd.Discrete([100, 110], [0.7, 0.3]))
    slope = mcd.sensitivity(bar, confidence=0.999).mean_life["load.stress.weights.1"]
    right = 0.7 * (1.1**-5 - 1) / 6e-6
    assert right in slope and slope.value == pytest.approx(right, rel=0.2)


@pytest.mark.slow
def test_an_ode_gets_arrays_and_an_element_of_a_long_one_can_be_swept():
    model = mcd.LifeODE(
        lambda t, y, a: a["rates"][a["places"]].sum(),
        initial=lambda a: 0.0,
        limits={"worn": lambda t, y, a: y},
        inputs={"rates": np.full(200, 1e-5), "places": np.array([0, 7])},
    )
    assert mcd.life(model) == pytest.approx(5e4)
    means = mcd.sweep(model, {"rates.7": [1e-5, 3e-5]}, 32)["mean_life"]
    np.testing.assert_allclose(means, [5e4, 2.5e4], rtol=1e-3)


@pytest.mark.slow
def test_measured_values_and_ranks_pass_through_every_command(write, cli, cli_json, tmp_path):
    (tmp_path / "steels").mkdir()
    write("steels/heats.csv", "heat,A\n1,1e-16\n2,2e-16\n3,4e-16\n")
    write(
        "steels/steel.toml",
        '[material]\nlaw = "kachanov-rabotnov"\nB = 1e-15\nn = 3\nk = 5\n'
        'A = { distribution = "empirical", file = "heats.csv", column = "A" }\n',
    )
    study = write(
        "bar.toml",
        'material = "steels/steel.toml"\n[component]\nkind = "bar"\n[load]\n'
        'stress = { distribution = "gamma", mean = 100, cov = 0.01 }\n'
        '[[correlation]]\nbetween = ["material.A", "load.stress"]\nrank = 0.0\n',
    )
    mean = np.mean([1, 1 / 2, 1 / 4]) / 6e-6 * stats.gamma(1e4, scale=1e-4).expect(lambda x: x**-5)
    for samples in (2000, 8000):
        found = cli_json("run", study, "--samples", samples, "--out", tmp_path / "run")
    assert found["mean_life"]["value"] == pytest.approx(mean, rel=4 * 0.54 / 8000**0.5)
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert "empirical (file heats.csv, column A)" in page
    code, out, _ = cli("life", study, "--cases", write("cases.csv", "load.stress\n100\n"))
    assert code == 0 and float(out.split()[1].split(",")[1]) == pytest.approx(1 / 12e-6, rel=1e-4)
    varied = "correlation.load.stress.material.A.rank=-0.9,0.9"
    against, along = cli_json("sweep", study, "--vary", varied)["points"]
    assert along["gamma_life_95"] < against["gamma_life_95"]
    write("steels/heats.csv", "heat,A\n1,1e-16\n2,3e-16\n")
    assert "different study" in cli("run", study, "--out", tmp_path / "run")[2]


def test_the_cov_of_a_temperature_in_another_unit_is_refused(write):
    load = '[load]\ntemperature = { distribution = "normal", mean = "800 K", cov = 0.01 }\n'
    with pytest.raises(mcd.InputError, match="Give sd"):
        mcd.read_study(write("s.toml", example("tube-scatter").replace("[load]", load)))


def _ode(field=lambda t, y, a: a["x"], **changes):
    given = {"initial": lambda a: 0.0, "limits": {"u": lambda t, y, a: y}, "inputs": {"x": U}}
    return mcd.life(mcd.LifeODE(field, **given | changes))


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
        (lambda: mcd.simulate(drawn(stats.gamma)), "x: "),
        (lambda: _ode(lambda t, y: 1), r"function of \(t, y, args\), as in LifeODE"),
        (lambda: _ode(lambda t, y, a: a["y"]), "reads 'y'"),
        (lambda: _ode(lambda t, y, a: jnp.ones(3)), r"shapes of its state, which are \(\)"),
        (lambda: _ode(lambda t, y, a: 1 if t > 5 else 2), "jnp.where"),
        (lambda: _ode(lambda t, y, a: None), "must return a number"),
        (lambda: _ode(lambda t, y, a: a["x"](t)), "A History arrives as its value"),
        (lambda: _ode(initial=0.0), "initial: must be a function"),
        (lambda: _ode(limits=lambda t, y, a: y), "dict of functions"),
        (lambda: _ode(inputs={}), "inputs: needs at least one"),
        (lambda: _ode(jumps=[-1]), r"jumps=\[20_000"),
        (lambda: mcd.Solver(max_step=0), "above 0"),
        (lambda: mcd.LifeFunction(3, {"x": U}), "must be a function"),
        (lambda: mcd.life(mcd.LifeFunction(lambda x: np.exp(x), {"x": U})), "jax.numpy"),
        (lambda: mcd.life(mcd.LifeFunction(lambda x: max(x, 1), {"x": U})), "jnp.where"),
    ],
)
def test_a_wrong_call_is_shown_the_right_one(call, message):
    with pytest.raises(mcd.InputError, match=message):
        call()
