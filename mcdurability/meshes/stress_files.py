"""Elastic stresses that another program has found: a table, or a result of CalculiX."""

import dataclasses
import functools
import hashlib
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mcdurability.core import size_limits
from mcdurability.core.digested import Digested
from mcdurability.core.errors import InputError
from mcdurability.files.grids.frame import TableSource
from mcdurability.files.tables.numbers import numbers
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key
from mcdurability.files.tables.wanted import Wanted
from mcdurability.files.text import read_text
from mcdurability.meshes.points import TENSORS

# In the order of CalculiX. Each has its row and column, and its other names.
_COMPONENTS = {
    (0, 0): ("sxx", "s11", "sx"),
    (1, 1): ("syy", "s22", "sy"),
    (2, 2): ("szz", "s33", "sz"),
    (0, 1): ("sxy", "s12", "syx"),
    (1, 2): ("syz", "s23", "szy"),
    (0, 2): ("szx", "s13", "sxz"),
}
_LABELS = ("point", "case", "region")
_POINT = ("point", "node")
# A line of a result has a code in three letters, a node in ten, and then numbers in twelve each.
_CODE, _NODE, _NUMBER = 3, 13, 12


@dataclasses.dataclass(frozen=True, eq=False)
class GivenStresses(Digested):
    """`cases` are by case, component and point, along the `TENSORS`. A place may be NaN."""

    places: np.ndarray
    cases: np.ndarray
    # Those that the file gives its cases, if it names them.
    labels: tuple[str, ...] = ()
    regions: tuple[str, ...] = ()
    temperature: np.ndarray | None = None

    @functools.cached_property
    def digest(self) -> str:
        digest = hashlib.sha256(repr((self.labels, self.regions)).encode())
        for values in (self.places, self.cases, self.temperature):
            digest.update(np.asarray(values, np.float32).tobytes())
        return digest.hexdigest()

    def __repr__(self) -> str:
        return f"Stresses at {len(self.places):,} points"


def _along_tensors(components: np.ndarray) -> np.ndarray:
    """From the six `_COMPONENTS`, on the last axis."""
    rows, columns = np.transpose(list(_COMPONENTS))
    weights = TENSORS[:, rows, columns] * np.where(rows == columns, 1, 2)
    return np.swapaxes(components @ weights.T, -1, -2)


def _rows_of(lines: Iterator[str], count: int) -> dict[int, list[float]]:
    """So many numbers for each node, up to the line that ends a block."""
    rows: dict[int, list[float]] = {}
    for line in lines:
        if line.startswith(" -3"):
            return rows
        if line.startswith(" -1"):
            starts = range(_NODE, _NODE + count * _NUMBER, _NUMBER)
            rows[int(line[_CODE:_NODE])] = [float(line[at : at + _NUMBER]) for at in starts]
    raise ValueError("it ends within a block")


def _of_calculix(path: Path) -> GivenStresses:
    lines = iter(read_text(path, size_limits.MESH_BYTES, "latin-1").splitlines())
    places, by_step, step = {}, {}, ""
    try:
        for line in lines:
            if line.startswith("    2C"):
                places = _rows_of(lines, 3)
            elif line.startswith("    1PSTEP"):
                step = line.split()[-1]
            elif line.split()[:2] == ["-4", "STRESS"]:
                # A step's last increment has its whole load.
                by_step[step] = _rows_of(lines, len(_COMPONENTS))
        if not (steps := list(by_step.values())):
            raise ValueError("it has no stresses")
        nodes = list(steps[0])
        stresses = np.array([[rows[node] for node in nodes] for rows in steps])
        found = GivenStresses(np.array([places[node] for node in nodes]), _along_tensors(stresses))
        if not np.isfinite(stresses).all():
            raise ValueError("a stress is not a number")
    except (KeyError, ValueError) as error:
        why = f"node {error} is missing" if isinstance(error, KeyError) else error
        raise InputError(
            f"is no whole result of CalculiX: {why}. Ask for S under *EL FILE, which writes text"
        ) from None
    return found


def _measured(sheet: Sheet, column: Column | None, unit: str, default: float) -> np.ndarray:
    if column is None:
        return np.full(len(sheet.lines), default)
    values = numbers(sheet, column, unit)
    sheet.refuse(np.flatnonzero(np.isnan(values)), column, InputError("is empty"), None)
    return values


def _rows_by_case(sheet: Sheet, case: Column | None, point: Column | None) -> dict[str, list[int]]:
    """In the order of the first case's points."""
    labels = list(map(key, sheet.cells(case))) if case else [""] * len(sheet.lines)
    rows: dict[str, dict[str, int]] = {label: {} for label in labels}
    for row, label in enumerate(labels):
        name = sheet.cells(point)[row] if point else str(len(rows[label]))
        if rows[label].setdefault(name, row) != row:
            raise InputError(
                f"row {sheet.lines[row]}: has the point {name} again. Give each a case"
            )
    first = rows[labels[0]]
    for label in (label for label, own in rows.items() if own.keys() != first.keys()):
        odd = min(rows[label].keys() ^ first.keys())
        raise InputError(
            f"the cases {labels[0]!r} and {label!r} must have the same points, but only one "
            f"has {odd!r}"
        )
    return {label: [own[name] for name in first] for label, own in rows.items()}


def _spelt_alike(names: list[str]) -> tuple[str, ...]:
    """Weld and weld are one region, which takes the first spelling."""
    first = {key(name): str(name) for name in reversed(names)}
    return tuple(first[key(name)] for name in names)


def _of_a_table(source: TableSource) -> GivenStresses:
    optional = {name: (name,) for name in (*"xyz", "temperature", *_LABELS)} | {"point": _POINT}
    names = itertools.chain(*_COMPONENTS.values(), *optional.values())
    wanted = Wanted.named(names, "columns such as sxx, syy and szz", (*_LABELS, *_POINT))
    with Sheet(source, wanted._replace(subject=source.name), None) as sheet:
        of_stress = [
            sheet.require(own) if row == column else sheet.find(own)
            for (row, column), own in _COMPONENTS.items()
        ]
        found = {name: sheet.find(own) for name, own in optional.items()}
        sheet.ledger.use({x.name: x for x in (*of_stress, *found.values()) if x})
        rows = _rows_by_case(sheet, found["case"], found["point"])
        order = np.array(list(rows.values()))
        stresses = np.array([_measured(sheet, column, "MPa", 0.0) for column in of_stress]).T
        places = np.array([_measured(sheet, found[axis], "mm", np.nan) for axis in "xyz"]).T
        region, temperature = found["region"], found["temperature"]
        return GivenStresses(
            places[order[0]],
            _along_tensors(stresses[order]),
            tuple(rows) if found["case"] else (),
            _spelt_alike([sheet.cells(region)[row] for row in order[0]]) if region else (),
            _measured(sheet, temperature, "degC", np.nan)[order[0]] if temperature else None,
        )


def read_stresses(source: TableSource) -> GivenStresses:
    is_calculix = isinstance(source, Path) and source.suffix.lower() == ".frd"
    found = _of_calculix(source) if is_calculix else _of_a_table(source)  # type: ignore[arg-type]
    size_limits.require_count(
        "the number of points", len(found.places), 1, size_limits.STRESS_POINTS
    )
    return found
