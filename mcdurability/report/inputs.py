"""A study's inputs as a table: each as it was typed, and where it came from."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from mcdurability.components.meshed.regions import Region
from mcdurability.components.part import AbstractPart
from mcdurability.core.parameters import Spec
from mcdurability.core.table import Table
from mcdurability.inputs.distributions import LogNormal
from mcdurability.inputs.doubt import is_doubt
from mcdurability.inputs.history import History
from mcdurability.inputs.recorded_loads import LOADS
from mcdurability.inputs.space import component, correlations_of
from mcdurability.report.typed import Wording
from mcdurability.study.document import Document, spelling, without
from mcdurability.study.service import SERVICE_KEYS
from mcdurability.study.study import Study
from mcdurability.study.values import Unit, declared, listed

_MEASURES = {"rho": "Correlation of the underlying normals", "rank": "Rank correlation"}
_STUDY, _DEFAULT = "study", "default"
# Each table of a study that makes a module, with the key that chooses its class.
_CHOSEN_BY = {
    "component": ("kind", "The model of the part"),
    "component.ageing": ("form", "How the capacity falls; times are in hours"),
    "material": ("law", "The law of creep and damage"),
    "oxide": ("law", "The growth of scale on the steam side"),
    "diffusion": None,
    "fatigue": None,
    "limit": None,
}


class _Row(NamedTuple):
    input: str
    value: str
    source: str
    meaning: str


def typed_at(document: Any, name: str) -> Any:
    """What a dotted name holds, or None."""
    for step in name.split("."):
        document = document.get(spelling(document, step)) if isinstance(document, dict) else None
    return document


def _as_typed(default: Any) -> Any:
    """The only defaults that are random are the lognormal ones of a fatigue curve."""
    if not isinstance(default, LogNormal) or default.median is None:
        return default
    return {
        "distribution": "lognormal",
        "median": round(default.median, 3),
        "log_sd": default.log_sd,
    }


class _Inputs:
    def __init__(self, study: Study) -> None:
        self._study, self._part = study, component(study.model)
        self._document: Document = study.source.whole

    def _source(self, name: str) -> str:
        table, _, key = name.partition(".")
        if typed_at(self._document, name) is None:
            return _DEFAULT
        if table != "material" or typed_at(self._study.source.document, name) is not None:
            return _STUDY
        assert isinstance(self._part, AbstractPart)
        law, file = self._part.material, typed_at(self._study.source.document, "material.file")
        origin = "file" if file else str(law.grade)
        return f"{origin}, assumed" if key in (getattr(law, "assumed", None) or ()) else origin

    def _row(self, name: str, unit: Unit, meaning: str, default: Any = None) -> _Row:
        typed = typed_at(self._document, name)
        value = Wording(name, self._study.units).of(default if typed is None else typed, unit)
        return _Row(name, value, self._source(name), meaning)

    def _of_history(self, name: str, history: History, spec: Spec) -> Iterator[_Row]:
        key, values = name.partition(".")[2], history.rows[1]
        # A steady load with a future is held as a record of one zero, with the load as its offset.
        if values.any():
            column = typed_at(self._document, f"load.history.{key}")
            column = column if isinstance(column, str) else typed_at(column, "column")
            text = f"the record's column {column}" if column else "from the record"
            yield _Row(name, text, _STUDY, spec.description)
        else:
            yield self._row(name, Unit(spec.unit), spec.description, 0)
        further = {
            f"load.history.{key}.factor": (Unit(), "Multiplies every recorded value"),
            f"load.history.{key}.offset": (Unit(spec.unit, True), "Added to every recorded value"),
            f"load.history.{key}.columns": (Unit(), "The gauges that are combined"),
            f"load.history.{key}.combine": (Unit(), "What is taken of them"),
            f"load.history.{key}.where": (Unit(), "The rows that are its own"),
            f"load.history.{key}.quality": (Unit(), "Other cells are not used"),
            f"load.history.{key}.valid": (Unit(), "Cells outside this range are not used"),
            f"load.future.{key}": (Unit(spec.unit), "What follows the record"),
        }
        for place, (unit, meaning) in further.items():
            if typed_at(self._document, place) is not None:
                yield self._row(place, unit, meaning)

    def _of_module(self, module: Any, table: str) -> Iterator[_Row]:
        if chosen := _CHOSEN_BY.get(table):
            yield self._row(f"{table}.{chosen[0]}", Unit(), chosen[1])
        for key, field in declared(type(module)).items():
            name, spec = f"{field.metadata.get('table') or table}.{key}", field.metadata["spec"]
            if (value := getattr(module, key)) is None or (spec.is_text and table != "component"):
                continue
            if key in ("B", "n") and getattr(module, "monkman_grant", None) is not None:
                # It takes their place, so a default that they have is not used.
                continue
            if drawn := [
                x for x in self._study.model.drawn_numbers if f"{x}.".startswith(f"{name}.")
            ]:
                source = f"from the rows of {typed_at(self._document, 'joint.file')}"
                yield from (_Row(each, source, _STUDY, spec.description) for each in drawn)
            if name in drawn:
                continue
            if isinstance(value, History):
                yield from self._of_history(name, value, spec)
            elif is_doubt(value):
                text = f"{value.degrees_of_freedom:g} degrees of freedom"
                yield _Row(name, text, self._source(name), spec.description)
            else:
                yield self._row(name, Unit(spec.unit), spec.description, _as_typed(value))

    def _of_regions(self) -> Iterator[_Row]:
        for name, region in (getattr(self._part, "regions", None) or {}).items():
            assert isinstance(self._part, AbstractPart)
            fields = declared(Region) | declared(type(region.law(self._part.material)))
            typed = typed_at(self._study.source.document, f"regions.{name}")
            for key, raw in typed.items():
                field = fields.get(spelling(fields, key))
                spec = field.metadata["spec"] if field else Spec("Its own steel")
                value = Wording(key, self._study.units).of(raw, Unit(spec.unit))
                yield _Row(f"regions.{name}.{key}", value, _STUDY, spec.description)

    def _of_record(self) -> Iterator[_Row]:
        if (table := typed_at(self._document, "load.history")) is not None:
            hours = ("period", "max_gap")
            wording = Wording("load.history", self._study.units)
            settings = (
                f"{key} {wording.of(raw, Unit('h' if key in hours else ''))}"
                for key, raw in without(table, *LOADS).items()
            )
            yield _Row("load.history", ", ".join(settings), _STUDY, "The operating record")
        if (file := typed_at(self._study.source.document, "material.file")) is not None:
            yield _Row("material.file", file, _STUDY, "It gives the keys that the study leaves out")
        if typed_at(self._document, "load.future.start") is not None:
            yield self._row("load.future.start", Unit("h"), "When the future begins")

    def _of_service(self) -> Iterator[_Row]:
        for name, (unit, meaning) in SERVICE_KEYS.items():
            if typed_at(self._document, f"service.{name}") is not None:
                yield self._row(f"service.{name}", Unit(unit), meaning)

    def _of_inspections(self) -> Iterator[_Row]:
        """The table of readings under Results has their units, and the rows of a file."""
        wording = Wording("inspection", self._study.units)
        for name, meaning in (("inspection", "A reading"), ("inspections", "A table of readings")):
            for table in listed(self._document.get(name, [])):
                text = ", ".join(f"{key} {wording.of(raw, Unit())}" for key, raw in table.items())
                yield _Row(name, text, _STUDY, meaning)

    def rows(self) -> Iterator[_Row]:
        for table in _CHOSEN_BY:
            name = table.rpartition(".")[2]
            module = self._part if table == "component" else getattr(self._part, name, None)
            if module is not None:
                yield from self._of_module(module, table)
        for name, start in (getattr(self._part, "starts", None) or {}).items():
            yield from self._of_module(start, f"start.{name}")
        yield from self._of_regions()
        yield from self._of_record()
        yield from self._of_service()
        yield from self._of_inspections()
        for pair, measure, value in correlations_of(self._study.model).ties:
            yield _Row(" and ".join(pair), f"{value:g}", "", _MEASURES[measure])


def _meaning(description: str) -> str:
    """Without the advice on giving it that follows."""
    return re.split(r"[.;] ", description)[0].replace("`", "")


def inputs_table(study: Study) -> Table:
    rows = [row._replace(meaning=_meaning(row.meaning)) for row in _Inputs(study).rows()]
    order = list(dict.fromkeys(row.input.partition(".")[0] for row in rows))
    rows.sort(key=lambda row: (" " in row.input, order.index(row.input.partition(".")[0])))
    return Table("", ("input", "value", "from", "meaning"), rows)
