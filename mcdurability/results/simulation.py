"""A model's lives, sampled now or loaded from a run folder."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mcdurability.components.model import Model
from mcdurability.core.result import AbstractResult
from mcdurability.estimates.simulation import Job, Progress, Unfinished, cap, stored_run
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.results.distribution import LifeDistribution
from mcdurability.runs.folder import claimed

if TYPE_CHECKING:
    from distributed import Client


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run. `partial` is the result of what was solved so far."""

    def __init__(self, partial: AbstractResult) -> None:
        super().__init__()
        self.partial: Any = partial


def lives_of(
    job: Job, out: str | Path | None, client: "Client | None", progress: Progress | None
) -> LifeDistribution:
    with claimed(out) as folder:
        try:
            return LifeDistribution(job.run(folder, client, progress))
        except Unfinished as stop:
            raise Interrupted(LifeDistribution(stop.run)) from None


def simulate(
    model: Model,
    samples: int | None = None,
    *,
    seed: int = 0,
    design: str = "random",
    horizon: float | None = None,
    solver: Solver | None = None,
    report: Report | None = None,
    precision: float | None = None,
    out: str | Path | None = None,
    chunk_size: int | None = None,
    client: "Client | None" = None,
    progress: Progress | None = None,
    inspections: Sequence[Inspection] = (),
) -> LifeDistribution:
    """The distribution of a model's life, from 100,000 samples unless told otherwise.

    With `precision`, it stops once each γ-life of the report is known to that relative half-width,
    and `samples` is only a cap. `out` is a run folder to write, resume or extend. `client` is a
    Dask client. With `inspections`, every figure is for a part that gave those readings.
    """
    samples = cap(samples, precision)
    sampling = Sampling(seed=seed, design=design).but(samples=samples, horizon=horizon)
    settings = sampling, solver or Solver(), report or Report(), precision, chunk_size
    return lives_of(Job(model, *settings, inspections=inspections), out, client, progress)


def load(folder: str | Path) -> LifeDistribution:
    """The result in a run folder, finished or not. Nothing is solved, and nothing is written."""
    return LifeDistribution(stored_run(folder))
