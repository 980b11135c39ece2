"""The notices of many rows, in a few lines."""

from collections.abc import Iterator, Mapping, Sequence

from mcdurability.core.notices import Notice, alike, opened, warning

_ROWS_LISTED = 12
# The names of rows, by their numbers. Without them, a row goes by its number.
Names = Mapping[int, str] | None


def rows_named(lines: Sequence[int], names: Names = None) -> str:
    first, rest = lines[:_ROWS_LISTED], len(lines) - _ROWS_LISTED
    if names:
        named = ", ".join(names[line] for line in first)
    else:
        named = f"Row{'s' * (len(lines) > 1)} {', '.join(map(str, first))}"
    return f"{named} and {rest:,} more" if rest > 0 else named


def grouped(
    notices: Mapping[int, Sequence[Notice]], total: int, names: Names = None
) -> Iterator[Notice]:
    """Those that differ only in their numbers are given once, with the first row's numbers."""
    for by_line in alike(notices):
        first, said = next(iter(by_line.items()))
        who = "Every row" if len(by_line) == total > 1 else rows_named(list(by_line), names)
        is_same = all(own == said for own in by_line.values())
        whose = names[first] if names else f"row {first}"
        example = "" if is_same else f", here with the figures of {whose}"
        yield from (opened(f"{who}{example}: ", notice) for notice in said)


def of_errors(errors: Mapping[int, str], total: int, names: Names = None) -> Iterator[Notice]:
    said = {line: [warning("row-error", text)] for line, text in errors.items()}
    return grouped(said, total, names)
