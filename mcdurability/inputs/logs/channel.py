"""Where a load is in a file, and which of its cells count."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from mcdurability.core.errors import InputError, require_choice
from mcdurability.core.parameters import Value, is_number

COMBINATIONS = ("max", "min", "mean")


class Quality(NamedTuple):
    """One column for all of a channel's columns, or one for each."""

    titles: list[str]
    good: list[str]


@dataclasses.dataclass(frozen=True)
class Channel:
    """Where a load is in a record's file, and which of its cells count.

    Arguments:
        column: The title of its column.
        unit: That of the cells, if the title gives none.
        offset: Added to every value, in MPa or K. It may be a distribution.
        factor: Multiplies every value. It may be a distribution.
        before: Its value until the first row, if that is late.
        columns: The titles of several gauges, in place of `column`.
        combine: What is taken of those, such as "max".
        where: The rows that are its own, as in `{"Tag": "TI4711"}`.
        quality: The cells that are good, as in `{"column": "Status", "good": [192]}`.
        valid: The least and the greatest value that count.

    Example:
        >>> channels = {"temperature": mcd.Channel("TI101.PV", "degF", valid=(100, 1300))}
    """

    column: str | None = None
    unit: str | None = None
    offset: Value = 0.0
    factor: Value = 1.0
    before: float | None = None
    _: dataclasses.KW_ONLY
    columns: Sequence[str] | None = None
    combine: str | None = None
    where: Mapping[str, Any] | None = None
    quality: Mapping[str, Any] | None = None
    valid: Sequence[float | str] | None = None

    def __post_init__(self) -> None:
        if self.column is not None and self.columns is not None:
            raise InputError("columns: takes the place of column. Keep one")
        self._check_combination()
        if (quality := self.qualities) and len(quality.titles) not in (1, len(self.titles)):
            raise InputError("quality.columns: must name one for each of the load's columns")
        if self.valid is not None and not _is_a_range(self.valid):
            raise InputError('valid: must be a lowest and a highest value, as in ["100 degC", 700]')

    def _check_combination(self) -> None:
        signals = max(len(self.titles), 1) * len(self.selections)
        if self.combine is not None:
            require_choice("combine", self.combine, COMBINATIONS)
            if signals == 1:
                raise InputError("combine: needs several columns, or a list of tags in where")
        elif signals > 1:
            raise InputError('combine: is missing. For the hottest of several, give "max"')

    def corrected(self, value: float) -> Value:
        """With the factor and the offset at their medians."""
        factor, offset = (x if is_number(x) else x.central() for x in (self.factor, self.offset))
        return factor * value + offset

    @property
    def titles(self) -> list[str]:
        if self.columns is None:
            return [self.column] if self.column else []
        return _titles("columns", self.columns)

    @property
    def selections(self) -> list[dict[str, str]]:
        """For each tag, the text that its rows have in some columns. With no `where`, all rows."""
        if self.where is None:
            return [{}]
        if not isinstance(self.where, Mapping) or not self.where:
            raise InputError('where: must give a column and its text, as in { Tag = "TI4711" }')
        found: list[dict[str, str]] = [{}]
        for title, raw in self.where.items():
            found = [each | {title: x} for each in found for x in _texts(f"where.{title}", raw)]
        return found

    @property
    def qualities(self) -> Quality | None:
        if self.quality is None:
            return None
        keys = set(self.quality) if isinstance(self.quality, Mapping) else set()
        if keys not in ({"column", "good"}, {"columns", "good"}):
            raise InputError(
                'quality: must give its column and the good codes, as in { column = "Status", '
                "good = [192] }"
            )
        titles = self.quality.get("columns", [self.quality.get("column")])
        return Quality(
            _titles("quality.column", titles), _texts("quality.good", self.quality["good"])
        )

    @property
    def other_titles(self) -> list[str]:
        """Those of the columns that choose its cells."""
        return [*(self.where or ()), *(self.qualities.titles if self.qualities else ())]

    @property
    def is_spoken_of(self) -> bool:
        return dataclasses.replace(self, before=None) != Channel()


def _titles(name: str, raw: Any) -> list[str]:
    if not (isinstance(raw, list | tuple) and raw and all(isinstance(x, str) and x for x in raw)):
        raise InputError(f"{name}: must hold the titles of columns, each in quotation marks")
    return list(raw)


def _texts(name: str, raw: Any) -> list[str]:
    items = raw if isinstance(raw, list | tuple | set) else [raw]
    if not items or not all(isinstance(x, str | int | float) for x in items):
        raise InputError(f"{name}: must be a word or a number, or a list of them")
    return list(map(str, items))


def _is_a_range(raw: Any) -> bool:
    is_a_pair = isinstance(raw, list | tuple) and len(raw) == 2
    return is_a_pair and all(isinstance(end, str) or is_number(end) for end in raw)
