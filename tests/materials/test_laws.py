import jax.numpy as jnp
import numpy as np
import pytest
from models import ELASTIC, NOMINAL_LIFE, THIN, steel, tube

import mcdurability as mcd

R = 8.314462618
LARSON = {"C": 20, "a0": 27_000, "a1": -2300, "a2": -900}


def _larson_miller(stress, celsius):
    return 10 ** (np.polyval([-900, -2300, 27_000], np.log10(stress)) / (celsius + 273.15) - 20)


@pytest.mark.parametrize(
    ("material", "limit", "life"),
    [
        (steel(phi=8), {}, 1 / (9 * 3.779e-35 * 200**12.344)),
        (steel(phi=8), {"damage": 0.1}, (1 - 0.9**9) / (9 * 3.779e-35 * 200**12.344)),
        (mcd.Norton(B=1e-16, n=4), {"creep_strain": 0.02}, 0.02 / (1e-16 * 200**4)),
        (mcd.LiuMurakami(B=1e-16, n=4, D=1e-15, p=5, q=3), {}, 1 / (1e-15 * 200**5)),
        (mcd.LarsonMiller(**LARSON), {}, _larson_miller(200, 500)),
        (
            steel(
                weld_factor=0.8,
                alpha=0.3,
                beta=0.2,
                activation_energy=3e5,
                damage_activation_energy=2e5,
                reference_temperature=480,
            ),
            {},
            np.exp(2e5 / R * (1 / 773.15 - 1 / 753.15)) / (13.344 * 3.779e-35 * 250**12.344),
        ),
    ],
)
def test_each_law_meets_its_uniaxial_closed_form(material, limit, life):
    bar = mcd.Bar(material=material, stress=200, temperature=500, limit=mcd.Limit(**limit))
    assert mcd.life(bar) == pytest.approx(life, rel=1e-4)


def test_liu_murakami_creep_speeds_up_with_damage():
    from scipy.integrate import quad

    def rate(t):
        damage = -np.log(1 - (1 - np.exp(-3)) * t / 3125) / 3
        return 1e-16 * 200**4 * np.exp(10 / (np.pi * np.sqrt(1.75)) * damage**1.5)

    material = mcd.LiuMurakami(B=1e-16, n=4, D=1e-15, p=5, q=3)
    bar = mcd.Bar(
        material=material, stress=200, limit=mcd.Limit(creep_strain=quad(rate, 0, 2800)[0])
    )
    assert mcd.life(bar) == pytest.approx(2800, rel=1e-4)


def test_the_damage_stress_mixes_three_measures():
    """With no creep the stress stays Lamé's, and the bore fails first."""
    hoop, radial = (30 * (18**2 + 20**2) - 20 * 20**2) / 76, -30
    mises = np.sqrt(hoop**2 - hoop * radial + radial**2)
    stress = 0.3 * hoop + 0.2 * (hoop + radial) + 0.5 * mises
    life = mcd.life(tube(material=steel(B=0, alpha=0.3, beta=0.2)), solver=THIN)
    assert life == pytest.approx(1 / (13.344 * 3.779e-35 * stress**12.344), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "material",
    [
        mcd.LiuMurakami(**ELASTIC, B=1e-18, n=5, D=1e-16, p=5, q=4, alpha=0.4),
        mcd.LarsonMiller(**ELASTIC, **LARSON, B=1e-15, n=4),
    ],
)
def test_the_routes_agree_on_each_law_in_a_tube(material):
    model = tube(material=material, temperature=450, ends="closed")
    plain = mcd.life(model, solver=THIN.but(route="plain"))
    assert mcd.life(model, solver=THIN) == pytest.approx(plain, rel=1e-4)


class OwnKachanov(mcd.AbstractLaw):
    B: float = mcd.parameter("Creep coefficient", above=0)
    A: float = mcd.parameter("Damage coefficient", above=0)

    def rate_function(self, temperature):
        def rates(stress, log_damage_stress, integrity):
            sound = jnp.maximum(integrity, 1e-100) ** (1 / 13.344)
            fluidity = self.B * stress.equivalent**1.023 / sound**2.023
            return mcd.Rates(fluidity, 13.344 * self.A * jnp.exp(12.344 * log_damage_stress))

        return rates


def test_a_user_brings_their_own_law():
    material = OwnKachanov(**ELASTIC, B=8.859e-13, A=3.779e-35)
    assert mcd.life(tube(material=material), solver=THIN) == pytest.approx(NOMINAL_LIFE, rel=1e-4)


def _crack(t, y, args):
    return args["rate"] * y**2


def _first_length(args):
    return 1.0


def _too_long(t, y, args):
    return y / 10


@pytest.mark.parametrize("route", ["tuned", pytest.param("plain", marks=pytest.mark.slow)])
def test_a_user_brings_their_own_vector_field(route):
    inputs = {"rate": mcd.Uniform(1e-3, 2e-3)}
    model = mcd.LifeODE(_crack, initial=_first_length, limits={"length": _too_long}, inputs=inputs)
    samples = mcd.simulate(model, 100, solver=mcd.Solver(route=route)).samples
    np.testing.assert_allclose(samples["life"], 0.9 / samples["rate"], rtol=1e-3)
    assert set(samples["limit"]) == {"length"}


@pytest.mark.slow
@pytest.mark.parametrize("route", ["tuned", "plain"])
def test_nan_is_unsolved_and_a_limit_met_at_the_start_is_life_zero(route):
    def solved(start):
        model = mcd.LifeODE(field, initial=initial, limits=limits, inputs={"start": start})
        return mcd.solve(model, solver=mcd.Solver(route=route))

    field, initial = (lambda t, y, args: jnp.sqrt(3 - t) / 100), lambda args: args["start"]
    limits = {"size": lambda t, y, args: y}
    unsolved, at_once = solved(0.0), solved(2.0)
    assert (unsolved.status, unsolved.life) == ("unsolved", None)
    assert (at_once.status, at_once.life) == ("failed", 0)
