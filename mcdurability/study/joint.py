"""The table [joint], whose file has draws of several inputs together."""

from pathlib import Path

import numpy as np

from mcdurability.components.model import Model
from mcdurability.core.dotted import entries
from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import note, say
from mcdurability.core.parameters import Spec
from mcdurability.files.tables.numbers import numbers
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column
from mcdurability.files.tables.wanted import Wanted
from mcdurability.inputs.joint import Joint
from mcdurability.inputs.random import is_random
from mcdurability.study.document import (
    FORMAT_KEYS,
    Document,
    as_table,
    full_path,
    known_keys,
    table_format,
)
from mcdurability.study.model import exact_names

# A sampler writes these beside its draws.
_OF_A_SAMPLER = ("chain", "draw")


def long_joint(raw: object, folder: Path) -> Document:
    """With the full path of its file."""
    given = {"file": raw} if isinstance(raw, str) else raw
    table = known_keys(given, ("file", "columns", *FORMAT_KEYS), "joint")
    return table | {"file": full_path(table.get("file"), folder, "joint", "posterior.csv")}


def with_joint(model: Model, table: Document) -> Model:
    chosen, path = _titles(as_table(table.get("columns", {}), "joint.columns")), Path(table["file"])
    wanted = Wanted(_is_dotted, "a dotted column such as material.A")
    if chosen:
        wanted = Wanted.named(chosen.values(), f"the column {next(iter(chosen.values()))}")
    with (
        located(path),
        Sheet(path, wanted._replace(subject=path.name), table_format(table)) as sheet,
    ):
        found = {name: sheet.named(title) for name, title in chosen.items()}
        found = found or {x.name: sheet.require([x.name]) for x in sheet.columns if wanted.knows(x)}
        columns = dict(zip(exact_names(found, model), found.values(), strict=True))
        sheet.ledger.use(columns)
        for column in (x for x in sheet.ledger.unused() if chosen or x.name in _OF_A_SAMPLER):
            sheet.ledger.excuse(column)
        specs = {x.name: x.spec for x in (*entries(model), *entries(model, is_random))}
        joint = Joint(model, {k: _values(sheet, k, x, specs.get(k)) for k, x in columns.items()})
    text = f"The study's own {' and '.join(columns)} give way to the rows of {path.name}."
    say(note("unused-key", text, keys=columns))
    return joint


def _is_dotted(name: str) -> bool:
    """A number with a point in it is no title."""
    return "." in name and name[0].isalpha()


def _titles(table: Document, prefix: str = "") -> dict[str, str]:
    """TOML makes tables of a dotted key that is not in quotation marks."""
    found: dict[str, str] = {}
    for name, title in table.items():
        if isinstance(title, dict):
            found |= _titles(title, f"{prefix}{name}.")
        elif isinstance(title, str):
            found[prefix + name] = title
        else:
            raise InputError(f"joint.columns.{prefix}{name}: must be the title of a column")
    return found


def _values(sheet: Sheet, name: str, column: Column, spec: Spec | None) -> np.ndarray:
    is_difference = name.endswith((".sd", ".offset", ".offset.mean"))
    values = numbers(sheet, column, spec.unit if spec else "", is_difference)
    gaps = np.flatnonzero(np.isnan(values)).tolist()
    sheet.refuse(gaps, column, InputError("has no number, and a draw needs all of its own"), None)
    return values
