import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from models import ELASTIC

import mcdurability as mcd
from mcdurability.core.arithmetic import in_float64
from mcdurability.materials.point import Local
from mcdurability.materials.stress import Stress

KSI = 6.894757293168361
VECTOR = {
    "strain_rate": [-21.56, 55518, -10910, -1705, 0],
    "omega": [-1.12, 5032, -360, -2320, 1210],
}
# Made up so that n is 0 at 3.4 MPa and at 1,500 MPa, and Ω grows without end as stress falls.
TURNING = {
    "strain_rate": [-30, 68000, -5000, -6900, 2270],
    "omega": [-3.4, 11000, -5600, 3400, -1000],
}
# σ1, σ2 and σ3 in ksi; °F; α; the two shifts; ε̇0; Ω_m; the life.
ROWS = [
    ((10, 0, 0), 1000, 1, (0, 0), 1.4941e-8, 20.880, 3.2055e6),
    ((10, 5, 0), 1000, 2, (0, 0), 3.6832e-9, 46.793, 5.8022e6),
    ((10, 5, 0), 1000, 2, (-0.5, 0.3), 1.1647e-8, 111.97, 7.6679e5),
    ((10, 5, 0), 1050, 2, (0, 0), 3.6258e-8, 37.337, 7.3869e5),
]
STUDY = """[component]
{part}
[material]
law = "omega"
strain_rate = [-21.56, 55518, -10910, -1705, 0]
omega = [-1.12, 5032, -360, -2320, 1210]
youngs_modulus = 160000
poissons_ratio = 0.3
{extra}
[load]
{load} = "10 ksi"
temperature = "1000 degF"
"""
BAR = {"part": 'kind = "bar"', "load": "stress"}
TUBE = {
    "part": 'kind = "tube"\ninner_radius = 10\nouter_radius = 20\nends = "closed"',
    "load": "inner_pressure",
}


def celsius(fahrenheit):
    return (fahrenheit - 32) / 1.8


def law(geometry=1, shifts=(0, 0), **changes):
    named = dict(zip(("strain_rate_shift", "ductility_shift"), shifts, strict=True))
    return mcd.Omega(**ELASTIC | VECTOR | named | changes, geometry_factor=geometry)


def bar(material=None, **changes):
    given = {"stress": 10 * KSI, "temperature": celsius(1000)}
    return mcd.Bar(material=material or law(), **given | changes)


def _rates(material, hoop, axial, radial, temperature, dtype=jnp.float64):
    """The creep rate and the damage rate of new metal."""
    hoop, axial, radial = (jnp.asarray(x, dtype) for x in (hoop, axial, radial))
    stress = Stress(radial, hoop - radial, axial - (hoop + radial) / 2)
    kinetics = jax.tree.map(jnp.asarray, material).kinetics(jnp.asarray(temperature, float))
    at, new = Local(0.0, stress, temperature), {"integrity": jnp.ones((), dtype)}
    found = kinetics.in_precision(dtype)(at, new)
    return found["fluidity"] * stress.equivalent, -found["integrity"]


@in_float64
def rates(*arguments):
    return [np.asarray(rate) for rate in _rates(*arguments)]


@pytest.mark.parametrize(("ksi", "heat", "geometry", "shifts", "rate", "omega", "life"), ROWS)
def test_the_rates_meet_the_check_values(ksi, heat, geometry, shifts, rate, omega, life):
    creep, decay = rates(law(geometry, shifts), *np.multiply(ksi, KSI), celsius(heat))
    assert (creep, decay / creep, 1 / decay) == pytest.approx((rate, omega, life), rel=5e-5)


def test_a_bar_meets_the_closed_form_in_life_and_strain():
    *_, omega, life = ROWS[0]
    assert mcd.life(bar()) == pytest.approx(life, rel=1e-4)
    for strain in (0.01, 0.1):
        strained = bar(limit=mcd.Limit(creep_strain=strain))
        assert mcd.life(strained) == pytest.approx(life * -np.expm1(-omega * strain), rel=1e-4)


@pytest.mark.parametrize("row", ROWS[1:])
def test_a_thin_closed_tube_tends_to_the_triaxial_rows(row):
    _, heat, geometry, shifts, _, omega, life = row
    # The rows have no radial stress. Its mean, -p/2, lowers δ by 0.33 √3 times the relative wall.
    power = omega - geometry * (10910 + 2 * 1705 * np.log10(75**0.5)) / (heat + 460)
    slope = 0.33 * 3**0.5 * np.log(power) / (1 + 0.33 * (3**0.5 - 1)) * power / omega
    for wall in (1e-2, 1e-3):
        tube = mcd.Tube(
            inner_radius=100,
            outer_radius=100 * (1 + wall),
            ends="closed",
            material=law(geometry, shifts),
            inner_pressure=10 * KSI * np.log1p(wall),
            temperature=celsius(heat),
        )
        gain = mcd.life(tube, solver=mcd.Solver(nodes=5)) / life - 1
        assert gain == pytest.approx(slope * wall, rel=0.02)


def test_a_weld_is_damaged_as_at_a_higher_stress_and_creeps_as_before():
    creep, decay = rates(law(weld_factor=0.8), 80, 40, 0, 550)
    assert creep == pytest.approx(rates(law(), 80, 40, 0, 550)[0], rel=1e-12)
    assert decay == pytest.approx(rates(law(), 100, 50, 0, 550)[1], rel=1e-12)


