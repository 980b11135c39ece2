"""Released names may not change. To add to them, run this file and commit what it writes."""

import ast
import contextlib
import dataclasses
import inspect
import io
import json
import re
import tempfile
import textwrap
from pathlib import Path

import pytest
import typer
from models import DATA, example

import mcdurability as mcd
from mcdurability.analytic.kinetic import KineticLife
from mcdurability.analytic.normal_margin import NormalMargin
from mcdurability.analytic.power_law import PowerLaw
from mcdurability.analytic.transform import Transform
from mcdurability.bends.forecast import Forecast
from mcdurability.cli.main import app, exit_code
from mcdurability.estimates.rare.result import RareEvent
from mcdurability.examples import catalogue
from mcdurability.fitting.fitted import Fit
from mcdurability.registers.ranking import Ranking
from mcdurability.results.confidence_band import ConfidenceBand
from mcdurability.results.sensitivity_result import Sensitivity
from mcdurability.results.solution import Solution
from mcdurability.results.target import Target
from mcdurability.steels.grade import Grade
from mcdurability.study import vocabulary
from mcdurability.study.reading import from_document
from mcdurability.study.study import Study
from mcdurability.study.values import declared

NAMES, KEYS = DATA / "public-surface.txt", DATA / "json-keys.txt"
# What the engine asks of a component or an input is not for users. What a result offers is.
MADE = (mcd.Bank, mcd.SmallParameter, mcd.GradeLaws, mcd.Estimate)
RETURNED = (
    mcd.LifeDistribution,
    Solution,
    RareEvent,
    Sensitivity,
    ConfidenceBand,
    Target,
    Fit,
    Forecast,
    Study,
    Ranking,
    Grade,
)
ANALYTIC = (KineticLife, NormalMargin, PowerLaw, Transform)
# Each table of a study whose keys are not just those of a class in the vocabulary.
TABLES = (
    "",
    "load",
    "load.history",
    "load.history.time",
    "load.history.temperature",
    "load.future",
    "load.inner_pressure",
    "material.rupture_doubt",
    "limit",
    "diffusion",
    "correlation",
    "inspection",
    "inspections",
    "sampling",
    "solver",
    "report",
    "service",
    "joint",
    "outage",
)
FILES = {
    "cases.csv": "load.stress\n100\n",
    "strengths.csv": "temperature,10000 h,100000 h\n500,174,129\n540,119,84\n580,78,49\n",
    "platens.csv": "location,heat,load.steam_temperature.mean,report.bank,report.failures\n"
    "a,A,540,10,140000\nb,A,535,1,\nc,A,545,1,120000\n",
    "iso.csv": "stress,temperature,life\n60,680,300\n60,660,1100\n60,640,4200\n",
    "flawed.csv": "load.stress,consequence\n100,1\nhigh,1\n",
    "hourly.csv": "time,stress\n" + "".join(f"{t},{90 + t % 7}\n" for t in range(2000)),
    "record.toml": """component = { kind = "bar" }
material = { grade = "P91" }
load = { temperature = 600, history = { file = "hourly.csv", repeat = true } }
solver = { max_step = 5000 }
""",
    "dated.csv": "date,stress\n2021-01-01,90\n2021-01-02,91\n2021-01-03,90\n2021-03-01,90\n",
    "calendar.toml": """component = { kind = "bar" }
material = { grade = "P91" }
load = { temperature = 600, history = { file = "dated.csv", before = "like-record" } }
service = { commissioned = 2020-01-01, today = 2022-01-01 }
report = { times = [2030-01-01], ahead = ["4 years"], annual_limit = 0.01 }
""",
}
COMMANDS = [
    "run {study} --samples 1000",
    "life {study}",
    "life {study} --cases {cases}",
    "examples",
    "examples kinetic-bar",
    "rare {study} --time 40000",
    "rare {study} --gamma 99",
    "sensitivity {study} --samples 512",
    "sensitivity {study} --samples 512 --shapley --second-order",
    "band {study} --unknown component.capacity --samples 256",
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
    "run {study} --cases {flawed} --samples 1000",
    "run heater-tube --samples 256",
    "run {calendar} --samples 256",
    "life heater-tube",
    "life scaled-superheater",
    "run {record} --samples 64",
    "run steady-tube-field --samples 256",
    "run tube-process --samples 64",
    "run cycling-header --samples 512",
    "fit creep-curves",
    "rare {study} --time 40000 --from-now",
    "sensitivity {study} --samples 512 --from-now",
    "sweep {inspected} --vary load.temperature=500,510 --from-now",
    "fit superheater-tests --law power-law",
    "fit {strengths} --scatter 0.3",
    "fit {iso} --temperature 580",
    "verify --samples 4096",
    "run superheater-fleet --samples 1000",
    "run superheater-fleet --cases {platens} --samples 1000",
]


