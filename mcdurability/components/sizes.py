"""The size of a tube or a pipe, from any two figures on its drawing."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from mcdurability.components.model import AbstractModel
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Condition, Value, is_concrete, parameter

# Each size is so many inner radii and so many outer ones. Of more than two, the first are kept.
SIZES = {
    "outer_diameter": (0, 2),
    "outer_radius": (0, 1),
    "wall_thickness": (-1, 1),
    "inner_diameter": (2, 0),
    "inner_radius": (1, 0),
}
# A drawing rounds its sizes. They agree within this share of the wall.
_ROUNDING = 0.01
_ADVICE = f"Give any two of {', '.join(SIZES)}"


def _size(description: str) -> Value:
    return parameter(description, "mm", above=0, default=None, table="component")


class AbstractCylinder(AbstractModel):
    is_creep_part: ClassVar[bool] = True

    inner_radius: Value = _size("Inner radius a. Give any two of the five sizes")
    outer_radius: Value = _size("Outer radius b")
    inner_diameter: Value = _size("Inner diameter")
    outer_diameter: Value = _size("Outer diameter")
    wall_thickness: Value = _size("Thickness of the wall when new")

    def __post_init__(self) -> None:
        self.check_declared()
        given, kept = self._given_sizes, self._two_sizes
        for spare in (name for name in given if name not in kept):
            self._require_agreement(spare, kept)
            # It would contradict the others as soon as one of them was swept.
            setattr(self, spare, None)

    @property
    def _given_sizes(self) -> list[str]:
        return [name for name in SIZES if getattr(self, name) is not None]

    @property
    def _two_sizes(self) -> tuple[str, str]:
        given = self._given_sizes
        for other in given[1:]:
            if np.linalg.det([SIZES[given[0]], SIZES[other]]):
                return given[0], other
        lacking = "inner_radius" if given[:1] and given[0].startswith("outer") else "outer_radius"
        same = f", since {' and '.join(given)} are one size" if len(given) > 1 else ""
        raise InputError(f"{lacking}: is missing{same}. {_ADVICE}")

    def _require_agreement(self, spare: str, kept: tuple[str, str]) -> None:
        if not all(is_concrete(getattr(self, name)) for name in (spare, *kept)):
            raise InputError(
                f"{spare}: follows from {' and '.join(kept)}, so the three cannot agree while one "
                "is random. Give only two"
            )
        (a, b), (inner, outer) = self.radii, SIZES[spare]
        implied, given = inner * a + outer * b, getattr(self, spare)
        if np.any(abs(given - implied) > _ROUNDING * abs(b - a)):
            others = " and ".join(f"{name} = {getattr(self, name):g}" for name in kept)
            raise InputError(
                f"{spare}: is {given:g} mm, but {others} make it {implied:g} mm. "
                "The sizes disagree: give only two"
            )

    @property
    def is_drawn(self) -> bool:
        """Whether it is sized as a drawing would size it, and not by its two radii."""
        return self.inner_radius is None or self.outer_radius is None

    @property
    def radii(self) -> tuple[Value, Value]:
        """The inner and the outer, when new."""
        if self._given_sizes == ["outer_radius", "inner_radius"]:
            return self.inner_radius, self.outer_radius
        first, second = self._two_sizes
        one, other = getattr(self, first), getattr(self, second)
        a, b = (
            x * one + y * other for x, y in np.linalg.inv([SIZES[first], SIZES[second]]).tolist()
        )
        return a, b

    def conditions(self) -> Iterator[Condition]:
        (a, b), (first, second) = self.radii, self._two_sizes
        if second == "wall_thickness":
            bound = f"component.{first}"
            if first.endswith("diameter"):
                bound = f"half of {bound}"
            yield Condition("component.wall_thickness", f"must be less than {bound}", a > 0)
        elif first != "wall_thickness":
            is_alike = first.endswith("radius") == second.endswith("radius")
            requirement = "must be greater than" if is_alike else "must leave a wall around"
            yield Condition(f"component.{first}", f"{requirement} component.{second}", b > a)
