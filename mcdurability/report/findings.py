"""The top of a report, in words: the figures that a decision needs."""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

from mcdurability.core.rounding import to_digits
from mcdurability.display.summary import late_inspection_note, leading_life, percent_used
from mcdurability.display.table import counted_from, figures, in_years, shown

# In percent. A smaller share of the life is no different from none.
_LEAST_USED = 0.01
# A probability above this is plain enough without "1 in so many".
_PLAIN_CHANCE = 0.2
_NOT_ASKED, _INSPECT_NOW = "Not asked for", "Inspect now"
_UNSETTLED = (
    "The record ends on unusual service, which the run takes to go on for ever. Say what follows "
    "it in [load.future]."
)
_CONTRADICTED = (
    "By this study the part should have failed already. Check the inputs, and if they are right, "
    "inspect it now."
)


class Finding(NamedTuple):
    topic: str
    headline: str
    detail: str


def _between(low: Any, high: Any, unit: str = "") -> str:
    if low is None or high is None:
        return f"at least {shown(low)}{unit}" if high is None else f"at most {shown(high)}{unit}"
    return " to ".join(dict.fromkeys(map(shown, (low, high)))) + unit


def _chance(estimate: dict[str, Any]) -> str:
    value, low, high = figures(estimate)
    if value is None:
        return "not known"
    if not value:
        return f"below {shown(high)}" if high else "0"
    return f"{shown(value)} ({_between(low, high)})"


@dataclasses.dataclass(frozen=True)
class Findings:
    """`is_contradicted` if most samples fail before the hours that the part has survived."""

    summary: dict[str, Any]
    is_contradicted: bool = False

    @property
    def _now(self) -> float:
        return self.summary.get("survived", 0.0)

    @property
    def _interval(self) -> str:
        return f"{100 * self.summary['confidence']:g} % interval"

    def _not_known(self, topic: str, headline: str = "Not known") -> Finding:
        why = _CONTRADICTED if self.is_contradicted else "The warnings say why."
        return Finding(topic, headline, why)

    def life_used(self) -> Finding:
        topic = "Life used"
        if not self._now:
            return Finding(topic, "None: taken as new", "If it has served, give report.survived.")
        used, served = self.summary["life_used"], f"after {shown(self._now)} hours"
        median, low, high = percent_used(used)
        if median is None:
            return self._not_known(topic)
        if high is not None and high < _LEAST_USED:
            return Finding(topic, f"Below {_LEAST_USED} %", f"For 19 parts in 20, {served}.")
        is_damage = used["basis"] == "damage"
        basis = "creep life at the worst point" if is_damage else "life"
        detail = f"The median share of the {basis}, {served}."
        detail += f" For nine parts in ten it is {_between(low, high, ' %')}."
        if is_damage and any(n for name, n in self.summary["limits"].items() if name != "damage"):
            detail += " Other limits end some lives before that reaches 100 %."
        return Finding(topic, f"{shown(median)} %", detail)

    def remaining_life(self) -> Finding:
        life, topic = leading_life(self.summary), "Remaining life" if self._now else "Life"
        if life["value"] is None and not life["low"]:
            return self._not_known(topic, "There is no γ-life")
        (hours, low, high), (years, *bounds) = figures(life), in_years(life)
        survive = f"{life['gamma']:.10g} % survive {'a further ' * bool(self._now)}"
        if hours is None:
            detail = "There is no γ-life, since too few samples failed before the horizon."
            return Finding(topic, f"{survive}{shown(low)} hours at least", detail)
        detail = (
            f"That is {shown(years)} years in service. The {self._interval} is "
            f"{_between(low, high, ' hours')}, or {_between(bounds[0], bounds[1], ' years')}."
        )
        return Finding(topic, f"{survive}{shown(hours)} hours", detail)

    def next_inspection(self) -> Finding:
        topic = "Next inspection"
        if "inspect_by" not in self.summary:
            advice = "Give report.annual_limit, the yearly probability of failure that you accept."
            return Finding(topic, _NOT_ASKED, advice)
        time, limit = self.summary["inspect_by"], f"the limit of {self.summary['annual_limit']:g}"
        hours, low, high = figures(time, self._now)
        if hours == self._now:
            detail = f"The probability of failure in the coming year is above {limit}."
            return Finding(topic, _INSPECT_NOW, detail)
        if hours is None and (low is None or low <= self._now):
            return self._not_known(topic)
        late = late_inspection_note(self.summary)
        if hours is None:
            detail = f"No year reaches {limit} before {shown(low)} hours. {late}"
            return Finding(topic, "The yearly limit sets no date", detail.rstrip())
        detail = (
            f"That is {shown(in_years(counted_from(self._now, time))[0])} years from now. The "
            f"probability of failure within a year then reaches {limit}. The {self._interval} is "
            f"{_between(low, high, ' hours')}. {late}"
        )
        return Finding(topic, f"Inspect by {shown(hours)} hours", detail.rstrip())

    def failure_probability(self) -> Finding | None:
        ahead = (x for x in self.summary["failure_probability"] if x["time"] > self._now)
        if (first := min(ahead, key=lambda x: x["time"], default=None)) is None:
            return None
        topic = "Probability of failure"
        if first["value"] is None:
            return self._not_known(topic)
        detail = f"From now until {shown(first['time'])} hours, with its {self._interval}."
        if 0 < first["value"] < _PLAIN_CHANCE:
            detail += f" That is about 1 in {shown(to_digits(1 / first['value'], 2))}."
        if bank := self.summary.get("bank"):
            of_any = next(x for x in bank["failure_probability"] if x["time"] == first["time"])
            detail += f" That any of the {bank['size']:,} tubes fails: {_chance(of_any)}."
        return Finding(topic, _chance(first).capitalize(), detail)

    def __iter__(self) -> Iterator[Finding]:
        yield self.life_used()
        ahead = self.remaining_life(), self.next_inspection(), self.failure_probability()
        is_unsettled = bool(self.summary.get("future", {}).get("warning"))
        for finding in filter(None, ahead):
            # A record that ends in a shutdown would otherwise promise an endless life. A call to
            # act is never hidden.
            stands = self.is_contradicted or finding.headline in (_NOT_ASKED, _INSPECT_NOW)
            is_withheld = is_unsettled and not stands
            yield Finding(finding.topic, "Not settled", _UNSETTLED) if is_withheld else finding
