"""Which of a traced program's steps and arguments its results depend on."""

from collections.abc import Iterable
from typing import NamedTuple

import jax
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal, Var

# The steps whose result can jump as their input moves smoothly.
_SWITCHES = frozenset({"lt", "le", "gt", "ge", "floor", "ceil", "round", "sign", "rem"})


class Needed(NamedTuple):
    """`steps` run from the last to the first. `arguments` has a truth for each."""

    steps: list[JaxprEqn]
    arguments: tuple[bool, ...]


def needed_for(program: Jaxpr, results: Iterable[Var | Literal]) -> Needed:
    needed, steps = {x for x in results if isinstance(x, Var)}, []
    for step in reversed(program.eqns):
        if not needed.isdisjoint(step.outvars):
            needed |= {x for x in step.invars if isinstance(x, Var)}
            steps.append(step)
    return Needed(steps, tuple(argument in needed for argument in program.invars))


def _is_or_holds_a_switch(step: JaxprEqn) -> bool:
    inner = (x.jaxpr if isinstance(x, ClosedJaxpr) else x for x in jax.tree.leaves(step.params))
    within = (each for x in inner if isinstance(x, Jaxpr) for each in x.eqns)
    return step.primitive.name in _SWITCHES or any(map(_is_or_holds_a_switch, within))


def switches_on(program: Jaxpr, arguments: Iterable[Var]) -> bool:
    """Whether it decides on anything that depends on these."""
    moved = set(arguments)
    for step in program.eqns:
        if not moved.isdisjoint(x for x in step.invars if isinstance(x, Var)):
            if _is_or_holds_a_switch(step):
                return True
            moved.update(step.outvars)
    return False
