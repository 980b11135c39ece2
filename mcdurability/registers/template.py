"""A workbook to start a register from: the study's own inputs as columns, and one row of them."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mcdurability.core.dotted import entries
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import is_concrete
from mcdurability.core.units import scale
from mcdurability.files.tables.titles import key
from mcdurability.files.writing import as_xlsx, write_whole
from mcdurability.inputs.space import component
from mcdurability.registers.groups import group_levels
from mcdurability.report.inputs import typed_at
from mcdurability.study.cases import read_base
from mcdurability.study.study import Study

# The inputs that differ from place to place. Of a distribution, a row moves the centre.
_TABLES, _CENTRES = ("component", "load"), ("mean", "median")
_DIGITS = 10


class _Column(NamedTuple):
    title: str
    example: str | float | None
    meaning: str


def _of_the_model(study: Study) -> Iterator[_Column]:
    for name, value, spec in entries(study.model):
        table, *keys = name.split(".")
        is_a_level = len(keys) == 1 or keys[1:] in ([x] for x in _CENTRES)
        is_typed = typed_at(study.source.document, name) is not None
        if table in _TABLES and is_a_level and is_typed and spec and is_concrete(value):
            to = scale(study.units, spec.unit, name)
            title = f"{name} ({to.unit})" if spec.unit else name
            yield _Column(title, float(f"{to.of(value):.{_DIGITS}g}"), _meaning(study, keys))


def _meaning(study: Study, keys: list[str]) -> str:
    field = component(study.model).__dataclass_fields__.get(keys[0])
    meaning = field.metadata["spec"].description if field and "spec" in field.metadata else keys[0]
    return f"{meaning}. Its {keys[1]}; the scatter is the study's" if keys[1:] else meaning


def _of_the_service(study: Study) -> Iterator[_Column]:
    service = {key(name): x for name, x in study.source.document.get("service", {}).items()}
    if "commissioned" in service:
        yield _Column("service.commissioned", str(service["commissioned"]), "When it was new")
    if "hours" in service:
        yield _Column("service.hours (h)", study.report.calendar.meter, "On its meter today")
    if not service:
        is_a_number = typed_at(study.source.document, "report.survived") != "record"
        hours = (study.report.survived or None) if is_a_number else None
        yield _Column("report.survived (h)", hours, "The hours that it has served")


def _columns(study: Study) -> Iterator[_Column]:
    yield _Column("location", "Example", "The row's name")
    for level in group_levels(study):
        yield _Column(
            level, "A", f"Rows with one {level} share {', '.join(study._fleet.levels[level])}"
        )
    grade = study.source.merged.get("material", {}).get("grade")
    if grade and typed_at(study.source.document, "material.grade"):
        yield _Column("material.grade", grade, "The steel. `mcdurability steels` lists them")
    yield from _of_the_model(study)
    yield from _of_the_service(study)
    yield _Column("consequence", 1, "How much a failure there matters, above 0, in every row")
    yield _Column(
        "report.bank", study.bank, "How many like tubes the row stands for. For one, give 1"
    )
    yield _Column("report.failures", None, "The hours or dates of failures, with ; between them")


def _of_a_reading() -> Iterator[_Column]:
    yield _Column("inspection.time", None, "The hours or the date of one reading")
    yield _Column("inspection.tube", None, "In a bank, the tube that was read")
    yield _Column("inspection.measured", None, "wall-thickness, oxide-thickness or diameter-strain")
    yield _Column("inspection.value", None, "With its unit, as in 4.6 mm")
    yield _Column("inspection.sd", None, "The gauge's error, with its unit")
    yield _Column("inspection.class", None, "For a replica, in place of the last three: such as 2b")


def write_template(study: str, path: Path) -> list[str]:
    """And give the titles of its columns."""
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: must end in .xlsx")
    if path.exists():
        raise InputError(f"{path}: exists, and may hold your rows. Choose another name")
    base = read_base(study)
    # Beside such columns, a study's one entry would hold for no row that leaves them empty.
    of_a_reading = () if len(base.inspections.get("inspection", ())) == 1 else _of_a_reading()
    titles, examples, meanings = zip(*_columns(base.study), *of_a_reading, strict=True)
    guide = [
        ["Column", "Meaning. An empty cell keeps the study's value"],
        *zip(titles, meanings, strict=True),
    ]
    write_whole(path, as_xlsx({"Register": [titles, examples], "Guide": guide}))
    return list(titles)
