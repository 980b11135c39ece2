"""The commands `rare`, `sensitivity`, `sweep` and `target`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from mcdurability.cli import options

if TYPE_CHECKING:
    from mcdurability.core.notices import Notice
    from mcdurability.study.study import Study

FromNow = Annotated[
    bool,
    Option("--from-now", help="Change a load only after the hours served, and count from them."),
]


def _of_one_tube(study: str, backend: str | None) -> "Study":
    import dataclasses

    from mcdurability.study.reading import load_study
    from mcdurability.study.study import only_for_run

    read = load_study(study)
    read = dataclasses.replace(read, solver=read.solver.but(backend=backend))
    return dataclasses.replace(read, notices=[*read.notices, *only_for_run(read)])


def _read(study: str, seed: int | None, backend: str | None) -> tuple["Study", dict[str, Any]]:
    """The study, and the settings that every question takes from it."""
    read = _of_one_tube(study, backend)
    return read, {
        "seed": read.sampling.but(seed=seed).seed,
        "horizon": read.sampling.horizon,
        "solver": read.solver,
    }


def _in_service(read: "Study", from_now: bool) -> tuple[dict[str, Any], list["Notice"]]:
    """The settings for a part's service, and the notices. Release 0.1.0 left `survived` out of
    `rare` and `sensitivity`, so on its own it needs the option."""
    from mcdurability.core.notices import warning
    from mcdurability.estimates.updating.changes import require_service
    from mcdurability.estimates.updating.evidence import Evidence
    from mcdurability.inputs.calendar import NO_SERVICE

    if from_now:
        require_service(Evidence.of(read.model, read.inspections, read.report.survived))
    if from_now or read.inspections or read.report.calendar != NO_SERVICE:
        return {"survived": read.report.survived, "inspections": read.inspections}, read.notices
    text = "These figures are for a new part: report.survived is not applied without --from-now."
    unused = warning("unused-key", text, keys=["report.survived"])
    return {}, read.notices + ([unused] if read.report.survived else [])


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def rare(
    study: options.Study,
    time: Annotated[
        str | None, Option(metavar="T", help='Hours, a time such as "30 years", or a date.')
    ] = None,
    gamma: Annotated[
        float | None, Option(help="In place of --time: the life that this percentage survives.")
    ] = None,
    method: Annotated[str, Option(help="auto, monte-carlo, form, importance or subset.")] = "auto",
    cov: Annotated[
        float | None, Option(help="Stop at this coefficient of variation.  [default: 0.05]")
    ] = None,
    max_evaluations: Annotated[
        int | None, Option(metavar="N", help="Use at most this many solves.")
    ] = None,
    seed: options.Seed = None,
    json: options.Json = False,
    from_now: Annotated[
        bool, Option("--from-now", help="Allow for the hours survived, and count from them.")
    ] = False,
    backend: options.Backend = None,
) -> None:
    """Estimate a small failure probability, or the life that nearly all survive."""
    import mcdurability as mcd
    from mcdurability.cli.output import show_result, time_of

    read, settings = _read(study, seed, backend)
    settings |= {"calendar": read.report.calendar}
    settings |= _given(gamma=gamma, method=method, cov=cov, max_evaluations=max_evaluations)
    service, said = _in_service(read, from_now)
    settings |= service | {"confidence": read.report.confidence, "from_now": from_now}
    show_result(mcd.rare(read.model, time_of("--time", time), **settings), json, said, read.units)


def sensitivity(
    study: options.Study,
    samples: options.Samples = None,
    gamma: options.Gamma = 95,
    log: Annotated[bool, Option(help="Rank by the log life, not by the life.")] = True,
    derivatives: Annotated[bool, Option(help="Also find derivatives by every number.")] = True,
    seed: options.Seed = None,
    plot: options.Plot = None,
    json: options.Json = False,
    from_now: Annotated[bool, Option("--from-now", help="Allow for the hours survived.")] = False,
    output: Annotated[
        str, Option(metavar="NAME", help="In place of the life: a state such as creep_strain.")
    ] = "life",
    time: Annotated[
        str | None, Option(metavar="T", help="When that state is read: hours, years or a date.")
    ] = None,
    second_order: Annotated[
        bool, Option("--second-order", help="Also find the share of each pair of inputs.")
    ] = False,
    shapley: Annotated[
        bool, Option("--shapley", help="Also find Shapley effects, which part correlated inputs.")
    ] = False,
    backend: options.Backend = None,
) -> None:
    """Rank the inputs by their share of the scatter, and find the life's derivatives."""
    import mcdurability as mcd
    from mcdurability.cli.output import amount, save_plot, show_result, time_of

    read, settings = _read(study, seed, backend)
    settings |= _given(samples=amount("--samples", samples), gamma=gamma, derivatives=derivatives)
    service, said = _in_service(read, from_now)
    settings |= service | {"confidence": read.report.confidence}
    settings |= {"output": output, "second_order": second_order, "shapley": shapley}
    if time is not None:
        settings["time"] = read.report.calendar.hours_at(time_of("--time", time))
    result = mcd.sensitivity(read.model, log=log, **settings)
    show_result(result, json, said, read.units)
    save_plot(plot, result.plot)


