"""Released names may not change. To add to them, run this file and commit what it writes."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import pytest
import typer
from models import DATA, example

import mcdurability as mcd
from mcdurability.analytic.kinetic import KineticLife
from mcdurability.analytic.normal_margin import NormalMargin
from mcdurability.analytic.power_law import PowerLaw
from mcdurability.bends.forecast import Forecast
from mcdurability.cli.main import app, exit_code
from mcdurability.estimates.rare.result import RareEvent
from mcdurability.estimates.sensitivity_result import Sensitivity
from mcdurability.estimates.target import Target
from mcdurability.fitting.fitted import Fit
from mcdurability.planning.solution import Solution
from mcdurability.registers.ranking import Ranking
from mcdurability.study.study import Study

NAMES, KEYS = DATA / "public-surface.txt", DATA / "json-keys.txt"
# What the engine asks of a component or an input is not for users. What a result offers is.
MADE = (mcd.Bank, mcd.SmallParameter, mcd.GradeLaws, mcd.Estimate)
RETURNED = (
    mcd.LifeDistribution,
    Solution,
    RareEvent,
    Sensitivity,
    Target,
    Fit,
    Forecast,
    Study,
    Ranking,
)
ANALYTIC = (KineticLife, NormalMargin, PowerLaw)
COMMANDS = [
    "run {study} --samples 1000",
    "life {study}",
    "life {study} --cases {cases}",
    "examples",
    "examples kinetic-bar",
    "rare {study} --time 40000",
    "rare {study} --gamma 99",
    "sensitivity {study} --samples 512",
    "sweep {study} --vary load.stress.sd=5,10",
    "target {study} --input load.stress.mean --life 4e5",
    "fit superheater-tests",
    "steels",
    "steels P91",
    "life grade-tube",
    "life steam-line-bend",
    "forecast bend-inspections",
    "run {inspected} --samples 1000",
    "run steam-lines --cases steam-lines-register --samples 1000",
]


def _signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    plain = [p.replace(annotation=p.empty) for p in parameters if p.name[0] != "_"]
    return name + re.sub(" object at 0x[0-9a-f]+", "", str(inspect.Signature(plain)))


def _members(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    for member in sorted({*dir(kind), *(field.name for field in fields)}):
        name, item = f"{kind.__name__}.{member}", getattr(kind, member, None)
        if not member.startswith("_"):
            yield _signature(name, item) if inspect.isroutine(item) else name


def names():
    lines = []
    for name in mcd.__all__:
        value = getattr(mcd, name)
        is_error = isinstance(value, type) and issubclass(value, BaseException)
        lines.append(name if is_error or value in RETURNED else _signature(name, value))
    lines += [line for kind in MADE + RETURNED + ANALYTIC for line in _members(kind)]
    for name, command in typer.main.get_command(app).commands.items():
        lines.append(" ".join(["mcdurability", name, *(p.opts[0] for p in command.params)]))
    return "\n".join(lines) + "\n"


def _paths(value, path):
    if isinstance(value, dict) and value:
        return {found for key, x in value.items() for found in _paths(x, f"{path}.{key}")}
    if isinstance(value, list) and value:
        return {found for x in value for found in _paths(x, path)}
    return {path[1:]}


def json_keys(folder):
    study, cases = folder / "study.toml", folder / "cases.csv"
    extra = "[report]\nsurvived = 1000\nbank = 10\n"
    study.write_text(example("feedwater-bend").replace("[report]\n", extra), encoding="utf-8")
    cases.write_text("load.stress\n100\n")
    inspected = DATA / "run-format-2" / "study.toml"
    lines = []
    for command in COMMANDS:
        with contextlib.redirect_stdout(io.StringIO()) as out:
            words = [
                word.format(study=study, cases=cases, inspected=inspected)
                for word in command.split()
            ]
            assert exit_code([*words, "--json"]) == 0
        lines += [command, *(f"  {p}" for p in sorted(_paths(json.loads(out.getvalue()), "")))]
    return "\n".join(lines) + "\n"


def test_public_names_signatures_and_flags_are_pinned():
    assert names() == NAMES.read_text(encoding="utf-8")


@pytest.mark.slow
def test_json_keys_are_pinned(tmp_path):
    assert json_keys(tmp_path) == KEYS.read_text(encoding="utf-8")


if __name__ == "__main__":
    NAMES.write_text(names(), encoding="utf-8")
    with tempfile.TemporaryDirectory() as scratch:
        KEYS.write_text(json_keys(Path(scratch)), encoding="utf-8")
