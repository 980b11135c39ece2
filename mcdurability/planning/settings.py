"""How lives are solved, and how samples are drawn."""

import dataclasses
from typing import TYPE_CHECKING, Any, Self

import equinox as eqx
import numpy as np

from mcdurability.components.model import USUAL_TOLERANCE, Model
from mcdurability.core import size_limits
from mcdurability.core.errors import InputError, located
from mcdurability.core.parameters import AbstractDeclared, as_tuple, choice, parameter, switch
from mcdurability.inputs.calendar import NO_SERVICE, Calendar, Time, read_time
from mcdurability.inputs.space import component

if TYPE_CHECKING:
    from diffrax import AbstractSolver

HORIZON = 1e12
_USUAL_GAMMA = 95


class _Unsaid(float):
    """A default that a part may replace with its own."""


class AbstractSettings(AbstractDeclared):
    def but(self, **changes: Any) -> Self:
        """The same settings, with each change that is not None."""
        # Equinox would warn that a NumPy number is an array in a static field.
        plain = {k: x.item() if isinstance(x, np.generic) else x for k, x in changes.items()}
        return dataclasses.replace(self, **{k: x for k, x in plain.items() if x is not None})


class Solver(AbstractSettings):
    """The accuracy of each life, and the way to it.

    Arguments:
        method: A diffrax solver, for the route "plain".

    Example:
        >>> solver = mcd.Solver(tolerance=1e-4, nodes=17)
    """

    tolerance: float = parameter(
        "Relative error allowed in a life; 0.01 on a mesh, or with a record's cycles",
        at_least=1e-8,
        at_most=0.1,
        default=_Unsaid(USUAL_TOLERANCE),
        static=True,
    )
    nodes: int | None = parameter(
        "Nodes through the wall; chosen to meet the tolerance if left out",
        default=None,
        static=True,
    )
    route: str = choice("Our own loop, or `vmap(diffeqsolve)`", "tuned", "plain", default="tuned")
    arithmetic: str = choice(
        "Precision of a tube's or a reduced model's state; "
        "auto is single where the pilot shows that it will do",
        "auto",
        "double",
        "single",
        default="auto",
    )
    method: "AbstractSolver | None" = eqx.field(default=None, static=True, kw_only=True)
    condense: bool = switch("Condense a long record; false follows every row", default=True)
    max_step: float | None = parameter(
        "Longest time step, for an ODE or a load of your own that changes briefly",
        "h",
        above=0,
        default=None,
        static=True,
    )
    backend: str = choice(
        "What solves the samples; auto takes a GPU where that is right and saves time",
        "auto",
        "native",
        "xla",
        "cuda",
        "opencl",
        default="auto",
    )

    def __check_init__(self) -> None:
        if self.route == "plain" and self.backend not in ("auto", "xla"):
            raise InputError('backend: the route "plain" runs on "xla" alone')
        if self.nodes is not None:
            size_limits.require_count("nodes", self.nodes, 3, size_limits.NODES)
        if self.method is not None and self.route != "plain":
            raise InputError('method: only the route "plain" takes a diffrax solver')
        if self.arithmetic == "single" and not self.allows_single:
            raise InputError('arithmetic: "single" needs the tuned route and a tolerance from 1e-4')

    def suited_to(self, model: Model) -> "Solver":
        """With the model's usual tolerance, unless one was given."""
        if not isinstance(self.tolerance, _Unsaid):
            return self
        return self.but(tolerance=component(model).usual_tolerance)

    @property
    def allows_single(self) -> bool:
        """Rounding in the logarithms of its rates puts a float32 life out by some 1e-5."""
        return self.arithmetic != "double" and self.route == "tuned" and self.tolerance >= 1e-4


class Sampling(AbstractSettings):
    """The samples of a run."""

    samples: int = parameter("How many lives to solve", default=100_000, static=True)
    seed: int = parameter("Seed of the random numbers", default=0, static=True)
    design: str = choice(
        "How they are placed", "random", "latin-hypercube", "sobol", default="random"
    )
    horizon: float = parameter(
        "Time at which a survivor is censored", "h", above=0, default=HORIZON, static=True
    )

    def __post_init__(self) -> None:
        if np.ndim(self.design):
            raise InputError("design: must be a word. To solve samples of your own, use evaluate")
        self.samples = size_limits.require_count("samples", self.samples, 1, size_limits.SAMPLES)
        self.seed = size_limits.require_count("seed", self.seed, 0, 2**63 - 1)


class Report(AbstractSettings):
    """The figures that a summary gives, and the hours that the part has survived.

    Example:
        >>> report = mcd.Report(survived=120_000, times=[155_000], annual_limit=1e-3)
    """

    gamma: tuple[float, ...] = parameter(
        "Percentages that survive",
        at_least=1,
        below=100,
        default=(90, 95, 99),
        static=True,
        many=True,
    )
    times: tuple[float, ...] = parameter(
        "Hours from new, or dates, at which to give the failure probability",
        "h",
        at_least=0,
        default=(),
        static=True,
        many=True,
    )
    ahead: tuple[float, ...] = parameter(
        "Calendar times from today within which to give the failure probability",
        "h",
        above=0,
        default=(),
        static=True,
        many=True,
    )
    confidence: float = parameter(
        "Of each interval", at_least=0.5, below=1, default=0.95, static=True
    )
    survived: float = parameter(
        'Hours already served. In a study, "record" is the length of its record',
        "h",
        at_least=0,
        default=0.0,
        static=True,
    )
    annual_limit: float | None = parameter(
        "Highest yearly probability of failure that is accepted",
        at_least=1e-9,
        below=1,
        default=None,
        static=True,
    )
    _calendar: Calendar = eqx.field(default=NO_SERVICE, static=True, repr=False, kw_only=True)

    @classmethod
    def on(cls, calendar: Calendar, **settings: Any) -> "Report":
        """For a part with a `Service`. It has survived until today, and any time may be a date."""
        return cls(survived=calendar.now, _calendar=calendar).but(**settings)

    def but(self, **changes: Any) -> Self:
        """Times may also be dates, or texts such as "4 years"."""
        readers = {"times": self.calendar.hours_at, "ahead": _calendar_hours}
        for name in readers.keys() & changes.keys():
            with located(name):
                if isinstance(times := as_tuple(changes[name]), tuple):
                    changes[name] = tuple(map(readers[name], times))
        if changes.get("survived") is not None:
            with located("survived"):
                changes["survived"] = self.calendar.hours_at(changes["survived"])
        return super().but(**changes)

    @property
    def calendar(self) -> Calendar:
        return self._calendar

    @property
    def year(self) -> float:
        """The hours of a coming calendar year."""
        return self.calendar.year

    @property
    def times_ahead(self) -> list[float]:
        """Each of `ahead`, in hours from new."""
        return list(map(self.time_after, self.ahead))

    def time_after(self, span: float) -> float:
        """The hours from new, so many calendar hours after those survived."""
        return self.survived + self.calendar.hours_from(self.survived, Time(span, "age"))

    @property
    def leading_gamma(self) -> float:
        """That of the γ-life which a summary leads with."""
        return min(self.gamma, key=lambda gamma: abs(gamma - _USUAL_GAMMA), default=_USUAL_GAMMA)


def _calendar_hours(raw: object) -> float:
    if (time := read_time(raw)).kind == "date":
        raise InputError(f'{time} is a date, which belongs in times. Give one such as "4 years"')
    return time.hours
