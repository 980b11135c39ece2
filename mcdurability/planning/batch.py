"""Samples that have been solved."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mcdurability.solver.outcome import Outcome

SITE_COLUMNS = ("region", "x", "y", "z")


class Batch(NamedTuple):
    """Solved samples, with counts of the reasons why some are invalid."""

    outcome: Outcome
    inputs: dict[str, np.ndarray]
    invalid: Counter[str]
    # Only parts that release 0.1.0 stored have any: it counted the samples that raised each.
    cautions: Counter[str]
    # How many needed more than the first try.
    retried: int = 0
    # Each gauge of a part in service, with a row for each stop.
    gauges: Mapping[str, np.ndarray] = {}
    # What weighs each sample of an updated run, by the name of its column.
    evidence: Mapping[str, np.ndarray] = {}
    # On a mesh: the region and the coordinates of each failure.
    sites: Mapping[str, np.ndarray] = {}

    def repeated(self, count: int) -> "Batch":
        """For a model with no random input, one solve stands for every sample."""
        invalid, cautions = (
            Counter(dict.fromkeys(x, count)) for x in (self.invalid, self.cautions)
        )
        outcome = Outcome(*(x.repeat(count) for x in self.outcome))
        gauges = {name: x.repeat(count, axis=-1) for name, x in self.gauges.items()}
        sites = {name: x.repeat(count) for name, x in self.sites.items()}
        return Batch(outcome, {}, invalid, cautions, count * self.retried, gauges, sites=sites)


def _joined_columns(each: Sequence[Mapping[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([columns[name] for columns in each], axis=-1) for name in each[0]}


def joined(batches: list[Batch]) -> Batch:
    outcomes, inputs, invalid, cautions, retried, gauges, evidence, sites = zip(
        *batches, strict=True
    )
    return Batch(
        Outcome(*map(np.concatenate, zip(*outcomes, strict=True))),
        _joined_columns(inputs),
        sum(invalid, Counter()),
        sum(cautions, Counter()),
        sum(retried),
        _joined_columns(gauges),
        _joined_columns(evidence),
        _joined_columns(sites),
    )
