"""Which inputs can change from now on, while the past stays as it was."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from mcdurability.components.cycling.part import AbstractCycled
from mcdurability.components.model import Model
from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import Notice, warning
from mcdurability.estimates.updating.evidence import Evidence
from mcdurability.inputs.calendar import Calendar
from mcdurability.inputs.space import component


def can_change(model: Model, name: str) -> bool:
    """A size or a rate of thinning would rewrite the wall's past, and so would a material.

    A start is a load, but the count so far is not.
    """
    part = component(model)
    is_operated = name.startswith(("load.", "limit.", "start.")) and ".so_far" not in name
    return part.is_stepped and (is_operated or part.is_users_own)


def require_service(evidence: Evidence) -> None:
    if not evidence.now:
        raise InputError("--from-now: the part is new. Give it report.survived, or an inspection")


def require_changeable(model: Model, names: Iterable[str], evidence: Evidence) -> None:
    require_service(evidence)
    if not component(model).is_stepped:
        raise InputError("--from-now: this part has a closed form, and no state to go on from")
    for name in (name for name in names if not can_change(model, name)):
        raise InputError(
            f"--from-now: only a load or a limit can change from now on, and {name} is neither. "
            "Without that option it is changed for the whole life"
        )


def rewritten_past(model: Model, names: Iterable[str], evidence: Evidence) -> Iterator[Notice]:
    """A warning for loads that change for the whole life, which is rarely what an owner means."""
    changed = [x for x in names if can_change(model, x) and _is_in_the_past(model, x, evidence)]
    if changed:
        readings = ", and the readings are explained anew" if evidence.readings else ""
        yield warning(
            "past-rewritten",
            f"{' and '.join(changed)} is changed for the hours already served too{readings}. "
            "For a change in operation, use --from-now.",
            keys=changed,
        )


def _is_in_the_past(model: Model, name: str, evidence: Evidence) -> bool:
    part, (table, *words) = component(model), name.split(".")
    if table == "start" and isinstance(part, AbstractCycled):
        is_only_ahead = words[1] == "per_year" and part.kinds_of_start[words[0]].so_far is not None
        return part.declares_before(evidence.now) and not is_only_ahead
    return table == "load" and "future" not in words and bool(evidence.readings)


def hours_asked(name: str, time: Any, calendar: Calendar, now: float, from_now: bool) -> float:
    """The time of a question, in hours from new or `from_now`. It may be a date, or an age."""
    with located(name):
        return calendar.hours_from(now, time) if from_now else calendar.hours_at(time)


def date_in_words(date: str | None) -> str:
    return f" ({date})" if date else ""


def given_in_words(given: Mapping[str, Any] | None) -> str:
    """For the title of a result that allows for service, from `Evidence.note`."""
    if given is None:
        return ""
    from_now = " from now" if given["counted_from"] else ""
    readings = " and the readings" if given["readings"] else ""
    return f"{from_now}, given {given['survived']:,.0f} h survived{readings}"
