"""The arguments that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Study = Annotated[str, Argument(help="A study file, or the name of an example.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document.")]
Samples = Annotated[str | None, Option(metavar="N", help="Number of samples, such as 1e6.")]
Seed = Annotated[int | None, Option(help="Seed, in place of the study's.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Work on this Dask scheduler.")]
Gamma = Annotated[float, Option(help="The percentage that survives.")]
Plot = Annotated[Path | None, Option(metavar="FILE.png", help="Write a plot.")]

Encoding = Annotated[str | None, Option(help="The table's encoding, such as cp1251.")]
Decimal = Annotated[str | None, Option(help='The table\'s decimal mark: "." or ",".')]
DateOrder = Annotated[str | None, Option(help="day-first or month-first.")]
Sheet = Annotated[str | None, Option(help="The sheet of an Excel workbook.")]
