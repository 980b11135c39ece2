"""The device back end against the native one, through OpenCL on the processor.

No GPU is needed. The CUDA text is compiled, and not run.
"""

import dataclasses
import re
import subprocess
import sys
import threading
from concurrent.futures import CancelledError

import jax
import numpy as np
import pytest
from jax import lax
from models import FEATURES
from robinson import codes

import mcdurability as mcd
from mcdurability.compiler.device import pool, running
from mcdurability.compiler.device.stream import DeviceError, NoDevice
from mcdurability.compiler.kernel import kernel_for
from mcdurability.core.interrupts import abandonment
from mcdurability.examples import catalogue, is_study
from mcdurability.planning import device_choice, placement
from mcdurability.planning.pilot import relative_gaps
from mcdurability.planning.placement import Placement
from mcdurability.planning.preparation import lean
from mcdurability.planning.resolution import make_plan

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")]

EXAMPLES = [name for name, path in catalogue().items() if is_study(path)]
OPENCL = mcd.Solver(backend="opencl")
PIPE = mcd.read_study("steam-line-bend").model


def _plans(model, **settings):
    here, _ = make_plan(lean(model), mcd.Solver(**settings), 1e12)
    return here, dataclasses.replace(here, placement=Placement("opencl", was_asked=True))


def _normals(plan, count):
    return np.random.default_rng(3).standard_normal((plan.dimension, count))


def _agree(here, there, count):
    right, found = (plan.solve(_normals(plan, count)) for plan in (here, there))
    assert there.backend().name == "opencl"
    # A sample that the device failed on would be solved by the CPU, and so hide the fault.
    assert (found.retried, found.invalid) == (right.retried, right.invalid)
    np.testing.assert_array_equal(found.outcome.status, right.outcome.status)
    np.testing.assert_array_equal(found.outcome.limit, right.outcome.limit)
    gaps = relative_gaps(found.outcome, right.outcome, here.clock)
    # The rounding of a float32 state is allowed a fifth of the tolerance, in each of the two.
    assert np.median(gaps) < (1e-4 if here.is_single else 1e-7) and gaps.max() < 1e-3
    for name, values in right.inputs.items():
        np.testing.assert_allclose(found.inputs[name], values, rtol=1e-12)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_agrees_and_its_cuda_text_compiles(name):
    from mcdurability.compiler.device.cuda import compiled

    here, there = _plans(mcd.read_study(name).model)
    _agree(here, there, 131)
    for architecture in ("sm_80", "sm_90"):
        cubin, log = compiled(there.first_kernel()[0].source.text, architecture)
        assert cubin.startswith(b"\x7fELF") and re.search(rf"run_start' for '{architecture}", log)


@pytest.mark.parametrize("name", FEATURES)
def test_a_feature_agrees(name):
    _agree(*_plans(FEATURES[name], arithmetic="double"), 33)


def test_derivatives_agree():
    right, found = (plan.slopes(_normals(plan, 37), along_normals=1.0) for plan in _plans(PIPE))
    assert np.all(right[1] != 0)
    np.testing.assert_allclose(found, right, rtol=1e-8)


def _count_down(_, shared, sample):
    return lax.while_loop(lambda x: x[0] > 0, lambda x: (x[0] - 1, x[1] + shared), (sample, 0.0))[1]


def _counted(step, starts):
    with jax.enable_x64(True):
        return kernel_for(_count_down, None, step, starts, "opencl")(step, starts)


def test_many_brief_launches_and_changed_tables_give_the_same(monkeypatch):
    starts = np.random.default_rng(0).integers(0, 300, 1001)
    monkeypatch.setattr(running, "_OPERATIONS", 2000)
    monkeypatch.setattr(running, "_BRIEF_SECONDS", 0)
    for step in (2.0, 2.0, 3.0, 3.0, 2.0):
        np.testing.assert_array_equal(_counted(np.float64(step), starts), step * starts)


def test_an_endless_solve_can_be_abandoned():
    token = abandonment.set(abandoned := threading.Event())
    threading.Timer(1, abandoned.set).start()
    try:
        with pytest.raises(CancelledError):
            _counted(np.float64(1), np.array([2**62]))
    finally:
        abandonment.reset(token)


