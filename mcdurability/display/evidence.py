"""What the inspections taught, and the decision that follows, as tables."""

from typing import Any

from mcdurability.core.rounding import rounded
from mcdurability.display.table import Table, counted_from, figures, in_years, shown
from mcdurability.display.unit_systems import Scale, scale

_SIDES = ("before", "after")
_COLUMNS = ("before", "5 % to 95 %", "after", "5 % to 95 % ")
# Further years are in the JSON and the plot.
_MOST_YEARS_SHOWN = 12
# A quantity with little or no scatter is still solved to only about a thousandth.
_MOST_DIGITS = 4
_PERCENT = Scale("%", 0.01)


def spread(found: dict[str, Any]) -> list[Any]:
    """A median and the ends of the central 90 %, to the digits that this range makes useful."""
    quantiles = found["median"], found["low"], found["high"]
    return rounded(*quantiles, most_digits=_MOST_DIGITS, outwards=False)


def _scale_of_state(found: dict[str, Any], units: str) -> Scale:
    """A state with no unit is a share."""
    return scale(units, found["unit"]) if found["unit"] else _PERCENT


def _before_and_after(found: dict[str, Any], to: Scale) -> list[Any]:
    cells: list[Any] = []
    for side in _SIDES:
        median, low, high = spread({name: to.of(x) for name, x in found[side].items()})
        cells += [median, f"{shown(low)} to {shown(high)}"]
    return cells


def _reading_row(reading: dict[str, Any], units: str) -> list[Any]:
    to = _scale_of_state(reading, units)
    if reading["value"] is None:
        read = f"{shown(to.of(reading['low']))} to {shown(to.of(reading['high']))}"
    else:
        read = shown(to.of(reading["value"]))
    if reading["sd"] is None:
        read += f", log_sd {shown(reading['log_sd'])}"
    else:
        read += f" ± {reading['sd'] / to.size:.3g}"
    if reading["count"] > 1:
        how = "mean" if reading["taken_as"] == "repeats" else "worst"
        read += f" ({how} of {reading['count']:,})"
    return [reading["time"], reading["measured"], to.unit, read, *_before_and_after(reading, to)]


def learnt_tables(summary: dict[str, Any], units: str) -> list[Table]:
    readings, rows = [_reading_row(reading, units) for reading in summary["readings"]], []
    for learnt in summary["learnt"]:
        to = scale(units, learnt["unit"], learnt["input"])
        rows.append([learnt["input"], to.unit, *_before_and_after(learnt, to)])
    for state in summary["state"]:
        to = _scale_of_state(state, units)
        name = f"{state['name'].replace('_', ' ')} at {state['time']:,.0f} h"
        rows.append([name, to.unit, *_before_and_after(state, to)])
    now = summary.get("survived", 0.0)
    stages = summary["prior"], summary["survival_alone"], summary
    lives = [
        [f"{each[0]['gamma']:.10g} % survive", *(figures(life, now)[0] for life in each)]
        for each in zip(*(stage["gamma_life"] for stage in stages), strict=True)
    ]
    lives.append(["mean", *(figures(stage["mean_life"], now)[0] for stage in stages)])
    of_lives = ("figure", "with no inspection", "given survival alone", "and the readings")
    return [
        Table(
            "The readings, and the median part before and after them",
            ("hours", "measured", "unit", "read", *_COLUMNS),
            readings,
        ),
        Table(
            "What the readings taught of a part that has survived, as medians",
            ("quantity", "unit", *_COLUMNS),
            rows,
        ),
        Table("Hours from new, before and after", of_lives, lives),
    ]


def decision_tables(summary: dict[str, Any]) -> list[Table]:
    time, now = summary["inspect_by"], summary.get("survived", 0)
    years = summary["annual_failure_probability"][:_MOST_YEARS_SHOWN]
    return [
        Table(
            f"Inspect by: the yearly probability of failure reaches {summary['annual_limit']:g}",
            ("hours from new", "low", "high", "years from now"),
            [[*figures(time, now), in_years(counted_from(now, time))[0]]],
        ),
        Table(
            "Probability of failure in each coming year, for a part that reaches it",
            ("year", "from hours", "value", "low", "high"),
            [[x["year"], x["from"], *figures(x)] for x in years],
        ),
    ]


def given_in_words(given: dict[str, Any] | None) -> str:
    """For the title of a result that allows for service."""
    if given is None:
        return ""
    from_now = " from now" * bool(given["counted_from"])
    readings = " and the readings" * bool(given["readings"])
    return f"{from_now}, given {given['survived']:,.0f} h survived{readings}"
