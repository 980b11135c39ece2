"""The figures of each row, from this machine or from a cluster."""

import contextlib
import dataclasses
import functools
import hashlib
import json
from collections.abc import Generator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import jax

from mcdurability.assessment.fleet import (
    assess_member,
    precision_notices,
    settled_chances,
    settled_prospects,
)
from mcdurability.core.activity import listening
from mcdurability.core.errors import InputError
from mcdurability.core.notices import texts_of_warnings
from mcdurability.core.threads import local_workers, workers_fixed
from mcdurability.estimates.bank import of_a_failed_member, sampled_bank
from mcdurability.estimates.checks import notices_of
from mcdurability.estimates.fleet.family import Posterior
from mcdurability.estimates.fleet.member import Member
from mcdurability.estimates.simulation import Job
from mcdurability.registers.answer import Answer
from mcdurability.registers.loading import Loading
from mcdurability.registers.risk import Risk
from mcdurability.runs import software_check
from mcdurability.runs.cluster import Cluster
from mcdurability.runs.processes import completed_in_processes
from mcdurability.study.study import Study, job_of, member_of

if TYPE_CHECKING:
    from distributed import Client

# A run to a precision has at least this many samples. Rows that go on further look no less far
# ahead for their risk, or they would seem the safer for it.
_SAMPLES_TO_A_PRECISION = 4096
# The own run of a linked part gives only its warnings, and its figures without the fleet.
_SAMPLES_OF_A_PRIOR = 4096
# A process takes as long to start as this many quick rows take, and holds half a gigabyte.
_ROWS_FOR_A_PROCESS, _MOST_PROCESSES = 30, 8


class Settings(NamedTuple):
    """Each that is given takes the place of every row's own."""

    samples: int | None = None
    seed: int | None = None
    design: str | None = None
    precision: float | None = None
    chunk_size: int | None = None
    tolerance: float | None = None
    route: str | None = None
    arithmetic: str | None = None
    backend: str | None = None

    @property
    def replaced_keys(self) -> set[str]:
        """In either table: no name is a key of both."""
        given = [name for name, value in self._asdict().items() if value is not None]
        return {f"{table}.{name}" for table in ("sampling", "solver") for name in given}


class Task(NamedTuple):
    """All that a worker needs. The model holds what was read from files.

    `spans` are those of the register's total. A row that is linked with others has the name of
    their `family`, and what they have learnt.
    """

    study: Study
    job: Job
    groups: Mapping[str, str] = {}
    spans: tuple[float, ...] = ()
    family: str = ""
    posterior: Posterior | None = None

    @property
    def member(self) -> Member:
        return member_of(self.study, self.job, self.groups)

    @classmethod
    def of(cls, study: Study, asked: Settings) -> "Task":
        solver = study.solver.but(
            tolerance=asked.tolerance,
            route=asked.route,
            arithmetic=asked.arithmetic,
            backend=asked.backend,
        )
        # What reading a row has to say is said anew each time. Only what unsettles is stored.
        unsettling = [notice for notice in study.notices if notice.unsettles]
        study = dataclasses.replace(study, solver=solver, notices=unsettling)
        job = job_of(
            study, asked.samples, asked.seed, asked.design, asked.precision, asked.chunk_size
        )
        return cls(study, job)

    def fingerprint(self) -> str:
        """Of all that the figures depend on. A file counts by its content, wherever it lies."""
        study, job = self.study, self.job
        readings = (*study.inspections, *study._fleet.readings)
        parts = [
            # The code changes between releases too, in an install from git.
            software_check.source_digest("mcdurability"),
            _with_digests(study.source.whole, study.files),
            [dataclasses.asdict(x) for x in (job.sampling, job.solver, *readings)],
            [job.precision, self.spans, self.family, study._fleet.levels and self.groups],
        ]
        return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


def _with_digests(node: Any, files: Mapping[str, str]) -> Any:
    if isinstance(node, dict):
        return {name: _with_digests(item, files) for name, item in node.items()}
    if isinstance(node, list):
        return [_with_digests(item, files) for item in node]
    return files.get(node, node) if isinstance(node, str) else node


def _answer(task: Task) -> Answer:
    study, job, member = task.study, task.job, task.member
    if not member.in_service:
        return Answer.of_failed(member.failures, of_a_failed_member(member, task.posterior))
    samples = job.sampling.samples
    if member.size == 1 and not member.is_independent:
        alone = job.sampling.but(samples=min(samples, _SAMPLES_OF_A_PRIOR))
        job = dataclasses.replace(job, sampling=alone, precision=None)
    run = job.run(None, None, None)
    if not run.counts["failed"] + run.counts["survived"]:
        raise InputError(" ".join(texts_of_warnings(notices_of(run))))
    if task.job.precision is not None:
        samples = min(samples, _SAMPLES_TO_A_PRECISION)
    bank = sampled_bank(member, run, task.posterior)
    bank.notices += precision_notices(task.job.precision, bank)
    further = [Risk.of_member(bank, samples), Loading.of_run(run)]
    answer = Answer.of(study.title, assess_member(bank, bool(study.bank), further))
    if task.spans:
        family = task.family or task.fingerprint()
        answer = answer._replace(chances=settled_chances(bank, task.spans)._replace(family=family))
    if study._outage:
        answer = answer._replace(prospects=tuple(settled_prospects(bank, study._outage)))
    return answer


def _attempt(workers: int, named: tuple[str, Task]) -> Answer | str:
    """The figures, or else why there are none. The stages of one row are too brief to show."""
    try:
        with workers_fixed(workers), listening(lambda _: None):
            return _answer(named[1]).as_read_back()
    except InputError as error:
        return str(error)
    except Exception as error:
        return f"could not be solved ({type(error).__name__}: {error})"


def _local_processes(rows: int) -> int:
    """How many are worth starting. JAX takes most of a GPU for the first that starts."""
    is_cpu = jax.default_backend() == "cpu"
    return min(local_workers(), rows // _ROWS_FOR_A_PROCESS, _MOST_PROCESSES) if is_cpu else 1


def solved(
    tasks: Mapping[str, Task], client: "Client | None", may_spawn: bool
) -> Generator[tuple[str, Answer | str], None, None]:
    """The name of each task with its figures or its error, as they finish.

    On a cluster each thread has a row. Here each process has one, with its share of the cores.
    """
    processes = max(_local_processes(len(tasks)), 1) if may_spawn else 1
    attempt = functools.partial(_attempt, local_workers() // processes if client is None else 1)
    if client is not None and tasks:
        done = Cluster(client).completed(attempt, tasks.items())
    elif processes > 1:
        done = completed_in_processes(attempt, tasks.items(), processes)
    else:
        done = ((named, attempt(named)) for named in tasks.items())
    with contextlib.closing(done):  # type: ignore[type-var]
        yield from ((name, answer) for (name, _), answer in done)
