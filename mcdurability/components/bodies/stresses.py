"""Elastic stresses from another program, which creep does not redistribute."""

import dataclasses
import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from mcdurability.components.meshed.discretisation import CONSTANT, Discretisation, remembered
from mcdurability.components.meshed.part import AbstractMeshed
from mcdurability.components.meshed.regions import ELASTIC_KEYS
from mcdurability.components.meshed.structure import BodyForces
from mcdurability.core.errors import InputError, located, require_choice
from mcdurability.core.notices import Notice
from mcdurability.core.parameters import as_tuple, file, parameter, text
from mcdurability.files.grids.frame import table_source
from mcdurability.meshes.pipework import PARENT

if TYPE_CHECKING:
    from mcdurability.meshes.points import Points
    from mcdurability.meshes.stress_files import GivenStresses

_LOADS = (*BodyForces._fields, CONSTANT)
_ERRS_SHORT = (
    "The stresses stay as they were given, and the worst point ends the life. Creep would relax "
    "their peaks, so this life errs short, and at a notch by a wide margin."
)


@dataclasses.dataclass(frozen=True)
class AsGiven(Discretisation):
    """Each case is for one of the `loads`, at one of the `sizes`."""

    given: "GivenStresses"
    loads: tuple[str, ...]
    sizes: tuple[float, ...]

    @functools.cached_property
    def _labels(self) -> np.ndarray:
        return np.array([x or PARENT for x in self.given.regions or [""] * len(self.given.places)])

    @functools.cached_property
    def _order(self) -> np.ndarray:
        return np.argsort(self._labels, kind="stable")

    @property
    def regions(self) -> tuple[str, ...]:
        return tuple(np.unique(self._labels).tolist())

    @functools.cached_property
    def points(self) -> "Points":
        from mcdurability.meshes.points import Points

        region = np.searchsorted(self.regions, self._labels[self._order])
        return Points(self.given.places[self._order], np.ones(len(region)), region, self._order)

    @functools.cached_property
    def per_load(self) -> dict[str, np.ndarray]:
        each = zip(self.loads, self.given.cases, self.sizes, strict=True)
        return {name: stress[:, self._order] / size for name, stress, size in each}

    @property
    def profile(self) -> np.ndarray | None:
        field = self.given.temperature
        return None if field is None else field[self._order] - field.max()


class Stresses(AbstractMeshed):
    """Points whose elastic stress is known for each load. The worst of them ends the life.

    `stresses` is a table with the columns sxx, syy, szz and any shears, or a .frd file of CalculiX.
    `cases` says which load each of its cases or steps is for, and `case_loads` how large that was.

    Example:
        >>> import pandas as pd
        >>> table = pd.DataFrame([{"case": "inner_pressure", "sxx": 7, "syy": -1, "szz": 0}])
        >>> tee = mcd.Stresses(
        ...     stresses=table, material=mcd.steel("P91"), inner_pressure=15, temperature=580
        ... )
    """

    _moment_is_a_pull: ClassVar[bool] = False

    stresses: Any = file("The table, or the result of CalculiX")
    cases: tuple[str, ...] | None = text(
        "The load of each case or step, or `constant`; a table's own names if left out", many=True
    )
    case_loads: tuple[float, ...] | None = parameter(
        "The size of each in MPa, N or N mm; 1 if left out", default=None, static=True, many=True
    )

    def __post_init__(self) -> None:
        from mcdurability.meshes.stress_files import GivenStresses, read_stresses

        if isinstance(self.cases, str):
            self.cases = (self.cases,)
        self.cases, self.case_loads = as_tuple(self.cases), as_tuple(self.case_loads)
        self.check_declared()
        if not isinstance(self.stresses, GivenStresses):
            with located("stresses"):
                source = table_source(self.stresses)
            with located(f"stresses: {source.name}"):
                self.stresses = read_stresses(source)
        if self.temperature is None:
            self.temperature = self._hottest_given

    @property
    def _hottest_given(self) -> float | None:
        field = self.stresses.temperature
        return None if field is None else float(field.max())

    def __check_init__(self) -> None:
        count, given = len(self.stresses.cases), self.discretised(0)
        if len(given.loads) != count or len(set(given.loads)) != count:
            raise InputError(
                f"cases: must name a different load for each of the file's {count} cases. "
                f"Choose from: {', '.join(_LOADS)}"
            )
        if len(given.sizes) != count or not all(given.sizes):
            raise InputError(f"case_loads: must have {count} sizes, none of which is 0")
        for name in given.loads:
            require_choice("cases", name, _LOADS)
        for name, load in self.forces._asdict().items():
            if (load is None) == (name in given.loads):
                fault = "is missing, and has a case" if load is None else "has no case"
                raise InputError(f"load.{name}: {fault} among the stresses")
        for name in self.regions or ():
            require_choice("regions", name, given.regions)

    def meshes(self, nodes: int | None) -> list[int]:
        return [0]

    def discretised(self, nodes: int) -> AsGiven:
        loads = self.cases or self.stresses.labels
        return remembered(AsGiven(self.stresses, loads, self.case_loads or (1.0,) * len(loads)))

    def shapes_the_mesh(self, name: str) -> bool:
        return False

    @property
    def idle_constants(self) -> tuple[str, ...]:
        creep = () if self.has_strain_limit else self.material.creep_constants
        return (*super().idle_constants, *ELASTIC_KEYS, "conductivity", *creep)

    def assumptions(self) -> Iterator[Notice]:
        yield from super().assumptions()
        yield Notice("no-redistribution", "assumption", (_ERRS_SHORT,), ("component.stresses",))
        if self.case_loads is None and self.discretised(0).loads != (CONSTANT,):
            text = "Each case is taken as the stress of a unit of its load: 1 MPa, 1 N or 1 N mm."
            yield Notice("unit-loads", "assumption", (text,), ("component.case_loads",))
