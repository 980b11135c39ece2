"""A user's ODE as the solver sees it."""

import dataclasses
from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.components.custom.arguments import as_given
from mcdurability.core.errors import InputError, suggestion
from mcdurability.core.tracing import tracing_explained
from mcdurability.inputs.signal import NUDGE, hold_all, signals, values_at
from mcdurability.solver.problem import AbstractProblem, Segment, State, relative_error

# An error below this does not count, unless the variable starts on a smaller scale. One that starts
# at zero needs some floor, since its first step has nothing else to be measured by.
_FLOOR, _FLOOR_OVER_START = 1e-12, 1e-6
# The user's functions see times at least this share inside a spell, whichever of < and <= they use.
_INSIDE = 1e-12


class CustomProblem(AbstractProblem):
    field: Callable[..., State] = eqx.field(static=True)
    initial: Callable[..., State] = eqx.field(static=True)
    limits: Any = eqx.field(static=True)
    declared_jumps: Any = eqx.field(static=True)
    inputs: dict[str, Any]
    # The declared jumps on either side of this segment.
    spell: tuple[Array, Array] | None = None
    floors: Any = _FLOOR

    def with_floors(self) -> "CustomProblem":
        start = jnp.abs(_flat(self.initial_state()))
        floors = jnp.where(start > 0, jnp.minimum(_FLOOR_OVER_START * start, _FLOOR), _FLOOR)
        return dataclasses.replace(self, floors=floors)

    @property
    def ruptures(self) -> bool:
        return False

    @property
    def has_own_limits(self) -> bool:
        return True

    @property
    def jumps(self) -> int:
        recorded = sum(signal.jumps for signal in signals(self.inputs))
        return recorded + (self.declared_jumps is not None)

    def segment(self, t: Array) -> Segment:
        held, since, until = hold_all(self, t)
        if self.declared_jumps is None:
            return Segment(held, since, until)
        spell = self._spell_at(t * (1 + NUDGE))
        since, until = jnp.maximum(since, spell[0]), jnp.minimum(until, spell[1])
        return Segment(dataclasses.replace(held, spell=spell), since, until)

    def _spell_at(self, t: Array) -> tuple[Array, Array]:
        if callable(self.declared_jumps):
            given = self._at_start("jumps", self.declared_jumps)
            times = jnp.concatenate([jnp.zeros(1), *map(jnp.ravel, jax.tree.leaves(given))])
            return jnp.where(times <= t, times, 0).max(), jnp.where(times > t, times, jnp.inf).min()
        edges = jnp.asarray(np.r_[0, self.declared_jumps, np.inf])
        after = jnp.clip(jnp.searchsorted(edges, t, "right"), 1, len(edges) - 1)
        return edges[after - 1], edges[after]

    def _call(self, name: str, function: Callable[..., Any], t: Array, y: State) -> Any:
        if self.spell is not None:
            inside = jnp.clip(t, self.spell[0] * (1 + _INSIDE), self.spell[1] * (1 - _INSIDE))
            t = t + jax.lax.stop_gradient(inside - t)
        return self._numbers(name, t, lambda args: function(t, y, args))

    def _at_start(self, name: str, function: Callable[..., Any]) -> Any:
        return self._numbers(name, jnp.zeros(()), function)

    def _numbers(self, name: str, t: Array, function: Callable[..., Any]) -> Any:
        try:
            with tracing_explained(name):
                found = function(as_given(values_at(self.inputs, t), function))
        except TypeError as error:
            if "Tracer' object is not callable" not in str(error):
                raise
            raise InputError(
                f"{name}: calls an input. A History arrives as its value at the time t, so write "
                'args["load"], not args["load"](t)'
            ) from error
        except KeyError as error:
            asked = error.args[0] if error.args else None
            raise InputError(
                f"{name}: reads {asked!r}, which is not there. If that is an input, add it to "
                f"`inputs`. {suggestion(asked, self.inputs)}"
            ) from error
        if not jax.tree.leaves(found):
            raise InputError(f"{name}: must return a number or an array, not {found!r}")
        return jax.tree.map(lambda x: jnp.asarray(x, t.dtype), found)

    def initial_state(self) -> State:
        return self._at_start("initial", self.initial)

    def vector_field(self, t: Array, y: State) -> State:
        rate = self._call("vector_field", self.field, t, y)
        _require_shapes(rate, y)
        return rate

    def margins(self, t: Array, y: State) -> tuple[Array, ...]:
        usages = (self._call(f"limits[{name!r}]", usage, t, y) for name, usage in self.limits)
        return tuple(1 - _flat(usage) for usage in usages)

    def error(self, before: State, after: State, error: State) -> Array:
        values = _flat(before), _flat(after), _flat(error)
        return relative_error(*values, self.floors, adds_up=True).max()

    def history(self, t: Array, y: State) -> dict[str, Array]:
        return {f"y{jax.tree_util.keystr(path)}": x for path, x in jax.tree.leaves_with_path(y)}

    def outputs(self, t: Array, y: State) -> dict[str, Array]:
        """Each element of the state, as y[0], and the usage of each limit by its name."""
        elements = {
            name + "".join(f"[{i}]" for i in place): values[place]
            for name, values in self.history(t, y).items()
            for place in np.ndindex(values.shape)
        }
        pairs = zip(self.limits, self.margins(t, y), strict=True)
        return {name: 1 - margin.min() for (name, _), margin in pairs} | elements


def _flat(tree: Any) -> Array:
    return jnp.concatenate([leaf.ravel() for leaf in jax.tree.leaves(tree)])


def _require_shapes(rate: State, y: State) -> None:
    def spread(change: Array, values: State) -> State:
        return jax.tree.map(lambda x: np.broadcast_to(np.empty(change.shape), x.shape), values)

    try:
        jax.tree.map(spread, rate, y)
    except ValueError:
        wanted, given = (jax.tree.map(lambda x: np.shape(x), tree) for tree in (y, rate))
        raise InputError(
            f"vector_field: must return the tree and the shapes of its state, which are {wanted}, "
            f"not {given}"
        ) from None
