"""The columns that only a register has, and those that do more than they seem to."""

from collections.abc import Collection, Iterator, Mapping

from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice, note, warning
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key
from mcdurability.study.document import Document, spelling
from mcdurability.study.dotted_columns import as_written
from mcdurability.study.outage import OF_THE_WHOLE
from mcdurability.study.plain_columns import INSPECTIONS, location_columns

EMPTY = ("", "-")


def location_column(sheet: Sheet) -> Column | None:
    return next(map(sheet.one_of, location_columns(sheet)), None)


def require_no_keys_of_a_survey(sheet: Sheet) -> None:
    for column in (x for x in sheet.columns if x.name.startswith(f"{INSPECTIONS}.")):
        raise InputError(
            f"column {column.title}: is not known. A column {INSPECTIONS} names a row's file, "
            "and those such as inspection.value give it one reading"
        )


def require_no_limits_of_the_outage(columns: Mapping[str, Column]) -> None:
    of_the_whole = tuple(f"outage.{name}." for name in OF_THE_WHOLE)
    for name, column in columns.items():
        if f"{name}.".startswith(of_the_whole):
            raise InputError(
                f"column {column.title}: is one setting for the whole outage. Give it in the study"
            )


def for_the_whole_run(
    columns: Mapping[str, Column], replaced_keys: Collection[str]
) -> Iterator[Notice]:
    """`replaced_keys` are those that the command or the call sets."""
    for name, column in columns.items():
        if name in (*replaced_keys, "report.units"):
            text = f"The column {column.title!r} changes nothing: one setting serves the whole run."
            yield warning("unused-column", text, keys=[column.title])


def replaced_tables(
    sheet: Sheet, columns: Mapping[str, Column], document: Document
) -> Iterator[Notice]:
    """One cell takes the place of a whole distribution, which is easily overlooked."""
    for name, column in columns.items():
        if all(cell in EMPTY for cell in sheet.cells(column)):
            continue
        value: object = document
        for word in name.split("."):
            value = value.get(spelling(value, word)) if isinstance(value, dict) else None
        keys, title = set(map(key, value)) if isinstance(value, dict) else set(), as_written(column)
        if "distribution" in keys:
            centres = sorted(keys & {"mean", "median"})
            advice = f" To keep the scatter, name it {title}.{centres[0]}." if centres else ""
            text = f"The column {title} fixes an input that is random in the study.{advice}"
            yield note("column-replaces", text, keys=[column.title])
        elif "file" in keys and len(keys) > 1 and f"{name}.file" not in columns:
            text = (
                f"The column {title} replaces all of the study's [{name}]. To keep its other "
                f"keys, name the column {title}.file."
            )
            yield note("column-replaces", text, keys=[column.title])
