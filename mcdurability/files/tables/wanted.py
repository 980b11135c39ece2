"""What a reader looks for in a table."""

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from mcdurability.core.errors import InputError
from mcdurability.files.tables.titles import Column, key


class Wanted(NamedTuple):
    """`is_known` takes the key of a title. `labels` are the known columns that hold names."""

    is_known: Callable[[str], bool]
    description: str
    labels: Collection[str] = ()
    # Whether last rows such as "mean" and "max" sum up the others. Cases may well have such names.
    has_statistics: bool = True
    # Takes the line of a row with more cells than titles, and its error, so that reading goes on.
    on_overfull: Callable[[int, InputError], object] | None = None
    # What a notice calls the table.
    subject: str = "the table"
    # Takes the key of a title, and tells a numbered one such as reading_2.
    is_in_series: Callable[[str], bool] = lambda _: False

    @classmethod
    def named(cls, names: Iterable[str], description: str, labels: Iterable[str] = ()) -> "Wanted":
        return cls(set(map(key, names)).__contains__, description, set(map(key, labels)))

    def knows(self, column: Column) -> bool:
        names = (column.name, key(column.title))
        return any(self.is_known(name) or self.is_in_series(name) for name in names)

    def is_measured(self, column: Column) -> bool:
        """Whether it is in use, and holds numbers or dates."""
        is_label = column.name in self.labels or key(column.title) in self.labels
        return self.knows(column) and not is_label
