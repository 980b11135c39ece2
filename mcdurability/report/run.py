"""A study's run, with its summary and, in a run folder, its report."""

import contextlib
import dataclasses
from pathlib import Path
from typing import Any

import tomli_w

from mcdurability.estimates.bank import Bank
from mcdurability.estimates.simulation import Interrupted, Job, Progress
from mcdurability.files.writing import as_json, write_whole
from mcdurability.sampling.folder import RunFolder
from mcdurability.sampling.settings import Sampling
from mcdurability.study.study import Study


def _as_run(study: Study, sampling: Sampling) -> str:
    """The study file, with the settings that were used."""
    solver = {k: x for k, x in dataclasses.asdict(study.solver).items() if x is not None}
    return tomli_w.dumps(
        study.document | {"sampling": dataclasses.asdict(sampling), "solver": solver}
    )


def run_study(
    study: Study,
    out: Path | None,
    precision: float | None,
    chunk_size: int | None,
    client: Any,
    progress: Progress | None,
) -> tuple[dict[str, Any], bool]:
    """The summary, and whether the run finished. Ctrl-C gives the summary of what is solved."""
    stored = {"toml": _as_run(study, study.sampling), "files": study.files}
    job = Job(
        study.model, study.sampling, study.solver, study.report, precision, chunk_size, stored
    )
    with contextlib.nullcontext() if out is None else RunFolder(out).claimed() as folder:
        try:
            lives, finished = job.run(folder, client, progress), True
        except Interrupted as stop:
            lives, finished = stop.partial, False
        summary: dict[str, Any] = {"title": study.title} | lives.to_dict()
        summary["warnings"] = study.warnings + summary["warnings"]
        if study.bank is not None and finished:
            summary["bank"] = Bank(
                study.model, lives, study.bank, study.shared, study.solver
            ).to_dict()
            summary["warnings"] += summary["bank"].pop("warnings")
        if out is not None:
            from mcdurability.report.page import page

            text = _as_run(study, lives.sampling)
            write_whole(out / "summary.json", as_json(summary))
            write_whole(out / "study.toml", text)
            write_whole(out / "report.html", page(study, lives, summary, text, may_solve=finished))
    return summary, finished
