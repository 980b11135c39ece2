"""The decision for an outage, over the rows of a register."""

import math
from collections.abc import Iterator, Mapping, Sequence

from mcdurability.assessment.figures.outage import OutageDecision
from mcdurability.core.errors import InputError, suggestion
from mcdurability.estimates.outage.choice import is_named, tube_of
from mcdurability.estimates.outage.prospects import Prospect
from mcdurability.estimates.outage.settings import Outage, OwnPlan
from mcdurability.files.tables.numbers import cell_quantity, decimal_mark
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column

# By the title that a plan goes by: a number for each row, by the row's own number.
Orders = Mapping[str, Mapping[int, float]]


def order_columns(sheet: Sheet, outage: Outage | None) -> dict[str, Column]:
    found = {}
    for plan in outage.plans if outage else ():
        if plan.by is not None:
            if (column := sheet.find([plan.by])) is None:
                advice = suggestion(plan.by, (each.title for each in sheet.columns))
                raise InputError(f"has no column {plan.by} for the plan {plan.name!r}. {advice}")
            found[plan.by] = column
    return found


def read_orders(sheet: Sheet, columns: Mapping[str, Column]) -> Orders:
    def numbers(column: Column) -> Iterator[tuple[int, float]]:
        cells, units = sheet.cells(column), set[str]()
        decimal = decimal_mark(sheet, cells)
        for index, cell in enumerate(cells):
            with sheet.at(index, column):
                if not cell:
                    raise InputError("is empty, but a plan goes by it. Give every row a number")
                value, unit = cell_quantity(cell, decimal)
                if len(units := units | {unit or column.unit}) > 1 or not math.isfinite(value):
                    raise InputError("must be a number in the unit of the others, for a plan")
            yield sheet.lines[index], value

    return {name: dict(numbers(column)) for name, column in columns.items()}


def require_known_names(plans: Sequence[OwnPlan], labels: Sequence[str]) -> None:
    """Before any work. A bank's tubes are known only once it is solved."""
    for plan in plans:
        for chosen in (x for x in (plan.replace, plan.inspect) if isinstance(x, tuple)):
            for name in chosen:
                is_of_a_row = any(name.startswith(tube_of(label, "")) for label in labels)
                if not is_of_a_row:
                    is_named(labels, name, plan)


def decision(
    rows: Sequence[tuple[int, str, Sequence[Prospect]]],
    outage: Outage,
    orders: Orders,
    confidence: float,
) -> OutageDecision:
    """Each of the `rows` has its number, its name and its prospects."""
    each = [(line, label, prospect) for line, label, own in rows for prospect in own]
    named = [x._replace(name=tube_of(label, x.name) if x.name else label) for _, label, x in each]
    columns = {name: [order[line] for line, *_ in each] for name, order in orders.items()}
    return OutageDecision.of_prospects(named, outage, confidence, columns)
