"""Every two features meet in some case, and each case answers or gives an `InputError`.

To add a feature, add it to `studies.py` or to `COMMANDS`, and say in `WORKS_WITH` what it needs.
"""

import itertools
import json
import random

import pytest
from studies import EVIDENCE, INPUTS, LAWS, PARTS, merged, saved, study_of

import mcdurability as mcd

COMMANDS = {
    "run": "run {study} --samples 256",
    "report": "run {study} --samples 256 --units us --out {folder}/run",
    "register": "run {study} --samples 256 --cases {folder}/cases.csv",
    "life": "life {study}",
    "trajectory": "life {study} --trajectory {folder}/states.csv",
    "cases": "life {study} --cases {folder}/cases.csv",
    "rare": "rare {study} --time 40000 --cov 0.5",
    "sensitivity": "sensitivity {study} --samples 512 --no-derivatives",
    "sweep": "sweep {study} --samples 128 --vary {number}={low},{high}",
    "target": "target {study} --samples 256 --gamma 50 --input {number} --life {life}"
    " --between {low} {high}",
    "shapley": "sensitivity {study} --samples 128 --no-derivatives --shapley --second-order",
    "state": "sensitivity {study} --samples 512 --output creep_strain --time 25000",
    "python": None,
    "evaluate": None,
    "fan": None,
    "band": None,
}
FEATURES = {"part": PARTS, "law": LAWS, "input": INPUTS, "evidence": EVIDENCE, "command": COMMANDS}

_PIPES = {"pipe", "corroding bend", "scaled pipe", "fatigued pipe"}
_WALLS, _TUBES = _PIPES | {"tube", "header"}, {"tube", "steady tube"}
_STEPPED = _WALLS | {"bar", "weld"}
_IN_TIME = {"process", "expansion", "record", "repeated record", "record and future", "export"}
_OF_A_LOAD = set(INPUTS) - {"field", "axial field", "mesh field", "correlated"}
_CYCLED = "header", "fatigued pipe"
_WITH_A_RUPTURE_TIME = {"grade", "kachanov-rabotnov", "liu-murakami", "omega"}
# A feature, and all that it works with of some other kind. With the rest it must be refused.
WORKS_WITH = [
    ("part", "steady tube", "law", {"norton"}),
    ("part", "load-capacity", "law", {"no law"}),
    ("law", "no law", "part", {"load-capacity"}),
    ("law", "kinetic", "part", {"bar"}),
    ("law", "kinetic", "input", _OF_A_LOAD - _IN_TIME),
    ("part", "load-capacity", "input", _OF_A_LOAD - _IN_TIME),
    *(("part", name, "law", _WITH_A_RUPTURE_TIME) for name in _CYCLED),
    *(("part", name, "input", set(INPUTS) - {"process", "expansion"}) for name in _CYCLED),
    ("input", "field", "part", _TUBES),
    ("input", "axial field", "part", _PIPES),
    ("input", "mesh field", "part", {"weld"}),
    *(("input", kind, "part", _STEPPED) for kind in sorted(_IN_TIME)),
    ("evidence", "wall", "part", _WALLS),
    ("evidence", "oxide", "part", {"scaled pipe"}),
    ("evidence", "strain", "part", _STEPPED - {"header"}),
    *(("command", name, "part", _STEPPED) for name in ("trajectory", "state", "evaluate", "fan")),
    # Its dates say that the part has served.
    ("command", "shapley", "input", set(INPUTS) - {"export"}),
    ("command", "shapley", "evidence", {"new", "survived", "annual limit", "bank"}),
    ("command", "band", "evidence", {"new", "survived", "annual limit", "bank"}),
    ("evidence", "bank", "law", set(LAWS) - {"kinetic", "no law"}),
    # Its tubes share their steel, which this input ties to a load that they do not share.
    ("evidence", "bank", "input", set(INPUTS) - {"correlated"}),
]
# These look at no reading, so they answer whether or not it suits the part.
_WITHOUT_EVIDENCE = {"life", "trajectory", "cases", "evaluate"}
# These take several times as long to compile as any other part.
_COST = {"tube": 3, "weld": 5, "header": 3, "fatigued pipe": 3}
# Of all the cases that there could be, so many hold every pair that can be answered.
_CANDIDATES = 20_000


def pairs_of(case):
    return frozenset(map(frozenset, itertools.combinations(case.items(), 2)))


CONFLICTS = {
    frozenset({(kind, feature), (other, each)})
    for kind, feature, other, allowed in WORKS_WITH
    for each in FEATURES[other].keys() - allowed
}


def must_be_refused(case):
    is_unread = case["command"] in _WITHOUT_EVIDENCE and case["evidence"] != "bank"
    return bool(pairs_of(case | {"evidence": "new"} if is_unread else case) & CONFLICTS)


def covering(seed=0):
    """A refusal hides the rest of its case, so it counts only for pairs that no answer can have."""
    every = [dict(zip(FEATURES, x, strict=True)) for x in itertools.product(*FEATURES.values())]
    drawn = [(case, pairs_of(case)) for case in random.Random(seed).sample(every, _CANDIDATES)]
    answered = [each for each in drawn if CONFLICTS.isdisjoint(each[1])]
    met, chosen = set(), []
    for pool in (answered, drawn):
        # Cases that bring many new pairs for their cost go first.
        for least in (*range(10, 0, -1), 0.1):
            for case, pairs in pool:
                if len(pairs - met) >= least * _COST.get(case["part"], 1):
                    chosen.append(case)
                    met |= pairs
    # Those of one shape follow each other, and so share their kernels.
    return sorted(chosen, key=lambda case: list(case.values()))


