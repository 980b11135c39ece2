"""Parameters, declared once: the reader, the checks and the reference page all use this."""

import dataclasses
import math
import numbers
import operator
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import equinox as eqx
import jax
import numpy as np

from mcdurability.core.calls import ExplainsCalls
from mcdurability.core.errors import InputError, require_choice
from mcdurability.core.fixed_array import FixedArray

# A number, or what stands for one: a distribution, a field, a process, or an array of samples.
Value: TypeAlias = Any

# The unit of a distribution's parameter is that of the input which it describes.
SAME = "same"
SAME_DIFFERENCE = "same difference"
PER_SAME = "same, inverted"
# A kernel's lag is in mm for a field, and in hours for a process.
LAG = "mm or h"
PER_LAG = "1/mm or 1/h"

# For docstrings: what a part holds under each of these tables.
_PARTS = {
    "material": 'Its law of creep and damage, such as `steel("P91")`.',
    "limit": "A `Limit`, which says when it counts as failed.",
    "oxide": "A `LowAlloyOxide` or a `ParabolicOxide`, if it grows scale.",
    "fatigue": "A `Fatigue`, if cycles do harm.",
    "diffusion": "A `Diffusion`, if a substance enters its wall.",
    "regions": "Each `Region` that differs from the parent metal, by name.",
    "start": "Each kind of `Start`, by name.",
    "component.ageing": "How its capacity falls, such as a `LinearAgeing`.",
}

_RELATIONS = {
    "above": operator.gt,
    "at least": operator.ge,
    "below": operator.lt,
    "at most": operator.le,
}


@dataclasses.dataclass(frozen=True)
class Spec:
    """The meaning, unit and valid range of one parameter."""

    description: str
    unit: str = ""
    bounds: tuple[tuple[str, float], ...] = ()
    choices: tuple[str, ...] = ()
    many: bool = False
    is_switch: bool = False
    is_text: bool = False
    is_file: bool = False

    @property
    def range(self) -> str:
        return " and ".join(f"{relation} {bound:g}" for relation, bound in self.bounds) or "finite"

    @property
    def in_words(self) -> str:
        """For a docstring."""
        facts = [self.unit_within("the input's unit") if self.unit.startswith(SAME) else self.unit]
        facts += [
            ", ".join(f'"{word}"' for word in self.choices),
            self.range if self.bounds else "",
        ]
        known = "; ".join(filter(None, facts))
        return f"{self.description} ({known})." if known else f"{self.description}."

    def unit_within(self, outer: str) -> str:
        """Its unit, as a parameter of an input that is in the unit `outer`."""
        if self.unit in (PER_SAME, PER_LAG):
            return outer and "1/" + outer.translate(str.maketrans("/*", "*/"))
        return outer if self.unit in (SAME, SAME_DIFFERENCE, LAG) else self.unit

    def allows(self, value: Value) -> Value:
        allowed = abs(value) < math.inf
        for relation, bound in self.bounds:
            allowed = allowed & _RELATIONS[relation](value, bound)
        return allowed


def parameter(
    description: str,
    unit: str = "",
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
    default: Any = dataclasses.MISSING,
    table: str | None = None,
    static: bool = False,
    many: bool = False,
    positional: bool = False,
) -> Any:
    """Declare a number of a law. The study reader, the checks and the manual all follow from that.

    Arguments:
        description: What it is.
        unit: Such as "MPa" or "1/h".
        above: A bound that it must pass.
        at_least: A bound that it may equal.
        below: A bound that it must stay under.
        at_most: A bound that it may equal.
        default: Its value if it is left out. With none, it must be given.
        table: The table of a study that has it, if that is not its owner's.
        static: Whether it shapes the computation. It then cannot be random.
        many: Whether it is a list.
        positional: Whether it may be given without its name.

    Example:
        >>> class Limited(mcd.Norton):
        ...     ductility: float = mcd.parameter("Strain at rupture", above=0, default=0.1)
        >>> Limited(B=1e-16, n=5).ductility
        0.1
    """
    given = zip(_RELATIONS, (above, at_least, below, at_most), strict=True)
    bounds = tuple((relation, bound) for relation, bound in given if bound is not None)
    metadata = {"spec": Spec(description, unit, bounds, many=many), "table": table}
    options: dict[str, Any] = {"converter": as_tuple} if many else {}
    return eqx.field(
        default=default, static=static, metadata=metadata, kw_only=not positional, **options
    )


def as_tuple(values: Any) -> Any:
    """What is not a list is left as it is, for the checks to name."""
    is_list = isinstance(values, Iterable) and getattr(values, "ndim", 1) > 0
    is_left = isinstance(values, str | Mapping | FixedArray) or hasattr(values, "columns")
    return tuple(values) if is_list and not is_left else values


def choice(description: str, *choices: str, default: Any = dataclasses.MISSING) -> Any:
    """Declare a setting that is one of a few words."""
    metadata = {"spec": Spec(description, choices=choices)}
    return eqx.field(default=default, static=True, metadata=metadata, kw_only=True)


