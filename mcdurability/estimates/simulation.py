"""The main job: sample a model, keep what is solved, and stop when it is enough."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mcdurability.components.model import Model
from mcdurability.core import size_limits
from mcdurability.core.activity import announce
from mcdurability.core.errors import InputError
from mcdurability.core.interrupts import uninterrupted
from mcdurability.core.notices import Notice, note, warning
from mcdurability.estimates.agreement import reproduces
from mcdurability.estimates.intervals import require_between
from mcdurability.estimates.run import Run
from mcdurability.estimates.tally import Tally
from mcdurability.estimates.updating.evidence import Evidence
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.estimates.updating.result import run_of
from mcdurability.estimates.updating.sampler import Updater, range_solver
from mcdurability.planning.device_choice import placed
from mcdurability.planning.forcing import checked_again
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import lean
from mcdurability.planning.resolution import make_plan
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.planning.time_line import time_line_of
from mcdurability.plausibility.review import operation_of, review
from mcdurability.runs.cluster import Cluster
from mcdurability.runs.continuing import with_its_arithmetic, with_its_grades
from mcdurability.runs.designs import replicates
from mcdurability.runs.folder import Manifest, RunFolder
from mcdurability.runs.record import Record, fingerprint
from mcdurability.runs.workers import solved_ranges

if TYPE_CHECKING:
    from distributed import Client

# Called with the samples done and the samples wanted.
Progress = Callable[[int, int], None]

_FIRST_ROUND = 4096
_MOST_FOR_PRECISION = 100_000_000
_STEPPED_OVER = warning(
    "brief-change",
    "These lives may be wrong: the folder was begun with steps that pass over a brief change in "
    "the ODE. Start a new folder.",
)
_OLD_GRADE = note(
    "released-grade",
    "The folder was begun with an earlier library, so it goes on with that grade's creep, which "
    "has no primary stage and no scatter. For a limit or a reading of strain, start a new folder.",
)
# A run to a precision aims this far beyond the samples that seem needed, since that need is noisy.
# Each round multiplies them by between the next two, so that rounds are few and none is rash.
_OVERSHOOT, _LEAST_GROWTH, _MOST_GROWTH = 1.1, 1.2, 8.0


class Unfinished(KeyboardInterrupt):
    """Ctrl-C during a job. `run` has the samples solved so far."""

    def __init__(self, run: Run) -> None:
        super().__init__()
        self.run = run


def cap(samples: int | None, precision: float | None) -> int | None:
    """A run to a precision goes as far as it needs, unless it is given a number of samples."""
    return _MOST_FOR_PRECISION if samples is None and precision is not None else samples


def stored_run(folder: str | Path) -> Run:
    """That in a folder, finished or not. Nothing is solved, and nothing is written."""
    source = RunFolder(folder)
    stored = source.manifest()
    if stored is None:
        raise InputError(f"{folder}: is not a run folder, since it has no run.json")
    tally, notices = _resume(source, stored, repair=False)
    if not tally.total:
        raise InputError(f"{folder}: holds no samples yet. Run the same command to solve them")
    notices += _unfinished(tally, stored.sampling)
    return run_of(tally, stored.record, stored.sampling, stored.report, [*stored.notices, *notices])


def _resume(folder: RunFolder, stored: Manifest, repair: bool) -> tuple[Tally, list[Notice]]:
    tally, notices = Tally(replicates(stored.sampling), len(stored.record.limit_names)), []
    for indices, batch in folder.read_parts(stored.record, repair):
        if batch is None:
            fate = "solved again" if repair else "left out"
            notices.append(
                warning(
                    "damaged-part",
                    f"The part with samples {indices[0]:,} to "
                    f"{indices[-1]:,} was damaged, and is {fate}.",
                )
            )
        else:
            tally.add(indices, batch)
    return tally, notices


def _unfinished(tally: Tally, sampling: Sampling) -> list[Notice]:
    text = f"The run is unfinished: it has {tally.total:,} of its {sampling.samples:,} samples."
    return [warning("unfinished", text)] if tally.total < sampling.samples else []


@dataclasses.dataclass(frozen=True)
class Job:
    model: Model
    sampling: Sampling
    solver: Solver
    report: Report
    precision: float | None = None
    chunk_size: int | None = None
    study: dict[str, Any] = dataclasses.field(default_factory=dict)
    inspections: Sequence[Inspection] = ()
    # What reading the study had to say.
    notices: Sequence[Notice] = ()

    @functools.cached_property
    def evidence(self) -> Evidence:
        return Evidence.of(self.model, self.inspections, self.report.survived)

    def __post_init__(self) -> None:
        object.__setattr__(self, "model", lean(self.model))
        object.__setattr__(self, "solver", self.solver.suited_to(self.model))
        if self.evidence.readings:
            most = size_limits.UPDATED_SAMPLES
            if self.precision is not None and self.sampling.samples > most:
                object.__setattr__(self, "sampling", self.sampling.but(samples=most))
            size_limits.require_count("samples, with inspections", self.sampling.samples, 1, most)
        if self.chunk_size is not None:
            size_limits.require_count("chunk_size", self.chunk_size, 1, size_limits.CHUNK_SIZE)
        if self.precision is not None:
            require_between("precision", self.precision, 0, 1)
            if self.sampling.design == "latin-hypercube" or not self.report.gamma:
                raise InputError(
                    "precision: needs a report.gamma, and a design that can be extended: "
                    '"random" or "sobol"'
                )

    def _start(
        self, folder: RunFolder | None, stored: Manifest | None
    ) -> tuple[Plan, Record, Tally, list[Notice]]:
        horizon, reads_strain = self.sampling.horizon, self.evidence.reads_strain
        # An update and a run to a precision go in rounds, which may all be small.
        at_once = 0 if self.evidence.readings or self.precision else self.sampling.samples
        if folder is None or stored is None:
            plan, nominal = make_plan(
                self.model, self.solver, horizon, reads_strain=reads_strain, samples=at_once
            )
            evidence = None
            if self.evidence.readings:
                updater = Updater.found_for(plan, self.evidence, self.sampling)
                plan, evidence = updater.refined(plan), updater.stored()
            record = dataclasses.replace(Record.of(plan, nominal, horizon), evidence=evidence)
            return plan, record, Tally(replicates(self.sampling), len(record.limit_names)), []
        solver = with_its_arithmetic(self.model, self.solver, folder, stored)
        folder.check_continues(stored, fingerprint(self.model, solver), self.sampling)
        if (stored.record.evidence or {}).get("readings", []) != self.evidence.stored():
            raise InputError(
                f"{folder.path}: holds a different study: its inspections are not these. "
                "Choose another folder"
            )
        # The stored resolution is kept, so that old and new samples are solved alike.
        plan = stored.record.plan(self.model, solver, horizon, reads_strain)
        tally, notices = _resume(folder, stored, repair=True)
        # With nothing left to solve, the folder goes on naming what did solve it.
        is_complete = stored.record.backend is not None and not tally.gaps(self.sampling.samples)
        plan = plan if is_complete else placed(plan, at_once - tally.total)
        notices += plan.notices
        if not reproduces(plan, range_solver(plan, stored.record, self.sampling), tally):
            raise InputError(
                f"{folder.path}: holds a different study, or results that this release corrects: "
                "the model does not give the lives that are stored there, or the states that were "
                "read. Choose another folder"
            )
        record = dataclasses.replace(stored.record, future=plan.future).without_figures()
        # Release 0.1.0, which recorded no arithmetic, did not look for brief changes.
        if record.arithmetic is None and checked_again(plan).spacing != plan.spacing:
            record = dataclasses.replace(record, notices=[*record.notices, _STEPPED_OVER])
        return plan, record if is_complete else record.solved_by(plan), tally, notices

    def as_begun(self, stored: Manifest) -> "Job | None":
        """With the grades of an earlier release, if those are what the folder was begun with."""
        released = with_its_grades(self.model, self.solver, stored)
        return None if released is None else dataclasses.replace(self, model=released, study={})

    def _for_a_run_cut_short(self, plan: Plan, record: Record) -> Record:
        """Until its samples have been reviewed, the median part speaks for them."""
        life = record.nominal_life
        cautions = review(
            operation_of(self.model, plan), life, record.horizon if life is None else life
        )
        line = time_line_of(self.model, plan.clock, self.evidence.now)
        return dataclasses.replace(record, cautions=cautions, time_line=line)

    def run(
        self, folder: RunFolder | None, client: "Client | None", progress: Progress | None
    ) -> Run:
        cluster = None if client is None else Cluster(client)
        stored = folder.manifest() if folder else None
        if stored and (released := self.as_begun(stored)):
            run = released.run(folder, client, progress)
            run.said = [*run.said, _OLD_GRADE]
            return run
        plan, record, tally, notices = self._start(folder, stored)
        if folder is not None:
            record = self._for_a_run_cut_short(plan, record)
            identity = stored.fingerprint if stored else fingerprint(self.model, self.solver)
        # A model from Python may extend a study's run, which must not forget its study.
        origin = stored if stored and not self.study else self
        study, study_notices = origin.study, list(origin.notices)
        notices = [*study_notices, *notices]

        def write_manifest(sampling: Sampling, record: Record) -> None:
            if folder is not None:
                manifest = Manifest(identity, sampling, self.report, record, study, study_notices)
                folder.write_manifest(manifest)

        wanted = most = self.sampling.samples
        if self.precision is not None:
            wanted = min(max(_FIRST_ROUND, tally.end), most)
        while True:
            sampling = self.sampling.but(samples=wanted)
            write_manifest(sampling, record)
            announce("Sampling", tally.total, wanted, "samples")
            try:
                solve = range_solver(plan, record, sampling)
                for indices, batch in solved_ranges(
                    plan, solve, tally.gaps(wanted), self.chunk_size, cluster
                ):
                    with uninterrupted():
                        if folder is not None:
                            folder.write_part(indices, batch, record)
                        tally.add(indices, batch)
                    announce("Sampling", tally.total, wanted, "samples")
                    if progress is not None:
                        progress(tally.total, wanted)
            except KeyboardInterrupt:
                if not tally.total:
                    raise
                notices += _unfinished(tally, sampling)
                if record.cautions is None:
                    record = self._for_a_run_cut_short(plan, record)
                raise Unfinished(run_of(tally, record, sampling, self.report, notices)) from None
            # A device may have failed on the way.
            record = record.solved_by(plan) if plan.placement.is_on_device else record
            run = run_of(tally, record, sampling, self.report, notices, plan)
            record = run.reviewed(self.model, plan).record
            more, obstacle = self._samples_for_precision(run, record.numerical_error)
            if obstacle or (more > wanted == most):
                reason = obstacle or f"it stopped at its cap of {most:,} samples"
                text = f"The run did not reach the precision {self.precision:g}: {reason}."
                notices.append(warning("precision", text))
            if obstacle or more <= wanted or wanted == most:
                break
            wanted = min(more, most)
        if folder is not None:
            write_manifest(sampling, run.completed_record())
        return run

    def _samples_for_precision(self, run: Run, error: float) -> tuple[int, str]:
        """How many samples the precision seems to need, or why no number of them will do."""
        if self.precision is None:
            return 0, ""
        if self.precision <= 1.1 * error:
            return 0, f"each life is only good to {error:.2g}. Lower solver.tolerance"
        growth, counts = 0.0, run.counts
        for life in map(run.gamma_life, self.report.gamma):
            if life.value is None and (life.low is not None or counts["total"] >= 1e6):
                return 0, "too few samples fail, or are valid, to give the γ-life"
            if life.value is None or life.low is None or life.high is None:
                growth = _MOST_GROWTH
            elif life.high - life.low > 2 * self.precision * abs(life.value):
                width = (life.high - life.low) / max(2 * abs(life.value), 1e-300)
                needed = min((width - error) / (self.precision - error), _MOST_GROWTH) ** 2
                growth = max(growth, _LEAST_GROWTH, _OVERSHOOT * needed)
        if growth and counts["unsolved"] > self.precision * counts["total"]:
            return 0, "too many samples are unsolved"
        return _FIRST_ROUND * math.ceil(
            min(growth, _MOST_GROWTH) * counts["total"] / _FIRST_ROUND
        ), ""
