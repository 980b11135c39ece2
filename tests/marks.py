"""For parameters of which only some are worth their time in the default tests."""

import pytest


def slow_if_in(costly, values):
    return [pytest.param(x, marks=pytest.mark.slow) if x in costly else x for x in values]
