"""A folder that release 0.1.0 wrote is known by its fingerprint, and extended with like samples."""

import json
import pickle
import sys

import numpy as np
import pytest
from models import DATA
from released_inputs import MODELS

import mcdurability as mcd
from mcdurability.planning.preparation import lean
from mcdurability.runs.record import fingerprint

RELEASED = json.loads((DATA / "released-inputs.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", MODELS)
def test_the_fingerprint_is_that_of_the_release(name):
    if name != "correlated" and sys.version_info[:2] != (3, 11):
        pytest.skip("it covers a function's bytecode, and the release's was that of Python 3.11")
    assert fingerprint(lean(MODELS[name]), mcd.Solver()) == RELEASED[name]["fingerprint"]


@pytest.mark.parametrize("name", MODELS)
def test_the_samples_are_those_of_the_release(name):
    samples = mcd.simulate(MODELS[name], 6).samples
    for column, values in RELEASED[name]["samples"].items():
        np.testing.assert_allclose(samples[column], values, rtol=1e-12, err_msg=column)


@pytest.mark.parametrize("name", ["arrays", "correlated"])
def test_a_model_travels_to_a_cluster_unchanged(name):
    model = lean(MODELS[name])
    copy = pickle.loads(pickle.dumps(model))
    assert fingerprint(copy, mcd.Solver()) == fingerprint(model, mcd.Solver())
