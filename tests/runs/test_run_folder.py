import errno
import json
import os
import shutil

import numpy as np
import pandas as pd
import pytest
from models import DATA, LOGNORMAL, drawn, under_a_yearly_record

import mcdurability as mcd
from mcdurability.runs import workers
from mcdurability.runs.folder import claimed

# A run that goes on solves these again, to check the model.
CHECKED = range(64)


def _contents(folder):
    return {
        path: path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and path.name != ".lock"
    }


@pytest.fixture
def solved(monkeypatch):
    """The ranges of indices that are solved."""
    ranges, solve = [], workers.solve_range
    monkeypatch.setattr(workers, "solve_range", lambda *a: ranges.append(a[-1]) or solve(*a))
    return ranges


@pytest.mark.parametrize("design", ["random", "sobol"])
def test_an_extended_run_equals_one_made_at_once(tmp_path, solved, design):
    mcd.simulate(LOGNORMAL, 1000, design=design, out=tmp_path, chunk_size=300)
    solved.clear()
    extended = mcd.simulate(LOGNORMAL, 2500, design=design, out=tmp_path, chunk_size=700)
    assert sorted(i for indices in solved for i in indices) == [*CHECKED, *range(1000, 2500)]
    solved.clear()
    loaded = mcd.load(tmp_path)
    assert not solved
    whole = mcd.simulate(LOGNORMAL, 2500, design=design)
    assert extended.to_dict() == loaded.to_dict() == whole.to_dict()
    table = pd.read_parquet(tmp_path / "samples")
    assert list(table) == ["index", "x", "y", "life", "status", "limit", "radius"] and table.equals(
        whole.samples
    )


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[:-100], lambda data: b"", lambda data: data[:3000] + bytes(8) + data[3008:]],
)
def test_a_damaged_part_is_detected_and_solved_again(tmp_path, solved, damage):
    whole = mcd.simulate(LOGNORMAL, 900, out=tmp_path, chunk_size=300)
    part = sorted((tmp_path / "samples").iterdir())[1]
    part.write_bytes(damage(part.read_bytes()))
    assert mcd.load(tmp_path).counts["total"] == 600 and "damaged" in repr(mcd.load(tmp_path))
    solved.clear()
    assert mcd.simulate(LOGNORMAL, 900, out=tmp_path, chunk_size=300).samples.equals(whole.samples)
    assert solved == [CHECKED, range(300, 600)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seed": 1}, "whose seed is 0"),
        ({"model": drawn(mcd.Uniform(1, 3))}, "different study"),
        ({"model": mcd.LifeFunction(lambda x: 2 * x, {"x": mcd.Uniform(1, 2)})}, "different study"),
        ({"solver": mcd.Solver(tolerance=1e-4)}, "different study"),
        ({"samples": 200}, "cannot be extended"),
    ],
)
def test_a_different_study_overwrites_nothing(tmp_path, changes, message):
    given = {
        "model": drawn(mcd.Uniform(1, 2)),
        "samples": 100,
        "design": "latin-hypercube",
        "out": tmp_path,
    }
    mcd.simulate(**given)
    before = _contents(tmp_path)
    with pytest.raises(mcd.InputError, match=message):
        mcd.simulate(**given | changes)
    assert _contents(tmp_path) == before


class _Scale:
    def __init__(self, hours):
        self.hours = hours

    def life(self, x):
        return self.hours * x


def test_a_change_that_only_the_lives_show_is_refused(tmp_path):
    def model(hours):
        return mcd.LifeFunction(_Scale(hours).life, {"x": mcd.Uniform(1, 2)})

    lives, _ = (mcd.simulate(model(1000), samples, out=tmp_path) for samples in (100, 200))
    before = _contents(tmp_path)
    with pytest.raises(mcd.InputError, match="does not give the lives that are stored"):
        mcd.simulate(model(1001), 300, out=tmp_path)
    assert _contents(tmp_path) == before
    with pytest.raises(mcd.InputError, match="not sampled from this model"):
        mcd.Bank(model(1001), lives, 10, shared=["x"])


def test_python_extends_a_commands_run_and_keeps_its_study(tmp_path, cli_json):
    first = cli_json("run", "feedwater-bend", "--samples", 300, "--seed", 4, "--out", tmp_path)
    study = mcd.read_study(tmp_path / "study.toml")
    assert study.simulate().to_dict()["failure_probability"] == first["failure_probability"]
    assert study.simulate(400, out=tmp_path).counts["total"] == 400
    assert mcd.simulate(study.model, 500, seed=4, out=tmp_path).counts["total"] == 500
    assert "load-capacity" in json.loads((tmp_path / "run.json").read_text())["study"]["toml"]


