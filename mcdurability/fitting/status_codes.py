"""What the codes of a column of statuses mean: F and S, R and U, yes and no, or words."""

import re
from collections.abc import Collection
from typing import Literal

from mcdurability.files.tables.rows import is_gap
from mcdurability.files.tables.titles import Column, key

# What a title makes of a yes or a 1. Under "State" or "Censoring", it may mean either.
# Under "Status" it is a failure, by the custom of survival analysis.
Sense = Literal["runout", "ruptured", "status", "either"]
EMPTY = ""

_YES = {"1", "1.0", "1,0", "yes", "y", "true", "t", "x", "да", "так", "истина"}
_NO = {"0", "0.0", "0,0", "no", "n", "false", "нет", "ні", "ложь"}
UNBROKEN_WORDS = {
    *("runout", "run_out", "censored", "right_censored", "unbroken", "running", "still_running"),
    *("interrupted", "discontinued", "ongoing", "in_progress", "suspended", "suspension"),
    *("unfailed", "unruptured", "not_failed", "not_ruptured", "not_broken", "survived", "intact"),
    *("no_rupture", "no_failure", "no_fracture"),
}
BROKEN_WORDS = {"ruptured", "rupture", "failed", "failure", "fail", "broken", "broke"}
BROKEN_WORDS |= {"fractured", "fracture", "uncensored"}
# Beside these an R cannot be "running". Beside S or C it can, as "stopped" or "complete".
_PLAINLY_UNBROKEN = UNBROKEN_WORDS | {"u", "ub", "nb", "nf", "nr", "dnf", "ro", "r/o", "r.o."}
_UNBROKEN = _PLAINLY_UNBROKEN | {"s", "susp", "cens"}
_BROKEN = BROKEN_WORDS | {"f", "b", "rup", "rupt"}
# These are for a specimen that was taken out whole, and also for any test that is over.
_ENDED = {"stopped", "terminated"}
TWO_MEANINGS = {
    "r": "ruptured or running",
    "c": "censored or complete",
    "d": "discontinued or dead",
    "t": "true or terminated",
    "f": "false or failed",
}
KNOWN = _YES | _NO | _UNBROKEN | _BROKEN | _ENDED | TWO_MEANINGS.keys()

_AROUND_A_TITLE = {"test", "specimen", "is", "has", "final", "end", "of", "code", "flag"}
_AROUND_A_TITLE |= {"indicator", "creep"}
_OF_A_STATUS = {"status", "state", "result", "outcome", "статус", "состояние", "результат"}
# Programs for survival data differ on whether a 1 under such a title is censored.
_OF_CENSORING = {"censoring", "censor", "cens"}
_TITLES: dict[Sense, set[str]] = {
    "runout": UNBROKEN_WORDS | {"ro"},
    "ruptured": BROKEN_WORDS | {"event", "разрушен"},
    "either": _OF_CENSORING | {"f_s", "f_or_s", "f_c", "r_u", "b_u"},
}
# As in "Status (1 = run-out, 0 = failed)".
_LEGEND = re.compile(r"\b(\w{1,2})\s*[=:]\s*(.+?)\s*(?=[,;/)\]]|\s\w{1,2}\s*[=:]|$)")


def code(cell: str) -> str:
    """The Russian "no" is also a way to write a gap."""
    return EMPTY if is_gap(cell) and key(cell) not in _NO else key(cell)


def is_yes_or_no(each: str) -> bool:
    return each in _YES or each in _NO


def sense_of(column: Column) -> Sense | None:
    """None if the title is not that of a status."""
    for title in (column.name, key(column.title)):
        words = [word for word in re.findall(r"[^\W_]+", title) if word not in _AROUND_A_TITLE]
        rest = "_".join(word for word in words if word not in _OF_A_STATUS)
        if words and not rest:
            return "status" if words == ["status"] else "either"
        if sense := next((each for each, own in _TITLES.items() if rest in own), None):
            return sense
    return None


def _by_sense(each: str, sense: Sense) -> bool | None:
    return None if sense == "either" else (each in _YES) == (sense == "runout")


def _legend(title: str, codes: Collection[str], sense: Sense) -> dict[str, bool | None]:
    found: dict[str, bool | None] = {}
    for each, meaning in _LEGEND.findall(title):
        word = key(meaning)
        if word in _UNBROKEN | _ENDED | _BROKEN:
            found[key(each)] = word not in _BROKEN
        else:
            found[key(each)] = _by_sense(word, sense) if is_yes_or_no(word) else None
    if len(found) == 1 and is_yes_or_no(given := next(iter(found))):
        answer = found[given]
        for each in filter(is_yes_or_no, codes):
            found[each] = None if answer is None else answer == ((each in _YES) == (given in _YES))
    return found


def _meaning(each: str, others: set[str], sense: Sense) -> bool | None:
    if each == "t" or (each == "f" and others & _YES):
        # True and false, if the title asks a question. Otherwise maybe terminated and failed.
        return None if sense == "status" else _by_sense(each, sense)

    if is_yes_or_no(each):
        return _by_sense(each, sense)
    if each in _UNBROKEN or each in _BROKEN:
        return each in _UNBROKEN
    if each == "r" and others and others <= _PLAINLY_UNBROKEN:
        return False
    if (each == "c" or each in _ENDED) and others & _BROKEN:
        return True
    return None


def meanings(title: str, codes: set[str], sense: Sense) -> dict[str, bool | None]:
    """Whether each code is for an unbroken specimen. None is for one that leaves it open."""
    filled, legend = codes - {EMPTY}, _legend(title, codes, sense)
    found = {each: legend.get(each, _meaning(each, filled - {each}, sense)) for each in filled}
    if EMPTY in codes:
        # Where only the ruptures are marked, an empty cell is more likely the opposite.
        unbroken = {each for each in filled if found[each]}
        is_named = not all(map(is_yes_or_no, unbroken))
        marks_runouts = sense == "runout" or is_named or (bool(filled) and unbroken == filled)
        found[EMPTY] = False if marks_runouts else None
    return found
