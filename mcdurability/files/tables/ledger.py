"""What became of each column of a table. One that no reader uses is named in a notice."""

from collections.abc import Iterator, Mapping, Sequence

from mcdurability.core.notices import Notice, note, warning
from mcdurability.files.tables.looks import RATE, STATUS, by_words, looks_like
from mcdurability.files.tables.titles import Column

# One column of these in use does not make a second harmless.
_ALWAYS_MATTER = (STATUS, RATE)
# A notice stays short. Its `keys` have all the titles.
_MOST_LISTED = 8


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
        self._excused: dict[int, str] = {}
        self._advice: dict[int, str] = {}
        # What the columns in use hold. A wide export has many more temperatures than one.
        self._supplied: set[str | None] = set()

    def use(self, columns: Mapping[str, Column]) -> None:
        """These reach the model, each as the input that it is listed under."""
        self._used |= {column.place for column in columns.values()}
        self._supplied |= {by_words(role) for role in columns}

    def doubt(self, column: Column, advice: str) -> None:
        """It looks as if it should be used. The warning ends with this sentence."""
        self._advice[column.place] = advice

    def excuse(self, column: Column, reason: str = "") -> None:
        """It is harmless, whatever its title looks like. A `reason` gives it a note of its own."""
        self._excused[column.place] = reason

    def unused(self) -> list[Column]:
        return [column for column in self._columns if column.place not in self._used]

    def unjudged(self) -> list[Column]:
        """Those that are not used, doubted or excused."""
        judged = self._advice.keys() | self._excused.keys()
        return [column for column in self.unused() if column.place not in judged]

    def _verdict(self, column: Column) -> tuple[bool, str]:
        """Whether it is cause for a warning, and the sentence that says why or why not."""
        if column.place in self._advice:
            return True, self._advice[column.place]
        if column.place in self._excused:
            return False, self._excused[column.place]
        # A unit alone cannot tell a pressure from a strength, so that is left to the reader.
        what = RATE if looks_like(column) == RATE else by_words(column.title)
        if what is None or (what in self._supplied and what not in _ALWAYS_MATTER):
            return False, ""
        if what == STATUS:
            return True, "That looks like a status, but every row counts alike, whatever it says."
        return True, f"That looks like {what}, so check that the answer does not depend on it."

    def notices(self, empty: set[int]) -> Iterator[Notice]:
        """One for each concern, and a note of the rest. The `empty` places hold nothing to lose."""
        by_verdict: dict[tuple[bool, str], list[Column]] = {}
        for column in self.unused():
            if column.place not in empty:
                by_verdict.setdefault(self._verdict(column), []).append(column)
        for (is_doubted, why), columns in by_verdict.items():
            noun, verb = ("column", "is") if len(columns) == 1 else ("columns", "are")
            text = f"The {noun} {_listed(columns)} of {self._subject} {verb} not used. {why}"
            if is_doubted:
                yield warning("unused-column", text, keys=map(_title, columns))
            else:
                yield note("unused-columns", text.rstrip(), keys=map(_title, columns))
