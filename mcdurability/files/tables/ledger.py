"""What became of each column of a table. One that no reader uses is named in a notice."""

import re
from collections.abc import Iterator, Mapping, Sequence

from mcdurability.core.notices import Notice, note, warning
from mcdurability.files.quantities.unit_names import is_unit
from mcdurability.files.quantities.units import suits
from mcdurability.files.tables.titles import Column

_STATUS, _RATE = "a status", "a rate"
# The words of a title that tell what its column holds.
_WORDS = {
    _STATUS: {"status", "state", "quality", "flag", "valid", "validity", "outcome"},
    _RATE: {"corrosion", "thinning", "wastage", "erosion", "rate"},
    "a pressure": {"pressure", "press", "давление", "тиск"},
    "a temperature": {"temperature", "temp", "температура"},
    "a stress": {"stress"},
    "a wall": {"wall", "thickness"},
}
# A rate of one of these says nothing of the metal.
_OTHER_RATES = {"flow", "heat", "feed", "feedwater", "steam", "fuel", "firing", "ramp", "spray"}
# One column of these in use does not make a second harmless.
_ALWAYS_MATTER = (_STATUS, _RATE)
_MOST_LISTED = 12


def _looks_like(title: str, unit: str = "") -> str | None:
    words = set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold()))
    if words & _OTHER_RATES:
        words -= {"rate"}
    if is_unit(unit) and suits(unit, "mm/h"):
        return _RATE
    return next((what for what, own in _WORDS.items() if words & own), None)


def _title(column: Column) -> str:
    return column.title or f"column {column.place + 1}"


def _listed(columns: Sequence[Column]) -> str:
    rest = len(columns) - _MOST_LISTED
    titles = ", ".join(repr(_title(column)) for column in columns[:_MOST_LISTED])
    return f"{titles} and {rest:,} more" if rest > 0 else titles


class Ledger:
    """A reader says which columns it uses. It may also judge the others, or leave that to this."""

    def __init__(self, subject: str, columns: Sequence[Column]) -> None:
        self._subject, self._columns = subject, columns
        self._used: set[int] = set()
        self._excused: set[int] = set()
        self._advice: dict[int, str] = {}
        # What the columns in use hold. A wide export has many more temperatures than one.
        self._supplied: set[str | None] = set()

    def use(self, columns: Mapping[str, Column]) -> None:
        """These reach the model, each as the input that it is listed under."""
        self._used |= {column.place for column in columns.values()}
        self._supplied |= {_looks_like(role) for role in columns}

    def doubt(self, column: Column, advice: str) -> None:
        """It looks as if it should be used. The warning ends with this sentence."""
        self._advice[column.place] = advice

    def excuse(self, column: Column) -> None:
        """It is known to be harmless, whatever its title looks like."""
        self._excused.add(column.place)

    def unused(self) -> list[Column]:
        return [column for column in self._columns if column.place not in self._used]

    def _concern(self, column: Column) -> str | None:
        if column.place in self._advice:
            return self._advice[column.place]
        what = None if column.place in self._excused else _looks_like(column.title, column.unit)
        if what is None or (what in self._supplied and what not in _ALWAYS_MATTER):
            return None
        return f"That looks like {what}, so check that the answer does not depend on it."

    def notices(self, empty: set[int]) -> Iterator[Notice]:
        """One for each concern, and a note of the rest. The `empty` places hold nothing to lose."""
        by_concern: dict[str | None, list[Column]] = {}
        for column in self.unused():
            if column.place not in empty:
                by_concern.setdefault(self._concern(column), []).append(column)
        for concern, columns in by_concern.items():
            noun, verb = ("column", "is") if len(columns) == 1 else ("columns", "are")
            text = f"The {noun} {_listed(columns)} of {self._subject} {verb} not used."
            if concern is None:
                yield note("unused-columns", text, keys=map(_title, columns))
            else:
                yield warning("unused-column", f"{text} {concern}", keys=map(_title, columns))
