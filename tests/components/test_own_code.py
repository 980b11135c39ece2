"""As in a notebook, a value that a user's function reads changes between two calls."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from models import ELASTIC, tube

import mcdurability as mcd
from mcdurability.components.own_code import own_code_hash
from mcdurability.examples import catalogue, is_study
from mcdurability.inputs.karhunen_loeve import spectrum
from mcdurability.inputs.space import component
from mcdurability.planning.preparation import prepare

CELL = {}


class _Law(mcd.AbstractLaw):
    def rate_function(self, temperature):
        return lambda *_: mcd.Rates(0.0, 1 / CELL["hours"])


ODE = mcd.LifeODE(
    lambda t, y, args: args["x"] / CELL["hours"],
    initial=lambda args: 0.0,
    limits={"end": lambda t, y, args: y},
    inputs={"x": 1.0},
)
MODELS = {
    "number": mcd.LifeFunction(lambda x: x * CELL["hours"], {"x": 1.0}),
    "array": mcd.LifeFunction(lambda x: jnp.sum(x * np.full(500, CELL["hours"] / 500)), {"x": 1.0}),
    "ode": ODE,
    "law": mcd.Bar(material=_Law(), stress=100),
    "law in a tube": tube(material=_Law(**ELASTIC)),
}


@pytest.mark.parametrize(
    ("name", "route"),
    [
        *((name, "tuned") for name in ("number", "array", "ode", "law")),
        pytest.param("law in a tube", "tuned", marks=pytest.mark.slow),
        pytest.param("ode", "plain", marks=pytest.mark.slow),
    ],
)
def test_a_life_follows_the_change(name, route):
    for CELL["hours"] in (1000.0, 2000.0):
        found = mcd.life(MODELS[name], solver=mcd.Solver(route=route, nodes=5))
        assert found == pytest.approx(CELL["hours"], rel=1e-4)


def test_a_gradient_follows_the_change():
    with jax.enable_x64(True):
        for CELL["hours"] in (1000.0, 1000.000001):
            slope = jax.grad(mcd.life)(MODELS["number"]).inputs["x"]
            assert float(slope) == pytest.approx(CELL["hours"], rel=1e-12)


def test_a_kernel_follows_the_change():
    def kernel(lag):
        return np.exp(-((lag / CELL["length"]) ** 2))

    for CELL["length"] in (1.0, 0.3):
        ours = spectrum(mcd.SquaredExponential(CELL["length"] / 2**0.5), 2.0)
        assert spectrum(kernel, 2.0).kept(2) == pytest.approx(ours.kept(2))


def test_unchanged_code_keeps_its_kernel_and_a_study_is_not_traced():
    CELL["hours"] = 1000.0
    first, second = (next(prepare(ODE, mcd.Solver(), 0, 1e12).passes())[0] for _ in range(2))
    assert first == second and first.own_code
    for path in filter(is_study, catalogue().values()):
        model = mcd.read_study(path).model
        if not component(model).has_mesh:
            model = prepare(model, mcd.Solver(), 9, 1e12, 1e5).model
        assert not own_code_hash(model, 9)
