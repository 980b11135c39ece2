"""A container's CPU quota, from made-up cgroup files."""

import os
import subprocess
import sys
import threading

import pytest

from mcdurability.core import cores
from mcdurability.core.threads import completed, local_workers


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Shows 64 cores, in the groups and with the files that it is given."""
    monkeypatch.setattr(cores, "shown_cores", lambda: 64)
    monkeypatch.setattr(cores, "_MEMBERSHIPS", tmp_path / "cgroup")
    monkeypatch.setattr(cores, "_GROUPS", tmp_path / "groups")

    def build(memberships, files):
        if memberships is not None:
            (tmp_path / "cgroup").write_text(memberships)
        for name, text in files.items():
            path = tmp_path / "groups" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n")

    return build


def _v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("memberships", "files", "count"),
    [
        (None, {}, 64),
        (None, {"cpu.max": "200000 100000"}, 2),
        ("0::/\n", {"cpu.max": "max 100000"}, 64),
        ("0::/\n", {"cpu.max": "250000 100000"}, 3),
        ("0::/\n", {"cpu.max": "1000 100000"}, 1),
        ("0::/\n", {"cpu.max": "9900000 100000"}, 64),
        ("0::/a/b:c\n", {"a/b:c/cpu.max": "100000 50000", "a/cpu.max": "800000 100000"}, 2),
        ("0::/a/b\n", {"a/b/cpu.max": "max 100000", "a/cpu.max": "400000 100000"}, 4),
        ("0::/a\n", {"other/cpu.max": "100000 100000"}, 64),
        ("3:cpu,cpuacct:/docker/1f\n", _v1("cpu,cpuacct", 200_000), 2),
        ("3:cpuset:/x\n1:cpu:/a/b\n0::/\n", _v1("cpu/a/b", -1) | _v1("cpu/a", 300_000), 3),
        ("3:cpuset:/x\n1:cpu:/\n", _v1("cpu", -1) | _v1("cpu/x", 100_000), 64),
        ("nonsense\n", {"cpu.max": "1 2 3"} | _v1("cpu", ""), 64),
        ("0::/\n", {"cpu.max": "100000 0"}, 64),
    ],
)
def test_the_tightest_quota_counts(container, memberships, files, count):
    container(memberships, files)
    assert cores.core_count() == count


def test_a_quota_bounds_the_threads(container):
    container("0::/\n", {"cpu.max": "300000 100000"})
    together = threading.Barrier(3, timeout=60)

    def thread(_):
        together.wait()
        return threading.get_ident()

    assert local_workers() == len({ident for _, ident in completed(thread, range(60))}) == 3


@pytest.mark.parametrize(("chosen", "used"), [({}, "2 2"), ({"PJRT_NPROC": "5"}, "5 2")])
def test_the_command_passes_a_quota_on_to_its_libraries(tmp_path, chosen, used):
    (tmp_path / "cpu.max").write_text("200000 100000\n")
    code = """import os, pathlib, sys
from mcdurability.core import cores, environment
os.sched_getaffinity, cores._GROUPS = lambda _: range(64), pathlib.Path(sys.argv[1])
cores._MEMBERSHIPS = cores._GROUPS / "none"
environment.configure()
import pyarrow
print(os.environ["PJRT_NPROC"], pyarrow.cpu_count())"""
    unset = {k: v for k, v in os.environ.items() if k not in ("PJRT_NPROC", "OMP_NUM_THREADS")}
    settings = unset | chosen | {"XDG_CACHE_HOME": str(tmp_path)}
    output = subprocess.check_output(
        [sys.executable, "-c", code, tmp_path], env=settings, text=True
    )
    assert output.strip() == used
