"""A bank of tubes, as Python users have it."""

import functools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from mcdurability.assessment.assessment import Assessment, assess_only, withheld_after
from mcdurability.assessment.figures.bank import BankFailures
from mcdurability.assessment.figures.next_inspection import NextInspection
from mcdurability.components.model import Model
from mcdurability.core.errors import InputError, located
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice
from mcdurability.core.parameters import as_tuple
from mcdurability.core.result import AbstractResult, if_any
from mcdurability.core.size_limits import BANK as LARGEST_BANK, require_count
from mcdurability.core.table import Table
from mcdurability.estimates.bank import IndependentBank, LinkedBank, SampledBank
from mcdurability.estimates.fleet.member import BANK, Member, SharedInput
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.inputs.calendar import When
from mcdurability.inputs.space import split_by_name
from mcdurability.planning.preparation import checked, lean
from mcdurability.planning.settings import Solver
from mcdurability.results.distribution import LifeDistribution

if TYPE_CHECKING:
    import pandas as pd


class Bank(AbstractResult):
    """A bank of like tubes: how many fail, and when the first does.

    The survival, the failures and the readings of each tube inform the others through what they
    share.

    Arguments:
        model: One tube.
        lives: What `simulate` gave for that model. Its report has the hours survived.
        size: The number of tubes, with those that have failed.
        shared: Dotted names of the random inputs that have one draw for all the tubes.
        solver: The one that gave the lives.
        failures: The hours from new, or the dates, at which tubes failed.
        inspections: Readings, each of which names its `tube`.

    Example:
        >>> bar = mcd.Bar(material=mcd.steel("T22"), stress=42, temperature=mcd.Normal(552, 6))
        >>> lives = mcd.simulate(bar, 4000, report=mcd.Report(survived=150_000))
        >>> bank = mcd.Bank(bar, lives, 400, shared=["material"], failures=[121e3, 140e3, 149e3])
        >>> round(bank.expected_failures(178_000).value)
        7
    """

    def __init__(
        self,
        model: Model,
        lives: LifeDistribution,
        size: int,
        *,
        shared: Sequence[str] = (),
        solver: Solver | None = None,
        failures: Iterable[When] = (),
        inspections: Iterable[Inspection] = (),
    ) -> None:
        run, self.size = lives._run, require_count("bank", size, 1, LARGEST_BANK)
        with located("shared"):
            self.shared, self.alone = split_by_name(checked(model), shared)
        with located("failures"):
            if not isinstance(times := as_tuple(failures), tuple):
                raise InputError(f"must be a list of times, not {failures!r:.80}")
            hours = tuple(map(run.report.calendar.hours_at, times))
        further = [inspections] if isinstance(inspections, Inspection) else list(inspections)
        if not all(isinstance(entry, Inspection) and entry.tube for entry in further):
            raise InputError("inspections: must be a list of Inspection, each with its tube")
        readings = (*(reading.inspection for reading in run.evidence.readings), *further)
        solver = (solver or Solver()).suited_to(model)
        inputs = tuple(SharedInput(BANK, "", name) for name in self.shared)
        settings = run.sampling, solver, run.report
        member = Member(lean(model), *settings, self.size, inputs, hours, readings)
        member.require_a_tube_in_service()
        self._bank: SampledBank = (
            IndependentBank(member, run)
            if member.is_independent
            else LinkedBank(member, run, run.plan_of(model, solver))
        )
        said = [*lives._of_the_run, *self._bank.notices]
        self._known_until = withheld_after(said, BankFailures.name)

    @functools.cached_property
    def _assessment(self) -> Assessment:
        figures = [BankFailures.of_bank(self._bank), NextInspection.of(self._bank.first)]
        return assess_only(self._bank.alone, [x for x in figures if x], self._bank.notices)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self._assessment.notices

    def _is_known(self, time: float) -> bool:
        return time <= max(self._known_until, self._bank.member.now)

    def expected_failures(self, time: float) -> Estimate:
        return self._bank.expected_failures(time).given_if(self._is_known(time))

    def failure_probability(self, time: float) -> Estimate:
        """The probability that any tube in service has failed."""
        return self._bank.first.failure_probability(time).given_if(self._is_known(time))

    def gamma_life(self, gamma: float) -> Estimate:
        """The time that `gamma` percent of such banks reach with no further failure."""
        return self._bank.first_life(gamma).time_until(self._known_until)

    def by_year(self) -> "pd.DataFrame":
        """The failures within each coming year's end: those expected, and their 90 % band."""
        import pandas as pd

        return pd.json_normalize(self.to_dict()["by_year"], sep="_")

    def to_dict(self) -> dict[str, Any]:
        found = self._assessment.to_dict()
        material = if_any(material=self._bank.alone.record.material)
        return found.pop(BankFailures.name) | found | material

    def tables(self) -> list[Table]:
        return self._assessment.tables()
