import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from models import ELASTIC, kinetic_bar, steel, thick_pipe, tube

import mcdurability as mcd
from mcdurability.core.dotted import with_numbers
from mcdurability.estimates.derivatives.exact import life_slopes
from mcdurability.inputs.space import component
from mcdurability.planning.preparation import prepare
from mcdurability.solver.outcome import Status

HOT = steel(activation_energy=3e5, reference_temperature=500, thermal_expansion=1.8e-5, alpha=0.2)
FIELD = mcd.RandomField(mcd.LogNormal(median=1.6e-21, log_sd=0.3), mcd.SquaredExponential(1))
QUICK = {
    "tube, damage": tube(),
    "kinetic bar": kinetic_bar(),
    "load-capacity": mcd.LoadCapacity(
        capacity=mcd.Normal(200, 20), stress=100, ageing=mcd.ExponentialAgeing(1e-6)
    ),
    "tabulated ageing": mcd.LoadCapacity(
        capacity=mcd.Normal(200, 20),
        stress=160,
        ageing=mcd.PolynomialAgeing(times=[1e5, 2e5, 3e5], values=[0.95, 0.85, 0.7], degree=2),
    ),
    "a user's ODE": mcd.LifeODE(
        lambda t, y, args: args["rate"] / y ** args["order"],
        initial=lambda args: args["start"],
        limits={"spalling": lambda t, y, args: y / args["most"]},
        inputs={
            "rate": mcd.LogNormal(median=4e-7, log_sd=0.4),
            "order": 1.2,
            "start": 0.05,
            "most": 0.3,
        },
    ),
    "steady tube": mcd.SteadyTube(
        inner_radius=14,
        outer_radius=16.68,
        material=mcd.Norton(B=FIELD, n=7.1),
        inner_pressure=28,
        limit=mcd.Limit(bore_growth=1),
    ),
}
SLOW = {
    "stiff closed pipe": thick_pipe(B=4e-17),
    "brittle pipe": thick_pipe(B=2e-20),
    "damage below 1": tube(limit=mcd.Limit(damage=0.3)),
    "creep strain": tube(ends="plane-strain", limit=mcd.Limit(creep_strain=0.005)),
    "bore growth": thick_pipe(limit=mcd.Limit(bore_growth=0.5)),
    "minimum wall": tube(thinning_rate=1e-5, limit=mcd.Limit(minimum_wall=1.9)),
    "thinning": tube(thinning_rate=1e-6),
    "heat and history": tube(
        material=HOT,
        temperature=500,
        outer_temperature=510,
        inner_pressure=mcd.History([0, 5e4], [30, 31], offset=0.1),
    ),
    "diffusion": tube(diffusion=mcd.Diffusion(diffusivity=1e-5, kappa=2, outer_concentration=0.1)),
    "liu-murakami": tube(material=mcd.LiuMurakami(**ELASTIC, B=1e-18, n=5, D=1e-16, p=5, q=4)),
    "larson-miller bar": mcd.Bar(
        material=mcd.LarsonMiller(C=20, a0=27e3, a1=-2300, a2=-900, B=1e-15, n=4),
        stress=200,
        temperature=500,
    ),
    "failure strain": kinetic_bar(m=3),
    "necking": kinetic_bar(k=2),
}


@pytest.mark.parametrize(
    "name", [*QUICK, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)]
)
def test_gradients_match_central_differences_of_tight_solves(name):
    model = (QUICK | SLOW)[name]
    plan = dataclasses.replace(prepare(model, mcd.Solver(), 9 * model.has_wall, 1e12), few=True)
    numbers = dict(zip(plan.packed.names, plan.packed.numbers, strict=True))
    names = [key for key, value in numbers.items() if value and (key, value) != ("limit.damage", 1)]
    normals = np.full((plan.dimension, 1), 0.3)
    values, tight = (
        np.array([numbers[key] for key in names]),
        dataclasses.replace(plan, step_tolerance=1e-8),
    )
    steps = 1e-4 * np.array([[key == changed for changed in names] for key in numbers])
    up, down = (
        tight.solve(
            np.repeat(normals, len(names), 1), np.array([*numbers.values()])[:, None] * (1 + x)
        ).outcome.life
        for x in (steps, -steps)
    )
    life = tight.solve(normals).outcome.life[0]
    # As elasticities, so that a derivative near zero is held to the scale of the life.
    found = life_slopes(plan, normals, names)[:, 0] * values / life
    np.testing.assert_allclose(
        found, np.log(up / down) / 2e-4, rtol=1e-3, atol=1e-4, err_msg=str(names)
    )


