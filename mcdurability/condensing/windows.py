"""Where to cut a record.

If every probe's harm kept in step through a window, the order of its rows would not matter. So each
cut goes where they are furthest out of step: at a change of regime, or beside an excursion.
"""

import numpy as np

from mcdurability.inputs.clock import Clock

# Where a window is tested. The golden ratio keeps the places from falling in step with a cycle.
_PLACES = np.sort(np.arange(1, 33) * (5**0.5 - 1) / 2 % 1)
# Cuts near the middle are preferred, or a steady cycle would be peeled off one turn at a time.
_CENTRALITY = (4 * _PLACES * (1 - _PLACES)) ** 0.5
# A window this orderly is exact, but for rounding.
_ORDERLY = 1e-10
# The first window is this share of a young age. But no more than so many doublings lead to the end,
# since a shorter window would be lost in the rounding of the time.
_FIRST_SHARE, _MOST_DOUBLINGS = 1 / 4, 48


def cut(
    clock: Clock, weights: np.ndarray, young: float, reach: float, count: int, kept: list[float]
) -> np.ndarray:
    """The edges of at most `count` windows from 0 to `reach`, with those that are `kept`.

    The clock's first hand is the one that the solver's time follows, and `weights` says how much
    each hand matters. Few parts fail before the age `young`.
    """
    edges = np.union1d(_doubling(clock, young, reach), np.minimum(kept, reach))
    disorder, cuts = _examine(clock, weights, young, edges[:-1], edges[1:])
    starts, ends = edges[:-1], edges[1:]
    while len(starts) < count and disorder.max() > _ORDERLY:
        worst = np.argsort(-disorder, kind="stable")[: count - len(starts)]
        worst = worst[disorder[worst] > disorder.max() / 2]
        halves = np.r_[starts[worst], cuts[worst]], np.r_[cuts[worst], ends[worst]]
        found = (*halves, *_examine(clock, weights, young, *halves))
        starts, ends, disorder, cuts = (
            np.r_[np.delete(old, worst), new]
            for old, new in zip((starts, ends, disorder, cuts), found, strict=True)
        )
    return np.r_[np.sort(starts), reach]


def _doubling(clock: Clock, young: float, reach: float) -> np.ndarray:
    """An error counts against the age of the part, so windows may grow with that."""
    first = max(min(young, reach) * _FIRST_SHARE, reach * 2.0**-_MOST_DOUBLINGS)
    ages = first * 2.0 ** np.arange(np.ceil(np.log2(reach / first)))
    return np.unique(np.r_[0, clock.joint.start_of(clock.joint.row_at(ages)), reach])


def _examine(
    clock: Clock, weights: np.ndarray, young: float, starts: np.ndarray, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each window's disorder, and the edge of a row at which to cut it."""
    places = starts[:, None] + (ends - starts)[:, None] * _PLACES
    before, after = clock.read(starts), clock.read(ends)
    gained, whole = clock.read(places) - before[..., None], after - before
    lifetime = np.maximum(clock.read(np.maximum(ends, young)), np.finfo(float).tiny)
    # In a window that does no harm, the solver's time is that of the calendar.
    harmful = whole[0, :, None] > 0
    progress = np.where(harmful, gained[0] / np.where(harmful, whole[0, :, None], 1), _PLACES)
    lags = np.abs(gained - progress * whole[..., None]) * (weights[:, None] / lifetime)[..., None]
    lag = lags.max(0)
    # A long window is also more likely to hold the end of a life.
    disorder = lag.max(1) * np.sqrt((whole / lifetime).max(0))

    joint = clock.joint
    worst = places[np.arange(len(places)), (lag * _CENTRALITY).argmax(1)]
    rows = joint.row_at(worst)
    sides = np.array([joint.start_of(rows), joint.start_of(rows + 1)])
    distance = np.where((starts < sides) & (sides < ends), np.abs(sides - worst), np.inf)
    cuts = sides[distance.argmin(0), np.arange(len(rows))]
    return np.where(np.isfinite(distance.min(0)), disorder, 0.0), cuts