def test_other_files_a_second_writer_fewer_samples_and_a_newer_format_are_refused(tmp_path):
    def refused(message, samples=100):
        before = _contents(tmp_path)
        with pytest.raises(mcd.InputError, match=message):
            mcd.simulate(LOGNORMAL, samples, out=tmp_path)
        assert _contents(tmp_path) == before

    (tmp_path / "thesis.txt").write_text("mine")
    refused("holds other files")
    (tmp_path / "thesis.txt").unlink()
    with claimed(tmp_path):
        refused("another run is writing")
    mcd.simulate(LOGNORMAL, 100, out=tmp_path)
    refused("already holds 100", samples=50)
    manifest = json.loads((tmp_path / "run.json").read_text())
    (tmp_path / "run.json").write_text(json.dumps(manifest | {"format_version": 3}))
    refused("format version 3")
    (tmp_path / "run.json").write_text("[")
    refused("damaged")


def test_a_full_disk_keeps_what_was_written(tmp_path, monkeypatch):
    room = iter(range(3))

    def sync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(mcd.InputError, match="disk is full"):
        patch.setattr(os, "fsync", sync)
        mcd.simulate(LOGNORMAL, 1000, out=tmp_path, chunk_size=100)
    assert mcd.load(tmp_path).counts["total"] == len(pd.read_parquet(tmp_path / "samples")) == 200
    assert mcd.simulate(LOGNORMAL, 1000, out=tmp_path).counts["total"] == 1000


def test_an_interrupt_carries_the_partial_result():
    def stop(done, wanted):
        if done >= 300:
            raise KeyboardInterrupt

    with pytest.raises(mcd.Interrupted) as caught:
        mcd.simulate(LOGNORMAL, 1000, chunk_size=100, progress=stop)
    assert "has 300 of its 1,000" in caught.value.partial.to_dict()["warnings"][0]


def test_a_folder_of_format_version_1_opens_whole_and_extends(tmp_path):
    folder = shutil.copytree(DATA / "run-format-1", tmp_path / "run")
    stored, summary = json.loads((folder / "summary.json").read_text()), mcd.load(folder).to_dict()
    assert summary["samples"] == stored["samples"] and summary["samples"]["total"] == 128
    assert summary["gamma_life"][1] == pytest.approx(stored["gamma_life"][1])
    assert summary["mean_life"] == pytest.approx(stored["mean_life"])
    assert mcd.load(folder).samples.equals(pd.read_parquet(folder / "samples"))
    assert {path.suffix for path in folder.rglob("*.*")} <= {".json", ".toml", ".parquet"}
    study = mcd.read_study(folder / "study.toml")
    extended = mcd.simulate(study.model, 200, out=folder)
    np.testing.assert_allclose(
        extended.samples["life"], mcd.simulate(study.model, 200).samples["life"], rtol=1e-9
    )


@pytest.mark.slow
def test_a_released_folder_with_a_history_opens_and_goes_on_row_by_row(tmp_path):
    folder = shutil.copytree(DATA / "run-format-1-history", tmp_path / "run")
    stored, model = pd.read_parquet(folder / "samples"), under_a_yearly_record()
    assert mcd.load(folder).samples.equals(stored)
    assert mcd.load(folder).mean_life().value == pytest.approx(54_045, abs=1)
    extended = mcd.simulate(model, 128, out=folder)
    assert extended.samples[:64].equals(stored) and extended.counts["failed"] == 128
    assert "condensed" not in extended.to_dict()["solver"]
    gaps = extended.samples["life"] / mcd.simulate(model, 128).samples["life"] - 1
    assert np.quantile(np.abs(gaps), 0.95) < 1e-3


@pytest.mark.slow
def test_a_condensed_run_extends_with_the_same_windows(tmp_path):
    model = under_a_yearly_record()
    first = mcd.simulate(model, 64, out=tmp_path).to_dict()["solver"]
    extended = mcd.simulate(model, 128, out=tmp_path)
    assert "condensed" in first and mcd.load(tmp_path).to_dict()["solver"] == first
    at_once = mcd.simulate(model, 128)
    np.testing.assert_allclose(extended.samples["life"], at_once.samples["life"], rtol=1e-9)


def test_what_a_file_manager_leaves_does_not_make_a_folder_anyones(tmp_path):
    for name in (".DS_Store", "Thumbs.db", "Desktop.ini", "._run.json", ".directory"):
        (tmp_path / name).write_text("litter")
    (tmp_path / "@eaDir").mkdir()
    litter = _contents(tmp_path)
    (tmp_path / ".notes").write_text("mine")
    with pytest.raises(mcd.InputError, match="holds other files"):
        mcd.simulate(LOGNORMAL, 100, out=tmp_path)
    (tmp_path / ".notes").unlink()
    assert mcd.simulate(LOGNORMAL, 100, out=tmp_path).counts["total"] == 100
    assert litter.items() <= _contents(tmp_path).items()


def test_ctrl_c_before_any_sample_says_so(cli, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("mcdurability.estimates.simulation.solved_ranges", interrupt)
    code, out, err = cli("run", "feedwater-bend")
    assert (code, out) == (130, "") and "before there was a result" in err
