"""Whether declared starts are spread over the same years as the report counts in."""

import math
from collections.abc import Iterator

from mcdurability.components.cycling.part import AbstractCycled
from mcdurability.core.notices import Notice, warning
from mcdurability.estimates.run import Run
from mcdurability.inputs.calendar import NO_SERVICE
from mcdurability.inputs.space import component


def check(run: Run) -> Iterator[Notice]:
    part, year = run.model and component(run.model), run.report.calendar.year
    if not (isinstance(part, AbstractCycled) and part.kinds_of_start):
        return
    if run.report.calendar != NO_SERVICE and not math.isclose(part.years.coming, year):
        yield warning(
            "which-hours",
            f"The header's starts are for a year of {part.years.coming:,.0f} hours, but the "
            f"report's has {year:,.0f}. Give the Header the same calendar.",
            keys=["start"],
        )
