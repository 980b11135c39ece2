"""What holds a body: the displacements that are left free, and whether it can still drift."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from mcdurability.core.errors import InputError
from mcdurability.meshes.faces import Plane
from mcdurability.meshes.mesh import AXISYMMETRIC, Mesh

# Directions that differ by less than this, in radians, hold a node in the same way.
_PARALLEL = 1e-2
# A motion counts as free if the supports resist less than this share of it.
_UNRESISTED = 1e-6
_ADVICE = (
    "Name a face that holds it under `symmetry` or `fixed`. A closed end may go under `symmetry`, "
    "where the reaction takes the place of its thrust"
)


def _held_directions(
    mesh: Mesh, geometry: str, mirrors: Sequence[Plane], fixed: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each with the nodes that cannot move along it."""
    axes = np.eye(mesh.dimensions)
    held = [*((x.normal, x.nodes) for x in mirrors), *((axis, fixed) for axis in axes)]
    if geometry == AXISYMMETRIC:
        radii = mesh.nodes[:, 0]
        held.append((axes[0], np.flatnonzero(radii <= _UNRESISTED * radii.max())))
    return held


def freedoms(
    mesh: Mesh, geometry: str, mirrors: Sequence[Plane], ends: Sequence[Plane], fixed: np.ndarray
) -> sparse.csr_array:
    """From the unknowns to the displacements, which go by direction and then by node.

    An end stays plane, so one unknown moves all its nodes along its normal.
    """
    count, dimensions = mesh.nodes.shape
    held = [*((x.normal, x.nodes) for x in ends), *_held_directions(mesh, geometry, mirrors, fixed)]
    normals = np.array([normal for normal, _ in held])
    is_on = np.array([np.isin(np.arange(count), nodes) for _, nodes in held]).T
    kinds, kind_of = np.unique(is_on, axis=0, return_inverse=True)
    own_columns, of_ends = [], sparse.csr_array((dimensions * count, len(ends)))
    for place, kind in enumerate(kinds):
        nodes = sparse.eye_array(count, format="csc")[:, np.flatnonzero(kind_of == place)]
        rows, moved = normals * kind[:, None], np.eye(len(held), len(ends)) * kind[:, None]
        following = np.linalg.lstsq(rows, moved, rcond=_PARALLEL)[0]
        if not np.allclose(rows @ following, moved, atol=_PARALLEL):
            end = ends[int(np.argmax(kind))].face
            raise InputError(
                f"the end {end!r} must be able to move, but touches a face that holds it"
            )
        own_columns.append(sparse.kron(linalg.null_space(rows, _PARALLEL), nodes))
        of_ends = of_ends + sparse.kron(following, nodes.sum(1)[:, None])
    free = sparse.hstack([*own_columns, of_ends], format="csr")
    free.eliminate_zeros()
    _require_held(mesh, geometry, free)
    if mesh.hanging is None:
        return free
    tied = sparse.kron(sparse.eye_array(dimensions), mesh.hanging, format="csr") @ free
    return tied[:, abs(tied).sum(0) > 0].tocsr()


def _rigid_motions(nodes: np.ndarray, geometry: str) -> dict[str, np.ndarray]:
    """Each by direction and node."""
    dimensions = nodes.shape[1]
    slides = np.eye(dimensions)[..., None] * np.ones(len(nodes))
    motions = {f"move along {axis}": slide for axis, slide in zip("xyz", slides, strict=False)}
    if geometry == AXISYMMETRIC:
        return {"move along its axis": slides[1]}
    arms = np.pad(nodes - nodes.mean(0), ((0, 0), (0, 3 - dimensions)))
    for axis in range(3) if dimensions == 3 else [2]:
        motions[f"turn about {'xyz'[axis]}"] = np.cross(np.eye(3)[axis], arms).T[:dimensions]
    return motions


def _pieces(mesh: Mesh) -> list[np.ndarray]:
    links = np.concatenate(
        [np.c_[x.cells[:, :1].repeat(x.cells.shape[1]), x.cells.ravel()] for x in mesh.blocks]
    )
    count = len(mesh.nodes)
    graph = sparse.coo_array((np.ones(len(links)), links.T), shape=(count, count))
    labels = connected_components(graph, directed=False)[1]
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def _require_held(mesh: Mesh, geometry: str, free: sparse.csr_array) -> None:
    nearest, pieces = splu((free.T @ free).tocsc()).solve, _pieces(mesh)
    for nodes in pieces:
        motions = _rigid_motions(mesh.nodes[nodes], geometry)
        rigid = np.zeros((*mesh.nodes.T.shape, len(motions)))
        rigid[:, nodes] = np.stack([x / np.linalg.norm(x) for x in motions.values()], -1)
        rigid = rigid.reshape(-1, len(motions))
        _, sizes, mixes = np.linalg.svd(rigid - free @ nearest(free.T @ rigid), full_matrices=False)
        if sizes[-1] < _UNRESISTED:
            loose = np.linalg.norm(mixes[sizes < _UNRESISTED], axis=0).round(3)
            how = list(motions)[int(loose.argmax())]
            if len(pieces) == 1:
                raise InputError(f"the body is free to {how}. {_ADVICE}")
            raise InputError(
                f"the mesh is in {len(pieces):,} pieces that share no node, and one is free to "
                f"{how}. Merge the nodes where they touch, or hold each piece"
            )