_UNDER_OCLGRIND = """
import dataclasses, numpy as np, mcdurability as mcd
from mcdurability.compiler.device.pool import pool_of
from mcdurability.planning.placement import Placement
from mcdurability.planning.preparation import prepare
here = prepare(mcd.read_study("tube-scatter").model, mcd.Solver(tolerance=0.05), 17, 1e12)
there = dataclasses.replace(here, placement=Placement("opencl", True))
normals = np.random.default_rng(0).standard_normal((here.dimension, 3))
np.testing.assert_allclose(*(x.solve(normals).outcome.life for x in (here, there)), rtol=1e-6)
print(pool_of("opencl").name)
"""


def test_a_kernel_is_clean_under_oclgrind(tmp_path):
    """Its wall has too many nodes for registers, so it uses every kind of memory."""
    oclgrind = "oclgrind", "--data-races", "--log", (log := tmp_path / "errors")
    done = subprocess.run([*oclgrind, sys.executable, "-c", _UNDER_OCLGRIND], capture_output=True)
    assert (done.returncode, done.stdout) == (0, b"Oclgrind Simulator\n"), done.stderr
    assert log.read_text(encoding="utf-8") == ""


@pytest.mark.parametrize(
    "command",
    [
        "run {study} --samples 1001",
        "run steam-line-bend --samples 1001",
        "rare {study} --time 100000",
        "sensitivity {study} --samples 256",
        "sweep {study} --samples 301 --vary load.temperature=560,570",
        "band {study} --unknown component.wall_thickness --samples 201",
    ],
)
def test_a_command_gives_the_same_figures_on_a_device(command, cli_json, write, monkeypatch):
    study = write(
        "pipe.toml",
        """material = "P91"
load = { inner_pressure = 17, temperature = 575 }
[component]
kind = "pipe"
outer_diameter = 356
wall_thickness = { distribution = "normal", mean = 30, sd = 1 }
""",
    )
    calls, solve = [], running.DeviceKernel.__call__
    monkeypatch.setattr(
        running.DeviceKernel, "__call__", lambda *x: calls.append(x[2]) or solve(*x)
    )
    arguments = command.format(study=study).split()
    right = cli_json(*arguments)
    assert not calls
    found = cli_json(*arguments, "--backend", "opencl")
    # More than those of the check.
    assert len(calls) > 2 and found["warnings"] == right["warnings"]
    assert "through opencl" in str(found["notices"]) and "opencl" not in str(right)
    numbers = ([x for x in jax.tree.leaves(y) if isinstance(x, float)] for y in (found, right))
    np.testing.assert_allclose(*numbers, rtol=1e-3)


def test_a_folder_goes_on_on_another_back_end(tmp_path):
    first = mcd.simulate(PIPE, 500, solver=OPENCL, out=tmp_path / "run")
    assert first.to_dict()["solver"]["backend"] == "opencl"
    lives = mcd.simulate(PIPE, 1000, out=tmp_path / "run")
    expected = mcd.simulate(PIPE, 1000).samples["life"]
    np.testing.assert_allclose(lives.samples["life"], expected, rtol=1e-9)
    # No sample is added, so the back end that is asked for solves none.
    again = mcd.simulate(PIPE, 1000, solver=OPENCL, out=tmp_path / "run")
    assert again.to_dict()["solver"]["backend"] == "native" and "through opencl" in str(again)


def test_a_register_and_a_table_of_rows_run_on_a_device(cli_json):
    arguments = "run", "steam-lines", "--cases", "steam-lines-register", "--samples", 501
    found, right = (cli_json(*arguments, "--backend", x)["cases"] for x in ("opencl", "native"))
    assert [row["rank"] for row in found] == [row["rank"] for row in right]
    table, asked = {"load.temperature": [530, np.nan, 550]}, {"times": [1e4]}
    found, right = (mcd.evaluate(PIPE, table, solver=x, **asked) for x in (OPENCL, None))
    assert "through opencl" in str(found.attrs)
    for name in ("life", "damage"):
        np.testing.assert_allclose(found[name], right[name], rtol=1e-8)


@pytest.fixture
def gpu(monkeypatch):
    """The processor's OpenCL passes for a fast GPU, and any run is long enough for it."""
    found = pool.pool_of("opencl")
    monkeypatch.setattr(found, "is_gpu", True)
    monkeypatch.setattr(found, "devices", 10**6)
    monkeypatch.setattr(device_choice, "DEVICES", ("opencl",))
    monkeypatch.setattr(device_choice, "_LEAST_SECONDS", 1e-4)
    monkeypatch.setattr(placement, "_failed", set())
    return found


