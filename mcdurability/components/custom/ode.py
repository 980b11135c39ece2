"""A user's vector field, with its limits."""

from collections.abc import Callable
from typing import Any, ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike

from mcdurability.compiler.dependence import switches_on
from mcdurability.components.abruptness import Abruptness
from mcdurability.components.custom.arguments import as_scalars
from mcdurability.components.custom.problem import CustomProblem
from mcdurability.components.model import AbstractODE
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.calls import takes
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import part
from mcdurability.inputs.signal import values_at
from mcdurability.solver.problem import AbstractProblem, State, load_diffrax

_RIGHT_CALL = (
    'LifeODE(lambda t, y, args: args["rate"], initial=lambda args: 0.0, '
    'limits={"worn": lambda t, y, args: y}, inputs={"rate": 1e-5})'
)


def _wrong(name: str, problem: str) -> InputError:
    return InputError(f"{name}: {problem}, as in {_RIGHT_CALL}")


def _as_function(field: Any) -> Callable[..., State]:
    return field.vf if isinstance(field, load_diffrax().ODETerm) else field


def _as_pairs(limits: Any) -> tuple[tuple[str, Callable[..., Any]], ...]:
    try:
        return tuple(dict(limits).items())
    except (TypeError, ValueError):
        raise _wrong("limits", "must be a dict of functions by name") from None


def _as_jumps(jumps: Any) -> Callable[..., Any] | tuple[float, ...] | None:
    if jumps is None or takes(jumps, 1):
        return jumps
    try:
        times = np.unique(np.asarray(jumps, float))
    except (TypeError, ValueError):
        times = np.array([np.nan])
    if not np.all((times >= 0) & np.isfinite(times)):
        raise InputError(
            "jumps: must be hours from new, as in jumps=[20_000, 22_000], or a function of the "
            'inputs, as in jumps=lambda args: [args["start"], args["start"] + 2000]'
        )
    return tuple(times.tolist()) or None


class LifeODE(AbstractODE):
    """A model of your own, as a diffrax vector field with limits. Time is in hours.

    The life is the first time that any element of any limit's usage reaches 1.

    Arguments:
        vector_field: A function `(t, y, args)`, whose `args` is the dict of `inputs`.
        initial: A function of `args` that gives the first state.
        limits: Functions `(t, y, args)` by name. Each gives a usage, which starts below 1.
        inputs: Numbers, distributions and histories, by name.
        jumps: The times at which the field or a limit jumps, or a function of `args` that gives
            them.

    Example:
        >>> scale = mcd.LifeODE(
        ...     lambda t, y, args: args["rate"] / y,
        ...     initial=lambda args: 0.01,
        ...     limits={"spalling": lambda t, y, args: y / 0.3},
        ...     inputs={"rate": mcd.LogNormal(median=4e-7, log_sd=0.4)},
        ... )
        >>> round(mcd.solve(scale).life, -3)
        112000.0
    """

    is_users_own: ClassVar[bool] = True

    vector_field: Callable[..., State] = eqx.field(static=True, converter=_as_function)
    initial: Callable[..., State] = eqx.field(static=True, kw_only=True)
    limits: Any = eqx.field(static=True, converter=_as_pairs, kw_only=True)
    inputs: dict[str, Any] = part("", converter=as_scalars)
    jumps: Any = eqx.field(static=True, converter=_as_jumps, default=None, kw_only=True)

    def __check_init__(self) -> None:
        if not self.inputs:
            raise _wrong("inputs", "needs at least one number or distribution")
        if not takes(self.vector_field, 3):
            raise _wrong("vector_field", "must be a function of (t, y, args)")
        if not takes(self.initial, 1):
            raise _wrong("initial", "must be a function of args")
        if not self.limits or not all(takes(usage, 3) for _, usage in self.limits):
            raise _wrong("limits", "needs at least one, and each a function of (t, y, args)")

    def varies_in_time(self, name: str) -> bool:
        return True

    @property
    def limit_names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.limits)

    def abruptness(self) -> Abruptness:
        """A switch at a time that is declared is no surprise. One on the state always is."""

        def rates_and_usages(t: Array, y: State, ode: LifeODE) -> object:
            # With its inputs held, so that the search of a record is not taken for a switch.
            problem = values_at(ode, jnp.zeros(())).problem(0)
            return problem.vector_field(t, y), problem.margins(t, y)

        state = jax.eval_shape(lambda ode: ode.problem(0).initial_state(), self)
        program = jax.make_jaxpr(rates_and_usages)(0.0, state, self).jaxpr
        time, *of_state = program.invars[: 1 + len(jax.tree.leaves(state))]
        watched = [time, *of_state] if self.jumps is None else of_state
        return Abruptness(switches=switches_on(program, watched))

    @in_float64
    def state_size(self, nodes: int) -> int:
        state = jax.eval_shape(lambda ode: ode.problem(nodes).initial_state(), self)
        return sum(leaf.size for leaf in jax.tree.leaves(state))

    def problem(
        self, nodes: int, record: bool = False, dtype: DTypeLike | None = None
    ) -> AbstractProblem:
        parts = self.vector_field, self.initial, self.limits, self.jumps, self.inputs
        return CustomProblem(*parts).with_floors()
