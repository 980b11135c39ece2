"""For parameters of which only some are worth their time in the default tests."""

import pytest


def slow_if_in(costly, values):
    return [pytest.param(x, marks=pytest.mark.slow) if x in costly else x for x in values]


def sample_and_whole(sample, whole):
    """The sizes of a study of coverage: one for the slow tests, and one for `pytest -m long`."""
    return [
        pytest.param(sample, marks=pytest.mark.slow),
        pytest.param(whole, marks=pytest.mark.long),
    ]
