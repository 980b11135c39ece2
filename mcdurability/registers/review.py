"""Each row as a reviewer needs it: its inputs, its stress, its readings and why it has its rank."""

import statistics
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from mcdurability.assessment.figures.learnt import compared_row, reading_row
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import Table, shown
from mcdurability.core.units import scale
from mcdurability.estimates.fleet.member import SharedInput
from mcdurability.registers.case import Case
from mcdurability.registers.columns import EMPTY

# A row is said to differ from the middle one by so much stress, temperature in K or service.
_NOTABLE_SHARE, _NOTABLE_DEGREES = 0.05, 2.0
# Evidence that changes a life by less than this share is said to change little.
_NOTABLE_CHANGE = 0.1


class Review(NamedTuple):
    rank: int
    location: str
    why: str
    inputs: str
    loading: str
    readings: str


def _of_bank(figures: dict[str, Any]) -> dict[str, Any]:
    """A bank keeps what its tubes taught each other under its own key."""
    return figures["bank"] if "learnt" in figures.get("bank", {}) else figures


def _tubes(figures: dict[str, Any]) -> int:
    return figures["bank"]["in_service"] if "bank" in figures else 1


def _traits(case: Case) -> dict[str, float]:
    found = case.figures["loading"] | {"service": case.figures.get("survived", 0)}
    return {name: value for name, value in found.items() if value is not None}


def _small(number: float) -> str:
    return shown(to_digits(number, 2))


class Reviewer:
    """It compares each row with the middle one of those that are ranked."""

    def __init__(self, ranked: Sequence[Case], titles: Sequence[str], units: str) -> None:
        self._titles, self._units = titles, units
        known: dict[str, list[float]] = {}
        for name, value in (pair for case in ranked for pair in _traits(case).items()):
            known.setdefault(name, []).append(value)
        self._middle = {name: statistics.median(values) for name, values in known.items()}

    def _of_the_risk(self, case: Case) -> str:
        risk, tubes = case.figures["risk"], _tubes(case.figures)
        if risk["value"] is None:
            return "Its risk is not known, so it comes first. Its warnings say why."
        what = "fails" if tubes == 1 else f"loses one of its {tubes:,} tubes"
        when = (
            "next year" if risk["years"] <= 1 else f"in a year, over the next {risk['years']:.3g},"
        )
        text = f"The probability that it {what} {when} is {_small(risk['probability'])}"
        if case.row.consequence != 1:
            text += f", which its consequence of {shown(case.row.consequence)} makes a risk of "
            text += _small(risk["value"])
        return f"{text}."

    def _differences(self, case: Case) -> Iterator[str]:
        for name, value in _traits(case).items():
            middle = self._middle[name]
            if name == "temperature" and abs(value - middle) >= _NOTABLE_DEGREES:
                to = scale(self._units, "degC", difference=True)
                side = "hotter" if value > middle else "cooler"
                yield f"is {to.of(abs(value - middle)):.0f} {to.unit} {side}"
            elif name != "temperature" and abs(value - middle) >= _NOTABLE_SHARE * middle > 0:
                side = "more" if value > middle else "less"
                yield f"has {100 * abs(value / middle - 1):.0f} % {side} {name}"

    def _of_the_evidence(self, case: Case) -> Iterator[str]:
        figures, now = case.figures, case.figures.get("survived", 0)
        if failed := len(figures.get("bank", {}).get("failures", ())):
            yield f"{failed:,} of its tubes {'has' if failed == 1 else 'have'} failed."
        gamma, after = case.answer.gamma if case.answer else None, figures["gamma_life"]
        if "survival_alone" not in figures or gamma is None or _tubes(figures) > 1:
            return
        was, now_is = (
            next(x["value"] for x in lives if x["gamma"] == gamma)
            for lives in (figures["survival_alone"]["gamma_life"], after)
        )
        if was is not None and now_is is not None:
            what = "The fleet's evidence" if case.row.shared else "What was read"
            hours = (shown(to_digits(x - now, 2)) for x in (was, now_is))
            if abs(now_is - was) < _NOTABLE_CHANGE * (was - now):
                yield f"{what} changes little."
            else:
                yield f"{what} takes its {gamma:g} % life left from {' to '.join(hours)} h."

    def _why(self, case: Case) -> str:
        sentences = [self._of_the_risk(case)]
        if used := case.figures.get("life_used", {}).get("median"):
            whose = "It has" if _tubes(case.figures) == 1 else "One tube alone has"
            sentences.append(f"{whose} used {_small(100 * used)} % of its life.")
        if differences := list(self._differences(case)):
            sentences.append(f"Against the middle row it {', and '.join(differences)}.")
        sentences += self._of_the_evidence(case)
        if case.is_flagged:
            sentences.append("It is flagged for cavities or cracks, whatever its rank.")
        return " ".join(sentences)

    def _loading(self, case: Case) -> str:
        found = zip(case.figures["loading"].values(), ("MPa", "degC"), strict=True)
        scales = ((x, scale(self._units, unit)) for x, unit in found if x is not None)
        return " at ".join(f"{shown(round(to.of(x), 1))} {to.unit}" for x, to in scales)

    def _readings(self, case: Case) -> Iterator[str]:
        for reading in _of_bank(case.figures).get("readings", ()):
            hours, measured, unit, read, before, *_ = reading_row(reading, self._units)
            tube = f"{reading['tube']}: " if "tube" in reading else ""
            when = reading.get("date") or f"{shown(hours)} h"
            yield f"{tube}{measured} ({unit}) at {when}: {read}, where {shown(before)} was expected"

    def of(self, case: Case) -> Review:
        given = zip(self._titles, case.row.cells, strict=True)
        inputs = (f"{title} = {x}" for title, x in given if x not in (*EMPTY, case.label))
        found = (
            self._why(case),
            " | ".join(inputs),
            self._loading(case),
            " | ".join(self._readings(case)),
        )
        return Review(case.figures["rank"], case.label, *found)


def learnt_of_groups(ranked: Sequence[Case]) -> list[dict[str, Any]]:
    """Each input that rows share, as the first row that has it shows it before and after."""
    rows: dict[SharedInput, list[Case]] = {}
    for case in sorted(ranked, key=lambda case: case.row.line):
        for shared in case.row.shared:
            rows.setdefault(shared, []).append(case)
    found = []
    for shared, (first, *others) in rows.items():
        for learnt in _of_bank(first.figures).get("learnt", ()):
            if learnt["input"] in shared.name.split(" + "):
                whose = {"shared_by": shared.owner, "rows": 1 + len(others), "as_in": first.label}
                found.append(whose | learnt)
    return found


def learnt_table(found: Sequence[dict[str, Any]], units: str) -> Table:
    rows = [
        [x["shared_by"], x["rows"], x["input"], x["as_in"], *compared_row(x, units)] for x in found
    ]
    columns = ("shared by", "rows", "input", "as in", "unit", "before", "5 % to 95 %", "after")
    return Table("What the fleet's evidence taught, as medians", (*columns, "5 % to 95 % "), rows)
