"""Samples that have no life: those that are not physical, and those that were not solved."""

from collections.abc import Iterator

from mcdurability.core.notices import Notice, warning
from mcdurability.estimates.run import Run


def check(run: Run) -> Iterator[Notice]:
    def samples(count: int) -> str:
        return f"{count:,} samples ({100 * count / run.tally.total:.3g} %)"

    for reason, count in sorted(run.invalid_that_count.items()):
        key = reason.split()[0]
        advice = "Use a lognormal distribution, or truncate it with low and high"
        if key in run.record.fields:
            advice = "Use a lognormal field, which stays positive"
        text = f"{samples(count)} are invalid and left out: {reason}. {advice}."
        yield warning("invalid-samples", text, keys=[key])
    if count := run.empirical.unsolved:
        widened = "Each interval is widened to cover whatever their lives may be."
        yield warning("unsolved-samples", f"{samples(count)} are unsolved. {widened}")
