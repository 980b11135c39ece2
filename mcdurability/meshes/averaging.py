"""The mean of a value over the neighbourhood of each point, within the point's own region."""

import dataclasses
import itertools
import math

import numpy as np
from scipy import sparse

from mcdurability.meshes.mesh import numbered
from mcdurability.meshes.points import Points

# Both are in averaging lengths. With them, the weights are within 0.2 % of the peak of a Gaussian.
_SPACING, _REACH = 0.8, 2.7


@dataclasses.dataclass(frozen=True)
class Averaging:
    """The weights exp(-|x - y|²/2ℓ²) are those of two narrower Gaussians, one after the other.

    So values are gathered on a grid and spread again, at a cost that does not grow with ℓ.
    """

    gather: sparse.csr_array
    spread: sparse.csr_array

    @classmethod
    def of(cls, points: Points, length: float) -> "Averaging":
        places, (count, dimensions) = points.places / length, points.places.shape
        nearest, most = np.rint(places / _SPACING).astype(np.int64), math.ceil(_REACH / _SPACING)
        rows, nodes, weights = [], [], []
        for offset in itertools.product(range(-most, most + 1), repeat=dimensions):
            squared = ((places - _SPACING * (nearest + offset)) ** 2).sum(1)
            rows.append(near := np.flatnonzero(squared < _REACH**2))
            nodes.append(np.c_[nearest[near] + offset, points.region[near]])
            weights.append(np.exp(-squared[near]))
        entries = np.concatenate(rows), numbered(np.concatenate(nodes))
        near_grid = sparse.csr_array((np.concatenate(weights), entries))
        gather = (near_grid.T @ sparse.diags_array(points.volumes)).tocsr()
        totals = near_grid @ (gather @ np.ones(count))
        return cls(gather, (sparse.diags_array(1 / totals) @ near_grid).tocsr())

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """The points are on the first axis."""
        return self.spread @ (self.gather @ values)
