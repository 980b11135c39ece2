"""The native back end against XLA, and the choice between float32 and float64."""

import dataclasses
import json
import shutil

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from models import DATA, ELASTIC, FEATURES, NOMINAL_LIFE, steel, tube, under_a_yearly_record

import mcdurability as mcd
from mcdurability.compiler.xla import XlaKernel
from mcdurability.examples import catalogue, is_study
from mcdurability.planning.pieces import solve_all
from mcdurability.planning.placement import Placement
from mcdurability.planning.preparation import lean, prepare
from mcdurability.planning.resolution import make_plan
from mcdurability.solver.outcome import Status

SCATTER = mcd.read_study("tube-scatter").model
EXAMPLES = [
    pytest.param(name, marks=() if name in ("tube-scatter", "kinetic-bar") else pytest.mark.slow)
    for name, path in catalogue().items()
    if is_study(path)
]


def _normals(plan, count):
    return np.random.default_rng(3).standard_normal((plan.dimension, count))


def _agree(model, count=64):
    plan, _ = make_plan(lean(model), mcd.Solver(arithmetic="double"), 1e12)
    native = plan.solve(_normals(plan, count))
    assert plan.backend().name == "native"
    few = plan.few or not plan.has_many_jumps
    on_xla = dataclasses.replace(plan, few=few, placement=Placement("xla"))
    assert on_xla.backend().name == "xla"
    xla = on_xla.solve(_normals(plan, count))
    np.testing.assert_array_equal(native.outcome.status, xla.outcome.status)
    np.testing.assert_array_equal(native.outcome.limit, xla.outcome.limit)
    # Rounding can tip one step from accepted to rejected, and then the rest differ too.
    gaps = np.abs(native.outcome.life / xla.outcome.life - 1)[xla.outcome.life > 0]
    assert np.median(gaps) < 1e-7 and gaps.max() < 1e-4
    assert native.invalid == xla.invalid
    for name, values in xla.inputs.items():
        np.testing.assert_allclose(native.inputs[name], values, rtol=1e-12)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_agrees_between_the_back_ends(name):
    _agree(mcd.read_study(name).model)


@pytest.mark.slow
@pytest.mark.parametrize("name", FEATURES)
def test_a_feature_agrees_between_the_back_ends(name):
    _agree(FEATURES[name], count=16)


@pytest.mark.slow
@pytest.mark.parametrize("name", FEATURES)
def test_a_feature_meets_the_tolerance_in_single_precision(name):
    plan, _ = make_plan(lean(FEATURES[name]), None, 1e12)
    tight = dataclasses.replace(plan, single=False, step_tolerance=1e-6)
    single, double = (each.solve(_normals(plan, 200)) for each in (plan, tight))
    assert plan.is_single and not single.retried
    assert np.quantile(np.abs(single.outcome.life / double.outcome.life - 1), 0.99) < 1e-3


@pytest.mark.slow
def test_a_fields_lives_meet_the_tolerance_by_default():
    model = mcd.read_study("tube-field").model
    plan, _ = make_plan(model, None, 1e12)
    tight = dataclasses.replace(prepare(model, mcd.Solver(), 129, 1e12), step_tolerance=1e-5)
    lives, exact = (solve_all(x, _normals(plan, 20_000)).outcome.life for x in (plan, tight))
    assert plan.is_single and not plan.notices
    assert np.quantile(np.abs(lives / exact - 1), 0.999) < 1e-3


def _arithmetic(model, **settings):
    summary = mcd.simulate(model, 2000, solver=mcd.Solver(**settings)).to_dict()
    assert not summary["warnings"]
    return summary["solver"]["arithmetic"]


def test_auto_is_single_only_where_it_can_be():
    assert _arithmetic(SCATTER) == _arithmetic(SCATTER, arithmetic="single") == "single"
    assert _arithmetic(SCATTER, arithmetic="double") == "double"
    assert _arithmetic(SCATTER, tolerance=1e-5) == "double"
    assert _arithmetic(mcd.Bar(material=SCATTER.material, stress=200)) == "double"


def _until_damage(damage):
    return tube(material=steel(B=0), limit=mcd.Limit(damage=damage))


def _lives_until_damage(damage):
    """With no creep, the integrity falls evenly at the bore, where Lamé gives the stress."""
    hoop = (30 * (18**2 + 20**2) - 2 * 10 * 20**2) / (20**2 - 18**2)
    stress = np.sqrt(hoop**2 + 30 * hoop + 30**2)
    return -np.expm1(13.344 * np.log1p(-damage)) / (13.344 * 3.779e-35 * stress**12.344)


def test_auto_is_double_where_float32_cannot_tell_the_damage_from_none():
    lives = mcd.simulate(_until_damage(mcd.Uniform(1e-8, 1e-7)), 500)
    assert lives.to_dict()["solver"]["arithmetic"] == "double"
    exact = _lives_until_damage(lives.samples["limit.damage"])
    np.testing.assert_allclose(lives.samples["life"], exact, rtol=1e-3)


def test_a_sample_in_doubt_is_solved_again_in_double():
    model = _until_damage(mcd.LogNormal(median=1e-2, log_sd=3, high=0.9))
    plan = prepare(model, mcd.Solver(arithmetic="single"), 5, 1e12)
    batch = plan.solve(np.linspace(-8, 2, 101)[None])
    assert 0 < batch.retried < 101 and (batch.outcome.status == Status.FAILED).all()
    exact = _lives_until_damage(batch.inputs["limit.damage"])
    np.testing.assert_allclose(batch.outcome.life, exact, rtol=3e-4)


