"""A reduced model against full solves, where its pilot has looked and where it has not."""

import dataclasses

import meshio
import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from welds import COARSE, PIPE, SERVICE, WEAK_ZONE, steel, weld

import mcdurability as mcd
from benchmarks.bodies import WELD, unseen_errors
from mcdurability.estimates.rare.limit_state import LimitState
from mcdurability.planning.meshes import training
from mcdurability.planning.meshes.full_model import outcome_of, solved
from mcdurability.planning.pilot import Pilot
from mcdurability.planning.preparation import lean
from mcdurability.planning.resolution import make_plan

pytestmark = pytest.mark.slow

SCATTERED = weld(regions={"zone": mcd.Region(life_factor=mcd.LogNormal(median=0.2, log_sd=0.5))})


def plan_of(model, solver=COARSE):
    return make_plan(lean(model), solver, 1e12)[0]


def full_lives(plan, normals):
    full = plan.meshing.reduction.full
    return outcome_of(full, solved("Solving", full, Pilot(normals, None))).life


@pytest.fixture
def six_inputs(write):
    return mcd.read_study(write("weld.toml", WELD)).model


def test_unseen_lives_of_a_weld_with_six_inputs_are_within_the_tolerance(six_inputs):
    plan = plan_of(six_inputs, None)
    assert (plan.dimension, plan.solver.tolerance, plan.backend().name) == (6, 0.01, "native")
    assert np.quantile(unseen_errors(plan, 500), 0.99) < 0.01
    assert plan.meshing.mesh_error + plan.meshing.reduction.error < plan.error < 0.01


def test_rare_agrees_with_full_solves_at_its_own_samples(six_inputs, monkeypatch):
    calls, usual = [], LimitState.__call__

    def noted(state, normals):
        calls.append((state, normals))
        return usual(state, normals)

    monkeypatch.setattr(LimitState, "__call__", noted)
    found = mcd.rare(six_inputs, gamma=100 * (1 - 1e-5), cov=0.15)
    state, normals = calls[-1]
    lives = state.plan.solve(normals).outcome.life
    nearest = np.argsort(np.abs(lives / found.gamma_life.value - 1))[:64]
    assert np.median(np.linalg.norm(normals[:, nearest], axis=0)) > norm.isf(1e-5)
    gaps = np.abs(lives[nearest] / full_lives(state.plan, normals[:, nearest]) - 1)
    assert gaps.max() < 0.01 and not found.warnings


def test_a_model_is_refined_where_an_estimate_leads():
    """Far out, the weld metal is the weakest, which no sample of the pilot has seen."""
    metal = mcd.Region(life_factor=mcd.LogNormal(median=1, log_sd=0.1))
    plan, random = (
        plan_of(weld(regions=WEAK_ZONE | {"weld-metal": metal})),
        np.random.default_rng(0),
    )

    def far_out(count):
        return random.normal(-45, 2, (1, count))

    def error(plan):
        normals = far_out(8)
        return np.abs(plan.solve(normals).outcome.life / full_lives(plan, normals) - 1).max()

    assert error(plan) > 0.01 > 2 * error(plan.refined_at(far_out))


def test_the_full_model_is_used_if_no_reduced_one_holds(monkeypatch):
    usual = mcd.simulate(SCATTERED, 8, solver=COARSE)
    monkeypatch.setattr(training, "LEVELS", ((1, 12),))
    lives = mcd.simulate(SCATTERED, 8, solver=COARSE)
    found = lives.to_dict()
    assert (
        "not-reduced" in [x["code"] for x in found["notices"]] and not found["mesh"]["is_reduced"]
    )
    assert (found["solver"]["backend"], usual.to_dict()["solver"]["backend"]) == ("xla", "native")
    np.testing.assert_allclose(lives.samples["life"], usual.samples["life"], rtol=5e-3)


def test_the_error_of_a_coarse_mesh_is_measured_and_in_the_intervals():
    part = weld(regions=WEAK_ZONE, axial_force=7.5e5, material=steel(alpha=0.4))
    found = mcd.simulate(part, 100, solver=mcd.Solver(nodes=5)).to_dict()
    error = abs(found["nominal_life"] / 78_940 - 1)
    assert error / 2 < found["mesh"]["mesh_error"] < 2 * error
    assert found["gamma_life"][0]["low"] < found["nominal_life"] * (1 - found["mesh"]["mesh_error"])


def test_errors_are_measured_even_if_the_pilot_outlives_the_horizon():
    whole, cut = (mcd.simulate(SCATTERED, 64, solver=COARSE, horizon=x) for x in (1e12, 1000))
    assert cut.to_dict()["mesh"] == whole.to_dict()["mesh"]
    assert mcd.solve(SCATTERED, solver=COARSE, horizon=1000).status == "survived"


