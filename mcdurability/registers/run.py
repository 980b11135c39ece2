"""The job of a register: solve the rows that are not stored yet, and rank them all."""

import contextlib
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from mcdurability.core.activity import announce
from mcdurability.core.errors import InputError
from mcdurability.core.interrupts import uninterrupted
from mcdurability.files.grids.frame import GivenTable
from mcdurability.files.tables.format import TableFormat
from mcdurability.registers.answer import Answer
from mcdurability.registers.families import Learning, digest, linked
from mcdurability.registers.folder import RegisterFolder
from mcdurability.registers.outputs import OUTPUTS, write_outputs
from mcdurability.registers.ranking import Ranking
from mcdurability.registers.reading import Register, RegisterRow, read_register
from mcdurability.registers.remarks import of_errors
from mcdurability.registers.solving import Settings, Task, solved
from mcdurability.registers.total import spans_of
from mcdurability.results.simulation import Interrupted
from mcdurability.study.cases import locate_cases, read_base

if TYPE_CHECKING:
    from distributed import Client

_ERRORS_SHOWN = 5
# Hexadecimal ones, so that a seed is exact in JSON and in a spreadsheet.
_DIGITS_OF_A_SEED = 12


def register(
    study: str | Path,
    cases: GivenTable,
    samples: int | None = None,
    *,
    seed: int | None = None,
    design: str | None = None,
    precision: float | None = None,
    tolerance: float | None = None,
    out: str | Path | None = None,
    client: "Client | None" = None,
    format: TableFormat | None = None,
) -> Ranking:
    """Assess each row of a table of locations, and rank them by risk.

    Ctrl-C raises `Interrupted`, whose `partial` ranks the rows that are done.

    Arguments:
        study: A file or the name of an example, with what the rows share.
        cases: The table, whose dotted columns override the study: a file, a DataFrame or an
            example.
        samples: How many lives to solve.
        seed: That of the random numbers.
        design: "random", "latin-hypercube" or "sobol".
        precision: Stop once each γ-life is known to this share. `samples` is then only a cap.
        tolerance: The relative error allowed in each life.
        out: A folder to write or resume.
        client: That of a Dask cluster.
        format: What settles an ambiguous file.

    Example:
        >>> import pandas as pd
        >>> rows = pd.DataFrame({"location": ["cool", "hot"], "load.temperature.mean": [575, 600]})
        >>> mcd.register("steam-lines", rows, 2000).to_pandas()["location"].tolist()
        ['hot', 'cool']
    """
    if not isinstance(study, str | Path):
        raise InputError("study: must be the name of a file or of an example")
    asked = Settings(samples, seed, design, precision, tolerance=tolerance)
    ranking, is_finished = rank(read(study, cases, format, asked), asked, out, client)
    if not is_finished:
        raise Interrupted(ranking)
    return ranking


def read(
    study: str | Path,
    cases: GivenTable,
    form: TableFormat | None,
    asked: Settings,
    units: str | None = None,
) -> Register:
    base = read_base(study)
    # A bad setting is no row's fault, so it is refused at once.
    Task.of(base.study, asked)
    table = read_register(base, locate_cases(cases), form, asked.replaced_keys)
    return table._replace(units=units or table.units)


def rank(
    table: Register,
    asked: Settings,
    out: str | Path | None,
    client: "Client | None",
    may_spawn: bool = False,
) -> tuple[Ranking, bool]:
    """And whether the run finished. Ctrl-C gives the ranking of what is solved."""
    tasks = _tasks(table, asked)
    _require_a_usable_row(table)
    if out is not None:
        _require_no_input_among_outputs(Path(out), table)
    families, seed = _link(tasks), table.base.sampling.but(seed=asked.seed).seed
    # Rows that are alike have one fingerprint, and are solved once.
    names = {line: task.fingerprint() for line, task in tasks.items()}
    rows: dict[str, list[RegisterRow]] = defaultdict(list)
    for row in (row for row in table.rows if row.line in tasks):
        rows[names[row.line]].append(row)
    with contextlib.nullcontext() if out is None else RegisterFolder(out).locked() as folder:
        solved_rows = {name: x for name in rows if folder and (x := folder.read(name))}
        left = {line for line in tasks if names[line] not in solved_rows}
        for lines in filter(left.intersection, families):
            for line, error in _learn(tasks, lines, Learning(folder, client), seed):
                rows.pop(names[line])[0].refuse(error)
                left.discard(line)
        rest = solved({names[line]: tasks[line] for line in sorted(left)}, client, may_spawn)
        with contextlib.closing(rest):
            is_finished = _gather(rest, rows, solved_rows, folder)
        _require_a_usable_row(table)
        answers = {row.line: x for name, x in solved_rows.items() for row in rows.get(name, ())}
        ranking = Ranking(table, answers, seed)
        if folder is not None:
            announce("Writing the report")
            write_outputs(ranking, folder.path, is_finished)
    return ranking, is_finished


