"""The few samples of a run that stand for it when its plausibility is reviewed."""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from mcdurability.components.model import Model
from mcdurability.core.notices import Notice
from mcdurability.estimates.tally import Tally
from mcdurability.planning.plan import Plan
from mcdurability.planning.settings import Report, Sampling
from mcdurability.plausibility.review import SampleGroup, operation_of, review
from mcdurability.runs.designs import normals_at

# Each group has so many samples, at even ranks of life. They are chosen among the first of the run,
# whose normals are quick to draw again: so many samples at most, and so many normals.
_IN_A_GROUP, _MOST_SAMPLES, _MOST_NORMALS = 128, 8192, 2**22

# Gives the normals of the samples with these indices.
Draw = Callable[[np.ndarray], np.ndarray]


def review_run(
    model: Model,
    plan: Plan,
    tally: Tally,
    sampling: Sampling,
    report: Report,
    draw: Draw | None = None,
) -> list[Notice]:
    """Warnings about the plausibility of the model that gave these samples.

    `draw` is for samples that are not simply those of the `sampling`.
    """
    draw = draw or functools.partial(normals_at, sampling, plan.dimension)
    indices, lives, failed = tally.earliest(report.survived, _MOST_SAMPLES)
    if not len(lives):
        # None has lasted so long. Those that fell short may show the slip that is the reason.
        indices, lives, failed = tally.earliest(0, _MOST_SAMPLES)
    operation = operation_of(model, plan)
    if not len(lives):
        return review(operation, None, 0.0)
    middle = np.argpartition(lives, len(lives) // 2)[len(lives) // 2]
    pool = slice(max(_MOST_NORMALS // max(plan.dimension, 1), _IN_A_GROUP))
    groups = _groups(draw, report, indices[pool], lives[pool])
    return review(operation, lives[middle] if failed[middle] else None, lives[middle], groups)


def _groups(
    draw: Draw, report: Report, indices: np.ndarray, lives: np.ndarray
) -> Iterator[SampleGroup]:
    gamma = report.leading_gamma
    short, ranked = 1 - gamma / 100, np.argsort(lives, kind="stable")
    # The samples far below a quantile do not set it, so a thin tail raises no alarm.
    reach = min(short, 1 - short) / 2
    bands = {
        "Over all samples": (0, 1),
        f"In the samples that set the {gamma:.10g} % life": (short - reach, short + reach),
    }
    for who, (low, high) in bands.items():
        shares = low + (high - low) * (np.arange(_IN_A_GROUP) + 0.5) / _IN_A_GROUP
        chosen = np.unique(ranked[(shares * len(ranked)).astype(int)])
        yield SampleGroup(who, draw(indices[chosen]), lives[chosen])
