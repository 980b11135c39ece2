"""What commands print: results on standard output, and all else on standard error."""

import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from mcdurability.core.errors import located
from mcdurability.core.notices import Notice, in_json
from mcdurability.core.result import AbstractResult, remark
from mcdurability.core.table import Table
from mcdurability.core.units import SI
from mcdurability.display.axes import png, side_by_side
from mcdurability.files.quantities.quantity import quantity
from mcdurability.files.writing import as_json, write_whole


def show(
    document: dict[str, Any],
    parts: Iterable[Table | str],
    json: bool,
    notices: Sequence[Notice] = (),
    units: str = SI,
    is_csv: bool = False,
) -> None:
    """Notes follow the parts, unless they would spoil a CSV file that the output is saved as."""
    notes = [remark(notice, units) for notice in notices if notice.kind != "warning"]
    warnings = [remark(notice, units) for notice in notices if notice.kind == "warning"]
    if json:
        text, notes = as_json(document | in_json(notices)).rstrip(), []
    else:
        texts = [part.rstrip("\n") if isinstance(part, str) else part.text() for part in parts]
        text = "\n\n".join(texts if is_csv else texts + notes)
    print(text, flush=True)
    for line in notes + warnings if is_csv else warnings:
        print(line, file=sys.stderr)


def show_result(
    result: AbstractResult, json: bool, said: Iterable[Notice] = (), units: str = SI
) -> None:
    """`said` has the notices of the study that it answers."""
    show(result.to_dict(), result.tables(), json, [*said, *result.notices], units)


def save_plot(path: Path | None, *draws: Callable[[Any], Any]) -> None:
    if path is not None:
        write_whole(path, png(draws[0]) if len(draws) == 1 else side_by_side(draws))


def amount(flag: str, text: str | None, unit: str = "") -> Any:
    """A flag's number, which may carry a unit."""
    with located(flag):
        return None if text is None else quantity(text, unit)


def time_of(flag: str, text: str | None) -> Any:
    from mcdurability.inputs.calendar import read_time

    with located(flag):
        return None if text is None else read_time(text)
