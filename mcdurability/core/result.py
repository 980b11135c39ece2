"""What every result offers, in a terminal, in Jupyter and as plain data."""

import abc
import html
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from mcdurability.core.notices import Notice, texts_of_warnings
from mcdurability.core.table import Table, shown
from mcdurability.core.units import SI

if TYPE_CHECKING:
    import pandas as pd


def if_any(**parts: Any) -> dict[str, Any]:
    """For keys of a result that are absent when there is nothing to say."""
    return {name: part for name, part in parts.items() if part}


def remark(notice: Notice, units: str = SI) -> str:
    """A notice as a line to print."""
    return f"{'Warning' if notice.kind == 'warning' else 'Note'}: {shown(notice.text_in(units))}"


class AbstractResult(abc.ABC):
    """A result that prints as tables, and converts to pandas and to plain data."""

    if TYPE_CHECKING:
        # A subclass has it as a field or as a property.
        @property
        def notices(self) -> Sequence[Notice]: ...

    @property
    def warnings(self) -> Sequence[str]:
        """The texts of those `notices` that are warnings."""
        return texts_of_warnings(self.notices)

    @property
    def _units(self) -> str:
        """Those in which it prints."""
        return SI

    @abc.abstractmethod
    def tables(self) -> list[Table]:
        """The main table comes first."""

    @abc.abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. It has the keys `notices` and `warnings`."""

    def to_pandas(self) -> "pd.DataFrame":
        import pandas as pd

        table = self.tables()[0]
        return pd.DataFrame(list(table.rows), columns=list(table.columns))

    def _remarks(self) -> list[str]:
        in_order = sorted(self.notices, key=lambda notice: notice.kind == "warning")
        return [remark(notice, self._units) for notice in in_order]

    def __repr__(self) -> str:
        return "\n\n".join([*(table.text() for table in self.tables()), *self._remarks()])

    def _repr_html_(self) -> str:
        remarks = (f"<p>{html.escape(line)}</p>" for line in self._remarks())
        return "".join([*(table.html() for table in self.tables()), *remarks])
