"""Each public name says what it is and what its arguments are, and has an example that runs."""

import doctest
import inspect
import re

import pytest

import mcdurability as mcd

# Only the readers of records and the counting of cycles give these.
INTERNAL = {"Fatigue": {"tables", "findings"}}
ONLY_RETURNED = ("LifeDistribution", "Notice")


def arguments(public):
    if (
        isinstance(public, type)
        and "__init__" not in vars(public)
        and issubclass(public, Exception)
    ):
        return set()
    return {name for name in inspect.signature(public).parameters if not name.startswith("_")}


@pytest.mark.parametrize("name", mcd.__all__)
def test_every_argument_is_described(name):
    text = inspect.getdoc(public := getattr(mcd, name))
    listed = text.partition("\nArguments:\n")[2].partition("\nExample:\n")[0]
    described = re.findall(r"^    (\w+): \S", listed, re.M)
    assert len(set(described)) == len(described)
    assert set(described) >= arguments(public) - INTERNAL.get(name, set())
    assert f"mcd.{name}" in text.partition("\nExample:\n")[2] or name in ONLY_RETURNED


@pytest.mark.slow
@pytest.mark.filterwarnings("error::mcdurability.InputWarning")
@pytest.mark.parametrize("name", mcd.__all__)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = inspect.getdoc(getattr(mcd, name)), {"mcd": mcd, "__name__": "example"}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(example)
    assert tried and not failed
