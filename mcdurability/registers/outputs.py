"""The files that hold a ranking: a table, a workbook, JSON and one page."""

import base64
import datetime
import functools
import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from mcdurability.core.notices import texts_of_warnings
from mcdurability.core.result import remark
from mcdurability.display.axes import png
from mcdurability.display.counts import plot_counts
from mcdurability.display.register import MOST_PLOTTED
from mcdurability.files.writing import as_csv, as_json, as_xlsx, write_whole
from mcdurability.registers.ranking import Ranking
from mcdurability.registers.review import Review, Reviewer
from mcdurability.registers.total import Total
from mcdurability.report.file_names import short_names, shortened
from mcdurability.report.inputs import inputs_table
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
_COUNTS_HEIGHT = 3.0
# Text that a number would show again as it is. "007" and "1.10" may be names.
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,9})(?:\.\d{0,4}[1-9])?")


def _as_number(cell: Any) -> Any:
    return float(cell) if isinstance(cell, str) and _PLAIN_NUMBER.fullmatch(cell) else cell


def write_table(ranking: Ranking, path: Path) -> None:
    titles, *rows = ranking._flat()
    if path.suffix.lower() == ".csv":
        write_whole(path, as_csv([titles, *rows]))
        return
    whole, units = ranking._whole, ranking._units
    tables = whole.sheets() | {"Study": inputs_table(ranking._register.base)}
    remarks = sorted(ranking._notices_by_name, key=lambda notice: notice.kind == "warning")
    sheets: dict[str, Sequence[Sequence[Any]]] = {
        "Register": [titles, *([_as_number(cell) for cell in row] for row in rows)],
        "Notes": [["Times are in hours"], [ranking.rule], *([remark(x, units)] for x in remarks)],
        "Review": [Review._fields, *_reviews(ranking)],
    }
    sheets |= {name: [x.columns, *x.rows] for name, x in tables.items()}
    write_whole(path, as_xlsx(sheets))


def _reviews(ranking: Ranking) -> list[Review]:
    reviewer = Reviewer(ranking._ranked, ranking._register.titles, ranking._units)
    return list(map(reviewer.of, ranking._ranked))


def _plot(ranking: Ranking) -> str:
    height = _PLOT_MARGIN + _PLOT_LINE * min(len(ranking._ranked), MOST_PLOTTED)
    with warnings.catch_warnings():
        # A name may have letters that the plot's font lacks. The table beside it shows them.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        return base64.b64encode(png(ranking.plot, height)).decode()


def _counts(total: Total) -> str:
    draw = functools.partial(plot_counts, total.spans)
    return base64.b64encode(png(draw, _COUNTS_HEIGHT)).decode()


def _page(ranking: Ranking, is_finished: bool) -> str:
    """A run that was interrupted must end at once, so it gets no plot."""
    loader = jinja2.PackageLoader("mcdurability", ".")
    environment = jinja2.Environment(loader=loader, autoescape=True)
    template = environment.get_template("registers/page.html")
    whole, notices = ranking._whole, ranking._notices_by_name
    names = short_names({os.path.abspath(x) for x in ranking._register.files if os.path.isfile(x)})
    units = ranking._units
    page = template.render(
        title=ranking._register.title,
        rows=len(ranking._cases),
        warnings=texts_of_warnings(notices, units),
        assumptions=[x.text_in(units) for x in notices if x.kind == "assumption"],
        warnings_of=lambda case: texts_of_warnings(case.notices, units),
        cases=ranking._ranked,
        reviews=_reviews(ranking),
        flagged=[case.label for case in ranking._ranked if case.is_flagged],
        ranked=ranking._ranked_table()._replace(title=""),
        unranked=ranking._unranked_tables(),
        total=whole.total,
        decision=whole.decision and whole.decision.finding(),
        of_the_whole=[*whole.tables(), *ranking._failed_tables()],
        counts=_counts(whole.total) if is_finished and whole.total else None,
        inputs=inputs_table(ranking._register.base),
        explanations=[
            ranking.rule,
            *(remark(x, units) for x in notices if x.kind == "note"),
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
