"""Laws with variables of their own: Norton-Bailey, Hayhurst and a user's."""

import jax.numpy as jnp
import numpy as np
import pytest
from robinson import codes
from scipy.integrate import solve_ivp

import mcdurability as mcd

pytestmark = pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")

ELASTIC = {"youngs_modulus": 1.6e5, "poissons_ratio": 0.3}
BAILEY = {"B": 2e-10, "n": 3, "m": 0.4}
HAYHURST = {"A": 2e-9, "B": 0.2, "h": 2.4e5, "saturation": 0.6, "K": 9e-5, "C": 1.85}
TWO_PERCENT = mcd.Limit(creep_strain=0.02)
WARM = {"activation_energy": 3e5, "reference_temperature": 550}
PLAIN = pytest.param(mcd.Solver(route="plain"), marks=pytest.mark.slow, id="plain")
ROUTES = [pytest.param(mcd.Solver(), id="tuned"), PLAIN]


def arrhenius(celsius):
    return np.exp(-3e5 / 8.314462618 * (1 / (np.asarray(celsius) + 273.15) - 1 / 823.15))


def life(part, solver=None):
    return mcd.solve(part, solver=solver).life


def bailey_bar(stress, temperature=None, **keys):
    law = mcd.NortonBailey(**BAILEY | keys)
    return mcd.Bar(material=law, stress=stress, temperature=temperature, limit=TWO_PERCENT)


@pytest.mark.parametrize("solver", ROUTES)
@pytest.mark.parametrize(("hardening", "raised"), [("strain", 40_381), ("time", 57_246)])
def test_norton_bailey_under_a_step_in_stress(solver, hardening, raised):
    for later, expected in ((100, 100_000), (120, raised)):
        bar = bailey_bar(
            mcd.History([0, 20_000, 30_000], [100, later + 1e-9, later]), hardening=hardening
        )
        assert life(bar, solver) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("hardening", ["strain", "time"])
def test_an_activation_energy_multiplies_the_strain_under_either_hardening(hardening):
    for m in (0.15, 0.4, 1):
        B = 0.02 / (100**3 * 1e5**m)
        bar = bailey_bar(100, 570, hardening=hardening, B=B, m=m, **WARM)
        assert life(bar) == pytest.approx(1e5 / arrhenius(570) ** (1 / m), rel=1e-3)


def test_strain_hardening_may_start_late():
    assert life(bailey_bar(mcd.History([0, 5000], [0, 100]))) == pytest.approx(105_000, rel=1e-4)


def test_a_thick_tube_in_primary_creep_is_a_norton_tube_on_another_clock():
    """Under time hardening, t^m is the time of Norton's law, for stress and strain alike."""
    sizes = {"inner_radius": 14, "outer_radius": 22, "ends": "closed", "inner_pressure": 45}
    bailey = mcd.NortonBailey(**BAILEY, hardening="time", **ELASTIC)
    norton = mcd.Norton(B=BAILEY["B"], n=BAILEY["n"], **ELASTIC)
    primary, steady = (
        life(mcd.Tube(material=law, limit=TWO_PERCENT, **sizes)) for law in (bailey, norton)
    )
    assert primary == pytest.approx(steady ** (1 / BAILEY["m"]), rel=1e-3)


@pytest.mark.parametrize("solver", ROUTES)
@pytest.mark.parametrize(
    ("stress", "hours", "strain"), [(60, 43_540, 4.716e-4), (85, 14_373, 1.624e-3)]
)
def test_hayhurst_in_a_bar(solver, stress, hours, strain):
    bar = mcd.Bar(material=mcd.Hayhurst(**HAYHURST), stress=stress)
    assert life(bar, solver) == pytest.approx(hours, rel=1e-4)
    early = mcd.trajectory(bar, horizon=1000).isel(time=-1)
    assert float(early.creep_strain) == pytest.approx(strain, rel=5e-4)
    assert float(early.coarsening) == pytest.approx(1 - 1.09 ** (-1 / 3), rel=1e-4)
    assert float(early.damage) == pytest.approx(1.85 * strain, rel=5e-4)


