"""Which of a traced program's steps and arguments its results depend on."""

from collections.abc import Iterable
from typing import NamedTuple

from jax.extend.core import Jaxpr, JaxprEqn, Literal, Var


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
