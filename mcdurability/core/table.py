"""A table of results, and its cells to the digits that a reader can use."""

import html
import math
import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple

from mcdurability.core.rounding import Rounded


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


def shown_input(name: str) -> str:
    """Such as "inner pressure" for load.inner_pressure."""
    return name.partition(".")[2].replace("_", " ")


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
