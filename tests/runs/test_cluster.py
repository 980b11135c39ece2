"""A real scheduler and real workers: other software, losses, and the size of tasks."""

import json
import shutil
import signal
import threading
import time
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mcdurability.runs.watch import LOOK_SECONDS

pytest.importorskip("distributed")

import psutil
from loopback import PATIENCE, Loopback, free_address, wait_for

import mcdurability as mcd
from mcdurability.planning import pieces
from mcdurability.runs import watch

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("own_cache")]
SAMPLES, CHUNK = 200_000, 1000
GRID = {"component.outer_radius": [19.99, 20]}
SWEEP = ["sweep", "tube-scatter", "--vary", "component.outer_radius=19.99,20"]
OTHER_JAX = "import jax; jax.__version__ = '0.0.7'"


@pytest.fixture(scope="module")
def model():
    return mcd.read_study("tube-scatter").model


@pytest.fixture(scope="module")
def expected(model):
    return mcd.simulate(model, SAMPLES).samples["life"].to_numpy()


@pytest.fixture
def cluster(tmp_path):
    with Loopback(tmp_path) as started:
        yield started


@pytest.fixture
def out(tmp_path):
    return tmp_path / "run"


def _parts(folder):
    return sorted(folder.glob("samples/part-*"))


def _sizes(folder):
    return [
        int(stop) - int(start) for _, start, stop in (p.stem.split("-") for p in _parts(folder))
    ]


def _assert_whole(folder, expected):
    table = pd.read_parquet(folder / "samples")
    assert list(table["index"]) == list(range(len(expected)))
    np.testing.assert_allclose(table["life"], expected, rtol=1e-9)


def _run_under_way(cluster, out):
    words = ["--samples", SAMPLES, "--chunk-size", CHUNK, "--out", out]
    process = cluster.command("run", "tube-scatter", *words)
    wait_for(lambda: len(_parts(out)) >= 3, process)
    return process


def _plain_error(process):
    """The message of a command that must fail, and print nothing else but its progress."""
    output, errors = process.communicate(timeout=PATIENCE)
    lines = [line for line in errors.splitlines() if not line.startswith("[")]
    assert (process.returncode, output, len(lines)) == (2, "", 1), errors
    return lines[0]


def _once(action):
    """A `progress` that acts when the first result has come."""
    actions = [action]
    return lambda *_: actions and actions.pop()()


def _copy_of_the_package(folder):
    source, ignored = Path(mcd.__file__).parent, shutil.ignore_patterns("__pycache__")
    return shutil.copytree(source, folder / "mcdurability", ignore=ignored)


def _append(path, text):
    path.write_text(path.read_text(encoding="utf-8") + text, encoding="utf-8")


def test_an_unreachable_scheduler_is_refused(cli, out):
    code, _, err = cli("run", "tube-scatter", "--scheduler", free_address(), "--out", out)
    assert code == 2 and "cannot reach" in err and not out.exists()


def test_the_commands_refuse_one_worker_with_another_jax_among_good_ones(cluster, out):
    cluster.worker()
    odd = cluster.worker(preload=OTHER_JAX)
    for words in (["run", "tube-scatter", "--out", out], SWEEP):
        message = _plain_error(cluster.command(*words))
        assert (
            f"{odd.address} has jax 0.0.7, and the client has {metadata.version('jax')}" in message
        )
    assert not _parts(out)


def test_each_kind_of_other_software_is_refused(cluster, model, out, tmp_path):
    _append(_copy_of_the_package(tmp_path / "version") / "__init__.py", "__version__ = '0.0.7'\n")
    _append(_copy_of_the_package(tmp_path / "code") / "materials" / "norton.py", "EDITED = 1\n")
    record = tmp_path / "record" / "jaxlib-0.0.7.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text("Name: jaxlib\nVersion: 0.0.7\n")
    missing = "import sys; sys.modules['mcdurability'] = None"
    cases = {
        f"mcdurability 0.0.7, and the client has {mcd.__version__}": {
            "first_on_path": tmp_path / "version"
        },
        f"mcdurability {mcd.__version__} with other code": {"first_on_path": tmp_path / "code"},
        "jaxlib 0.0.7 installed": {"first_on_path": record.parent},
        "cannot import mcdurability": {"preload": missing},
    }
    for reason, options in cases.items():
        worker = cluster.worker(**options)
        with pytest.raises(mcd.InputError) as refusal:
            mcd.simulate(model, 1000, out=out, client=cluster.client)
        assert worker.address in str(refusal.value) and reason in str(refusal.value)
        assert not _parts(out)
        cluster.dismiss(worker)


