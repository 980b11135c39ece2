"""Real processes: killed, interrupted, and on several devices."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import jax
import numpy as np
import pandas as pd
import pytest
from models import NOMINAL_LIFE

import mcdurability as mcd
from mcdurability.compiler.kernel import trace
from mcdurability.compiler.xla import batched
from mcdurability.planning import one_sample
from mcdurability.planning.preparation import prepare
from mcdurability.runs.processes import completed_in_processes

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("own_cache")]
SAMPLES = 400_000
RUN = [sys.executable, "-m", "mcdurability", "run", "tube-scatter", "--json", "--samples"]


@pytest.fixture(scope="module")
def expected():
    return mcd.simulate(mcd.read_study("tube-scatter").model, SAMPLES).samples["life"].to_numpy()


def _assert_whole(folder, expected):
    table = pd.read_parquet(folder / "samples")
    assert list(table["index"]) == list(range(len(expected)))
    np.testing.assert_allclose(table["life"], expected, rtol=1e-9)


@contextlib.contextmanager
def _running(*command, **options):
    process = subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE, **options)
    try:
        yield process
    finally:
        process.kill()
        process.communicate()


def _wait_for(condition, process):
    deadline = time.monotonic() + 300
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.02)


def _parts(folder):
    return sorted(folder.glob("samples/part-*"))


def _square_or_die(task):
    parent, number = task
    if os.getpid() != parent:
        os._exit(1)
    time.sleep(0.2)
    return number**2


def test_the_tasks_of_a_worker_that_dies_are_done_here():
    tasks = [(os.getpid(), number) for number in range(30)]
    done = sorted(completed_in_processes(_square_or_die, tasks, 2))
    assert done == [(task, task[1] ** 2) for task in tasks]


def test_a_killed_run_resumes(tmp_path, expected):
    with _running(*RUN, SAMPLES, "--out", tmp_path, "--chunk-size", 3000) as process:
        _wait_for(lambda: len(_parts(tmp_path)) >= 5, process)
        with pytest.raises(mcd.InputError, match="another run is writing"):
            mcd.simulate(mcd.read_study("tube-scatter").model, SAMPLES, out=tmp_path)
    kept = {path: path.stat().st_mtime_ns for path in _parts(tmp_path)}
    assert 0 < mcd.load(tmp_path).counts["total"] < SAMPLES
    subprocess.run([*RUN, str(SAMPLES), "--out", tmp_path], check=True, capture_output=True)
    _assert_whole(tmp_path, expected)
    assert kept == {path: path.stat().st_mtime_ns for path in kept}


def test_ctrl_c_leaves_a_usable_partial_result(tmp_path):
    # A shell starts background jobs with the interrupt ignored, and children inherit that.
    listen = (
        "import signal; signal.signal(signal.SIGINT, "
        "signal.default_int_handler); import mcdurability.__main__"
    )
    with _running(sys.executable, "-c", listen, *RUN[3:], 10**8, "--out", tmp_path) as process:
        _wait_for(lambda: _parts(tmp_path), process)
        process.send_signal(signal.SIGINT)
        summary = json.loads(process.communicate(timeout=120)[0])
    assert process.returncode == 130 and "unfinished" in summary["warnings"][0]
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    assert "The run was interrupted" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert mcd.load(tmp_path).gamma_life(95).value == summary["gamma_life"][1]["value"]


def test_several_devices_give_the_same_lives(tmp_path, expected):
    code = """import sys, jax, numpy, mcdurability as mcd
