"""Whole kernels: their loop and lanes, the fall back to XLA, other processors and the cache."""

import dataclasses
import gc
import pickle
import platform
import threading
import time
from concurrent.futures import CancelledError, ThreadPoolExecutor
from pathlib import Path

import jax
import jax.numpy as jnp
import llvmlite.binding as llvm
import numpy as np
import pytest
from jax import lax
from models import steel, tube

import mcdurability as mcd
from mcdurability.compiler import cache, kernel as kernels
from mcdurability.compiler.assembly import assemble
from mcdurability.compiler.kernel import kernel_for, trace
from mcdurability.compiler.lowering import lower
from mcdurability.compiler.machine import Machine, machine_code, this_machine
from mcdurability.compiler.pointwise_rules import POINTWISE_RULES
from mcdurability.core import environment
from mcdurability.core.interrupts import abandonment
from mcdurability.core.threads import completed
from mcdurability.planning import one_sample
from mcdurability.planning.preparation import prepare


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


@pytest.fixture
def forget(monkeypatch):
    """Empties the kernels in memory and hides those on disk, for this test alone."""
    monkeypatch.setattr(environment, "kernel_store", None)

    def now():
        monkeypatch.setattr(cache, "_entries", type(cache._entries)())

    now()
    return now


def _apply(function, shared, sample):
    return function(sample)


def _mapped(function, samples, on="native"):
    kernel = kernel_for(_apply, function, (), samples, on)
    return kernel((), samples), kernel.backend


