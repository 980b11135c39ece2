"""Whether the readings agree with the model and with each other."""

from collections.abc import Iterator

from mcdurability.core.notices import Notice
from mcdurability.estimates.run import Run
from mcdurability.estimates.updating import cautions
from mcdurability.estimates.updating.result import UpdatedRun


def check(run: Run) -> Iterator[Notice]:
    if isinstance(run, UpdatedRun):
        yield from cautions.of_samples(run.batch, run.evidence, run.prior_weights, run.weights)