def band(
    study: options.Study,
    unknown: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A random input that more data would settle. Repeat it."),
    ] = None,
    gamma: Annotated[
        float | None, Option(help="The percentage that survives, in place of the study's.")
    ] = None,
    confidence: Annotated[
        float, Option(help="The chance that the true gamma-life is no shorter.")
    ] = 0.95,
    samples: options.Samples = None,
    seed: options.Seed = None,
    plot: options.Plot = None,
    json: options.Json = False,
    backend: options.Backend = None,
) -> None:
    """Keep what is unknown apart from what varies, and give a gamma-life at a confidence."""
    import mcdurability as mcd
    from mcdurability.cli.output import amount, save_plot, show_result
    from mcdurability.study.model import exact_names

    read, settings = _read(study, seed, backend)
    settings |= _given(samples=amount("--samples", samples), confidence=confidence)
    settings["gamma"] = read.report.leading_gamma if gamma is None else gamma
    settings |= {"report": read.report, "inspections": read.inspections}
    result = mcd.confidence_band(read.model, exact_names(unknown or [], read.model), **settings)
    show_result(result, json, read.notices, read.units)
    save_plot(plot, result.plot)


def sweep(
    study: options.Study,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUES",
            help="load.outer_pressure=8:12:5 (from:to:count) or =8,9,12. Repeat it for a grid.",
        ),
    ] = None,
    samples: options.Samples = None,
    seed: options.Seed = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write sweep.csv and sweep.png here.")
    ] = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
    from_now: FromNow = False,
    backend: options.Backend = None,
) -> None:
    """Find the life over a grid of inputs, with the same random numbers at every point."""
    import mcdurability as mcd
    from mcdurability.cli.output import amount, save_plot, show
    from mcdurability.cli.progress import progress_shown
    from mcdurability.core.result import if_any
    from mcdurability.display.sweep import sweep_table
    from mcdurability.files.writing import as_csv, write_whole, writing
    from mcdurability.plausibility.material import material_note
    from mcdurability.results.sweep import SWEEP_SAMPLES, swept
    from mcdurability.runs.connection import connected
    from mcdurability.study.axes import read_grid

    read, count = _of_one_tube(study, backend), amount("--samples", samples)
    sampling = read.sampling.but(samples=SWEEP_SAMPLES if count is None else count, seed=seed)
    settings = sampling, read.solver, read.report, read.inspections, from_now
    grid = read_grid(vary or [], read)
    if out is not None:
        with writing(out):
            out.mkdir(parents=True, exist_ok=True)
    with connected(scheduler) as client, progress_shown():
        result, notices = swept(read.model, grid, *settings, client)
    whole = sweep_table(result, intervals=True)
    points = [dict(zip(whole.columns, row, strict=True)) for row in whole.rows]
    found: dict[str, Any] = {"points": points} | if_any(material=material_note(read.model, grid))
    if "survived" in result.attrs:
        found["given"] = {
            key: result.attrs[key] for key in ("survived", "readings", "counted_from")
        }
    show(found, [sweep_table(result, intervals=False)], json, read.notices + notices, read.units)
    if out is not None:
        write_whole(out / "sweep.csv", as_csv([whole.columns, *whole.rows]))
        save_plot(out / "sweep.png", lambda ax: mcd.plot_sweep(result, ax=ax))


def target(
    study: options.Study,
    input: Annotated[
        str, Option(metavar="NAME", help="The number to find, such as component.outer_radius.")
    ],
    life: Annotated[
        str, Option(metavar="T", help="The gamma-life wanted: hours, years or a date.")
    ],
    gamma: options.Gamma = 95,
    between: Annotated[tuple[float, float] | None, Option(help="Where to look.")] = None,
    samples: options.Samples = None,
    seed: options.Seed = None,
    json: options.Json = False,
    from_now: FromNow = False,
    backend: options.Backend = None,
) -> None:
    """Find the value of one input at which the gamma-life equals a target."""
    import mcdurability as mcd
    from mcdurability.cli.output import amount, show_result, time_of
    from mcdurability.study.model import exact_names

    read, settings = _read(study, seed, backend)
    settings |= _given(samples=amount("--samples", samples), gamma=gamma, between=between)
    settings |= {"confidence": read.report.confidence, "survived": read.report.survived}
    settings |= {"inspections": read.inspections, "from_now": from_now}
    settings |= {"calendar": read.report.calendar}
    (name,) = exact_names([input], read.model)
    show_result(
        mcd.target(read.model, name, time_of("--life", life), **settings),
        json,
        read.notices,
        read.units,
    )
