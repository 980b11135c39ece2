"""What the engine needs to know of a component."""

import abc
import dataclasses
import math
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, Self, TypeAlias

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike

from mcdurability.components.abruptness import Abruptness
from mcdurability.components.probe import Probe, WearRates
from mcdurability.components.service import Duty
from mcdurability.core.dotted import entries
from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice
from mcdurability.core.parameters import AbstractDeclared, Condition, Shared, Value, parameter
from mcdurability.inputs.correlated import Correlated
from mcdurability.inputs.signal import is_signal
from mcdurability.solver.problem import AbstractProblem

MINIMUM_WALL = "minimum_wall"
STRAIN_LIMITS = frozenset({"creep_strain", "bore_growth"})
# The limits that a user sets on creep, and so those of which the life used is a share.
CREEP_LIMITS = STRAIN_LIMITS | {"damage"}
# A usual point has two numbers for its stress or its strain, and one for its damage.
NUMBERS_AT_A_POINT = 3
# The relative error that a life may have, unless the user or the part says otherwise.
USUAL_TOLERANCE = 1e-3

# What a result shows of a part, by name.
PartSettings = dict[str, str | float]


class Limit(AbstractDeclared):
    """When a part counts as failed. The first limit that is reached ends its life.

    Example:
        >>> limit = mcd.Limit(creep_strain=0.01, minimum_wall=3)
    """

    damage: Value = parameter("Damage ω, anywhere", above=0, at_most=1, default=1.0)
    creep_strain: Value = parameter("Equivalent creep strain, anywhere", above=0, default=None)
    bore_growth: Value = parameter(
        "Growth of the bore's radius that would remain after unloading", "mm", above=0, default=None
    )
    minimum_wall: Value = parameter("Thinnest wall allowed", "mm", above=0, default=None)

    @property
    def given(self) -> tuple[str, ...]:
        names = (field.name for field in dataclasses.fields(self))
        return tuple(name for name in names if getattr(self, name) is not None)


