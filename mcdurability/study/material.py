"""The [material] table of a study, with the grade or the file that it names merged in."""

import os
from pathlib import Path
from typing import Any, NamedTuple

from mcdurability.core.errors import InputError, located
from mcdurability.files.tables.titles import key
from mcdurability.steels.names import find_grade
from mcdurability.steels.overrides import Keys, changes_law, is_removal, lowered, overlaid, respelt
from mcdurability.study.correlations import without_inputs
from mcdurability.study.document import (
    Document,
    as_table,
    chosen,
    full_path,
    known_keys,
    read_document,
    spelling,
    without,
)
from mcdurability.study.measurements import with_full_paths
from mcdurability.study.values import declared, listed
from mcdurability.study.vocabulary import LAWS


class Material(NamedTuple):
    """Every key of the law, in which `grade` is only a label, and a file's [[correlation]]."""

    table: Document
    correlations: list[Any]


def long_material(raw: Any, folder: Path) -> Document:
    """The table as it was written, with the full path of its file. Text is a file or a grade."""
    if isinstance(raw, str):
        is_path = raw.lower().endswith(".toml") or any(stroke in raw for stroke in "/\\")
        if is_path or os.path.isfile(folder / raw):
            raw = {"file": raw}
        else:
            with located("material: names no file, and as a grade"):
                raw = {"grade": find_grade(raw).name}
    table = as_table(raw, "material")
    if (name := spelling(table, "file")) not in table:
        return table
    return table | {name: full_path(table[name], folder, "material", "steel.toml")}


def merged_material(table: Document, files: list[str]) -> Material:
    """`table` is from `long_material`. The files that are read are added to `files`."""
    if (name := spelling(table, "file")) not in table:
        return Material(_with_grade(table), [])
    if spelling(table, "grade") in table:
        raise InputError("material.grade: and material.file both give the steel. Keep one")
    path = Path(table[name])
    with located(f"material: {path}"):
        saved = _read(path, files)
    files.append(str(path))
    if not (own := without(table, "file")):
        return saved
    with located("material", "."):
        base, keys = lowered(saved.table), lowered(own)
    merged = _laid_over(base, own, path.name)
    # A constant of the same name in another law is another input.
    kept = {} if changes_law(base, keys) else lowered(merged)
    fixed = [x for x in base if isinstance(base[x], dict) and not isinstance(kept.get(x), dict)]
    return Material(merged, without_inputs(saved.correlations, [f"material.{x}" for x in fixed]))


def self_contained(table: Document) -> Document:
    """A merged table that reads back as it is, since its grade has no key left to add."""
    if "grade" not in table:
        return table
    return table | {x: False for x in find_grade(table["grade"]).material if x not in table}


def _read(path: Path, files: list[str]) -> Material:
    saved = known_keys(read_document(path), ("material", "correlation"), "")
    saved = with_full_paths(saved, path.parent, files)
    table = as_table(saved.get("material", {}), "material")
    if spelling(table, "file") in table:
        raise InputError("material.file: a material file may name a grade, but not another file")
    return Material(_with_grade(table), listed(saved.get("correlation", [])))


def _with_grade(table: Document) -> Document:
    if (name := spelling(table, "grade")) not in table:
        return table
    with located("material.grade"):
        grade = find_grade(table[name])
    own = {each: value for each, value in table.items() if each != name}
    return _laid_over({"grade": grade.name} | lowered(grade.material), own, grade.name)


def _laid_over(base: Keys, own: Document, source: str) -> Document:
    law, _ = chosen(own if spelling(own, "law") in own else base, "law", LAWS, "material")
    # A key of the law that is replaced may be removed, though it would go in any case.
    removed = [name for name in own if key(name) in base and is_removal(own[name])]
    known_keys(own, [*removed, *declared(law), "law"], "material")
    with located("material", "."):
        return respelt(overlaid(base, lowered(own), source), law)