def hayhurst_rates(equivalent, opening, hardening, coarsening, damage):
    A, B, h, saturation, K, C = HAYHURST.values()
    creep = A * np.sinh(B * equivalent * (1 - hardening) / ((1 - coarsening) * (1 - damage)))
    hardens = h * creep / equivalent * (1 - hardening / saturation)
    return creep, hardens, K / 3 * (1 - coarsening) ** 4, C * creep * opening


def thick_tube_by_finite_elements(a, b, pressure, exponent, elements):
    """Closed ends. Each linear element has one point, so the life converges as their number²."""
    E, nu = ELASTIC.values()
    edges = np.linspace(a, b, elements + 1)
    r, width, each = (edges[1:] + edges[:-1]) / 2, (b - a) / elements, np.arange(elements)
    # The unknowns are the displacements of the edges, and then the axial strain.
    strain_of = np.zeros((3, elements, elements + 2))
    strain_of[0, each, each], strain_of[0, each, each + 1] = -1 / width, 1 / width
    strain_of[1, each, each] = strain_of[1, each, each + 1] = 0.5 / r
    strain_of[2, :, -1] = 1
    hooke = E / (1 + nu) * (np.eye(3) + nu / (1 - 2 * nu))
    force_of = np.einsum("ieu,ij,e->uje", strain_of, hooke, r * width)
    compliance = np.linalg.inv(np.einsum("uje,jev->uv", force_of, strain_of))
    applied = pressure * np.r_[a, np.zeros(elements), a**2 / 2]

    def rates(_, flat):
        plastic, variables = flat.reshape(2, 3, elements)
        moved = compliance @ (applied + np.einsum("uje,je->u", force_of, plastic))
        stress = hooke @ (strain_of @ moved - plastic)
        deviator = stress - stress.mean(0)
        equivalent = np.sqrt(1.5 * (deviator**2).sum(0))
        opening = (stress.max(0) / equivalent) ** exponent
        creep, *others = hayhurst_rates(equivalent, opening, *variables)
        return np.r_[1.5 * creep * deviator / equivalent, others].ravel()

    def ruptures(_, flat):
        # The worst point is a surface, which lies half an element beyond the last point.
        damage = flat[-elements:]
        ends = [np.dot([15, -10, 3], x[:3]) / 8 for x in (damage, damage[::-1])]
        return max(*ends, damage.max()) - 1 / 3

    ruptures.terminal = True
    start = np.zeros(6 * elements)
    return solve_ivp(rates, (0, 1e7), start, "LSODA", events=ruptures, rtol=1e-8, atol=1e-12).t[-1]


@pytest.mark.parametrize("exponent", [0, pytest.param(2.8, marks=pytest.mark.slow)])
def test_hayhurst_in_a_thick_tube_against_finite_elements(exponent):
    coarse, fine = (thick_tube_by_finite_elements(14, 22, 35, exponent, n) for n in (24, 48))
    law = mcd.Hayhurst(**HAYHURST, **ELASTIC, multiaxial_exponent=exponent)
    tube = mcd.Tube(
        inner_radius=14, outer_radius=22, ends="closed", material=law, inner_pressure=35
    )
    assert life(tube) == pytest.approx(fine + (fine - coarse) / 3, rel=1e-3)


def hayhurst_bar(stress, hours, weld=1.0):
    """Its life under stresses that last so many hours each, in turn and again."""

    def rates(_, y, stress):
        _, *others, _ = hayhurst_rates(stress, 1, *y)
        return *others, hayhurst_rates(stress / weld, 1, *y)[-1]

    def ruptures(_, y, stress):
        return y[2] - 1 / 3

    ruptures.terminal = True
    t, y = 0.0, np.zeros(3)
    while True:
        for each in stress:
            found = solve_ivp(
                rates, (t, t + hours), y, events=ruptures, args=[each], rtol=1e-9, atol=1e-12
            )
            t, y = found.t[-1], found.y[:, -1]
            if found.status:
                return t


def test_a_weld_raises_the_stress_that_damages_and_a_limit_may_come_before_rupture():
    welded = mcd.Bar(material=mcd.Hayhurst(**HAYHURST, weld_factor=0.8), stress=60)
    assert life(welded) == pytest.approx(hayhurst_bar([60], 1e6, weld=0.8), rel=1e-4)
    law = mcd.Hayhurst(**HAYHURST)
    limits = mcd.Limit(damage=0.1), mcd.Limit(creep_strain=0.1 / 1.85)
    by_damage, by_strain = (mcd.solve(mcd.Bar(material=law, stress=60, limit=x)) for x in limits)
    assert by_damage.life == pytest.approx(by_strain.life, rel=1e-4)
    assert (by_damage.limit, by_strain.limit) == ("damage", "creep_strain")


