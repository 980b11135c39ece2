"""The notices of many rows, in a few lines."""

from collections.abc import Iterator, Mapping, Sequence

from mcdurability.core.notices import Notice, alike, opened, warning

_ROWS_LISTED = 12


def rows_named(lines: Sequence[int]) -> str:
    listed, rest = ", ".join(map(str, lines[:_ROWS_LISTED])), len(lines) - _ROWS_LISTED
    named = f"Rows {listed}" if len(lines) > 1 else f"Row {listed}"
    return f"{named} and {rest:,} more" if rest > 0 else named


def grouped(notices: Mapping[int, Sequence[Notice]], total: int) -> Iterator[Notice]:
    """Those that differ only in their numbers are given once, with the first row's numbers."""
    for by_line in alike(notices):
        first, said = next(iter(by_line.items()))
        who = "Every row" if len(by_line) == total > 1 else rows_named(list(by_line))
        is_same = all(own == said for own in by_line.values())
        example = "" if is_same else f", here with the figures of row {first}"
        yield from (opened(f"{who}{example}: ", notice) for notice in said)


def of_errors(errors: Mapping[int, str], total: int) -> Iterator[Notice]:
    return grouped({line: [warning("row-error", text)] for line, text in errors.items()}, total)
