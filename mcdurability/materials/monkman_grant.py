"""Creep that follows from the rupture time, for a steel whose rates were not measured."""

from collections.abc import Iterator

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Condition, Value, is_concrete, parameter
from mcdurability.materials.law import AbstractPowerCreep, is_zero


class AbstractMonkmanGrant(AbstractPowerCreep):
    """A law whose creep rate is B σ^n, or else M over its rupture time."""

    monkman_grant: Value = parameter(
        "M, for a creep rate of M over the rupture time, in place of B and n",
        above=0,
        at_most=1,
        default=None,
    )

    def __post_init__(self) -> None:
        # Measured rates take the place of a guess.
        if self._has_rates and "monkman_grant" in (assumed := self.assumed or ()):
            self.monkman_grant = None
            self.assumed = tuple(name for name in assumed if name != "monkman_grant") or None

    def __check_init__(self) -> None:
        if self.monkman_grant is not None and self._has_rates:
            raise InputError("monkman_grant: and B both give the creep rate. Keep one")
        # 1 is what stands beside B = 0 in a material that does not creep.
        has_exponent = self.n is not None and not (is_concrete(self.n) and np.all(self.n == 1))
        if self.monkman_grant is not None and has_exponent:
            raise InputError(
                "n: remove it, or give B in place of monkman_grant; "
                "creep by monkman_grant takes its exponent from the rupture time"
            )

    @property
    def _has_rates(self) -> bool:
        return self.B is not None and not is_zero(self.B)

    @property
    def creeps(self) -> bool:
        return self.monkman_grant is not None or self._has_rates

    def conditions(self) -> Iterator[Condition]:
        yield from super().conditions()
        # A sweep can set B without making the law anew.
        if self.monkman_grant is not None and self.B is not None:
            yield Condition("material.B", "must be 0 beside material.monkman_grant", self.B == 0)
