"""The one figure by which locations are ranked."""

import dataclasses
from typing import Any, Self

from mcdurability.assessment.figure import Cell, Figure
from mcdurability.assessment.wording import with_interval
from mcdurability.core.estimate import Estimate
from mcdurability.estimates.bank import SampledBank
from mcdurability.estimates.fleet.informed import FirstOfMany
from mcdurability.estimates.run import Run
from mcdurability.estimates.updating.decision import BELOW_THE_LIMIT

# A count of this many has a relative error of under a quarter, and the time that it takes has less.
ENOUGH_FAILURES = 20
# Where the survivors are too few to give even the time until this share fails, there is no risk.
_LARGEST_SHARE = 0.1


def rule(has_consequences: bool, has_limits: bool, has_banks: bool) -> str:
    weighted = ", times the consequence" if has_consequences else ""
    of_banks = " A bank's is that of a failure of any of its tubes." if has_banks else ""
    sharper = (
        " With an annual limit, far smaller probabilities are known, and count as they are down to "
        f"1/{BELOW_THE_LIMIT} of the limit divided by those years."
    )
    return (
        f"Risk is the probability of failure in the next year, given the hours served{weighted}."
        f"{of_banks} Where fewer than about {ENOUGH_FAILURES} samples fail in that year, the "
        "probability is the yearly mean over the years that so many take to fail."
        f"{sharper * has_limits} A row "
        "that is not settled, or whose hours served nearly no sample outlasts, has no risk and "
        "comes first. Ties go to the shorter remaining life."
    )


def _look_ahead(run: Run, samples: int) -> tuple[float, float] | None:
    """The least share of failures that the samples can time well, and the years that it takes."""
    share = min(ENOUGH_FAILURES / samples, _LARGEST_SHARE)
    while True:
        life = run.gamma_life(100 * (1 - share))
        # If too few fail before the horizon, `low` is a time that this share surely lasts.
        if (hours := life.low if life.value is None else life.value) is not None:
            return share, (hours - run.report.survived) / run.report.year
        if share == _LARGEST_SHARE:
            return None
        # The hours served or the inspections have left fewer samples that count.
        share = min(2 * share, _LARGEST_SHARE)


def _next_year(run: Run) -> Estimate:
    if years := run.decision().get("annual_failure_probability"):
        return Estimate(*(years[0][side] for side in ("value", "low", "high")))
    return run.failure_probability(run.report.survived + run.report.year)


@dataclasses.dataclass(frozen=True)
class Risk(Figure):
    """The yearly `probability` that counts for the risk, and the `years` ahead that it rests on.

    Most sound parts have no sampled failure in the next year, or a few by chance. A longer look
    ahead gives a figure that is well known, and that meets the next year's as failures grow common.
    """

    name, place, is_verdict = "risk", 0, True

    now: float
    # The hours of a calendar year.
    year: float
    next_year: Estimate
    probability: float | None = None
    years: float | None = None

    @classmethod
    def of_run(cls, run: Run, samples: int) -> Self:
        now, year = run.report.survived, run.report.year
        chance, ahead = _next_year(run), _look_ahead(run, samples)
        if chance.value is None or ahead is None:
            return cls(now, year, chance)
        (share, years), limit = ahead, run.report.annual_limit
        if limit is not None:
            share = min(share, limit / BELOW_THE_LIMIT)
        if years <= 1 or (limit is not None and chance.value >= share / years):
            return cls(now, year, chance, chance.value, 1.0)
        return cls(now, year, chance, share / years, years)

    @classmethod
    def of_member(cls, bank: SampledBank, samples: int) -> Self:
        """That of a bank is for a failure of any of its tubes."""
        if not isinstance(first := bank.first, FirstOfMany):
            return cls.of_run(first, samples)
        one = cls.of_run(first.tube, samples)
        probability = one.probability and first.of_any(one.probability)
        return dataclasses.replace(
            one, next_year=one.next_year.map(first.of_any), probability=probability
        )

    def until(self, time: float) -> Self:
        years_known = (time - self.now) / self.year
        if self.years is not None and self.years <= years_known:
            return self
        return type(self)(self.now, self.year, self.next_year.given_if(years_known >= 1))

    def json(self) -> dict[str, Any]:
        return {
            "next_year_failure_probability": self.next_year.to_dict(),
            self.name: {"probability": self.probability, "years": self.years},
        }

    def columns(self) -> dict[str, Cell]:
        chance = with_interval("next_year_failure_probability", self.next_year)
        return {"risk_years": self.years, "survived": self.now} | chance