def test_a_very_small_life_used_keeps_its_digits():
    model = _until_damage(mcd.Uniform(0.999, 1))
    lives = mcd.simulate(model, 100, report=mcd.Report(survived=0.01))
    assert lives.to_dict()["solver"]["arithmetic"] == "single"
    exact = 0.01 / _lives_until_damage(1 - 1e-16)
    assert lives.life_used()["median"] == pytest.approx(exact, rel=1e-3)


def test_constants_beyond_the_range_of_float32_give_the_right_life():
    """At its reference temperature this steel's rates are below the least float32."""
    factor = np.exp(-4e5 / 8.314462618 * (1 / 293.15 - 1 / 773.15))
    cold = steel(
        B=8.859e-13 * factor, A=3.779e-35 * factor, activation_energy=4e5, reference_temperature=20
    )
    single = mcd.Solver(nodes=9, arithmetic="single")
    life = mcd.life(tube(material=cold, temperature=500), solver=single)
    assert life == pytest.approx(NOMINAL_LIFE, rel=1e-4)


class _InPascals(mcd.AbstractLaw):
    """Kachanov and Rabotnov's law as a user might write it, with powers far beyond float32."""

    A: float = mcd.parameter("Damage coefficient", above=0)

    def rate_function(self, temperature):
        def rates(stress, log_damage_stress, integrity):
            return mcd.Rates(0.0, 13.344 * self.A * (1e6 * stress.equivalent) ** 12.344)

        return rates


def test_a_users_law_runs_natively_and_keeps_its_range():
    law = _InPascals(A=mcd.LogNormal(median=3.779e-35 * 1e6**-12.344, log_sd=0.3), **ELASTIC)
    lives = mcd.simulate(tube(material=law), 500)
    solver, samples = lives.to_dict()["solver"], lives.samples
    assert (solver["backend"], solver["arithmetic"]) == ("native", "single")
    exact = _lives_until_damage(1 - 1e-16) * law.A.median / samples["material.A"]
    np.testing.assert_allclose(samples["life"], exact, rtol=1e-3)


def test_a_radius_is_not_rounded_to_float32():
    lives = mcd.simulate(dataclasses.replace(SCATTER, inner_radius=18.1), 500)
    assert lives.to_dict()["solver"]["arithmetic"] == "single"
    assert set(lives.samples["radius"]) == {18.1}


def _stored_arithmetic(folder):
    return json.loads((folder / "run.json").read_text())["service"]["arithmetic"]


@pytest.mark.parametrize(
    ("first", "kept"), [("auto", "single"), ("single", "single"), ("double", "double")]
)
def test_a_resumed_run_keeps_its_arithmetic(tmp_path, first, kept):
    whole = mcd.simulate(SCATTER, 2000, solver=mcd.Solver(arithmetic=first))
    mcd.simulate(SCATTER, 1000, solver=mcd.Solver(arithmetic=first), out=tmp_path)
    resumed = mcd.simulate(SCATTER, 2000, out=tmp_path)
    assert _stored_arithmetic(tmp_path) == kept
    assert mcd.load(tmp_path).to_dict()["solver"] == whole.to_dict()["solver"]
    np.testing.assert_array_equal(resumed.samples["life"], whole.samples["life"])


@pytest.mark.parametrize(("first", "then"), [("auto", "double"), ("double", "single")])
def test_a_run_cannot_go_on_in_another_precision(tmp_path, first, then):
    mcd.simulate(SCATTER, 1000, solver=mcd.Solver(arithmetic=first), out=tmp_path)
    with pytest.raises(mcd.InputError, match="a different study, whose lives are in"):
        mcd.simulate(SCATTER, 2000, solver=mcd.Solver(arithmetic=then), out=tmp_path)


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize(
    ("fixture", "model", "kept"),
    [
        ("run-format-1-history", under_a_yearly_record(), "double"),
        ("run-format-1-double", SCATTER, "double"),
        ("run-format-1-single", SCATTER, "single"),
    ],
    ids=["history", "double", "single"],
)
def test_a_released_folder_goes_on_in_its_own_precision(tmp_path, fixture, model, kept, is_named):
    folder = shutil.copytree(DATA / fixture, tmp_path / "run")
    before, solver = mcd.load(folder).samples, mcd.Solver(arithmetic=kept if is_named else "auto")
    for more in (8, 16):
        lives = mcd.simulate(model, len(before) + more, solver=solver, out=folder)
        assert lives.to_dict()["solver"]["arithmetic"] == _stored_arithmetic(folder) == kept
    for after in (mcd.load(folder).samples, pd.read_parquet(folder / "samples")):
        assert len(after) == len(before) + 16
        pd.testing.assert_frame_equal(after[: len(before)], before, check_dtype=False, rtol=0)


@pytest.mark.parametrize(("function", "takes_turns"), [(jnp.linalg.inv, True), (jnp.exp, False)])
def test_only_calls_into_lapack_take_turns(function, takes_turns):
    assert XlaKernel(jax.make_jaxpr(function)(jnp.eye(3)), 0).takes_turns == takes_turns
