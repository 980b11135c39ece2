"""A user's law means what it says at one point, and gets what it leaves out."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from robinson import codes, said

import mcdurability as mcd
from mcdurability.core.arithmetic import in_float64
from mcdurability.materials.stress import Stress

pytestmark = pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")

ELASTIC = {"youngs_modulus": 1.6e5, "poissons_ratio": 0.3}
THICK = {"inner_radius": 14, "outer_radius": 22, "ends": "closed", "inner_pressure": 45}


def law_of(rates, **constants):
    """`rates` takes the law, the temperature and a rate function's three, to creep and decay."""

    class Own(mcd.AbstractLaw):
        def rate_function(self, temperature):
            def function(stress, *others):
                creep, decay = rates(self, temperature, stress, *others)
                return mcd.Rates(creep / stress.equivalent, decay)

            return function

    return Own(**constants)


def in_a_bar(rates, temperature=None, **constants):
    return mcd.solve(
        mcd.Bar(material=law_of(rates, **constants), stress=100, temperature=temperature)
    )


def test_a_law_that_uses_the_temperature_is_warned_only_of_counting_it_twice():
    def rates(law, celsius, stress, *_):
        factor = jnp.exp(-4e5 / 8.314462618 * (1 / (celsius + 273.15) - 1 / 873.15))
        return 0.0, 1e-15 * factor * stress.equivalent**5

    alone = in_a_bar(rates, 620)
    assert alone.life == pytest.approx(29_118.6, rel=1e-5) and codes(alone) == []
    twice = in_a_bar(rates, 620, activation_energy=4e5, reference_temperature=600)
    assert codes(twice) == ["temperature-twice"]
    assert codes(in_a_bar(lambda *_: (0.0, 1e-5), 620)) == ["no-temperature-effect"]


def garofalo(stress):
    return 1e-7 * jnp.sinh(stress / 20)


@pytest.mark.parametrize(
    "decay",
    [
        lambda law, stress, log_damage_stress: garofalo(stress.equivalent),
        lambda law, stress, log_damage_stress: garofalo(jnp.exp(log_damage_stress)),
        lambda law, stress, log_damage_stress: garofalo(stress.equivalent / law.weld_factor),
    ],
    ids=["left out", "by the damage stress", "by itself"],
)
def test_a_weld_factor_counts_once(decay):
    found = in_a_bar(lambda law, _, *given: (0.0, decay(law, *given[:2])), weld_factor=0.8)
    assert found.life == pytest.approx(38_609.2, rel=1e-5) and codes(found) == []


def test_alpha_is_applied_for_a_law_that_leaves_it_out():
    law = law_of(lambda law, _, stress, *rest: (0.0, garofalo(stress.equivalent)), alpha=1)
    sizes = {"inner_radius": 14, "outer_radius": 22, "inner_pressure": 45}
    pipe = mcd.Pipe(material=law, method="reference-stress", **sizes)
    hoop = 45 / np.log(22 / 14)
    assert mcd.solve(pipe).life == pytest.approx(1e7 / np.sinh(hoop / 20), rel=1e-5)


def test_a_weld_factor_that_can_change_nothing_is_warned_of():
    unstressed = in_a_bar(lambda *_: (0.0, 1e-5), weld_factor=0.8)
    assert "without material.weld_factor" in said(unstressed, "no-damage-stress")
    for law in (
        mcd.Norton(B=1e-16, n=5, weld_factor=0.8),
        mcd.NortonBailey(B=2e-10, n=3, m=0.4, alpha=1),
    ):
        bar = mcd.Bar(material=law, stress=100, limit=mcd.Limit(creep_strain=0.02))
        assert codes(mcd.solve(bar)) == ["no-damage-stress"]


def by_max(stress):
    return jnp.max(jnp.array([stress.radial, stress.hoop, stress.axial]))


def by_cond(stress):
    return jax.lax.cond(stress.hoop > stress.axial, lambda: stress.hoop, lambda: stress.axial)


@pytest.mark.parametrize("largest", [by_max, pytest.param(by_cond, marks=pytest.mark.slow)])
def test_a_law_sees_one_point_of_a_wall(largest):
    def rates(law, _, stress, *rest):
        creep = 1e-16 * stress.equivalent**5
        return creep, creep / 0.05 * (largest(stress) / stress.equivalent) ** 4

    found = mcd.solve(mcd.Tube(material=law_of(rates, **ELASTIC), **THICK))
    assert (found.life, found.radius) == pytest.approx((93_934.6, 22), rel=1e-4)


@pytest.mark.slow
def test_a_law_sees_one_value_of_a_field_and_one_state_of_a_condensed_record():
    class Own(mcd.AbstractLaw):
        A: float = mcd.parameter("Damage coefficient")

        def rate_function(self, temperature):
            # Over more than one point, either maximum would shorten the life.
            factor = jnp.max(self.A) * jnp.exp(jnp.max(temperature - 560) / 15)
            return lambda stress, *_: mcd.Rates(0.0, factor * stress.equivalent**5)

    celsius = np.random.default_rng(0).normal(560, 8, 2000).round(1)
    record = mcd.History(np.arange(2000.0), celsius, period=2000)
    lives = mcd.simulate(mcd.Bar(material=Own(A=1e-15), stress=100, temperature=record), 64)
    expected = 1e5 / np.exp((celsius - 560) / 15).mean()
    assert lives.gamma_life(50).value == pytest.approx(expected, rel=1e-3)
    assert "The record is condensed" in repr(lives)

    field = mcd.RandomField(
        mcd.LogNormal(median=1e-15, log_sd=0.5), mcd.SquaredExponential(length=4)
    )
    own = Own(A=field, **ELASTIC)
    ours = mcd.KachanovRabotnov(A=field, k=5, phi=0, B=0, n=1, **ELASTIC)
    solver = mcd.Solver(nodes=9)
    found, expected = (
        mcd.simulate(mcd.Tube(material=law, temperature=560, **THICK), 64, solver=solver)
        for law in (own, ours)
    )
    assert found.gamma_life(50).value == pytest.approx(expected.gamma_life(50).value, rel=1e-3)


def test_a_law_may_creep_infinitely_fast_when_new():
    def rates(law, _, stress, log_damage_stress, integrity):
        creep = 0.4 * (2e-10 * stress.equivalent**3) ** 2.5 * ((1 - integrity) * 0.02) ** -1.5
        return creep, creep / 0.02

    assert in_a_bar(rates).life == pytest.approx(100_000, rel=1e-5)


@in_float64
def test_a_stress_with_shear_has_the_invariants_of_its_tensor():
    r, h, a, p, q, s = np.random.default_rng(0).normal(0, 100, (6, 200))
    # Plain tension, and none at all, are where the angle of the deviator is singular.
    r[:2] = h[:2] = p[:2] = q[:2] = s[:2] = a[0] = 0
    stress = Stress(r, h - r, a - (h + r) / 2, (p, q, s)) * 0.5
    stress = stress + stress
    principal = np.linalg.eigvalsh(np.array([[r, s, q], [s, h, p], [q, p, a]]).T)
    assert np.asarray(stress.largest) == pytest.approx(principal[:, -1], abs=1e-5)
    von_mises = np.sqrt(1.5 * ((principal.T - principal.mean(1)) ** 2).sum(0))
    assert np.asarray(stress.equivalent) == pytest.approx(von_mises)
