"""The samples of a run, and what can be estimated from them."""

import copy
import dataclasses
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mcdurability.components.model import Model
from mcdurability.core.errors import InputError
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice
from mcdurability.estimates import cycles, life_used, shape
from mcdurability.estimates.agreement import reproduces
from mcdurability.estimates.empirical import AbstractEmpirical, EqualWeights
from mcdurability.estimates.intervals import require_between, require_gamma
from mcdurability.estimates.reviewed_samples import review_run
from mcdurability.estimates.sampling.weights import normalised
from mcdurability.estimates.tally import Tally
from mcdurability.estimates.updating import decision
from mcdurability.estimates.updating.evidence import Evidence
from mcdurability.estimates.updating.learnt import Compared
from mcdurability.estimates.updating.reweighted import Reweighted
from mcdurability.estimates.updating.sampler import range_solver
from mcdurability.inputs.space import descriptions
from mcdurability.planning.batch import Batch
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import lean
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.planning.time_line import time_line_of
from mcdurability.runs.designs import normals_at
from mcdurability.runs.parts import as_table
from mcdurability.runs.record import Record
from mcdurability.solver.outcome import STATUS_NAMES, Outcome

if TYPE_CHECKING:
    import pandas as pd

    from mcdurability.estimates.smooth_shape import SmoothCurve

# Convergence is shown from 128 samples, since a 95 % life needs 59.
_FIRST_POWER_OF_TWO = 7
# A part near its median life is no surprise, so a bare majority of failures is not enough.
_CONTRADICTED = 2 / 3


