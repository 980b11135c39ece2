"""The areas and normals of a mesh's faces, and the forces of a pressure on them."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.meshes.elements import Element
from mcdurability.meshes.mesh import AXISYMMETRIC, Facets, Mesh
from mcdurability.meshes.points import swept

# In radians. A file may hold its coordinates to six digits, and a facet may be small.
_SAME_DIRECTION = 2e-3
# A box has six flat sides. A face with more directions than that is curved.
_MOST_DIRECTIONS = 6


class Plane(NamedTuple):
    """Facets of one face that look the same way."""

    face: str
    normal: np.ndarray
    nodes: np.ndarray
    # The area that each node of the mesh carries.
    areas: np.ndarray

    def spread(self, force: float) -> np.ndarray:
        """The forces at the nodes that pull on it evenly."""
        return np.outer(force * self.areas / self.areas.sum(), self.normal)


def _outward_areas(
    mesh: Mesh, geometry: str, element: Element, facet: int, cells: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The area of each of the rule's points as a vector, and the shapes there."""
    rule, tangents = element.facet_rule(facet)
    shapes, nodes = element.shapes(rule.places), mesh.nodes[cells]
    along = np.einsum("eni,qnj,tj->teqi", nodes, shapes.slopes, tangents, optimize=True)
    normals = np.cross(*along) if len(along) == 2 else along[0, ..., ::-1] * [1, -1]
    weights = rule.weights * swept(shapes.values @ nodes, geometry)
    return normals * weights[..., None], shapes.values


def area_of(mesh: Mesh, geometry: str, facets: Iterable[Facets]) -> float:
    each = (_outward_areas(mesh, geometry, *group)[0] for group in facets)
    return float(sum(np.linalg.norm(areas, axis=-1).sum() for areas in each))


def pressure_forces(mesh: Mesh, geometry: str, names: Iterable[str]) -> np.ndarray:
    """Of 1 MPa on these faces, with a row for each node."""
    forces = np.zeros(mesh.nodes.shape)
    for element, facet, cells in mesh.facets_of(names):
        areas, shapes = _outward_areas(mesh, geometry, element, facet, cells)
        np.add.at(forces, cells, -shapes.T @ areas)
    return forces


def planes_of(mesh: Mesh, geometry: str, face: str) -> list[Plane]:
    directions: list[np.ndarray] = []
    forces: list[np.ndarray] = []
    nodes: list[set[int]] = []
    for element, facet, cells in mesh.facets_of([face]):
        on_facet = element.on_facet(facet, element.nodes)
        # With no sweep, a facet on the axis has a direction too.
        normals = _outward_areas(mesh, "", element, facet, cells)[0].sum(1)
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        areas, shapes = _outward_areas(mesh, geometry, element, facet, cells)
        for cell, normal, own in zip(cells, normals, shapes.T @ areas, strict=True):
            is_alike = [np.linalg.norm(normal - x) < _SAME_DIRECTION for x in directions]
            if (place := [*is_alike, True].index(True)) == len(directions):
                if place == _MOST_DIRECTIONS:
                    raise InputError(f"the face {face!r} is curved, and must be flat")
                directions.append(normal)
                forces.append(np.zeros(len(mesh.nodes)))
                nodes.append(set())
            forces[place][cell] += own @ normal
            nodes[place].update(cell[on_facet].tolist())
    each = zip(directions, nodes, forces, strict=True)
    return [Plane(face, normal, np.array(sorted(own)), areas) for normal, own, areas in each]


def _edges_of(mesh: Mesh, end: Plane) -> Iterator[np.ndarray]:
    """Rows of three nodes, which run anticlockwise around each facet as it is seen from outside."""
    for element, facet, cells in mesh.facets_of([end.face]):
        corners, edges = element.facets[facet], [set(edge) for edge in element.edges]
        own = cells[np.isin(cells[:, corners], end.nodes).all(1)]
        for first, last in itertools.pairwise([*corners, corners[0]]):
            yield own[:, [first, len(element.corners) + edges.index({first, last}), last]]


def enclosed_area(
    mesh: Mesh, geometry: str, end: Plane, pressed: np.ndarray, mirrors: Sequence[Plane]
) -> float:
    """That within the rim where an end meets the `pressed` nodes. It is negative for a bore."""
    if geometry == AXISYMMETRIC:
        radii = mesh.nodes[np.intersect1d(end.nodes, pressed), 0]
        return float(np.pi * np.sign(radii - mesh.nodes[end.nodes, 0].mean()) @ radii**2)
    # Planes of symmetry close the rim of a sector, and add no area about a point on them all.
    cuts = [
        (x.normal, shared[0]) for x in mirrors if len(shared := np.intersect1d(x.nodes, end.nodes))
    ]
    normals = np.array([end.normal, *(normal for normal, _ in cuts)])
    on_them = mesh.nodes[[end.nodes[0], *(node for _, node in cuts)]]
    centre = np.linalg.lstsq(normals, (normals * on_them).sum(1), rcond=_SAME_DIRECTION)[0]
    edges = np.concatenate(list(_edges_of(mesh, end)))
    first, middle, last = mesh.nodes[edges[np.isin(edges, pressed).all(1)].T] - centre
    # The area that a parabola sweeps.
    twice = (4 * np.cross(first, middle) + 4 * np.cross(middle, last) - np.cross(first, last)) / 3
    return float(twice.sum(0) @ end.normal / 2)
