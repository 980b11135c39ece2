"""The columns of a record that give no load: which are slips, and which deserve a warning."""

import difflib
import re
from collections.abc import Collection

from mcdurability.core.errors import InputError
from mcdurability.files.tables import looks
from mcdurability.files.tables.ledger import Ledger
from mcdurability.files.tables.titles import Column

# How alike a title must be to a load's name to be refused as a misspelling, on difflib's scale.
_MISSPELT = 0.65
# An outlet, an oil cooler and an extraction are not the outside of the part.
_OUTER = re.compile(r"o(?:_|tu|u(?!tlet))|ext(?!ra)")
# The words that tell each load of which a plant's export has no others.
_RARE_LOADS = {"heat_flux": "flux", "bending_moment": "moment", "axial_force": "axial"}
_OF_A_STATUS = (
    "That looks like a status, but every row counts alike, whatever it says. To leave bad cells "
    'out, give the load quality = { column = "TITLE", good = [CODES] } in [load.history].'
)
_OF_THE_PART = {"diameter", "radius", "od", "weld", "wsrf"}


def _likely_load(name: str, free: set[str]) -> str | None:
    """A plant's one pressure is the inner one, though the outer is as close in spelling."""
    is_outer = bool(_OUTER.match(name))
    choices = [load for load in free if is_outer or not load.startswith("outer")]
    if "press" in name and not is_outer:
        choices = [load for load in choices if load == "inner_pressure"]
    return next(iter(difflib.get_close_matches(name, choices, 1, _MISSPELT)), None)


def refuse_misspelt(columns: list[Column], free: set[str], known: set[str]) -> None:
    """`free` are the loads that have no column, and `known` the titles that were looked for."""
    if "steam_temperature" in known:
        free = free - {"temperature", "outer_temperature"}
    for column in columns:
        is_unknown = not column.is_for_people and column.name not in known
        if is_unknown and (load := _likely_load(column.name, free)):
            raise InputError(
                f"the column {column.title!r} is not known. Did you mean {load}? "
                f'Rename it, or set {load} = "{column.title}" in [load.history]'
            )


def _load_for(column: Column, found: Collection[str], constants: Collection[str]) -> str | None:
    """That which the column might give, if no other gives it."""
    what, words = looks.looks_like(column), looks.words_of(column.title)
    given = {*found, *constants}
    if what == looks.RATE:
        is_inner = "thinning_rate" in found or bool(words & {"inner", "internal", "inside", "bore"})
        choices = ["inner_thinning_rate" if is_inner else "thinning_rate"]
    elif what == looks.TEMPERATURE:
        choices = ["steam_temperature" if "steam_temperature" in given else "temperature"]
    elif what in (looks.PRESSURE, looks.STRESS) and "stress" in given:
        choices = ["stress"]
    elif what == looks.PRESSURE:
        # An outer pressure is usually 0, and has no gauge.
        is_outer = bool(words & {"outer", "outside", "external"})
        choices = ["outer_pressure" if is_outer else "inner_pressure"]
    elif what is None:
        choices = [load for load, word in _RARE_LOADS.items() if word in words]
    else:
        choices = []
    return next((load for load in choices if load not in found), None)


def judge_spare_columns(ledger: Ledger, found: Collection[str], constants: Collection[str]) -> None:
    """`found` are the loads that have a column, and `constants` those that have a fixed value."""
    by_load: dict[str, list[Column]] = {}
    for column in ledger.unjudged():
        what = looks.looks_like(column)
        if load := _load_for(column, found, constants):
            by_load.setdefault(load, []).append(column)
        elif looks.by_words(column.title) == looks.STATUS:
            ledger.doubt(column, _OF_A_STATUS)
        elif what in (looks.PRESSURE, looks.TEMPERATURE):
            ledger.excuse(column)
        elif what is None and looks.words_of(column.title) & _OF_THE_PART:
            ledger.doubt(column, "A record gives only loads and rates of wall loss.")
    for load, columns in by_load.items():
        which, title = ("it", columns[0].title) if len(columns) == 1 else ("one", "TITLE")
        advice = f'If {which} is the {load}, set {load} = "{title}" in [load.history].'
        for column in columns:
            ledger.doubt(column, advice)
