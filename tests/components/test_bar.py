import numpy as np
import pytest
from models import kinetic_bar
from scipy.integrate import solve_ivp

import mcdurability as mcd


def _in_strain(bar):
    """The rupture time, by SciPy on the equations as they are written, with strain as the clock."""
    law, s = bar.material, bar.stress
    b, k, r = law.acting

    def rates(strain, y):
        pace = max(1 - y[1], 0) ** law.q / (law.a * s**law.n * np.exp(law.n * strain))
        return [pace, pace * b * s**k * np.exp(k * strain) / max(1 - y[1], 1e-12) ** r]

    def broken(strain, y):
        return 1 - 1e-5 - y[1]

    broken.terminal = True
    return solve_ivp(rates, (0, 12), [0, 0], events=broken, rtol=1e-10, atol=1e-12).y[0, -1]


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({}, "damage"),
        ({"k": 3.2}, "damage"),
        ({"k": 3.6}, "damage"),
        ({"k": 2}, "necking"),
        ({"k": 1, "q": 0}, "necking"),
    ],
)
def test_every_branch_has_a_finite_life_that_three_methods_agree_on(changes, limit):
    bar = kinetic_bar(**changes)
    result, exact = mcd.solve(bar), mcd.analytic_life(bar)
    assert result.limit == limit
    assert result.life == pytest.approx(_in_strain(bar), rel=1e-4)
    assert exact.rupture_time == pytest.approx(_in_strain(bar), rel=1e-5)
    lives = mcd.simulate(bar, 4000, report=mcd.Report(confidence=0.999))
    assert exact.mean_life() in lives.mean_life() and exact.gamma_life(90) in lives.gamma_life(90)
    assert (lives.life_sd() < 1e-9) == (limit == "necking")


def test_rupture_turns_ductile_at_the_transition_stress():
    stress = mcd.analytic_life(kinetic_bar(k=2.4)).transition_stress
    assert 0.63e-8 * 0.8 * stress**0.8 / (0.58e-7 * 1.86) == pytest.approx(1)
    below, above = (mcd.analytic_life(kinetic_bar(stress * x, k=2.4)) for x in (0.99, 1.01))
    assert below.rupture_strain < np.inf == above.rupture_strain
    assert above.final_damage == pytest.approx(1 - (1 - 1.01**-0.8) ** (1 / 1.86))


def test_pores_follow_the_same_equations_with_their_own_constants():
    pores = kinetic_bar(mechanism="pores", b=1.0, c=0.58e-7, p=3.12, s=1.56)
    assert mcd.life(pores) == pytest.approx(64.877, rel=1e-4)


@pytest.mark.parametrize("design", ["random", "sobol"])
def test_the_atom_is_kept_in_quantiles_intervals_and_plots(design):
    lives = mcd.simulate(kinetic_bar(), 10_000, design=design)
    ((time, share),) = lives.atoms().items()
    assert time == pytest.approx(64.877, rel=1e-3)
    assert share == pytest.approx(np.exp(-0.4), abs=4 * 0.47 / 100)
    assert lives.gamma_life(50).value == lives.gamma_life(5).value == time
    assert lives.gamma_life(50).figures == pytest.approx([time] * 3, rel=1e-3)
    assert lives.failure_probability(time).value == 1
    assert lives.failure_probability(time * (1 - 1e-12)).value == pytest.approx(1 - share)
    bins = lives.density()
    assert np.sum(bins["value"] * (bins["end"] - bins["start"])) == pytest.approx(
        1 - share, abs=1e-3
    )
    assert any(
        "fail at exactly" in text.get_text() for text in lives.plot().get_legend().get_texts()
    )


@pytest.mark.slow
def test_random_constants_spread_the_atom():
    lives = mcd.simulate(
        kinetic_bar(b=mcd.LogNormal(median=0.58e-7, log_sd=0.2)), 8192, design="sobol"
    )
    z, weights = np.polynomial.hermite_e.hermegauss(9)
    means = [mcd.analytic_life(kinetic_bar(b=0.58e-7 * np.exp(0.2 * x))).mean_life() for x in z]
    assert (
        not lives.atoms()
        and np.average(means, weights=weights) in lives.with_report(confidence=0.999).mean_life()
    )
