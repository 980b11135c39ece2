import os
import threading
from concurrent.futures import ThreadPoolExecutor

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import mcdurability as mcd
from mcdurability.core import threads
from mcdurability.planning.cores import free_core


@pytest.mark.parametrize("threads", [None, "7"])
def test_threads_never_share_a_core_and_leave_no_setting_behind(monkeypatch, threads):
    if threads:
        monkeypatch.setenv("PJRT_NPROC", threads)
    count = 7 if threads else 6
    together = threading.Barrier(count)

    def hold(_):
        with free_core():
            together.wait(60)
            return jnp.zeros(1).device

    with ThreadPoolExecutor(count) as pool:
        cores = set(pool.map(hold, range(count)))
    with free_core() as again:
        assert len(cores) == count and again in cores
    assert os.environ.get("PJRT_NPROC") == threads and jnp.zeros(1).device == jax.devices()[0]


_TABLE = jnp.array([1.0, 2.0])


def _with_a_jax_constant(x):
    return _TABLE[1] * jnp.exp(x)


def _with_a_callback(x):
    shape = jax.ShapeDtypeStruct(x.shape, jnp.float32)
    return 2 * jax.pure_callback(np.exp, shape, x.astype(jnp.float32), vmap_method="expand_dims")


def _with_lapack(x):
    return jnp.linalg.solve(jnp.array([[1, -1], [0, jnp.exp(-x)]]), jnp.array([0.0, 2.0]))[0]


@pytest.mark.parametrize("function", [_with_a_jax_constant, _with_a_callback, _with_lapack])
def test_a_users_function_runs_on_every_core(monkeypatch, function):
    monkeypatch.setattr(threads, "core_count", lambda: 3)
    model = mcd.LifeFunction(function, {"x": mcd.Normal(0, 1)})
    table = mcd.simulate(model, 30_000, chunk_size=1000).samples
    np.testing.assert_allclose(table["life"], 2 * np.exp(table["x"]), rtol=1e-6)