CASES = covering()


def test_every_pair_is_in_some_case():
    met = set().union(*map(pairs_of, CASES))
    for one, other in itertools.combinations(FEATURES, 2):
        for pair in itertools.product(FEATURES[one], FEATURES[other]):
            assert frozenset(zip((one, other), pair, strict=True)) in met


def _number(case):
    """One that the life depends on, and a value on either side of its own."""
    of_a_bar = {
        "kinetic": ("material.a", 0.9e-12, 1.1e-12),
        "norton": ("limit.creep_strain", 0.018, 0.022),
        "norton-bailey": ("limit.creep_strain", 0.018, 0.022),
    }
    return {
        "bar": of_a_bar.get(case["law"], ("load.temperature", 545, 575)),
        "weld": ("regions.zone.life_factor.low", 0.1, 0.5),
        "steady tube": ("limit.bore_growth", 0.45, 0.55),
        "load-capacity": ("component.capacity.mean", 135, 165),
    }.get(case["part"], ("component.wall_thickness.mean", 5.4, 6.6))


def _from_python(path):
    found = mcd.assess(path, 256)
    assert found.findings and repr(found) and found.lives.gamma_life(50).value
    return found.to_dict()


def _life_between(path, number, *ends):
    """A reading may undo a change, so the study's own life need not lie between those two."""
    study = mcd.read_study(path)
    settings = {"solver": study.solver, "inspections": study.inspections, "design": "sobol"}
    report = mcd.Report(gamma=[50], survived=study.report.survived)
    swept = mcd.sweep(study.model, {number: ends}, 256, report=report, **settings)
    return float(swept["gamma_life"].mean())


def _as_json(dataset):
    assert dataset["creep_strain"].sel(time=25_000).notnull().any()
    said = dataset.attrs["warnings"]
    return {"warnings": said, "notices": [{"text": text, "kind": "warning"} for text in said]}


def _of_states(command, path):
    study, asked = mcd.read_study(path), {"times": [25_000], "outputs": ["creep_strain"]}
    if command == "fan":
        return _as_json(study.simulate(256).fan(**asked))
    table = {"limit.damage": [1, 0.9]}
    return _as_json(mcd.evaluate(study.model, table, solver=study.solver, **asked))


def _with_two_levels(case, document):
    """The name of an unknown input. The study is given one if it could have none to spare."""
    if case["part"] in _WALLS:
        return "component.wall_thickness", document
    if case["part"] == "weld":
        return "regions.zone.life_factor", document
    if case["part"] == "load-capacity":
        ageing = {"form": "linear", "rate": {"distribution": "uniform", "low": 4e-6, "high": 6e-6}}
        return "component.ageing.rate", merged(document, {"component": {"ageing": ageing}})
    name, low, high = _number(case)
    table, key = name.split(".")
    more = [{table: {key: {"distribution": "uniform", "low": low, "high": high}}}]
    if case["law"] == "kinetic":
        more.append({"material": {"b": {"distribution": "uniform", "low": 9e-12, "high": 11e-12}}})
    return name, merged(document, *more)


def _band(path, unknown):
    study = mcd.read_study(path)
    own = {"solver": study.solver, "report": study.report, "inspections": study.inspections}
    band = mcd.confidence_band(
        study.model, [unknown], 32, cases=32, gamma=50, confidence=0.5, **own
    )
    assert band.gamma_life.value
    return band.to_dict()


def _answer(case, folder, cli):
    """What it prints as JSON, or None if it is refused."""
    document, files = study_of(case["part"], case["law"], case["input"], case["evidence"])
    number, low, high = _number(case)
    files["cases.csv"] = f"location,{number}\nA,{(low + high) / 2}\nB,{high}\n"
    if (case["command"], case["evidence"]) == ("register", "bank"):
        # A failure belongs to one row.
        (failure,) = document["report"].pop("failures")
        rows = f"A,{(low + high) / 2},{failure}\nB,{high},\n"
        files["cases.csv"] = f"location,{number},report.failures\n{rows}"
    if case["command"] == "band":
        unknown, document = _with_two_levels(case, document)
    study = saved(folder, merged(document, {"solver": {"tolerance": 0.02}}), files)
    is_target = case["command"] == "target"
    try:
        if case["command"] == "python":
            return _from_python(study)
        if case["command"] == "band":
            return _band(study, unknown)
        if COMMANDS[case["command"]] is None:
            return _of_states(case["command"], study)
        life = _life_between(study, number, low, high) if is_target else None
    except mcd.InputError:
        return None
    given = {"number": number, "low": low, "high": high, "life": life}
    command = COMMANDS[case["command"]]
    code, out, err = cli(
        *(x.format(study=study, folder=folder, **given) for x in command.split()), "--json"
    )
    assert code == 0 or (code == 2 and "Error: " in err and "could not be solved" not in err), err
    print(err)
    return json.loads(out) if code == 0 else None


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")
@pytest.mark.parametrize("case", CASES, ids=lambda case: ", ".join(case.values()))
def test_a_case_answers_or_is_refused(case, tmp_path, cli):
    answer = _answer(case, tmp_path, cli)
    assert (answer is None) == must_be_refused(case)
    if answer is not None:
        said = [notice["text"] for notice in answer["notices"] if notice["kind"] == "warning"]
        assert answer["warnings"] == said
        assert not any("error" in row for row in answer.get("cases", ()))
