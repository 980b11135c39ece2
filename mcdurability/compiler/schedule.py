"""The order of a stage's work: nodes of one shape share a loop, and as few loops as may be."""

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from mcdurability.compiler.graph import Node, Shape, Stage

Room = TypeVar("Room")

# These have loops of their own.
STANDALONE = ("product", "assemble")
# LLVM's time grows as the square of a block's length.
_LONGEST_BLOCK = 600


class LoopNest(NamedTuple):
    """Nodes in order, inside loops over a shape. With no shape, it is one standalone node."""

    shape: Shape | None
    nodes: list[Node]


def is_inline(node: Node) -> bool:
    """Whether it is cheaper to find again wherever it is used than to keep."""
    return node.op in ("constant", "ramp") or (node.op == "view" and bool(node.shape))


def _loop_shape(node: Node) -> Shape | None:
    if node.op in STANDALONE:
        return None
    return node.args[0].shape if node.op == "reduce" else node.shape


def operands(node: Node) -> Iterator[tuple[Node, bool]]:
    """Each node that it reads, and whether it needs that whole and in memory."""
    for place, arg in enumerate(node.args):
        if not is_inline(arg):
            reads_elsewhere = node.op in ("view", "take") and place == 0
            is_apart = _loop_shape(arg) != _loop_shape(node) or node.op in STANDALONE
            yield arg, reads_elsewhere or is_apart or arg.op == "reduce"
        elif arg.op == "view":
            yield arg.args[0], True


def needed(results: Iterable[Node]) -> list[Node]:
    """The results and all that they are made from, in an order in which they can be computed."""
    found, waiting = set(), list(results)
    while waiting:
        node = waiting.pop()
        if node not in found:
            found.add(node)
            waiting.extend(node.args)
    return sorted((node for node in found if not is_inline(node)), key=lambda node: node.number)


def blocks_of(nodes: Iterable[Node], stage: Stage) -> list[LoopNest]:
    """Blocks are filled from the last to the first. So each value is computed as late as it can be,
    which is most often in the loop that uses it, where it never leaves the registers."""
    own = [node for node in nodes if node.stage == stage and node.op != "given"]
    members = set(own)
    reads = {node: [pair for pair in operands(node) if pair[0] in members] for node in own}
    readers = Counter(arg for node in own for arg, _ in reads[node])
    ready: dict[Shape | None, list[Node]] = defaultdict(list)
    for node in own:
        if not readers[node]:
            ready[_loop_shape(node)].append(node)

    blocks = []
    while shapes := [shape for shape, waiting in ready.items() if waiting]:
        shape = max(shapes, key=lambda shape: _urgency(shape, ready[shape]))
        joining = [ready[None].pop()] if shape is None else ready.pop(shape)
        block: list[Node] = []
        needed_whole: set[Node] = set()
        while joining:
            block.append(node := joining.pop())
            needed_whole.update(arg for arg, whole in reads[node] if whole)
            for arg, _ in reads[node]:
                readers[arg] -= 1
                if not readers[arg]:
                    (ready[_loop_shape(arg)] if arg in needed_whole else joining).append(arg)
        blocks += _cut_up(shape, sorted(block, key=lambda node: node.number))[::-1]
    return blocks[::-1]


def _cut_up(shape: Shape | None, nodes: list[Node]) -> list[LoopNest]:
    if len(nodes) <= _LONGEST_BLOCK:
        return [LoopNest(shape, nodes)]
    # A loop of one turn keeps LLVM from joining scalars up again.
    starts = range(0, len(nodes), _LONGEST_BLOCK)
    return [LoopNest(shape or (1,), nodes[start : start + _LONGEST_BLOCK]) for start in starts]


def _urgency(shape: Shape | None, waiting: list[Node]) -> tuple[bool, int]:
    """Scalars and standalone nodes go first, since each may let more nodes join the next loop."""
    return not shape, max(node.number for node in waiting)


def scratch_rooms(
    blocks: Sequence[LoopNest],
    at_home: Container[Node],
    kind: Callable[[Node], Hashable],
    new_room: Callable[[Node], Room],
) -> dict[Node, Room]:
    """Room for each value that outlives its block. As soon as one is free it is used again, for a
    node of the same `kind`, so that the work stays in the nearest cache."""
    last_read = {
        arg: number
        for number, block in enumerate(blocks)
        for node in block.nodes
        for arg, _ in operands(node)
    }
    found: dict[Node, Room] = {}
    free: dict[Hashable, list[Room]] = defaultdict(list)
    ending: dict[int, list[Node]] = defaultdict(list)
    for number, block in enumerate(blocks):
        for node in block.nodes:
            if node not in at_home and last_read.get(node, number) > number:
                spare = free[kind(node)]
                found[node] = spare.pop() if spare else new_room(node)
                ending[last_read[node]].append(node)
        for node in ending.pop(number, ()):
            free[kind(node)].append(found[node])
    return found
