"""A true part is drawn from the prior and read with noise. Its life must look like a sample of the
updated distribution. The truth is worked out here, with no help from the solver."""

import math

import numpy as np
import pytest
from marks import sample_and_whole
from scipy import integrate, stats

import mcdurability as mcd

NOW = 80_000
PIPE = mcd.Pipe(
    outer_diameter=42,
    wall_thickness=mcd.Normal(5, 0.2),
    thinning_rate=mcd.LogNormal(median=3e-6, log_sd=0.5),
    material=mcd.LarsonMiller(C=mcd.Normal(20, 0.3), a0=28_000, a1=-3800),
    inner_pressure=12,
    temperature=mcd.Normal(570, 8),
    oxide=mcd.ParabolicOxide(A=mcd.LogNormal(median=1.6e10, log_sd=0.2), activation_energy=169e3),
)


def _true_part(random):
    hours = np.r_[0, np.geomspace(1, 1e7, 20_000)]
    kelvin, C = random.normal(570, 8) + 273.15, random.normal(20, 0.3)
    rate = 1.6e10 * random.lognormal(0, 0.2) * math.exp(-169e3 / 8.314462618 / kelvin)
    scale, lost = np.sqrt(2 * rate * hours), 3e-6 * random.lognormal(0, 0.5) * hours
    wall = np.maximum(random.normal(5, 0.2) - lost - 0.5e-3 * scale, 0.01)
    stress = 12 * (42 - 2 * lost - wall).clip(1) / (2 * wall)
    rupture = 10 ** ((28_000 - 3800 * np.log10(stress)) / kelvin - C)
    used = integrate.cumulative_trapezoid(1 / rupture, hours, initial=0)
    states = {"wall-thickness": wall, "oxide-thickness": scale, "life-used": used}
    return np.interp(1, used, hours), lambda name, time: np.interp(time, hours, states[name])


def _inspected_part(random):
    while True:
        life, state = _true_part(random)
        # A replica is graded in fifths of life. The choice rests on what is seen, so it is fair.
        grade = math.floor(5 * (state("life-used", NOW) + random.normal(0, 0.1)))
        if life > NOW and 0 <= grade < 5:
            break
    bounds = {"low": grade / 5, "high": (grade + 1) / 5}
    readings = [mcd.Inspection(time=NOW, measured="life-used", sd=0.1, **bounds)]
    for time in (NOW / 2, NOW):
        wall = state("wall-thickness", time) + random.normal(0, 0.05)
        readings.append(mcd.Inspection(time=time, measured="wall-thickness", value=wall, sd=0.05))
    scale = state("oxide-thickness", NOW) * random.lognormal(0, 0.05)
    oxide = mcd.Inspection(time=NOW, measured="oxide-thickness", value=scale, log_sd=0.05)
    return life, [*readings, oxide]


@pytest.mark.parametrize("trials", sample_and_whole(40, 300))
def test_the_true_life_has_a_uniform_rank_among_the_updated_ones(trials):
    random, ranks, below, questioned = np.random.default_rng(0), [], 0, 0
    for seed in range(trials):
        life, readings = _inspected_part(random)
        lives = mcd.simulate(PIPE, 4000, seed=seed, inspections=readings)
        ranks.append(lives.failure_probability(life).value)
        below += life < lives.gamma_life(95).value
        questioned += any(
            " h contradicts" in x or " link " in x for x in lives.to_dict()["warnings"]
        )
    uniform = stats.kstest(ranks, "uniform").pvalue
    print(f"below: {below}, questioned: {questioned}, p of uniform ranks: {uniform:.2f}")
    assert abs(below - 0.05 * trials) < 3 * math.sqrt(trials * 0.05 * 0.95)
    assert uniform > 0.003
    # One sound reading in a thousand is questioned, and each trial has four.
    assert questioned <= stats.poisson.ppf(0.999, 4 * trials / 1000)
