"""The figures of each row, from this machine or from a cluster."""

import dataclasses
import functools
import hashlib
import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from mcdurability.core.activity import listening
from mcdurability.core.errors import InputError
from mcdurability.core.threads import local_workers, workers_fixed
from mcdurability.estimates.simulation import Job
from mcdurability.files.writing import as_json
from mcdurability.registers import risk
from mcdurability.report.run import summary_of
from mcdurability.runs import gate
from mcdurability.runs.cluster import Cluster
from mcdurability.study.study import Study

# A run to a precision has at least this many samples. Rows that go on further look no less far
# ahead for their risk, or they would seem the safer for it.
_SAMPLES_TO_A_PRECISION = 4096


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


class Task(NamedTuple):
    """All that a worker needs. The model holds what was read from files."""

    study: Study
    job: Job

    @classmethod
    def of(cls, study: Study, asked: Settings) -> "Task":
        solver = study.solver.but(
            tolerance=asked.tolerance, route=asked.route, arithmetic=asked.arithmetic
        )
        # What reading a row warns of is said anew each time, so it is not stored.
        study = dataclasses.replace(study, solver=solver, warnings=[])
        job = study._job(asked.samples, asked.seed, asked.design, asked.precision, asked.chunk_size)
        return cls(study, job)

    def fingerprint(self) -> str:
        """Of all that the figures depend on. A file counts by its content, wherever it lies."""
        study, job = self
        parts = [
            # The code changes between releases too, in an install from git.
            gate._source_digest("mcdurability"),
            _with_digests(study._document | study._merged, study.files),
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


def _figures(task: Task) -> dict[str, Any]:
    study, job = task
    lives = job.run(None, None, None)
    summary = summary_of(study, lives)
    if not summary["samples"]["failed"] + summary["samples"]["survived"]:
        raise InputError(" ".join(summary["warnings"]))
    chance, samples = risk.next_year(lives, summary), job.sampling.samples
    if job.precision is not None:
        samples = min(samples, _SAMPLES_TO_A_PRECISION)
    yearly = risk.yearly_probability(lives, chance["value"], samples)
    # As they will be read back, so that a resumed register is the same as a fresh one.
    return json.loads(as_json(summary | {"next_year_failure_probability": chance, "risk": yearly}))


def _attempt(workers: int, named: tuple[str, Task]) -> dict[str, Any] | str:
    """The figures, or else why there are none. The stages of one row are too brief to show."""
    try:
        with workers_fixed(workers), listening(lambda _: None):
            return _figures(named[1])
    except InputError as error:
        return str(error)
    except Exception as error:
        return f"could not be solved ({type(error).__name__}: {error})"


def solved(tasks: Mapping[str, Task], client: Any) -> Iterator[tuple[str, dict[str, Any] | str]]:
    """The name of each task with its figures or its error, as they finish.

    Here each row in turn has every core. On a cluster each thread has a row.
    """
    if client is None:
        workers = local_workers()
        yield from ((name, _attempt(workers, (name, task))) for name, task in tasks.items())
    elif tasks:
        done = Cluster(client).completed(functools.partial(_attempt, 1), tasks.items())
        yield from ((name, answer) for (name, _), answer in done)
