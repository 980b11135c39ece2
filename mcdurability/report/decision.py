"""The top of a report, in words: the figures that a decision needs, and what they rest on."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from mcdurability.core.dotted import entries
from mcdurability.display.summary import future_in_words, leading_life, percent_used
from mcdurability.display.table import counted_from, figures, in_years, shown
from mcdurability.inputs.random import is_random
from mcdurability.inputs.space import component
from mcdurability.study.study import Study

_METHODS = {
    "mean-diameter": "that of the mean-diameter formula",
    "reference-stress": "the reference stress",
}


class Finding(NamedTuple):
    topic: str
    headline: str
    detail: str


def _between(low: Any, high: Any, unit: str = "") -> str:
    if low is None or high is None:
        return f"at least {shown(low)}{unit}" if high is None else f"at most {shown(high)}{unit}"
    return f"{shown(low)} to {shown(high)}{unit}"


def _interval(summary: dict[str, Any]) -> str:
    return f"{100 * summary['confidence']:g} % interval"


def _life_used(summary: dict[str, Any]) -> Finding:
    if "survived" not in summary:
        return Finding("Life used", "None: taken as new", "If it has served, give report.survived.")
    used, served = summary["life_used"], f"after {shown(summary['survived'])} hours"
    median, low, high = percent_used(used)
    if median is None:
        return Finding("Life used", "Not known", f"Too few samples give it, {served}.")
    basis = (
        "share of the creep life at the worst point"
        if used["basis"] == "damage"
        else "hours served over life"
    )
    detail = (
        f"The median {basis}, {served}. For nine parts in ten it is {_between(low, high, ' %')}."
    )
    if used["basis"] == "damage" and any(
        summary["limits"][x] for x in summary["limits"] if x != "damage"
    ):
        detail += " Other limits end some lives before that reaches 100 %."
    return Finding("Life used", f"{shown(median)} %", detail)


def _remaining_life(summary: dict[str, Any]) -> Finding:
    life, has_served = leading_life(summary), "survived" in summary
    topic = "Remaining life" if has_served else "Life"
    if life["value"] is None:
        return Finding(topic, "There is no γ-life", "The warnings say why.")
    (hours, low, high), (years, low_years, high_years) = figures(life), in_years(life)
    further = "a further " * has_served
    return Finding(
        topic,
        f"{life['gamma']:.10g} % survive {further}{shown(hours)} hours",
        f"That is {shown(years)} years in service. The {_interval(summary)} is "
        f"{_between(low, high, ' hours')}, or {_between(low_years, high_years, ' years')}.",
    )


def _next_inspection(summary: dict[str, Any]) -> Finding:
    topic, now = "Next inspection", summary.get("survived", 0.0)
    if "inspect_by" not in summary:
        advice = (
            "Give report.annual_limit, the highest yearly probability of failure that you accept."
        )
        return Finding(topic, "Not asked for", advice)
    time, limit = summary["inspect_by"], f"the limit of {summary['annual_limit']:g}"
    hours, low, high = figures(time, now)
    if hours is None:
        if low is None or low <= now:
            return Finding(topic, "Not known", "The warnings and the notes below say why.")
        detail = f"The yearly probability of failure stays within {limit} for that long at least."
        return Finding(topic, f"Not due before {shown(low)} hours", detail)
    if hours == now:
        return Finding(
            topic, "Inspect now", f"The probability of failure in the coming year is above {limit}."
        )
    years = shown(in_years(counted_from(now, time))[0])
    return Finding(
        topic,
        f"Inspect by {shown(hours)} hours",
        f"That is {years} years from now. The probability of failure within a year then reaches "
        f"{limit}. The {_interval(summary)} is {_between(low, high, ' hours')}.",
    )


def _chance(estimate: dict[str, Any]) -> str:
    value, low, high = figures(estimate)
    if value is None:
        return "not known"
    if not value:
        return f"below {shown(high)}" if high else "0"
    return f"{shown(value)} ({_between(low, high)})"


def _failure_probability(summary: dict[str, Any]) -> Iterator[Finding]:
    now = summary.get("survived", 0.0)
    if ahead := sorted(
        (x for x in summary["failure_probability"] if x["time"] > now), key=lambda x: x["time"]
    ):
        first = ahead[0]
        detail = f"From now until {shown(first['time'])} hours, with its {_interval(summary)}."
        if bank := summary.get("bank"):
            of_any = next(x for x in bank["failure_probability"] if x["time"] == first["time"])
            detail += f" That any of the {bank['size']:,} tubes fails: {_chance(of_any)}."
        yield Finding("Probability of failure", _chance(first).capitalize(), detail)


def findings(summary: dict[str, Any]) -> list[Finding]:
    first = _life_used(summary), _remaining_life(summary), _next_inspection(summary)
    return [*first, *_failure_probability(summary)]


def _of_the_past(summary: dict[str, Any]) -> str:
    if "survived" not in summary:
        return "The part is new: no hours in service are taken as survived."
    count = sum(reading["count"] for reading in summary.get("readings", ()))
    readings = f", and gave the {count:,} reading{'s' * (count > 1)} listed below" * bool(count)
    return f"The part has survived {shown(summary['survived'])} hours{readings}."


def _of_the_future(summary: dict[str, Any], units: str) -> Iterator[str]:
    if "future" not in summary:
        yield "The service is as the inputs below describe it, for the whole life."
        return
    loads = summary["future"]["loads"]
    for start in sorted({load["from"] for load in loads}):
        names: dict[str, list[str]] = {}
        for load in (load for load in loads if load["from"] == start):
            name = load["input"].partition(".")[2].replace("_", " ")
            names.setdefault(future_in_words(load, units), []).append(name)
        rules = (f"for the {' and '.join(each)}, {rule}" for rule, each in names.items())
        yield f"The service after {shown(start)} hours is assumed: {'; '.join(rules)}."


def _of_the_part(summary: dict[str, Any]) -> Iterator[str]:
    part = summary.get("part", {})
    if "method" in part:
        side = f", at the bend's {part['bend_position']}" if "bend_position" in part else ""
        yield f"The stress is {_METHODS[part['method']]}{side}."
    if (failed := summary["samples"]["failed"]) and len(summary["limits"]) > 1:
        ends = (f"{name} ({100 * x / failed:.0f} %)" for name, x in summary["limits"].items())
        yield f"A life ends at the first of these limits: {', '.join(ends)}."


def _of_scatter(model: Any) -> str:
    found = (name for name, value, _ in entries(model, is_random) if is_random(value))
    names = dict.fromkeys(name.split(".coefficients.")[0] for name in found)
    if not names:
        return "No input is random, so every part has the same life."
    return f"Only these inputs are random, and the rest are taken as exact: {', '.join(names)}."


def assumptions(study: Study, summary: dict[str, Any]) -> Iterator[str]:
    yield _of_the_past(summary)
    yield from _of_the_future(summary, study._units)
    if "material" in summary:
        yield summary["material"]["note"]
    yield from _of_the_part(summary)
    yield _of_scatter(study.model)
    if "decision" in summary:
        yield summary["decision"]["note"]
    if component(study.model).is_creep_part:
        yield "The model assumes small strain, and leaves out plasticity, fatigue and crack growth."
    yield "Intervals cover sampling and numerical error, not doubt about the model or its inputs."
