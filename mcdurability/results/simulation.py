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
    """Ctrl-C during a run. `partial` is the result of what was solved so far.

    Arguments:
        partial: The result of what was solved so far.

    Example:
        >>> try:
        ...     found = mcd.assess("feedwater-bend", 1000)
        ... except mcd.Interrupted as stop:
        ...     found = stop.partial
    """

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
    """Sample the distribution of a model's life. Ctrl-C raises `Interrupted`.

    Arguments:
        model: The part, or a model of your own.
        samples: How many lives to solve; 100,000 by default.
        seed: That of the random numbers.
        design: "random", "latin-hypercube" or "sobol".
        horizon: The hours at which a survivor is censored.
        solver: The accuracy of each life.
        report: The figures to give, and the hours survived.
        precision: Stop once each γ-life is known to this share. `samples` is then only a cap.
        out: A run folder to write, resume or extend.
        chunk_size: The samples in each task, and in each part of a folder.
        client: That of a Dask cluster.
        progress: It is called with the samples done and the samples wanted.
        inspections: Readings, which every figure then allows for.

    Example:
        >>> bar = mcd.Bar(material=mcd.steel("P91"), stress=mcd.Normal(90, 3), temperature=600)
        >>> lives = mcd.simulate(bar, 2000)
        >>> 0.04 < lives.failure_probability(lives.gamma_life(95).value).value < 0.06
        True
    """
    samples = cap(samples, precision)
    sampling = Sampling(seed=seed, design=design).but(samples=samples, horizon=horizon)
    settings = sampling, solver or Solver(), report or Report(), precision, chunk_size
    return lives_of(Job(model, *settings, inspections=inspections), out, client, progress)


def load(folder: str | Path) -> LifeDistribution:
    """The result in a run folder, finished or not. Nothing is solved, and nothing is written.

    Arguments:
        folder: One that `run` or `simulate` wrote.

    Example:
        >>> lives = mcd.read_study("feedwater-bend").simulate(1000, out="bend")
        >>> mcd.load("bend").gamma_life(95) == lives.gamma_life(95)
        True
    """
    return LifeDistribution(stored_run(folder))
