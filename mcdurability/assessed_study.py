"""A study's run and its assessment, which is all that the command `run` shows."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mcdurability.assessment import assessment
from mcdurability.assessment.assessment import Assessment
from mcdurability.assessment.figure import Finding
from mcdurability.assessment.figures.outage import OutageDecision
from mcdurability.assessment.fleet import assess_member, precision_notices, settled_prospects
from mcdurability.core.activity import announce
from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice, warning
from mcdurability.core.result import AbstractResult
from mcdurability.core.table import Table
from mcdurability.core.units import SYSTEMS
from mcdurability.estimates.bank import sampled_bank
from mcdurability.estimates.run import Run
from mcdurability.estimates.simulation import Job, Progress, Unfinished
from mcdurability.files.writing import as_json, write_whole
from mcdurability.results.distribution import LifeDistribution
from mcdurability.results.simulation import Interrupted
from mcdurability.runs.folder import claimed
from mcdurability.study.document import word
from mcdurability.study.reading import load_study
from mcdurability.study.study import Study, as_run, job_of, member_of, with_released_grades

if TYPE_CHECKING:
    from distributed import Client

_NO_DECISION = warning(
    "outage",
    "There is no decision for the outage, since the risk until the next one is not known or not "
    "settled. The other warnings say why.",
    keys=["outage"],
)


@dataclasses.dataclass(frozen=True, repr=False)
class AssessedStudy(AbstractResult):
    """What `mcdurability run` prints and writes. `lives` answers any further question."""

    study: Study
    _run: Run
    _assessment: Assessment
    # False for the `partial` of an interrupted run.
    is_finished: bool = True
    # The run of a bank's first failure.
    _first: Run | None = None

    @property
    def lives(self) -> LifeDistribution:
        return LifeDistribution(self._run)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The boxes at the top of the report, each with a `topic`, a `headline` and a `detail`."""
        return self._assessment.findings

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self._assessment.notices

    @property
    def unsettled(self) -> tuple[str, ...]:
        """The names of the figures that have no verdict."""
        return self._assessment.unsettled

    @property
    def withheld(self) -> tuple[str, ...]:
        """The names of those that also lack some of their numbers."""
        return self._assessment.withheld

    def to_dict(self) -> dict[str, Any]:
        return {"title": self.study.title} | self._assessment.to_dict()

    def write_report(self, path: str | Path) -> None:
        """Write the page that a run folder has as `report.html`."""
        from mcdurability.report.page import page

        if Path(path).suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{path}: must end in .html")
        write_whole(
            Path(path), page(self.study, self._run, self._assessment, self.is_finished, self._first)
        )

    @property
    def _units(self) -> str:
        return self.study.units

    def tables(self) -> list[Table]:
        return self._assessment.tables(self._units)


def _assessed(study: Study, job: Job, run: Run) -> AssessedStudy:
    """For a finished run, with the study's bank and its outage."""
    bank, further = sampled_bank(member_of(study, job), run), []
    bank.notices += precision_notices(job.precision, bank)
    if study._outage and (found := settled_prospects(bank, study._outage)):
        rest = "the other tubes" if len(found) > 1 else "any tube" if study.bank else "the part"
        named = [prospect._replace(name=prospect.name or rest) for prospect in found]
        outage, said = study._outage.without_columns()
        further.append(OutageDecision.of_prospects(named, outage, run.report.confidence, {}))
        bank.notices += said
    elif study._outage:
        bank.notices.append(_NO_DECISION)
    return AssessedStudy(
        study, run, assess_member(bank, bool(study.bank), further), _first=bank.first
    )


def _write_fields(path: Path, run: Run) -> None:
    from mcdurability.results.mesh_fields import fields_of_run, write_vtu

    if fields := fields_of_run(run):
        write_vtu(path, fields.to_meshio())


def run_study(
    study: Study,
    job: Job,
    out: str | Path | None,
    client: "Client | None",
    progress: Progress | None = None,
) -> AssessedStudy:
    """Ctrl-C gives the assessment of what is solved, at once, and so with no bank."""
    with claimed(out) as folder:
        if folder and (stored := folder.manifest()) and job.as_begun(stored):
            study = with_released_grades(study)
        try:
            run = job.run(folder, client, progress)
            found = _assessed(study, job, run)
        except Unfinished as stop:
            found = AssessedStudy(study, stop.run, assessment.assess(stop.run), is_finished=False)
        if folder is not None:
            announce("Writing the report")
            write_whole(folder.path / "summary.json", as_json(found.to_dict()))
            write_whole(folder.path / "study.toml", as_run(study, found._run.sampling))
            found.write_report(folder.path / "report.html")
            if found.is_finished and found._run.record.mesh and not found.withheld:
                _write_fields(folder.path / "fields.vtu", found._run)
    return found


def assess(
    study: Study | str | Path,
    samples: int | None = None,
    *,
    seed: int | None = None,
    design: str | None = None,
    precision: float | None = None,
    tolerance: float | None = None,
    units: str | None = None,
    out: str | Path | None = None,
    chunk_size: int | None = None,
    client: "Client | None" = None,
    progress: Progress | None = None,
) -> AssessedStudy:
    """All that `mcdurability run` gives: the figures, the notices, what is withheld and the report.

    The study has the value of each setting that is left out. Ctrl-C raises `Interrupted`.

    Arguments:
        study: A file, the name of an example, or what `read_study` returned.
        samples: How many lives to solve.
        seed: That of the random numbers.
        design: "random", "latin-hypercube" or "sobol".
        precision: Stop once each γ-life is known to this share. `samples` is then only a cap.
        tolerance: The relative error allowed in each life.
        units: "si" or "us", for what is printed.
        out: A run folder to write, resume or extend. It also gets the report.
        chunk_size: The samples in each task, and in each part of a folder.
        client: That of a Dask cluster.
        progress: It is called with the samples done and the samples wanted.

    Example:
        >>> found = mcd.assess("feedwater-bend", 2000)
        >>> found.to_dict()["samples"]["total"]
        2000
    """
    if isinstance(study, str | Path):
        study = load_study(study)
    elif not isinstance(study, Study):
        raise InputError(
            f"study: must be a file, an example or a Study, not {type(study).__name__}. "
            "For a model, use simulate"
        )
    units = study.units if units is None else word(units, SYSTEMS, "units")
    study = dataclasses.replace(study, solver=study.solver.but(tolerance=tolerance), units=units)
    job = job_of(study, samples, seed, design, precision, chunk_size)
    found = run_study(study, job, out, client, progress)
    if not found.is_finished:
        raise Interrupted(found)
    return found
