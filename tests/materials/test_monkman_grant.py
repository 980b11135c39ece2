"""Larson-Miller curves with a cubic term or in ksi, and creep that follows from a rupture time."""

import jax.numpy as jnp
import numpy as np
import pytest
from models import ELASTIC

import mcdurability as mcd
from mcdurability.core.arithmetic import in_float64
from mcdurability.materials.cubic import falling_branch
from mcdurability.materials.stress import Stress

KSI = 6.894757293168361
CURVE = {"C": 19.6, "a0": 20300, "a1": 4500, "a2": -2420}
CUBIC = {"C": 17.16053, "a0": 35684.601, "a1": -16642.649, "a2": 7289.419, "a3": -1475.239}
STRESSES = np.geomspace(1e-3, 1e4, 400)


@in_float64
def rates(law, stress, temperature=600.0):
    """The rupture time of a bar, and its first creep rate."""
    found = law.rates_when_new(Stress.tension(jnp.asarray(stress, float)), temperature)
    return -1 / np.asarray(found["integrity"]), np.asarray(found["fluidity"]) * stress


def exponents(values):
    return np.diff(np.log(values)) / np.diff(np.log(STRESSES))


def by_hand(curve, stress, absolute):
    terms = [curve.get(name, 0) for name in ("a3", "a2", "a1", "a0")]
    return 10 ** (np.polyval(terms, np.log10(stress)) / absolute - curve["C"])


@pytest.mark.parametrize("curve", [CURVE, CUBIC])
def test_a_curve_meets_its_formula_in_either_units(curve):
    stress = np.array([70.0, 100, 250])
    found = rates(mcd.LarsonMiller(**curve), stress)[0]
    np.testing.assert_allclose(found, by_hand(curve, stress, 873.15), rtol=1e-10)
    found = rates(mcd.LarsonMiller(**curve, curve_units="ksi-rankine"), stress)[0]
    np.testing.assert_allclose(found, by_hand(curve, stress / KSI, 1112 + 459.67), rtol=1e-10)


@pytest.mark.parametrize("a2", [-2420, 0, 900])
@pytest.mark.parametrize("a3", [0, 1e-9, -1e-9])
def test_a_cubic_term_of_nothing_leaves_the_parabola(a2, a3):
    curve = CURVE | {"a1": 4500 if a2 < 0 else -5000, "a2": a2}
    cubic, parabola = (rates(mcd.LarsonMiller(**curve, a3=x), STRESSES)[0] for x in (a3, None))
    np.testing.assert_allclose(cubic, parabola, rtol=1e-8)


@pytest.mark.parametrize(
    ("sign", "near", "ends"), [(1, 0, (1, 3)), (-1, 1.9, (-1e3, 1)), (-1, 2.1, (3, 1e3))]
)
@in_float64
def test_a_cubic_is_used_between_its_turning_points(sign, near, ends):
    # The slope is 3 (x - 1)(x - 3), or the opposite.
    assert falling_branch(sign * 9.0, sign * -6.0, sign * 1.0, near) == pytest.approx(ends)


def test_life_never_rises_with_stress_and_creep_is_at_least_linear():
    random = np.random.default_rng(17)
    a1, a2, a3 = random.normal(0, [[8000], [4000], [1000]], (3, 500))[..., None]
    curve = {"C": 20, "a0": 25_000, "a1": a1, "a2": a2, "a3": a3}
    # A few of these cubics give rates beyond the range of float64.
    with np.errstate(over="ignore"):
        life, creep = rates(mcd.LarsonMiller(**curve, monkman_grant=0.05), STRESSES)
    assert (exponents(life) < 1e-9).all()
    in_range = ((creep > 1e-290) & (creep < 1e290)).all(axis=1)
    assert in_range.sum() > 480 and (exponents(creep[in_range]) > 1 - 1e-9).all()
    # Wherever the cubic falls at the usual stress, it is followed there.
    falls = (a1 + 4 * a2 + 12 * a3 < 0)[:, 0]
    expected = 10 ** ((25_000 + 2 * a1 + 4 * a2 + 8 * a3) / 873.15 - 20)
    found = rates(mcd.LarsonMiller(**curve), [100.0])[0]
    assert falls.sum() > 200
    np.testing.assert_allclose(found[falls], expected[falls], rtol=1e-9)


