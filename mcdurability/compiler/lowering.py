"""From the jaxpr of one sample to a graph.

The last `while_loop` of the function is its stepping, and each lane runs it for as long as it
needs. What has no rule and does not need that loop is left to XLA, whose results are more inputs.
"""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal

from mcdurability.compiler.array_rules import ARRAY_RULES, counting, stack
from mcdurability.compiler.arrays import View, compact, filled, pointwise
from mcdurability.compiler.graph import Graph, Node, NoRule, Stage, held
from mcdurability.compiler.index_rules import INDEX_RULES
from mcdurability.compiler.pointwise_rules import POINTWISE_RULES
from mcdurability.compiler.schedule import needed

# A scan is written out in full. This is enough for a bisection of any table.
_LONGEST_SCAN = 32
# Primitives that only wrap a jaxpr, with the parameter that holds it.
_CALLS = {
    "closed_call": "call_jaxpr",
    "custom_jvp_call": "call_jaxpr",
    "custom_vjp_call": "call_jaxpr",
    "jit": "jaxpr",
    "remat2": "jaxpr",
}
_RULES = ARRAY_RULES | INDEX_RULES


class Carried(NamedTuple):
    """A part of the loop's state: its first value, and its values before, after and at the end."""

    first: Node
    before: Node
    after: Node
    last: Node


@dataclasses.dataclass
class Program:
    # Nodes that are given, each with its place among the jaxpr's inputs and then those `from_xla`.
    inputs: dict[Node, int] = dataclasses.field(default_factory=dict)
    tables: dict[Node, np.ndarray] = dataclasses.field(default_factory=dict)
    # The first is whether the loop goes on. With no loop, it is empty.
    state: list[Carried] = dataclasses.field(default_factory=list)
    # An output with no elements has no node.
    outputs: list[Node | None] = dataclasses.field(default_factory=list)
    # Variables of the jaxpr that XLA must give, and what had no rule.
    from_xla: list[Any] = dataclasses.field(default_factory=list)
    missing: list[str] = dataclasses.field(default_factory=list)


def _kind(array: Any) -> tuple[Any, Any]:
    return array.shape, array.dtype


