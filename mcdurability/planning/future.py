"""What is assumed after a record ends, and whether that is like the service before it."""

import dataclasses
from typing import Any

import numpy as np

from mcdurability.components.model import Model
from mcdurability.condensing.survey import Survey, weighted_median
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.dotted import entries
from mcdurability.core.notices import EVERY_FIGURE, Notice, at_time, warning
from mcdurability.core.parameters import is_number
from mcdurability.core.table import shown
from mcdurability.core.units import shown_unit
from mcdurability.core.words import Words, amount, from_prose, in_units, joined
from mcdurability.inputs.history import History, histories_of
from mcdurability.inputs.space import at_medians, component

# A row that wears a part this much more slowly than the record's mean counts as a shutdown.
_IDLE = 0.01
# A pace within this factor of the usual one is usual too. At 565 °C that is about 3 K.
_LEEWAY = 1.25
# Beyond this factor, a figure would only say that the part no longer wears at all.
_HUGE = 1e9


@in_float64
def assumed_future(model: Model, survey: Survey | None) -> dict[str, Any] | None:
    """As plain data, or None if there is no record. `warning` is None unless the last row holds on
    and is unusual, and `pace` is then how many times as fast as the record's mean it wears."""
    if not (given := histories_of(model)):
        return None
    nominal = at_medians(model)
    histories = histories_of(nominal)
    units = {name: spec.unit for name, _, spec in entries(nominal, _is_history) if spec}
    loads = [
        _described(name, history, given[name], shown_unit(units.get(name, "")))
        for name, history in histories.items()
    ]
    future = {"from": min(load["from"] for load in loads), "loads": loads}
    held = [load for load in loads if load["rule"] == "last-row"]
    unusual = _unusual(survey, [load["input"] for load in held]) if survey and held else None
    if unusual is None:
        return future | {"pace": None, "warning": None}
    limit, pace, usual = unusual
    future |= {
        "pace": min(pace, _HUGE),
        "limit": component(model).limit_names[limit],
        "usual": {
            x["input"]: float(histories[x["input"]].corrected(usual[x["input"]])) for x in held
        },
    }
    return future | {"warning": in_units(_of_last_row(future))}


def future_notices(future: dict[str, Any] | None, in_service: bool = False) -> list[Notice]:
    """An unusual last row leaves whatever lies beyond it unsettled.

    The numbers still hold for a load that is meant to stay. But a part `in_service` that stands
    still will start again, and numbers for an endless shutdown could only reassure.
    """
    if not (future and future["warning"]):
        return []
    # Release 0.2.0 stored only the text.
    words = _of_last_row(future) if "usual" in future else from_prose(future["warning"])
    notice = at_time(future["from"], warning("unusual-future", *words, ".", keys=["load.future"]))
    effect = frozenset([EVERY_FIGURE])
    if in_service and future["pace"] < 1 / _HUGE:
        return [dataclasses.replace(notice, withholds=effect)]
    return [dataclasses.replace(notice, unsettles=effect)]


def _of_last_row(future: dict[str, Any]) -> Words:
    held = [load for load in future["loads"] if load["rule"] == "last-row"]
    usual = [load | {"value": future["usual"][load["input"]]} for load in held]
    wear = "thins the wall" if future["limit"] == "minimum_wall" else "uses up life"
    return (
        "the record ends, and its last row (",
        *_listed(held),
        f") is assumed to hold for ever. That {wear} {_effect(future['pace'])}. Usual service was ",
        *_listed(usual),
        ". Say what follows the record in [load.future]",
    )


def _is_history(node: object) -> bool:
    return isinstance(node, History)


def _described(name: str, nominal: History, history: History, unit: str) -> dict[str, Any]:
    if nominal.future is not None:
        rule, value, parts = "given", float(nominal.future), [history.future]
    elif nominal.period is not None:
        rule, value, parts = "repeat", None, []
    else:
        rule, value = "last-row", float(nominal.corrected(nominal.rows[1][-1]))
        parts = [history.factor, history.offset]
    is_random = not all(map(is_number, parts))
    return {
        "input": name,
        "from": nominal.end,
        "rule": rule,
        "value": value,
        "unit": unit,
        "random": is_random,
    } | ({"period": nominal.period} if nominal.layout.repeats_from else {})


def _unusual(survey: Survey, held: list[str]) -> tuple[int, float, dict[str, float]] | None:
    """The first limit that the held row wears at an unusual pace, that pace, and the usual row."""
    hours, rows = survey.joint.hours, survey.every_row
    for limit, rates in enumerate(survey.rates.usage[:, :-1]):
        mean = rates @ hours / hours.sum()
        typical = weighted_median(rates, hours * (rates >= _IDLE * mean))
        usual = {name: values[typical] for name, values in rows.items()}
        # A load whose future was given stays as usual here, so that only the guesses are judged.
        after = {name: rows[name][[-1 if name in held else typical]] for name in rows}
        pace = survey.probes.rates([survey.nominal], after, survey.usual).usage[limit, 0, 0]
        # Shutdowns lower the mean and excursions raise it, so either figure may be called usual.
        slowest, fastest = sorted((mean, rates[typical]))
        if not slowest / _LEEWAY <= pace <= fastest * _LEEWAY:
            return limit, float(pace / mean) if mean else np.inf, usual
    return None


def _listed(loads: list[dict[str, Any]]) -> Words:
    def named(load: dict[str, Any]) -> Words:
        level = amount(load["value"], unit=load["unit"], name=load["input"])
        return f"{load['input'].partition('.')[2]} ", level

    return joined(", ", map(named, loads))


def _effect(pace: float) -> str:
    if not 1 / _HUGE < pace < _HUGE:
        speed = "faster" if pace > 1 else "more slowly"
        return f"over a billion times {speed} than the record did, so it alone sets the answer"
    times = shown(float(f"{max(pace, 1 / pace):.2g}"))
    speed, length = ("faster", "shorter") if pace > 1 else ("more slowly", "longer")
    return (
        f"about {times} times {speed} than the record did on average, so it can make the life "
        f"that is left {times} times {length}"
    )
