"""The commands `fit`, `forecast` and `template`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mcdurability.cli import options


def fit(
    tests: Annotated[
        str,
        Argument(help="A table of rupture tests, strengths or creep curves; a folder of curves."),
    ],
    law: Annotated[str, Option(help="larson-miller or power-law.")] = "larson-miller",
    degree: Annotated[
        int | None, Option(help="Of the Larson-Miller polynomial: 1 to 3.  [default: 2]")
    ] = None,
    pool: Annotated[
        bool, Option("--pool", help="One level for all heats, not one for each.")
    ] = False,
    constant: Annotated[float | None, Option(help="Fix the Larson-Miller constant C.")] = None,
    rates: Annotated[
        Path | None, Option(metavar="FILE", help="A table of creep rates, apart from the tests.")
    ] = None,
    scatter: Annotated[
        float | None, Option(help="Standard deviation of log10 life, in place of the fitted one.")
    ] = None,
    monkman_grant: Annotated[
        float | None, Option(metavar="M", help="For tests with no creep rates.  [default: 0.06]")
    ] = None,
    stress_exponent: Annotated[
        float | None, Option(help="For tests that are all at one stress.  [default: 5]")
    ] = None,
    temperature: Annotated[
        str | None, Option(metavar="T", help="Compare the extrapolations at this temperature.")
    ] = None,
    youngs_modulus: Annotated[str, Option(metavar="E", help="For the material table.")] = "1.6e5",
    poissons_ratio: Annotated[float, Option(help="For the material table.")] = 0.3,
    out: Annotated[Path | None, options.output_file(".toml", "Write the [material] table.")] = None,
    plot: options.Plot = None,
    column: options.Column = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    rates_column: Annotated[
        list[str] | None, Option(metavar="ROLE=TITLE", help="As --column, for --rates.")
    ] = None,
    rates_sheet: Annotated[str | None, Option(help="As --sheet, for --rates.")] = None,
    json: options.Json = False,
    kind: Annotated[
        str | None, Option(help="curves or ruptures, for a table that could be either.")
    ] = None,
) -> None:
    """Fit material constants, and their scatter, to rupture tests or to creep curves."""
    import mcdurability as mcd
    from mcdurability.cli.output import amount, save_plot, show
    from mcdurability.cli.replacing import require_material_or_nothing
    from mcdurability.examples import locate
    from mcdurability.files.writing import write_whole
    from mcdurability.fitting.reading import naming_options_of_rates

    require_material_or_nothing("--out", out)
    with naming_options_of_rates():
        rates_columns = options.chosen_columns(rates_column)
    result = mcd.fit(
        locate(tests, ".csv"),
        law,
        degree=degree,
        pool=pool,
        constant=constant,
        youngs_modulus=amount("--youngs-modulus", youngs_modulus, "MPa"),
        poissons_ratio=poissons_ratio,
        format=mcd.TableFormat(encoding=encoding, decimal=decimal, sheet=sheet),
        columns=options.chosen_columns(column),
        rates=rates,
        rates_format=mcd.TableFormat(encoding=encoding, decimal=decimal, sheet=rates_sheet),
        rates_columns=rates_columns,
        scatter=scatter,
        monkman_grant=monkman_grant,
        stress_exponent=stress_exponent,
        temperature=None if temperature is None else amount("--temperature", temperature, "degC"),
        kind=kind,
    )
    if out is not None:
        write_whole(out, result.to_toml())
    save_plot(plot, *result.panels)
    show(result.to_dict(), [*result.tables(), result.to_toml()], json, result.notices)


def forecast(
    inspections: Annotated[str, Argument(help="A table of inspections of bends, or an example.")],
    interval: Annotated[
        str, Option(metavar="T", help="From a bend's last inspection to the overhaul.")
    ] = "4 years",
    limit: Annotated[float, Option(help="The limit on strain, in percent.")] = 0.8,
    gamma: options.Gamma = 95,
    allowed: Annotated[float, Option(help="The probability of grade 5 that ends a life.")] = 0.05,
    rate: Annotated[str, Option(help="The rate that grades follow: mean or gamma.")] = "mean",
    pool: Annotated[bool, Option(help="Pool groups that do not differ significantly.")] = True,
    fit_grades: Annotated[
        bool, Option("--fit-grades", help="Fit the grade laws to these records.")
    ] = False,
    strain_unit: Annotated[str | None, Option(help="percent or fraction.")] = None,
    out: Annotated[Path | None, options.output_file(".csv", "Write one row for each bend.")] = None,
    plot: options.Plot = None,
    column: options.Column = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    sheet: options.Sheet = None,
    json: options.Json = False,
) -> None:
    """Forecast the strain, residual life and microdamage of bends, worst first."""
    import mcdurability as mcd
    from mcdurability.cli.output import amount, save_plot, show_result
    from mcdurability.cli.replacing import require_no_input
    from mcdurability.examples import locate
    from mcdurability.files.writing import as_csv, write_whole

    path = locate(inspections, ".csv")
    require_no_input("--out", out, [path], "the inspections")
    result = mcd.forecast(
        path,
        interval=amount("--interval", interval, "h"),
        limit=limit,
        gamma=gamma,
        allowed=allowed,
        rate=rate,
        pool=pool,
        fit_grades=fit_grades,
        strain_unit=strain_unit,
        format=mcd.TableFormat(
            encoding=encoding, decimal=decimal, date_order=date_order, sheet=sheet
        ),
        columns=options.chosen_columns(column),
    )
    if out is not None:
        frame = result.to_pandas()
        write_whole(out, as_csv([list(frame), *frame.to_numpy().tolist()]))
    save_plot(plot, result.plot)
    show_result(result, json)


def template(
    study: options.Study,
    workbook: Annotated[Path, Argument(help="The .xlsx file to write.")],
    json: options.Json = False,
) -> None:
    """Write a workbook to start a register from, with the study's inputs as its columns."""
    from mcdurability.cli.output import show
    from mcdurability.registers.template import write_template

    columns = write_template(study, workbook)
    text = (
        f"Wrote {workbook}. Replace its example with one row for each location, and then run:\n"
        f"mcdurability run {study} --cases {workbook}"
    )
    show({"file": str(workbook), "columns": columns}, [text], json)
