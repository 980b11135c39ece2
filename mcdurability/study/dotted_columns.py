"""The columns of a register or a table of cases that set a key of the study, and which key."""

import dataclasses
import re
from collections.abc import Collection, Iterable, Iterator, Mapping

from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key
from mcdurability.inputs.history import histories_of
from mcdurability.study.document import spelling
from mcdurability.study.study import Study

_TABLES = (
    "component.",
    "material.",
    "regions.",
    "load.",
    "limit.",
    "diffusion.",
    "oxide.",
    "start.",
    "fatigue.",
    "joint.",
    "solver.",
    "sampling.",
    "report.",
    "service.",
    "inspection.",
    "outage.",
)
# A model holds a load's future, offset and factor with its record, and results name them so.
_OF_A_RECORD = re.compile(r"(?:load|component)\.(?!history\.)(\w+)\.(future|offset|factor)(\..*)?")
# As in "Max. temp" and "O.D.".
_ABBREVIATED = re.compile(r"\w\. |\b\w\.\w\b")


def is_override(name: str) -> bool:
    return name.startswith(_TABLES) or name == "inspections"


def _is_dotted(column: Column) -> bool:
    """A slip such as lod.stress is, so that it is refused as no key."""
    has_a_dot = "." in column.name.rstrip(".")
    return has_a_dot and (is_override(column.name) or not _ABBREVIATED.search(column.title))


def _key_in_the_study(name: str, study: Study, has_records: bool) -> str:
    if not (found := _OF_A_RECORD.fullmatch(name)):
        return name
    load, part, rest = found[1], found[2], found[3] or ""
    if part == "future":
        return f"load.future.{load}{rest}"
    owner = name.removesuffix(f".{part}{rest}")
    history = histories_of(study.model).get(owner)
    table = study.source.document.get(owner.partition(".")[0], {})
    # A constant that a future follows is held as the offset of a record of zeros.
    if history is not None and not history.rows[1].any() and spelling(table, load) in table:
        return f"{owner}{rest}" if part == "offset" else name
    return f"load.history.{load}.{part}{rest}" if has_records else name


def dotted_columns(sheet: Sheet, study: Study) -> dict[str, Column]:
    """By the key that each sets, as a study file has it, in lower case."""
    found: dict[str, Column] = {}
    titles = dict.fromkeys(column.name for column in sheet.columns if _is_dotted(column))
    has_records = "history" in study.source.document.get("load", {}) or any(
        _is_within(title, "load.history") for title in titles
    )
    for title in titles:
        column, name = sheet.require([title]), _key_in_the_study(title, study, has_records)
        if name in found:
            raise InputError(
                f"the columns {found[name].title!r} and {column.title!r} mean the same. "
                "Rename or remove one"
            )
        found[name] = column
    return found


def as_written(column: Column) -> str:
    """Its name with the user's letter case, and without its unit."""
    starts = (column.title[:end].lstrip("# ") for end in range(len(column.title) + 1))
    return next((start for start in starts if key(start) == column.name), column.title)


def _is_within(name: str, other: str) -> bool:
    return f"{key(name)}.".startswith(f"{key(other)}.")


def about_columns(
    notices: Iterable[Notice], columns: Mapping[str, Column], filled: Collection[str]
) -> Iterator[Notice]:
    """The notices of a row's study. If a key that the row has `filled` is unused, that warns.

    A study may hold a spare key, but whoever fills in a column expects the rows to differ by it.
    """
    for notice in notices:
        keys = notice.keys if notice.code == "unused-key" else ()
        lost = {
            column.title: any(_is_within(name, x) for x in keys)
            for name, column in columns.items()
            if name in filled and any(_is_within(name, x) or _is_within(x, name) for x in keys)
        }
        if not lost:
            yield notice
        for title, is_whole in lost.items():
            what = "changes nothing" if is_whole else "is used only in part"
            words = (f"The column {title!r} {what}: ", *notice.words)
            about = tuple(dict.fromkeys((title, *keys)))
            yield dataclasses.replace(
                notice, code="unused-column", kind="warning", words=words, keys=about
            )