def _log_life(pressure, solver=None):
    return jnp.log(mcd.life(tube(inner_pressure=pressure), solver=solver))


@pytest.mark.parametrize(
    "solver", [mcd.Solver(nodes=7), pytest.param(None, marks=pytest.mark.slow)]
)
def test_grad_jit_and_vmap_work_on_a_users_function(solver):
    with jax.enable_x64(True):
        both = jax.jit(jax.vmap(jax.value_and_grad(lambda p: _log_life(p, solver))))
        values, slopes = map(np.asarray, both(jnp.array([29.0, 30.0, 31.0])))
    np.testing.assert_allclose(np.exp(values), [472_742.8, 238_872.3, 121_503.5], rtol=1e-4)
    assert (slopes[0] + 4 * slopes[1] + slopes[2]) / 3 == pytest.approx(
        values[2] - values[0], rel=1e-3
    )


def test_a_whole_model_can_be_differentiated():
    bar = mcd.Bar(material=steel(phi=8.0), stress=200.0)
    with jax.enable_x64(True):
        slopes = jax.grad(mcd.life)(bar)
    assert float(slopes.stress) == pytest.approx(-12.344 * mcd.life(bar) / 200, rel=1e-4)
    assert float(slopes.material.A) == pytest.approx(-mcd.life(bar) / 3.779e-35, rel=1e-4)


def test_a_transform_in_float32_is_refused():
    with pytest.raises(mcd.InputError, match="jax_enable_x64"):
        jax.grad(_log_life)(30.0)


@pytest.mark.slow
def test_no_gradient_in_a_large_batch_is_nan():
    model = with_numbers(mcd.read_study("tube-scatter").model, {"load.inner_pressure.low": 5})
    plan, normals = (
        prepare(model, mcd.Solver(), 7, 1e12),
        np.random.default_rng(0).standard_normal((4, 20_000)),
    )
    lives, slopes = plan.slopes(normals, along_normals=np.ones((4, 1)))
    assert np.isfinite(slopes).all() and 1000 < np.sum(lives == 1e12) < 19_000


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["kinetic-bar", "steady-tube-field", "feedwater-bend", "coolant-pipe", "superheater"]
)
def test_no_valid_sample_of_an_example_has_a_nan_gradient(name):
    model = mcd.read_study(name).model
    plan = prepare(model, mcd.Solver(), 9 * component(model).has_wall, 1e12)
    normals = 1.3 * np.random.default_rng(0).standard_normal((plan.dimension, 5000))
    lives, slopes = plan.slopes(normals, along_normals=1.0, rough=True)
    valid = plan.solve(normals).outcome.status != Status.INVALID
    assert np.isfinite([lives[valid], slopes[valid]]).all() and np.any(slopes[valid])


def _bar_life(stress, a=2e-16):
    law = mcd.KachanovRabotnov(B=1e-16, n=5.0, A=a, k=5.0, phi=6.0)
    return mcd.life(mcd.Bar(material=law, stress=stress))


def test_second_derivatives_are_right_and_a_third_is_refused():
    life, x = 1 / (7 * 2e-16 * 100**5), np.array([100.0, 2e-16])
    with jax.enable_x64(True):
        hessian = jax.hessian(lambda x: _bar_life(*x))(x)
        with pytest.raises(mcd.InputError, match="first and second order only"):
            jax.jacfwd(jax.hessian(_bar_life))(100.0)
    np.testing.assert_allclose(np.asarray(hessian) * np.outer(x, x) / life, [[30, 5], [5, 2]], 1e-4)


@pytest.mark.slow
def test_the_curvature_of_a_tubes_life_is_that_of_three_solves():
    with jax.enable_x64(True):
        found = float(jax.grad(jax.grad(_log_life))(30.0))
    exact = mcd.Solver(tolerance=1e-8, nodes=13)
    low, middle, high = (
        mcd.life(tube(inner_pressure=30 + x), solver=exact) for x in (-0.1, 0, 0.1)
    )
    assert found == pytest.approx(np.log(low * high / middle**2) / 0.1**2, rel=0.01)


