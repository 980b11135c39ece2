"""The columns of a register that are not dotted, and those that do not do what they seem to."""

from collections.abc import Iterator
from typing import Any

from mcdurability.core.errors import InputError
from mcdurability.core.notices import warn
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key
from mcdurability.study.document import Document, spelling

# In order of preference, since a table may have a name as well as a tag.
LOCATIONS = ("location", "tag", "name", "id")
CONSEQUENCE, INSPECTIONS = "consequence", "inspections"
_MEANT = {
    "report.survived": (
        "survived",
        "served",
        "hours",
        "hours_survived",
        "hours_served",
        "hours_run",
        "hours_in_service",
        "operating_hours",
        "running_hours",
        "service_hours",
    ),
    "report.annual_limit": ("annual_limit",),
    "load.history": ("history",),
    "load.inner_pressure": ("pressure",),
    "component.wall_thickness": ("wall", "thickness"),
    INSPECTIONS: ("inspection",),
}
_STEELS = ("material", "steel")


def location_column(sheet: Sheet) -> Column | None:
    return next(filter(None, (sheet.find([name]) for name in LOCATIONS)), None)


def check_plain_columns(sheet: Sheet) -> None:
    """A plain title is harmless beside the dotted column that does its work."""
    names = [column.name for column in sheet.columns]
    for column in sheet.columns:
        if column.name.startswith(f"{INSPECTIONS}."):
            raise InputError(
                f"column {column.title}: is not known. A column {INSPECTIONS} names a row's file, "
                "and those such as inspection.value give it one reading"
            )
        for meant, slips in _MEANT.items():
            is_slip = column.name in slips or key(column.title) in slips
            if is_slip and not any(name.startswith(meant) for name in names):
                raise InputError(f"column {column.title}: would change nothing. Name it {meant}")
        has_no_steels = not {"material.grade", "material.file"} & set(names)
        if column.name in _STEELS and has_no_steels and len(set(sheet.cells(column))) > 1:
            warn(
                "unused-column",
                f"The column {column.title} changes nothing, so every row has the study's steel. "
                "To give each its own, name it material.grade.",
            )


def replaced_tables(sheet: Sheet, document: Document) -> Iterator[str]:
    """One cell takes the place of a whole distribution, which is easily overlooked."""
    for name in dict.fromkeys(column.name for column in sheet.columns if "." in column.name):
        value: Any = document
        for word in name.split("."):
            value = value.get(spelling(value, word)) if isinstance(value, dict) else None
        keys = set(map(key, value)) if isinstance(value, dict) else set()
        if "distribution" in keys:
            centres = sorted(keys & {"mean", "median"})
            advice = f" To keep the scatter, name it {name}.{centres[0]}." if centres else ""
            yield f"The column {name} fixes an input that is random in the study.{advice}"
        elif "file" in keys and len(keys) > 1:
            yield (
                f"The column {name} replaces all of the study's [{name}]. To keep its other "
                f"keys, name the column {name}.file."
            )
