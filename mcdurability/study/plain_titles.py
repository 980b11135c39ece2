"""The key of a study that a title with no dot names, or seems to mean."""

import dataclasses
import difflib
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from mcdurability.components.model import Limit
from mcdurability.components.tube.diffusion import Diffusion
from mcdurability.core.parameters import Spec
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.files.tables import looks
from mcdurability.files.tables.titles import Column
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.study.document import Document, chosen, spelling
from mcdurability.study.values import declared
from mcdurability.study.vocabulary import AGEING, KINDS, LAWS, OXIDES

# Plain words for a key, which leave no doubt what is meant.
_SYNONYMS = {
    "report.survived": (
        *("served", "hours", "hours_survived", "hours_served", "hours_run", "hours_in_service"),
        *("operating_hours", "running_hours", "service_hours"),
    ),
    "service.commissioned": (
        "commissioned",
        "commissioning",
        "commissioning_date",
        "in_service_since",
    ),
    "service.hours_per_year": ("hours_per_year", "hours_a_year", "annual_hours"),
    "load.inner_pressure": ("pressure",),
    "component.wall_thickness": ("wall", "thickness"),
}
# On difflib's scale, this lets a title have one or two wrong letters.
_MISSPELT = 0.85
# One wrong letter in a shorter key makes another word, as speed is to seed.
_SHORTEST_MISSPELT = 8
# A key this short is also a symbol or a word, so only its own study takes a title for it.
_LONGEST_SYMBOL = 3


class _Likeness(NamedTuple):
    """A title seems to mean the key if, for each of the `patterns`, one of its words fits."""

    key: str
    patterns: tuple[str, ...]


_WALL = "wall|thickness|thk|thick|wt"
# In order, since "Min wall" and "Wall loss" are not the wall.
_LIKENESSES = (
    _Likeness("material.weld_factor", ("wsrf|wsf|wjsrf|wrf|srf",)),
    _Likeness("material.weld_factor", ("weld|joint", "factor|strength|efficiency|reduction|eff")),
    _Likeness("limit.minimum_wall", ("tmin|treq|mawt",)),
    _Likeness("limit.minimum_wall", (f"t|{_WALL}", "min|minimum|req|required|retirement")),
    _Likeness("limit.minimum_wall", ("corrosion", "allowance")),
    _Likeness("component.thinning_rate", ("wall|metal", "loss")),
    _Likeness("component.bend_radius", ("bend|elbow", "radius|r")),
    _Likeness("component.inner_diameter", ("bore|id|inner|inside", "bore|diameter|dia|diam")),
    _Likeness("component.outer_diameter", ("od|diameter|dia|diam|диаметр",)),
    _Likeness("report.survived", ("hours|hrs|age|served|наработка",)),
    _Likeness("report.survived", ("service|operating|running", "years|time")),
    _Likeness("consequence", ("consequences?|cof|criticality",)),
)
_OF_REPLICAS = {"replica", "replicas", "neubauer", "vgb"}
# Any study may be given these, and some of their cells are lists.
_OF_A_FLEET = (
    _Likeness("outage.failure_cost", ("failure|leak|burst", "costs?")),
    _Likeness("outage.replacement_cost", ("replacement|replace|retube", "costs?")),
    _Likeness("outage.inspection_cost", ("inspection", "costs?")),
    _Likeness("report.failures", ("failures?|failed|leaks?|bursts?",)),
    _Likeness("report.bank", ("bank|banksize|tubes",)),
)
_BY_LOOK = {
    looks.RATE: "component.thinning_rate",
    looks.PRESSURE: "load.inner_pressure",
    looks.TEMPERATURE: "load.temperature",
    looks.STRESS: "load.stress",
    looks.WALL: "component.wall_thickness",
}
# These have the unit of a pressure.
_STRENGTHS = {"yield", "tensile", "uts", "strength", "allowable", "modulus", "hoop"}
_BY_SYMBOL = {"t": "load.temperature", "p": "load.inner_pressure"}
_LENGTHS = {"t": "component.wall_thickness", "id": "component.inner_diameter"}
_LENGTHS |= {"d": "component.outer_diameter"}


def _letters(name: str) -> str:
    """WeldFactor, weld factor and weld_factor are one."""
    return re.sub(r"[\W_]", "", name.casefold())


def _keys_of(tables: Iterable[tuple[str, type]]) -> dict[str, Spec]:
    return {
        f"{field.metadata.get('table') or table}.{name}": field.metadata["spec"]
        for table, cls in tables
        for name, field in declared(cls).items()
    }


