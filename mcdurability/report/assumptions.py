"""What the figures of a report rest on, as sentences."""

from collections.abc import Iterator
from typing import Any

from mcdurability.display.summary import future_in_words, late_inspection_note
from mcdurability.display.table import shown, shown_input
from mcdurability.inputs.space import component, random_names
from mcdurability.study.study import Study

_METHODS = {
    "mean-diameter": "that of the mean-diameter formula",
    "reference-stress": "the reference stress",
}


def _of_the_past(summary: dict[str, Any]) -> str:
    if "survived" not in summary:
        return "The part is new: no hours in service are taken as survived."
    count = sum(reading["count"] for reading in summary.get("readings", ()))
    readings = f", and gave {count:,} reading{'s' * (count > 1)}: see Results" * bool(count)
    return f"The part has survived {shown(summary['survived'])} hours{readings}."


def _of_the_future(summary: dict[str, Any], units: str) -> Iterator[str]:
    if "future" not in summary:
        yield "The service is as the inputs below describe it, for the whole life."
        return
    loads = summary["future"]["loads"]
    for start in sorted({load["from"] for load in loads}):
        names: dict[str, list[str]] = {}
        for load in (load for load in loads if load["from"] == start):
            names.setdefault(future_in_words(load, units), []).append(shown_input(load["input"]))
        rules = (f"for the {' and '.join(each)}, {rule}" for rule, each in names.items())
        yield f"The service after {shown(start)} hours is assumed: {'; '.join(rules)}."


def _of_the_part(summary: dict[str, Any]) -> Iterator[str]:
    part, failed = summary.get("part", {}), summary["samples"]["failed"]
    if "method" in part:
        side = f", at the bend's {part['bend_position']}" if "bend_position" in part else ""
        yield f"The stress is {_METHODS[part['method']]}{side}."
    causes = {name: count for name, count in summary["limits"].items() if count}
    if len(causes) > 1:
        shares = (f"{100 * n / failed:.0f} % end by {name}" for name, n in causes.items())
        yield f"Of the sampled lives, {' and '.join(shares)}."
    elif causes and len(summary["limits"]) > 1 and "damage" not in causes:
        yield f"Every sampled life is ended by the limit {next(iter(causes))}."


def _of_scatter(model: Any) -> str:
    names = dict.fromkeys(name.split(".coefficients.")[0] for name in random_names(model))
    if not names:
        return "No input is random, so every part has the same life."
    return f"The random inputs are {', '.join(names)}. All others are taken as exact."


def _left_out(part: Any) -> str:
    effects = ["plasticity", "fatigue"]
    if getattr(part.material, "weld_factor", None) is None:
        effects.append("welds")
    if getattr(part, "bend_radius", None) is not None:
        effects.append("ovality")
    return f"The model assumes small strain, and leaves out {', '.join(effects)} and crack growth."


def assumptions(study: Study, summary: dict[str, Any]) -> Iterator[str]:
    yield _of_the_past(summary)
    yield from _of_the_future(summary, study._units)
    if "material" in summary:
        yield summary["material"]["note"]
    yield from _of_the_part(summary)
    yield _of_scatter(study.model)
    if "decision" in summary:
        # The box of the next inspection has the rest.
        yield summary["decision"]["note"].removesuffix(late_inspection_note(summary)).rstrip()
    if (part := component(study.model)).is_creep_part:
        yield _left_out(part)
    yield "Intervals cover sampling and numerical error, not doubt about the model or its inputs."
