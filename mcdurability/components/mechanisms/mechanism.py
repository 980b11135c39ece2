"""What every mechanism may do to a part. Each writes only the methods that it needs."""

from collections.abc import Collection, Sequence
from typing import ClassVar, Self

import jax.numpy as jnp
from jax import Array

from mcdurability.components.structure import AbstractStructure, Loading
from mcdurability.core.arithmetic import smallest
from mcdurability.core.errors import InputError, suggestion
from mcdurability.core.parameters import AbstractDeclared, Value
from mcdurability.materials.point import FLUIDITY, Local, Variable, Variables, slips_explained
from mcdurability.solver.problem import relative_error


class AbstractMechanism(AbstractDeclared):
    """A process in the metal. It sees the variables `y` of all the mechanisms of its part."""

    # Whether it changes the part's temperatures or its section, by `loading`.
    changes_loading: ClassVar[bool] = False

    @property
    def variables(self) -> tuple[Variable, ...]:
        return ()

    @property
    def limit_names(self) -> tuple[str, ...]:
        """The keys of its `margins`."""
        return ()

    @property
    def depends_on_order(self) -> bool:
        """Whether the same loads in another order may give another life."""
        return True

    def rates(self, at: Local, y: Variables) -> dict[str, Value]:
        """At every point at once. What several mechanisms give for one name is added up."""
        return {}

    def speed_up(self, y: Variables) -> dict[str, Value]:
        """Factors on the rates of other mechanisms."""
        return {}

    def margins(self, y: Variables) -> Variables:
        """Each is above 0 until its limit is reached."""
        return {}

    @property
    def is_known(self) -> bool:
        """Whether its rates are known to change no more briefly than the loads do."""
        return type(self).__module__.startswith("mcdurability.")

    def as_written(self, at: Local, y: Variables) -> object:
        """Its author's code alone, to be traced."""
        with slips_explained(type(self).__name__, at, y):
            return self.rates(at, y), self.speed_up(y)

    # The rest serve a mechanism that is not confined to a point.

    @property
    def at_one_point(self) -> "AbstractMechanism":
        """As it is for the one point that a probe stands for."""
        return self

    def initial(self, zeros: Array) -> Variables:
        return {variable.name: zeros + variable.initial for variable in self.variables}

    def loading(self, t: Array, loading: Loading, y: Variables) -> Loading:
        return loading

    def on(self, structure: AbstractStructure) -> Self:
        """With the work done that does not depend on the state."""
        return self

    def whole_rates(
        self, structure: AbstractStructure, y: Variables, so_far: Variables
    ) -> Variables:
        """Rates that depend on the whole part. They take the place of those `so_far`."""
        return {}

    def solve_stage(self, structure: AbstractStructure, step: Array, right: Variables) -> Variables:
        """An implicit stage for `whole_rates` that are stiff."""
        return {}

    def errors(
        self, before: Variables, after: Variables, error: Variables, adds_up: bool
    ) -> list[Array]:
        def of(variable: Variable) -> Array:
            start, end, slip = (values[variable.name] for values in (before, after, error))
            return relative_error(start, end, slip, variable.least_size or smallest(slip), adds_up)

        return [of(variable) for variable in self.variables]

    def gauges(self, structure: AbstractStructure, y: Variables) -> Variables:
        return {}

    def history(self, structure: AbstractStructure, y: Variables) -> Variables:
        return {variable.name: y[variable.name] for variable in self.variables}


def _require_names(
    mechanism: AbstractMechanism, method: str, given: Collection[str], known: Collection[str]
) -> None:
    if (unknown := [name for name in given if name not in known]) and not mechanism.is_known:
        raise InputError(
            f"{type(mechanism).__name__}.{method}: gives {unknown[0]!r}, and this part has no such "
            f"rate. {suggestion(unknown[0], known)}"
        )


def rates_at_points(mechanisms: Sequence[AbstractMechanism], at: Local, y: Variables) -> Variables:
    """Those of all the mechanisms together, in the precision of the stress."""
    rates: dict[str, Value] = {}
    for mechanism in mechanisms:
        with slips_explained(f"{type(mechanism).__name__}.rates", at, y):
            own = mechanism.rates(at, y)
        _require_names(mechanism, "rates", own, [FLUIDITY, *y])
        for name, rate in own.items():
            rates[name] = rates[name] + rate if name in rates else rate
    for mechanism in mechanisms:
        factors = mechanism.speed_up(y)
        _require_names(mechanism, "speed_up", factors, rates)
        rates |= {name: rates[name] * factors[name] for name in factors.keys() & rates.keys()}
    # A rate may be the same everywhere.
    like, *spread = jnp.broadcast_arrays(at.stress.shear, *rates.values())
    return {name: rate.astype(like.dtype) for name, rate in zip(rates, spread, strict=True)}
