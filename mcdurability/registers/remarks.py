"""The warnings of many rows, in a few lines."""

from collections.abc import Iterator, Mapping, Sequence

from mcdurability.core.warning_kinds import by_kind

_ROWS_LISTED = 12


def rows_named(lines: Sequence[int]) -> str:
    listed, rest = ", ".join(map(str, lines[:_ROWS_LISTED])), len(lines) - _ROWS_LISTED
    return f"Row{'s' * (len(lines) > 1)} {listed}" + f" and {rest:,} more" * (rest > 0)


def grouped(texts: Mapping[int, Sequence[str]], total: int) -> Iterator[str]:
    """Texts that differ only in their numbers are given once, with the first row's numbers."""
    for by_line in by_kind(texts):
        first, said = next(iter(by_line.items()))
        who = "Every row" if len(by_line) == total > 1 else rows_named(list(by_line))
        is_same = all(own == said for own in by_line.values())
        example = "" if is_same else f", here with the figures of row {first}"
        yield from (f"{who}{example}: {text}" for text in said)
