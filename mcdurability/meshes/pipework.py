"""The meshes of a girth weld and a bend, with so many `rows` of elements through the wall."""

import math

import numpy as np

from mcdurability.meshes.mesh import Mesh, mapped

WELD_METAL, ZONE, PARENT = WELD_REGIONS = "weld-metal", "zone", "parent"
INNER, OUTER, SYMMETRY, END = "inner", "outer", "symmetry", "end"
# The pipe beside a weld is meshed for this many times √(radius × wall). By then a weld's bending of
# the wall has died away.
_DECAY_LENGTHS = 2.5
# Elements at a surface are half as thick as the mean, since the stress is steepest there.
_CROWDING = 0.5
# The columns of elements for each row: across the weld metal, the zone and the parent, and around
# half of a bend.
_WELD_COLUMNS, _BEND_COLUMNS = (0.5, 0.25, 1.0), 2


def _with_middles(edges: np.ndarray) -> np.ndarray:
    return np.interp(np.arange(2 * len(edges) - 1) / 2, np.arange(len(edges)), edges)


def _depths(rows: int) -> np.ndarray:
    """As shares of the wall."""
    even = np.linspace(0, 1, rows + 1)
    return _with_middles(even - _CROWDING * np.sin(2 * np.pi * even) / (2 * np.pi))


def _widening(columns: int, ratio: float) -> np.ndarray:
    """From 0 to 1, in steps that grow evenly. The whole is about `ratio` times the zone's width."""
    growth = math.log1p(ratio)
    return _with_middles(np.expm1(growth * np.linspace(0, 1, columns + 1)) / math.expm1(growth))


def weld(a: float, b: float, root_width: float, bevel: float, zone_width: float, rows: int) -> Mesh:
    """The half on one side of its centre line. x is the radius, and y runs along the pipe."""
    depths = (b - a) * _depths(rows)[:, None]
    fusion_line = root_width / 2 + depths * math.tan(math.radians(bevel))
    zone = zone_width / math.cos(math.radians(bevel))
    beyond = _DECAY_LENGTHS * math.sqrt((a + b) / 2 * (b - a))
    length = fusion_line.max() + zone + beyond
    columns = [math.ceil(share * rows) for share in _WELD_COLUMNS]
    in_metal = fusion_line * (1 - _widening(columns[0], fusion_line.mean() / zone)[::-1])
    in_zone = fusion_line + zone * np.linspace(0, 1, 2 * columns[1] + 1)[1:]
    edge = fusion_line + zone
    in_parent = edge + (length - edge) * _widening(columns[2], 2 * beyond / zone)[1:]
    grid = np.stack(np.broadcast_arrays(a + depths, np.c_[in_metal, in_zone, in_parent]), -1)
    regions = np.repeat(np.arange(len(columns)), columns)
    return mapped(grid, regions, WELD_REGIONS, (SYMMETRY, OUTER, END, INNER))


def bend(a: float, b: float, radius: float, ovality: float, thinning: float, rows: int) -> Mesh:
    """Half of the section of a ring. x is the distance from the ring's axis."""
    columns = _BEND_COLUMNS * rows
    from_extrados = np.linspace(0, np.pi, 2 * columns + 1)
    outside = b * (1 - ovality / 2 * np.cos(2 * from_extrados))
    wall = (b - a) * (1 - thinning * np.cos(from_extrados))
    distances = outside - wall * (1 - _depths(rows)[:, None])
    grid = np.stack(
        [radius + distances * np.cos(from_extrados), distances * np.sin(from_extrados)], -1
    )
    return mapped(grid, np.zeros(columns, int), (PARENT,), (SYMMETRY, OUTER, SYMMETRY, INNER))
