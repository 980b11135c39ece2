import dataclasses
import json
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
from inspected import SURVEYS, thinning_pipe, wall_failure_probability, walls
from models import DATA, drawn

import mcdurability as mcd
from mcdurability.estimates.updating import evidence
from mcdurability.estimates.updating.sampler import Updater

REPORT = mcd.Report(annual_limit=1e-4, survived=20_000, confidence=0.999)


def run(samples, out=None, surveys=SURVEYS, **options):
    options = {"report": REPORT, "inspections": walls(surveys)} | options
    return mcd.simulate(thinning_pipe(), samples, out=out, **options)


def _format(folder):
    return json.loads((folder / "run.json").read_text())["format_version"]


@pytest.mark.parametrize("design", ["random", "sobol"])
def test_an_updated_folder_extends_and_loads(tmp_path, monkeypatch, design):
    run(1000, tmp_path, design=design, chunk_size=300)
    solved, solve = [], Updater.solve_range
    monkeypatch.setattr(Updater, "solve_range", lambda *a: solved.extend(a[-1]) or solve(*a))
    extended = run(2500, tmp_path, design=design, chunk_size=700)
    # The first 64 are solved again, to check the model.
    assert sorted(solved) == [*range(64), *range(1000, 2500)]
    whole, loaded = run(2500, design=design), mcd.load(tmp_path)
    pd.testing.assert_frame_equal(extended.samples, whole.samples, rtol=1e-9)
    assert loaded.to_dict() == extended.to_dict() and _format(tmp_path) == 2
    assert loaded.to_dict()["prior"]["life_used"]["median"] is not None
    parts = pd.read_parquet(tmp_path / "samples")
    weights = np.exp(parts["log_prior_weight"] + parts["log_likelihood"])
    assert np.average(parts["life"], weights=weights) == pytest.approx(loaded.mean_life().value)


def test_an_interrupted_update_has_figures_and_resumes(tmp_path):
    def stop(done, wanted):
        raise KeyboardInterrupt

    with pytest.raises(mcd.Interrupted) as stopped:
        run(3000, tmp_path, chunk_size=1000, progress=stop)
    for lives in (stopped.value.partial, mcd.load(tmp_path)):
        assert wall_failure_probability(SURVEYS, 250_000) in lives.failure_probability(250_000)
        assert lives.to_dict()["decision"]["method"] == "run" and "unfinished" in repr(lives)
    assert run(3000, tmp_path).mean_life().value == pytest.approx(run(3000).mean_life().value)


def test_other_inspections_are_another_study(tmp_path):
    run(500, tmp_path / "updated")
    run(500, tmp_path / "plain", surveys=[])
    for name, surveys in (("updated", SURVEYS[:1]), ("updated", []), ("plain", SURVEYS)):
        with pytest.raises(mcd.InputError, match="its inspections are not these"):
            run(500, tmp_path / name, surveys)


def test_a_limit_alone_keeps_the_first_format_and_may_change(tmp_path):
    first = run(500, tmp_path, surveys=[])
    assert _format(tmp_path) == 1 and mcd.load(tmp_path).inspect_by() == first.inspect_by()
    assert "annual_limit" not in json.loads((tmp_path / "run.json").read_text())["report"]
    looser = run(500, tmp_path, surveys=[], report=REPORT.but(annual_limit=1e-2))
    assert mcd.load(tmp_path).inspect_by().value == looser.inspect_by().value
    assert looser.inspect_by().low > first.inspect_by().high


def test_the_stored_folder_of_the_second_format_opens_and_extends(tmp_path):
    folder = shutil.copytree(DATA / "run-format-2", tmp_path / "run")
    stored, summary = json.loads((folder / "summary.json").read_text()), mcd.load(folder).to_dict()
    assert summary["gamma_life"][1] == pytest.approx(stored["gamma_life"][1])
    assert summary["inspect_by"] == stored["inspect_by"] and _format(folder) == 2
    before = pd.read_parquet(folder / "samples")
    extended = mcd.read_study(folder / "study.toml").simulate(20_000, out=folder)
    assert extended.samples[:256].drop(columns="weight").equals(before)
    found = extended.with_report(confidence=0.999).failure_probability(250_000)
    assert wall_failure_probability(SURVEYS, 250_000) in found


def test_the_lives_of_a_function_that_cannot_be_pickled_still_can():
    lives = mcd.simulate(mcd.LifeFunction(lambda x: x, drawn(mcd.Uniform(1, 2)).inputs), 100)
    assert pickle.loads(pickle.dumps(lives)).mean_life() == lives.mean_life()


@pytest.mark.slow
@pytest.mark.usefixtures("own_cache")
def test_a_cluster_gives_the_same_update(tmp_path):
    pytest.importorskip("distributed")
    from loopback import Loopback

    vary, settings = {"load.inner_pressure": [6]}, {"inspections": walls(SURVEYS), "from_now": True}
    with Loopback(tmp_path) as cluster:
        cluster.worker(threads=2)
        assert run(3000, client=cluster.client).samples.equals(run(3000).samples)
        swept = mcd.sweep(thinning_pipe(), vary, client=cluster.client, **settings)
    assert swept.equals(mcd.sweep(thinning_pipe(), vary, **settings))


@pytest.mark.slow
def test_a_resumed_run_has_the_yearly_intervals_of_a_fresh_one(tmp_path):
    study = mcd.read_study("steam-line-bend")
    study = dataclasses.replace(
        study,
        report=study.report.but(annual_limit=0.01),
        inspections=(mcd.Inspection(time=5e4, measured="life-used", low=0, high=0.5, sd=0.1),),
    )
    study.simulate(1000, out=tmp_path)
    resumed, fresh = study.simulate(2000, out=tmp_path), study.simulate(2000)
    assert resumed.annual_failure_probability().equals(fresh.annual_failure_probability())
    assert resumed.inspect_by() == fresh.inspect_by()


def test_weights_from_another_strain_are_not_mixed_with_new_ones(tmp_path, monkeypatch):
    given = {"outer_diameter": 457, "wall_thickness": 68, "inner_pressure": 17, "temperature": 548}
    pipe = mcd.Pipe(material=mcd.steel("P22"), **given)
    readings = [mcd.Inspection(time=5e4, measured="diameter-strain", value=0.003, sd=0.01)]
    columns = evidence.Evidence.columns

    def of_the_section(self, batch):
        return columns(self, batch._replace(gauges={k: 1.4 * x for k, x in batch.gauges.items()}))

    with monkeypatch.context() as patch:
        patch.setattr(evidence.Evidence, "columns", of_the_section)
        mcd.simulate(pipe, 200, inspections=readings, out=tmp_path)
    assert mcd.load(tmp_path).counts["total"] == 200
    with pytest.raises(mcd.InputError, match="the states that were read"):
        mcd.simulate(pipe, 400, inspections=readings, out=tmp_path)
