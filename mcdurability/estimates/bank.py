"""A bank of tubes: how many fail, and when the first does."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from mcdurability.core.activity import announce
from mcdurability.core.errors import InputError, suggestion
from mcdurability.core.estimate import Estimate
from mcdurability.core.size_limits import BANK, require_count
from mcdurability.core.threads import completed
from mcdurability.display.summary import bank_tables
from mcdurability.display.table import AbstractResult, Table, if_any
from mcdurability.estimates.distribution import LifeDistribution
from mcdurability.estimates.intervals import require_gamma
from mcdurability.estimates.tally import Tally
from mcdurability.inputs.space import dependent_pairs, random_names, sources
from mcdurability.planning.batch import Batch
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import checked
from mcdurability.planning.settings import Solver
from mcdurability.runs.designs import normals
from mcdurability.runs.workers import default_chunk_size
from mcdurability.solver.outcome import Outcome, Status

_FEWEST_BANKS, _MOST_BANKS = 400, 20_000
_ALL_ALIKE = (
    "The bank takes every tube to have given the readings of the one that was inspected, so that "
    "should be its worst."
)
_NOTHING_SHARED = "With inspections, tubes share no input, which gives the earliest first failure."


def split_inputs(model: Any, size: int, shared: Sequence[str]) -> tuple[list[str], list[str]]:
    """The random inputs that the tubes share, and those that each draws alone."""
    require_count("bank", size, 1, BANK)
    names = random_names(checked(model))

    def under(prefix: str) -> list[str]:
        return [name for name in names if name == prefix or name.startswith(f"{prefix}.")]

    for prefix in shared:
        if not under(prefix):
            raise InputError(f"shared: {prefix} is not a random input. {suggestion(prefix, names)}")
    common = [name for name in names if any(name in under(prefix) for prefix in shared)]
    for one, other in dependent_pairs(model):
        if (one in common) != (other in common):
            raise InputError(f"shared: {one} and {other} are correlated, so share both or neither")
    return common, [name for name in names if name not in common]


class Bank(AbstractResult):
    """`size` tubes like the model whose `lives` are given.

    The tubes have one value of each input named in `shared`, and draw every other alone.
    """

    def __init__(
        self,
        model: Any,
        lives: LifeDistribution,
        size: int,
        *,
        shared: Sequence[str] = (),
        solver: Solver | None = None,
    ) -> None:
        self.shared, self.alone = split_inputs(model, size, shared)
        self.size, self._lives, self._first = int(size), lives, None
        self._notes = []
        if lives._has_weights:
            applies = {_ALL_ALIKE: lives.prior is not lives, _NOTHING_SHARED: bool(self.shared)}
            self._notes = [text for text, is_so in applies.items() if is_so]
            self.shared, self.alone = split_inputs(model, size, ())
        if self.shared:
            self._first = self._sample(lives._plan_of(model, solver or Solver()))

    def _sample(self, plan: Plan) -> LifeDistribution:
        size, lives = self.size, self._lives
        rows = [row for s in sources(plan.model) if s.name in self.shared for row in s.rows]
        banks = int(np.clip(lives.counts["total"] // size, _FEWEST_BANKS, _MOST_BANKS))
        sampling = lives.sampling.but(design="random", samples=banks)

        def first_failures(chunk: range) -> Batch:
            drawn = normals(sampling, plan.dimension, chunk.start * size, chunk.stop * size)
            drawn[rows] = np.repeat(drawn[rows, ::size], size, axis=1)
            each = Outcome(*(values.reshape(-1, size) for values in plan.solve(drawn).outcome))
            # An unsolved tube could be the first. An invalid one is left out.
            order = np.where(
                each.status == Status.UNSOLVED, -np.inf, np.nan_to_num(each.life, nan=np.inf)
            )
            first = Outcome(*(values[np.arange(len(chunk)), order.argmin(1)] for values in each))
            return Batch(first, {}, Counter(), Counter())

        tally = Tally(1, len(plan.component.limit_names))
        step = max(default_chunk_size(plan, banks * size) // size, 1)
        chunks = (range(start, min(start + step, banks)) for start in range(0, banks, step))
        announce("Sampling the bank", 0, banks, "banks")
        for chunk, batch in completed(first_failures, chunks):
            tally.add(chunk, batch)
            announce("Sampling the bank", tally.total, banks, "banks")
        return lives._with_samples(tally, sampling)

    def expected_failures(self, time: float) -> Estimate:
        return self._lives.failure_probability(time).map(lambda p: self.size * p)

    def failure_probability(self, time: float) -> Estimate:
        """The probability that any tube has failed."""
        if self._first is not None:
            return self._first.failure_probability(time)
        return self._lives.failure_probability(time).map(lambda p: 1 - (1 - p) ** self.size)

    def gamma_life(self, gamma: float) -> Estimate:
        """The time that `gamma` percent of such banks reach with no failure."""
        share, name = require_gamma(gamma), f"The life that {gamma:.10g} % of banks survive"
        if self._first is not None:
            return self._first._quantile(share, name)
        return self._lives._quantile(1 - (1 - share) ** (1 / self.size), name)

    def to_dict(self) -> dict[str, Any]:
        times, gammas = self._lives.report.times, dict.fromkeys((50, *self._lives.report.gamma))
        first = {gamma: self.gamma_life(gamma) for gamma in gammas}
        return {
            "size": self.size,
            "shared": self.shared,
            "alone": self.alone,
            "expected_failures": [
                {"time": t, **self.expected_failures(t).to_dict()} for t in times
            ],
            "failure_probability": [
                {"time": t, **self.failure_probability(t).to_dict()} for t in times
            ],
            "gamma_life": [{"gamma": gamma, **life.to_dict()} for gamma, life in first.items()],
            "warnings": [
                *self._lives._cautions,
                *self._notes,
                *(f"For the bank's first failure: {x.note}" for x in first.values() if x.note),
            ],
        } | if_any(material=self._lives._record.material)

    def _tables(self) -> list[Table]:
        return bank_tables(self.to_dict(), self._lives.report.survived)
