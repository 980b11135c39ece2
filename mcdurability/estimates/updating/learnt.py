"""What the readings taught: each input and each state, before and after."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mcdurability.core.result import if_any
from mcdurability.core.units import shown_unit
from mcdurability.estimates.life_used import CENTRAL_SHARES
from mcdurability.estimates.sampling.weights import quantiles
from mcdurability.estimates.updating.evidence import Evidence, state_column
from mcdurability.estimates.updating.inspection import REPLICA, UNITS
from mcdurability.planning.batch import Batch

_GAUGES = {name.replace("-", "_"): unit for name, unit in UNITS.items() if name != REPLICA}
_GAUGES |= dict.fromkeys(("bore_temperature", "outer_temperature"), "degC")

# The `readings`, the `learnt` inputs and the `state` of a part that has survived.
Compared = dict[str, list[dict[str, Any]]]


def before_and_after(
    batch: Batch, evidence: Evidence, units: dict[str, str], before: np.ndarray, after: np.ndarray
) -> Compared:
    """The keys that a summary gains. `before` and `after` are the weights of the samples."""

    def compared(values: np.ndarray, unit: str) -> dict[str, Any]:
        each = {"before": before, "after": after}
        found = {
            when: quantiles(values, x, list(CENTRAL_SHARES.values())) for when, x in each.items()
        }
        figures = {when: dict(zip(CENTRAL_SHARES, x, strict=True)) for when, x in found.items()}
        return {"unit": shown_unit(unit)} | figures

    def readings() -> Iterator[dict[str, Any]]:
        for reading in evidence.readings:
            read = reading.inspection
            given = {name: getattr(read, name) for name in ("low", "high", "sd", "log_sd")}
            yield (
                {
                    "time": read.time,
                    "measured": read.measured,
                    "value": read.value and read.value[0],
                }
                | given
                | if_any(**{"class": read.class_}, miss=read.miss)
                | {"count": reading.count, "taken_as": reading.taken_as}
                | compared(batch.evidence[reading.column], UNITS[read.measured])
            )

    last, read = max(evidence.times, default=0), {reading.column for reading in evidence.readings}
    columns = {gauge: state_column(gauge, last) for gauge in _GAUGES}
    return {
        "readings": list(readings()),
        "learnt": [
            {"input": name} | compared(values, units.get(name, ""))
            for name, values in batch.inputs.items()
            if name != "hazard_draw"
        ],
        "state": [
            {"name": gauge, "time": last} | compared(batch.evidence[column], _GAUGES[gauge])
            for gauge, column in columns.items()
            if column in batch.evidence and column not in read
        ],
    }
