"""A mesh, with its named regions and faces."""

import dataclasses
import functools
import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mcdurability.core.digested import Digested
from mcdurability.meshes.elements import QUADRILATERAL, Element

if TYPE_CHECKING:
    from scipy.sparse import csr_array

GEOMETRIES = "axisymmetric", "plane-strain", "plane-stress", "solid"
AXISYMMETRIC, PLANE_STRAIN, PLANE_STRESS, SOLID = GEOMETRIES
MM_IN = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}


class Faces(NamedTuple):
    """The names of the faces that have each role."""

    inner: tuple[str, ...] = ()
    outer: tuple[str, ...] = ()
    symmetry: tuple[str, ...] = ()
    fixed: tuple[str, ...] = ()
    closed_ends: tuple[str, ...] = ()
    pulled: tuple[str, ...] = ()


class Facets(NamedTuple):
    """The same facet of each of some elements."""

    element: Element
    facet: int
    cells: np.ndarray


class Block(NamedTuple):
    """Elements of one kind. Each array has a row for each of them."""

    element: Element
    cells: np.ndarray
    # Its place among the mesh's `regions`.
    region: np.ndarray
    # For each face of the mesh, which facets of each element belong to it.
    faces: Mapping[str, np.ndarray]

    def only(self, chosen: np.ndarray) -> "Block":
        faces = {name: facets[chosen] for name, facets in self.faces.items()}
        return Block(self.element, self.cells[chosen], self.region[chosen], faces)

    def groups(self, chosen: np.ndarray) -> Iterator[Facets]:
        for facet in np.flatnonzero(chosen.any(0)).tolist():
            yield Facets(self.element, facet, self.cells[chosen[:, facet]])

    @property
    def facet_corners(self) -> np.ndarray:
        """By element and facet."""
        return self.cells[:, np.array(self.element.facets)]


def numbered(rows: np.ndarray) -> np.ndarray:
    """The same number for equal rows of integers, counted from 0."""
    numbers = np.zeros(len(rows), np.int64)
    for column in rows.T:
        shifted = column - column.min()
        numbers = np.unique(numbers * (shifted.max() + 1) + shifted, return_inverse=True)[1]
    return numbers


def same_corners(groups: Sequence[np.ndarray]) -> list[np.ndarray]:
    """A number for each set of corners on a last axis, which is the same in any order."""
    width = max(group.shape[-1] for group in groups)
    rows = [np.sort(group.reshape(-1, group.shape[-1])) for group in groups]
    padded = [np.pad(x, ((0, 0), (width - x.shape[1], 0)), constant_values=-1) for x in rows]
    numbers = np.split(numbered(np.concatenate(padded)), np.cumsum([len(x) for x in rows])[:-1])
    return [own.reshape(group.shape[:-1]) for own, group in zip(numbers, groups, strict=True)]


def on_the_surface(blocks: Sequence[Block]) -> list[np.ndarray]:
    """For each block, which facets of each element have no neighbour."""
    numbers = same_corners([block.facet_corners for block in blocks])
    counts = np.bincount(np.concatenate(numbers, axis=None))
    return [counts[own] == 1 for own in numbers]


@dataclasses.dataclass(frozen=True, eq=False)
class Mesh(Digested):
    """`nodes` has a row of two or three coordinates for each node, in mm."""

    nodes: np.ndarray
    blocks: tuple[Block, ...]
    regions: tuple[str, ...]
    # Values at the nodes, such as a temperature.
    fields: Mapping[str, np.ndarray] = dataclasses.field(default_factory=dict)
    # If some nodes hang on a larger neighbour, this gives the value at every node from the others.
    hanging: "csr_array | None" = None

    @property
    def dimensions(self) -> int:
        return self.nodes.shape[1]

    @property
    def faces(self) -> tuple[str, ...]:
        return tuple(self.blocks[0].faces)

    @property
    def element_count(self) -> int:
        return sum(len(block.cells) for block in self.blocks)

    def facets_of(self, names: Iterable[str]) -> Iterator[Facets]:
        names = list(names)
        for block in self.blocks if names else ():
            yield from block.groups(np.any([block.faces[name] for name in names], axis=0))

    def surface(self) -> Iterator[Facets]:
        for block, chosen in zip(self.blocks, on_the_surface(self.blocks), strict=True):
            yield from block.groups(chosen)

    def nodes_of(self, names: Iterable[str]) -> np.ndarray:
        found = [
            cells[:, element.on_facet(facet, element.nodes)].ravel()
            for element, facet, cells in self.facets_of(names)
        ]
        return np.unique(np.concatenate([np.zeros(0, int), *found]))

    @functools.cached_property
    def digest(self) -> str:
        """Of all that it holds. The last bits of a coordinate may differ between machines."""
        digest = hashlib.sha256(repr((self.regions, self.faces, [*self.fields])).encode())
        for values in (self.nodes, *self.fields.values()):
            digest.update(values.astype(np.float32).tobytes())
        for block in self.blocks:
            for values in (block.cells, block.region, *block.faces.values()):
                digest.update(values.astype(np.int32).tobytes())
        return digest.hexdigest()

    def __repr__(self) -> str:
        return f"Mesh of {self.element_count:,} elements"


def mapped(
    grid: np.ndarray, columns: np.ndarray, regions: tuple[str, ...], sides: tuple[str, ...]
) -> Mesh:
    """Quadrilaterals on a grid of nodes, with an odd number of rows and of columns.

    `columns` has the region of each column of elements. `sides` name the first column of nodes, the
    last row, the last column and the first row.
    """
    numbers = np.arange(grid[..., 0].size).reshape(grid.shape[:2])
    rows = len(grid) // 2
    row, column = np.indices((rows, len(columns))).reshape(2, -1)
    down, across = (2 * QUADRILATERAL.nodes.T).astype(int)
    used, cells = np.unique(
        numbers[2 * row[:, None] + down, 2 * column[:, None] + across], return_inverse=True
    )
    on_sides = np.c_[column == 0, row == rows - 1, column == len(columns) - 1, row == 0]
    faces = {name: on_sides & (np.array(sides) == name) for name in sides}
    block = Block(QUADRILATERAL, cells.reshape(len(row), -1), columns[column], faces)
    return Mesh(grid.reshape(-1, 2)[used], (block,), regions)
