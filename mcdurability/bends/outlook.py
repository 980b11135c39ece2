"""The forecast for one bend, from its readings and the rate of its group."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from mcdurability.bends.grades import GRADES, GradeLaws
from mcdurability.bends.inspections import Bend
from mcdurability.bends.rates import GroupRate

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


@dataclasses.dataclass
class Outlook:
    bend: Bend
    group: GroupRate | None
    laws: GradeLaws
    settings: dict[str, Any]

    def row(self) -> dict[str, Any]:
        bend, limit = self.bend, self.settings["limit"]
        row: dict[str, Any] = dict.fromkeys([*COLUMNS, *LIVES, "grade_probabilities"])
        row |= {"bend": bend.name, "group": bend.group, "messages": bend.messages}
        if bend.usable:
            row["strain"] = self._strain
            if self.group is None:
                bend.remark(bend.strains[-1].row, "its group has fewer than two rates", fatal=True)
            else:
                row |= self._by_strain(self.group) | self._by_grade(self.group)
        if bend.strains and self._strain >= limit:
            bend.remark(bend.strains[-1].row, f"it is already past its limit of {limit:g} %")
            row |= dict.fromkeys(list(LIVES)[:3], 0.0) | dict.fromkeys(list(COLUMNS)[-2:], 1.0)
        if bend.grades and (last := bend.grades[-1]).value >= GRADES:
            beyond = ", and beyond the grade laws" if last.value > GRADES else ""
            bend.remark(last.row, f"grade {last.value:g} is above 4{beyond}. Replace the bend")
            row |= {"microdamage_life": 0.0} | ({"grade_probabilities": None} if beyond else {})
        return row

    @property
    def _strain(self) -> float:
        """Strain does not fall, so a later reading below an earlier one is a measuring error."""
        return max(reading.value for reading in self.bend.strains)

    @property
    def _stale(self) -> float:
        """Hours from the last strain reading to the last inspection."""
        return (
            max(r.time for r in self.bend.strains + self.bend.grades) - self.bend.strains[-1].time
        )

    def _by_strain(self, group: GroupRate) -> dict[str, Any]:
        hours, room = self.settings["interval"] + self._stale, self.settings["limit"] - self._strain

        def life(rate: float) -> float | None:
            return max(room / rate - self._stale, 0.0) if rate > 0 else None

        found = {
            "strain": self._strain + group.mean * self._stale,
            "expected_strain": self._strain + group.mean * hours,
            "residual_life": life(group.mean),
        }
        for kind, one_bend in (("group", False), ("bend", True)):
            rate = group.bound(self.settings["gamma"], one_bend)
            found[f"gamma_strain_{kind}"] = self._strain + rate * hours
            found[f"gamma_life_{kind}"] = life(rate)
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
            self.bend.remark(self.bend.strains[-1].row, f"{text}, so do not trust its grades")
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