def test_a_cubic_that_never_falls_is_refused():
    law = mcd.LarsonMiller(C=20, a0=20_000, a1=3000, a2=100, a3=50)
    with pytest.raises(mcd.InputError, match="life that falls with stress"):
        mcd.solve(mcd.Bar(material=law, stress=100, temperature=600))


@pytest.mark.parametrize(
    "law",
    [
        mcd.LarsonMiller(**CURVE, monkman_grant=0.05),
        mcd.LarsonMiller(**CUBIC, monkman_grant=0.05, curve_units="ksi-rankine"),
        mcd.KachanovRabotnov(A=3e-15, k=5, phi=7, monkman_grant=0.05),
        mcd.KachanovRabotnov(
            A=3e-15,
            k=5,
            monkman_grant=0.05,
            damage_activation_energy=3e5,
            reference_temperature=550,
        ),
    ],
)
def test_the_creep_rate_is_m_over_the_rupture_time(law):
    life, creep = rates(law, [40.0, 100, 200])
    np.testing.assert_allclose(creep * life, 0.05, rtol=1e-10)


def test_a_bar_strains_by_m_in_a_life():
    def life(law, strain):
        limit = mcd.Limit(creep_strain=strain)
        return mcd.life(mcd.Bar(material=law, stress=100, temperature=600, limit=limit))

    law = mcd.LarsonMiller(**CURVE, monkman_grant=0.05)
    assert life(law, 0.01) == pytest.approx(by_hand(CURVE, 100, 873.15) / 5, rel=1e-4)
    # Damage speeds this one up: ε = M (k + 1) [1 - (1 - t/t_r)^(1/(k + 1))].
    law = mcd.KachanovRabotnov(A=3e-15, k=5, monkman_grant=0.05)
    assert life(law, 0.03) == pytest.approx((1 - 0.9**6) / (6 * 3e-15 * 100**5), rel=1e-4)


def test_the_exponent_is_held_at_one_and_a_weld_does_not_creep_faster():
    shallow = mcd.KachanovRabotnov(A=1e-7, k=0.5, monkman_grant=0.05)
    np.testing.assert_allclose(exponents(rates(shallow, STRESSES)[1]), 1)
    assert np.prod(rates(shallow, 100.0)) == pytest.approx(0.05)
    plain, welded = (
        rates(mcd.LarsonMiller(**CURVE, monkman_grant=0.05, weld_factor=x), STRESSES)[1]
        for x in (None, 0.8)
    )
    assert exponents(plain).min() == pytest.approx(1) and exponents(plain).max() > 5
    np.testing.assert_array_equal(plain, welded)


def _heated_tube(**creep):
    return mcd.life(
        mcd.Tube(
            inner_radius=16,
            outer_radius=22,
            ends="closed",
            material=mcd.LarsonMiller(**ELASTIC | CURVE | creep, thermal_expansion=1.4e-5),
            inner_pressure=17,
            temperature=560,
            outer_temperature=590,
        )
    )


@pytest.mark.slow
def test_thermal_stress_relaxes_and_m_moves_the_life_little():
    rates = {"B": 2.5e-17, "n": 5.65, "activation_energy": 297e3, "reference_temperature": 550}
    measured = _heated_tube(**rates)
    least, most = (_heated_tube(monkman_grant=m) for m in (0.02, 0.17))
    assert measured == pytest.approx(142_843, rel=1e-3) and _heated_tube() < measured / 30
    assert 0.9 * measured < least < most < min(1.05 * least, measured)


def test_measured_rates_replace_an_assumed_m():
    law = mcd.LarsonMiller(**CURVE, B=1e-17, n=5, monkman_grant=0.05, assumed=["monkman_grant"])
    assert (law.monkman_grant, law.assumed) == (None, None)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"B": 1e-17, "n": 5}, "both give the creep rate"),
        ({"n": 5}, "n: remove it"),
        ({"activation_energy": 3e5, "reference_temperature": 550}, "activation_energy: remove it"),
    ],
)
def test_keys_that_m_would_silence_are_refused(keys, message):
    with pytest.raises(mcd.InputError, match=message):
        mcd.LarsonMiller(**CURVE, monkman_grant=0.05, **keys)
