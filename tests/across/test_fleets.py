"""A fleet of every part and every kind of input. A bank of one has nothing to learn from, so the
sampling of cases must give what the part's own run does."""

import pytest
from studies import INPUTS, PARTS, SERVED, merged, saved, study_of

import mcdurability as mcd

_LAW = {"steady tube": "norton", "load-capacity": "no law"}
_PART = {"field": "tube", "mesh field": "weld"}
CASES = [(part, "normal") for part in PARTS] + [(_PART.get(x, "pipe"), x) for x in INPUTS]
OUTAGE = {"failure_cost": 1000, "replacement_cost": 20, "inspection_cost": 1, "measured": "replica"}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")
@pytest.mark.parametrize(("part", "kind"), CASES)
def test_a_bank_of_one_has_the_figures_of_the_part(part, kind, tmp_path):
    document, files = study_of(part, _LAW.get(part, "grade"), kind)
    read = {"time": SERVED, "measured": "life-used", "low": 0, "high": 0.5, "sd": 0.2, "miss": 0.05}
    document = merged(document, {"inspection": [read], "solver": {"tolerance": 0.02}})
    alone = mcd.read_study(saved(tmp_path, document, files)).simulate(2000, design="sobol")
    time = float(alone.gamma_life(70))
    shared = ["load.stress"] if part == "load-capacity" else ["material"]
    if kind == "correlated" or part == "steady tube":
        shared.append("load.inner_pressure")
    fleet = {"report": {"bank": 1, "shared": shared, "times": [time]}}
    document = merged(document, fleet, {"outage": OUTAGE | {"ahead": time - SERVED}})
    found = mcd.assess(saved(tmp_path, document, files), 2000).to_dict()
    (own,), expected = found["bank"]["expected_failures"], alone.failure_probability(time)
    assert own["low"] < expected.high and expected.low < own["high"] < own["low"] + 0.15
    # The export ends before the hours served, so that its verdicts are not settled.
    assert (
        found["unsettled"] if kind == "export" else found["outage"]["best"]["saving"]["value"] > 0
    )
