"""The result of a run: the distribution of life."""

import copy
import dataclasses
import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.core.estimate import Estimate
from mcdurability.display import life_plots
from mcdurability.display.summary import summary_tables
from mcdurability.display.table import AbstractResult, Table, if_any
from mcdurability.estimates import life_used, run_warnings
from mcdurability.estimates.agreement import reproduces
from mcdurability.estimates.empirical import Empirical
from mcdurability.estimates.intervals import require_between, require_gamma
from mcdurability.estimates.tally import Tally
from mcdurability.planning.batch import Batch
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import lean
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.runs.parts import as_table
from mcdurability.runs.record import Record
from mcdurability.solver.outcome import STATUS_NAMES, Outcome

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_ROUNDING = 1e-12


class LifeDistribution(AbstractResult):
    """Sampled lives. Times are hours from new, and every figure comes with its interval."""

    def __init__(
        self,
        tally: Tally,
        record: Record,
        sampling: Sampling,
        report: Report,
        notes: list[str],
        plan: Plan | None = None,
    ) -> None:
        """With the `plan`, the life used can be found for any hours survived."""
        self.sampling, self.report = sampling, report
        self._tally, self._record, self._notes = tally, record, notes
        self._empirical = Empirical(tally, record.horizon, record.numerical_error)
        self._plan = plan if plan and plan.component.has_integrity else None
        stored = dict(record.life_used or {})
        self._used = {stored.pop("survived"): stored} if stored else {}

    def with_report(self, **settings: Any) -> "LifeDistribution":
        """The same samples with other settings of `Report`, such as `survived` or `confidence`."""
        other = copy.copy(self)
        other.report = self.report.but(**settings)
        return other

    def _plan_of(self, model: Any, solver: Solver) -> Plan:
        """The plan that gave these lives, for more solves of the same model."""
        plan = self._record.plan(lean(model), solver, self.sampling.horizon)
        if not reproduces(plan, self.sampling, self._tally):
            raise InputError("lives: were not sampled from this model. Give the model that was run")
        return plan

    def _with_samples(self, tally: Tally, sampling: Sampling) -> "LifeDistribution":
        record = dataclasses.replace(self._record, life_used=None)
        return LifeDistribution(tally, record, sampling, self.report, [])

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
        name = f"The life that {gamma:.10g} % survive"
        return self._empirical.quantile(
            require_gamma(gamma), self._given, self.report.confidence, name
        )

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
            found = life_used.by_damage(self._plan, self.sampling, self._tally, survived)
            self._used[survived] = found
        return dict(self._used.get(survived, life_used.UNKNOWN))

    def _failed_by(self, time: float) -> float:
        """The share of all solved samples, whatever has been survived."""
        return int(self._empirical.pooled.up_to(time)) / max(int(self._empirical.solved.sum()), 1)

    def atoms(self) -> dict[float, float]:
        """Times at which over 1 % of the samples fail at the very same instant, with that share."""
        times, counts = self._empirical.pooled.after(self._given)
        trials = self._empirical.at_risk(self._given)
        if len(times):
            # A solver's rounding gives one instant several last digits.
            starts = np.flatnonzero(np.r_[True, np.diff(times) > _ROUNDING * np.abs(times[1:])])
            times, counts = np.maximum.reduceat(times, starts), np.add.reduceat(counts, starts)
        heavy = counts > max(0.01 * trials, 5)
        return dict(
            zip(times[heavy].tolist(), (counts[heavy] / max(trials, 1)).tolist(), strict=True)
        )

    def _edges(self, bins: int) -> np.ndarray:
        times, counts = self._empirical.pooled.after(max(self._given, 0))
        if not len(times):
            return np.zeros(0)
        shares = np.cumsum(counts) / counts.sum()
        low, high = times[np.searchsorted(shares, [1e-5, 0.9995])]
        low, high = (low / 1.1, high * 1.1) if high < 1.001 * low else (low * (1 - 1e-9), high)
        return (np.geomspace if 20 * low < high and self._is_wide() else np.linspace)(
            low, high, bins + 1
        )

    def _is_wide(self) -> bool:
        """Whether the long lives are far enough out to want a logarithmic axis."""
        times, counts = self._empirical.pooled.after(max(self._given, 0))
        middle, late = times[np.searchsorted(np.cumsum(counts) / counts.sum(), [0.5, 0.999])]
        return bool(late > 4 * middle)

    def curve(self, times: Any = None) -> "pd.DataFrame":
        """The distribution function with its band, at these times or over the range of lives."""
        if times is None:
            jumps = [t * side for t in self.atoms() if t > 0 for side in (1 - 1e-9, 1)]
            times = np.unique(np.r_[self._edges(120), jumps])
        return _frame({"time": times}, [self.failure_probability(float(t)) for t in times])

    def density(self, bins: int = 60) -> "pd.DataFrame":
        """Failures per hour in each bin, without the `atoms`."""
        found, edges = [], self._edges(bins)
        for start, end in itertools.pairwise(edges):
            share = self._empirical.share(start, end, self._given, self.report.confidence)
            atom = sum(mass for time, mass in self.atoms().items() if start < time <= end)
            found.append(share.map(functools.partial(_density, atom, end - start)))
        return _frame({"start": edges[:-1], "end": edges[1:]}, found)

    def hazard(self, bins: int = 60) -> "pd.DataFrame":
        """Failures per hour among those that are left, as a mean over each bin."""
        found, edges = [], self._edges(bins)
        for start, end in itertools.pairwise(edges):
            share = self._empirical.share(start, end, start, self.report.confidence)
            found.append(share.map(functools.partial(_hazard, end - start)))
        return _frame({"start": edges[:-1], "end": edges[1:]}, found)

    def plot(self, ax: "Axes | None" = None, kind: str = "density") -> "Axes":
        """`kind` is density, probability, hazard, gamma, radius or convergence."""
        return life_plots.plot(self, kind, ax)

    def _convergence(self, gamma: float) -> Iterator[tuple[int, Estimate]]:
        """The γ-life from the first few samples, then from more and more."""
        outcome = self._tally.kept()[1].outcome
        # Only a whole Latin hypercube is one, so its first samples count as independent.
        replicates = 1 if self.sampling.design == "latin-hypercube" else self._tally.replicates
        tally = Tally(replicates, len(self._record.limit_names))
        for size in 2 ** np.arange(7, (len(outcome.life) - 1).bit_length()):
            first = Outcome(*(values[tally.total : size] for values in outcome))
            tally.add(range(tally.total, size), Batch(first, {}, Counter(), Counter()))
            yield int(size), self._with_samples(tally, self.sampling).gamma_life(gamma)
        yield self._tally.total, self.gamma_life(gamma)

    @property
    def _cautions(self) -> list[str]:
        return run_warnings.cautions(self._tally, self._record)

    def _warnings(self, latest: float) -> Iterator[str]:
        yield from (*self._notes, *self._record.notes)
        yield from run_warnings.left_out(self._tally, self._record, self._empirical.unsolved)
        yield from self._cautions
        survived = self.report.survived
        yield from run_warnings.contradiction(survived, self._failed_by(survived))
        yield from run_warnings.flags(self._record, latest)

    def to_dict(self) -> dict[str, Any]:
        report, record, mean = self.report, self._record, self.mean_life()
        lives = [(gamma, self.gamma_life(gamma)) for gamma in report.gamma]
        chances = [(time, self.failure_probability(time)) for time in report.times]
        ends = [record.horizon] if self.counts["survived"] else self._empirical.pooled.times[-1:]
        notes = [run_warnings.of_mean(mean, record, self.counts)]
        notes += [estimate.note for _, estimate in lives + chances]
        summary: dict[str, Any] = {
            "samples": self.counts,
            "nominal_life": self.nominal_life,
            "mean_life": mean.to_dict(),
            "life_sd": self.life_sd(),
            "gamma_life": [{"gamma": gamma, **life.to_dict()} for gamma, life in lives],
            "failure_probability": [{"time": time, **p.to_dict()} for time, p in chances],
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
        if record.condensed:
            summary["solver"]["condensed"] = record.condensed
        if record.spacing:
            summary["solver"]["spacing"] = record.spacing
        if record.future and max([0, *ends]) > record.future["from"]:
            summary["future"] = record.future | {
                "share": 1 - self._failed_by(record.future["from"])
            }
        if survived := report.survived:
            summary["survived"], summary["life_used"] = survived, self.life_used()
            summary["remaining_life"] = {
                "mean_life": mean.map(lambda t: max(t - survived, 0)).to_dict(),
                "gamma_life": [
                    {"gamma": gamma, **life.map(lambda t: max(t - survived, 0)).to_dict()}
                    for gamma, life in lives
                ],
            }
        return summary | if_any(material=record.material, part=record.part)

    def _tables(self) -> list[Table]:
        return summary_tables(self.to_dict())


def _density(atom: float, width: float, share: float) -> float:
    return max(share - atom, 0) / width


def _hazard(width: float, share: float) -> float:
    return -math.log1p(-share) / width if share < 1 else math.inf


def _frame(columns: dict[str, Any], estimates: list[Estimate]) -> "pd.DataFrame":
    import pandas as pd

    figures = np.array([estimate.figures for estimate in estimates], float).reshape(-1, 3)
    return pd.DataFrame(columns | dict(zip(("value", "low", "high"), figures.T, strict=True)))
