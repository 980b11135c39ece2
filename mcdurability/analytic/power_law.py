"""The power law t* = C p^-m, fitted to a model's own lives."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from mcdurability.components.custom.function import LifeFunction
from mcdurability.components.model import Model
from mcdurability.core.arithmetic import library_for
from mcdurability.core.dotted import recheck, with_numbers
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Value
from mcdurability.inputs.space import at_medians
from mcdurability.planning.preparation import checked
from mcdurability.planning.settings import HORIZON, Solver
from mcdurability.planning.single import solve_each
from mcdurability.solver.outcome import Status


@dataclasses.dataclass(frozen=True)
class PowerLaw:
    """ln C and m are polynomials in a second input, highest power first, or single numbers."""

    log_C: tuple[float, ...]
    m: tuple[float, ...]

    def life(self, first: Any, second: Any = 0.0) -> Any:
        log_C, m = (sum(c * second**k for k, c in enumerate(x[::-1])) for x in (self.log_C, self.m))
        library = library_for(first)
        return library.exp(log_C - m * library.log(first))

    def model(self, first: Value, second: Value = 0.0) -> LifeFunction:
        """The fit as a model, whose inputs may be distributions."""
        return LifeFunction(self.life, {"first": first, "second": second})


def fit_power_law(
    model: Model, vary: dict[str, Sequence[float]], *, solver: Solver | None = None
) -> PowerLaw:
    """Fit the life to C x^-m, by least squares in the logarithms of an input x.

    With a second input, ln C and m are quadratics in that.

    Arguments:
        model: The part, or a model of your own.
        vary: The values of one or two fixed inputs, by their dotted names.
        solver: The accuracy of each life.

    Example:
        >>> bar = mcd.Bar(material=mcd.KachanovRabotnov(B=1e-16, n=5, A=1e-14, k=4), stress=100)
        >>> law = mcd.fit_power_law(bar, {"load.stress": [80, 90, 100, 110]})
    """
    if len(vary) not in (1, 2) or len(set(next(iter(vary.values())))) < 2:
        raise InputError("vary: give one or two inputs, the first with at least two values")
    nominal, axes = at_medians(checked(model)), [np.asarray(x, float) for x in vary.values()]
    points = np.reshape(np.meshgrid(*axes, indexing="ij"), (len(vary), -1)).T.tolist()
    models = [
        recheck(with_numbers(nominal, dict(zip(vary, row, strict=True))), vary) for row in points
    ]
    outcomes = solve_each(models, solver or Solver(), HORIZON)
    if axes[0].min() <= 0 or any(x.status != Status.FAILED or x.life <= 0 for x in outcomes):
        raise InputError("vary: a power law needs positive values, and a finite life at each")
    logs = np.log([outcome.life for outcome in outcomes]).reshape(len(axes[0]), -1)
    slopes, log_C = np.polyfit(np.log(axes[0]), logs, 1)
    if len(vary) == 2:
        slopes, log_C = (np.polyfit(axes[1], x, min(2, len(x) - 1)) for x in (slopes, log_C))
    return PowerLaw(tuple(log_C.tolist()), tuple((-slopes).tolist()))
