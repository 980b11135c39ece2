"""Pictures of a mesh and of the fields on it."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mcdurability.core.units import scale
from mcdurability.display.axes import labelled, literal
from mcdurability.meshes.mesh import Mesh, on_the_surface
from mcdurability.planning.meshes.fields import FAILURES, REGION, MeshFields

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A longer mesh is cut to so many times its width, about the place of failure.
_LONGEST = 1.8
# As a share of its width, so that a spot on the surface shows whole.
_MARGIN = 0.07
# A solid is seen from the side on which it fails, and a little from this one, to show its depth.
_ASLANT = np.array([0.35, 0.45, 0.25])
# In square points: the spot of all the failures, and the least that can be seen.
_WHOLE_SPOT, _LEAST_SPOT = 400, 6
_LABELS = {
    "stress_when_new": ("von Mises stress", "MPa"),
    "stress_when_settled": ("von Mises stress", "MPa"),
    "life_used": ("life used", ""),
}


class _View(NamedTuple):
    """Outlines on the page, from the back to the front, each with the number of its element."""

    onto_page: np.ndarray
    outlines: list[np.ndarray]
    elements: np.ndarray


def _flat(mesh: Mesh) -> _View:
    onto_page = np.eye(2)[:: 1 if np.ptp(mesh.nodes, axis=0).argmax() == 0 else -1]
    outlines = []
    for block in mesh.blocks:
        around = np.arange(block.cells.shape[1]).reshape(2, -1).T.ravel()
        outlines += list(mesh.nodes[block.cells[:, around]] @ onto_page)
    return _View(onto_page, outlines, np.arange(mesh.element_count))


def _solid(mesh: Mesh, worst: np.ndarray) -> _View:
    facets, elements, first = [], [], 0
    for block, is_outside in zip(mesh.blocks, on_the_surface(mesh.blocks), strict=True):
        facets += list(mesh.nodes[block.facet_corners[is_outside]])
        elements += list(first + np.nonzero(is_outside)[0])
        first += len(block.cells)
    centres = np.array([corners.mean(0) for corners in facets])
    normals = np.array([np.cross(x[1] - x[0], x[-1] - x[0]) for x in facets])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    nearness = 1 / (np.linalg.norm(centres - worst, axis=1) ** 3 + 1e-12)
    towards = nearness @ normals
    towards = towards / np.linalg.norm(towards) + _ASLANT * np.where(towards < 0, -1, 1)
    towards /= np.linalg.norm(towards)
    across = np.cross(np.eye(3)[np.abs(towards).argmin()], towards)
    onto_page = np.array([across, np.cross(towards, across)]).T / np.linalg.norm(across)
    seen = [place for place in np.argsort(centres @ towards) if normals[place] @ towards > 0]
    return _View(onto_page, [facets[place] @ onto_page for place in seen], np.array(elements)[seen])


def plot_field(fields: MeshFields, name: str, units: str, ax: "Axes") -> "Axes":
    """`name` is that of one of its values, or "region"."""
    from matplotlib import colormaps
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    assert fields.mesh.elasticity is not None
    mesh, places = fields.mesh.elasticity.mesh, fields.mesh.points.places
    worst, length = places[fields.values["life_used"].argmax()], scale(units, "mm")
    view = _flat(mesh) if mesh.dimensions == 2 else _solid(mesh, worst)
    axes = ("xyz"[int(column.argmax())] for column in view.onto_page.T)
    labelled(ax, *map(length.label, axes)).grid(False)
    drawn = PolyCollection([length.of(x) for x in view.outlines], edgecolors="face", linewidths=0.2)
    ax.add_collection(drawn)
    if name in _LABELS:
        title, unit = _LABELS[name]
        to = scale(units, unit)
        drawn.set(array=to.of(fields.by_element(name))[view.elements], cmap="inferno")
        ax.figure.colorbar(drawn, ax=ax, label=to.label(title), shrink=0.8)
    else:
        colours = colormaps["Pastel1"](np.arange(len(mesh.regions)) % 9)
        drawn.set(facecolor=colours[fields.by_element(REGION)[view.elements]], edgecolor="0.4")
        if len(colours) > 1:
            each = zip(mesh.regions, colours, strict=True)
            keys = [Patch(color=colour, label=literal(region)) for region, colour in each]
            ax.legend(handles=keys, fontsize="small", loc="upper right")
    if name == FAILURES:
        shares = fields.values[FAILURES]
        across, up = length.of(places[shares > 0] @ view.onto_page).T
        sizes = np.maximum(_WHOLE_SPOT * shares[shares > 0], _LEAST_SPOT)
        ax.scatter(across, up, sizes, color="tab:red", alpha=0.6, linewidths=0)
    nodes = length.of(mesh.nodes @ view.onto_page)
    if mesh.dimensions == 2:
        _frame(ax, nodes, length.of(worst @ view.onto_page))
    else:
        _frame_with_arrows(ax, nodes, view.onto_page)
    return ax


def _frame_with_arrows(ax: "Axes", nodes: np.ndarray, onto_page: np.ndarray) -> None:
    """The whole of a solid, with the directions of its axes at the lower left."""
    reach = 2 * _MARGIN * np.ptp(nodes, axis=0).max()
    origin, high = nodes.min(0) - reach / 2, nodes.max(0) + reach / 2
    for name, direction in zip("xyz", onto_page, strict=True):
        tip = origin + reach * direction
        ax.annotate(name, origin, tip, ha="center", va="center", arrowprops={"arrowstyle": "<-"})
    ax.set(xlim=(origin[0] - reach, high[0]), ylim=(origin[1] - reach, high[1]), aspect=1)
    ax.set_axis_off()


def _frame(ax: "Axes", nodes: np.ndarray, worst: np.ndarray) -> None:
    margin = _MARGIN * np.ptp(nodes, axis=0).min()
    low, high = nodes.min(0) - margin, nodes.max(0) + margin
    spans = np.minimum(high - low, _LONGEST * (high - low)[::-1])
    if np.max((high - low) / spans) < _LONGEST:
        spans = high - low
    start = np.clip(worst - spans / 2, low, high - spans)
    ax.set(xlim=(start[0], start[0] + spans[0]), ylim=(start[1], start[1] + spans[1]), aspect=1)
