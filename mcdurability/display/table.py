"""Results as readable tables, in a terminal and in Jupyter."""

import abc
import html
import math
import numbers
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from mcdurability.core.rounding import Rounded, rounded

if TYPE_CHECKING:
    import pandas as pd

HOURS_PER_YEAR = 8766.0
_SIDES = "value", "low", "high"
# Years are for planning. The hours beside them have any further digits.
_DIGITS_OF_YEARS = 3


def shown(value: Any) -> str:
    """A cell, to the digits that a reader can use."""
    if isinstance(value, Rounded):
        return value.text
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return "".join(c if c.isprintable() else " " for c in str(value))
    if isinstance(value, numbers.Integral) or 1000 <= abs(float(value)) < 1e10:
        return f"{float(value):,.0f}"
    return f"{float(value):.4g}"


def figures(estimate: dict[str, Any], origin: float = 0.0) -> list[Any]:
    """Its value and bounds as cells, rounded to what the interval supports."""
    return rounded(*(estimate[side] for side in _SIDES), origin=origin)


def counted_from(now: float, time: dict[str, Any]) -> dict[str, Any]:
    return {side: time[side] and time[side] - now for side in _SIDES}


def in_years(time: dict[str, Any]) -> list[Any]:
    years = (time[side] and time[side] / HOURS_PER_YEAR for side in _SIDES)
    return rounded(*years, most_digits=_DIGITS_OF_YEARS)


def shown_input(name: str) -> str:
    """Such as "inner pressure" for load.inner_pressure."""
    return name.partition(".")[2].replace("_", " ")


def shown_unit(unit: str) -> str:
    return unit.replace("degC", "°C").replace("um", "µm")


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def _is_text(self) -> list[bool]:
        return [any(isinstance(row[i], str) for row in self.rows) for i in range(len(self.columns))]

    def text(self) -> str:
        lines = [[shown(cell) for cell in row] for row in (self.columns, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        pads = [str.ljust if is_text else str.rjust for is_text in self._is_text()]
        body = (
            "  ".join(pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True))
            for line in lines
        )
        return "\n".join([shown(self.title), *(line.rstrip() for line in body)])

    def html(self) -> str:
        sides = ["left" if is_text else "right" for is_text in self._is_text()]

        def line(tag: str, row: Sequence[Any]) -> str:
            cells = (
                f'<{tag} style="text-align:{side}">{html.escape(shown(cell))}</{tag}>'
                for side, cell in zip(sides, row, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        rows = "".join(line("td", row) for row in self.rows)
        body = f"<thead>{line('th', self.columns)}</thead>{rows}"
        return f"<table><caption>{html.escape(self.title)}</caption>{body}</table>"


def if_any(**parts: Any) -> dict[str, Any]:
    """For keys of a result that are absent when there is nothing to say."""
    return {name: part for name, part in parts.items() if part}


def note_lines(document: dict[str, Any]) -> list[str]:
    notes = (document.get(name, {}).get("note") for name in ("material", "decision"))
    return [f"Note: {shown(note)}" for note in notes if note]


class AbstractResult(abc.ABC):
    """A result that prints as tables, and converts to pandas and to plain data."""

    @abc.abstractmethod
    def _tables(self) -> list[Table]:
        """The main table comes first."""

    @abc.abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. Its key `warnings` lists the warnings."""

    def to_pandas(self) -> "pd.DataFrame":
        import pandas as pd

        table = self._tables()[0]
        return pd.DataFrame(list(table.rows), columns=list(table.columns))

    def _remarks(self) -> list[str]:
        document = self.to_dict()
        return [*note_lines(document), *(f"Warning: {text}" for text in document["warnings"])]

    def __repr__(self) -> str:
        return "\n\n".join([*(table.text() for table in self._tables()), *self._remarks()])

    def _repr_html_(self) -> str:
        remarks = (f"<p>{html.escape(line)}</p>" for line in self._remarks())
        return "".join([*(table.html() for table in self._tables()), *remarks])
