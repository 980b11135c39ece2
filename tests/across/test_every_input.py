"""Change any one key of a study, or any one column of its tables. Then a result must change, or
else a notice or an error must name it."""

import copy
import csv
import datetime as dt
import io
import json
import random

import pytest
from studies import merged, saved, study_of

import mcdurability as mcd
from mcdurability.components.model import Limit
from mcdurability.files.writing import as_json
from mcdurability.planning.settings import Report, Solver
from mcdurability.study.values import declared
from mcdurability.study.vocabulary import KINDS, LAWS

pytestmark = pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")

SEED, SAMPLES = 0, 96
# Labels, and the range of the tests, which says only when to warn.
EXEMPT = {"title", "grade", "assumed", "rupture_warnings", "creep_warnings"}
EXEMPT |= {"tested_stress", "tested_temperature"}
# These ask for what happens anyway in the studies below, whose records are too short to condense.
AS_IT_IS = [("ends", "closed"), ("bend_position", "intrados"), ("backend", "native")]
AS_IT_IS += [("condense", False)]
# For a key that a study leaves out. Any other is given 1, which may well be refused.
USUAL = {
    "youngs_modulus": 1.5e5,
    "poissons_ratio": 0.28,
    "thermal_expansion": 1.3e-5,
    "conductivity": 27,
    "yield_strength": 200,
    "reference_temperature": 550,
    "alpha": 0.3,
    "beta": 0.2,
    "weld_factor": 0.8,
    "outer_temperature": 570,
    "bend_radius": 250,
    "damage": 0.5,
    "creep_strain": 0.01,
    "bore_growth": 0.2,
    "minimum_wall": 5.9,
    "nodes": 7,
    "max_step": 500,
    "annual_limit": 0.1,
    "thinning_rate": 1e-6,
    "inner_thinning_rate": 1e-6,
    "parabolic_thinning": 1e-3,
    "inner_parabolic_thinning": 1e-3,
}


def leaves(node, path=()):
    for step, value in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(value, dict | list):
            yield from leaves(value, (*path, step))
        else:
            yield (*path, step), value


def changed(value, draw):
    """Another number, or None for a word or a name."""
    number, _, unit = str(value).partition(" ")
    if isinstance(value, dt.date):
        return value - dt.timedelta(days=40)
    if isinstance(value, bool):
        return not value
    try:
        other = float(number) * draw.uniform(0.9, 0.97) or 0.01
    except ValueError:
        return None
    return f"{other} {unit}" if unit else other


def changes_of_keys(document, draw):
    """Each key that the study has, and each that it could have, with another value."""
    for path, value in leaves(document):
        if (other := changed(value, draw)) is not None:
            yield path, int(other) if path[-1] in ("nodes", "bank") else other
    law = LAWS[document["material"].get("law", "larson-miller")]
    classes = {"material": law, "limit": Limit, "solver": Solver, "report": Report}
    for table, kind in (classes | {"component": KINDS[document["component"]["kind"]]}).items():
        for name, field in declared(kind).items():
            place, spec = field.metadata.get("table") or table, field.metadata["spec"]
            given = document.get(place, {}).get(name, field.default)
            if spec.choices:
                yield from (((place, name), word) for word in spec.choices if word != given)
            elif name not in document.get(place, {}).keys() | EXEMPT:
                yield (place, name), False if spec.is_switch else USUAL.get(name, 1)


def with_value(document, path, value):
    node = document = copy.deepcopy(document)
    for step in path[:-1]:
        node = node.setdefault(step, {}) if isinstance(node, dict) else node[step]
    node[path[-1]] = value
    return document


def outcome(answer):
    """Its figures, and all that it says in words."""
    try:
        found = json.loads(as_json(answer().to_dict()))
    except mcd.InputError as error:
        return None, str(error)
    said = json.dumps(found["notices"], ensure_ascii=False)
    return [x for x in leaves(found) if {"notices", "warnings", "notes"}.isdisjoint(x[0])], said


STUDIES = [
    ("pipe", "grade", "normal", "bank"),
    ("corroding bend", "kachanov-rabotnov", "record and future", "wall"),
    ("scaled pipe", "omega", "constant", "survived"),
    ("tube", "grade", "constant", "new"),
    ("header", "grade", "normal", "calendar"),
    ("bar", "grade", "export", "calendar"),
]


