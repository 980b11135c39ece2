"""Primary and tertiary creep in a Larson-Miller law."""

import numpy as np
import pytest

import mcdurability as mcd

CURVE = {"C": 30, "a0": 43_000, "a1": -6500, "youngs_modulus": 160e3, "poissons_ratio": 0.3}
PRIMARY = {"primary_strain": 0.005, "primary_exponent": 2, "primary_share": 0.05}
STAGES = PRIMARY | {"primary_power": 0.4, "tertiary_strain": 0.02, "tertiary_power": 3}


def test_a_bar_follows_the_closed_form():
    law = mcd.LarsonMiller(**CURVE, **STAGES, monkman_grant=0.03, strain_factor=1.5)
    life, used = 10 ** ((43_000 - 6500 * np.log10(120)) / 873.15 - 30), np.r_[0.01, 0.1, 0.5, 0.95]
    bar = mcd.Bar(material=law, stress=120, temperature=600)
    found = mcd.evaluate(bar, {"load.stress": [120]}, times=used * life, outputs=["creep_strain"])
    left = np.exp(-(((np.r_[0, used] + 1e-5) / 0.05) ** 0.4))
    expected = 0.005 * 1.2**2 * (left[0] - left[1:]) + 0.03 * used
    expected -= 0.02 * np.log(1 - 0.995 * used**3)
    np.testing.assert_allclose(found.creep_strain[0], 1.5 * expected, rtol=5e-3)
    assert float(found.life[0]) == pytest.approx(life, rel=1e-3)


def test_both_routes_agree_in_a_tube():
    law = mcd.LarsonMiller(**CURVE, **STAGES, monkman_grant=0.03)
    sizes = {"inner_radius": 15, "outer_radius": 20, "ends": "closed"}
    tube = mcd.Tube(**sizes, material=law, inner_pressure=35, temperature=600)
    reference = mcd.solve(tube, solver=mcd.Solver(route="plain", tolerance=1e-5)).life
    assert mcd.solve(tube).life == pytest.approx(reference, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "missing"),
    [(STAGES, "monkman_grant"), (PRIMARY | {"monkman_grant": 0.03}, "primary_power")],
)
def test_half_a_stage_is_refused(keys, missing):
    with pytest.raises(mcd.InputError, match=f"{missing}: is missing"):
        mcd.LarsonMiller(**CURVE, **keys)


def test_a_weld_factor_brings_primary_creep_sooner_and_does_not_shrink_it():
    law = mcd.LarsonMiller(**CURVE, **PRIMARY, primary_power=1, monkman_grant=0.03, weld_factor=0.8)
    parent, welded = (10 ** ((43_000 - 6500 * np.log10(x)) / 873.15 - 30) for x in (120, 150))
    bar, used = mcd.Bar(material=law, stress=120, temperature=600), np.array([0.05, 0.9])
    found = mcd.evaluate(bar, {"load.stress": [120]}, times=used * welded, outputs=["creep_strain"])
    expected = 0.005 * 1.2**2 * -np.expm1(-used / 0.05) + 0.03 * used * welded / parent
    np.testing.assert_allclose(found.creep_strain[0], expected, rtol=5e-3)
