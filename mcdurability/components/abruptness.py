"""Whether rates that a user wrote can change between two stages of a step, unseen."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import jax
import jax.numpy as jnp

from mcdurability.compiler.dependence import needed_for, switches_on
from mcdurability.materials.point import Local, Variables
from mcdurability.materials.stress import Stress


class Abruptness(NamedTuple):
    reads_time: bool = False
    # Whether they decide on something. A jump in a rate then has no derivative.
    switches: bool = False


def abruptness_of(rates: Callable[[Local, Variables], object], names: Iterable[str]) -> Abruptness:
    number = jax.ShapeDtypeStruct((), jnp.result_type(float))
    at = Local(number, Stress(number, number, number), number)
    program = jax.make_jaxpr(rates)(at, dict.fromkeys(names, number)).jaxpr
    reads_time, *_ = needed_for(program, program.outvars).arguments
    return Abruptness(reads_time, switches_on(program, program.invars))
