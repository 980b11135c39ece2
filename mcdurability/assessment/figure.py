"""What every figure of an assessment offers to the outputs."""

import abc
from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple, Self

from mcdurability.core.notices import Notice
from mcdurability.core.table import Table
from mcdurability.estimates.run import Run

Cell = float | str | None


class Finding(NamedTuple):
    """A figure in words, for the top of a report. A call to act is never hidden."""

    topic: str
    headline: str
    detail: str
    calls_to_act: bool = False


class Figure(abc.ABC):
    """One answer of a run. A subclass is a frozen dataclass, which holds its numbers."""

    # As notices and the lists `unsettled` and `withheld` have it.
    name: ClassVar[str]
    # Outputs show the lowest first.
    place: ClassVar[int]
    # Whether it says how the answer was found, and is no answer itself.
    is_method: ClassVar[bool] = False
    # Whether its numbers are themselves a verdict, so that they go as soon as it is unsettled.
    is_verdict: ClassVar[bool] = False

    @classmethod
    def of(cls, run: Run) -> Self | None:
        """None if this run has no such figure, or if it needs more than a run."""
        return None

    @abc.abstractmethod
    def json(self) -> dict[str, Any]:
        """The keys that it adds to the result."""

    def tables(self, units: str) -> list[Table]:
        return []

    def columns(self) -> dict[str, Cell]:
        """Its cells in a register's spreadsheet."""
        return {}

    def finding(self) -> Finding | None:
        return None

    def notices(self) -> Iterable[Notice]:
        return ()

    def until(self, time: float) -> Self:
        """The figure without those of its numbers that depend on the service after this time."""
        return self
