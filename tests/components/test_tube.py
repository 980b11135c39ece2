import csv
import dataclasses
import io

import diffrax
import numpy as np
import pytest
from models import DATA, ELASTIC, NOMINAL_LIFE, THIN, steel, thick_pipe, tube

import mcdurability as mcd
from mcdurability.planning import plan as plans
from mcdurability.planning.pieces import solve_all
from mcdurability.planning.preparation import prepare
from mcdurability.planning.resolution import make_plan

slow = pytest.mark.slow


@slow
@pytest.mark.parametrize("tolerance", [1e-3, 1e-5])
@pytest.mark.parametrize("route", ["tuned", "plain"])
def test_every_reference_life(cli, route, tolerance):
    flags = ["--route", route, "--tolerance", tolerance]
    code, out, _ = cli("life", "tube-scatter", "--cases", DATA / "tube-lives.csv", *flags)
    rows = list(csv.DictReader(io.StringIO(out)))
    assert code == 0 and len(rows) == 26
    for row in rows:
        assert float(row["life"]) == pytest.approx(float(row["given_life"]), rel=tolerance), row[
            "case"
        ]
        limit = next((x for x in ("creep_strain", "bore_growth") if row[f"limit.{x}"]), "damage")
        assert (row["status"], row["limit"]) == ("failed", limit)
        assert float(row["radius"]) == pytest.approx(float(row["component.inner_radius"]))


@pytest.mark.parametrize(
    "method",
    [
        None,
        pytest.param(diffrax.Dopri5(), marks=slow),
        pytest.param(diffrax.Kvaerno5(), marks=slow),
    ],
)
def test_the_plain_route_takes_diffrax_solvers(method):
    solver = mcd.Solver(nodes=9, route="plain", method=method)
    assert mcd.solve(tube(), solver=solver).life == pytest.approx(NOMINAL_LIFE, rel=1e-4)
    assert mcd.solve(tube(), solver=solver, horizon=1e5).status == "survived"


def _life(model, nodes, step_tolerance):
    plan = prepare(model, mcd.Solver(), nodes, 1e12)
    plan = dataclasses.replace(plan, step_tolerance=step_tolerance, few=True)
    outcome = plan.solve(np.zeros((0, 1))).outcome
    return outcome.life[0], outcome.steps[0]


@pytest.mark.slow
def test_error_in_space_falls_geometrically():
    lives = np.array([_life(tube(inner_pressure=40), nodes, 1e-9)[0] for nodes in (3, 5, 7, 13)])
    errors = np.abs(lives / lives[-1] - 1)
    assert errors[1] < errors[0] / 8 and errors[2] < errors[1] / 8


def test_error_in_time_falls_as_the_cube_of_the_steps():
    exact = _life(tube(), 7, 1e-10)[0]
    # With longer steps, the error is still below the line that it ends on.
    tolerances = 1e-5, 1e-6, 1e-7, 1e-8
    lives, steps = np.array([_life(tube(), 7, tolerance) for tolerance in tolerances]).T
    assert np.polyfit(np.log(steps), np.log(np.abs(lives / exact - 1)), 1)[0] < -2.7


@slow
def test_a_very_thick_wall_gets_the_nodes_that_it_needs():
    model = tube(outer_radius=63, inner_pressure=140)
    exact = mcd.life(model, solver=mcd.Solver(nodes=65, tolerance=1e-4))
    assert abs(mcd.life(model, solver=mcd.Solver(nodes=7)) / exact - 1) > 1e-2
    assert mcd.life(model) == pytest.approx(exact, rel=1e-3)
    assert mcd.simulate(model, 100).gamma_life(50).value == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("ends", ["closed", pytest.param("plane-strain", marks=slow)])
