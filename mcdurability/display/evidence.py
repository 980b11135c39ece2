"""What the inspections taught, and the decision that follows, as tables."""

from typing import Any

from mcdurability.display.table import HOURS_PER_YEAR, Table, shown

_SIDES = ("before", "after")
_COLUMNS = ("before", "5 % to 95 %", "after", "5 % to 95 % ")
# Further years are in the JSON and the plot.
_MOST_YEARS_SHOWN = 12


def _scale_and_unit(found: dict[str, Any]) -> tuple[float, str]:
    """A state with no unit is a share, and is shown in percent."""
    return (1, found["unit"]) if found["unit"] else (100, "%")


def _before_and_after(found: dict[str, Any], scale: float = 1) -> list[Any]:
    cells: list[Any] = []
    for side in _SIDES:
        median, low, high = (x and scale * x for x in found[side].values())
        cells += [median, f"{shown(low)} to {shown(high)}"]
    return cells


def _reading_row(reading: dict[str, Any]) -> list[Any]:
    scale, unit = _scale_and_unit(reading)
    if reading["value"] is None:
        read = f"{shown(scale * reading['low'])} to {shown(scale * reading['high'])}"
    else:
        read = shown(scale * reading["value"])
    if reading["sd"] is None:
        read += f", log_sd {shown(reading['log_sd'])}"
    else:
        read += f" ± {shown(scale * reading['sd'])}"
    if reading["count"] > 1:
        how = "mean" if reading["taken_as"] == "repeats" else "worst"
        read += f" ({how} of {reading['count']:,})"
    return [reading["time"], reading["measured"], unit, read, *_before_and_after(reading, scale)]


def learnt_tables(summary: dict[str, Any]) -> list[Table]:
    readings = [_reading_row(reading) for reading in summary["readings"]]
    rows = [[x["input"], x["unit"], *_before_and_after(x)] for x in summary["learnt"]]
    for state in summary["state"]:
        scale, unit = _scale_and_unit(state)
        name = f"{state['name'].replace('_', ' ')} at {state['time']:,.0f} h"
        rows.append([name, unit, *_before_and_after(state, scale)])
    stages = summary["prior"], summary["survival_alone"], summary
    lives = [
        [f"{each[0]['gamma']:.10g} % survive", *(life["value"] for life in each)]
        for each in zip(*(stage["gamma_life"] for stage in stages), strict=True)
    ]
    lives.append(["mean", *(stage["mean_life"]["value"] for stage in stages)])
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
    years_left = None if time["value"] is None else (time["value"] - now) / HOURS_PER_YEAR
    years = summary["annual_failure_probability"][:_MOST_YEARS_SHOWN]
    return [
        Table(
            f"Inspect by: the yearly probability of failure reaches {summary['annual_limit']:g}",
            ("hours from new", "low", "high", "years from now"),
            [[*time.values(), years_left]],
        ),
        Table(
            "Probability of failure in each coming year, for a part that reaches it",
            ("year", "from hours", "value", "low", "high"),
            [[x[name] for name in ("year", "from", "value", "low", "high")] for x in years],
        ),
    ]


def given_in_words(given: dict[str, Any] | None) -> str:
    """For the title of a result that allows for service."""
    if given is None:
        return ""
    from_now = " from now" * bool(given["counted_from"])
    readings = " and the readings" * bool(given["readings"])
    return f"{from_now}, given {given['survived']:,.0f} h survived{readings}"
