"""A finer mesh of the same shape, to measure the error of a user's."""

import numpy as np
from scipy import sparse

from mcdurability.meshes.mesh import Block, Mesh, same_corners

# A child's node has weights on its parent's corners that are whole multiples of one part in this.
_PARTS = 64


def _between(corners: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Codes for each place of each element, which are the same from every element that has it."""
    parts = np.rint(_PARTS * weights).astype(int)
    return np.where(parts > 0, corners[:, None] * (_PARTS + 1) + parts, -1)


def _interpolation(cells: np.ndarray, shapes: np.ndarray, nodes: int) -> sparse.csr_array:
    """From the nodes to these places of each element."""
    columns = np.broadcast_to(cells[:, None], (len(cells), *shapes.shape)).ravel()
    starts = np.arange(0, len(columns) + 1, cells.shape[1])
    values = np.tile(np.round(shapes, 12).ravel(), len(cells))
    matrix = sparse.csr_array((values, columns, starts), shape=(len(starts) - 1, nodes))
    matrix.eliminate_zeros()
    return matrix


def _children(parents: Block, cells: np.ndarray) -> Block:
    element, each = parents.element, len(parents.element.children)
    facets = range(len(element.facets))
    # By the parent's facet, the child, and the child's facet.
    lies_on = np.array(
        [
            [
                element.on_facet(facet, child)[np.array(element.facets)].all(1)
                for child in element.children
            ]
            for facet in facets
        ]
    )
    faces = {
        name: np.tensordot(chosen, lies_on, 1).reshape(-1, len(facets))
        for name, chosen in parents.faces.items()
    }
    return Block(element, cells, parents.region.repeat(each), faces)


def subdivided(mesh: Mesh, chosen: np.ndarray) -> Mesh:
    """Each `chosen` element, counted through the blocks, is halved in every direction.

    Where it meets one that is not, its new nodes hang on that neighbour.
    """
    by_block = np.split(chosen, np.cumsum([len(block.cells) for block in mesh.blocks])[:-1])
    codes, from_nodes, is_split, has_node = [], [], [], []
    for block, split in zip(mesh.blocks, by_block, strict=True):
        element = block.element
        places = np.concatenate([element.linear(element.nodes) @ x for x in element.children])
        shapes = element.shapes(places).values
        codes.append(_between(block.cells[:, : len(element.corners)], element.linear(places)))
        from_nodes.append(_interpolation(block.cells, shapes, len(mesh.nodes)))
        is_split.append(split.repeat(len(places)))
        has_node.append(np.where(shapes.max(1) > 1 - 1e-9, block.cells[:, shapes.argmax(1)], -1))
    places_by_block = same_corners(codes)
    place = np.concatenate(places_by_block, axis=None)
    first = np.unique(place, return_index=True)[1]
    splits, number = np.concatenate(is_split), np.concatenate(has_node, axis=None)[first]
    is_new = (np.bincount(place, splits) > 0) & (number < 0)
    number[is_new] = len(mesh.nodes) + np.arange(is_new.sum())
    new = sparse.vstack(from_nodes, format="csr")[first[is_new]]
    hangs = (np.bincount(place, ~splits) > 0)[is_new]

    blocks = []
    for block, split, own in zip(mesh.blocks, by_block, places_by_block, strict=True):
        cells = number[own[split]].reshape(-1, block.cells.shape[1])
        blocks += [block.only(~split), _children(block.only(split), cells)]
    on_neighbours = sparse.diags_array(hangs * 1.0) @ new
    hanging = sparse.block_array(
        [
            [sparse.eye_array(len(mesh.nodes)), None],
            [on_neighbours, sparse.diags_array(~hangs * 1.0)],
        ]
    )
    return Mesh(
        np.r_[mesh.nodes, new @ mesh.nodes],
        tuple(block for block in blocks if len(block.cells)),
        mesh.regions,
        {name: np.r_[values, new @ values] for name, values in mesh.fields.items()},
        hanging.tocsr() if hangs.any() else None,
    )
