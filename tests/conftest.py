import json
import os
from pathlib import Path

import pytest

# Float64 stays off here, as it is for a user who has not thought about it.
os.environ["MPLBACKEND"] = "Agg"
os.environ["OPENBLAS_NUM_THREADS"] = "1"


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
