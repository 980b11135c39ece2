"""report.html: one page with everything in it."""

import base64
import contextlib
import datetime
from collections.abc import Iterable
from typing import Any

import jinja2

from mcdurability.analytic.choice import analytic_life
from mcdurability.analytic.result import AbstractAnalytic
from mcdurability.assessment.assessment import Assessment
from mcdurability.assessment.figures.bank import BankFailures
from mcdurability.assessment.input_names import in_words
from mcdurability.core.errors import InputError
from mcdurability.display.axes import png
from mcdurability.estimates.run import Run
from mcdurability.inputs.space import descriptions, has_doubt
from mcdurability.report import plots
from mcdurability.report.assumptions import assumptions
from mcdurability.report.cycle_plots import of_cycles
from mcdurability.report.file_names import short_names, shortened
from mcdurability.report.hand_check import HandCheck, hand_check
from mcdurability.report.inputs import inputs_table
from mcdurability.report.operating_record import rows_table
from mcdurability.report.scatter_shares import drivers
from mcdurability.runs.folder import versions
from mcdurability.study.study import Study, as_run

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


def _hand_check(study: Study, run: Run) -> HandCheck | None:
    with contextlib.suppress(InputError):
        return hand_check(
            study.model, run.record.nominal_life, study.solver, study.sampling.horizon
        )
    return None


def _of_a_finished_run(
    study: Study, run: Run, first: Run, assessment: Assessment
) -> dict[str, Any]:
    analytic, ranked = _analytic(study), drivers(run)
    described = descriptions(study.model)
    sections = {
        "decision": [
            *plots.of_bank(assessment.figure(BankFailures)),
            *plots.of_decision(run, first),
        ],
        "drivers": [*plots.of_drivers(ranked, described), *plots.of_rupture(study, run)],
        "records": plots.of_records(study, run),
        "cycles": of_cycles(study, run),
        "distribution": plots.of_distribution(run, analytic),
        "failure": plots.of_failure(study, run),
        "convergence": plots.of_convergence(run),
    }
    if assessment.withheld:
        # The others would draw the very numbers that are withheld.
        sections, ranked = {"records": sections["records"]}, None
    return {
        "analytic": analytic and analytic.tables()[0],
        "hand_check": _hand_check(study, run),
        "minor": [in_words(name, described) for name in ranked.minor] if ranked else [],
        "unranked": [in_words(name, described) for name in ranked.unranked] if ranked else [],
        "rows": rows_table(study.model, study.units),
        "plots": {section: _drawn(each) for section, each in sections.items()},
    }


def page(
    study: Study, run: Run, assessment: Assessment, is_finished: bool, first: Run | None = None
) -> str:
    """`first` is the run of a bank's first failure.

    One that was interrupted must end at once, so it gets no plots and no more solves.
    """
    first = first or run
    names, inputs = short_names(study.files), inputs_table(study)

    def texts(kind: str) -> list[str]:
        chosen = (notice for notice in assessment.notices if notice.kind == kind)
        return [shortened(notice.text_in(study.units), names) for notice in chosen]

    rows = [[shortened(cell, names) for cell in row] for row in inputs.rows]
    loader = jinja2.PackageLoader("mcdurability", ".")
    template = jinja2.Environment(loader=loader, autoescape=True).get_template("report/page.html")
    return template.render(
        _of_a_finished_run(study, run, first, assessment) if is_finished else {"plots": {}},
        title=study.title,
        of_one_tube=" of one tube alone" if first is not run else "",
        record=run.record,
        findings=assessment.findings,
        today=datetime.date.today(),
        assumptions=list(assumptions(study, run, assessment)),
        warnings=texts("warning"),
        notes=texts("note"),
        results=assessment.result_tables(study.units),
        method=assessment.method_tables(study.units),
        inputs=inputs._replace(rows=rows),
        toml=shortened(as_run(study, run.sampling), names),
        files={names[path]: digest for path, digest in study.files.items()},
        versions=versions(),
    )
