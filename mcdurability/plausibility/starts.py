"""Whether a part has starts that are not counted, or has nothing else."""

from collections.abc import Iterator

import numpy as np

from mcdurability.components.model import AbstractModel
from mcdurability.components.part import AbstractPart
from mcdurability.components.service import Duty
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.notices import Notice, note
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.inputs.history import History, histories_of
from mcdurability.inputs.running import telling
from mcdurability.inputs.stops import Loads
from mcdurability.materials.stress import Stress
from mcdurability.plausibility.exposure import Exposure

# Base load has a start in a month or so, and a stop at each weekend gives about this many a year.
_MANY_A_YEAR = 40
# Fewer than this say nothing of a year, unless the record repeats.
_FEWEST = 5
# An extrapolated law that could use less than this share of the life does not matter.
_SLIGHT_CREEP = 0.1


@in_float64
def only_fatigues(part: AbstractPart, exposure: Exposure, life: float | None) -> bool:
    """Whether its cycles are counted, and it is too cool to creep even at its yield strength."""
    law, celsius = part.material, exposure.mean(exposure.temperature)
    if not (part.has_cycles and life and law.yield_strength is not None and law.tested_temperature):
        return False
    at_yield = Duty(Stress.tension(np.max(law.yield_strength)), celsius)
    return celsius < law.tested_temperature[0] and life * at_yield.harm(law) < _SLIGHT_CREEP


def _starts_a_year(name: str, history: History) -> float:
    times, values = history.rows
    spans = [x for x in history.stretches if x.source == "record"]
    if not spans or len(times) < 2:
        return 0.0
    start, end, _ = spans[0]
    first, last = np.searchsorted(times, [start, end], "right")
    rows = np.r_[start, times[first:last], end], np.r_[values[first - 1 : last], values[last - 1]]
    count = len(Loads.of(rows[0], {name: rows[1]}).stop_rows(bool(history.period))[1])
    return count / (end - start) * HOURS_PER_YEAR if history.period or count >= _FEWEST else 0.0


def uncounted_starts(part: AbstractModel) -> Iterator[Notice]:
    if part.has_cycles:
        return
    histories = {name.rpartition(".")[2]: x for name, x in histories_of(part).items()}
    yearly = max((_starts_a_year(name, histories[name]) for name in telling(histories)), default=0)
    if yearly >= _MANY_A_YEAR:
        advice = "" if part.has_mesh else "A [fatigue] table counts the cycles of this stress. "
        yield note(
            "starts-not-counted",
            f"The record has about {yearly:,.0f} starts a year, and they were not counted: this "
            f'life has no fatigue, and no thermal stress from a start. {advice}kind = "header" '
            "has both, for a thick wall with holes.",
            keys=["load.history"],
        )
