"""A user's mesh, from any file that meshio reads, with the regions and faces that a study names."""

import contextlib
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError
from mcdurability.files.text import source_of
from mcdurability.meshes.elements import HEXAHEDRON, QUADRILATERAL, TETRAHEDRON, TRIANGLE, Element
from mcdurability.meshes.mesh import MM_IN, Block, Mesh, on_the_surface, same_corners
from mcdurability.meshes.named_sets import NamedSets, mend_sets_of_blocks, spelt
from mcdurability.meshes.pipework import PARENT

if TYPE_CHECKING:
    import meshio

# A node at the centre of a face or of a cell is left out.
_ELEMENTS = {
    **dict.fromkeys(("triangle", "triangle6"), TRIANGLE),
    **dict.fromkeys(("quad", "quad8", "quad9"), QUADRILATERAL),
    **dict.fromkeys(("tetra", "tetra10"), TETRAHEDRON),
    **dict.fromkeys(("hexahedron", "hexahedron20", "hexahedron27"), HEXAHEDRON),
}
_CORNERS_OF_A_FACET = {"line": 2, "triangle": 3, "quad": 4}
# meshio knows few of the flat elements of Abaqus and CalculiX.
_ABAQUS_ELEMENTS = {
    f"{family}{nodes}{variant}": kind
    for family in ("CAX", "CPE", "CPS")
    for nodes, kind in ((3, "triangle"), (4, "quad"), (6, "triangle6"), (8, "quad8"))
    for variant in ("", "R", "H", "RH")
}
_PLANE = re.compile(r"\s*([xyz])\s*=\s*([-+]?[\d.]+(?:e[-+]?\d+)?)\s*", re.IGNORECASE)
# As a share of the mesh's size. A file may hold its coordinates to six digits.
_COINCIDENT = 1e-5


class Wanted(NamedTuple):
    """The names that a study uses."""

    regions: Sequence[str] = ()
    faces: Sequence[str] = ()
    fields: Sequence[str] = ()


def opened(path: Path) -> "meshio.Mesh":
    import meshio
    from meshio.abaqus._abaqus import abaqus_to_meshio_type

    source_of(path, size_limits.MESH_BYTES)
    abaqus_to_meshio_type.update(_ABAQUS_ELEMENTS)
    if not (formats := meshio.extension_to_filetypes.get(path.suffix.lower())):
        raise InputError("is no kind of mesh that is known. Give .msh, .inp, .vtu, .med or .exo")
    try:
        # It prints its complaints, and ends the program if no reader will do.
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            given = meshio.read(path, "gmsh" if "gmsh" in formats else None)
    except ImportError as error:
        raise InputError(f"needs the package {error.name}. Install it with pip") from error
    except (Exception, SystemExit) as error:
        why = "" if isinstance(error, SystemExit) else f" ({type(error).__name__}: {error})"
        advice = "Export it again" + (', with "Save all elements" off' if "gmsh" in formats else "")
        raise InputError(f"cannot be read as a {path.suffix} mesh{why}. {advice}") from error
    if "abaqus" in formats:
        mend_sets_of_blocks(given, path.read_text(encoding="latin-1"))
    return given


def _bodies(given: "meshio.Mesh") -> dict[int, Element]:
    """The blocks of cells that have volume, or in a flat mesh area."""
    dimensions = max((cells.dim for cells in given.cells if len(cells)), default=0)
    if dimensions < 2:
        raise InputError("has no elements with an area or a volume. In Gmsh, name the body too")
    found = {i: x.type for i, x in enumerate(given.cells) if x.dim == dimensions and len(x)}
    if unknown := [kind for kind in found.values() if kind not in _ELEMENTS]:
        raise InputError(
            f"has elements of the kind {unknown[0]}. Use triangles, quadrilaterals, tetrahedra or "
            "bricks, of the first or the second order"
        )
    for cells in (given.cells[place].data for place in found):
        if cells.min() < 0 or cells.max() >= len(given.points):
            raise InputError("has an element whose node is not among its nodes")
    return {place: _ELEMENTS[kind] for place, kind in found.items()}


def _coordinates(given: "meshio.Mesh", dimensions: int) -> np.ndarray:
    points = np.asarray(given.points, float)
    if not np.isfinite(points).all():
        raise InputError("has a node whose coordinates are not numbers")
    if np.any(np.ptp(points[:, dimensions:], axis=0) > _COINCIDENT * np.ptp(points)):
        raise InputError(
            "has only flat elements, and they do not lie in the plane of x and y. Shells are not "
            "taken. Mesh the volume, or in Gmsh put it in a physical group"
        )
    return points[:, :dimensions]


def _regions(given: "meshio.Mesh", sets: NamedSets, names: Sequence[str]) -> list[np.ndarray]:
    """For each block, the place of each cell's region among the names, or that after the last."""
    found = [np.full(len(cells), len(names)) for cells in given.cells]
    of_bodies = [name for name, x in sets.cells.items() if any(len(x[i]) for i in _bodies(given))]
    for place, name in enumerate(names):
        for own, chosen in zip(found, sets.cells[spelt(name, of_bodies, "region")], strict=True):
            if len(taken := own[chosen][own[chosen] < place]):
                raise InputError(f"has elements in both {names[taken[0]]!r} and {name!r}")
            own[chosen] = place
    return found


