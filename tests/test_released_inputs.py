"""A folder that release 0.1.0 wrote is known by its fingerprint, and extended with like samples."""

import json
import pickle

import numpy as np
import pytest
from models import DATA
from released_inputs import MODELS

import mcdurability as mcd
from mcdurability.planning.preparation import lean
from mcdurability.runs.record import fingerprint

RELEASED = json.loads((DATA / "released-inputs.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", MODELS)
def test_the_fingerprint_and_the_samples_are_those_of_the_release(name):
    assert fingerprint(lean(MODELS[name]), mcd.Solver()) == RELEASED[name]["fingerprint"]
    samples = mcd.simulate(MODELS[name], 6).samples
    for column, values in RELEASED[name]["samples"].items():
        np.testing.assert_allclose(samples[column], values, rtol=1e-12, err_msg=column)


@pytest.mark.parametrize("name", ["arrays", "correlated"])
def test_a_model_travels_to_a_cluster_unchanged(name):
    copy = pickle.loads(pickle.dumps(lean(MODELS[name])))
    assert fingerprint(copy, mcd.Solver()) == RELEASED[name]["fingerprint"]
