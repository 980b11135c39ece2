"""A bank of tubes: how many fail, and when the first does."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mcdurability.components.model import Model
from mcdurability.core.activity import announce
from mcdurability.core.errors import located
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice, warning
from mcdurability.core.size_limits import BANK, require_count
from mcdurability.core.threads import completed
from mcdurability.estimates.intervals import require_gamma
from mcdurability.estimates.run import Run
from mcdurability.estimates.tally import Tally
from mcdurability.inputs.space import rows_of, split_by_name
from mcdurability.planning.batch import Batch
from mcdurability.planning.pieces import default_chunk_size
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import checked
from mcdurability.planning.settings import Solver
from mcdurability.runs.designs import normals
from mcdurability.solver.outcome import Outcome, Status

_FEWEST_BANKS, _MOST_BANKS = 400, 20_000
_ALL_ALIKE = warning(
    "bank-readings",
    "The bank takes every tube to have given the readings of the one that was inspected, so that "
    "should be its worst.",
    keys=["report.bank"],
)
_NOTHING_SHARED = warning(
    "unused-key",
    "With inspections, tubes share no input, which gives the earliest first failure.",
    keys=["report.shared"],
)


def split_inputs(model: Model, size: int, shared: Sequence[str]) -> tuple[list[str], list[str]]:
    """The random inputs that the tubes share, and those that each draws alone."""
    require_count("bank", size, 1, BANK)
    with located("shared"):
        return split_by_name(checked(model), shared)


class SampledBank:
    """`size` tubes like the model of the `run`, with one value of each input that is `shared`."""

    def __init__(
        self, model: Model, run: Run, size: int, shared: Sequence[str], solver: Solver
    ) -> None:
        self.shared, self.alone = split_inputs(model, size, shared)
        self.size, self.run, self._first = int(size), run, None
        self.notices: list[Notice] = []
        if run.prior is not run:
            self.notices.append(_ALL_ALIKE)
        if run.has_weights and self.shared:
            self.notices.append(_NOTHING_SHARED)
            self.shared, self.alone = split_inputs(model, size, ())
        if self.shared:
            self._first = self._sample(run.plan_of(model, solver))

    def _sample(self, plan: Plan) -> Run:
        size, run = self.size, self.run
        rows = rows_of(plan.model, self.shared)
        banks = int(np.clip(run.counts["total"] // size, _FEWEST_BANKS, _MOST_BANKS))
        sampling = run.sampling.but(design="random", samples=banks)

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
        return run.with_samples(tally, sampling)

    def expected_failures(self, time: float) -> Estimate:
        return self.run.failure_probability(time).map(lambda p: self.size * p)

    def failure_probability(self, time: float) -> Estimate:
        """The probability that any tube has failed."""
        if self._first is not None:
            return self._first.failure_probability(time)
        return self.run.failure_probability(time).map(lambda p: 1 - (1 - p) ** self.size)

    def gamma_life(self, gamma: float) -> Estimate:
        """The time that `gamma` percent of such banks reach with no failure."""
        share, name = require_gamma(gamma), f"The life that {gamma:.10g} % of banks survive"
        if self._first is not None:
            return self._first.quantile(share, name)
        return self.run.quantile(1 - (1 - share) ** (1 / self.size), name)
