"""The result of a run: the distribution of life."""

import copy
import dataclasses
import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.core.estimate import Estimate
from mcdurability.display import life_plots
from mcdurability.display.summary import late_inspection_note, summary_tables
from mcdurability.display.table import AbstractResult, Table, if_any
from mcdurability.estimates import life_used, run_warnings, shape
from mcdurability.estimates.agreement import reproduces
from mcdurability.estimates.empirical import AbstractEmpirical, Empirical
from mcdurability.estimates.intervals import require_between, require_gamma
from mcdurability.estimates.tally import Tally
from mcdurability.estimates.updating import decision
from mcdurability.estimates.updating.evidence import Evidence
from mcdurability.estimates.updating.reweighted import Reweighted
from mcdurability.estimates.updating.sampler import range_solver
from mcdurability.estimates.witnesses import review_run
from mcdurability.planning.batch import Batch
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import lean
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.runs.designs import normals_at
from mcdurability.runs.parts import as_table
from mcdurability.runs.record import Record
from mcdurability.solver.outcome import STATUS_NAMES, Outcome

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from mcdurability.estimates.smooth_shape import SmoothCurve

# Convergence is shown from 128 samples, since a 95 % life needs 59.
_FIRST_POWER_OF_TWO = 7


class LifeDistribution(AbstractResult):
    """Sampled lives. Times are hours from new, and every figure comes with its interval."""

    _has_weights = False

    def __init__(
        self,
        tally: Tally,
        record: Record,
        sampling: Sampling,
        report: Report,
        notes: list[str],
        plan: Plan | None = None,
    ) -> None:
        """With the `plan`, the life used and the decision can be found for any other report."""
        self.sampling, self.report = sampling, report
        self._tally, self._record, self._notes, self._plan = tally, record, notes, plan
        self._empirical = self._estimator()
        used, decided = dict(record.life_used or {}), dict(record.decision or {})
        self._used = {used.pop("survived"): used} if used else {}
        self._decisions = {tuple(decided.pop("settings")): decided} if decided else {}

    def __getstate__(self) -> dict[str, Any]:
        # A user's own function may not survive pickling, and the lives must.
        return vars(self) | ({"_plan": None} if self._plan and self._plan.own_code else {})

    def _estimator(self) -> AbstractEmpirical:
        return Empirical(self._tally, self._record.horizon, self._record.numerical_error)

    def with_report(self, **settings: Any) -> "LifeDistribution":
        """The same samples with other settings of `Report`, such as `survived` or `confidence`."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), report=self.report.but(**settings))
        return other

    def _plan_of(self, model: Any, solver: Solver) -> Plan:
        """The plan that gave these lives, for more solves of the same model."""
        plan = self._record.plan(lean(model), solver, self.sampling.horizon)
        if not reproduces(plan, range_solver(plan, self._record, self.sampling), self._tally):
            raise InputError("lives: were not sampled from this model. Give the model that was run")
        return plan

    def _with_samples(self, tally: Tally, sampling: Sampling) -> "LifeDistribution":
        return LifeDistribution(tally, self._record.without_figures(), sampling, self.report, [])

    def _review(self, model: Any, plan: Plan) -> list[str]:
        return review_run(model, plan, self._tally, self.sampling, self.report)

    def _reviewed(self, model: Any, plan: Plan) -> "LifeDistribution":
        """With the warnings about its plausibility, which need the model."""
        self._record = dataclasses.replace(self._record, cautions=self._review(model, plan))
        return self

    def _completed_record(self) -> Record:
        """With the figures that need the model, which a folder that is loaded has not."""
        if used := self.life_used():
            used |= {"survived": self.report.survived}
        if decided := self._decision():
            decided |= {"settings": decision.settings_of(self.report)}
        return dataclasses.replace(self._record, life_used=used, decision=decided or None)

    @property
    def _given(self) -> float:
        return self.report.survived or -math.inf

    @property
    def nominal_life(self) -> float | None:
        """The life with every input at its median, or None if that sample does not fail."""
        return self._record.nominal_life

    @property
    def counts(self) -> dict[str, int]:
        statuses = self._tally.statuses.sum(0).tolist()
        return {"total": self._tally.total, **dict(zip(STATUS_NAMES, statuses, strict=True))}

    @property
    def effective_samples(self) -> int:
        """How many samples of equal weight those that fit the evidence are worth."""
        return self._empirical.at_risk(self._given)

    @property
    def prior(self) -> "LifeDistribution":
        """The lives of the same study without its inspections."""
        return self

    @property
    def samples(self) -> "pd.DataFrame":
        """One row for each sample. Of a larger run, memory holds about the first 2^20."""
        return as_table(*self._tally.kept(), self._record.limit_names).to_pandas()

    def mean_life(self) -> Estimate:
        return self._empirical.mean(self._given, self.report.confidence)

    def life_sd(self) -> float | None:
        """The standard deviation of life, or None if some samples are censored."""
        return self._empirical.standard_deviation(self._given)

    def gamma_life(self, gamma: float) -> Estimate:
        """The time that `gamma` percent survive."""
        return self._quantile(require_gamma(gamma), f"The life that {gamma:.10g} % survive")

    def _quantile(self, share: float, name: str) -> Estimate:
        return self._empirical.quantile(share, self._given, self.report.confidence, name)

    def failure_probability(self, time: float) -> Estimate:
        require_between("time", time, -math.inf, math.inf)
        if time <= self._given:
            return Estimate(0.0, 0.0, 0.0, f"{time:,.6g} h is within the hours already survived.")
        return self._empirical.share(-math.inf, time, self._given, self.report.confidence)

    def life_used(self) -> dict[str, Any] | None:
        """Among those that survived, the `median` share of life spent, with `low` and `high` around
        its central 90 %. Its `basis` is "damage", or "time" for a part that gathers none."""
        if not (survived := self.report.survived):
            return None
        if "damage" not in self._record.limit_names:
            return life_used.by_time(self._empirical, survived, self.report.confidence)
        if survived not in self._used and self._plan is not None:
            self._used[survived] = life_used.by_damage(self._plan, self._typical, survived)
        return dict(self._used.get(survived, life_used.UNKNOWN))

    def _typical_places(self, count: int) -> np.ndarray:
        """Among the samples that are kept, of up to so many survivors at even ranks of life."""
        lives = self._tally.kept()[1].outcome.life
        order = np.argsort(lives)
        ranked = order[lives[order] > self._given]
        count = min(len(ranked), count)
        return np.sort(ranked[((np.arange(count) + 0.5) * len(ranked) / max(count, 1)).astype(int)])

    def _typical(self, count: int) -> np.ndarray | None:
        """The normals of the samples at the `_typical_places`."""
        indices = self._tally.kept()[0][self._typical_places(count)]
        if not len(indices) or self._plan is None:
            return None
        return normals_at(self.sampling, self._plan.dimension, indices)

    @property
    def _evidence(self) -> Evidence:
        return Evidence((), self.report.survived)

    def _weighed(self) -> Reweighted:
        outcome, record = self._tally.kept()[1].outcome, self._record
        alike = np.zeros(len(outcome.life))
        return Reweighted(outcome, alike, record.horizon, record.numerical_error)

    def _decision(self) -> dict[str, Any]:
        if self.report.annual_limit is None:
            return {}
        if (key := tuple(decision.settings_of(self.report))) not in self._decisions:
            if self._plan is None:
                found = decision.from_samples(
                    self._weighed(), self.report, "run", self._tally.total
                )
            else:
                found = decision.by_importance(
                    self._plan, self._evidence, self.sampling, self.report
                )
            self._decisions[key] = found
        return copy.deepcopy(self._decisions[key])

    def _decided(self, key: str) -> Any:
        if not (found := self._decision()):
            raise InputError("annual_limit: is missing. Use with_report(annual_limit=1e-3)")
        return found[key]

    def inspect_by(self) -> Estimate:
        """The hours from new at which the yearly probability of failure reaches `annual_limit`."""
        return Estimate(**self._decided("inspect_by"))

    def annual_failure_probability(self) -> "pd.DataFrame":
        """For each coming year, the probability that a part which reaches it fails in it."""
        import pandas as pd

        return pd.DataFrame(self._decided("annual_failure_probability"))

    def atoms(self) -> dict[float, float]:
        """Times at which over 1 % of the samples fail at the very same instant, with that share."""
        return shape.atoms(self._empirical, self._given)

    def curve(self, times: Any = None) -> "pd.DataFrame":
        """The distribution function with its band, at these times or over the range of lives."""
        times = shape.curve_times(self._empirical, self._given) if times is None else times
        return shape.frame({"time": times}, [self.failure_probability(float(t)) for t in times])

    def density(self, bins: int = 60) -> "pd.DataFrame":
        """Failures per hour in each bin, without the `atoms`."""
        return shape.density(self._empirical, self._given, self.report.confidence, bins)

    def hazard(self, bins: int = 60) -> "pd.DataFrame":
        """Failures per hour among those that are left, as a mean over each bin."""
        return shape.hazard(self._empirical, self._given, self.report.confidence, bins)

    def _smooth(self, kind: str) -> "SmoothCurve | None":
        """The density or the hazard."""
        from mcdurability.estimates.smooth_shape import smooth_density, smooth_hazard

        loads = self._record.future["loads"] if self._record.future else ()
        period = max((load["from"] for load in loads if load["rule"] == "repeat"), default=None)
        smooth = smooth_density if kind == "density" else smooth_hazard
        return smooth(self._empirical, self._given, self.report.confidence, period)

    def plot(self, ax: "Axes | None" = None, kind: str = "density") -> "Axes":
        """`kind` is density, probability, hazard, gamma, radius, convergence, annual or update."""
        return life_plots.plot(self, kind, ax)

    def _first(self, count: int) -> "LifeDistribution":
        """The result of the first samples alone."""
        # Only a whole Latin hypercube is one, so its first samples count as independent.
        replicates = 1 if self.sampling.design == "latin-hypercube" else self._tally.replicates
        tally = Tally(replicates, len(self._record.limit_names))
        first = Outcome(*(values[:count] for values in self._tally.kept()[1].outcome))
        tally.add(range(count), Batch(first, {}, Counter(), Counter()))
        return self._with_samples(tally, self.sampling)

    def _convergence(self, gamma: float) -> Iterator[tuple[int, Estimate]]:
        """The γ-life from the first few samples, then from more and more."""
        for power in range(_FIRST_POWER_OF_TWO, (len(self._tally.kept()[0]) - 1).bit_length()):
            yield 2**power, self._first(2**power).gamma_life(gamma)
        yield self._tally.total, self.gamma_life(gamma)

    @property
    def _cautions(self) -> list[str]:
        return run_warnings.cautions(self._tally, self._record)

    def _warnings(self, latest: float) -> Iterator[str]:
        yield from (*self._notes, *self._record.notes)
        yield from self._left_out()
        yield from self._cautions
        yield from self._contradictions()
        yield from run_warnings.flags(self._record, latest)
        if decided := self._decision():
            yield from decision.warnings_of(decided, self.report.survived)

    def _left_out(self) -> Iterator[str]:
        yield from run_warnings.invalid(self._tally, self._record)
        yield from run_warnings.unsolved(self._tally, self._empirical.unsolved)

    def _contradictions(self) -> Iterator[str]:
        survived = self.report.survived
        return run_warnings.contradiction(survived, self._empirical.failed_by(survived))

    def _remaining(self, now: float) -> dict[str, Any]:
        def left(life: Estimate) -> dict[str, Any]:
            return life.map(lambda t: max(t - now, 0)).to_dict()

        return {
            "mean_life": left(self.mean_life()),
            "gamma_life": [{"gamma": x, **left(self.gamma_life(x))} for x in self.report.gamma],
        }

    def _figures(self) -> dict[str, Any]:
        """Those that the report asks for, and the `notes` on them."""
        report, mean = self.report, self.mean_life()
        lives = [(gamma, self.gamma_life(gamma)) for gamma in report.gamma]
        chances = [(time, self.failure_probability(time)) for time in report.times]
        notes = [run_warnings.of_mean(mean, self._record, self.counts)]
        figures = {
            "mean_life": mean.to_dict(),
            "life_sd": self.life_sd(),
            "gamma_life": [{"gamma": gamma, **life.to_dict()} for gamma, life in lives],
            "failure_probability": [{"time": time, **p.to_dict()} for time, p in chances],
            "notes": notes + [estimate.note for _, estimate in lives + chances],
        }
        if survived := report.survived:
            figures |= {"survived": survived, "life_used": self.life_used()}
            figures["remaining_life"] = self._remaining(survived)
        return figures

    def to_dict(self) -> dict[str, Any]:
        report, record, figures = self.report, self._record, self._figures()
        ends = [record.horizon] if self._empirical.survivors else self._empirical.pooled.times[-1:]
        notes = figures.pop("notes")
        summary: dict[str, Any] = {
            "samples": self.counts,
            "nominal_life": self.nominal_life,
            **figures,
            **self._decision(),
            "limits": dict(zip(record.limit_names, self._tally.limits.tolist(), strict=True)),
            "atoms": [{"time": time, "share": share} for time, share in self.atoms().items()],
            "confidence": report.confidence,
            "seed": self.sampling.seed,
            "design": self.sampling.design,
            "horizon": record.horizon,
            "solver": {
                "nodes": record.nodes or None,
                "numerical_error": record.numerical_error,
                "arithmetic": record.arithmetic,
                "backend": record.backend and record.backend["name"],
                "backend_reason": record.backend and record.backend["reason"],
            },
            "fields": record.fields,
            "processes": record.processes,
            "warnings": [
                *self._warnings(max([0, *ends, *report.times])),
                *dict.fromkeys(filter(None, notes)),
            ],
        }
        if "decision" in summary and (late := late_inspection_note(summary)):
            summary["decision"]["note"] += f" {late}"
        if record.condensed:
            summary["solver"]["condensed"] = record.condensed
        if record.spacing:
            summary["solver"]["spacing"] = record.spacing
        if record.future and max([0, *ends]) > record.future["from"]:
            summary["future"] = record.future | {
                "share": 1 - self._empirical.failed_by(record.future["from"])
            }
        return summary | if_any(material=record.material, part=record.part)

    def _tables(self) -> list[Table]:
        return summary_tables(self.to_dict())
