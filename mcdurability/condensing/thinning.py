"""A record of the same character with fewer rows, which can be followed row by row in seconds."""

import numpy as np

from mcdurability.components.model import Model
from mcdurability.condensing.survey import Survey
from mcdurability.core.dotted import Entry, rebuild
from mcdurability.core.parameters import Value
from mcdurability.inputs.history import History
from mcdurability.inputs.signal import is_signal

# A thinned record spans this many young lives, and then repeats.
_LIVES = 3


def thinned(model: Model, survey: Survey, rows: int, horizon: float) -> Model:
    """The model with about so many `rows` in the life of a part that fails young.

    Each row that is kept holds until the next. So the loads change more slowly than they did, and
    averaging them can only be further out than it is for the real record.
    """
    joint, young = survey.joint, min(survey.young, horizon)
    step, span = min(young, joint.end) / rows, min(_LIVES * young, joint.end)
    cells = np.arange(max(round(span / step), 1))
    # Each row is taken from another place in its step, so that none falls in time with a cycle.
    moments = (cells + cells * (5**0.5 - 1) / 2 % 1) * span / len(cells)
    kept = joint.first_like(joint.row_at(moments))
    times = cells * span / len(cells)

    def thin(entry: Entry) -> Value:
        if not isinstance(history := entry.value, History):
            return history
        values = joint.values[entry.name][kept]
        if span < joint.end:
            end = None if history.future is None else joint.end
            return History(times, values, period=span, end=end, **history.numbers)
        return History(np.r_[times, span], np.r_[values, history.rows[1][-1]], **history.numbers)

    return rebuild(model, thin, is_signal)
