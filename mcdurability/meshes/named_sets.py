"""The named sets of a mesh, which each format holds in its own way."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mcdurability.core.errors import InputError, suggestion
from mcdurability.files.tables.titles import key

if TYPE_CHECKING:
    import meshio

# An array with more different whole numbers than this counts things, and marks no sets.
_MOST_MARKS = 200
_PHYSICAL, _OF_GMSH = "gmsh:physical", "gmsh:"


def spelt(name: str, known: Collection[str], kind: str) -> str:
    """How the mesh spells the name."""
    if found := [each for each in known if each == name] or [
        x for x in known if key(x) == key(name)
    ]:
        return found[0]
    raise InputError(
        f"has no {kind} {name!r}. {suggestion(name, known) if known else 'It has none'}"
    )


def _marked(name: str, arrays: Sequence[np.ndarray]) -> Iterator[tuple[str, list[np.ndarray]]]:
    """An array of 0 and 1 is one set. Other whole numbers give a set each, such as material=2."""
    if any(np.size(x) != len(x) or np.asarray(x).dtype.kind not in "biuf" for x in arrays):
        return
    marks = np.unique(np.concatenate(arrays, axis=None))
    if len(marks) > _MOST_MARKS or not np.array_equal(marks, np.round(marks * 1.0)):
        return
    if set(marks.tolist()) <= {0, 1}:
        yield name, [np.flatnonzero(x) for x in arrays]
    for mark in marks:
        yield f"{name}={int(mark)}", [np.flatnonzero(x == mark) for x in arrays]


def _of_families(
    families: Mapping[int, Sequence[str]], arrays: Sequence[np.ndarray]
) -> Iterator[tuple[str, list[np.ndarray]]]:
    """In MED, each cell or node has a family, which lists the sets that it is in."""
    for name in {name for names in families.values() for name in names}:
        tags = [tag for tag, names in families.items() if name in names]
        yield name, [np.flatnonzero(np.isin(x, tags)) for x in arrays]


def _physical_groups(given: "meshio.Mesh") -> Iterator[tuple[str, list[np.ndarray]]]:
    for name, (tag, dimensions) in given.field_data.items():
        each = zip(given.cells, given.cell_data[_PHYSICAL], strict=True)
        yield name, [np.flatnonzero((tags == tag) & (x.dim == dimensions)) for x, tags in each]


def mend_sets_of_blocks(given: "meshio.Mesh", deck: str) -> None:
    """meshio gives an ELSET on a line *ELEMENT to the wrong block, unless each has its own."""
    headers = re.findall(r"^\*ELEMENT\s*,(.*)", deck, re.IGNORECASE | re.MULTILINE)
    if len(headers) != len(given.cells):
        return
    named = (re.search(r"ELSET\s*=\s*([^,]*[^,\s])", x, re.IGNORECASE) for x in headers)
    names = [found and found[1] for found in named]
    for name in filter(None, names):
        each = zip(given.cells, names, strict=True)
        given.cell_sets[name] = [np.arange(len(cells) * (own == name)) for cells, own in each]


class NamedSets(NamedTuple):
    """A set of cells has the indices of its own in each block."""

    cells: dict[str, list[np.ndarray]]
    nodes: dict[str, np.ndarray]

    @classmethod
    def of(cls, given: "meshio.Mesh") -> "NamedSets":
        cells: dict[str, list[np.ndarray]] = {}
        nodes: dict[str, list[np.ndarray]] = {}
        has_groups = _PHYSICAL in given.cell_data and bool(given.field_data)
        if has_groups:
            cells.update(_physical_groups(given))
        for name, arrays in given.cell_data.items():
            if name == "cell_tags" and hasattr(given, name):
                cells.update(_of_families(given.cell_tags, arrays))
            elif not name.startswith(_OF_GMSH) or (name == _PHYSICAL and not has_groups):
                cells.update(_marked(name, arrays))
        for name, values in given.point_data.items():
            if name == "point_tags" and hasattr(given, name):
                nodes.update(_of_families(given.point_tags, [values]))
            elif not name.startswith(_OF_GMSH):
                nodes.update(_marked(name, [values]))
        for name, each in given.cell_sets.items():
            if not name.startswith(_OF_GMSH):
                padded = [*each, *[None] * len(given.cells)][: len(given.cells)]
                cells[name] = [np.asarray([] if x is None else x, int) for x in padded]
        of_nodes = {name: own for name, (own,) in nodes.items()}
        return cls(cells, of_nodes | {k: np.asarray(x, int) for k, x in given.point_sets.items()})
