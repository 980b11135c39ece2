"""The arguments that commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, CallbackParam, Option

from mcdurability.core.errors import InputError


def output_file(suffix: str, help: str) -> Any:
    """Its name is checked before any work, so a slip neither wastes a run nor replaces a study."""

    def check(param: CallbackParam, path: Path | None) -> Path | None:
        if path is not None and path.suffix.lower() != suffix:
            raise InputError(f"--{param.name}: {path} must end in {suffix}")
        return path

    return Option(metavar=f"FILE{suffix}", help=help, callback=check)


Study = Annotated[str, Argument(help="A study file, or the name of an example.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document.")]
Samples = Annotated[str | None, Option(metavar="N", help="Number of samples, such as 1e6.")]
Seed = Annotated[int | None, Option(help="Seed, in place of the study's.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Work on this Dask scheduler.")]
Backend = Annotated[str | None, Option(help="auto, native, xla, cuda or opencl.")]
Gamma = Annotated[float, Option(help="The percentage that survives.")]
Plot = Annotated[Path | None, output_file(".png", "Write a plot.")]

Encoding = Annotated[str | None, Option(help="The table's encoding, such as cp1251.")]
Decimal = Annotated[str | None, Option(help='The table\'s decimal mark: "." or ",".')]
DateOrder = Annotated[str | None, Option(help="day-first, month-first or year-first.")]
Sheet = Annotated[str | None, Option(help="The sheet of a workbook.")]
Column = Annotated[
    list[str] | None,
    Option(metavar="ROLE=TITLE", help="A column whose title is not recognised. May be repeated."),
]


def chosen_columns(texts: list[str] | None) -> dict[str, str]:
    chosen = {}
    for text in texts or ():
        role, equals, title = text.partition("=")
        role = role.strip().lower().replace("-", "_")
        if not equals or role in chosen:
            raise InputError(f"--column {text}: give each role once, as ROLE=TITLE")
        chosen[role] = title.strip()
    return chosen
