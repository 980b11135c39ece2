"""One point of a part: what it feels, and the variables that it carries."""

import contextlib
from collections.abc import Collection, Iterator
from typing import NamedTuple

from jax import Array

from mcdurability.core.errors import InputError, suggestion
from mcdurability.core.parameters import Value
from mcdurability.core.tracing import tracing_explained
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


@contextlib.contextmanager
def slips_explained(name: str, at: Local, known: Collection[str]) -> Iterator[None]:
    """Around a user's rates, which may read the variables that are `known`."""
    try:
        with tracing_explained(name):
            yield
    except KeyError as error:
        asked = error.args[0] if error.args else None
        raise InputError(
            f"{name}: reads {asked!r}, which is no variable. {suggestion(asked, known)}"
        ) from error
    except TypeError as error:
        if at.temperature is None and "None" in str(error):
            raise InputError(f"load.temperature: is missing; {name} uses it") from error
        raise


class Variable(NamedTuple):
    """A number that each point of a part carries through its life, under an `AbstractStateLaw`.

    Arguments:
        name: Its key in the law's `y`. In results it has `material_` in front, if the part has
            that name already.
        initial: Its value when new, which is 0 for "damage".
        typical: About its value at mid-life.
        floor: The solver holds its error to a share of its size plus this, which is a millionth of
            `typical` if it is left out, or 1e-12 for "damage".

    Example:
        >>> softness = mcd.Variable("softness", initial=1.0, floor=1.0)
    """

    name: str
    initial: float = 0.0
    typical: float = 0.5
    floor: float | None = None

    @property
    def least_size(self) -> float:
        return _FLOOR_OF_TYPICAL * abs(self.typical) if self.floor is None else self.floor