def _tables_of(document: Document) -> list[tuple[str, type]]:
    """Those that the study has or could be given, the part's first."""
    kind, component = chosen(document["component"], "kind", KINDS, "component")
    parts, found = {field.name for field in dataclasses.fields(kind)}, [("component", kind)]
    if "material" in parts:
        found += [("material", chosen(document["material"], "law", LAWS, "")[0]), ("limit", Limit)]
    if "ageing" in parts:
        form = chosen(component[spelling(component, "ageing")], "form", AGEING, "")[0]
        found.append(("component.ageing", form))
    if "oxide" in parts and "oxide" in document:
        found.append(("oxide", chosen(document["oxide"], "law", OXIDES, "")[0]))
    if "diffusion" in parts:
        found.append(("diffusion", Diffusion))
    return [*found, ("report", Report), ("sampling", Sampling), ("solver", Solver)]


def _every_key() -> dict[str, Spec]:
    groups = {"component": KINDS, "material": LAWS, "oxide": OXIDES}
    tables = [(table, cls) for table, classes in groups.items() for cls in classes.values()]
    return _keys_of(
        [*tables, ("limit", Limit), ("diffusion", Diffusion), ("inspection", Inspection)]
    )


def _by_title(keys: Mapping[str, Spec]) -> dict[str, str]:
    """The keys of numbers, by their last word and by their whole name. The first of a name wins."""
    numeric = [k for k, x in keys.items() if not (x.choices or x.is_switch or x.is_text)]
    return {_letters(x): k for k in reversed(numeric) for x in (k.rpartition(".")[2], k)}


class Titles:
    """`document` is a sound study, with its grade or material file merged in."""

    def __init__(self, document: Document) -> None:
        self._keys = _keys_of(_tables_of(document))
        self._own = _by_title(self._keys)
        others = _by_title(_every_key())
        self._any = {x: k for x, k in (others | self._own).items() if len(x) > _LONGEST_SYMBOL}

    def key_named(self, column: Column) -> str | None:
        """That of a number of this study, whose name the column has."""
        for name in (column.title, column.name):
            found = self._own.get(_letters(name))
            # The c of a carbon content is not the C of a curve.
            if found and (len(_letters(name)) > 1 or column.title.lstrip("# ")[0] == found[-1]):
                return found
        return None

    def synonym(self, column: Column) -> str | None:
        names = {_letters(column.title), _letters(column.name)}
        found = (k for k, words in _SYNONYMS.items() if names & set(map(_letters, words)))
        return next((x for x in found if x in self._keys or x.startswith("service.")), None)

    def choice_named(self, column: Column, cells: Iterable[str]) -> str | None:
        """A column `method` is a label, unless it holds the words of component.method."""
        said = set(map(_letters, cells))
        for name, spec in self._keys.items():
            is_named = _letters(name.rpartition(".")[2]) == _letters(column.name)
            if is_named and said & set(map(_letters, spec.choices)):
                return name
        return None

    def likely_key(self, column: Column) -> str | None:
        """For a column of numbers that has no key's name."""
        name, words = _letters(column.name), looks.words_of(column.title)
        keys = [x for x in self._any if x == name or len(x) >= _SHORTEST_MISSPELT]
        for close in difflib.get_close_matches(name, keys, 1, _MISSPELT):
            return self._any[close]
        for each in self._own.values():
            own = looks.words_of(each.rpartition(".")[2])
            if len(own) > 1 and own <= words:
                return each
        found = _like(column, words)
        return found if found in self._keys or found == "consequence" else None


def _first_like(likenesses: Iterable[_Likeness], words: set[str]) -> str | None:
    for key, patterns in likenesses:
        if all(any(re.fullmatch(x, word) for word in words) for x in patterns):
            return key
    return None


def key_of_a_fleet(column: Column, cells: Iterable[str]) -> str | None:
    """One that a column of classes, numbers, dates or lists of them seems to mean."""
    if looks.words_of(column.title) & _OF_REPLICAS:
        return "inspection.class" if any(0 < len(cell) <= 2 for cell in cells) else None
    numbers = [cell for cell in cells if re.fullmatch(r"\d[\d\s.,;:/h-]*", cell)]
    # Banks are often just numbered from 1.
    if not numbers or (column.name == "bank" and max(map(len, numbers)) == 1):
        return None
    return _first_like(_OF_A_FLEET, {*looks.words_of(column.title), _letters(column.name)})


def _like(column: Column, words: set[str]) -> str | None:
    name, what = _letters(column.name), looks.looks_like(column)
    if name in _LENGTHS and looks.is_in(column.unit, "mm"):
        return _LENGTHS[name]
    if what == looks.PRESSURE and words & _STRENGTHS and looks.by_words(column.title) is None:
        return "material.yield_strength" if "yield" in words else None
    if what in (looks.TEMPERATURE, looks.PRESSURE) or looks.is_in(column.unit, "mm/h"):
        return _BY_LOOK.get(what or "")
    if key := _first_like(_LIKENESSES, {*words, name}):
        return key
    if what is None and any(re.fullmatch(_WALL, word) for word in words):
        what = looks.WALL
    return _BY_LOOK.get(what or "") or _BY_SYMBOL.get(name)
