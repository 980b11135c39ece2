"""The files that hold a ranking: a table, a workbook, JSON and one page."""

import base64
import datetime
import os
import re
import warnings
from pathlib import Path
from typing import Any

import jinja2

from mcdurability.core.notices import texts_of_warnings
from mcdurability.core.result import remark
from mcdurability.display.axes import png
from mcdurability.display.register import MOST_PLOTTED
from mcdurability.files.writing import as_csv, as_json, as_xlsx, write_whole
from mcdurability.registers.ranking import Ranking
from mcdurability.report.file_names import short_names, shortened
from mcdurability.runs.folder import versions

TABLE_SUFFIXES = (".csv", ".xlsx")
OUTPUTS = _CSV, _WORKBOOK, _SUMMARY, _PAGE = (
    "register.csv",
    "register.xlsx",
    "summary.json",
    "report.html",
)
# In inches: the axis and the legend, and each location.
_PLOT_MARGIN, _PLOT_LINE = 1.2, 0.22
# Text that a number would show again as it is. "007" and "1.10" may be names.
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,9})(?:\.\d{0,4}[1-9])?")


def _as_number(cell: Any) -> Any:
    return float(cell) if isinstance(cell, str) and _PLAIN_NUMBER.fullmatch(cell) else cell


def write_table(ranking: Ranking, path: Path) -> None:
    titles, *rows = ranking._flat()
    if path.suffix.lower() == ".csv":
        write_whole(path, as_csv([titles, *rows]))
        return
    sheets = {
        "Register": [titles, *([_as_number(cell) for cell in row] for row in rows)],
        "Notes": [["Times are in hours"], *([text] for text in ranking._remarks())],
    }
    write_whole(path, as_xlsx(sheets))


def _plot(ranking: Ranking) -> str:
    height = _PLOT_MARGIN + _PLOT_LINE * min(len(ranking._ranked), MOST_PLOTTED)
    with warnings.catch_warnings():
        # A name may have letters that the plot's font lacks. The table beside it shows them.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        return base64.b64encode(png(ranking.plot, height)).decode()


def _page(ranking: Ranking, is_finished: bool) -> str:
    """A run that was interrupted must end at once, so it gets no plot."""
    loader = jinja2.PackageLoader("mcdurability", ".")
    environment = jinja2.Environment(loader=loader, autoescape=True)
    template = environment.get_template("registers/page.html")
    ranked, *unranked = ranking.tables()
    names = short_names({os.path.abspath(x) for x in ranking._register.files if os.path.isfile(x)})
    units = ranking._units
    page = template.render(
        title=ranking._register.title,
        rows=len(ranking._cases),
        warnings=texts_of_warnings(ranking.notices, units),
        assumptions=[x.text_in(units) for x in ranking.notices if x.kind == "assumption"],
        warnings_of=lambda case: texts_of_warnings(case.notices, units),
        cases=ranking._ranked,
        ranked=ranked._replace(title=""),
        unranked=unranked,
        explanations=[
            ranking.rule,
            *(remark(x, units) for x in ranking.notices if x.kind == "note"),
        ],
        plot=_plot(ranking) if is_finished and ranking._ranked else None,
        plotted=min(len(ranking._ranked), MOST_PLOTTED),
        versions=versions(),
        today=datetime.date.today(),
        files=sorted(names.values()),
    )
    return shortened(page, names)


def write_outputs(ranking: Ranking, folder: Path, is_finished: bool) -> None:
    write_whole(folder / _SUMMARY, as_json(ranking.to_dict()))
    write_whole(folder / _PAGE, _page(ranking, is_finished))
    for name in (_CSV, _WORKBOOK):
        write_table(ranking, folder / name)
