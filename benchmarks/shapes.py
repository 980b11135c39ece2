"""Meshes as a user might bring them, for the benchmarks and the tests."""

import meshio
import numpy as np

from mcdurability.meshes.elements import HEXAHEDRON, QUADRILATERAL


def from_grids(*grids: np.ndarray) -> meshio.Mesh:
    """Quadratic elements on grids of nodes, which are joined wherever their nodes coincide."""
    element = HEXAHEDRON if grids[0].shape[-1] == 3 else QUADRILATERAL
    offsets, corners = (2 * element.nodes).astype(int), []
    for grid in grids:
        firsts = 2 * np.indices(np.array(grid.shape[:-1]) // 2).reshape(grid.ndim - 1, -1).T
        corners.append(grid[tuple(np.moveaxis(firsts[:, None] + offsets, -1, 0))])
    every = np.concatenate(corners)
    nodes, cells = np.unique(
        every.reshape(-1, every.shape[-1]).round(7) + 0.0, axis=0, return_inverse=True
    )
    return meshio.Mesh(nodes, [(element.name, cells.reshape(every.shape[:2]))])


def _steps(count: int, growth: float = 1e-9) -> np.ndarray:
    """From 0 to 1, with a node at the middle of each element."""
    edges = np.expm1(growth * np.linspace(0, 1, count + 1)) / np.expm1(growth)
    return np.interp(np.arange(2 * count + 1) / 2, np.arange(count + 1), edges)


def _with_faces(mesh: meshio.Mesh, **faces: np.ndarray) -> meshio.Mesh:
    mesh.point_sets = {name: np.flatnonzero(is_on) for name, is_on in faces.items()}
    return mesh


def tube(a: float, b: float, rows: int, shape: str) -> meshio.Mesh:
    """A `shape` of "ring" is axisymmetric. A flat "sector" or a solid "wedge" is a quarter."""
    radii = a * (b / a) ** _steps(rows)
    if shape == "ring":
        grid = np.stack(np.meshgrid(radii, (b - a) * _steps(1), indexing="ij"), -1)
    else:
        along = [(b - a) * _steps(2)] if shape == "wedge" else []
        r, angle, *z = np.meshgrid(radii, np.pi / 2 * _steps(6), *along, indexing="ij")
        grid = np.stack([r * np.cos(angle), r * np.sin(angle), *z], -1)
    mesh = from_grids(grid)
    r = mesh.points[:, 0] if shape == "ring" else np.hypot(*mesh.points.T[:2])
    return _with_faces(mesh, bore=np.isclose(r, a), skin=np.isclose(r, b))


def notched_bar(rows: int) -> meshio.Mesh:
    """Half of a bar of radius 5 and length 30, with a smooth groove that leaves a radius of 3.5."""
    share, y = np.meshgrid(1 - _steps(rows, 1.2)[::-1], 15 * _steps(2 * rows, 2.5), indexing="ij")
    return from_grids(np.stack([share * (5 - 1.5 * np.exp(-((y / 2) ** 2))), y], -1))


def branch(rows: int, around: int, outwards: int) -> meshio.Mesh:
    """A quarter of a 356 by 38 pipe along z, with a 120 by 20 branch along y. `around` is even."""
    bore, outside, length, top = 40.0, 60.0, 400.0, 300.0
    radius = (140 + 38 * _steps(rows))[:, None, None]
    angle = np.pi / 2 * _steps(around)[:, None]
    under = bore + (outside - bore) * _steps(rows)
    turn, z = np.arcsin(under * np.sin(angle) / radius), under * np.cos(angle) + 0 * radius
    # From the foot of the branch, lines run to the edge of the pipe's unrolled wall.
    edge, out = np.minimum(4 * angle / np.pi, 1), _steps(outwards, 2.5)[1:]
    turn = np.concatenate([turn, turn[..., -1:] * (1 - out) + np.pi * edge * out], -1)
    z = np.concatenate([z, z[..., -1:] * (1 - out) + length * edge[::-1] * out], -1)
    pipe = np.stack([radius * np.sin(turn), radius * np.cos(turn), z], -1)
    foot, up = pipe[-1, :, : len(under)], _steps(outwards // 2, 2.0)[:, None, None, None]
    mesh = from_grids(pipe, foot + up * (top - foot[..., 1:2]) * np.array([0, 1, 0]))
    x, y, z = mesh.points.T
    in_branch = np.isclose(np.hypot(x, z), bore) & (y > 0)
    return _with_faces(mesh, bore=np.isclose(np.hypot(x, y), 140) | in_branch)


BRANCH_FACES = {
    "inner": "bore",
    "symmetry": ["x = 0", "z = 0", "y = 300"],
    "closed_ends": ["z = 400"],
}