def test_stress_starts_as_lame_and_settles_to_bailey(ends):
    material = mcd.Norton(youngs_modulus=2e5, poissons_ratio=0.3, B=3.125e-14, n=5)
    model = thick_pipe(
        outer_radius=200,
        inner_pressure=200,
        ends=ends,
        material=material,
        limit=mcd.Limit(creep_strain=2),
    )
    states = mcd.trajectory(model, solver=mcd.Solver(nodes=13))
    first, last = states.isel(time=0), states.isel(time=-1)
    ratio = (200 / first["radius"].values) ** 2
    np.testing.assert_allclose(first["hoop_stress"], 200 / 3 * (1 + ratio), rtol=1e-8)
    np.testing.assert_allclose(first["radial_stress"], 200 / 3 * (1 - ratio), atol=1e-6)
    np.testing.assert_allclose(
        first["axial_stress"], 200 / 3 * (1 if ends == "closed" else 0.6), rtol=1e-8
    )
    x, K = ratio**0.2, 2**0.4 - 1
    radial, hoop = -200 * (x - 1) / K, 200 * (1 - 0.6 * x) / K
    np.testing.assert_allclose(last["hoop_stress"], hoop, rtol=1e-4)
    np.testing.assert_allclose(last["axial_stress"], (radial + hoop) / 2, atol=0.02)
    assert last["hoop_stress"].values[[0, -1]] == pytest.approx([130.39, 250.39], abs=0.01)


def test_an_unloaded_tube_survives():
    for pressure in (0, 1e-6):
        result = mcd.solve(tube(inner_pressure=pressure, outer_pressure=0), solver=THIN)
        assert (result.status, result.life, result.limit) == ("survived", None, None)


def test_the_nearer_of_two_close_limits_wins():
    def solved(growth):
        return mcd.solve(tube(limit=mcd.Limit(creep_strain=0.005, bore_growth=growth)), solver=THIN)

    assert solved(1).limit == "creep_strain" and solved(0.05).limit == "bore_growth"
    growths = np.linspace(0.07, 0.1, 13)
    lives = [solved(growth).life for growth in growths]
    assert np.all(np.diff(lives) > -0.5) and lives[-1] == pytest.approx(130_790.1, rel=1e-4)


def test_a_step_limit_never_passes_for_a_life(monkeypatch):
    passes = plans.Plan.passes

    def starved(count):
        def some(plan):
            for index, (recipe, control) in enumerate(list(passes(plan))[:2]):
                yield plans.Pass(
                    recipe, control._replace(max_steps=5) if index < count else control
                )

        return some

    monkeypatch.setattr(plans.Plan, "passes", starved(1))
    assert mcd.solve(tube(), solver=THIN).life == pytest.approx(NOMINAL_LIFE, rel=1e-4)
    monkeypatch.setattr(plans.Plan, "passes", starved(2))
    result = mcd.solve(tube(), solver=THIN)
    assert (result.status, result.life) == ("unsolved", None)


@slow
def test_the_last_resort_solver_agrees(monkeypatch):
    passes = plans.Plan.passes
    monkeypatch.setattr(plans.Plan, "passes", lambda plan: iter(list(passes(plan))[-1:]))
    assert mcd.life(thick_pipe(B=4e-17), solver=mcd.Solver(nodes=13)) == pytest.approx(
        96_532.15, rel=1e-4
    )


def _errors(model, count, solver=None, nodes=13):
    plan, _ = make_plan(model, solver, 1e12)
    normals = np.random.default_rng(1).standard_normal((plan.dimension, count))
    tight = dataclasses.replace(prepare(model, mcd.Solver(), nodes, 1e12), step_tolerance=1e-6)
    return np.abs(
        solve_all(plan, normals).outcome.life / solve_all(tight, normals).outcome.life - 1
    )


@slow
@pytest.mark.parametrize("arithmetic", ["double", "single"])
def test_scatter_lives_meet_the_tolerance(arithmetic):
    model = mcd.read_study("tube-scatter").model
    assert np.quantile(_errors(model, 20_000, mcd.Solver(arithmetic=arithmetic)), 0.999) < 1e-3