def _learn(
    tasks: dict[int, Task], lines: list[int], learning: Learning, seed: int
) -> Iterator[tuple[int, InputError]]:
    """Gives one family's `tasks` what they learn, and yields the rows that cannot take part."""
    members = {line: tasks[line].member for line in lines}
    for line, learnt in learning.posteriors(members, tasks[lines[0]].family, seed):
        if isinstance(learnt, InputError):
            yield line, learnt
        else:
            tasks[line] = tasks[line]._replace(posterior=learnt)


def _tasks(table: Register, asked: Settings) -> dict[int, Task]:
    """By the numbers of the rows."""
    tasks, spans = {}, spans_of(table.report) if table.has_total else ()
    for done, row in enumerate(table.rows):
        announce("Checking the rows", done, len(table.rows), "rows")
        if row.study is None:
            continue
        own = asked
        if spans and len(table.rows) > 1:
            # With the same random numbers, the rows' errors would add up in the total.
            seed = row.study.sampling.but(seed=asked.seed).seed
            own = asked._replace(seed=int(digest(seed, row.name)[:_DIGITS_OF_A_SEED], 16))
        try:
            tasks[row.line] = Task.of(row.study, own)._replace(groups=row.groups, spans=spans)
        except InputError as error:
            row.refuse(error)
    return tasks


def _link(tasks: dict[int, Task]) -> list[list[int]]:
    """Names the family in each of the `tasks` that has one, and gives the rows of each."""
    families = linked({line: x.member for line, x in tasks.items() if x.study._fleet.levels})
    for lines in families:
        name = digest([tasks[line].fingerprint() for line in lines])
        tasks |= {line: tasks[line]._replace(family=name) for line in lines}
    return families


def _gather(
    answers: Iterable[tuple[str, Answer | str]],
    rows: dict[str, list[RegisterRow]],
    solved_rows: dict[str, Answer],
    folder: RegisterFolder | None,
) -> bool:
    """Adds to `solved_rows`, and tells whether it got to the end. An error is not stored."""
    total = sum(map(len, rows.values()))
    done = sum(len(rows[name]) for name in solved_rows)
    announce("Sampling the register", done, total, "rows")
    try:
        for name, answer in answers:
            with uninterrupted():
                if isinstance(answer, str):
                    for row in rows[name]:
                        row.refuse(InputError(answer))
                else:
                    solved_rows[name] = answer
                    if folder is not None:
                        folder.write(name, answer)
            done += len(rows[name])
            announce("Sampling the register", done, total, "rows")
    except KeyboardInterrupt:
        if not solved_rows:
            raise
        return False
    return True


def _require_a_usable_row(table: Register) -> None:
    errors = {row.line: row.error for row in table.rows if row.error}
    if len(errors) == len(table.rows):
        causes = [cause.text for cause in of_errors(errors, len(errors))][:_ERRORS_SHOWN]
        raise InputError("\n".join(["no row of the register can be used.", *causes]))


def _require_no_input_among_outputs(folder: Path, table: Register) -> None:
    for output in filter(os.path.isfile, (folder / name for name in OUTPUTS)):
        if any(os.path.exists(each) and output.samefile(each) for each in table.files):
            raise InputError(
                f"{output}: is an input, which the results would replace. Move it out of the folder"
            )
