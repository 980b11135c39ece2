"""What is unknown, kept apart from what varies."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mcdurability.components.model import Model
from mcdurability.core.errors import InputError, located
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice, in_json, reached_by, warning
from mcdurability.core.result import AbstractResult
from mcdurability.core.rounding import rounded
from mcdurability.core.size_limits import OUTPUT_VALUES, require_count
from mcdurability.core.table import Table
from mcdurability.display.axes import labelled
from mcdurability.display.fan_plots import draw_bands
from mcdurability.estimates.intervals import require_between, require_gamma
from mcdurability.estimates.two_levels import TwoLevels
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.inputs.space import rows_of, split_by_name
from mcdurability.planning.future import future_notices
from mcdurability.planning.preparation import lean, model_notices
from mcdurability.planning.resolution import make_plan
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.planning.time_line import guesses_in
from mcdurability.plausibility.material import material_note, material_notices
from mcdurability.plausibility.review import operation_of, review
from mcdurability.runs.designs import REPLICATES
from mcdurability.solver.outcome import Status

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

# A percentile needs so many samples beyond it, at either level.
_FEWEST_BEYOND = 10
_CURVE_TIMES = 60


@dataclasses.dataclass(frozen=True, repr=False)
class ConfidenceBand(AbstractResult):
    """Each case of the `unknown` inputs has its own curve of failures, from those `varying`.

    `gamma_life` is the life that `gamma` percent reach, in the share `confidence` of the cases. It
    is in hours from new. Its own interval is that of the sampling.
    """

    unknown: list[str]
    varying: list[str]
    gamma: float
    confidence: float
    notices: list[Notice]
    _levels: TwoLevels
    _report: Report
    _horizon: float
    _error: float

    @property
    def gamma_life(self) -> Estimate:
        return self.gamma_life_at(self.confidence)

    def gamma_life_at(self, confidence: float) -> Estimate:
        """At another confidence. At 0.5 it is the best estimate."""
        share = 1 - require_between("confidence", confidence, 0, 1)
        if min(share, 1 - share) * self._levels.effective_cases < _FEWEST_BEYOND:
            return Estimate(None, note="It is withheld: that confidence needs more cases.")
        lives = self._levels.lives_at(require_gamma(self.gamma))
        figures = self._levels.estimate(lives, share, self._report.confidence).figures
        value, low, high = (x if x is not None and x < math.inf else None for x in figures)
        if value is None:
            return Estimate(None, low, note="It is withheld: too few fail before the horizon.")
        return Estimate(value, low and low * (1 - self._error), high and high * (1 + self._error))

    def _shares(self) -> np.ndarray:
        tail = min(self.confidence, 1 - self.confidence)
        return np.unique([tail, 0.5, 1 - tail])

    def curves(self, times: ArrayLike | None = None) -> "xr.Dataset":
        """The probability of failure by each time: its `mean`, which is what `simulate` gives, and
        its percentiles over the cases. `by_case` has every curve."""
        import xarray as xr

        levels, shares = self._levels, self._shares()
        if times is None:
            last = min(levels.percentile(levels.lives_at(0.9), 0.5), self._horizon)
            times = np.linspace(self._report.survived, last, _CURVE_TIMES)
        hours = np.atleast_1d(np.asarray(times, float))
        # Beyond the horizon, nothing is known of those that reached it.
        chances = np.where(hours <= self._horizon, levels.failed_by(hours), np.nan)
        band = [[levels.percentile(column, x) for x in shares] for column in chances.T]
        return xr.Dataset(
            {
                "failure_probability": (
                    ("time", "percentile"),
                    np.reshape(band, (-1, len(shares))),
                ),
                "mean": ("time", levels.weights @ chances / levels.weights.sum()),
                "by_case": (("case", "time"), chances),
                "weight": ("case", levels.weights / levels.weights.sum()),
            },
            {"time": hours, "percentile": (100 * shares).round(10)},
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        band = self.curves()["failure_probability"]
        ax = labelled(ax, "time, h", "probability of failure")
        return draw_bands(ax, band["time"].values, band["percentile"].values, band.values)

    def _at_the_times(self) -> Iterator[dict[str, Any]]:
        times = [x for x in (*self._report.times, *self._report.times_ahead) if x <= self._horizon]
        for time, chances in zip(times, self._levels.failed_by(np.array(times)).T, strict=True):
            median, upper = (self._levels.percentile(chances, x) for x in (0.5, self.confidence))
            mean = float(np.average(chances, weights=self._levels.weights))
            when = {"time": time} | self._report.calendar.dated(time)
            yield when | {"mean": mean, "median": median, "at_confidence": upper}

    def to_dict(self) -> dict[str, Any]:
        cases, parts = self._levels.lives.shape
        dated = self._report.calendar.dated
        return {
            "unknown": self.unknown,
            "varying": self.varying,
            "gamma": self.gamma,
            "confidence": self.confidence,
            "survived": self._report.survived,
            "gamma_life": self.gamma_life.to_dict() | dated(self.gamma_life.value),
            "median_gamma_life": self.gamma_life_at(0.5).to_dict(),
            "failure_probability": list(self._at_the_times()),
            "case_count": cases,
            "samples": parts,
        } | in_json(self.notices)

    def tables(self) -> list[Table]:
        now, sure = self._report.survived, f"{100 * self.confidence:.10g} %"
        given = f", given {now:,.0f} h survived" if now else ""
        lives = {
            f"with a confidence of {sure}": self.gamma_life,
            "as likely as not": self.gamma_life_at(0.5),
        }
        tables = [
            Table(
                f"The life from new that {self.gamma:.10g} % survive{given}",
                ("at least", "hours", "low", "high"),
                [(name, *rounded(*life.figures)) for name, life in lives.items()],
            ),
            Table(
                f"Failure probability over the cases{given}",
                (
                    "by hours",
                    *self._report.calendar.dated(0),
                    "mean",
                    "median",
                    f"{sure} are below",
                ),
                [tuple(row.values()) for row in self._at_the_times()],
            ),
            Table(
                "{:,} cases of what is unknown, with {:,} parts in each".format(
                    *self._levels.lives.shape
                ),
                ("inputs", "names"),
                [("unknown", ", ".join(self.unknown)), ("varying", ", ".join(self.varying))],
            ),
        ]
        return [table for table in tables if table.rows]


def confidence_band(
    model: Model,
    unknown: Sequence[str],
    samples: int = 1024,
    *,
    cases: int = 1024,
    gamma: float = 95,
    confidence: float = 0.95,
    seed: int = 0,
    horizon: float | None = None,
    solver: Solver | None = None,
    report: Report | None = None,
    inspections: Sequence[Inspection] = (),
) -> ConfidenceBand:
    """A band of curves of failure, and the life that `gamma` percent reach at a `confidence`.

    Arguments:
        model: The part, or a model of your own.
        unknown: Dotted names of the random inputs that have one true value, which more data would
            settle.
        samples: The parts in each case, which draw the other inputs.
        cases: How often the unknown inputs are drawn.
        gamma: The percentage of parts that reach the life.
        confidence: The share of the cases whose γ-life is longer than the answer.
        seed: That of the random numbers.
        horizon: The hours at which a survivor is censored.
        solver: The accuracy of each life.
        report: It gives any hours survived, and the times at which to show the band.
        inspections: Readings, which every figure then allows for.

    Example:
        >>> bar = mcd.Bar(material=mcd.steel("P91"), stress=mcd.Normal(90, 3), temperature=600)
        >>> band = mcd.confidence_band(bar, ["material"], 256, cases=256, confidence=0.9)
        >>> band.gamma_life.value < band.gamma_life_at(0.5).value
        True
    """
    if inspections:
        raise InputError("inspections: a band cannot allow for readings. `run` and `simulate` do")
    model, report = lean(model), report or Report()
    with located("unknown"):
        outer, inner = split_by_name(model, [unknown] if isinstance(unknown, str) else unknown)
        if not (outer and inner):
            raise InputError(
                f"must be some of the random inputs, and not all: {', '.join(outer + inner)}"
            )
    share, tail = require_gamma(gamma), 1 - require_between("confidence", confidence, 0, 1)
    cases = require_count("cases", cases, max(REPLICATES, _needed_for(tail)), OUTPUT_VALUES)
    samples = require_count("samples", samples, _needed_for(share), OUTPUT_VALUES // cases)
    sampling = Sampling(seed=seed).but(horizon=horizon)
    plan, nominal = make_plan(model, solver, sampling.horizon, samples=cases * samples)
    rows = rows_of(plan.model, outer)
    levels = TwoLevels.sampled(plan, rows, cases, samples, sampling.seed, report.survived)
    if not levels.weights.any():
        raise InputError("no sample is valid and outlasts the hours survived. See what `run` says")
    median = float(nominal.life) if nominal.status == Status.FAILED else None
    reach = min(levels.percentile(levels.lives_at(share), 0.5), plan.horizon)
    timed = [*model_notices(plan.model), *future_notices(plan.future)]
    notices = [
        *plan.notices,
        *guesses_in(model, report.survived),
        *reached_by(max(reach, *report.times, 0), timed),
        *review(operation_of(model, plan), median, float(np.nan_to_num(nominal.life))),
        *_of_samples(levels, share),
        *material_notices(material_note(model)),
    ]
    settings = outer, inner, gamma, confidence, notices
    band = ConfidenceBand(*settings, levels, report, plan.horizon, plan.error)
    for life in (band.gamma_life, band.gamma_life_at(0.5)):
        if life.value is None:
            notices.append(warning("gamma-life", f"A γ-life has no value. {life.note}"))
            break
    return band


def _needed_for(share: float) -> int:
    return math.ceil(round(_FEWEST_BEYOND / min(share, 1 - share), 6))


def _of_samples(levels: TwoLevels, share: float) -> Iterator[Notice]:
    total, lost = levels.lives.size, "They are left out of their cases."
    if invalid := levels.statuses[Status.INVALID]:
        yield warning("invalid-samples", f"{invalid:,} of {total:,} samples are invalid. {lost}")
    if unsolved := levels.statuses[Status.UNSOLVED]:
        yield warning("unsolved-samples", f"{unsolved:,} of {total:,} samples are unsolved. {lost}")
    if levels.percentile(levels.counts, 0.1) < _needed_for(share) / 2:
        text = "In many cases few samples outlast the hours survived, so the band is too wide."
        yield warning("few-effective-samples", f"{text} Use more samples.")