class _Lowering:
    def __init__(self) -> None:
        self.graph, self.program = Graph(), Program()
        self._tables: dict[Any, Node] = {}

    def given(self, stage: Stage, aval: Any) -> View:
        if not aval.size:
            return filled(self.graph, 0, held(aval.dtype), aval.shape)
        return View.whole(self.graph.given(stage, aval.dtype, compact(aval.shape)), aval.shape)

    def constant(self, value: Any, aval: Any) -> View:
        array = np.asarray(value, held(aval.dtype))
        if not array.ndim:
            return View(self.graph.constant(array, array.dtype))
        if not array.size or (array == array.flat[0]).all():
            return filled(self.graph, array.flat[0] if array.size else 0, array.dtype, array.shape)
        key = array.dtype, array.shape, array.tobytes()
        if key not in self._tables:
            self._tables[key] = self.given(Stage.SHARED, aval).node
            self.program.tables[self._tables[key]] = array
        return View.whole(self._tables[key], array.shape)

    def read(self, values: dict[Any, Any], variable: Any) -> View:
        if isinstance(variable, Literal):
            return self.constant(variable.val, variable.aval)
        if callable(values[variable]):
            values[variable] = values[variable]()
        return values[variable]

    def bound(self, closed: ClosedJaxpr | Jaxpr, operands: Sequence[Any]) -> dict[Any, Any]:
        """The value of each variable so far. One that may never be read is a function to call."""
        jaxpr, constants = getattr(closed, "jaxpr", closed), getattr(closed, "consts", ())
        values = dict(zip(jaxpr.invars, operands, strict=True))
        for variable, constant in zip(jaxpr.constvars, constants, strict=True):
            values[variable] = functools.partial(self.constant, constant, variable.aval)
        return values

    def call(self, closed: Any, operands: Sequence[View]) -> list[View]:
        values = self.bound(closed, operands)
        for equation in closed.eqns:
            self.evaluate(equation, values)
        return [self.read(values, variable) for variable in closed.outvars]

    def evaluate(self, equation: JaxprEqn, values: dict[Any, Any], may_loop: bool = False) -> None:
        name, parameters = equation.primitive.name, equation.params
        operands = [self.read(values, variable) for variable in equation.invars]
        try:
            results = self.applied(name, operands, parameters, may_loop)
        except (TypeError, KeyError) as error:
            # A later JAX may give a primitive other parameters. XLA still knows them.
            raise NoRule(f"{name} with these parameters ({error})") from error
        results = results if isinstance(results, list) else [results]
        if list(map(_kind, results)) != [_kind(x.aval) for x in equation.outvars]:
            raise NoRule(f"{name} with these shapes and types")
        values.update(zip(equation.outvars, results, strict=True))

    def applied(
        self, name: str, operands: list[View], parameters: dict[str, Any], may_loop: bool
    ) -> View | list[View]:
        if name in POINTWISE_RULES:
            return pointwise(functools.partial(POINTWISE_RULES[name], **parameters), *operands)
        if name in _RULES:
            return _RULES[name](*operands, **parameters)
        if name in _CALLS:
            return self.call(parameters[_CALLS[name]], operands)
        if name == "iota":
            return counting(self.graph, **parameters)
        if name == "cond":
            return self.cond(*operands, branches=parameters["branches"])
        if name == "scan":
            return self.scan(operands, **parameters)
        if name == "while" and may_loop:
            return self.loop(operands, **parameters)
        raise NoRule("an inner while_loop" if name == "while" else name)

    def cond(self, which: View, *operands: View, branches: Sequence[ClosedJaxpr]) -> list[View]:
        """Lanes differ, so every branch is taken."""
        results = zip(*(self.call(branch, operands) for branch in branches), strict=True)
        return [pointwise(POINTWISE_RULES["select_n"], which, *cases) for cases in results]

    def scan(
        self, operands: list[View], jaxpr: ClosedJaxpr, length: int, reverse: bool, **counts: Any
    ) -> list[View]:
        if not 0 < length <= _LONGEST_SCAN:
            raise NoRule(f"a scan of {length} steps")
        if "num_carry" in counts:
            fixed, carried = counts["num_consts"], counts["num_carry"]
        else:
            # Later releases of JAX give a tree of the constants, the state and the series.
            fixed, carried, _ = map(len, counts["ft_in"].unpack())
        state, outputs = operands[fixed : fixed + carried], {}
        for index in reversed(range(length)) if reverse else range(length):
            items = [series[index] for series in operands[fixed + carried :]]
            results = self.call(jaxpr, [*operands[:fixed], *state, *items])
            state, outputs[index] = results[:carried], results[carried:]
        series = zip(*(outputs[index] for index in range(length)), strict=True)
        return [*state, *(stack(*items, axis=0) for items in series)]

    def loop(
        self,
        operands: list[View],
        cond_jaxpr: ClosedJaxpr,
        body_jaxpr: ClosedJaxpr,
        cond_nconsts: int,
        body_nconsts: int,
    ) -> list[View]:
        fixed = cond_nconsts + body_nconsts
        first, avals = operands[fixed:], [*cond_jaxpr.out_avals, *body_jaxpr.out_avals]

        def with_test(state: list[View]) -> list[View]:
            return [*self.call(cond_jaxpr, [*operands[:cond_nconsts], *state]), *state]

        before = [self.given(Stage.STEP, aval) for aval in avals]
        after = self.call(body_jaxpr, [*operands[cond_nconsts:fixed], *before[1:]])
        last = [self.given(Stage.END, aval) for aval in avals]
        for views in zip(with_test(first), before, with_test(after), last, strict=True):
            if views[0].places.size:
                self.program.state.append(Carried(*(view.dense() for view in views)))
        return last[1:]


def lower(closed: ClosedJaxpr, shared_inputs: int) -> Program:
    """The first inputs are the same for every sample."""
    lowering, equations = _Lowering(), closed.eqns
    program, inputs = lowering.program, closed.jaxpr.invars

    def as_input(variable: Any) -> View:
        if variable in inputs:
            place = inputs.index(variable)
        else:
            held(variable.aval.dtype)
            place = len(inputs) + len(program.from_xla)
            program.from_xla.append(variable)
        view = lowering.given(Stage.SHARED if place < shared_inputs else Stage.START, variable.aval)
        if view.places.size:
            program.inputs[view.node] = place
        return view

    values = lowering.bound(closed, [functools.partial(as_input, each) for each in inputs])
    loops = [index for index, each in enumerate(equations) if each.primitive.name == "while"]
    stepping = max(loops, default=-1)
    from_loop: set[Any] = set()
    for index, equation in enumerate(equations):
        read = (each for each in equation.invars if not isinstance(each, Literal))
        needs_loop = index == stepping or not from_loop.isdisjoint(read)
        if needs_loop:
            from_loop.update(equation.outvars)
        try:
            lowering.evaluate(equation, values, may_loop=index == stepping)
        except NoRule as missing:
            if needs_loop or not loops:
                raise
            program.missing.append(str(missing))
            values |= {each: functools.partial(as_input, each) for each in equation.outvars}
    outputs = [lowering.read(values, variable) for variable in closed.jaxpr.outvars]
    program.outputs = [view.dense() if view.places.size else None for view in outputs]
    program.state = _live_state(program)
    return program


def _live_state(program: Program) -> list[Carried]:
    """The parts of the loop's state on which its test or an output depends."""
    live, results = program.state[:1], [node for node in program.outputs if node is not None]
    while True:
        read = set(needed([*results, *(each.after for each in live)]))
        found = live[:1] + [x for x in program.state[1:] if x.before in read or x.last in read]
        if len(found) == len(live):
            return live
        live = found