class AbstractModel(AbstractDeclared):
    """A component. Its methods see numbers only, those of one sample."""

    # Whether its life is found by steps in time, and not in closed form.
    is_stepped: ClassVar[bool] = False
    # Whether its problem has a cheap `stage_solver`, which makes the stiff method the first choice.
    is_stiff: ClassVar[bool] = False
    # Whether its rates and limits are a user's, which may change at any moment.
    is_users_own: ClassVar[bool] = False
    # Whether it is discretised through a wall.
    has_wall: ClassVar[bool] = False
    # Whether it is an `AbstractMeshed`, whose points the planner chooses.
    has_mesh: ClassVar[bool] = False
    # Whether its life is that of a `material` which creeps under a `duty`.
    is_creep_part: ClassVar[bool] = False

    @property
    @abc.abstractmethod
    def limit_names(self) -> tuple[str, ...]: ...

    @property
    def has_strain_limit(self) -> bool:
        return not STRAIN_LIMITS.isdisjoint(self.limit_names)

    @property
    def usual_tolerance(self) -> float:
        return USUAL_TOLERANCE

    def conditions(self) -> Iterator[Condition]:
        """Requirements that involve more than one parameter."""
        yield from ()

    def ready(self) -> Self:
        """With any tables that it needs before it is traced. Its numbers have been checked."""
        return self

    def shapes_the_mesh(self, name: str) -> bool:
        """Whether this input is built into its tables, and so is the same for every sample."""
        return False

    def require_unmeshed(self, varied: Iterable[str]) -> None:
        for name in filter(self.shapes_the_mesh, varied):
            raise InputError(
                f"{name}: shapes the mesh or its elastic stresses, so it must be one fixed number. "
                "Use sweep to try several values. For scatter in a wall, use a pipe or a tube"
            )

    @property
    def is_planned(self) -> bool:
        """False for a part on a mesh that has not yet been given the points of a solve."""
        return True

    @property
    def suits_single(self) -> bool:
        """Whether its `problem` takes a `dtype`."""
        return self.is_stiff

    @property
    def solves_on_the_host(self) -> bool:
        """Whether its rates call SciPy, which is slow, and which only XLA can do."""
        return False

    def sites(self, places: np.ndarray) -> dict[str, np.ndarray]:
        """Columns that say where each failure is, unless its place is simply a radius."""
        return {}

    def assumptions(self) -> Iterator[Notice]:
        """What a result should say of how the median part is modelled."""
        yield from ()

    def notices(self) -> Iterator[Notice]:
        """What every result should say, whatever its numbers are."""
        yield from ()

    def duty(self, t: Value) -> Duty:
        """What the section of a part that `is_creep_part` bears at this time."""
        raise NotImplementedError

    def settings(self) -> PartSettings:
        """What a result shows of the median part: its defaults, and its state when new."""
        return {}

    @property
    def thins(self) -> bool:
        """Whether its section shrinks with time."""
        return False

    @property
    def idle_constants(self) -> tuple[str, ...]:
        """The keys of its material that cannot change its life under any law of ours."""
        return ("yield_strength",)

    @property
    def is_uniaxial(self) -> bool:
        """Whether its law is given one principal stress alone."""
        return False

    def slips(self) -> Iterator[Notice]:
        """Warnings about numbers of the median part that are likely not what was meant."""
        yield from ()

    def flags(self) -> Iterator[tuple[float, str]]:
        """Warnings, each with the time from which it matters."""
        yield from ()

    @property
    def covered(self) -> float:
        """The hours for which the model is defined."""
        return math.inf

    def varies_in_time(self, name: str) -> bool:
        """Whether this input may be a history or a process."""
        return False

    def follows_record(self, name: str) -> bool:
        """Whether this input may be a history."""
        return self.varies_in_time(name)

    def varies_in_space(self, name: str) -> bool:
        """Whether this input may be a random field."""
        return self.has_wall and name.startswith("material.")

    def varies_along(self, name: str) -> bool:
        """Whether this input may be a field along its length."""
        return False

    def varies_over_mesh(self, name: str) -> bool:
        """Whether this input may be a field over its mesh."""
        return False

    def is_idle_at_zero(self, name: str) -> bool:
        """Whether this input is better left out than solved with, if it is exactly 0."""
        return False

    @property
    def damage_coefficient(self) -> str | None:
        """The input to which its rate of damage is in proportion, if there is one."""
        return None

    @property
    def may_be_stiff(self) -> bool:
        """Whether a variable may settle far faster than the life passes."""
        return self.is_stiff

    def abruptness(self) -> Abruptness:
        """Of the median part's laws and mechanisms, where they are a user's."""
        return Abruptness()

    def points(self, nodes: int) -> int:
        """At how many it is followed."""
        return max(nodes, 1)

    def state_size(self, nodes: int) -> int:
        """About how many numbers a solve of the median part follows."""
        return NUMBERS_AT_A_POINT * self.points(nodes)

    @property
    def can_be_condensed(self) -> bool:
        """Whether it has `wear_rates`, and so whether its record can be condensed."""
        return False

    @property
    def depends_on_order(self) -> bool:
        """Whether the same loads in another order may give another life."""
        return False

    def wear_rates(self, usual: Self, probe: Probe) -> WearRates:
        """Those of a model whose recorded inputs hold rows, after a spell of `usual` ones."""
        raise NotImplementedError

    @property
    def has_cycles(self) -> bool:
        """Whether it is an `AbstractCycled` whose cycles are counted."""
        return False

    @property
    def wear_between_rows(self) -> float:
        """About the share of its first limit that an hour uses, beyond the `wear_rates` of rows."""
        return 0.0

    @property
    def wears_evenly(self) -> bool:
        """Whether steady loads use it up at a steady pace, so that `wear_rates` tell its life."""
        return False

    @property
    def has_integrity(self) -> bool:
        """Whether its damage is the share of its life that is used."""
        return self.wears_evenly and "damage" in self.limit_names

    def depths(self, nodes: int) -> np.ndarray:
        """How far each node is from the bore, in mm."""
        raise NotImplementedError

    def fewest_nodes(self) -> int:
        """Where the search for the wall resolution starts."""
        return 0


class AbstractODE(AbstractModel):
    """A component whose life is the first event of an ODE."""

    is_stepped: ClassVar[bool] = True

    @abc.abstractmethod
    def problem(
        self, nodes: int, record: bool = False, dtype: DTypeLike | None = None
    ) -> AbstractProblem:
        """To `record`, it keeps all that can be shown. One that `suits_single` takes a `dtype`."""


class AbstractClosedForm(AbstractModel):
    """A component whose life needs no time stepping."""

    @abc.abstractmethod
    def life(self, nodes: int) -> tuple[Array, Any]:
        """The life, which may be infinite, and the radius of the failure or NaN."""

    def margin(self, time: Array) -> Array | None:
        """A number that is negative if it fails by this time, where one is smoother than life."""
        return None


# What a user gives to be solved.
Model: TypeAlias = AbstractModel | Correlated[AbstractModel]


def all_conditions(model: AbstractModel) -> list[Condition]:
    """Every range and requirement of a model."""
    found = []
    for name, value, spec in entries(model, stop=is_signal):
        if spec is not None and not isinstance(value, Shared):
            values = value.extremes() if is_signal(value) else value
            found.append(Condition(name, f"must be {spec.range}", spec.allows(values)))
    return [*found, *model.conditions()]


def each_holds(conditions: Iterable[Condition]) -> list[Array]:
    """Whether each condition holds everywhere: at every node, and at all times."""
    return [jnp.all(condition.holds) for condition in conditions]
