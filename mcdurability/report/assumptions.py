"""What the figures of a report rest on, as sentences."""

from collections.abc import Iterator
from typing import Any

from mcdurability.assessment.assessment import Assessment
from mcdurability.assessment.figures.future import Future, future_in_words
from mcdurability.assessment.input_names import in_words
from mcdurability.components.model import Model
from mcdurability.core.table import shown, shown_input
from mcdurability.estimates.run import Run
from mcdurability.inputs.space import component, descriptions, random_names
from mcdurability.study.study import Study

_METHODS = {
    "mean-diameter": "that of the mean-diameter formula",
    "reference-stress": "the reference stress",
}


def _of_the_past(run: Run) -> str:
    if not run.report.survived:
        return "The part is new: no hours in service are taken as survived."
    survived = f"The part has survived {shown(run.report.survived)} hours"
    if today := run.report.calendar.date_at(run.report.survived):
        survived += f", until {today}"
    if not (count := sum(reading.count for reading in run.evidence.readings)):
        return f"{survived}."
    return f"{survived}, and gave {count:,} {'readings' if count > 1 else 'reading'}: see Results."


def _of_the_future(future: Future | None, units: str) -> Iterator[str]:
    if future is None:
        yield "The service is as the inputs below describe it, for the whole life."
        return
    loads = future.assumed["loads"]
    for start in sorted({load["from"] for load in loads}):
        names: dict[str, list[str]] = {}
        for load in (load for load in loads if load["from"] == start):
            names.setdefault(future_in_words(load, units), []).append(shown_input(load["input"]))
        rules = (f"for the {' and '.join(each)}, {rule}" for rule, each in names.items())
        yield f"The service after {shown(start)} hours is assumed: {'; '.join(rules)}."


def _of_the_part(run: Run) -> Iterator[str]:
    part, failed, limits = run.record.part or {}, run.counts["failed"], run.failures_by_limit
    if "method" in part:
        side = f", at the bend's {part['bend_position']}" if "bend_position" in part else ""
        yield f"The stress is {_METHODS[str(part['method'])]}{side}."
    if "averaging_length" in part:
        yield "The life ends at a crack of about the length over which damage is averaged."
    causes = {name: count for name, count in limits.items() if count}
    if len(causes) > 1:
        shares = (f"{100 * n / failed:.0f} % end by {name}" for name, n in causes.items())
        yield f"Of the sampled lives, {' and '.join(shares)}."
    elif causes and len(limits) > 1 and "damage" not in causes:
        yield f"Every sampled life is ended by the limit {next(iter(causes))}."


def _of_scatter(model: Model) -> str:
    names = dict.fromkeys(name.split(".coefficients.")[0] for name in random_names(model))
    if not names:
        return "No input is random, so every part has the same life."
    listed = ", ".join(in_words(name, descriptions(model)) for name in names)
    return f"The random inputs are: {listed}. All others are taken as exact."


def _left_out(part: Any) -> str:
    effects = ["most plasticity"] if part.has_cycles else ["plasticity", "fatigue"]
    if getattr(part.material, "weld_factor", None) is None and not getattr(part, "regions", None):
        effects.append("welds")
    if getattr(part, "bend_radius", None) is not None and not part.has_mesh:
        effects.append("ovality")
    return f"The model assumes small strain, and leaves out {', '.join(effects)} and crack growth."


def assumptions(study: Study, run: Run, assessment: Assessment) -> Iterator[str]:
    yield _of_the_past(run)
    yield from _of_the_future(assessment.figure(Future), study.units)
    yield from (x.text_in(study.units) for x in assessment.notices if x.kind == "assumption")
    yield from _of_the_part(run)
    yield _of_scatter(study.model)
    if (part := component(study.model)).is_creep_part:
        yield _left_out(part)
    yield "Intervals cover sampling and numerical error, not doubt about the model or its inputs."
