"""A long record has few different days and times of day, so each is held and read only once."""

import itertools
import operator
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mcdurability.files.quantities import dates


class Distinct(NamedTuple):
    """A column's different texts, in the order that they appear, and `which` each row has."""

    texts: list[str]
    which: np.ndarray

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Distinct":
        places: dict[str, int] = defaultdict(itertools.count().__next__)
        which = np.fromiter(map(places.__getitem__, texts), int)
        return cls(list(places), which)

    def rows_with(self, text: str) -> list[int]:
        return np.flatnonzero(self.which == self.texts.index(text)).tolist()


def days_and_clocks(cells: list[str]) -> tuple[Distinct, Distinct]:
    """Most loggers pad their dates, and to cut every cell at one place is several times faster."""
    cut = len(dates.split(cells[0])[0])
    days, clocks = (
        Distinct.of(map(operator.itemgetter(part), cells))
        for part in (slice(cut), slice(cut, None))
    )
    if ":" not in "".join(days.texts) and all(map(re.compile(r"\d\d:|$").match, clocks.texts)):
        return days, clocks
    days = Distinct.of(dates.split(cell)[0] for cell in cells)
    return days, Distinct.of(dates.split(cell)[1] for cell in cells)
