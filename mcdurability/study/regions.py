"""The tables of a part on a mesh: its files, and the metal of each region."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from mcdurability.components.meshed.regions import Region
from mcdurability.core.errors import InputError, located
from mcdurability.files.tables.titles import key
from mcdurability.materials.law import AbstractCreepLaw
from mcdurability.study.document import Document, as_table, full_path, known_keys, spelling, without
from mcdurability.study.material import long_material, merged_material, self_contained
from mcdurability.study.measurements import with_full_paths
from mcdurability.study.values import Unit, arguments, declared

_FILES = {"mesh": "part.msh", "stresses": "part.frd"}
# With any of these a region has a steel of its own, and takes only its elasticity from the parent.
_OWN_STEEL = ("law", "grade", "file")


def _has_own_steel(table: Document) -> bool:
    return any(spelling(table, name) in table for name in _OWN_STEEL)


def _each(raw: Any) -> dict[str, Document]:
    tables = as_table(raw, "regions")
    return {name: as_table(table, f"regions.{name}") for name, table in tables.items()}


def _factors(table: Document) -> Document:
    return {name: x for name, x in table.items() if key(name) in declared(Region)}


def with_long_meshes(document: Document, folder: Path, files: list[str]) -> Document:
    """With the full path of a mesh, of stresses, and of any region's material file."""
    component = dict(as_table(document.get("component", {}), "component"))
    for name in (name for name in component if key(name) in _FILES):
        try:
            component[name] = full_path(component[name], folder, "", _FILES[key(name)])
        except InputError as error:
            raise InputError(f"component.{name}{str(error).removeprefix('.file')}") from None
        files.append(component[name])
    found = document | {"component": component} if component else document
    if "regions" not in document:
        return found
    return found | {
        "regions": {k: long_material(x, folder) for k, x in _each(document["regions"]).items()}
    }


def merged_regions(raw: Any, folder: Path, files: list[str]) -> Document:
    """With each grade or material file merged in."""
    found = _each(raw)
    for name, table in found.items():
        if _has_own_steel(table):
            with located(f"regions.{name}"):
                steel, correlations = merged_material(without(table, *declared(Region)), files)
                if correlations:
                    raise InputError("its file has correlations, which only [material] can take")
            found[name] = self_contained(with_full_paths(steel, folder, files)) | _factors(table)
    return found


def regions_of(
    raw: Any, parent: AbstractCreepLaw, law_of: Callable[[Document], AbstractCreepLaw]
) -> dict[str, Region]:
    found = {}
    for name, table in _each(raw).items():
        place, fields = f"regions.{name}", declared(Region)
        if _has_own_steel(table):
            with located(place):
                steel = merged_material(without(table, *fields), []).table
                given = {"material": law_of(steel)}
            given |= arguments(fields, _factors(table), place, Unit())
        else:
            fields |= declared(type(parent))
            known_keys(table, [*fields, *_OWN_STEEL], place)
            given = arguments(fields, table, place, Unit(), given=fields)
        with located(place, "."):
            found[name] = Region(**given)
    return found