def test_uneven_damage_is_not_taken_for_the_share_of_life():
    pipe = mcd.Pipe(
        material=mcd.Hayhurst(**HAYHURST), outer_diameter=65, wall_thickness=5, inner_pressure=10
    )
    used = mcd.simulate(pipe, 64, report=mcd.Report(survived=30_000)).life_used()
    assert used["basis"] == "time" and used["median"] == pytest.approx(30_000 / 43_540, rel=2e-3)


@pytest.mark.slow
def test_a_long_record_is_condensed_to_the_tolerance_or_followed():
    stress = np.random.default_rng(0).normal(65, 8, 100).round(1)
    record = mcd.History(20.0 * np.arange(100), stress, period=2000)
    lives = mcd.simulate(mcd.Bar(material=mcd.Hayhurst(**HAYHURST), stress=record), 64)
    assert lives.gamma_life(50).value == pytest.approx(hayhurst_bar(stress, 20), rel=1e-3)


class Recovering(mcd.AbstractStateLaw):
    """It hardens within hours and recovers as fast, so each change of load brings a new burst."""

    variables = (mcd.Variable("back_stress", typical=50),)

    def rates(self, at, y):
        excess = at.stress.equivalent - y["back_stress"]
        return {"creep": 1e-7 + 1e-8 * jnp.maximum(excess, 0) ** 2, "back_stress": excess / 3}


@pytest.mark.slow
def test_a_record_whose_order_matters_is_not_condensed():
    stress = mcd.History([0, 10], [80, 20], period=20)
    lives = mcd.simulate(mcd.Bar(material=Recovering(), stress=stress, limit=TWO_PERCENT), 64)
    # Once the cycles repeat, each rise starts with this much over the back stress.
    burst = 60 / (1 + np.exp(-10 / 3))
    each_cycle = 20e-7 + 1e-8 * burst**2 * 1.5 * (1 - np.exp(-20 / 3))
    assert lives.gamma_life(50).value == pytest.approx(0.02 / each_cycle * 20, rel=0.01)
    assert "not-condensed" in codes(lives)


def law_with(variables=(), **given):
    members = {"variables": variables, "rates": lambda self, at, y: given}
    return type("Own", (mcd.AbstractStateLaw,), members)


@pytest.mark.parametrize(
    ("law", "words"),
    [
        (
            law_with((mcd.Variable("x"),), creep=1e-6),
            r"Own.rates: .* \['creep', 'x'\], not \['creep'\]",
        ),
        (law_with(creep=1e-6, damage=1e-5), r"must return a dict of \['creep'\]"),
        (law_with(mcd.Variable("x")), "variables: must be a tuple"),
        (law_with((mcd.Variable("creep"),)), "'creep' is taken"),
        (law_with((mcd.Variable("x", typical=0),)), "x needs a floor above 0"),
        (law_with((mcd.Variable("damage", initial=0.1),)), "damage must start at 0"),
    ],
)
def test_a_slip_in_a_law_is_named(law, words):
    with pytest.raises(mcd.InputError, match=words):
        mcd.solve(mcd.Bar(material=law(), stress=100, limit=TWO_PERCENT))


def test_a_variable_may_not_take_the_name_of_the_parts_own():
    law, sizes = law_with((mcd.Variable("scale"),))(), {"outer_diameter": 60, "wall_thickness": 6}
    with pytest.raises(mcd.InputError, match="'scale' is the part's own"):
        mcd.Pipe(
            material=law, inner_pressure=9, temperature=550, oxide=mcd.LowAlloyOxide(), **sizes
        )


def own_law(rates, **members):
    members = {"variables": (mcd.Variable("damage"),), "rates": rates} | members
    return type("Own", (mcd.AbstractStateLaw,), members)(**ELASTIC)


def in_a_window(of):
    def rates(self, at, y):
        is_within = (of(at, y) > 0.2) & (of(at, y) < 0.3)
        return {"creep": 1e-9, "damage": 1e-5 * jnp.where(is_within, 5, 1)}

    return own_law(rates)


