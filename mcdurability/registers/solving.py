"""The figures of each row, from this machine or from a cluster."""

import contextlib
import dataclasses
import functools
import hashlib
import json
from collections.abc import Generator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import jax

from mcdurability.assessed_study import assessment_of
from mcdurability.core.activity import listening
from mcdurability.core.errors import InputError
from mcdurability.core.notices import texts_of_warnings
from mcdurability.core.threads import local_workers, workers_fixed
from mcdurability.estimates.checks import notices_of
from mcdurability.estimates.simulation import Job
from mcdurability.registers.answer import Answer
from mcdurability.registers.risk import Risk
from mcdurability.runs import software_check
from mcdurability.runs.cluster import Cluster
from mcdurability.runs.processes import completed_in_processes
from mcdurability.study.study import Study, job_of

if TYPE_CHECKING:
    from distributed import Client

# A run to a precision has at least this many samples. Rows that go on further look no less far
# ahead for their risk, or they would seem the safer for it.
_SAMPLES_TO_A_PRECISION = 4096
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
    """All that a worker needs. The model holds what was read from files."""

    study: Study
    job: Job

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
        study, job = self
        parts = [
            # The code changes between releases too, in an install from git.
            software_check.source_digest("mcdurability"),
            _with_digests(study.source.whole, study.files),
            [dataclasses.asdict(x) for x in (job.sampling, job.solver, *study.inspections)],
            job.precision,
        ]
        return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


def _with_digests(node: Any, files: Mapping[str, str]) -> Any:
    if isinstance(node, dict):
        return {name: _with_digests(item, files) for name, item in node.items()}
    if isinstance(node, list):
        return [_with_digests(item, files) for item in node]
    return files.get(node, node) if isinstance(node, str) else node


def _answer(task: Task) -> Answer:
    study, job = task
    run, samples = job.run(None, None, None), job.sampling.samples
    if not run.counts["failed"] + run.counts["survived"]:
        raise InputError(" ".join(texts_of_warnings(notices_of(run))))
    if job.precision is not None:
        samples = min(samples, _SAMPLES_TO_A_PRECISION)
    return Answer.of(study.title, assessment_of(study, run, [Risk.of_run(run, samples)]))


def _attempt(workers: int, named: tuple[str, Task]) -> Answer | str:
    """The figures, or else why there are none. The stages of one row are too brief to show."""
    try:
        with workers_fixed(workers), listening(lambda _: None):
            return _answer(named[1])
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