def _face(
    given: "meshio.Mesh", sets: NamedSets, blocks: Sequence[Block], name: str
) -> list[np.ndarray]:
    """Which facets of each block have that name, or lie in a plane such as x = 0."""
    corners = [block.facet_corners for block in blocks]
    listed = {known: list(_facets(given, x, blocks)) for known, x in sets.cells.items()}
    listed = {known: facets for known, facets in listed.items() if facets}
    if plane := _PLANE.fullmatch(name):
        along = np.pad(given.points, ((0, 0), (0, 1)))[:, "xyz".index(plane[1].lower())]
        nodes = np.flatnonzero(np.abs(along - float(plane[2])) < _COINCIDENT * np.ptp(given.points))
    elif (known := spelt(name, [*listed, *sets.nodes], "face")) in listed:
        numbers = same_corners([*corners, *listed[known]])
        named = np.concatenate(numbers[len(blocks) :])
        return [np.isin(own, named) for own in numbers[: len(blocks)]]
    else:
        nodes = sets.nodes[known]
    return [np.asarray(np.isin(own, nodes).all(-1)) for own in corners]


def _facets(
    given: "meshio.Mesh", chosen: list[np.ndarray], blocks: Sequence[Block]
) -> Iterator[np.ndarray]:
    """The corners of a set's cells that could be facets. Abaqus puts a line's middle second."""
    for cells, own in zip(given.cells, chosen, strict=True):
        if cells.dim == blocks[0].element.dimensions - 1 and len(own):
            corners = np.concatenate([block.facet_corners for block in blocks], axis=None)
            order = np.argsort(~np.isin(cells.data[own], corners), axis=1, kind="stable")
            count = _CORNERS_OF_A_FACET[cells.type.rstrip("0123456789")]
            yield np.take_along_axis(cells.data[own], order[:, :count], axis=1)


def _facing_out(
    element: Element, cells: np.ndarray, nodes: np.ndarray, patch: np.ndarray
) -> np.ndarray:
    """A program, or a surface that was drawn clockwise, may count a whole patch the other way."""
    corners = nodes[cells[:, : len(element.corners)]]
    edges = np.linalg.pinv(np.array(element.corners) - np.mean(element.corners, 0)) @ corners
    is_turned = ~np.isin(patch, patch[np.linalg.det(edges) >= 0])
    mirrored = element.nodes[:, [1, 0, 2][: element.dimensions]]
    order = np.abs(mirrored[:, None] - element.nodes).sum(-1).argmin(1)
    return np.where(is_turned[:, None], cells[:, order[: cells.shape[1]]], cells)


def _quadratic(blocks: list[Block], values: np.ndarray) -> tuple[list[Block], np.ndarray]:
    """With a node on each edge, and only the nodes in use. `values` has a row for each node."""
    is_linear = [block.cells.shape[1] == len(block.element.corners) for block in blocks]
    if any(is_linear) and not all(is_linear):
        raise InputError("has elements of both the first and the second order. Use one")
    if all(is_linear):
        ends = [block.cells[:, np.array(block.element.edges)] for block in blocks]
        numbers = same_corners(ends)
        middles = np.empty((max(x.max() for x in numbers) + 1, values.shape[1]))
        for place, (pairs, own) in enumerate(zip(ends, numbers, strict=True)):
            middles[own] = values[pairs].mean(2)
            blocks[place] = blocks[place]._replace(
                cells=np.c_[blocks[place].cells, len(values) + own]
            )
        values = np.r_[values, middles]
    used = np.unique(np.concatenate([block.cells for block in blocks], axis=None))
    return [x._replace(cells=np.searchsorted(used, x.cells)) for x in blocks], values[used]


def _field(given: "meshio.Mesh", name: str) -> np.ndarray:
    values = np.asarray(given.point_data[spelt(name, given.point_data, "field")], float)
    if values.size != len(given.points) or not np.isfinite(values).all():
        raise InputError(f"must have one number at every node in its field {name!r}")
    return values.ravel()


def mesh_of(given: "meshio.Mesh", wanted: Wanted, unit: str) -> Mesh:
    """Every element that is in none of the `wanted` regions is in one called parent."""
    sets, bodies = NamedSets.of(given), _bodies(given)
    nodes = _coordinates(given, next(iter(bodies.values())).dimensions)
    names = [name for name in wanted.regions if name != PARENT]
    regions, blocks = _regions(given, sets, names), []
    for place, element in bodies.items():
        cells = np.asarray(given.cells[place].data[:, : len(element.nodes)], np.int64)
        patches = given.cell_data.get("gmsh:geometrical", regions)[place]
        blocks.append(
            Block(element, _facing_out(element, cells, nodes, patches), regions[place], {})
        )
    if any(np.any(block.region == len(names)) for block in blocks) or PARENT in wanted.regions:
        names.append(PARENT)
    outside, faces = on_the_surface(blocks), {}
    for name in wanted.faces:
        faces[name] = list(map(np.logical_and, _face(given, sets, blocks, name), outside))
        if not any(map(np.any, faces[name])):
            raise InputError(f"has no side of an element on its surface in the face {name!r}")
    blocks = [
        x._replace(faces={k: own[i] for k, own in faces.items()}) for i, x in enumerate(blocks)
    ]
    fields = [_field(given, name) for name in wanted.fields]
    blocks, values = _quadratic(blocks, np.column_stack([MM_IN[unit] * nodes, *fields]))
    nodes, at_nodes = np.split(values, [nodes.shape[1]], axis=1)
    return Mesh(
        nodes, tuple(blocks), tuple(names), dict(zip(wanted.fields, at_nodes.T, strict=True))
    )
