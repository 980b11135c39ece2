"""A study: a model, and what to do with it."""

import dataclasses
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import tomli_w

from mcdurability.components.model import Model
from mcdurability.core.notices import (
    Notice,
    note,
    say,
    texts_of_warnings,
    warning,
)
from mcdurability.core.units import SI
from mcdurability.estimates.fleet.member import Member
from mcdurability.estimates.outage.settings import Outage
from mcdurability.estimates.simulation import Job, Progress, cap
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.inputs.time_line import DoubtedCells
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.results.distribution import LifeDistribution
from mcdurability.results.simulation import lives_of
from mcdurability.steels.released import LATER_KEYS, as_released, assumed_then
from mcdurability.study.document import (
    Document,
    without,
)
from mcdurability.study.fleet import Fleet
from mcdurability.study.material import self_contained

if TYPE_CHECKING:
    from distributed import Client


class StudySource(NamedTuple):
    """What a study was made from."""

    # The study as it was written, but with full paths. Dotted keys may override it.
    document: Document
    # Its [material] and [[correlation]], with the grade or the material file merged in.
    merged: Document
    # For the report's plots, by load.
    doubted: Mapping[str, DoubtedCells]

    @property
    def whole(self) -> Document:
        return self.document | self.merged


@dataclasses.dataclass(frozen=True)
class Study:
    """A study file, as read. `files` has the SHA-256 of each other file that it names."""

    title: str
    model: Model
    sampling: Sampling
    solver: Solver
    report: Report
    bank: int | None
    shared: list[str]
    source: StudySource = dataclasses.field(repr=False, compare=False)
    files: dict[str, str] = dataclasses.field(repr=False)
    notices: list[Notice]
    inspections: tuple[Inspection, ...] = ()
    # Those in which its report, its tables and its notices are shown.
    units: str = SI
    _fleet: Fleet = dataclasses.field(default=Fleet(), repr=False)
    _outage: Outage | None = dataclasses.field(default=None, repr=False)

    @property
    def warnings(self) -> list[str]:
        """The texts of those `notices` that are warnings."""
        return texts_of_warnings(self.notices)

    def simulate(
        self,
        samples: int | None = None,
        *,
        seed: int | None = None,
        design: str | None = None,
        precision: float | None = None,
        out: str | Path | None = None,
        chunk_size: int | None = None,
        client: "Client | None" = None,
        progress: Progress | None = None,
    ) -> LifeDistribution:
        """As `mcdurability.simulate`, with the study's own value for each setting left out."""
        for notice in only_for_run(self):
            say(notice)
        job = job_of(self, samples, seed, design, precision, chunk_size)
        return lives_of(job, out, client, progress)


def job_of(
    study: Study,
    samples: int | None,
    seed: int | None,
    design: str | None,
    precision: float | None,
    chunk_size: int | None,
) -> Job:
    """With the study's own value for each setting that is None."""
    sampling = study.sampling.but(samples=cap(samples, precision), seed=seed, design=design)
    stored = {"toml": as_run(study, sampling), "files": study.files}
    settings = sampling, study.solver, study.report, precision, chunk_size
    return Job(study.model, *settings, stored, study.inspections, study.notices)


def member_of(study: Study, job: Job, groups: Mapping[str, str] | None = None) -> Member:
    fleet, shared = study._fleet, study._fleet.shared_in(groups or {})
    evidence = fleet.failures, (*study.inspections, *fleet.readings)
    # A run to a precision has only a cap on its samples.
    sampling = job.sampling.but(samples=study.sampling.samples) if job.precision else job.sampling
    return Member(job.model, sampling, job.solver, job.report, study.bank or 1, shared, *evidence)


def only_for_run(study: Study) -> Iterator[Notice]:
    """What any other command leaves out."""
    if study._fleet.failures or study._fleet.readings:
        text = (
            "These figures are for one tube, and leave out the failures and the readings of the "
            "others: only `run` and `assess` use those."
        )
        yield warning("unused-key", text, keys=["report.bank"])
    elif study.bank is not None:
        text = "These figures are for one tube: only `run` uses report.bank."
        yield note("unused-key", text, keys=["report.bank"])


def as_run(study: Study, sampling: Sampling) -> str:
    """The study file, with the settings that were used."""
    solver = {k: x for k, x in dataclasses.asdict(study.solver).items() if x is not None}
    settings = {"sampling": dataclasses.asdict(sampling), "solver": solver}
    document = study.source.whole | settings
    if "material" in document:
        document["material"] = self_contained(document["material"])
    return tomli_w.dumps(document)


def with_released_grades(study: Study) -> Study:
    """As an earlier release read it, for a folder which that release began."""
    table = without(study.source.merged["material"], *LATER_KEYS)
    table["assumed"] = list(assumed_then(table.get("assumed")))
    source = study.source._replace(merged=study.source.merged | {"material": table})
    return dataclasses.replace(study, model=as_released(study.model), source=source)
