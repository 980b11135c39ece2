"""The operating record of a report: a line for each input, and a short record's rows."""

from collections.abc import Iterator

import numpy as np

from mcdurability.components.model import Model
from mcdurability.core.dotted import entries
from mcdurability.core.table import Table, shown_input
from mcdurability.core.units import scale
from mcdurability.display.service_plots import LoadLine
from mcdurability.inputs.history import History
from mcdurability.inputs.space import at_medians

# So many fit on half a page. A longer record is no list of periods.
_MOST_ROWS = 24


def _histories(model: Model) -> Iterator[tuple[str, str, History]]:
    """The name, unit and record of each such input of the median part."""
    for name, value, spec in entries(at_medians(model), lambda x: isinstance(x, History)):
        if isinstance(value, History):
            yield name, spec.unit if spec else "", value


def lines(model: Model) -> Iterator[tuple[str, str, LoadLine]]:
    return ((name, unit, _line(history)) for name, unit, history in _histories(model))


def _line(history: History) -> LoadLine:
    times, lead_in = history.rows[0], history.layout.repeats_from
    values = history.used_at(times)
    times = np.r_[times, lead_in + history.period if history.period else history.end]
    if history.interpolate:
        corners = times, np.r_[values, history.used_at(times[-1:])]
    else:
        corners = np.repeat(times, 2)[1:-1], np.repeat(values, 2)
    own = [x for x in history.stretches if x.source == "record"]
    recorded = (own[0].start, own[0].end) if own else (0.0, 0.0)
    if history.period:
        return LoadLine(*corners, None, recorded, history.period)
    after = float(values[-1] if history.future is None else history.future)
    return LoadLine(*corners, after, recorded, None)


def rows_table(model: Model, units: str) -> Table | None:
    """For a checker to compare with the plant's papers."""
    found = list(_histories(model))
    times = np.unique(np.concatenate([[], *(history.rows[0] for _, _, history in found)]))
    if not 1 < len(times) <= _MOST_ROWS:
        return None
    columns = {"from hours": times}
    for name, unit, history in found:
        to = scale(units, unit, name)
        title = to.label(shown_input(name))
        columns[title] = to.of(history.used_at(times))
    rows = np.column_stack(list(columns.values())).tolist()
    return Table("The rows at which something changes", list(columns), rows)