@pytest.mark.parametrize(
    ("of", "hours"), [(lambda at, y: at.t / 1e5, 60_000), (lambda at, y: y["damage"], 92_000)]
)
def test_a_switch_that_turns_on_and_off_is_not_stepped_over(of, hours):
    assert life(mcd.Bar(material=in_a_window(of), stress=100)) == pytest.approx(hours, rel=1e-3)


@pytest.mark.slow
def test_nor_is_it_in_the_samples_of_a_tube():
    sizes = {"inner_radius": 14, "outer_radius": 22, "ends": "closed"}
    law = in_a_window(lambda at, y: at.t / 1e5)
    tube = mcd.Tube(material=law, inner_pressure=mcd.Normal(35, 1), **sizes)
    np.testing.assert_allclose(mcd.simulate(tube, 64).samples["life"], 60_000, rtol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("peak", "width"), [(33_000, 500), (60_000, 1500)])
def test_nor_is_a_smooth_pulse_that_only_tight_steps_meet(peak, width):
    def rates(self, at, y):
        return {"creep": 1e-9, "damage": 1e-5 * (1 + 4 * jnp.exp(-(((at.t - peak) / width) ** 2)))}

    sizes = {"inner_radius": 14, "outer_radius": 22, "ends": "closed"}
    tube = mcd.Tube(material=own_law(rates), inner_pressure=mcd.Normal(35, 1), **sizes)
    hours = 1e5 - 4 * width * np.sqrt(np.pi)
    np.testing.assert_allclose(mcd.simulate(tube, 64).samples["life"], hours, rtol=1e-3)


@pytest.mark.slow
def test_the_design_point_of_a_law_that_settles_is_found():
    law = mcd.Hayhurst(**HAYHURST | {"A": mcd.LogNormal(median=2e-9, log_sd=0.3)})
    at_three = mcd.Hayhurst(**HAYHURST | {"A": 2e-9 * np.exp(0.9)})
    hours = life(mcd.Bar(material=at_three, stress=60))
    found = mcd.rare(mcd.Bar(material=law, stress=60), hours, method="form")
    assert found.failure_probability.value == pytest.approx(0.00135, rel=0.02)


def test_rupture_may_lie_beyond_a_damage_of_one():
    law = own_law(lambda self, at, y: {"creep": 0.0, "damage": 1e-5}, damage_at_rupture=2.0)
    assert life(mcd.Bar(material=law, stress=100)) == pytest.approx(2e5, rel=1e-4)


def test_a_power_of_the_time_may_be_singular_when_new():
    law = own_law(lambda self, at, y: {"creep": 0.4 * 2e-4 * at.t**-0.6}, variables=())
    bar = mcd.Bar(material=law, stress=100, limit=TWO_PERCENT)
    assert life(bar) == pytest.approx(1e5, rel=1e-3)


@pytest.mark.parametrize(
    ("creep", "words"),
    [
        (lambda at, y: 1e-9 * at.temperature, "load.temperature: is missing; Own.rates uses it"),
        (lambda at, y: y["omega"], "reads 'omega', which is no variable"),
        (lambda at, y: np.exp(-at.stress.equivalent), "Use jax.numpy"),
        (lambda at, y: 1e-9 if y["damage"] > 0 else 0, "Write jnp.where"),
    ],
)
def test_a_slip_in_the_rates_is_explained(creep, words):
    law = own_law(lambda self, at, y: {"creep": creep(at, y), "damage": 1e-5})
    with pytest.raises(mcd.InputError, match=words):
        mcd.solve(mcd.Bar(material=law, stress=100))


def test_a_replica_is_not_compared_with_the_time_to_a_thin_wall():
    sizes = {"outer_diameter": 65, "wall_thickness": 5, "thinning_rate": 5e-5}
    limit, law = mcd.Limit(minimum_wall=4), mcd.Hayhurst(**HAYHURST)
    pipe = mcd.Pipe(material=law, inner_pressure=5, limit=limit, **sizes)
    replica = mcd.Inspection(time=1e4, measured="life-used", low=0.02, high=0.1, sd=0.02)
    with pytest.raises(mcd.InputError, match=r"limit\.minimum_wall would change"):
        mcd.simulate(pipe, 64, inspections=[replica])
