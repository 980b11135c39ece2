"""The grid of a sweep, as it is typed on the command line."""

import numpy as np

from mcdurability.components.model import Model
from mcdurability.core import size_limits
from mcdurability.core.dotted import entries, require_numbers
from mcdurability.core.errors import InputError, located
from mcdurability.files.quantities.quantity import quantity
from mcdurability.files.quantities.units import absolute_pressures_kept
from mcdurability.inputs.calendar import Calendar
from mcdurability.inputs.history_file import Histories
from mcdurability.study.model import exact_names
from mcdurability.study.pressure_zero import shares_a_zero
from mcdurability.study.service import over_a_year_of
from mcdurability.study.study import Study


def read_grid(texts: list[str], study: Study) -> dict[str, list[float]]:
    """Each text is NAME=from:to:count or NAME=a,b,c. Values may carry units."""
    with absolute_pressures_kept(shares_a_zero(study.source.document.get("load", {}), Histories())):
        return _grid(texts, study.model, study.report.calendar)


def _grid(texts: list[str], model: Model, calendar: Calendar) -> dict[str, list[float]]:
    if not texts:
        raise InputError("--vary: is missing. Give one such as --vary load.outer_pressure=8:12:5")
    units, grid = {name: spec.unit if spec else "" for name, _, spec in entries(model)}, {}
    for text in texts:
        typed, _, values = text.partition("=")
        (name,) = exact_names([typed], model)
        require_numbers(model, [name])
        difference = bool({"sd", "offset", "coefficients"} & set(name.split(".")))
        with located(f"--vary {name}"):
            if name in grid or values.count(":") not in (0, 2) or not values:
                raise InputError("give each name once, as NAME=from:to:count or NAME=a,b,c")
            year = calendar.year if ".future" in name else calendar.past_year
            given = [over_a_year_of(year, x) for x in values.split(":" if ":" in values else ",")]
            numbers = [quantity(str(x), units[name], difference) for x in given]
            if ":" in values:
                count = size_limits.require_count("count", numbers[2], 1, size_limits.SWEEP_POINTS)
                numbers = np.linspace(numbers[0], numbers[1], count).tolist()
        grid[name] = numbers
    return grid