from mcdurability.runs import workers
used, solve = set(), workers.solve_range
workers.solve_range = lambda *a: used.add(jax.numpy.zeros(1).device) or solve(*a)
mcd.simulate(mcd.read_study("tube-scatter").model, 20_000, out=sys.argv[1], chunk_size=1111)
print(len(used))"""
    output = subprocess.check_output(
        [sys.executable, "-c", code, tmp_path], env=os.environ | {"JAX_NUM_CPU_DEVICES": "3"}
    )
    assert int(output) == 3
    _assert_whole(tmp_path, expected[:20_000])


@pytest.mark.parametrize("arithmetic", ["double", "single"])
def test_the_solve_lowers_for_cuda(arithmetic):
    plan = prepare(mcd.read_study("tube-scatter").model, mcd.Solver(arithmetic=arithmetic), 7, 1e12)
    recipe, control = next(plan.passes())
    with jax.enable_x64(True):
        sample = one_sample.Sample(tuple(np.ones(len(plan.packed.names))), np.ones(4))
        common = one_sample.Common((), control)
        closed = trace(one_sample.lives, recipe, common, sample).closed
        many = [np.ones((*np.shape(leaf), 64)) for leaf in jax.tree.leaves(sample)]
        shared = jax.tree.leaves(common)
        traced = batched(closed, len(shared)).trace(*shared, *many)
        text = traced.lower(lowering_platforms=("cuda",)).as_text()
    assert "stablehlo.while" in text and "callback" not in text
    assert ("7x64xf32" in text or "64x7xf32" in text) == (arithmetic == "single")


def test_a_damaged_kernel_cache_is_ignored():
    def life():
        return subprocess.check_output(
            [sys.executable, "-m", "mcdurability", "life", "kinetic-bar", "--json"]
        )

    first = life()
    assert life() == first
    stored = list(Path(os.environ["XDG_CACHE_HOME"]).rglob("*.kernel"))
    for path in stored:
        path.write_bytes(path.read_bytes()[:-50])
    assert stored and life() == first


def test_the_last_careful_try_works_in_a_second_process():
    code = """from mcdurability.core import environment
environment.configure()
import numpy, mcdurability as mcd
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import prepare
passes = Plan.passes
Plan.passes = lambda plan: list(passes(plan))[-1:]
plan = prepare(mcd.read_study("tube-scatter").model, mcd.Solver(), 5, 1e12)
print(plan.solve(numpy.zeros((4, 1))).outcome.life[0])"""
    lives = [float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(2)]
    assert lives == pytest.approx([NOMINAL_LIFE] * 2, rel=1e-3)


def test_a_second_run_compiles_nothing():
    code = """from mcdurability.cli.main import configure, exit_code
configure()
from mcdurability.compiler import kernel
lowered, lower = [], kernel.lower
kernel.lower = lambda *arguments: lowered.append(1) or lower(*arguments)
exit_code(["run", "tube-triangular", "--samples", "5000"])
print(len(lowered))"""
    counts = [subprocess.check_output([sys.executable, "-c", code]).split()[-1] for _ in range(2)]
    assert int(counts[0]) > 0 == int(counts[1])


@pytest.mark.parametrize("route", ["tuned", "plain"])
def test_jaxs_own_cache_does_no_harm(tmp_path, route):
    settings = {
        "JAX_COMPILATION_CACHE_DIR": str(tmp_path),
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }
    command = [*RUN, "300", "--route", route]
    runs = [subprocess.check_output(command, env=os.environ | more) for more in (settings,) * 2]
    assert runs[0] == runs[1] == subprocess.check_output(command)


def test_ctrl_c_ends_a_script_whose_workers_would_go_on_for_hours():
    code = """import signal, jax, mcdurability as mcd
signal.signal(signal.SIGINT, signal.default_int_handler)
def slow(x):
    return jax.lax.while_loop(lambda n: n < 1e15 * (x > 0), lambda n: n + 1, 1.0)
model = mcd.LifeFunction(slow, {"x": mcd.Normal(0, 1)})
print(mcd.life(model), flush=True)
mcd.simulate(model, 1000)"""
    with _running(sys.executable, "-c", code, stderr=subprocess.PIPE) as process:
        assert float(process.stdout.readline()) == 1
        time.sleep(3)
        process.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in process.communicate(timeout=120)[1]