@slow
def test_a_scatter_life_takes_under_twenty_steps():
    plan, _ = make_plan(mcd.read_study("tube-scatter").model, None, 1e12)
    normals = np.random.default_rng(1).standard_normal((plan.dimension, 1000))
    assert plan.solve(normals).outcome.steps.mean() < 20


@slow
@pytest.mark.parametrize("seed", range(8))
def test_the_longer_steps_that_a_pilot_allows_meet_the_tolerance_on_other_tubes(seed):
    random = np.random.default_rng(seed)
    k, n, outer = random.uniform(5, 14), random.uniform(1.5, 5), random.uniform(19, 23)
    # A life of about 1e5 h at 100 MPa, and a strain of 0.1 % to 3 %.
    A, B = 1e-5 / (k + 1) / 100**k, 10 ** random.uniform(-8, -6.5) / 100**n
    scattered = {name: mcd.LogNormal(median=x, log_sd=0.4) for name, x in (("A", A), ("B", B))}
    model = tube(
        material=steel(k=k, n=n, **scattered),
        outer_radius=outer,
        ends="closed",
        inner_pressure=mcd.Normal(115 * np.log(outer / 18), cov=0.05),
        outer_pressure=0,
    )
    assert np.quantile(_errors(model, 10_000, nodes=17), 0.999) < 1e-3


@slow
def test_any_number_may_be_random():
    material = steel(
        n=mcd.Normal(2.023, 0.1),
        k=mcd.Uniform(12, 12.6),
        phi=mcd.Uniform(8, 15),
        youngs_modulus=mcd.Normal(1.6e5, 1e4),
    )
    limit = mcd.Limit(
        damage=mcd.Uniform(0.3, 1), creep_strain=mcd.LogNormal(median=0.01, log_sd=0.5)
    )
    model = tube(material=material, limit=limit, ends="closed", outer_radius=mcd.Normal(20, 0.1))
    assert np.quantile(_errors(model, 4000), 0.999) < 1e-3


@slow
def test_none_of_a_million_is_unsolved():
    counts = mcd.simulate(mcd.read_study("tube-scatter").model, 1_000_000).counts
    assert counts["failed"] == counts["total"] == 1_000_000


def test_invalid_samples_are_counted_and_named():
    lives = mcd.simulate(tube(outer_radius=mcd.Normal(20, 1)), 2000, solver=mcd.Solver(nodes=7))
    samples = lives.samples
    assert list(samples["status"] == "invalid") == list(samples["component.outer_radius"] <= 18)
    assert lives.counts["invalid"] > 20 and lives.counts["unsolved"] == 0
    assert samples["life"].isna().sum() == lives.counts["invalid"]
    assert any("component.outer_radius must be greater" in w for w in lives.to_dict()["warnings"])


@slow
def test_elasticity_that_varies_through_the_wall():
    """For E ∝ r in plane stress, the displacement is a sum of two powers of r."""
    from mcdurability.components.tube.lobatto import lobatto
    from mcdurability.components.tube.wall import make_wall
    from mcdurability.core.arithmetic import in_float64

    r, nu = 2 ** lobatto(17).points, ELASTIC["poissons_ratio"]
    wall = in_float64(make_wall)(
        "plane-stress", 17, np.array(1.0), np.array(2.0), 1e5 * r, np.array(nu)
    )
    stress = in_float64(lambda: wall.stress(None, wall.under_pressure(10.0, 0.0)))()
    powers = np.roots([1, 1, nu - 1])
    radial = (powers + nu) * r[:, None] ** powers
    amounts = np.linalg.solve(radial[[0, -1]], [-10, 0])
    np.testing.assert_allclose(stress.radial, radial @ amounts, atol=1e-8)


def test_a_trajectory_starts_with_no_creep_strain():
    states = mcd.trajectory(tube(), solver=THIN)
    assert states.time[0] == 0 and not states.creep_strain[0].any()
    assert (states.creep_strain[1:] > 0).all()