def switch(description: str, default: bool) -> Any:
    """Declare a setting that is on or off."""
    metadata = {"spec": Spec(description, is_switch=True)}
    return eqx.field(default=default, static=True, metadata=metadata, kw_only=True)


def text(description: str, many: bool = False) -> Any:
    """Declare a label, or a list of them. It may be left out, and changes no number."""
    metadata = {"spec": Spec(description, many=many, is_text=True)}
    options: dict[str, Any] = {"converter": as_tuple} if many else {}
    return eqx.field(default=None, static=True, metadata=metadata, kw_only=True, **options)


def file(description: str) -> Any:
    """Declare a file. Its module reads it, and keeps what it held in the same field."""
    metadata = {"spec": Spec(description, is_text=True, is_file=True)}
    return eqx.field(static=True, metadata=metadata, kw_only=True)


def part(table: str, **options: Any) -> Any:
    """Declare a nested module whose dotted names begin with `table`; "" adds nothing to them."""
    metadata = {"name": table, "about": _PARTS.get(table)}
    return eqx.field(metadata=metadata, **{"kw_only": True, **options})


def computed(name: str | None = None, static: bool = False) -> Any:
    """Declare a private field that `__post_init__` sets. Equinox warns users of `init=False`."""
    metadata = {} if name is None else {"name": name}
    options: dict[str, Any] = {"repr": False, "compare": False, "kw_only": True}
    return eqx.field(default=None, static=static, metadata=metadata, **options)


class Condition(NamedTuple):
    """Something that must hold for a model to be physical."""

    key: str
    requirement: str
    holds: Value


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real | np.ndarray | jax.Array) and not isinstance(value, bool)


def is_concrete(value: object) -> bool:
    return is_number(value) and not isinstance(value, jax.core.Tracer)


if TYPE_CHECKING:
    # A type checker knows Equinox's own metaclass for that of a dataclass, and would not know ours.
    _Module = eqx.Module
else:

    class _Module(eqx.Module, metaclass=ExplainsCalls):
        # Equinox would look at every attribute that is read, to make a pytree of a bound method.
        # None of ours needs that, and it was a quarter of the time of a register's row.
        __getattribute__ = object.__getattribute__


class AbstractDeclared(_Module):
    """A module whose fixed numbers are checked against their declarations when it is made."""

    def __check_init__(self) -> None:
        self.check_declared()

    @property
    def label_fields(self) -> tuple[str, ...]:
        """Those that are known to change no life."""
        return ()

    @property
    def drawn_numbers(self) -> tuple[str, ...]:
        """The dotted names of numbers that each sample replaces with its own."""
        return ()

    def check_declared(self) -> None:
        for field in dataclasses.fields(self):
            spec = field.metadata.get("spec")
            value: Any = getattr(self, field.name, None)
            if spec is None or spec.is_file or (value is None and field.default is None):
                continue
            if spec.is_switch:
                if not isinstance(value, bool):
                    raise InputError(f"{field.name}: must be true or false, not {value!r}")
                continue
            if spec.choices:
                require_choice(field.name, value, spec.choices)
                continue
            if spec.is_text:
                _check_text(field.name, spec, value)
                continue
            if spec.many and not isinstance(as_tuple(value), tuple):
                raise InputError(f"{field.name}: must be a list of numbers, not {value!r:.80}")
            if isinstance(value, FixedArray):
                value = value.array[~spec.allows(value.array)]
            for item in value if spec.many else [value]:
                _check_number(field.name, spec, item, fixed=field.metadata.get("static", False))


def require_input(name: str, value: Any) -> None:
    """Refuse a class that was not called, and a function of ours such as a kernel."""
    if isinstance(value, type):
        raise InputError(f"{name}: is the class {value.__name__}. Call it with its parameters")
    if isinstance(value, AbstractDeclared) and callable(value):
        advice = getattr(value, "advice", f"{type(value).__name__} is neither.")
        raise InputError(f"{name}: must be a number or a distribution. {advice}")


def _check_text(name: str, spec: Spec, value: Any) -> None:
    items = value if isinstance(value, tuple) else [value]
    if isinstance(value, tuple) != spec.many or not all(isinstance(x, str) for x in items):
        kind = "a list of names" if spec.many else "text"
        raise InputError(f"{name}: must be {kind}, not {value!r:.80}")


def _check_number(name: str, spec: Spec, value: Any, fixed: bool) -> None:
    require_input(name, value)
    if (
        value is None
        or isinstance(value, str | bytes | bool | list | tuple | dict | complex)
        or (fixed and not is_concrete(value))
    ):
        kind = "a number" if fixed else "a number or a distribution"
        raise InputError(f"{name}: must be {kind}, not {value!r}")
    if is_concrete(value) and not np.all(spec.allows(np.asarray(value))):
        raise InputError(f"{name}: must be {spec.range}, not {value}")


class Shared(eqx.Module):
    """A table that is the same for every sample, so batches do not copy it."""

    array: Any
