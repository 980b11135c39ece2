"""The forecast for one bend, from its readings and the rate of its group."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from mcdurability.bends.grades import GRADES, GradeLaws
from mcdurability.bends.inspections import Bend
from mcdurability.bends.rates import GroupRate
from mcdurability.bends.trends import Trend
from mcdurability.core.units import HOURS_PER_YEAR

# "Group" figures bound the mean rate of the group. "Bend" figures bound one bend's own rate.
COLUMNS = {
    "bend": "bend",
    "group": "group",
    "case": "known",
    "strain": "strain now",
    "expected_strain": "expected",
    "gamma_strain_group": "γ, group",
    "gamma_strain_bend": "γ, bend",
    "limit_probability_group": "P(limit), group",
    "limit_probability_bend": "P(limit), bend",
}
LIVES = {
    "residual_life": "by strain",
    "gamma_life_group": "γ, group",
    "gamma_life_bend": "γ, bend",
    "microdamage_life": "by microdamage",
}
# Only a bend that outruns its group or speeds up has these.
OWN_TREND = ("trend", "own_trend_strain", "recent_trend_strain", "own_trend_life")


def between(one: float, other: float) -> str:
    """Two strains as a range, or as one if they read the same."""
    return " to ".join(dict.fromkeys(f"{strain:.2f}" for strain in sorted((one, other))))


def _yearly(rate: float) -> str:
    return f"{rate * HOURS_PER_YEAR:.3f}"


@dataclasses.dataclass
class Outlook:
    bend: Bend
    group: GroupRate | None
    trend: Trend | None
    laws: GradeLaws
    settings: dict[str, Any]

    def row(self) -> dict[str, Any]:
        bend, limit = self.bend, self.settings["limit"]
        row: dict[str, Any] = dict.fromkeys([*COLUMNS, *LIVES, "grade_probabilities", *OWN_TREND])
        row |= {"bend": bend.name, "group": bend.group}
        if bend.usable:
            row["strain"] = self._strain
            if self.trend:
                row |= self._by_trend(self.trend)
            if self.group:
                row |= self._by_strain(self.group) | self._by_grade(self.group)
            else:
                text = "its group has fewer than two rates"
                bend.remark("small-group", self._last_row, text, "group", fatal=not self.trend)
        if bend.strains and self._strain >= limit:
            text = f"it is already past its limit of {limit:g} %"
            bend.remark("past-limit", self._last_row, text, "strain", "limit")
            row |= dict.fromkeys(list(LIVES)[:3], 0.0) | dict.fromkeys(list(COLUMNS)[-2:], 1.0)
        if bend.grades and (last := bend.grades[-1]).value >= GRADES:
            beyond = ", and beyond the grade laws" if last.value > GRADES else ""
            text = f"grade {last.value:g} is above 4{beyond}. Replace the bend"
            bend.remark("replace-bend", last.row, text, "grade")
            row |= {"microdamage_life": 0.0} | ({"grade_probabilities": None} if beyond else {})
        return row | {"messages": [notice.text for notice in bend.notices]}

    @property
    def _last_row(self) -> int:
        return self.bend.strains[-1].row

    @property
    def _strain(self) -> float:
        """Strain does not fall, so a later reading below an earlier one is a measuring error."""
        return max(reading.value for reading in self.bend.strains)

    @property
    def _stale(self) -> float:
        """Hours from the last strain reading to the last inspection."""
        return self.bend.last_time - self.bend.strains[-1].time

    def _life(self, rate: float) -> float | None:
        room = self.settings["limit"] - self._strain
        return max(room / rate - self._stale, 0.0) if rate > 0 else None

    def _by_trend(self, trend: Trend) -> dict[str, Any]:
        hours = self.settings["interval"] + self._stale
        own, recent = (self._strain + max(x, 0) * hours for x in (trend.rate, trend.recent_rate))
        signs = {}
        if trend.earlier_rate is not None:
            signs["speeds-up"] = (
                f"its strain speeds up, from {_yearly(trend.earlier_rate)} to "
                f"{_yearly(trend.recent_rate)} % a year"
            )
        if trend.peers_rate is not None:
            signs["outruns-group"] = (
                f"it outruns its group, at {_yearly(trend.rate)} against "
                f"{_yearly(trend.peers_rate)} % a year"
            )
        text = (
            f"{', and '.join(signs.values())}. Its own trend gives {between(own, recent)} % at "
            "the overhaul, so do not rely on the figures at its group's rate. Measure it again soon"
        )
        self.bend.remark(next(iter(signs)), self._last_row, text, "strain")
        life = self._life(max(trend.rate, trend.recent_rate))
        return dict(zip(OWN_TREND, (next(iter(signs)), own, recent, life), strict=True))

    def _by_strain(self, group: GroupRate) -> dict[str, Any]:
        hours, room = self.settings["interval"] + self._stale, self.settings["limit"] - self._strain
        found = {
            "strain": self._strain + group.mean * self._stale,
            "expected_strain": self._strain + group.mean * hours,
            "residual_life": self._life(group.mean),
        }
        for kind, one_bend in (("group", False), ("bend", True)):
            rate = group.bound(self.settings["gamma"], one_bend)
            found[f"gamma_strain_{kind}"] = self._strain + rate * hours
            found[f"gamma_life_{kind}"] = self._life(rate)
            found[f"limit_probability_{kind}"] = group.exceeds(room / hours, one_bend)
        return found

    def _case(self) -> tuple[str, Callable[[Any], np.ndarray]]:
        if not self.bend.grades:
            return "no-grade", self.laws.probabilities
        _, time, value = self.bend.grades[-1]
        grade = min(int(value), GRADES)
        if time < self.bend.strains[-1].time:
            return "grade-older", lambda strain: self.laws.after(strain, self._strain, grade)
        return "strain-older" if self._stale else "both-current", lambda x: self.laws.probabilities(
            x, grade
        )

    def _by_grade(self, group: GroupRate) -> dict[str, Any]:
        settings, (case, grades), (low, high) = self.settings, self._case(), self.laws.calibrated
        rate = group.mean if settings["rate"] == "mean" else group.bound(settings["gamma"], False)
        now = self._strain + rate * self._stale
        final = now + rate * settings["interval"]
        if not low <= final <= high:
            text = (
                f"its strain will be {final:.3g} %, outside the "
                f"calibrated {low:.2g} to {high:.2g} %"
            )
            text += ", so do not trust its grades"
            self.bend.remark("beyond-grade-laws", self._last_row, text, "strain", "grade")
        strains = np.linspace(now, max(high, now), 4001)
        chances = grades(strains)[:, -1]
        first = int(np.argmax(chances >= settings["allowed"]))
        life = 0.0 if now > high or chances[0] >= settings["allowed"] else None
        if life is None and first and rate > 0:
            around = slice(first - 1, first + 1)
            life = (
                float(np.interp(settings["allowed"], chances[around], strains[around]) - now) / rate
            )
        return {
            "case": case,
            "grade_probabilities": grades(final).tolist(),
            "microdamage_life": life,
        }
