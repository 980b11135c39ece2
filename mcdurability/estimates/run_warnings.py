"""The warnings that a run's samples and record give."""

from collections.abc import Iterator

from mcdurability.core.estimate import Estimate
from mcdurability.estimates.tally import Tally
from mcdurability.planning.future import future_flags
from mcdurability.planning.settings import HORIZON
from mcdurability.runs.record import Record

# A part near its median life is no surprise, so a bare majority of failures is not enough.
_CONTRADICTED = 2 / 3
# The doubt in a fit of eight tests takes up to about this share of lives past the default horizon.
_STRAY_SURVIVORS = 0.05


def invalid(tally: Tally, record: Record) -> Iterator[str]:
    for reason, count in sorted(tally.invalid.items()):
        advice = "Use a lognormal distribution, or truncate it with low and high"
        if reason.split()[0] in record.fields:
            advice = "Use a lognormal field, which stays positive"
        yield (
            f"{count:,} samples ({100 * count / tally.total:.3g} %) are invalid and left out: "
            f"{reason}. {advice}."
        )


def unsolved(tally: Tally, count: int) -> Iterator[str]:
    if count:
        yield (
            f"{count:,} samples ({100 * count / tally.total:.3g} %) are unsolved. "
            "Each interval is widened to cover whatever their lives may be."
        )


def cautions(tally: Tally, record: Record) -> list[str]:
    if record.cautions is not None:
        return record.cautions
    # A folder of release 0.1.0 has no review. Its parts count the samples that raised each caution.
    counts = sorted(tally.cautions.items())
    return [f"In {100 * n / tally.total:.3g} % of the samples, {text}." for text, n in counts]


def of_mean(mean: Estimate, record: Record, counts: dict[str, int]) -> str:
    """A life whose log is Student's t has no mean, which the material's note already says."""
    if mean.value is None or not (record.material or {}).get("has_doubt"):
        return mean.note
    strays = _STRAY_SURVIVORS * counts["total"] if record.horizon >= HORIZON else 0
    return mean.note if counts["survived"] > strays else ""


def is_contradicted(survived: float, failed_before: float) -> bool:
    return bool(survived) and failed_before > _CONTRADICTED


def contradiction(survived: float, failed_before: float) -> Iterator[str]:
    if is_contradicted(survived, failed_before):
        yield (
            f"{100 * failed_before:.3g} % of the samples fail before the {survived:,.6g} h "
            "survived, which contradicts the model. Any figures come from the rest alone. "
            "Check the loads, the sizes and the material."
        )


def flags(record: Record, latest: float) -> Iterator[str]:
    for time, text in [*record.flags, *future_flags(record.future)]:
        if time <= latest:
            yield f"At {time:,.6g} h: {text}."