def test_a_worker_that_joins_later_is_refused_and_stores_nothing(cluster, model, out, expected):
    # Its normals are wrong, so any life from it would show.
    wrong = (
        "; from mcdurability.runs import workers; right = workers.normals"
        "; workers.normals = lambda *arguments: right(*arguments) + 1"
    )
    first = cluster.worker()

    def replace():
        cluster.worker(preload=OTHER_JAX + wrong)
        cluster.dismiss(first)

    with pytest.raises(mcd.InputError, match=r"has jax 0\.0\.7"):
        mcd.simulate(
            model,
            SAMPLES,
            out=out,
            chunk_size=CHUNK,
            client=cluster.client,
            progress=_once(replace),
        )
    assert _parts(out)
    mcd.simulate(model, SAMPLES, out=out)
    _assert_whole(out, expected)


def test_only_what_decides_the_numbers_must_match(cluster, model, expected, tmp_path):
    package = _copy_of_the_package(tmp_path / "elsewhere")
    (package / "materials" / ".#norton.py").write_text("an editor's file")
    law = package / "materials" / "norton.py"
    law.write_bytes(law.read_bytes().replace(b"\n", b"\r\n"))
    cluster.worker(
        first_on_path=package.parent, preload="import pyarrow; pyarrow.__version__ = '99.0.0'"
    )
    lives = mcd.simulate(model, SAMPLES, client=cluster.client).samples["life"]
    np.testing.assert_allclose(lives, expected, rtol=1e-9)


def test_own_code_travels_or_is_refused_plainly(cluster, tmp_path, monkeypatch):
    worker, lock = cluster.worker(), threading.Lock()

    def lives(function):
        own = mcd.LifeFunction(function, {"x": mcd.Normal(9, 1)})
        return mcd.simulate(own, 100, client=cluster.client).samples

    sent = lives(lambda x: 2 * x)
    np.testing.assert_allclose(sent["life"], 2 * sent.iloc[:, 1], rtol=1e-12)
    with pytest.raises(mcd.InputError, match="cannot be sent"):
        lives(lambda x: x + lock.locked())
    (tmp_path / "client").mkdir()
    (tmp_path / "client" / "only_here.py").write_text("def life(x):\n    return x\n")
    monkeypatch.syspath_prepend(tmp_path / "client")
    with pytest.raises(mcd.InputError, match=f"{worker.address} cannot load the model.*only_here"):
        lives(__import__("only_here").life)


@pytest.mark.parametrize(
    ("victim", "how", "message"),
    [
        ("worker", "SIGKILL", "lost its last worker"),
        ("worker", "SIGTERM", "lost its last worker"),
        ("scheduler", "SIGKILL", "was lost"),
        ("scheduler", "SIGTERM", "was lost"),
        ("scheduler", "SIGSTOP", "has not answered"),
    ],
)
def test_a_loss_ends_the_run_which_resumes(cluster, cli_json, out, expected, victim, how, message):
    processes = {"worker": cluster.worker(), "scheduler": cluster.scheduler}
    cluster.close_client()
    run = _run_under_way(cluster, out)
    processes[victim].send_signal(getattr(signal, how))
    assert message in _plain_error(run)
    assert 0 < mcd.load(out).counts["total"] < SAMPLES
    cli_json("run", "tube-scatter", "--samples", SAMPLES, "--out", out)
    _assert_whole(out, expected)