@pytest.mark.slow
@pytest.mark.parametrize("pieces", STUDIES, ids=", ".join)
def test_a_key_changes_a_result_or_is_named(pieces, tmp_path):
    document, files = study_of(*pieces)
    document = merged(document, {"solver": {"tolerance": 0.02}})

    def tried(document):
        return outcome(lambda: mcd.assess(saved(tmp_path, document, files), SAMPLES))

    before, _ = tried(document)
    assert before is not None
    draw, silent = random.Random(SEED), []
    changes = list(changes_of_keys(document, draw))
    chosen = changes if pieces[0] == "pipe" else draw.sample(changes, 12)
    for path, value in chosen + [x for x in changes if x[0][0] == "service"]:
        figures, said = tried(with_value(document, path, value))
        if figures == before and ".".join(map(str, path[:2])) not in said:
            silent.append((path, value))
    assert [(path, value) for path, value in silent if (path[-1], value) not in AS_IT_IS] == []


TABLES = {
    "record.csv": (
        "time,inner_pressure,temperature,outer_temperature,flow (t/h),corrosion (mm/year),Status\n"
        "0,16,560,570,300,0.1,1\n10000,15,565,572,310,0.2,1\n20000,16,560,570,305,0.1,1\n"
    ),
    "survey.csv": (
        "location,time,Nominal (mm),Reading 1,Reading 2,sd,Couplant temperature\n"
        "A,20000,6,5.8,5.85,0.2,21\nB,20000,6,5.9,5.7,0.2,22\n"
    ),
    "plant.csv": (
        "location,component.outer_diameter,load.temperature,material.youngs_modulus,"
        "material.weld_factor,Elevation (m),WSRF,consequence\n"
        "A,60,555,150000,0.9,12,0.8,2\nB,61,565,160000,1,14,0.7,5\n"
    ),
    "tests.csv": "stress,temperature,life,creep rate,Elongation (%),Diameter (mm)\n"
    + "".join(
        f"{s},{t},{life:.0f},{0.05 / life * (1 + s % 7 / 20):.3g},{10 + s % 7},6\n"
        for s in (80, 100, 130, 160)
        for t in (550, 575, 600)
        for life in [10 ** ((28_000 - 15 * s) / (t + 273) - 27.5) * (1 + (s + t) % 11 / 20)]
    ),
    "bends.csv": "bend,hours,strain,grade,Wall (mm),Angle\n"
    + "".join(
        f"B{b},{t}0000,{0.1 + 0.02 * t + 0.001 * b * t:.3f},2,20,90\n"
        for b in range(4)
        for t in (5, 10, 15)
    ),
}


def _register(folder):
    return mcd.register(folder / "study.toml", folder / "plant.csv", SAMPLES)


READERS = {
    "record.csv": _register,
    "survey.csv": _register,
    "plant.csv": _register,
    "tests.csv": lambda folder: mcd.fit(folder / "tests.csv", degree=1),
    "bends.csv": lambda folder: mcd.forecast(folder / "bends.csv"),
}


@pytest.mark.parametrize("name", [pytest.param(x, marks=pytest.mark.slow) for x in TABLES])
def test_a_column_changes_a_result_or_is_named(name, tmp_path):
    document, _ = study_of("pipe", "grade", "record")
    document["inspections"] = {"file": "survey.csv", "measured": "wall-thickness"}
    del document["load"]["temperature"]
    titles, *rows = csv.reader(io.StringIO(TABLES[name]))

    def tried(rows):
        text = "\n".join(",".join(map(str, row)) for row in (titles, *rows))
        saved(tmp_path, document, TABLES | {name: text})
        figures, said = outcome(lambda: READERS[name](tmp_path))
        # A register shows each cell again, which is no result.
        return figures and [
            x for x in figures if name != "plant.csv" or x[0][-1] not in titles
        ], said

    before, said = tried(rows)
    assert before is not None, said
    draw, silent = random.Random(SEED), []
    for place, title in enumerate(titles):
        if changed(rows[0][place], draw) is None:
            continue
        share = draw.uniform(0.9, 0.97)
        others = [[*x[:place], share * float(x[place]), *x[place + 1 :]] for x in rows]
        figures, said = tried(others)
        if figures == before and title not in said:
            silent.append(title)
    assert silent == []


def test_a_pipe_names_the_keys_that_only_a_tube_or_a_strain_would_need(tmp_path):
    def unused(part, evidence="new", **tables):
        document, files = study_of(part, "kachanov-rabotnov", "constant", evidence)
        study = mcd.read_study(saved(tmp_path, merged(document, tables), files))
        assert study.warnings == []
        return {key for notice in study.notices for key in notice.keys}

    elastic = {"material.youngs_modulus", "material.poissons_ratio"}
    assert unused("pipe") == elastic | {"material.B", "material.n"}
    assert unused("pipe", "strain") == unused("pipe", limit={"creep_strain": 0.01}) == elastic
    assert unused("pipe", "strain", component={"ends": "plane-strain"}, solver={"nodes": 9}) == {
        *elastic,
        *("component.ends", "solver.nodes"),
    }
    assert unused("tube", component={"method": "reference-stress"}) == {"component.method"}
