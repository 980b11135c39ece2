"""From a study file to a `Study`."""

import dataclasses
import hashlib
from collections.abc import Iterable
from pathlib import Path

from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import (
    Notice,
    collected,
    say,
    unused_key,
    warning,
)
from mcdurability.core.units import SI, SYSTEMS
from mcdurability.estimates.fleet.member import require_possible_failures
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.estimates.updating.suitability import require_suitable
from mcdurability.examples import locate
from mcdurability.inputs.calendar import Calendar
from mcdurability.inputs.time_line import doubted_cells
from mcdurability.planning.preparation import checked
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.plausibility.signals import with_life_at_stake
from mcdurability.study.document import (
    Document,
    as_table,
    known_keys,
    read_document,
    spelling,
    without,
    word,
)
from mcdurability.study.fleet import FLEET_KEYS, bank_of, fleet_of, shared_of
from mcdurability.study.histories import hours_recorded, long_form
from mcdurability.study.inspection_entry import placed
from mcdurability.study.inspections import entries_of, own_rows, with_long_inspections
from mcdurability.study.joint import long_joint, with_joint
from mcdurability.study.material import long_material, merged_material
from mcdurability.study.measurements import with_full_paths
from mcdurability.study.model import build_model
from mcdurability.study.outage import outage_of
from mcdurability.study.regions import merged_regions, with_long_meshes
from mcdurability.study.service import Served
from mcdurability.study.starts import with_starts_by_name
from mcdurability.study.study import Study, StudySource
from mcdurability.study.unused_keys import unused_keys
from mcdurability.study.values import build, declared, listed

_OF_THE_PART = (
    "component",
    "material",
    "regions",
    "load",
    "limit",
    "diffusion",
    "oxide",
    "start",
    "fatigue",
)
_TABLES = (*_OF_THE_PART, "correlation", "joint")
_SETTINGS = (
    "title",
    "service",
    "sampling",
    "solver",
    "report",
    "inspection",
    "inspections",
    "outage",
)
# These keys of [report] are no settings of a sampled distribution, so `Report` has none of them.
_OWN_KEYS = (*FLEET_KEYS, "units")


def read_after_today(served: float, inspections: Iterable[Inspection]) -> list[Notice]:
    if (last := max((entry.time for entry in inspections), default=0)) <= served:
        return []
    text = (
        f"report.survived is {served:,.7g} h, but an inspection is at {last:,.7g} h, so the part "
        "counts as having served that long. Check both."
    )
    return [warning("inspected-later", text, keys=["report.survived"])]


def with_inspections(study: Study, inspections: tuple[Inspection, ...]) -> Study:
    """Those of a bank's named tubes are set apart. One part is one tube, whatever they name."""
    named = tuple(entry for entry in inspections if entry.tube)
    if named or study._fleet.levels:
        said = read_after_today(study.report.survived, inspections) if study.report.survived else []
        study = dataclasses.replace(study, notices=[*study.notices, *said])
    if (study.bank or 1) == 1 and named:
        idle = unused_key("inspection.tube", "the part is no bank, and takes every reading")
        study, named = dataclasses.replace(study, notices=[*study.notices, idle]), ()
        inspections = tuple(dataclasses.replace(entry, tube=None) for entry in inspections)
    elif named:
        now = max(study.report.survived, *(entry.time for entry in named))
        study = dataclasses.replace(study, report=study.report.but(survived=now))
        require_suitable(study.model, named)
    own = tuple(entry for entry in inspections if not entry.tube)
    return dataclasses.replace(study, inspections=own, _fleet=study._fleet._replace(readings=named))


def require_a_sound_fleet(study: Study) -> None:
    """For a study that is whole, which one that a register's rows add to may not be."""
    inspections = [*study.inspections, *study._fleet.readings]
    now = max([study.report.survived, *(entry.time for entry in inspections)])
    require_possible_failures(study._fleet.failures, study.bank or 1, now, inspections, "report.")
    if study._outage:
        study._outage.require_costs()


def _require_no_register(study: Study) -> None:
    if study.bank is None and (study.shared or study._fleet.failures):
        name = "shared" if study.shared else "failures"
        raise InputError(f"report.{name}: needs report.bank, the number of tubes, or --cases")
    if len(study._fleet.failures) == study.bank:
        raise InputError("report.failures: leave no tube of the bank in service")