class Run:
    """Sampled lives, in hours from new. It withholds nothing: that is for the assessment."""

    has_weights = False
    # In words: what its figures are given, beside the hours survived.
    further_evidence = ""
    # As the user gave it. A folder that is loaded has none.
    model: Model | None = None

    def __init__(
        self,
        tally: Tally,
        record: Record,
        sampling: Sampling,
        report: Report,
        said: Sequence[Notice],
        plan: Plan | None = None,
    ) -> None:
        """With the `plan`, the life used and the decision can be found for any other report.

        `said` has the notices of the study and of the folder.
        """
        self.sampling, self.report = sampling, report
        self.tally, self.record, self.said, self.plan = tally, record, said, plan
        self.empirical = self._estimator()
        used, decided = dict(record.life_used or {}), dict(record.decision or {})
        self._used = {used.pop("survived"): used} if used else {}
        self._cycles = {record.cycles["survived"]: record.cycles} if record.cycles else {}
        self._decisions = {tuple(decided.pop("settings")): decided} if decided else {}

    def __getstate__(self) -> dict[str, Any]:
        # A user's own function may not survive pickling, and the lives must.
        return vars(self) | (
            {"plan": None, "model": None} if self.plan and self.plan.own_code else {}
        )

    def _estimator(self) -> AbstractEmpirical:
        return EqualWeights(self.tally, self.record.horizon, self.record.numerical_error)

    def with_report(self, **settings: Any) -> "Run":
        """The same samples with other settings of `Report`, such as `survived` or `confidence`."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), report=self.report.but(**settings))
        return other

    def plan_of(self, model: Model, solver: Solver) -> Plan:
        """The plan that gave these lives, for more solves of the same model."""
        plan = self.record.plan(lean(model), solver, self.sampling.horizon)
        if not reproduces(plan, range_solver(plan, self.record, self.sampling), self.tally):
            raise InputError("lives: were not sampled from this model. Give the model that was run")
        return plan

    def with_samples(self, tally: Tally, sampling: Sampling) -> "Run":
        return Run(tally, self.record.without_figures(), sampling, self.report, [])

    def _review(self, model: Model, plan: Plan) -> list[Notice]:
        return review_run(model, plan, self.tally, self.sampling, self.report)

    def reviewed(self, model: Model, plan: Plan) -> "Run":
        """With its time line and the warnings about its plausibility, which need the model."""
        self.model, line = model, time_line_of(model, plan.clock, self.report.survived)
        self.record = dataclasses.replace(
            self.record, cautions=self._review(model, plan), time_line=line
        )
        return self

    def completed_record(self) -> Record:
        """With the figures that need the model, which a folder that is loaded has not."""
        if used := self.life_used():
            used |= {"survived": self.report.survived}
        if decided := self.decision():
            decided |= {"settings": decision.settings_of(self.report)}
        figures: dict[str, Any] = {
            "life_used": used,
            "decision": decided or None,
            "cycles": self.cycles(),
        }
        return dataclasses.replace(self.record, **figures)

    @property
    def given(self) -> float:
        return self.report.survived or -math.inf

    @property
    def counts(self) -> dict[str, int]:
        statuses = self.tally.statuses.sum(0).tolist()
        return {"total": self.tally.total, **dict(zip(STATUS_NAMES, statuses, strict=True))}

    @property
    def failures_by_limit(self) -> dict[str, int]:
        return dict(zip(self.record.limit_names, self.tally.limits.tolist(), strict=True))

    @property
    def invalid_that_count(self) -> Counter[str]:
        """By the reason why they are not physical."""
        return self.tally.invalid

    @property
    def longest_life(self) -> float:
        if self.empirical.survivors:
            return self.record.horizon
        return float(max([0, *self.empirical.pooled.times[-1:]]))

    @property
    def failed_before_now(self) -> float:
        """The share that would not have lasted the hours survived, whatever the readings say."""
        return self.prior.empirical.failed_by(self.report.survived)

    @property
    def is_contradicted(self) -> bool:
        return self.report.survived > 0 and self.failed_before_now > _CONTRADICTED

    @property
    def effective_samples(self) -> int:
        return self.empirical.at_risk(self.given)

    @property
    def prior(self) -> "Run":
        """The lives of the same study without its inspections."""
        return self

    @property
    def samples(self) -> "pd.DataFrame":
        """One row for each sample. Of a larger run, memory holds about the first 2^20."""
        return as_table(*self.tally.kept(), self.record.limit_names).to_pandas()

    def mean_life(self) -> Estimate:
        return self.empirical.mean(self.given, self.report.confidence)

    def life_sd(self) -> float | None:
        return self.empirical.standard_deviation(self.given)

    def gamma_life(self, gamma: float) -> Estimate:
        return self.quantile(require_gamma(gamma), f"The life that {gamma:.10g} % survive")

    def quantile(self, share: float, name: str) -> Estimate:
        return self.empirical.quantile(share, self.given, self.report.confidence, name)

    def failure_probability(self, time: float) -> Estimate:
        require_between("time", time, -math.inf, math.inf)
        if time <= self.given:
            return Estimate(0.0, 0.0, 0.0, f"{time:,.6g} h is within the hours already survived.")
        return self.empirical.share(-math.inf, time, self.given, self.report.confidence)

    def life_used(self) -> dict[str, Any] | None:
        if not (survived := self.report.survived):
            return None
        # A user's ODE may give any name to a limit.
        gathers_damage = self.plan is None or self.plan.component.has_integrity
        if not (gathers_damage and "damage" in self.record.limit_names):
            return life_used.by_time(self.empirical, survived, self.report.confidence)
        if survived not in self._used and self.plan is not None:
            self._used[survived] = life_used.by_damage(self.plan, self.typical, survived)
        return dict(self._used.get(survived, life_used.UNKNOWN))

    def cycles(self) -> dict[str, Any] | None:
        """What uses the `median` part's life, and the creep and the fatigue `used` so far."""
        survived, record = self.report.survived, self.record
        is_wanted = survived not in self._cycles
        if is_wanted and self.plan and self.model and self.plan.component.has_cycles:
            normals = self.typical(cycles.PARTS) if survived else None
            used = None if normals is None else cycles.Damages.at(survived, self.plan, normals)
            median = cycles.of_the_median_part(
                self.model, record.nominal_life, record.nominal_limit
            )
            found = {"median": median, "used": used and used.spread(), "survived": survived}
            self._cycles[survived] = found
        if survived in self._cycles or not record.cycles:
            return self._cycles.get(survived)
        return record.cycles | {"used": None, "survived": survived}

    def typical_places(self, count: int) -> np.ndarray:
        """Among the samples that are kept, of up to so many survivors at even ranks of life."""
        lives = self.tally.kept()[1].outcome.life
        order = np.argsort(lives)
        ranked = order[lives[order] > self.given]
        count = min(len(ranked), count)
        return np.sort(ranked[((np.arange(count) + 0.5) * len(ranked) / max(count, 1)).astype(int)])

    def typical(self, count: int) -> np.ndarray | None:
        """The normals of the samples at the `typical_places`."""
        indices = self.tally.kept()[0][self.typical_places(count)]
        return self.normals_at(indices) if len(indices) and self.plan else None

    def normals_at(self, indices: np.ndarray) -> np.ndarray:
        assert self.plan is not None
        return normals_at(self.sampling, self.plan.dimension, indices)

    @property
    def weights(self) -> np.ndarray:
        """Those of the samples that are kept. One that has not survived until now has none."""
        return normalised(np.where(self.tally.kept()[1].outcome.life > self.given, 0.0, -np.inf))

    @property
    def evidence(self) -> Evidence:
        return Evidence((), self.report.survived)

    def _weighed(self) -> Reweighted:
        outcome, record = self.tally.kept()[1].outcome, self.record
        alike = np.zeros(len(outcome.life))
        return Reweighted(outcome, alike, record.horizon, record.numerical_error)

    def decision(self) -> dict[str, Any]:
        """The yearly probabilities and the next inspection, or nothing without a limit."""
        if self.report.annual_limit is None:
            return {}
        if (key := tuple(decision.settings_of(self.report))) not in self._decisions:
            self._decisions[key] = self._decided()
        return copy.deepcopy(self._decisions[key])

    def _decided(self) -> dict[str, Any]:
        if self.plan is None:
            return decision.from_samples(self._weighed(), self.report, "run", self.tally.total)
        return decision.by_importance(self.plan, self.evidence, self.sampling, self.report)

    def before_and_after(self) -> Compared | None:
        """What its further evidence taught."""
        return None

    @property
    def descriptions(self) -> dict[str, str]:
        """Of the random inputs."""
        return descriptions(self.model) if self.model else {}

    def atoms(self) -> dict[float, float]:
        return shape.atoms(self.empirical, self.given)

    def curve(
        self, times: ArrayLike | None = None, chance: Callable[[float], Estimate] | None = None
    ) -> "pd.DataFrame":
        """`chance` may take the place of `failure_probability`."""
        hours: Any = shape.curve_times(self.empirical, self.given) if times is None else times
        chance = chance or self.failure_probability
        return shape.frame({"time": hours}, [chance(float(time)) for time in hours])

    def density(self, bins: int = 60) -> "pd.DataFrame":
        return shape.density(self.empirical, self.given, self.report.confidence, bins)

    def hazard(self, bins: int = 60) -> "pd.DataFrame":
        return shape.hazard(self.empirical, self.given, self.report.confidence, bins)

    def smooth(self, kind: str) -> "SmoothCurve | None":
        """The density or the hazard."""
        from mcdurability.estimates.smooth_shape import smooth_density, smooth_hazard

        loads = self.record.future["loads"] if self.record.future else ()
        periods = (x.get("period", x["from"]) for x in loads if x["rule"] == "repeat")
        period = max(periods, default=None)
        smooth = smooth_density if kind == "density" else smooth_hazard
        return smooth(self.empirical, self.given, self.report.confidence, period)

    def _first(self, count: int) -> "Run":
        """The result of the first samples alone."""
        # Only a whole Latin hypercube is one, so its first samples count as independent.
        replicates = 1 if self.sampling.design == "latin-hypercube" else self.tally.replicates
        tally = Tally(replicates, len(self.record.limit_names))
        first = Outcome(*(values[:count] for values in self.tally.kept()[1].outcome))
        tally.add(range(count), Batch(first, {}, Counter(), Counter()))
        return self.with_samples(tally, self.sampling)

    def convergence(self, gamma: float) -> Iterator[tuple[int, Estimate]]:
        """The γ-life from the first few samples, then from more and more."""
        for power in range(_FIRST_POWER_OF_TWO, (len(self.tally.kept()[0]) - 1).bit_length()):
            yield 2**power, self._first(2**power).gamma_life(gamma)
        yield self.tally.total, self.gamma_life(gamma)
