import gc
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

# Float64 stays off here, as it is for a user who has not thought about it.
os.environ["MPLBACKEND"] = "Agg"
os.environ["OPENBLAS_NUM_THREADS"] = "1"

# Tests give XLA hundreds of programs and run most of them once. These flags compile them in a fifth
# of the time. Set XLA_FLAGS, even to nothing, to do without. Native kernels are not affected.
QUICK_XLA = (
    "--xla_backend_optimization_level=0 --xla_cpu_use_fusion_emitters=false"
    " --xla_cpu_parallel_codegen_split_count=1"
)
# As in the command: tracing makes very many objects and little garbage.
gc.set_threshold(100_000)


def _xla_accepts(flags):
    """XLA ends a process that has an unknown flag, and its flags change between releases."""
    probe = [sys.executable, "-c", "from jaxlib import xla_client; xla_client.CompileOptions()"]
    done = subprocess.run(probe, env=os.environ | {"XLA_FLAGS": flags}, capture_output=True)
    return done.returncode == 0


def pytest_configure(config):
    """Workers inherit the environment, and with it one cache. It starts empty unless named."""
    if hasattr(config, "workerinput"):
        return
    if "XLA_FLAGS" not in os.environ and _xla_accepts(QUICK_XLA):
        os.environ["XLA_FLAGS"] = QUICK_XLA
    if "MCDURABILITY_TEST_CACHE" not in os.environ:
        folder = os.environ["MCDURABILITY_TEST_CACHE"] = tempfile.mkdtemp(prefix="mcdurability-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))


def pytest_collection_modifyitems(items):
    """The longest test starts first, so that no worker waits for it at the end."""
    items.sort(key=lambda item: item.path.name != "test_coverage.py")


def pytest_collection_finish():
    # What has been imported stays to the end, so no search for garbage need go through it.
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _shared_kernels():
    """A kernel is made once for all workers, and outlasts its place in memory."""
    from mcdurability.compiler import cache
    from mcdurability.core import environment

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(environment, "kernel_store", Path(os.environ["MCDURABILITY_TEST_CACHE"]))
        patch.setattr(cache, "_MOST_ON_DISK", sys.maxsize)
        yield


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, and gives its exit code, output and errors."""
    from mcdurability.cli.main import exit_code

    def run(*arguments):
        code = exit_code([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def cli_json(cli):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    def run(*arguments):
        code, out, err = cli(*arguments, "--json")
        assert code == 0, err
        return json.loads(out, parse_constant=refuse)

    return run


@pytest.fixture
def write(tmp_path):
    def save(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def outside_data():
    """Other people's files, which are not part of the project."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("MCDURABILITY_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("set MCDURABILITY_TEST_DATA to a folder with the public data sets")
    return folder


@pytest.fixture(scope="module")
def own_cache(tmp_path_factory):
    """For a module whose tests start the command, which keeps its kernels in the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield
