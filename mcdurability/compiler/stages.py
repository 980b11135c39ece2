"""What each stage of a program computes, reads and hands on, whatever it is to run on."""

from mcdurability.compiler.graph import Node, Stage
from mcdurability.compiler.lowering import Program
from mcdurability.compiler.schedule import needed, operands


def _stored(node: Node, stage: Stage, place: int) -> Node:
    return node.graph.node("store", node.dtype, node.shape, [node], (stage, place), stage)


def _as_output(node: Node) -> Node:
    return _stored(node, Stage.END if node.stage > Stage.START else Stage.START, -1)


class Stages:
    """`firsts` and `afters` write the loop's state, and `outputs` the results."""

    def __init__(self, program: Program) -> None:
        state = program.state
        self.firsts = [_stored(each.first, Stage.START, k) for k, each in enumerate(state)]
        self.afters = [_stored(each.after, Stage.STEP, k) for k, each in enumerate(state)]
        self.outputs = [None if node is None else _as_output(node) for node in program.outputs]
        self.results = [node for node in self.outputs if node is not None]
        self.nodes = needed([*self.firsts, *self.afters, *self.results])

    def given(self, stage: Stage) -> list[Node]:
        return [node for node in self.nodes if node.op == "given" and node.stage == stage]

    def handed_on(self, stage: Stage, reader: Stage | None = None) -> list[Node]:
        """The nodes of a stage that this later one reads, or any later one."""
        readers = [n for n in self.nodes if n.stage > stage and reader in (None, n.stage)]
        read = [arg for node in readers for arg, _ in operands(node) if arg.stage == stage]
        return list(dict.fromkeys(read))

    def operations(self, *stages: Stage) -> int:
        """For one sample, and at least 1."""
        nodes = (node for node in self.nodes if node.stage in stages)
        return max(sum(max(each.size for each in (node, *node.args)) for node in nodes), 1)