def _collatz(start):
    def step(state):
        n, steps, highest = state
        n = jnp.where(n % 2 == 0, n // 2, 3 * n + 1)
        return n, steps + 1, jnp.maximum(highest, jnp.stack([n, -n]))

    _, steps, highest = lax.while_loop(lambda x: x[0] > 1, step, (start, 0, jnp.zeros(2, int)))
    return steps, highest[0] - start, start > 5


def _collatz_by_hand(start):
    n, path = start, []
    while n > 1:
        path.append(n := 3 * n + 1 if n % 2 else n // 2)
    return len(path), max(path, default=0) - start, start > 5


@pytest.mark.parametrize("count", [1, 7, 10_001])
def test_each_sample_loops_for_as_long_as_it_needs(count):
    starts = np.random.default_rng(count).integers(0, 300, count)
    found, backend = _mapped(_collatz, starts)
    assert backend.name == "native"
    assert list(zip(*found, strict=True)) == [_collatz_by_hand(int(n)) for n in starts]


def _swapping(x):
    def step(state):
        a, b, count = state
        return b[::-1], a + b[0], count - 1

    return lax.while_loop(lambda state: state[2] > 0, step, (x, -x, x[0]))


def test_a_step_reads_only_the_state_before_it():
    x = np.random.default_rng(0).integers(0, 9, (5, 99)).astype(float)
    expected = jax.vmap(_swapping, -1, -1)(x)
    for ours, theirs in zip(_mapped(_swapping, x)[0], expected, strict=True):
        np.testing.assert_array_equal(ours, theirs)


def _with_a_state_that_is_not_read(x):
    def step(state):
        count, total, term, unread = state
        return count - 1, total + term, 2 * term, jnp.sin(unread + total)

    return lax.while_loop(lambda state: state[0] > 0, step, (x, 0 * x, x, x))[1]


def test_a_loop_carries_only_what_its_results_depend_on():
    x = np.arange(9.0)
    traced = trace(_apply, _with_a_state_that_is_not_read, (), x[0])
    # The test of the loop, the count, the total, and the term that only the total reads.
    assert len(lower(traced.closed, 0).state) == 4
    np.testing.assert_array_equal(_mapped(_with_a_state_that_is_not_read, x)[0], x * (2**x - 1))


def _long(x):
    total = x[0]
    for k in range(700):
        x, total = (x * 3 + k) % 1009, (total * 5 + k) % 1013
    return x, total + x.sum()


@pytest.mark.slow
def test_a_long_function_is_cut_into_blocks():
    x = np.arange(33, dtype=np.uint32).reshape(3, 11)
    (ours, total), backend = _mapped(_long, x)
    expected = [_long(column) for column in x.T]
    assert backend.name == "native" and list(total) == [each[1] for each in expected]
    np.testing.assert_array_equal(ours.T, [each[0] for each in expected])


def _count_to(end):
    return lax.while_loop(lambda n: n < end, lambda n: n + 1, 0)


def test_a_loop_that_outlasts_a_call_goes_on():
    ends = np.array([3, 30_000_000, 0, 5])
    np.testing.assert_array_equal(_mapped(_count_to, ends)[0], ends)


def test_an_endless_loop_stops_when_nobody_waits_for_it():
    abandoned, started = threading.Event(), threading.Event()

    def endless():
        with jax.enable_x64(True):
            _mapped(_count_to, np.array([1]))
            started.set()
            _mapped(_count_to, np.array([2**62]))

    with ThreadPoolExecutor(1, initializer=abandonment.set, initargs=(abandoned,)) as pool:
        running = pool.submit(endless)
        started.wait(60)
        time.sleep(0.05)
        abandoned.set()
        with pytest.raises(CancelledError):
            running.result(60)


def test_workers_are_told_when_their_results_are_no_longer_wanted():
    results = completed(lambda _: abandonment.get(), range(9))
    _, event = next(results)
    assert not event.is_set()
    results.close()
    assert event.is_set()


def test_a_kernel_leaves_the_processors_mode_as_it_was():
    _mapped(_count_to, np.array([2]))
    assert np.array([1e-308]) / 1e10 > 0


_TABLE = jnp.array([1.0, 2.0])


def _with_a_jax_constant(x):
    return _TABLE[1] * jnp.exp(x)


def _with_a_callback(x):
    shape = jax.ShapeDtypeStruct(x.shape, jnp.float32)
    return 2 * jax.pure_callback(np.exp, shape, x.astype(jnp.float32), vmap_method="expand_dims")


def _with_lapack(x):
    return jnp.linalg.solve(jnp.array([[1, -1], [0, jnp.exp(-x)]]), jnp.array([0.0, 2.0]))[0]


def _with_a_sort(x):
    return jnp.sort(jnp.array([2 * jnp.exp(x), 0.0]))[1]


def _with_small_integers(x):
    return jnp.exp(x) * (x < 99).astype(jnp.int8) * 2


def _with_a_long_scan(x):
    return lax.fori_loop(0, 100, lambda _, total: total + jnp.exp(x) / 50, 0.0)


@pytest.mark.parametrize(
    ("function", "backend", "reason"),
    [
        (_with_a_jax_constant, "native", "every operation has a rule"),
        (_with_a_callback, "xla", "no rule for pure_callback"),
        (_with_lapack, "xla", "no rule for"),
        (_with_a_sort, "xla", "no rule for sort"),
        (_with_small_integers, "xla", "int8"),
        (_with_a_long_scan, "xla", "a scan of 100 steps"),
    ],
)
def test_any_users_function_runs_and_the_summary_says_on_what(function, backend, reason):
    lives = mcd.simulate(mcd.LifeFunction(function, {"x": mcd.Normal(0, 1)}), 3000, chunk_size=700)
    np.testing.assert_allclose(lives.samples["life"], 2 * np.exp(lives.samples["x"]), rtol=1e-6)
    solver = lives.to_dict()["solver"]
    assert solver["backend"] == backend and reason in solver["backend_reason"]
    assert reason in str(lives)


def _decay(initial, field):
    limits = {"spent": lambda t, y, args: 2 - 2 * y / args["y0"]}
    inputs = {"y0": mcd.Uniform(1, 2), "rate": mcd.Uniform(0.1, 0.2)}
    return mcd.LifeODE(field, initial=initial, limits=limits, inputs=inputs)


def _plainly(t, y, args):
    return -args["rate"] * y


def _sorted(value):
    return jnp.sort(jnp.stack([value, value - 1]))[1]


@pytest.mark.parametrize(
    ("model", "backend", "reason"),
    [
        (_decay(lambda args: args["y0"], _plainly), "native", "every operation"),
        (_decay(lambda args: _sorted(args["y0"]), _plainly), "native", "XLA sets up"),
        pytest.param(
            _decay(lambda args: args["y0"], lambda *x: _sorted(_plainly(*x))),
            "xla",
            "sort",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_an_ode_leaves_to_xla_only_what_it_must(model, backend, reason):
    lives = mcd.simulate(model, 700)
    np.testing.assert_allclose(lives.samples["life"], np.log(2) / lives.samples["rate"], rtol=1e-3)
    solver = lives.to_dict()["solver"]
    assert solver["backend"] == backend and reason in solver["backend_reason"]


def _from_another_model(x):
    return x * mcd.life(tube(ends="plane-strain", material=steel(B=0, alpha=0.5)))


@pytest.mark.slow
def test_a_function_may_solve_another_model_while_it_is_traced(forget):
    assert _mapped(_from_another_model, np.array([2.0]))[0] == _from_another_model(2.0)


def test_a_primitive_with_parameters_that_its_rule_does_not_know_goes_to_xla(monkeypatch, forget):
    monkeypatch.setitem(POINTWISE_RULES, "exp", lambda x: x)
    found, backend = _mapped(jnp.exp, np.array([1.0]))
    assert found == pytest.approx(np.e) and backend.name == "xla" and "exp" in backend.reason


def test_where_llvm_cannot_load_code_xla_runs(monkeypatch, forget):
    monkeypatch.setattr(kernels, "machine_code", lambda *_: b"not an object file")
    found, backend = _mapped(jnp.exp, np.array([1.0]))
    assert found == pytest.approx(np.e) and backend.name == "xla" and "LLVM" in backend.reason


def _plan(name="superheater", arithmetic="single"):
    return prepare(mcd.read_study(name).model, mcd.Solver(arithmetic=arithmetic), 5, 1e12)


@pytest.mark.parametrize("arithmetic", ["single", "double"])
@pytest.mark.parametrize("name", ["tube-scatter", "superheater"])
def test_a_life_does_not_depend_on_its_lane_its_chunk_or_its_neighbours(name, arithmetic):
    plan, random = _plan(name, arithmetic), np.random.default_rng(0)
    normals = random.standard_normal((plan.dimension, 300))
    expected = plan.solve(normals).outcome
    # Some of its neighbours are now invalid, and some last far longer or far less.
    crowd = np.c_[normals, np.full((plan.dimension, 20), np.nan), 3 * normals[:, :20]]
    order = random.permutation(crowd.shape[1])
    shuffled = np.array(plan.solve(crowd[:, order]).outcome)[:, np.argsort(order)]
    np.testing.assert_array_equal(shuffled[:, :300], expected)
    for take in (slice(7, 8), slice(100, 133)):
        alone = plan.solve(normals[:, take]).outcome
        np.testing.assert_array_equal(alone, np.array(expected)[:, take])


def _module(plan, machine):
    recipe, control = next(plan.passes())
    common = one_sample.Common(plan.packed.tables, jax.tree.map(np.float64, control))
    sample = one_sample.Sample(
        tuple(map(np.float64, plan.packed.numbers)), np.zeros(plan.dimension)
    )
    closed, shared_inputs, _ = trace(one_sample.lives, recipe, common, sample)
    return assemble(lower(closed, shared_inputs), machine)


@pytest.mark.parametrize(
    ("machine", "lanes", "instruction"),
    [
        (Machine("x86_64-unknown-linux-gnu", "skylake-avx512", "+avx,+avx512f"), 32, "%zmm"),
        (Machine("aarch64-unknown-linux-gnu", "neoverse-n1", "+neon"), 8, "fmla\tv"),
        pytest.param(
            Machine("arm64-apple-darwin", "apple-m1", ""), 8, "fmla.4s", marks=pytest.mark.slow
        ),
    ],
    ids=["AVX-512", "AArch64", "Apple"],
)
def test_a_kernel_compiles_for_other_processors(machine, lanes, instruction):
    text, layout = _module(_plan(), machine)
    module = llvm.parse_assembly(text)
    module.verify()
    assert layout.lanes == lanes and len(machine_code(text, machine)) > 10_000
    assert instruction in machine.target().emit_assembly(module)


class _Wide(Machine):
    register_bytes = 64


OTHER_WIDTHS = [_Wide(*this_machine())]
if platform.machine() == "x86_64":
    OTHER_WIDTHS.append(this_machine()._replace(cpu="x86-64", features=""))


@pytest.mark.parametrize("machine", OTHER_WIDTHS, ids=lambda machine: machine.register_bytes)
def test_other_widths_give_the_same_lives(machine, monkeypatch, forget):
    plan = dataclasses.replace(_plan("tube-scatter", "double"), step_tolerance=1e-6)
    normals = np.random.default_rng(0).standard_normal((4, 77))
    expected = plan.solve(normals).outcome.life
    forget()
    monkeypatch.setattr(kernels, "this_machine", lambda: machine)
    assert plan.backend().name == "native"
    np.testing.assert_allclose(plan.solve(normals).outcome.life, expected, rtol=1e-6)


def test_only_the_newest_kernels_stay_in_memory(monkeypatch, forget):
    monkeypatch.setattr(cache, "MOST_IN_MEMORY", 2)
    made = []
    for key in "abacab":
        cache.remembered(key, lambda key=key: made.append(key) or key)
    assert made == ["a", "b", "c", "b"]


@pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="only Linux shows its mappings")
@pytest.mark.slow
def test_a_forgotten_kernel_is_unloaded(monkeypatch, forget):
    monkeypatch.setattr(cache, "MOST_IN_MEMORY", 2)

    def mappings_after(count):
        for _ in range(count):
            _mapped(lambda x: x + 1, np.zeros(1))
        gc.collect()
        return Path("/proc/self/maps").read_text().count("\n")

    before = mappings_after(5)
    assert mappings_after(60) < before + 30


def test_threads_that_need_one_kernel_wait_for_one_making(forget):
    made = []
    with ThreadPoolExecutor(4) as pool:
        make = lambda: made.append(time.sleep(0.05)) or "kernel"  # noqa: E731
        assert set(pool.map(lambda _: cache.remembered("key", make), range(4))) == {"kernel"}
    assert len(made) == 1


def _cut_short(path):
    path.write_bytes(path.read_bytes()[:-50])


def _emptied(path):
    path.write_bytes(b"")


def _with_code_that_will_not_load(path):
    built = pickle.loads(path.read_bytes()[32:])
    cache._write(path, built._replace(code=b"not an object file"))


@pytest.mark.parametrize("spoil", [_cut_short, _emptied, _with_code_that_will_not_load])
def test_a_stored_kernel_is_used_and_is_rebuilt_if_it_fails(
    spoil, tmp_path, monkeypatch, forget, caplog
):
    monkeypatch.setattr(environment, "kernel_store", tmp_path)
    compiled = []
    monkeypatch.setattr(kernels, "machine_code", lambda *x: compiled.append(1) or machine_code(*x))

    def in_a_new_process():
        forget()
        found = _mapped(_count_to, np.array([4]))[0]
        # NumPy's quickest loops need its own dtype, and not a copy.
        assert found == 4 and found.dtype is np.dtype(found.dtype.str)
        return len(compiled)

    assert in_a_new_process() == in_a_new_process() == 1 and not caplog.text
    spoil(*tmp_path.glob("*.kernel"))
    assert in_a_new_process() == in_a_new_process() == 2
    assert caplog.text.count("compiled again") == 1


def test_xla_can_be_insisted_on():
    assert _mapped(_count_to, np.array([4]), "xla")[1] == ("xla", "it was asked for")
    assert _mapped(_count_to, np.array([4]))[1].name == "native"