def _digest(path: str) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _with_files(document: Document, folder: Path) -> tuple[Document, list[str]]:
    """Give every file its full path."""
    files: list[str] = []
    document = with_full_paths(known_keys(document, _TABLES + _SETTINGS, ""), folder, files)
    document = with_long_inspections(document, folder, files)
    if "joint" in document:
        document |= {"joint": long_joint(document["joint"], folder)}
        files.append(document["joint"]["file"])
    if "material" in document:
        document |= {"material": long_material(document["material"], folder)}
    document = with_starts_by_name(with_long_meshes(document, folder, files))
    load = as_table(document.get("load", {}), "load")
    if (name := spelling(load, "history")) in load:
        history = long_form(load[name], folder)
        document |= {"load": without(load, "history") | {"history": history}}
        files.append(history["file"])
    return document, files


def _merged_tables(document: Document, folder: Path, files: list[str]) -> Document:
    """The tables that a grade or a material file adds to, in full."""
    if "material" not in document:
        return {}
    table, correlations = merged_material(document["material"], files)
    # A key beside a file may have given an empirical distribution other measurements.
    tables = {"material": with_full_paths(table, folder, files, "material")}
    correlations = [*correlations, *listed(document.get("correlation", []))]
    if "regions" in document:
        tables["regions"] = merged_regions(document["regions"], folder, files)
    return tables | ({"correlation": correlations} if correlations else {})


def from_document(document: Document, folder: Path, name: str) -> Study:
    written = document
    document, files = _with_files(document, folder)
    with collected() as notices:
        merged = _merged_tables(document, folder, files)
        served = Served.of(document)
        model, calendar, recorded = build_model(document | merged, served)
        if "joint" in document:
            model = with_joint(model, document["joint"])
        model, entries = checked(model), entries_of(written)
        report = known_keys(document.get("report", {}), [*declared(Report), *_OWN_KEYS], "report")
        if "inspections" in document:
            entries += own_rows(document["inspections"], is_bank=(bank_of(report) or 1) > 1)
        inspections = placed(entries, calendar)
        length = (
            hours_recorded(model, document.get("load", {}))
            if served.is_until_the_records_end
            else None
        )
        survived = served.hours_survived(calendar, length)
    if recorded.time_line is not None:
        weighed = with_life_at_stake(model, recorded.time_line)
        notices = [weighed.get(notice, notice) for notice in notices]
    bank, fleet = bank_of(report), fleet_of(report, model, calendar)
    solver = build(Solver, document.get("solver", {}), "solver").suited_to(model)
    settings = _report(without(report, *_OWN_KEYS), calendar, survived)
    outage = outage_of(document["outage"], model, settings) if "outage" in document else None
    gauges = [*inspections, *([outage.gauge] if outage and outage.gauge else [])]
    notices += unused_keys(document | merged, model, solver, gauges)
    study = Study(
        str(document.get("title", name)),
        model,
        build(Sampling, document.get("sampling", {}), "sampling"),
        solver,
        settings,
        bank,
        shared_of(report, model),
        StudySource(document, merged, doubted_cells(recorded.time_line)),
        {path: _digest(path) for path in files},
        notices,
        units=word(report.get("units", SI), SYSTEMS, "report.units"),
        _fleet=fleet,
        _outage=outage,
    )
    return with_inspections(study, inspections)


def _report(table: Document, calendar: Calendar, survived: float) -> Report:
    times = {name: listed(table[name]) for name in ("times", "ahead") if name in table}
    report = build(Report, without(table, *times, "survived"), "report", _calendar=calendar)
    with located("report", "."):
        return report.but(survived=survived, **times)


def load_study(study: str | Path) -> Study:
    """For a caller that will show the study's notices itself."""
    path = locate(study, ".toml")
    with located(study):
        found = from_document(read_document(path), path.parent, path.stem)
        require_a_sound_fleet(found)
        _require_no_register(found)
        return found


def read_study(study: str | Path) -> Study:
    """Read a study file. Each of its warnings is an `InputWarning` too.

    Arguments:
        study: The file, or the name of an example.

    Example:
        >>> study = mcd.read_study("tube-scatter")
        >>> type(study.model).__name__
        'Tube'
    """
    found = load_study(study)
    # Its model may be solved by a function that never sees the study.
    for notice in found.notices:
        say(notice)
    return found