def test_compression_damages_by_the_same_equations():
    *_, rate, omega, _ = ROWS[0]
    n = (10910 + 2 * 1705) / 1460
    expected = rate * ((omega - n) ** 0.34 + n)
    assert rates(law(), 0, -10 * KSI, 0, celsius(1000))[1] == pytest.approx(expected, rel=1e-4)


def test_past_a_turning_point_the_rates_are_in_proportion_to_the_stress():
    for stresses in (np.array([1e-3, 0.1, 1, 3]), np.array([2e3, 5e3, 1e4])):
        for rate in rates(law(**TURNING), 0, stresses, 0, 550):
            np.testing.assert_allclose(rate / stresses, rate[0] / stresses[0], rtol=1e-9)
    creep, _ = rates(law(**TURNING), 0, np.geomspace(1e-3, 1e4, 500), 0, 550)
    assert (np.diff(creep) > 0).all()


@pytest.mark.parametrize("dtype", [jnp.float32, pytest.param(jnp.float64, marks=pytest.mark.slow)])
@pytest.mark.parametrize("constants", [VECTOR, TURNING])
@in_float64
def test_an_unloaded_or_cold_point_takes_no_damage_and_has_finite_slopes(constants, dtype):
    # No load, all-round tension and compression, and then loads that only the cold can bear.
    idle = [(0, 0, 0), (50, 50, 50), (-50, -50, -50)]
    loaded = [(1, 0, 0), (200, 100, 0), (-200, -100, 0), (200, 200, 0), (51, 50, 50)]
    for temperature, points in ((600, idle), (20, idle + loaded), (-40, idle + loaded)):
        hoop, axial, radial = jnp.asarray(points, dtype).T

        def at(hoop, others=(axial, radial, temperature, dtype)):
            return _rates(law(2, **constants), hoop, *others)

        values, slopes = jax.jvp(at, (hoop,), (jnp.ones_like(hoop),))
        assert values[1].dtype == dtype and np.isfinite(slopes).all()
        assert (np.asarray(values) >= 0).all() and np.max(values) < 1e-15


@pytest.mark.slow
def test_shutdowns_add_their_length_to_a_tubes_life_in_native_single_precision():
    steady = mcd.Tube(
        inner_radius=20,
        outer_radius=26,
        ends="closed",
        material=law(2, (mcd.Uniform(-0.5, 0.5), mcd.Uniform(-0.3, 0.3))),
        inner_pressure=22,
        temperature=560,
    )
    halted = dataclasses.replace(
        steady,
        inner_pressure=mcd.History([0, 20_000], [22, 0], period=25_000),
        temperature=mcd.History([0, 20_000], [560, 20], period=25_000),
    )
    exact = mcd.Solver(tolerance=1e-5, arithmetic="double")
    running = mcd.simulate(steady, 200, solver=exact).samples["life"].to_numpy()
    result = mcd.simulate(halted, 200)
    solver, lives = result.to_dict()["solver"], result.samples["life"].to_numpy()
    assert (solver["backend"], solver["arithmetic"]) == ("native", "single")
    in_service = lives // 25_000 * 20_000 + np.minimum(lives % 25_000, 20_000)
    np.testing.assert_allclose(in_service, running, rtol=1e-3)


def test_the_shifts_may_be_random(write):
    extra = 'strain_rate_shift = { distribution = "uniform", low = -0.5, high = 0.5 }'
    result = mcd.read_study(write("bar.toml", STUDY.format(**BAR, extra=extra))).simulate(200)
    shifts = result.samples["material.strain_rate_shift"]
    assert result.to_dict()["solver"]["backend"] == "native" and shifts.std() > 0.2
    np.testing.assert_allclose(result.samples["life"], 3.2055e6 * 10**shifts, rtol=1e-3)


@pytest.mark.parametrize(("part", "factor"), [(BAR, 1), (TUBE, 2)])
def test_a_study_takes_the_geometry_factor_of_its_part_and_says_so(write, part, factor):
    study = mcd.read_study(write("a.toml", STUDY.format(**part, extra="")))
    assert study.model.material.geometry_factor == factor
    assert f"geometry_factor is not given, so it is {factor}" in study.warnings[0]
    given = mcd.read_study(write("b.toml", STUDY.format(**part, extra="Geometry-Factor = 3")))
    assert (given.model.material.geometry_factor, given.warnings) == (3, [])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"alpha": 0.3}, "alpha: remove it"),
        ({"beta": 0.3}, "beta: remove it"),
        ({"activation_energy": 3e5}, "activation_energy: remove it"),
        ({"damage_activation_energy": 3e5}, "damage_activation_energy: remove it"),
        ({"reference_temperature": 550}, "reference_temperature: remove it"),
        ({"monkman_grant": 0.05}, "no argument named monkman_grant"),
        ({"omega": [-1.12, 5032, -360, -2320]}, "omega: must be the five coefficients"),
        ({"strain_rate": 3.0}, "strain_rate: must be"),
        ({"strain_rate": [-21.56, 55518, 10910, 1705, 0]}, "rises with stress"),
    ],
)
def test_what_would_have_no_effect_or_makes_no_sense_is_refused(changes, message):
    with pytest.raises(mcd.InputError, match=message):
        mcd.solve(bar(law(**changes)))
