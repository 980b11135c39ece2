"""The result of a run: the distribution of life."""

import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from mcdurability.assessment.assessment import Assessment, as_given, assess, withheld_after
from mcdurability.assessment.figures.failure_probability import FailureProbability
from mcdurability.assessment.figures.life import Life
from mcdurability.assessment.figures.life_used import LifeUsed
from mcdurability.assessment.figures.next_inspection import NextInspection
from mcdurability.core.errors import InputError
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice
from mcdurability.core.result import AbstractResult
from mcdurability.core.table import Table
from mcdurability.display import life_plots
from mcdurability.estimates.checks import notices_of
from mcdurability.estimates.run import Run
from mcdurability.estimates.updating.decision import NO_LIMIT
from mcdurability.inputs.calendar import When
from mcdurability.planning.settings import Report, Sampling
from mcdurability.results import states

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes


class LifeDistribution(AbstractResult):
    """Sampled lives, as `simulate` and `load` give them.

    Times are hours from new, and every figure comes with its interval.

    Arguments:
        run: The samples. Only `simulate` and `load` make one.

    Example:
        >>> lives = mcd.read_study("feedwater-bend").simulate(2000)
        >>> life = lives.gamma_life(95)
        >>> life.low < life.value < life.high
        True
    """

    def __init__(self, run: Run) -> None:
        self._run = run

    def __getstate__(self) -> dict[str, Run]:
        # What was worked out from the run may hold a user's function, which may not be pickled.
        return {"_run": self._run}

    @functools.cached_property
    def _assessment(self) -> Assessment:
        return assess(self._run)

    @functools.cached_property
    def _of_the_run(self) -> list[Notice]:
        """The notices that can withhold a figure, at whatever time it is asked for."""
        return notices_of(self._run, until=math.inf)

    @property
    def sampling(self) -> Sampling:
        return self._run.sampling

    @property
    def report(self) -> Report:
        return self._run.report

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self._assessment.notices

    def with_report(self, **settings: Any) -> "LifeDistribution":
        """The same samples with other settings of `Report`, such as `survived` or `confidence`."""
        return LifeDistribution(self._run.with_report(**settings))

    @property
    def nominal_life(self) -> float | None:
        """The life with every input at its median, or None if that sample does not fail."""
        return self._run.record.nominal_life

    @property
    def counts(self) -> dict[str, int]:
        return self._run.counts

    @property
    def effective_samples(self) -> int:
        """How many samples of equal weight those that fit the evidence are worth."""
        return self._run.effective_samples

    @property
    def prior(self) -> "LifeDistribution":
        """The lives of the same study without its inspections."""
        return self if self._run.prior is self._run else LifeDistribution(self._run.prior)

    @property
    def samples(self) -> "pd.DataFrame":
        """One row for each sample. Of a larger run, memory holds about the first 2^20.

        After an inspection, any figure from them must use the column `weight`.
        """
        return self._run.samples

    def states(
        self, times: ArrayLike, outputs: Sequence[str] | None = None, samples: int | None = None
    ) -> "xr.Dataset":
        """What `evaluate` gives, for the run's own samples, or for its first so many.

        After some service, any figure from them must use the variable `weight`.
        """
        return states.states_by_sample(self._run, times, outputs, samples, self.notices)

    def fan(
        self,
        times: ArrayLike | None = None,
        outputs: Sequence[str] | None = None,
        percentiles: Sequence[float] = (5, 25, 50, 75, 95),
    ) -> "xr.Dataset":
        """Percentiles of each output over time, among the parts that are then still whole.

        `plot_fan` draws it. A percentile that too few samples support is NaN.
        """
        found = states.fan(self._run, times, outputs, percentiles, self.notices)
        known_until = max(withheld_after(self._of_the_run, Life.name), self.report.survived)
        return found.where(found["time"] <= known_until)

    def fields(self, samples: int | None = None) -> "xr.Dataset":
        """Each random field, by `sample` and by its `depth` from the bore or its `position`."""
        return states.fields(self._run, samples)

    def mean_life(self) -> Estimate:
        return self._life.from_new.mean

    def life_sd(self) -> float | None:
        """The standard deviation of life, or None if some samples are censored."""
        return self._life.sd

    @property
    def _life(self) -> Life:
        return as_given(self._of_the_run, Life.of(self._run))

    def gamma_life(self, gamma: float) -> Estimate:
        """The time that `gamma` percent survive."""
        return self._run.gamma_life(gamma).time_until(withheld_after(self._of_the_run, Life.name))

    def failure_probability(self, time: When) -> Estimate:
        """By some hours from new, or by a date if the report is on a calendar."""
        time = time if isinstance(time, float) else self.report.calendar.hours_at(time)
        chance = self._run.failure_probability(time)
        since = withheld_after(self._of_the_run, FailureProbability.name)
        return chance.given_if(time <= max(since, self.report.survived))

    def date_of(self, time: float | Estimate) -> str | None:
        """As YYYY-MM-DD, of hours from new or of a figure such as `inspect_by()`."""
        if not self.report.calendar.has_dates:
            raise InputError("date_of: needs the dates of a service. See Report.on")
        return self.report.calendar.date_at(time.value if isinstance(time, Estimate) else time)

    def life_used(self) -> dict[str, Any] | None:
        """Among those that survived, the `median` share of life spent, with `low` and `high` around
        its central 90 %. Its `basis` is "damage", or "time" for a part that gathers none."""
        return as_given(self._of_the_run, LifeUsed.of(self._run)).used

    @property
    def _next_inspection(self) -> NextInspection:
        if (found := NextInspection.of(self._run)) is None:
            raise InputError(NO_LIMIT)
        return as_given(self._of_the_run, found)

    def inspect_by(self) -> Estimate:
        """The hours from new at which the yearly probability of failure reaches `annual_limit`."""
        return self._next_inspection.time

    def annual_failure_probability(self) -> "pd.DataFrame":
        """For each coming year, the probability that a part which reaches it fails in it."""
        import pandas as pd

        return pd.DataFrame(self._next_inspection.json()["annual_failure_probability"])

    def atoms(self) -> dict[float, float]:
        """Times at which over 1 % of the samples fail at the very same instant, with that share."""
        return self._run.atoms()

    def curve(self, times: ArrayLike | None = None) -> "pd.DataFrame":
        """The distribution function with its band, at these times or over the range of lives."""
        return self._run.curve(times, self.failure_probability)

    def density(self, bins: int = 60) -> "pd.DataFrame":
        """Failures per hour in each bin, without the `atoms`."""
        return self._run.density(bins)

    def hazard(self, bins: int = 60) -> "pd.DataFrame":
        """Failures per hour among those that are left, as a mean over each bin."""
        return self._run.hazard(bins)

    def plot(self, ax: "Axes | None" = None, kind: str = "density") -> "Axes":
        """`kind` is density, probability, hazard, gamma, radius, convergence, annual or update."""
        is_withheld = withheld_after(self._of_the_run, Life.name) < math.inf
        return life_plots.plot(self._run, kind, ax, is_withheld)

    def to_dict(self) -> dict[str, Any]:
        return self._assessment.to_dict()

    def tables(self) -> list[Table]:
        return self._assessment.tables()
