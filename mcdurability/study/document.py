"""A study file as nested tables, whose keys forgive letter case and spacing."""

import copy
import dataclasses
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from mcdurability.core import size_limits
from mcdurability.core.errors import InputError, require_choice, suggestion
from mcdurability.files.tables.format import TableFormat
from mcdurability.files.tables.titles import key
from mcdurability.files.text import read_text

Document = dict[str, Any]

_BACKSLASH = (
    "In double quotation marks a backslash starts a code, so write a path with /, as in "
    "\"C:/data/log.csv\", or in single ones, as in 'C:\\data\\log.csv'"
)
FORMAT_KEYS = tuple(field.name for field in dataclasses.fields(TableFormat))


def read_document(path: Path) -> Document:
    # Only a title or a comment is likely to hold letters outside ASCII.
    text = read_text(path, size_limits.STUDY_BYTES, fallback="cp1251")
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            # Word processors curl quotation marks, and put in other spaces and minus signs.
            return tomllib.loads(text.translate(str.maketrans("“”„«»\xa0−", '""""" -')))
    except (ValueError, RecursionError) as error:
        advice = (
            "Put text, and a number with a unit, in quotation marks; write decimals with a point "
            "and paths with /"
        )
        if re.search(r"'\\'|hex value|Escaped character", str(error)):
            advice = _BACKSLASH
        raise InputError(f"is not valid TOML: {error}. {advice}") from None


def dotted(place: str, name: str) -> str:
    return f"{place}.{name}" if place else name


def as_table(value: Any, place: str) -> Document:
    if not isinstance(value, dict):
        raise InputError(f"{place}: must be a table of keys and values, not {value!r}")
    return value


def known_keys(value: Any, names: Iterable[str], place: str) -> Document:
    """The table with each key spelt as in `names`."""
    spelt, found = {key(name): name for name in names}, {}
    for name, item in as_table(value, place).items():
        if key(name) not in spelt:
            raise InputError(
                f"{dotted(place, name)}: is not a known key. {suggestion(name, spelt.values())}"
            )
        if spelt[key(name)] in found:
            raise InputError(f"{dotted(place, name)}: is given twice. Keep one")
        found[spelt[key(name)]] = item
    return found


def spelling(table: Mapping[str, Any], name: str) -> str:
    """How the table spells this key, if it has it."""
    return next((each for each in table if key(each) == key(name)), name)


def without(table: Document, *names: str) -> Document:
    return {name: value for name, value in table.items() if key(name) not in names}


def word(value: Any, choices: Iterable[str], place: str) -> str:
    spelt = {key(choice): choice for choice in choices}
    if value is None:
        raise InputError(f"{place}: is missing. Choose from: {', '.join(spelt.values())}")
    found = spelt.get(key(str(value)), str(value))
    require_choice(place, found, spelt.values())
    return found


def chosen(table: Any, name: str, classes: Mapping[str, type], place: str) -> tuple[type, Document]:
    """The class that one key of a table names, and the table's other keys."""
    value = as_table(table, place).get(spelling(table, name))
    return classes[word(value, classes, dotted(place, name))], without(table, name)


def full_path(name: Any, folder: Path, place: str, example: str) -> str:
    """That of a table's `file`, which is named from the folder of the document."""
    if not isinstance(name, str) or "\0" in name:
        raise InputError(f'{place}.file: must be the name of a file, such as "{example}"')
    if re.search(r"[\b\t\n\f\r]", name):
        raise InputError(f"{place}.file: {name!r} has a tab or a line break in it. {_BACKSLASH}")
    return str((folder / name.replace("\\", "/")).resolve())


def table_format(table: Document) -> TableFormat:
    return TableFormat(**{name: table[name] for name in FORMAT_KEYS if name in table})


def overridden(document: Document, values: Mapping[str, Any]) -> Document:
    """A copy with these dotted keys set."""
    result = copy.deepcopy(document)
    for name, value in values.items():
        *parents, last = name.split(".")
        table = result
        for parent in parents:
            table = table.setdefault(spelling(table, parent), {})
            if not isinstance(table, dict):
                raise InputError(f"{name}: the study's {parent} is one value, and has no {last}")
        table[spelling(table, last)] = value
    return result
