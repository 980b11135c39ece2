"""The one figure by which locations are ranked."""

from typing import Any

from mcdurability.display.summary import leading_life
from mcdurability.display.table import HOURS_PER_YEAR
from mcdurability.estimates.distribution import LifeDistribution
from mcdurability.estimates.updating.decision import BELOW_THE_LIMIT

# A count of this many has a relative error of under a quarter, and the time that it takes has less.
ENOUGH_FAILURES = 20
# Where the survivors are too few to give even the time until this share fails, there is no risk.
_LARGEST_SHARE = 0.1


def rule(has_consequences: bool, has_limits: bool) -> str:
    weighted = ", times the consequence" * has_consequences
    sharper = (
        " With an annual limit, far smaller probabilities are known, and count as they are down to "
        f"1/{BELOW_THE_LIMIT} of the limit divided by those years."
    )
    return (
        f"Risk is the probability of failure in the next year, given the hours served{weighted}. "
        f"Where fewer than about {ENOUGH_FAILURES} samples fail in that year, the probability is "
        f"the yearly mean over the years that so many take to fail.{sharper * has_limits} A row "
        "whose hours served nearly no sample outlasts comes first, and ties go to the shorter "
        "remaining life."
    )


def next_year(lives: LifeDistribution, summary: dict[str, Any]) -> dict[str, float | None]:
    if years := summary.get("annual_failure_probability"):
        return {name: years[0][name] for name in ("value", "low", "high")}
    return lives.failure_probability(lives.report.survived + HOURS_PER_YEAR).to_dict()


def _look_ahead(lives: LifeDistribution, samples: int) -> tuple[float, float] | None:
    """The least share of failures that the samples can time well, and the years that it takes."""
    share = min(ENOUGH_FAILURES / samples, _LARGEST_SHARE)
    while True:
        life = lives.gamma_life(100 * (1 - share))
        # If too few fail before the horizon, `low` is a time that this share surely lasts.
        if (hours := life.low if life.value is None else life.value) is not None:
            return share, (hours - lives.report.survived) / HOURS_PER_YEAR
        if share == _LARGEST_SHARE:
            return None
        # The hours served or the inspections have left fewer samples that count.
        share = min(2 * share, _LARGEST_SHARE)


def yearly_probability(
    lives: LifeDistribution, in_next_year: float | None, samples: int
) -> dict[str, float | None]:
    """The `probability` that counts for the risk, and the `years` ahead that it rests on.

    Most sound parts have no sampled failure in the next year, or a few by chance. A longer look
    ahead gives a figure that is well known, and that meets the next year's as failures grow common.
    """
    ahead = _look_ahead(lives, samples)
    if in_next_year is None or ahead is None:
        return {"probability": None, "years": None}
    (share, years), limit = ahead, lives.report.annual_limit
    if limit is not None:
        share = min(share, limit / BELOW_THE_LIMIT)
    if years <= 1 or (limit is not None and in_next_year >= share / years):
        return {"probability": in_next_year, "years": 1.0}
    return {"probability": share / years, "years": years}


def urgency(case: dict[str, Any]) -> tuple[float, float]:
    """The most worrying case sorts first."""
    risk, life = case["risk"]["value"], leading_life(case)
    return -float("inf" if risk is None else risk), life["value"] or life["low"] or 0.0
