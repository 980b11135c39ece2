"""A mean life and some γ-lives, as several figures hold them."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

from mcdurability.core.estimate import Estimate
from mcdurability.estimates.run import Run


class Lives(NamedTuple):
    mean: Estimate
    by_gamma: list[tuple[float, Estimate]]

    @classmethod
    def of(cls, run: Run) -> Self:
        return cls(run.mean_life(), [(gamma, run.gamma_life(gamma)) for gamma in run.report.gamma])

    def _each(self, change: Callable[[Estimate], Estimate]) -> list[tuple[float, Estimate]]:
        return [(gamma, change(life)) for gamma, life in self.by_gamma]

    def left_after(self, now: float) -> Self:
        def left(life: Estimate) -> Estimate:
            return life.map(lambda hours: max(hours - now, 0))

        return type(self)(left(self.mean), self._each(left))

    def until(self, time: float) -> Self:
        """The mean has a share of every life, however long."""
        return type(self)(self.mean.given_if(False), self._each(lambda x: x.time_until(time)))

    def named(self) -> list[tuple[str, Estimate]]:
        lives = [(f"{gamma:.10g} % survive", life) for gamma, life in self.by_gamma]
        return [*lives, ("mean", self.mean)]

    def json(self) -> dict[str, Any]:
        lives = [{"gamma": gamma, **life.to_dict()} for gamma, life in self.by_gamma]
        return {"mean_life": self.mean.to_dict(), "gamma_life": lives}
