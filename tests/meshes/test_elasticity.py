"""Elastic stresses against closed forms, on every kind of element."""

import itertools

import meshio
import numpy as np
import pytest

from benchmarks import shapes
from mcdurability.meshes import pipework
from mcdurability.meshes.averaging import Averaging
from mcdurability.meshes.elasticity import Elasticity, wall_of
from mcdurability.meshes.mesh import Faces
from mcdurability.meshes.points import TENSORS, sampled
from mcdurability.meshes.reading import Wanted, mesh_of
from mcdurability.meshes.subdivision import subdivided

A, B, POISSON = 100, 200, 0.3
ROLES = {
    "axisymmetric": ("ring", ("y = 0",), ("y = 100",)),
    "plane-strain": ("sector", ("x = 0", "y = 0"), ()),
    "plane-stress": ("sector", ("x = 0", "y = 0"), ()),
    "solid": ("wedge", ("x = 0", "y = 0", "z = 0"), ("z = 100",)),
}


def body_of(given, geometry, faces):
    mesh = mesh_of(given, Wanted(faces=[name for role in faces for name in role]), "mm")
    return Elasticity(mesh, geometry, faces, (1.0,), (POISSON,))


def tube(geometry, rows=8):
    shape, mirrors, ends = ROLES[geometry]
    return body_of(
        shapes.tube(A, B, rows, shape), geometry, Faces(("bore",), ("skin",), mirrors, (), ends)
    )


def tensors(stress):
    return np.einsum("cp,cij->pij", stress, TENSORS[: len(stress)])


def radii(body):
    places = body.at.points.places
    return places[:, 0] if body.geometry == "axisymmetric" else np.hypot(*places.T[:2])


def finer(body, chosen):
    return Elasticity(subdivided(body.mesh, chosen), body.geometry, body.faces, (1.0,), (POISSON,))


@pytest.mark.parametrize("geometry", ROLES)
@pytest.mark.parametrize("face", ["bore", "skin"])
def test_a_tube_has_lames_stresses(geometry, face):
    body = tube(geometry)
    mean, other = (A**2 / (B**2 - A**2), B) if face == "bore" else (-(B**2) / (B**2 - A**2), A)
    axial = mean * {"plane-strain": 2 * POISSON, "plane-stress": 0}.get(geometry, 1)
    swing = mean * other**2 / radii(body) ** 2
    exact = np.sort([mean - swing, mean + swing, axial + 0 * swing], axis=0).T
    np.testing.assert_allclose(
        np.linalg.eigvalsh(tensors(body.under_pressure((face,)))), exact, atol=2e-3
    )


@pytest.mark.parametrize("geometry", ["axisymmetric", "solid"])
def test_conduction_and_thermal_stress_are_those_of_a_tube(geometry):
    body, logs = tube(geometry), np.log(B / A)
    r = radii(body)
    np.testing.assert_allclose(body.conducted(), np.log(r / A) / logs, atol=1e-3)
    # With free ends, the axial stress is the mean temperature less the local one.
    exact = (B**2 / (B**2 - A**2) - 1 / (2 * logs) - np.log(r / A) / logs) / (1 - POISSON)
    axis = 1 if geometry == "axisymmetric" else 2
    found = tensors(body.under_expansion(body.conducted()))[:, axis, axis]
    np.testing.assert_allclose(found, exact, atol=3e-3)
    assert wall_of(body.mesh, geometry, body.faces) == pytest.approx(B - A, rel=1e-4)


def block(kind):
    """A unit square or cube of first-order elements, whose inner nodes are out of line."""
    dimensions = 3 if kind in ("tetra", "hexahedron") else 2
    grid = np.indices([4] * dimensions).reshape(dimensions, -1).T
    is_inner = np.all((grid > 0) & (grid < 3), axis=1, keepdims=True)
    nodes = (grid + is_inner * np.random.default_rng(0).uniform(-0.15, 0.15, grid.shape)) / 3
    strides, firsts = 4 ** np.arange(dimensions)[::-1], np.flatnonzero(np.all(grid < 3, axis=1))
    if kind in ("quad", "hexahedron"):
        square = [(0, 0), (1, 0), (1, 1), (0, 1)]
        corners = square if kind == "quad" else [(*x, z) for z in (0, 1) for x in square]
        return meshio.Mesh(nodes, [(kind, firsts[:, None] + np.array(corners) @ strides)])
    cells = []
    for order in itertools.permutations(range(dimensions)):
        path = np.r_[0, np.cumsum(strides[list(order)])]
        is_even = np.linalg.det(np.eye(dimensions)[list(order)]) > 0
        cells.append(firsts[:, None] + (path if is_even else path[[1, 0, *range(2, len(path))]]))
    return meshio.Mesh(nodes, [(kind, np.concatenate(cells))])


@pytest.mark.parametrize("kind", ["triangle", "quad", "tetra", "hexahedron"])
def test_a_uniform_stress_passes_through_distorted_and_hanging_elements(kind):
    is_solid = kind in ("tetra", "hexahedron")
    mirrors = ("x = 0", "y = 0", "z = 0")[: 2 + is_solid]
    body = body_of(
        block(kind), "solid" if is_solid else "plane-stress", Faces(("x = 1",), (), mirrors)
    )
    partly = finer(body, np.arange(body.mesh.element_count) % 4 == 0)
    assert partly.mesh.hanging is not None and partly.unknowns > body.unknowns
    for each in (body, partly):
        # A distorted brick is not integrated exactly by eight points.
        found = tensors(each.under_pressure(("x = 1",)))
        np.testing.assert_allclose(
            found - np.diag([-1, 0, 0]), 0, atol=2e-2 if kind == "hexahedron" else 1e-8
        )
        assert each.at.points.volumes.sum() == pytest.approx(1)


def test_halved_elements_lower_the_error_as_their_square():
    def error(body):
        hoop = tensors(body.under_pressure(("bore",)))[:, 2, 2]
        return np.abs(hoop - A**2 / (B**2 - A**2) * (1 + B**2 / radii(body) ** 2)).max()

    body = tube("axisymmetric", rows=2)
    twice = finer(finer(body, np.ones(2, bool)), np.ones(8, bool))
    assert error(twice) < error(body) / 16


@pytest.mark.parametrize("length", [0.5, 4, 30])
def test_averaging_has_the_gaussian_weights_within_each_region(length):
    points = sampled(pipework.weld(140, 178, 8, 15, 3, rows=6), "axisymmetric").points
    squares = ((points.places[:, None] - points.places) ** 2).sum(-1)
    weights = np.exp(-squares / (2 * length**2)) * points.volumes
    weights *= points.region[:, None] == points.region
    values = np.exp(-points.places[:, 0] / 20) * (1 + 3 * points.region)
    exact = weights @ values / weights.sum(1)
    np.testing.assert_allclose(Averaging.of(points, length)(values), exact, rtol=1e-3)
