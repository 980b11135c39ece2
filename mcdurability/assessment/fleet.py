"""The assessment of a member of a fleet. That of a bank leads with the bank's own figures."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from mcdurability.assessment.assessment import (
    Assessment,
    assess_only,
    figures_of,
    unsettled_after,
)
from mcdurability.assessment.figure import Figure
from mcdurability.assessment.figures.bank import BankFailures
from mcdurability.assessment.figures.failure_probability import (
    FailureProbability,
    FailureProbabilityAhead,
)
from mcdurability.assessment.figures.learnt import Learnt, Prior
from mcdurability.assessment.figures.life import Life
from mcdurability.assessment.figures.life_used import LifeUsed
from mcdurability.assessment.figures.next_inspection import NextInspection
from mcdurability.core.notices import Notice, note
from mcdurability.estimates.bank import SampledBank
from mcdurability.estimates.checks import notices_of
from mcdurability.estimates.fleet.counts import Chances
from mcdurability.estimates.outage.prospects import Prospect, prospects
from mcdurability.estimates.outage.settings import Outage

_OF_ONE_TUBE = (Life, LifeUsed, FailureProbability, FailureProbabilityAhead, Learnt, Prior)
_ONE_TUBE = "One tube"
_UNTAUGHT = "One tube alone, without the bank's evidence"


def assess_member(bank: SampledBank, is_a_bank: bool, further: Sequence[Figure] = ()) -> Assessment:
    """A study may call even one tube a bank."""
    figures = [*further, *([BankFailures.of_bank(bank)] if is_a_bank else [])]
    if bank.member.size == 1:
        said = [*notices_of(bank.alone), *bank.notices] if bank.tube is not bank.alone else []
        return assess_only(bank.tube, [*figures_of(bank.tube), *figures], said)
    figures += filter(None, [NextInspection.of(bank.first)])
    is_taught = not bank.member.is_independent and bank.tube.before_and_after()
    subjects = {figure.name: "" for figure in figures} | {NextInspection.name: ""}
    subjects |= {kind.name: _UNTAUGHT if is_taught else _ONE_TUBE for kind in _OF_ONE_TUBE}
    figures += figures_of(bank.alone, but=[NextInspection.name])
    found = assess_only(bank.alone, figures, bank.notices, subjects)
    # The top of a report has no room to say why these differ from the bank's.
    kept = (x for x in found.findings if x.calls_to_act or not x.topic.startswith(_UNTAUGHT))
    return dataclasses.replace(found, findings=tuple(kept))


def precision_notices(precision: float | None, bank: SampledBank) -> list[Notice]:
    if precision is None or bank.member.is_independent:
        return []
    text = "The precision is not sought for figures that rest on what is shared. Give more samples."
    return [note("precision", text)]


def _settled_until(bank: SampledBank) -> float:
    """The hours from new beyond which its failures cannot be counted or acted on."""
    said = [*notices_of(bank.alone), *bank.notices]
    return unsettled_after(said, FailureProbabilityAhead.name)


def settled_chances(bank: SampledBank, spans: Sequence[float]) -> Chances:
    """Within so many calendar hours from today."""
    times = np.array([bank.tube.report.time_after(span) for span in spans])
    found = bank.chances(times.tolist())
    return found._replace(by_case=np.where(times <= _settled_until(bank), found.by_case, np.nan))


def settled_prospects(bank: SampledBank, outage: Outage) -> list[Prospect]:
    """None if the risk until the next outage is not known."""
    until = bank.tube.report.time_after(outage.ahead)
    is_known = (
        until <= _settled_until(bank) and bank.tube.failure_probability(until).value is not None
    )
    return list(prospects(bank, outage, until)) if is_known else []
