"""The four kinds of element. All are quadratic, with their nodes in the order of VTK."""

import dataclasses
import functools
import itertools
from typing import NamedTuple

import numpy as np

Corners = tuple[tuple[int, ...], ...]

# The order of polynomial that a rule integrates exactly. A box has two points along each edge,
# which are too few to lock, and so have its facets, as in CalculiX.
_ORDER_IN_A_SIMPLEX, _ORDER_IN_A_BOX = 2, 3


class Rule(NamedTuple):
    """Points of integration in the reference element, a row for each."""

    places: np.ndarray
    weights: np.ndarray


class Shapes(NamedTuple):
    """By point and node. The `slopes` have a last axis for the reference coordinate."""

    values: np.ndarray
    slopes: np.ndarray


def _rule(dimensions: int, is_simplex: bool, order: int) -> Rule:
    from skfem import quadrature, refdom

    simplices = refdom.RefLine, refdom.RefTri, refdom.RefTet
    boxes = refdom.RefLine, refdom.RefQuad, refdom.RefHex
    reference = (simplices if is_simplex else boxes)[dimensions - 1]
    places, weights = quadrature.get_quadrature(reference, order)
    return Rule(places.T, weights)


def _shapes(element_name: str, nodes: np.ndarray, places: np.ndarray) -> Shapes:
    import skfem

    element = getattr(skfem, element_name)()
    order = [np.abs(element.doflocs - node).sum(1).argmin() for node in nodes]
    values, slopes = zip(*(element.lbasis(places.T, own) for own in order), strict=True)
    return Shapes(np.array(values).T, np.array(slopes).transpose(2, 0, 1))


@dataclasses.dataclass(frozen=True)
class Element:
    """`name` is meshio's, and `functions` name scikit-fem's linear and quadratic elements."""

    name: str
    functions: tuple[str, str]
    corners: Corners
    # Each has a node at its middle.
    edges: Corners
    # The corners of each, in an order that makes its normal point outwards.
    facets: Corners

    @property
    def dimensions(self) -> int:
        return len(self.corners[0])

    @property
    def is_simplex(self) -> bool:
        return len(self.corners) == self.dimensions + 1

    @functools.cached_property
    def nodes(self) -> np.ndarray:
        corners = np.array(self.corners, float)
        return np.r_[corners, corners[np.array(self.edges)].mean(1)]

    def linear(self, places: np.ndarray) -> np.ndarray:
        """The weight of each corner at these places."""
        return _shapes(self.functions[0], self.nodes[: len(self.corners)], places).values

    def shapes(self, places: np.ndarray) -> Shapes:
        return _shapes(self.functions[1], self.nodes, places)

    @functools.cached_property
    def rule(self) -> Rule:
        order = _ORDER_IN_A_SIMPLEX if self.is_simplex else _ORDER_IN_A_BOX
        return _rule(self.dimensions, self.is_simplex, order)

    def facet_rule(self, facet: int) -> tuple[Rule, np.ndarray]:
        """A rule on that facet, and the facet's tangents, one in each row."""
        origin, *others = self.nodes[list(self.facets[facet])]
        tangents = np.array([others[0], others[-1]])[: self.dimensions - 1] - origin
        order = 2 * _ORDER_IN_A_SIMPLEX if self.is_simplex else _ORDER_IN_A_BOX
        places, weights = _rule(self.dimensions - 1, self.is_simplex, order)
        return Rule(origin + places @ tangents, weights), tangents

    def on_facet(self, facet: int, places: np.ndarray) -> np.ndarray:
        """Whether each place lies on it."""
        return np.isclose(self.linear(places)[:, list(self.facets[facet])].sum(1), 1)

    @functools.cached_property
    def children(self) -> np.ndarray:
        """The corners of the elements of half its size that fill it."""
        corners = self.nodes[: len(self.corners)]
        at_corners = (corners[:, None] + corners) / 2
        if not self.is_simplex:
            return at_corners
        middles = self.nodes[len(corners) :]
        if self.dimensions == 2:
            return np.r_[at_corners, middles[None]]
        # The four others lie around the line between the middles of two opposite edges.
        ring = itertools.pairwise([1, 2, 3, 4, 1])
        return np.r_[at_corners, [middles[[0, 5, one, other]] for one, other in ring]]


_SQUARE = (0, 0), (1, 0), (1, 1), (0, 1)
_AROUND_A_TRIANGLE = (0, 1), (1, 2), (2, 0)
_AROUND_A_SQUARE = (0, 1), (1, 2), (2, 3), (3, 0)

TRIANGLE = Element(
    "triangle6",
    ("ElementTriP1", "ElementTriP2"),
    corners=((0, 0), (1, 0), (0, 1)),
    edges=_AROUND_A_TRIANGLE,
    facets=_AROUND_A_TRIANGLE,
)
QUADRILATERAL = Element(
    "quad8",
    ("ElementQuad1", "ElementQuadS2"),
    corners=_SQUARE,
    edges=_AROUND_A_SQUARE,
    facets=_AROUND_A_SQUARE,
)
TETRAHEDRON = Element(
    "tetra10",
    ("ElementTetP1", "ElementTetP2"),
    corners=((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)),
    edges=(*_AROUND_A_TRIANGLE, (0, 3), (1, 3), (2, 3)),
    facets=((0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)),
)
HEXAHEDRON = Element(
    "hexahedron20",
    ("ElementHex1", "ElementHexS2"),
    corners=tuple((*corner, height) for height in (0, 1) for corner in _SQUARE),
    edges=(
        *_AROUND_A_SQUARE,
        *((one + 4, other + 4) for one, other in _AROUND_A_SQUARE),
        *((below, below + 4) for below in range(4)),
    ),
    facets=((0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)),
)
