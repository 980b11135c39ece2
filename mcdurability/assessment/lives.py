"""A mean life and some γ-lives, as several figures hold them."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

from mcdurability.assessment.wording import life_left
from mcdurability.core.estimate import Estimate
from mcdurability.estimates.run import Run
from mcdurability.inputs.calendar import Calendar


class Lives(NamedTuple):
    mean: Estimate
    by_gamma: list[tuple[float, Estimate]]
    calendar: Calendar
    # The hours from new that they count from.
    since: float = 0.0

    @classmethod
    def of(cls, run: Run) -> Self:
        by_gamma = [(gamma, run.gamma_life(gamma)) for gamma in run.report.gamma]
        return cls(run.mean_life(), by_gamma, run.report.calendar)

    def _each(self, change: Callable[[Estimate], Estimate]) -> list[tuple[float, Estimate]]:
        return [(gamma, change(life)) for gamma, life in self.by_gamma]

    def left_after(self, now: float) -> Self:
        by_gamma = self._each(lambda life: life_left(life, now))
        return self._replace(mean=life_left(self.mean, now), by_gamma=by_gamma, since=now)

    def until(self, time: float) -> Self:
        """The mean has a share of every life, however long."""
        by_gamma = self._each(lambda life: life.time_until(time))
        return self._replace(mean=self.mean.given_if(False), by_gamma=by_gamma)

    def named(self) -> list[tuple[str, Estimate]]:
        lives = [(f"{gamma:.10g} % survive", life) for gamma, life in self.by_gamma]
        return [*lives, ("mean", self.mean)]

    def _json_of(self, life: Estimate) -> dict[str, Any]:
        end = None if life.value is None else self.since + life.value
        return life.to_dict() | self.calendar.dated(end)

    def json(self) -> dict[str, Any]:
        lives = [{"gamma": gamma, **self._json_of(life)} for gamma, life in self.by_gamma]
        return {"mean_life": self._json_of(self.mean), "gamma_life": lives}
