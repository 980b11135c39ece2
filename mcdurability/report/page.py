"""report.html: one page with everything in it."""

import base64
import contextlib
import datetime
from collections.abc import Iterable
from typing import Any

import jinja2

from mcdurability.analytic.choice import analytic_life
from mcdurability.analytic.result import AbstractAnalytic
from mcdurability.core.errors import InputError
from mcdurability.display.axes import png
from mcdurability.display.summary import method_tables, result_tables
from mcdurability.estimates.distribution import LifeDistribution
from mcdurability.estimates.run_warnings import is_contradicted
from mcdurability.inputs.space import has_doubt
from mcdurability.report import plots
from mcdurability.report.assumptions import assumptions
from mcdurability.report.file_names import short_names, shortened
from mcdurability.report.findings import Findings
from mcdurability.report.hand_check import HandCheck, hand_check
from mcdurability.report.inputs import inputs_table
from mcdurability.report.operating_record import rows_table
from mcdurability.report.scatter_shares import drivers
from mcdurability.runs.folder import versions
from mcdurability.study.study import Study

# In inches. Two stand side by side on A4, where their lettering is then about 7 points.
_WIDTH, _HEIGHT = 5.0, 3.3


def _drawn(each: Iterable[plots.Plot]) -> list[dict[str, str]]:
    return [
        {"caption": caption, "image": base64.b64encode(png(draw, _HEIGHT, _WIDTH)).decode()}
        for caption, draw in each
    ]


def _analytic(study: Study) -> AbstractAnalytic | None:
    if not (study.report.survived or study.inspections or has_doubt(study.model)):
        with contextlib.suppress(InputError):
            return analytic_life(study.model, solver=study.solver)
    return None


def _hand_check(study: Study, lives: LifeDistribution) -> HandCheck | None:
    with contextlib.suppress(InputError):
        return hand_check(study.model, lives.nominal_life, study.solver, study.sampling.horizon)
    return None


def _of_a_finished_run(
    study: Study, lives: LifeDistribution, summary: dict[str, Any]
) -> dict[str, Any]:
    analytic, ranked = _analytic(study), drivers(lives)
    sections = {
        "decision": plots.of_decision(lives, summary),
        "drivers": [*plots.of_drivers(ranked), *plots.of_rupture(study, lives)],
        "records": plots.of_records(study, lives.report.survived),
        "distribution": plots.of_distribution(lives, analytic),
        "failure": plots.of_failure(study, lives),
        "convergence": plots.of_convergence(lives),
    }
    return {
        "analytic": analytic and analytic._tables()[0],
        "hand_check": _hand_check(study, lives),
        "drivers": ranked,
        "rows": rows_table(study.model, study._units),
        "plots": {section: _drawn(each) for section, each in sections.items()},
    }


def page(
    study: Study, lives: LifeDistribution, summary: dict[str, Any], toml: str, is_finished: bool
) -> str:
    """A run that was interrupted must end at once, so it gets no plots and no more solves."""
    now = lives.report.survived
    names, inputs = short_names(study.files), inputs_table(study)
    rows = [[shortened(cell, names) for cell in row] for row in inputs.rows]
    loader = jinja2.PackageLoader("mcdurability", ".")
    template = jinja2.Environment(loader=loader, autoescape=True).get_template("report/page.html")
    return template.render(
        _of_a_finished_run(study, lives, summary) if is_finished else {"plots": {}},
        summary=summary,
        findings=Findings(summary, is_contradicted(now, lives.prior._empirical.failed_by(now))),
        today=datetime.date.today(),
        assumptions=list(assumptions(study, summary)),
        warnings=[shortened(text, names) for text in summary["warnings"]],
        results=result_tables(summary, study._units),
        method=method_tables(summary),
        inputs=inputs._replace(rows=rows),
        toml=shortened(toml, names),
        files={names[path]: digest for path, digest in study.files.items()},
        versions=versions(),
    )