@pytest.mark.slow
def test_the_gradient_sees_a_law_that_switches():
    class Tertiary(mcd.AbstractStateLaw):
        onset: float = mcd.parameter("Damage at which it speeds up")
        variables = (mcd.Variable("damage"),)

        def rates(self, at, y):
            rate = 1e-7 * at.stress.equivalent * jnp.where(y["damage"] > self.onset, 5, 1)
            return {"creep": 0.0, "damage": rate}

    def life(stress, onset):
        return mcd.life(mcd.Bar(material=Tertiary(onset=onset), stress=stress))

    with jax.enable_x64(True):
        np.testing.assert_allclose(jax.grad(life, (0, 1))(100.0, 0.5), [-600, 80_000], rtol=1e-3)


def _ode(field, **inputs):
    limits = {"worn": lambda t, y, args: y}
    return mcd.LifeODE(field, initial=lambda args: 0.0, limits=limits, inputs=inputs)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (lambda x: _ode(lambda t, y, args: x[0] + 0 * y, other=1.0), "Put it in `inputs`"),
        (
            lambda x: mcd.Bar(material=steel(), stress=mcd.History([0, 1], x)),
            "cannot transform its rows",
        ),
    ],
)
def test_what_a_transform_cannot_follow_is_refused(model, words):
    with jax.enable_x64(True), pytest.raises(mcd.InputError, match=words):
        jax.grad(lambda x: mcd.life(model(x)))(np.ones(2))


@pytest.mark.parametrize("kind", ["function", pytest.param("ode", marks=pytest.mark.slow)])
def test_the_gradient_by_a_long_array(kind):
    def life(rates):
        if kind == "ode":
            return mcd.life(_ode(lambda t, y, args: args["rates"].sum(), rates=rates))
        return mcd.life(mcd.LifeFunction(lambda rates: 1 / rates.sum(), {"rates": rates}))

    with jax.enable_x64(True):
        np.testing.assert_allclose(jax.grad(life)(np.full(500, 2e-8)), -1e10, rtol=1e-5)


def test_many_mapped_lives_come_from_the_native_kernel_and_keep_their_gradients():
    stress = np.r_[-1, 0, np.linspace(80, 120, 5000)]
    with jax.enable_x64(True):
        mapped = jax.jit(jax.vmap(_bar_life))
        assert "callback" in str(mapped.trace(stress).jaxpr)
        lives, slopes = (
            np.asarray(mapped(stress)),
            np.asarray(jax.vmap(jax.grad(_bar_life))(stress)),
        )
    right = 1 / (7 * 2e-16 * stress[2:] ** 5)
    np.testing.assert_allclose(lives, np.r_[np.nan, np.inf, right], rtol=1e-3)
    np.testing.assert_allclose(slopes[2:], -5 * right / stress[2:], rtol=1e-4)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: mcd.simulate(kinetic_bar(), 10, design=np.ones((10, 1))), "use evaluate"),
        (lambda: mcd.solve(mcd.LifeFunction(lambda a: (a, a), {"a": 1})), "must return one number"),
        (lambda: mcd.solve(tube(inner_pressure=mcd.Normal(np.ones(5), 1))), "not an array"),
    ],
)
def test_an_array_in_the_place_of_one_thing_is_refused(call, words):
    with pytest.raises(mcd.InputError, match=words):
        call()


@pytest.mark.slow
@pytest.mark.parametrize("on_the_state", [True, False])
def test_the_gradient_of_an_ode_sees_its_switch_move(on_the_state):
    def life(rate, at):
        def field(t, y, args):
            return args["rate"] * jnp.where((y if on_the_state else t / 1e5) > args["at"], 3, 1)

        limits, inputs = {"damage": lambda t, y, args: y}, {"rate": rate, "at": at}
        return mcd.life(mcd.LifeODE(field, initial=lambda args: 0.0, limits=limits, inputs=inputs))

    # Its life is (1 + 2 at) / (3 rate), or else (1 / rate + 2e5 at) / 3.
    with jax.enable_x64(True):
        found = jax.grad(life, (0, 1))(1e-5, 0.5)
    np.testing.assert_allclose(found, [-(1 + on_the_state) / 3e-10, 2e5 / 3], rtol=1e-3)


def test_a_part_with_no_life_has_no_gradient():
    law = mcd.KachanovRabotnov(A=2e-16, k=5, phi=5, B=1e-16, n=3)
    with jax.enable_x64(True):
        slope = jax.grad(lambda stress: mcd.life(mcd.Bar(material=law, stress=stress)))
        assert np.isnan(slope(-5.0)) and slope(100.0) == pytest.approx(-5 / 1.2e-3, rel=1e-5)
