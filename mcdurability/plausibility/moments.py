"""Moments that stand for a whole life, however many rows its record has."""

from collections.abc import Iterable

import numpy as np

from mcdurability.inputs.clock import Clock
from mcdurability.inputs.history import History

# The first hand of a clock is that of damage, or of creep under a law with no damage.
_HARM = 0


def spread_over(lives: np.ndarray, count: int, clock: Clock | None) -> tuple[np.ndarray, ...]:
    """Times, with a row for each life, and the share of that life for which each stands.

    Half are even in time. With a record, the others are even in the harm that it does to the
    nominal part, so that a brief excursion is met as often as it matters. The shares undo that bias
    (multiple importance sampling, by the balance heuristic).
    """
    lives, random = lives[:, None], np.random.default_rng(0)

    def even(count: int) -> np.ndarray:
        # Each is at another place in its step, so that none falls in time with a cycle.
        return (np.arange(count) + random.random((len(lives), count))) / count

    if clock is None:
        return lives * even(count), np.full((len(lives), count), 1 / count)
    total = clock.read(lives, _HARM)
    by_harm = np.minimum(clock.when(total * even(count // 2), _HARM), lives)
    by_harm = np.where(total > 0, by_harm, lives * even(count // 2))
    times = np.c_[lives * even(count // 2), by_harm]
    density = 1 + lives * clock.pace(times, _HARM) / np.where(total > 0, total, np.inf)
    return times, 1 / density / (1 / density).sum(1, keepdims=True)


def at_peaks(records: Iterable[History], life: float, count: int) -> np.ndarray:
    """So many times within a life, at which one of the records is at its highest."""
    found, records = [np.zeros(1)], list(records)
    for record in records:
        times, values = record.rows
        reached = values[: np.searchsorted(times, life, "right")]
        most = min(count // len(records), len(reached))
        found.insert(0, times[np.argpartition(reached, -most)[-most:]])
    return np.resize(np.concatenate(found), count)
