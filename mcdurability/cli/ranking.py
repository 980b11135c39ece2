"""The command `run --cases`."""

from pathlib import Path

from mcdurability.cli.output import show
from mcdurability.cli.progress import progress_shown
from mcdurability.cli.replacing import require_no_input
from mcdurability.core.errors import InputError
from mcdurability.files.tables.format import TableFormat
from mcdurability.registers.outputs import TABLE_SUFFIXES, write_table
from mcdurability.registers.run import rank, read
from mcdurability.registers.solving import Settings
from mcdurability.runs.connection import connected


def _require_a_place_for(table: Path, out: Path | None) -> None:
    """Before any work, so that a slip does not waste a run."""
    if table.suffix.lower() not in TABLE_SUFFIXES:
        raise InputError(f"--table: {table} must end in {' or '.join(TABLE_SUFFIXES)}")
    if table.is_dir() or not (table.parent.is_dir() or table.parent == out):
        raise InputError(f"--table: {table} must be a file in a folder that exists")


def rank_cases(
    study: str,
    cases: Path,
    form: TableFormat,
    asked: Settings,
    out: Path | None,
    table: Path | None,
    scheduler: str | None,
    json: bool,
    units: str | None,
) -> bool:
    """Whether the run finished."""
    if table is not None:
        _require_a_place_for(table, out)
    with connected(scheduler) as client, progress_shown():
        register = read(study, cases, form, asked, units)
        require_no_input("--table", table, register.files, "the register or a file that it names")
        ranking, is_finished = rank(register, asked, out, client, may_spawn=True)
    tables = ranking.tables()
    show(ranking.to_dict(), [*tables, ranking.rule], json, ranking.notices, register.units)
    if table is not None:
        write_table(ranking, table)
    return is_finished
