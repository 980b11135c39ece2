"""Samples that have been solved."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from mcdurability.solver.outcome import Outcome


class Batch(NamedTuple):
    """Solved samples, with counts of the reasons why some are invalid."""

    outcome: Outcome
    inputs: dict[str, np.ndarray]
    invalid: Counter[str]
    # Only parts that release 0.1.0 stored have any: it counted the samples that raised each.
    cautions: Counter[str]
    # How many needed more than the first try.
    retried: int = 0

    def repeated(self, count: int) -> "Batch":
        """For a model with no random input, one solve stands for every sample."""
        invalid, cautions = (
            Counter(dict.fromkeys(x, count)) for x in (self.invalid, self.cautions)
        )
        outcome = Outcome(*(x.repeat(count) for x in self.outcome))
        return Batch(outcome, {}, invalid, cautions, count * self.retried)


def joined(batches: list[Batch]) -> Batch:
    outcomes, inputs, invalid, cautions, retried = zip(*batches, strict=True)
    return Batch(
        Outcome(*map(np.concatenate, zip(*outcomes, strict=True))),
        {name: np.concatenate([each[name] for each in inputs]) for name in inputs[0]},
        sum(invalid, Counter()),
        sum(cautions, Counter()),
        sum(retried),
    )