def _signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    plain = [p.replace(annotation=p.empty) for p in parameters if p.name[0] != "_"]
    return name + re.sub(" object at 0x[0-9a-f]+", "", str(inspect.Signature(plain)))


def _set_on_instances(kind):
    for base in (base for base in kind.__mro__ if base.__module__.startswith("mcdurability")):
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(base)))):
            is_set = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
            if is_set and ast.unparse(node.value) == "self":
                yield node.attr


def _members(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    for member in sorted({*dir(kind), *_set_on_instances(kind), *(field.name for field in fields)}):
        name, item = f"{kind.__name__}.{member}", getattr(kind, member, None)
        if not member.startswith("_"):
            yield _signature(name, item) if inspect.isroutine(item) else name


def _keys_offered(place):
    """Those that the reader names when this table has one that it does not know."""
    document = {
        "component": {"kind": "tube", "inner_radius": 16, "outer_radius": 21, "ends": "closed"},
        "material": {"grade": "P91"},
        "load": {"inner_pressure": 10, "temperature": 600},
    }
    table = document
    for word in filter(None, place.split(".")):
        given = table.get(word)
        table[word] = given if isinstance(given, dict) else {}
        table = table[word]
        table |= {"file": "none.csv"} if word == "history" else {}
    table |= {"?": 1} | ({"distribution": "empirical"} if place.endswith("pressure") else {})
    with pytest.raises(mcd.InputError, match=r"\?: is not a known key") as error:
        from_document(document, DATA, "study")
    return str(error.value).partition("Choose from: ")[2].removesuffix(".").split(", ")


def _study_keys():
    for group in ("KINDS", "LAWS", "OXIDES", "DISTRIBUTIONS", "KERNELS", "AGEING"):
        for word, kind in getattr(vocabulary, group).items():
            yield " ".join([f"study {group.lower()} {word}:", *declared(kind)])
    for place in TABLES:
        yield " ".join([f"study [{place}]:", *_keys_offered(place)])
    for name in mcd.__all__:
        if dataclasses.is_dataclass(kind := getattr(mcd, name)):
            for key, field in declared(kind).items():
                if choices := field.metadata["spec"].choices:
                    yield " ".join([f"choices {name}.{key}:", *choices])
    yield " ".join(["steels:", *mcd.steel_grades()])
    yield " ".join(["examples:", *sorted(catalogue())])


def names():
    lines = []
    for name in mcd.__all__:
        value = getattr(mcd, name)
        is_error = isinstance(value, type) and issubclass(value, BaseException)
        lines.append(name if is_error or value in RETURNED else _signature(name, value))
    lines += [line for kind in MADE + RETURNED + ANALYTIC for line in _members(kind)]
    for name, command in typer.main.get_command(app).commands.items():
        flags = [flag for p in command.params for flag in p.opts + p.secondary_opts]
        lines.append(" ".join(["mcdurability", name, *flags]))
    lines += _study_keys()
    return "\n".join(lines) + "\n"


def _paths(value, path):
    if isinstance(value, dict) and value:
        return {found for key, x in value.items() for found in _paths(x, f"{path}.{key}")}
    if isinstance(value, list) and value:
        return {found for x in value for found in _paths(x, path)}
    return {path[1:]}


def json_keys(folder):
    study = folder / "study.toml"
    extra = "[report]\nsurvived = 1000\nbank = 10\n"
    study.write_text(example("feedwater-bend").replace("[report]\n", extra), encoding="utf-8")
    paths = {"study": study, "inspected": DATA / "run-format-2" / "study.toml"}
    for name, text in FILES.items():
        paths[Path(name).stem] = folder / name
        (folder / name).write_text(text, encoding="utf-8")
    lines = []
    for command in COMMANDS:
        with contextlib.redirect_stdout(io.StringIO()) as out:
            words = [word.format(**paths) for word in command.split()]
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