def test_a_field_with_too_few_terms_is_warned_of():
    field = mcd.MeshField(mcd.LogNormal(median=0.2, log_sd=0.3), mcd.Exponential(20), terms=2)
    notices = plan_of(weld(regions={"zone": mcd.Region(life_factor=field)})).notices
    assert "coarse-field" in [notice.code for notice in notices]


def test_a_field_is_the_same_on_every_mesh_and_is_followed_by_the_reduced_model():
    field = mcd.MeshField(mcd.LogNormal(median=0.2, log_sd=0.3), mcd.SquaredExponential(60))
    plan = plan_of(
        weld(regions={"zone": mcd.Region(life_factor=field)}, axial_force=7.5e5),
        mcd.Solver(nodes=13),
    )
    assert plan.meshing.reduction.holds and plan.meshing.mesh_error < 0.02
    assert unseen_errors(plan, 64).max() < 0.01
    places = np.array([[150, 7.0], [170, 14.0], [150, 100.0]])
    modes = plan.component.regions["zone"].life_factor.modes(places)
    distances = np.linalg.norm(places[:, None] - places, axis=-1)
    np.testing.assert_allclose(modes @ modes.T, field.kernel(distances), atol=0.011)


def test_a_long_record_and_a_strain_reading_agree_with_the_tube():
    """In a weld of one metal, every section is the tube's."""
    hours = np.arange(0, 8760, 6.0)
    pressure = mcd.History(
        hours, 17 * (1 + 0.1 * np.sin(hours / 9)) * (hours % 1000 > 50), period=8760
    )
    loads, limit = {"inner_pressure": pressure}, mcd.Limit(creep_strain=0.02)
    tube = mcd.Tube(**PIPE, **SERVICE | loads, material=steel(), limit=limit)
    body, solver = weld(**loads, averaging_length=0, limit=limit), mcd.Solver(nodes=33)
    asked = {
        "table": {"load.temperature": [555, 565]},
        "times": [30_000],
        "outputs": ["diameter_strain"],
    }
    right, found = mcd.evaluate(tube, **asked), mcd.evaluate(body, solver=solver, **asked)
    np.testing.assert_allclose(found["life"], right["life"], rtol=0.01)
    np.testing.assert_allclose(found["diameter_strain"], right["diameter_strain"], rtol=0.01)


def test_derivatives_are_those_of_the_full_model():
    part = dataclasses.replace(SCATTERED, axial_force=5e5)
    found = mcd.sensitivity(part, 512, solver=COARSE).mean_life
    assert not any(name.startswith("component.") for name in found)
    vary = {"load.axial_force": [4.5e5, 5.5e5]}
    low, high = mcd.sweep(part, vary, 512, solver=COARSE, design="sobol")["mean_life"].values
    assert found["load.axial_force"].value == pytest.approx((high - low) / 1e5, rel=0.05)


def test_a_run_folder_has_the_fields_and_goes_on_with_the_same_model(write, cli_json, tmp_path):
    study, folder = write("weld.toml", WELD + "[solver]\nnodes = 9\n"), tmp_path / "run"
    first = cli_json("run", study, "--samples", 200, "--out", folder)
    more = cli_json("run", study, "--samples", 400, "--out", folder)
    assert (
        more["mesh"] == first["mesh"] and more["regions"] == mcd.load(folder).to_dict()["regions"]
    )
    samples = pd.read_parquet(folder / "samples")
    fresh = mcd.read_study(study).simulate(400).samples
    pd.testing.assert_frame_equal(samples, fresh)
    assert samples["region"].value_counts(normalize=True).to_dict() == pytest.approx(
        {k: x for k, x in more["regions"].items() if x}
    )
    fields = {name: x for name, (x,) in meshio.read(folder / "fields.vtu").cell_data.items()}
    in_the_zone = fields["region"] == 1
    assert fields["share_of_failures"][in_the_zone].sum() == pytest.approx(more["regions"]["zone"])
    assert in_the_zone[fields["life_used"].argmax()] and fields["life_used"].max() == pytest.approx(
        1, abs=1e-3
    )
    assert (
        fields["stress_when_settled"][in_the_zone].max()
        < fields["stress_when_new"][in_the_zone].max()
    )
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert all(x in page for x in ("Where the failures start", "by the reference-stress method"))


@pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")
def test_a_size_is_swept_on_a_mesh_of_its_own():
    swept = mcd.sweep(weld(), {"component.wall_thickness": [34, 38]}, 64, solver=COARSE)
    thinner = mcd.life(weld(wall_thickness=34), solver=COARSE)
    assert swept["mean_life"].values[0] == pytest.approx(thinner, rel=5e-3)
    assert swept["mean_life"].values[1] > 1.3 * thinner
