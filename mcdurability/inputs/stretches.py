"""The stretches of a load's time line, and where the values of each come from."""

from typing import Literal, NamedTuple

Source = Literal[
    "constant",
    "first-row",
    "like-record",
    "record",
    "gap-held",
    "gap-shutdown",
    "repeat",
    "last-row",
    "future",
]


class Stretch(NamedTuple):
    """In hours from new."""

    start: float
    end: float
    source: Source


class Gaps(NamedTuple):
    """So many gaps of a record, of so many `hours` in all, which lie `within` one stretch."""

    within: Stretch
    number: int
    hours: float


class Layout(NamedTuple):
    """How the rows of a `History` were pieced together. With no `stretches`, all were recorded."""

    stretches: tuple[Stretch, ...] = ()
    gaps: tuple[Gaps, ...] = ()
    # A constant before the record was read by no instrument, so it takes no factor or offset.
    constant_until: float = 0.0
    # The rows before this hour come only once.
    repeats_from: float = 0.0
    # For a record with dates: that of hour 0, in hours since 1970.
    origin: float | None = None
    # Whether the user said when the future begins. If not, it was only put at the record's end.
    is_future_timed: bool = False
    # The two ends of every gap, of which `gaps` may give only a summary.
    unseen: tuple[tuple[float, float], ...] = ()
