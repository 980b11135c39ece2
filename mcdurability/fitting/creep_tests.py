"""Creep tests, as arrays with a value for each specimen."""

from typing import NamedTuple

import numpy as np

from mcdurability.core.words import Amount, Words, amount

# Stresses within this factor, or ±6 %, are too close to show an exponent. At a usual one of 5 they
# move log10 of a life by ±0.13, which is no more than specimens of one heat scatter.
_SAME_STRESS = 1.13
# Temperatures within so many kelvin were meant to be the same.
_SAME_TEMPERATURE = 5.0
# Real specimens do not break on the thousand hours, as the entries of a standard do.
_ROUND_HOURS = 10_000


def megapascals(*stresses: float) -> Amount:
    return amount(*stresses, unit="MPa", form=".4g", name="stress")


def degrees(celsius: float) -> Amount:
    return amount(celsius, unit="degC", form=".4g")


class CreepTests(NamedTuple):
    stress: np.ndarray
    temperature: np.ndarray
    life: np.ndarray
    runout: np.ndarray
    heat: np.ndarray
    creep_rate: np.ndarray
    row: np.ndarray

    def described(self, place: int) -> Words:
        stress, celsius = megapascals(self.stress[place]), degrees(self.temperature[place])
        return f"row {self.row[place]} (", stress, ", ", celsius, ")"

    def where(self, chosen: np.ndarray) -> "CreepTests":
        return CreepTests(*(values[chosen] for values in self))

    def of_broken_heats(self) -> "CreepTests":
        """A heat in which nothing broke has no level that can be fitted."""
        return self.where(np.isin(self.heat, self.heat[~self.runout]))

    @property
    def rates(self) -> "CreepTests":
        """Those with a creep rate, each with the time to unit strain as its life."""
        found = self.where(~np.isnan(self.creep_rate))
        return found._replace(life=1 / found.creep_rate, runout=np.zeros(len(found.life), bool))

    def joined(self, other: "CreepTests") -> "CreepTests":
        return CreepTests(*map(np.concatenate, zip(self, other, strict=True)))

    @property
    def middle_temperature(self) -> float:
        return float(np.median(self.temperature))

    @property
    def is_at_one_stress(self) -> bool:
        stress = self._broken(self.stress)
        return bool(stress.max() <= _SAME_STRESS * stress.min())

    @property
    def is_at_one_temperature(self) -> bool:
        return bool(np.ptp(self._broken(self.temperature)) <= _SAME_TEMPERATURE)

    @property
    def looks_like_means(self) -> bool:
        return not (self.runout.any() or np.any(self.life % _ROUND_HOURS))

    def tested(self, name: str) -> tuple[float, float]:
        """An unbroken specimen says little of the life at its stress, so it does not count."""
        values = self._broken(getattr(self, name))
        return float(values.min()), float(values.max())

    def _broken(self, values: np.ndarray) -> np.ndarray:
        return values if self.runout.all() else values[~self.runout]
