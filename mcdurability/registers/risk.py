"""The one figure by which locations are ranked."""

from typing import Any

from mcdurability.display.table import HOURS_PER_YEAR
from mcdurability.estimates.distribution import LifeDistribution

# A count of this many has a relative error of under a quarter, and the time that it takes has less.
ENOUGH_FAILURES = 20
# Where the survivors are too few to give even the time until this share fails, there is no risk.
_LARGEST_SHARE = 0.1

RULE = (
    "Risk is the probability of failure in the next year, given the hours served{weighted}. "
    f"Where fewer than about {ENOUGH_FAILURES} samples fail in that year, the probability is the "
    "yearly mean over the time that so many take to fail. A row whose hours served nearly no "
    "sample outlasts comes first, and ties go to the shorter remaining life."
)


def rule(has_consequences: bool) -> str:
    return RULE.format(weighted=", times the consequence" * has_consequences)


def next_year(lives: LifeDistribution, summary: dict[str, Any]) -> dict[str, float | None]:
    if years := summary.get("annual_failure_probability"):
        return {name: years[0][name] for name in ("value", "low", "high")}
    return lives.failure_probability(lives.report.survived + HOURS_PER_YEAR).to_dict()


def yearly_probability(
    lives: LifeDistribution, in_next_year: float | None, samples: int
) -> dict[str, float | None]:
    """The mean `probability` of failure in a year, over the next so many `years`.

    Most sound parts have no sampled failure in the next year, or a few by chance. A longer look
    ahead gives a figure that is well known, and that meets the next year's as failures grow common.
    """
    share = min(ENOUGH_FAILURES / samples, _LARGEST_SHARE)
    while in_next_year is not None:
        life = lives.gamma_life(100 * (1 - share))
        # If too few fail before the horizon, `low` is a time that this share surely lasts.
        if (hours := life.low if life.value is None else life.value) is not None:
            years = (hours - lives.report.survived) / HOURS_PER_YEAR
            probability = share / years if years > 1 else in_next_year
            return {"probability": probability, "years": max(years, 1.0)}
        if share == _LARGEST_SHARE:
            break
        # The hours served or the inspections have left fewer samples that count.
        share = min(2 * share, _LARGEST_SHARE)
    return {"probability": None, "years": None}


def leading_life(case: dict[str, Any]) -> dict[str, Any]:
    """The remaining γ-life that a report leads with, which is that nearest to 95 %."""
    lives = case.get("remaining_life", case)["gamma_life"]
    none = dict.fromkeys(("gamma", "value", "low", "high"))
    return min(lives, key=lambda life: abs(life["gamma"] - 95), default=none)


def urgency(case: dict[str, Any]) -> tuple[float, float]:
    """The most worrying case sorts first."""
    risk, life = case["risk"]["value"], leading_life(case)
    return -float("inf" if risk is None else risk), life["value"] or life["low"] or 0.0
