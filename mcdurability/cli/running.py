"""The commands `run` and `life`."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from mcdurability.cli import options

INTERRUPTED = 130

Route = Annotated[str | None, Option(help="tuned or plain.")]
Units = Annotated[str | None, Option(help="si, or us for in, psi, ksi and °F. Not for JSON.")]
Tolerance = Annotated[float | None, Option(help="Relative error allowed in each life.")]


def _chosen_units(flag: str | None) -> str | None:
    from mcdurability.core.units import SYSTEMS
    from mcdurability.study.document import word

    return None if flag is None else word(flag, SYSTEMS, "--units")


def run(
    study: options.Study,
    samples: options.Samples = None,
    seed: options.Seed = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write, resume or extend this run folder.")
    ] = None,
    chunk_size: Annotated[
        int | None, Option(metavar="N", help="Samples in each task and each part.")
    ] = None,
    scheduler: options.Scheduler = None,
    design: Annotated[str | None, Option(help="random, latin-hypercube or sobol.")] = None,
    precision: Annotated[
        float | None, Option(help="Stop when each gamma-life is known to this share.")
    ] = None,
    tolerance: Tolerance = None,
    route: Route = None,
    arithmetic: Annotated[str | None, Option(help="auto, double or single.")] = None,
    json: options.Json = False,
    cases: Annotated[
        Path | None, Option(metavar="FILE", help="Sample each row of this table, and rank them.")
    ] = None,
    table: Annotated[
        Path | None, Option(metavar="FILE", help="Write the ranking, as .csv or .xlsx.")
    ] = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    units: Units = None,
    backend: options.Backend = None,
) -> None:
    """Sample a study and print the distribution of its life, or rank a table of cases by risk."""
    import dataclasses

    from mcdurability.assessed_study import run_study
    from mcdurability.cli.output import amount, show
    from mcdurability.cli.progress import progress_shown
    from mcdurability.core.errors import InputError
    from mcdurability.core.table import shown
    from mcdurability.files.tables.format import TableFormat
    from mcdurability.registers.folder import require_no_register
    from mcdurability.runs.connection import connected
    from mcdurability.study.reading import load_study
    from mcdurability.study.study import job_of

    form = TableFormat(encoding=encoding, decimal=decimal, sheet=sheet)
    count, units = amount("--samples", samples), _chosen_units(units)
    if cases is not None:
        from mcdurability.cli.ranking import rank_cases
        from mcdurability.registers.solving import Settings

        of_the_solver = tolerance, route, arithmetic, backend
        asked = Settings(count, seed, design, precision, chunk_size, *of_the_solver)
        if not rank_cases(study, cases, form, asked, out, table, scheduler, json, units):
            raise typer.Exit(INTERRUPTED)
        return
    if table is not None or form != TableFormat():
        raise InputError(
            "--table, --encoding, --decimal and --sheet go with --cases, which is not given"
        )
    require_no_register(out)
    read = load_study(study)
    solver = read.solver.but(
        tolerance=tolerance, route=route, arithmetic=arithmetic, backend=backend
    )
    read = dataclasses.replace(read, solver=solver, units=units or read.units)
    job = job_of(read, count, seed, design, precision, chunk_size)
    with connected(scheduler) as client, progress_shown():
        try:
            found = run_study(read, job, out, client)
        except KeyboardInterrupt:
            print("Stopped before there was a result to show.", file=sys.stderr)
            raise
    show(found.to_dict(), [shown(read.title), *found.tables()], json, found.notices, read.units)
    if not found.is_finished:
        raise typer.Exit(INTERRUPTED)


def life(
    study: options.Study,
    cases: Annotated[
        Path | None, Option(metavar="FILE", help="A table whose dotted columns override the study.")
    ] = None,
    trajectory: Annotated[
        Path | None, options.output_file(".csv", "Write stress, strain and damage in time.")
    ] = None,
    tolerance: Tolerance = None,
    route: Route = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    json: options.Json = False,
    units: Units = None,
    fields: Annotated[
        Path | None, options.output_file(".vtu", "Write stress and damage over a mesh.")
    ] = None,
) -> None:
    """Solve once with every input at its median, or once for each case."""
    import dataclasses

    from mcdurability.cli.output import show
    from mcdurability.cli.progress import progress_shown
    from mcdurability.cli.replacing import require_no_input
    from mcdurability.core.errors import InputError
    from mcdurability.core.notices import warning
    from mcdurability.core.result import if_any
    from mcdurability.files.tables.format import TableFormat
    from mcdurability.files.writing import as_csv, write_whole
    from mcdurability.planning.time_line import guesses_in
    from mcdurability.planning.trajectory import trajectory as states_of
    from mcdurability.results.solution import solve
    from mcdurability.study.case_lives import solve_cases
    from mcdurability.study.cases import locate_cases, read_base
    from mcdurability.study.document import overridden
    from mcdurability.study.reading import load_study

    read = load_study(study) if cases is None else read_base(study).study
    units = _chosen_units(units) or read.units
    form = TableFormat(encoding=encoding, decimal=decimal, sheet=sheet)
    solver, horizon = read.solver.but(tolerance=tolerance, route=route), read.sampling.horizon
    for option, path in (("--trajectory", trajectory), ("--fields", fields)):
        if cases is not None and path is not None:
            raise InputError(f"{option}: is for one solve, so it cannot go with --cases")
        require_no_input(option, path, read.files, "the study's history, mesh or measurements")
    if cases is None and form != TableFormat():
        raise InputError("--encoding, --decimal and --sheet describe --cases, which is not given")
    if cases is not None:
        document = overridden(
            read.source.document,
            {"solver.tolerance": solver.tolerance, "solver.route": solver.route},
        )
        base = dataclasses.replace(read, source=read.source._replace(document=document))
        with progress_shown():
            table = solve_cases(base, locate_cases(cases), form)
        records = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
        found = {"cases": records} | if_any(material=table.material)
        text = as_csv([table.columns, *table.rows])
        show(found, [text], json, read.notices + table.notices, units, is_csv=True)
        return
    with progress_shown():
        if trajectory is not None:
            frame = states_of(read.model, solver=solver, horizon=horizon).to_dataframe()
            write_whole(trajectory, frame.to_csv())
        if fields is not None:
            from mcdurability.results.mesh_fields import mesh_fields, write_vtu

            write_vtu(fields, mesh_fields(read.model, solver=solver))
        solved = solve(read.model, solver=solver, horizon=horizon)
    solved, said = dataclasses.replace(solved, _calendar=read.report.calendar), list(read.notices)
    said += guesses_in(read.model, read.report.survived)
    if read.inspections:
        text = "This is the median part before any inspection. `run` allows for the readings."
        said.append(warning("unused-key", text, keys=["inspection"]))
    show(solved.to_dict(), solved.tables(units), json, [*said, *solved.notices], units)
