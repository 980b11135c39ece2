"""The command `steels`."""

from typing import Annotated

import typer

from mcdurability.cli import options


def steels(
    name: Annotated[str | None, typer.Argument(help="The steel to print, such as P91.")] = None,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """List the steels of the library, or print one as a [material] table."""
    import dataclasses

    from mcdurability.cli.output import save_plot, show
    from mcdurability.display.strength_plots import plot_strengths
    from mcdurability.steels import description
    from mcdurability.steels.grade import CAVEAT, steel_grades
    from mcdurability.steels.names import find_grade

    if name is None:
        grades = list(steel_grades().values())
        curves, x = description.strengths(grades), ("Temperature, °C", "linear")
        title = f"Median rupture strength for {description.DESIGN_HOURS:,.0f} h"
        document: dict[str, object] = {"steels": [dataclasses.asdict(each) for each in grades]}
        advice = 'In a study, write grade = "P91" under [material].'
        parts = [description.overview(grades).text(), f"{CAVEAT} {advice}"]
    else:
        grade = find_grade(name)
        curves, x = description.isotherms(grade), ("Median life, h", "log")
        title = f"Rupture strength of {grade.name}"
        parts = [description.material_table(grade)]
        document = dataclasses.asdict(grade) | {"text": parts[0]}
    save_plot(plot, lambda ax: plot_strengths(ax, curves, f"{title}\n{CAVEAT}", *x))
    show(document | {"note": CAVEAT}, parts, json)