def test_losses_end_calls_from_python(cluster, model, monkeypatch):
    monkeypatch.setattr(watch, "_NO_WORKER_SECONDS", 2)
    grid = {"component.outer_radius": np.linspace(19.9, 20, 20)}
    for victim, message in ((None, "lost its last worker"), (cluster.scheduler, "was lost")):
        worker = cluster.worker()
        with pytest.raises(mcd.InputError, match=message):
            mcd.sweep(model, grid, client=cluster.client, progress=_once((victim or worker).kill))
    with pytest.raises(mcd.InputError, match="was lost"):
        mcd.simulate(model, 1000, client=cluster.client)


def test_a_loss_between_rounds_is_not_taken_for_a_slow_start(cluster, model, monkeypatch):
    monkeypatch.setattr(watch, "_NO_WORKER_SECONDS", 2)
    worker = cluster.worker()
    dismiss = _once(lambda: cluster.dismiss(worker))
    with pytest.raises(mcd.InputError, match="lost its last worker"):
        mcd.simulate(
            model, precision=0.003, chunk_size=10**5, client=cluster.client, progress=dismiss
        )


def test_a_run_outlives_the_restart_of_its_only_worker(cluster, model, out, expected, monkeypatch):
    # However busy the machine is, the nanny has time.
    monkeypatch.setattr(watch, "_NO_WORKER_SECONDS", PATIENCE)
    nanny = cluster.worker(nanny=True)
    (pid,) = cluster.client.run(lambda: __import__("os").getpid()).values()
    (child,) = (each for each in psutil.Process(nanny.pid).children() if each.pid == pid)
    mcd.simulate(
        model,
        SAMPLES,
        out=out,
        chunk_size=10_000,
        client=cluster.client,
        progress=_once(child.kill),
    )
    assert nanny.address not in cluster.client.nthreads()
    _assert_whole(out, expected)


def test_a_cluster_that_loses_one_of_two_workers_solves_every_sample_once(cluster, out, expected):
    doomed, _ = cluster.worker(), cluster.worker()
    run = _run_under_way(cluster, out)
    doomed.kill()
    assert len(_parts(out)) < SAMPLES / CHUNK
    assert json.loads(run.communicate(timeout=PATIENCE)[0])["samples"]["failed"] == SAMPLES
    _assert_whole(out, expected)


def test_a_run_waits_for_its_first_worker(cluster, out, expected):
    run = cluster.command("run", "tube-scatter", "--samples", SAMPLES, "--out", out)
    assert any("Waiting for one" in line for line in run.stderr)
    cluster.worker()
    assert run.wait(PATIENCE) == 0
    _assert_whole(out, expected)


def test_chunks_follow_the_threads_of_the_cluster(cluster, model, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(pieces, "local_workers", lambda: 1)
    growing, large = tmp_path / "growing", tmp_path / "large"
    cluster.worker()

    def grow():
        cluster.worker(threads=7)
        # Or a quick run could end before it next counts the threads.
        time.sleep(LOOK_SECONDS)

    mcd.simulate(model, SAMPLES, out=growing, client=cluster.client, progress=_once(grow))
    assert _sizes(growing)[0] > 2 * max(_sizes(growing)[-2:])
    _assert_whole(growing, expected)

    mcd.simulate(model, 10**6, out=large, client=cluster.client)
    whole = len(_parts(large))
    assert whole >= 3 * 8
    # What is left of a run is shared among all the threads too.
    for part in _parts(large)[:4]:
        part.unlink()
    mcd.simulate(model, 10**6, out=large, client=cluster.client)
    assert len(_parts(large)) - (whole - 4) >= 8


@pytest.mark.parametrize("threads", [1, 6])
def test_a_sweep_has_tasks_for_every_thread(cluster, model, threads):
    cluster.worker(threads=threads)
    there = mcd.sweep(model, GRID, 50_000, client=cluster.client)
    solved = cluster.client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(solved.values()) > max(threads, 2)
    here = mcd.sweep(model, GRID, 50_000)
    for name in here:
        np.testing.assert_allclose(there[name], here[name], rtol=1e-9)