def _ran_on(lives):
    expected = mcd.simulate(PIPE, 3000, solver=mcd.Solver(backend="native")).samples["life"]
    np.testing.assert_allclose(lives.samples["life"], expected, rtol=1e-9)
    return lives.to_dict()["solver"]["backend"]


def test_auto_takes_a_gpu_only_for_much_work_at_once_and_if_it_is_faster(gpu, monkeypatch):
    lives = mcd.simulate(PIPE, 3000)
    assert _ran_on(lives) == "opencl" and not lives.warnings and "no faster" not in str(lives)
    assert mcd.simulate(PIPE, 8).to_dict()["solver"]["backend"] == "native"
    assert mcd.simulate(PIPE, precision=0.2).to_dict()["solver"]["backend"] == "native"
    monkeypatch.setattr(gpu, "devices", 0)
    lives = mcd.simulate(PIPE, 3000)
    assert _ran_on(lives) == "native" and "no faster" in str(lives) and not lives.warnings


def test_auto_loads_no_device_if_a_trial_shows_that_the_cores_are_quick(gpu, monkeypatch):
    monkeypatch.setattr(device_choice, "_LEAST_SECONDS", 1e6)
    monkeypatch.setattr(device_choice, "seconds_on_the_cores", lambda *_: 1e9)
    monkeypatch.setattr(device_choice, "pool_of", pytest.fail)
    assert _ran_on(mcd.simulate(PIPE, 3000)) == "native"


def _spoilt(monkeypatch, spoil):
    solve = running.DeviceKernel.__call__
    monkeypatch.setattr(running.DeviceKernel, "__call__", lambda *x: spoil(solve(*x), x[2]))


def _lost(results, count):
    raise DeviceError("it is out of memory")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda results, count: [1.01 * results[0], *results[1:]], "differ from those of the CPU"),
        (lambda results, count: [np.nan * results[0], *results[1:]], "differ|same samples"),
        (_lost, "out of memory"),
    ],
)
def test_a_wrong_device_is_passed_over_or_refused(spoil, words, gpu, monkeypatch):
    _spoilt(monkeypatch, spoil)
    lives = mcd.simulate(PIPE, 3000)
    assert _ran_on(lives) == "native" and re.search(words, *lives.warnings)
    with pytest.raises(mcd.InputError, match=f"opencl cannot run.*({words})"):
        mcd.simulate(PIPE, 3000, solver=OPENCL)


def test_the_cpu_goes_on_if_a_device_fails_in_a_run(gpu, monkeypatch, caplog):
    _spoilt(monkeypatch, lambda results, count: _lost(results, count) if count == 750 else results)
    assert _ran_on(mcd.simulate(PIPE, 3000, chunk_size=750)) == "native"
    assert "so the CPU goes on" in caplog.text
    with pytest.raises(mcd.InputError, match="out of memory"):
        mcd.simulate(PIPE, 3000, chunk_size=750, solver=OPENCL)


def test_a_device_without_float64_is_named_and_none_at_all_is_not(gpu, monkeypatch):
    import pyopencl as cl

    monkeypatch.setattr(pool, "_pools", {})
    monkeypatch.setattr(cl.Device, "double_fp_config", 0)
    assert "has no float64" in mcd.simulate(PIPE, 3000).warnings[0]
    monkeypatch.setattr(cl, "get_platforms", list)
    with pytest.raises(NoDevice):
        pool.pool_of("opencl")
    assert "device" not in codes(mcd.simulate(PIPE, 3000))


def test_a_back_end_that_is_named_and_cannot_run_is_an_error(monkeypatch):
    sorting = mcd.LifeFunction(lambda x: jax.numpy.sort(x * np.ones(3))[0], {"x": mcd.Gamma(2, 1)})
    for backend in ("native", "opencl"):
        with pytest.raises(mcd.InputError, match=f"{backend} cannot run this model.*sort"):
            mcd.simulate(sorting, 100, solver=mcd.Solver(backend=backend))
    monkeypatch.setattr(pool, "_pools", {})
    monkeypatch.setitem(sys.modules, "mcdurability.compiler.device.cuda", None)
    with pytest.raises(mcd.InputError, match=r"install the extra.*\[cuda\]"):
        mcd.simulate(PIPE, 100, solver=mcd.Solver(backend="cuda"))
    on_xla = mcd.simulate(PIPE, 100, solver=mcd.Solver(backend="xla"))
    assert on_xla.to_dict()["solver"]["backend"] == "xla"
