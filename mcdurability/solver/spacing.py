"""A bound on the length of a step, so that no step passes over a brief change unseen."""

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

# A survivor is followed for 1e12 h, which no bound in hours could reach. So `max_step` holds for
# over a thousand years, or for between these numbers of steps, and then grows.
_HELD_HOURS, _FEWEST_HELD_STEPS, _MOST_HELD_STEPS = 1e7, 1e4, 1e6


class Spacing(NamedTuple):
    """A step is at most the user's `max_step`, and at most a `share` of the time so far.

    Before `early` that time counts as `early`. After `late` the share grows with the time, so a
    survivor takes a bounded number of steps.
    """

    max_step: Any = math.inf
    max_step_until: Any = math.inf
    share: Any = math.inf
    early: Any = 1.0
    late: Any = 1.0

    @classmethod
    def of(cls, max_step: float | None) -> "Spacing":
        if max_step is None:
            return cls()
        steps = min(max(_HELD_HOURS / max_step, _FEWEST_HELD_STEPS), _MOST_HELD_STEPS)
        return cls(float(max_step), steps * max_step)

    def longest(self, t: Array) -> Array:
        given = self.max_step * jnp.maximum(t / self.max_step_until, 1) ** 2
        forced = self.share * jnp.maximum(t, self.early) * jnp.maximum(t / self.late, 1)
        return jnp.minimum(given, forced)

    @property
    def steps(self) -> int:
        """The most that it can force on one life."""
        given = 2 * self.max_step_until / self.max_step if self.max_step < math.inf else 0
        return math.ceil(given + (2 + math.log(self.late / self.early)) / self.share)

    def notes(self, life: float) -> list[str]:
        """For a solve of about this life, if `max_step` is too short to hold throughout."""
        text = (
            f"solver.max_step holds only for the first {self.max_step_until:,.6g} h, which is "
            f"{_MOST_HELD_STEPS:,.0f} steps. A brief change after that may be missed."
        )
        return [text] if self.max_step_until < min(life, _HELD_HOURS) else []

    def to_dict(self) -> dict[str, float]:
        """The bounds that are in force."""
        return {name: x for name, x in self._asdict().items() if x != self._field_defaults[name]}
