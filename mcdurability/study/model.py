"""The model that a study file describes."""

import dataclasses
import functools
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from mcdurability.components.model import Limit, Model
from mcdurability.components.tube.diffusion import Diffusion
from mcdurability.core.dotted import entries
from mcdurability.core.errors import InputError
from mcdurability.core.notices import warn
from mcdurability.files.tables.titles import key
from mcdurability.inputs.calendar import Calendar
from mcdurability.inputs.correlated import Correlated
from mcdurability.inputs.correlations import Correlations
from mcdurability.inputs.history_file import Histories
from mcdurability.inputs.recorded_loads import WALL_LOSSES
from mcdurability.inputs.space import correlations_of
from mcdurability.materials.omega import Omega
from mcdurability.study.correlations import ties
from mcdurability.study.document import Document, as_table, chosen, known_keys, spelling, without
from mcdurability.study.loads import Loads
from mcdurability.study.regions import regions_of
from mcdurability.study.service import Served, per_calendar_year
from mcdurability.study.starts import fatigue_of, starts_of, years_of
from mcdurability.study.values import Unit, arguments, build, declared, listed
from mcdurability.study.vocabulary import AGEING, KINDS, LAWS, OXIDES

_OF_SOME_PARTS = {"material", "limit", "diffusion", "oxide", "regions", "fatigue"}


class BuiltModel(NamedTuple):
    model: Model
    calendar: Calendar
    recorded: Histories


def exact_names(names: Iterable[Any], model: Model) -> list[str]:
    """Dotted names, with the letter case that the model gives them."""
    whole = [entry.name.split(".") for entry in entries(model)]
    known = {key(".".join(p[:i])): ".".join(p[:i]) for p in whole for i in range(1, len(p) + 1)}
    for name in list(known.values()):
        # The model holds a future with its record, where a study file has a table for them all.
        if found := re.fullmatch(r"\w+\.(\w+)\.future(\..*)?", name):
            known[key(f"load.future.{found[1]}{found[2] or ''}")] = name
    for tie in correlations_of(model).ties:
        turned = tie._replace(pair=tie.pair[::-1])
        known.setdefault(key(f"correlation.{turned.name}"), f"correlation.{tie.name}")
    return [known.get(key(str(name)), str(name)) for name in names]


def _law(material: Any, part: type) -> Any:
    law, table = chosen(material, "law", LAWS, "material")
    if law is Omega and spelling(table, "geometry_factor") not in table:
        factor, shape = (1, "a bar") if part is KINDS["bar"] else (2, "a tube or pipe")
        warn(
            "geometry-factor",
            f"material.geometry_factor is not given, so it is {factor}, as for {shape}.",
        )
        table |= {"geometry_factor": factor}
    return build(law, table, "material")


def _parts(cls: type, document: Document, component: Document) -> Document:
    names, parts = {field.name for field in dataclasses.fields(cls)}, {}
    for name in _OF_SOME_PARTS & document.keys() - names:
        if document[name] not in ({}, {"damage": 1}):
            raise InputError(f"{name}: this kind of component does not use that table. Remove it")
    if "material" in names:
        parts["material"] = _law(document.get("material", {}), cls)
        parts["limit"] = build(Limit, document.get("limit", {}), "limit")
    if "regions" in names and "regions" in document:
        own_law = functools.partial(_law, part=cls)
        parts["regions"] = regions_of(document["regions"], parts["material"], own_law)
    if "diffusion" in names and "diffusion" in document:
        parts["diffusion"] = build(Diffusion, document["diffusion"], "diffusion")
    if "oxide" in names and "oxide" in document:
        parts["oxide"] = build(*chosen(document["oxide"], "law", OXIDES, "oxide"), "oxide")
    if "fatigue" in names and "fatigue" in document:
        parts["fatigue"] = fatigue_of(document["fatigue"], parts["material"])
    if "start" in document:
        if "starts" not in names:
            raise InputError(
                'start: only kind = "header" takes declared starts. For a pipe, a tube or a bar, '
                "give a record and a [fatigue] table"
            )
        parts["starts"] = starts_of(document["start"])
    if "ageing" in names:
        ageing = component.get(spelling(component, "ageing"), {})
        parts["ageing"] = build(
            *chosen(ageing, "form", AGEING, "component.ageing"), "component.ageing"
        )
    return parts


def _without_pipes_keys(component: Document, load: Document) -> Document:
    """A pipe's study becomes a tube's by its kind alone, unless the tube cannot bear its loads."""
    only_pipes = declared(KINDS["pipe"]).keys() - declared(KINDS["tube"]).keys() - {"method"}
    for table, keys in (("component", component), ("load", load)):
        for name in (name for name in keys if key(name) in only_pipes):
            raise InputError(
                f'{table}.{name}: a tube is straight, and bears only pressure. Use kind = "pipe"'
            )
    return without(component, "method")


def build_model(document: Document, served: Served) -> BuiltModel:
    cls, component = chosen(document.get("component", {}), "kind", KINDS, "component")
    fields, load = declared(cls), as_table(document.get("load", {}), "load")
    if cls is KINDS["tube"]:
        component = _without_pipes_keys(component, load)
    loads = {name: field for name, field in fields.items() if field.metadata.get("table") == "load"}
    own = {name: field for name, field in fields.items() if name not in loads}
    extra = ["ageing"] if cls is KINDS["load-capacity"] else []
    known_keys(component, [*own, *extra, "kind"], "component")
    load = known_keys(load, [*loads, "history", "future"], "load")

    def of_the_part(table: Document) -> Document:
        sizes = arguments(own, without(table, *extra), "component", Unit())
        return _parts(cls, document, table) | sizes

    timed = loads | {name: own[name] for name in WALL_LOSSES if name in own}
    given = of_the_part(component)
    in_time = Loads.read(load, loads, timed, given, served)
    if (
        yearly := per_calendar_year(component, in_time.calendar.past_year, "component")
    ) != component:
        given = of_the_part(yearly)
    given, calendar = in_time.joined_to(given)
    if cls is KINDS["header"]:
        given["calendar"] = years_of(calendar, served, given.get("starts"))
    try:
        model = cls(**given)
    except InputError as error:
        name = str(error).partition(":")[0]
        raise InputError(
            f"{'load.' if name in loads else 'component.' if name in own else ''}{error}"
        ) from None
    tables = listed(document.get("correlation", []))
    spelt = functools.partial(exact_names, model=model)
    found = [tie for raw in tables for tie in ties(raw, spelt)]
    model = Correlated(model, Correlations(found)) if found else model
    return BuiltModel(model, calendar, in_time.recorded)
