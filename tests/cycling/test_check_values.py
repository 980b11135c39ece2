"""Each piece of the model of a start, against a published value or a separate calculation."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from headers import FAST, GENTLE, HOT, HOT_START, PRESSURE, Separate, header, start, steel
from scipy.integrate import solve_ivp

import mcdurability as mcd
from mcdurability.components.cycling import rainflow
from mcdurability.components.cycling.fatigue import ENVELOPES, usage
from mcdurability.components.cycling.lags import lags_at
from mcdurability.components.cycling.starts import Ramp
from mcdurability.components.cycling.wall import Wall

WALL = Wall(128.0, 178.0, 1000.0, 30.0, 5e6)


@pytest.fixture(autouse=True)
def _in_float64():
    with jax.enable_x64(True):
        yield


def lowest_difference(wall, rise, ramp):
    numbers = map(jnp.asarray, (rise / ramp / 60, 0.0, 0.0, float(rise)))
    return float(Ramp(*numbers).lowest(wall.response(wall.time_constant)))


def test_the_factors_of_the_hole_and_the_steady_stress():
    part = mcd.solve(header(starts={"cold": start(FAST)})).to_dict()["part"]
    found = part["pressure_factor"], part["thermal_factor"], part["stress"]
    assert found == pytest.approx((2.9689, 1.6225, 71.98), rel=5e-5)


@pytest.mark.parametrize(
    ("kind", "difference", "size", "cycles", "after", "life"),
    [
        (GENTLE, -27.31, 269.8, 5.10e6, 71.98, 1.201e7),
        (FAST, -63.29, 417.4, 3.26e5, 161.4, 13_540),
        (HOT_START, -46.30, 282.9, 8.72e5, 71.98, 9.70e6),
    ],
)
def test_a_start_has_its_check_values(kind, difference, size, cycles, after, life):
    assert lowest_difference(WALL, HOT - kind[0], kind[1]) == pytest.approx(difference, abs=0.01)
    found = mcd.solve(header(starts={"only": start(kind)})).to_dict()
    (own,) = found["cycles"]["kinds"]
    assert (own["stress_range"], own["stress_after"]) == pytest.approx((size, after), abs=0.06)
    assert (own["cycles_to_crack"], found["life"]) == pytest.approx((cycles, life), rel=2e-3)


@pytest.mark.parametrize("ratio", [1.1, 1.39, 2.2])
def test_a_long_ramp_meets_its_closed_form(ratio):
    u, wall = ratio, WALL._replace(inner=50 / (ratio - 1), outer=50 * ratio / (ratio - 1))
    shape = ((u**2 - 1) * (3 * u**2 - 1) - 4 * u**4 * np.log(u)) / (8 * (u**2 - 1) * (u - 1) ** 2)
    right = shape * (1 / 60) * 0.05**2 / (30 / 5e6)
    assert lowest_difference(wall, 500, ramp=1) == pytest.approx(right, rel=1e-4)


@pytest.mark.parametrize(("film", "assumed"), [(1000, 1), (300, 2.5), (10_000, 0.4)])
def test_a_step_in_steam_temperature_matches_a_separate_solve(film, assumed):
    """The lags may have been found for a wall whose time constant is another."""
    radii = np.linspace(0.128, 0.178, 101)
    volumes = np.gradient(radii) * radii * np.r_[0.5, np.ones(99), 0.5]

    def field(t, T):
        inwards = 30 * np.diff(T) / np.diff(np.log(radii))
        return np.diff(np.r_[film * radii[0] * (T[0] - 100), inwards, 0]) / volumes / 5e6

    seconds = np.geomspace(5, 5000, 30)
    solved = solve_ivp(field, (0, 5000), np.zeros(101), "LSODA", seconds, rtol=1e-8, atol=1e-8).y
    mean = volumes @ solved / volumes.sum()
    wall = WALL._replace(film=film)
    constant, steam = assumed * wall.time_constant, np.array([0.0, 100, 100])
    lags = np.array(list(lags_at(np.array([0, 1e-7, 2]), steam, constant, seconds / 3600)))
    right = mean - solved[0]
    near = 2e-3 * np.abs(right).max()
    assert np.asarray(wall.response(constant).weights) @ lags == pytest.approx(right, abs=near)
    assert 100 + wall.mean_response(constant).weights @ lags == pytest.approx(mean, abs=0.05)


ASTM = np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2])


def by_range(cycles):
    return {size: cycles.counts[cycles.ranges == size].sum() for size in cycles.ranges}


def test_the_example_of_astm():
    padded = np.interp(np.arange(33) / 4, np.arange(9), ASTM).repeat(2)
    for series in (ASTM, padded):
        assert by_range(rainflow.count(series, False)) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}
    assert by_range(rainflow.count(ASTM, True)) == {3: 1, 4: 1, 7: 1, 9: 1}
    assert by_range(rainflow.count(np.array([0.0, 5]), False)) == {5: 0.5}
    assert by_range(rainflow.count(np.ones(4), True)) == {}


def test_thinning_keeps_the_largest_cycles_and_the_harm_of_the_rest():
    every = rainflow.count(np.random.default_rng(0).normal(size=20_000).cumsum(), False)
    few = every.thinned(100, 128)
    assert len(few.ranges) <= 228 < len(every.ranges)
    assert np.sort(few.ranges)[-100:].tolist() == np.sort(every.ranges)[-100:].tolist()
    least = np.sort(every.ranges)[-100]
    for power in (3, 6):
        harm, right = (
            x.counts @ np.where(x.ranges < least, x.ranges**power, 0) for x in (few, every)
        )
        # One of 128 draws has a spread of about half of its size.
        assert harm == pytest.approx(right, rel=0.15)


@pytest.mark.parametrize(
    ("curve", "intercept", "slope", "endurance", "modulus", "factor", "spreads"),
    [
        ("low-alloy", 6.449, 1.808, 0.151, 206e3, 0.73, (0.484, 0.534)),
        ("carbon", 6.583, 1.975, 0.113, 206e3, 0.73, (0.488, 0.430)),
        ("austenitic", 6.891, 1.920, 0.112, 195e3, 0.871, (0.411, 0.368)),
    ],
)
def test_a_curve_and_its_scatter(curve, intercept, slope, endurance, modulus, factor, spreads):
    """A range of 1,290 MPa is three times twice the yield, and T* is 400 °C."""
    polished = mcd.Fatigue(curve=curve, heat_factor=1, part_factor=1, surface_factor=1)
    amplitude = 100 * 1.8 * 1290 / (2 * modulus * factor)
    found = polished.cycles_to_crack(steel(), 1290.0, 500.0, 100.0)
    assert found == pytest.approx(np.exp(intercept) * (amplitude - endurance) ** -slope)
    own = mcd.Fatigue(curve=curve)
    assert (own.heat_factor.log_sd, own.part_factor.log_sd) == spreads
    assert (np.log(own.surface_factor.median), own.surface_factor.log_sd) == pytest.approx(
        (0.973, 0.17)
    )


def test_a_table_is_straight_in_logarithms_between_its_points_and_beyond():
    by_stress = mcd.Fatigue(cycles=[1e6, 1e2, 1e4], stress_range=[100, 1000, 400])
    sizes = jnp.array([25.0, 100, 200, 400, 1000, 2500])
    assert by_stress.cycles_to_crack(steel(), sizes, 570, 20) == pytest.approx(
        [1e8, 1e6, 1e5, 1e4, 1e2, 1]
    )
    by_strain = mcd.Fatigue(cycles=[1e3, 1e5], strain_range=[1.8 * 1290 / 168e3, 168 / 168e3])
    assert by_strain.cycles_to_crack(steel(), jnp.array([1290.0, 168]), 570, 20) == pytest.approx(
        [1e3, 1e5]
    )


@pytest.mark.parametrize("knee", ENVELOPES.values())
def test_an_envelope_passes_through_its_knee_and_both_ends(knee):
    corners = np.array([(0, 1), knee, (1, 0)])
    on_it = np.r_[corners, (corners[1:] + corners[:-1]) / 2]
    assert np.asarray(usage(*(0.4 * on_it.T), knee)) == pytest.approx(0.4)


@pytest.mark.parametrize("hours", [0.01, 48, 5e3, 1e6, 1e9])
@pytest.mark.parametrize("after", [80.0, 161.0, 215.0])
def test_a_relaxation_matches_an_integration(after, hours):
    separate, relaxation = Separate(), header().hole().relaxation
    steady = separate.steady(PRESSURE)
    left, damage = separate.relaxed(after, hours)
    floor, extra = relaxation.between_starts(jnp.array([after - steady]), jnp.array([1 / hours]))
    assert steady + floor == pytest.approx(left, abs=0.05)
    assert extra[0] + hours * separate.pace(steady, HOT) == pytest.approx(damage, rel=5e-4)


def test_a_steel_that_does_not_creep_keeps_the_stress_of_its_start():
    separate = Separate()
    reset, fatigue = separate.of_a_start(FAST)
    model = header(material=steel(monkman_grant=None), starts={"cold": start(FAST)})
    assert mcd.solve(model).life == pytest.approx(
        1 / (separate.pace(reset, HOT) + fatigue / 48), rel=1e-3
    )
