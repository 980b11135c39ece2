"""The points at which a mesh holds its stress, and the strain that displacements cause there.

A stress or a strain has four components in a flat mesh and six in a solid, along the orthonormal
`TENSORS`. The first is the change of volume and the rest are deviators, so Hooke's law is diagonal.
In a flat mesh z is out of the plane. An axisymmetric one has x as its radius, and z along its hoop.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mcdurability.core.errors import InputError
from mcdurability.meshes.mesh import AXISYMMETRIC, PLANE_STRESS, Block, Mesh


def _shear(one: int, other: int) -> np.ndarray:
    tensor = np.zeros((3, 3))
    tensor[one, other] = tensor[other, one] = 1 / math.sqrt(2)
    return tensor


TENSORS = np.array(
    [
        np.eye(3) / math.sqrt(3),
        np.diag([-1, 0, 1]) / math.sqrt(2),
        np.diag([-1, 2, -1]) / math.sqrt(6),
        _shear(0, 1),
        _shear(1, 2),
        _shear(0, 2),
    ]
)


class Points(NamedTuple):
    """In the order of their regions. Each array has a row for each point."""

    places: np.ndarray
    volumes: np.ndarray
    region: np.ndarray
    # Counted through the blocks of the mesh.
    element: np.ndarray


class Sampled(NamedTuple):
    """Matrices that give, from values at the nodes, those at the points and their slopes."""

    points: Points
    values: sparse.csr_array
    slopes: list[sparse.csr_array]
    in_simplex: np.ndarray


def swept(places: np.ndarray, geometry: str) -> np.ndarray | float:
    """What turns an area of the mesh into a volume. A plane body is 1 mm thick."""
    return 2 * math.pi * places[..., 0] if geometry == AXISYMMETRIC else 1.0


def _from_nodes(block: Block, weights: np.ndarray, nodes: int) -> sparse.csr_array:
    """`weights` are by element, point and node."""
    columns = np.broadcast_to(block.cells[:, None], weights.shape).ravel()
    starts = np.arange(0, len(columns) + 1, weights.shape[-1])
    return sparse.csr_array((weights.ravel(), columns, starts), shape=(len(starts) - 1, nodes))


def _require_upright(mesh: Mesh, block: Block, determinants: np.ndarray) -> None:
    if len(inverted := np.flatnonzero(~(determinants > 0).all(1))):
        centre = ", ".join(f"{x:.4g}" for x in mesh.nodes[block.cells[inverted[0]]].mean(0))
        others = f", and so are {len(inverted) - 1:,} more" if len(inverted) > 1 else ""
        raise InputError(
            f"the element at ({centre}) is inverted or flat{others}. Check the order of its "
            "nodes, and that every surface runs the same way round"
        )


def _sampled_block(mesh: Mesh, block: Block, geometry: str, first: int) -> Sampled:
    rule, count = block.element.rule, len(mesh.nodes)
    shapes, nodes = block.element.shapes(rule.places), mesh.nodes[block.cells]
    jacobians = np.einsum("eni,qnj->eqij", nodes, shapes.slopes)
    determinants = np.linalg.det(jacobians)
    _require_upright(mesh, block, determinants)
    slopes = np.einsum("qnj,eqji->ieqn", shapes.slopes, np.linalg.inv(jacobians))
    places = shapes.values @ nodes
    volumes = (determinants * rule.weights * swept(places, geometry)).ravel()
    element = np.arange(len(nodes)).repeat(len(rule.weights))
    return Sampled(
        Points(places.reshape(len(volumes), -1), volumes, block.region[element], first + element),
        _from_nodes(block, np.broadcast_to(shapes.values, slopes.shape[1:]), count),
        [_from_nodes(block, along, count) for along in slopes],
        np.full(len(volumes), block.element.is_simplex),
    )


def sampled(mesh: Mesh, geometry: str) -> Sampled:
    firsts = np.cumsum([0, *(len(block.cells) for block in mesh.blocks)])
    each = [
        _sampled_block(mesh, x, geometry, at) for x, at in zip(mesh.blocks, firsts, strict=False)
    ]
    points, values, slopes, in_simplex = zip(*each, strict=True)
    joined = Points(*map(np.concatenate, zip(*points, strict=True)))
    order = np.argsort(joined.region, kind="stable")

    def stacked(matrices: tuple[sparse.csr_array, ...]) -> sparse.csr_array:
        return sparse.vstack(matrices, format="csr")[order]

    return Sampled(
        Points(*(column[order] for column in joined)),
        stacked(values),
        [stacked(along) for along in zip(*slopes, strict=True)],
        np.concatenate(in_simplex)[order],
    )


def evening(at: Sampled, geometry: str) -> sparse.csr_array:
    """It gives the points of a triangle or a tetrahedron their mean change of volume.

    Creep keeps the volume. To keep it at every one of their points, those elements would lock.
    """
    count, volumes = len(at.points.volumes), at.points.volumes
    is_evened = at.in_simplex & (geometry != PLANE_STRESS)
    group = np.where(is_evened, count + at.points.element, np.arange(count))
    member = sparse.csr_array((np.ones(count), (np.arange(count), group)))
    shares = volumes / np.bincount(group, volumes)[group]
    return (member @ member.T @ sparse.diags_array(shares)).tocsr()


def strain_matrix(at: Sampled, geometry: str) -> sparse.csr_array:
    """Its rows go by component and then by point. Its columns go by direction and then by node.

    In plane stress, each point's strain through the thickness is a further column.
    """
    dimensions = len(at.slopes)
    tensors = TENSORS[: 2 * dimensions]
    rows = [
        [sum(tensor[i, j] * at.slopes[j] for j in range(dimensions)) for i in range(dimensions)]
        for tensor in tensors
    ]
    for row, tensor in zip(rows, tensors, strict=True):
        if geometry == AXISYMMETRIC:
            row[0] += sparse.diags_array(tensor[2, 2] / at.points.places[:, 0]) @ at.values
        if geometry == PLANE_STRESS:
            row.append(tensor[2, 2] * sparse.eye_array(len(at.points.volumes)))
    rows[0] = [evening(at, geometry) @ part for part in rows[0]]
    matrix = sparse.block_array(rows, format="csr")
    matrix.eliminate_zeros()
    return matrix
