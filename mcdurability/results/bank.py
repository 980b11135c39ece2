"""A bank of tubes, as Python users have it."""

import functools
from collections.abc import Sequence
from typing import Any

from mcdurability.assessment.assessment import Assessment, assess_only, withheld_after
from mcdurability.assessment.figures.bank import BankFailures
from mcdurability.components.model import Model
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice
from mcdurability.core.result import AbstractResult, if_any
from mcdurability.core.table import Table
from mcdurability.estimates.bank import SampledBank
from mcdurability.planning.settings import Solver
from mcdurability.results.distribution import LifeDistribution


class Bank(AbstractResult):
    """`size` tubes like the model whose `lives` are given.

    The tubes have one value of each input named in `shared`, and draw every other alone.
    """

    def __init__(
        self,
        model: Model,
        lives: LifeDistribution,
        size: int,
        *,
        shared: Sequence[str] = (),
        solver: Solver | None = None,
    ) -> None:
        self._bank = SampledBank(model, lives._run, size, shared, solver or Solver())
        self.size, self.shared, self.alone = self._bank.size, self._bank.shared, self._bank.alone
        self._known_until = withheld_after(lives._of_the_run, BankFailures.name)

    @functools.cached_property
    def _assessment(self) -> Assessment:
        return assess_only(self._bank.run, [BankFailures.of_bank(self._bank)])

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self._assessment.notices

    def _is_known(self, time: float) -> bool:
        return time <= max(self._known_until, self._bank.run.report.survived)

    def expected_failures(self, time: float) -> Estimate:
        return self._bank.expected_failures(time).given_if(self._is_known(time))

    def failure_probability(self, time: float) -> Estimate:
        """The probability that any tube has failed."""
        return self._bank.failure_probability(time).given_if(self._is_known(time))

    def gamma_life(self, gamma: float) -> Estimate:
        """The time that `gamma` percent of such banks reach with no failure."""
        return self._bank.gamma_life(gamma).time_until(self._known_until)

    def to_dict(self) -> dict[str, Any]:
        found = self._assessment.to_dict()
        return (
            found.pop(BankFailures.name) | found | if_any(material=self._bank.run.record.material)
        )

    def tables(self) -> list[Table]:
        return self._assessment.tables()
