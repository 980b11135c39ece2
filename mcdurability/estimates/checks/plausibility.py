"""What the review of the study found, and what its material rests on."""

from collections.abc import Iterator

from mcdurability.core.notices import Notice, warning
from mcdurability.core.words import from_prose
from mcdurability.estimates.run import Run
from mcdurability.planning.future import future_notices
from mcdurability.plausibility.material import material_notices


def check(run: Run) -> Iterator[Notice]:
    yield from material_notices(run.record.material)
    if run.record.cautions is not None:
        # After an unusual last row, it is that row which makes a life long.
        has_odd_future = bool(future_notices(run.record.future))
        yield from (
            x for x in run.record.cautions if not (has_odd_future and x.code == "long-life")
        )

        return
    # A folder of release 0.1.0 has no review. Its parts count the samples that raised each caution.
    for text, count in sorted(run.tally.cautions.items()):
        share = f"In {100 * count / run.tally.total:.3g} % of the samples, "
        yield warning("stored", share, *from_prose(text), ".")
