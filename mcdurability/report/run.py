"""A study's run, with its summary and, in a run folder, its report."""

from pathlib import Path
from typing import Any

from mcdurability.core.activity import announce
from mcdurability.estimates.bank import Bank
from mcdurability.estimates.distribution import LifeDistribution
from mcdurability.estimates.simulation import Interrupted, Job
from mcdurability.files.writing import as_json, write_whole
from mcdurability.runs.folder import claimed
from mcdurability.study.study import Study


def summary_of(study: Study, lives: LifeDistribution, finished: bool = True) -> dict[str, Any]:
    summary: dict[str, Any] = {"title": study.title} | lives.to_dict()
    summary["warnings"] = study.warnings + summary["warnings"]
    if study.bank is not None and finished:
        summary["bank"] = Bank(
            study.model, lives, study.bank, shared=study.shared, solver=study.solver
        ).to_dict()
        # A bank repeats what its lives say of the material and of their plausibility.
        summary["bank"].pop("material", None)
        said = summary["warnings"]
        said += [text for text in summary["bank"].pop("warnings") if text not in said]
    return summary


def run_study(study: Study, job: Job, out: Path | None, client: Any) -> tuple[dict[str, Any], bool]:
    """The summary, and whether the run finished. Ctrl-C gives the summary of what is solved."""
    with claimed(out) as folder:
        try:
            lives, finished = job.run(folder, client, None), True
        except Interrupted as stop:
            lives, finished = stop.partial, False
        summary = summary_of(study, lives, finished)
        if out is not None:
            from mcdurability.report.page import page

            announce("Writing the report")
            text = study._as_run(lives.sampling)
            write_whole(out / "summary.json", as_json(summary))
            write_whole(out / "study.toml", text)
            write_whole(out / "report.html", page(study, lives, summary, text, finished))
    return summary, finished
