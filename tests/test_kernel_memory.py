"""A long-lived process, such as a notebook's, meets more kernels than it can keep loaded."""

import gc
import sys

import pytest
from models import NOMINAL_LIFE, tube

import mcdurability as mcd
from mcdurability.planning import compilation, kernel_memory
from mcdurability.planning.kernel_memory import KernelMemory, mappings_used


def test_the_stalest_kernels_make_way_only_when_mappings_run_short(monkeypatch):
    made = []
    memory = KernelMemory(made.append)
    monkeypatch.setattr(kernel_memory, "mappings_allowed", lambda: 100)
    monkeypatch.setattr(kernel_memory, "mappings_used", lambda: 10)
    for key in "abcdefgha":
        memory.get(key)
    assert "".join(made) == "abcdefgh"
    monkeypatch.setattr(kernel_memory, "mappings_used", lambda: 90)
    for key in "ifghab":
        memory.get(key)
    assert "".join(made) == "abcdefghib"


def test_a_system_that_does_not_count_mappings_keeps_its_kernels(monkeypatch):
    def missing():
        raise FileNotFoundError

    made = []
    memory = KernelMemory(made.append)
    monkeypatch.setattr(kernel_memory, "mappings_used", missing)
    for key in "abcdefgh" * 2:
        memory.get(key)
    assert "".join(made) == "abcdefgh"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_ever_more_kernels_stay_within_the_mappings_allowed(monkeypatch):
    def mappings_after(nodes):
        life = mcd.solve(tube(), solver=mcd.Solver(nodes=nodes)).life
        assert life == pytest.approx(NOMINAL_LIFE, rel=1e-3)
        return mappings_used()

    monkeypatch.setattr(compilation, "_MEMORY", KernelMemory(compilation.Compiled))
    mappings_after(7)
    gc.collect()
    before = mappings_used()
    one_kernel = mappings_after(8) - before
    # From here on every new kernel finds the process crowded.
    monkeypatch.setattr(kernel_memory, "mappings_allowed", lambda: before)
    peak = max(mappings_after(nodes) for nodes in range(9, 21))
    assert peak - before < 7 * one_kernel
    # The first kernel has been unloaded, and must come back.
    mappings_after(7)
