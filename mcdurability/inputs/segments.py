"""The segments into which the fields along a pipe cut it."""

from collections.abc import Iterator

from mcdurability.core import size_limits
from mcdurability.core.dotted import entries
from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice, warning
from mcdurability.core.parameters import AbstractDeclared
from mcdurability.core.words import amount
from mcdurability.inputs.field import AxialField
from mcdurability.inputs.random import is_random


def axial_fields(model: AbstractDeclared) -> dict[str, AxialField]:
    return {name: x for name, x, _ in entries(model, is_random) if isinstance(x, AxialField)}


def segment_count(model: AbstractDeclared) -> int:
    """One for all of its fields, or 0 if it has none."""
    found = axial_fields(model)
    given = {int(x.segments) for x in found.values() if x.segments}
    if len({x.span for x in found.values()}) > 1 or len(given) > 1:
        raise InputError(f"{' and '.join(found)} lie along one pipe: give one span and segments")
    needed = max((x.segments_needed for x in found.values()), default=0)
    return given.pop() if given else min(needed, size_limits.FIELD_TERMS)


def segment_notices(model: AbstractDeclared) -> Iterator[Notice]:
    """The `model` is the user's own, which still tells whether the count was given."""
    if not (found := axial_fields(model)):
        return
    count, (name, field) = segment_count(model), next(iter(found.items()))
    length = amount(field.span / count, unit="mm", form=",.4g")
    words = (
        f"The pipe is taken as {count:,} uniform segments of ",
        length,
        ", and fails at its weakest.",
    )
    if any(x.segments for x in found.values()) or count >= max(
        x.segments_needed for x in found.values()
    ):
        yield Notice("segments", "assumption", words, (name,))
    else:
        advice = (
            " The field changes within a segment, so the life is too long unless shorter weak "
            "spots do no harm. If so, say that by giving segments."
        )
        yield warning("coarse-field", *words, advice, keys=[name])
