"""One point of a part: what it feels, and the variables that it carries."""

from typing import NamedTuple

from jax import Array

from mcdurability.core.parameters import Value
from mcdurability.materials.stress import Stress

# Values, or their rates, by name.
Variables = dict[str, Array]
# Among rates, this is the equivalent creep rate over the equivalent stress.
FLUIDITY = "fluidity"
# The variable that falls from 1 when new to 0 at rupture.
INTEGRITY = "integrity"
# By default, an error in a variable is relative down to this share of its typical size.
_FLOOR_OF_TYPICAL = 1e-6


class Local(NamedTuple):
    """The hours from new, the stress in MPa, and the temperature in °C if the study has one."""

    t: Value
    stress: Stress
    temperature: Value


class Variable(NamedTuple):
    """A number that each point of a part carries through its life.

    `initial` is its value when new, and `typical` is about that at mid-life. The solver holds its
    error to a share of its size plus the `floor`, which is a millionth of `typical` if left out.
    """

    name: str
    initial: float = 0.0
    typical: float = 0.5
    floor: float | None = None

    @property
    def least_size(self) -> float:
        return _FLOOR_OF_TYPICAL * abs(self.typical) if self.floor is None else self.floor
