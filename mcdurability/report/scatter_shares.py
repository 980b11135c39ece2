"""What drives the scatter in a run's lives, from its own samples and with no further solve."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from mcdurability.core.estimate import Estimate
from mcdurability.estimates.run import Run
from mcdurability.estimates.updating.drivers import first_order
from mcdurability.inputs.field import AbstractTranslation
from mcdurability.inputs.space import groups, sources
from mcdurability.planning.plan import only

# The most give a share to about 0.01, and the fewest to about 0.1.
_MOST_SAMPLES, _FEWEST_SAMPLES = 16_384, 200
# A random process has thousands of normals for each sample.
_MOST_NORMALS = 2**22
_MOST_SHOWN = 8
# A share that would be shown as 0 %.
_NEGLIGIBLE = 0.005


class Drivers(NamedTuple):
    """`shares` has the largest first. A trend in a few terms cannot follow the `unranked`."""

    shares: dict[str, Estimate]
    minor: list[str]
    unranked: list[str]


def _normal_scores(lives: np.ndarray) -> np.ndarray:
    """Ranks, so that neither a few huge lives nor those that are censored set the shares."""
    ordered = np.sort(lives)
    below, up_to = (np.searchsorted(ordered, lives, side) for side in ("left", "right"))
    return ndtri((below + up_to) / (2 * len(lives)))


def drivers(run: Run) -> Drivers | None:
    """None if the samples are too few, or do not differ."""
    if (plan := run.plan) is None or not plan.dimension:
        return None
    count = int(np.clip(_MOST_NORMALS // plan.dimension, _FEWEST_SAMPLES, _MOST_SAMPLES))
    places, normals = run.typical_places(count), run.typical(count)
    if normals is None or len(places) < _FEWEST_SAMPLES:
        return None
    order, batch = np.random.default_rng(0).permutation(len(places)), run.tally.kept()[1]
    life = batch.outcome.life[places[order]]
    if np.ptp(life) <= run.record.numerical_error * life.max():
        return None
    chosen = batch._replace(inputs=only(batch.inputs, places[order]))
    confidence = run.report.confidence
    found = first_order(plan, normals[:, order], chosen, _normal_scores(life), confidence)
    spread_out = (x for x in sources(plan.model) if isinstance(x.random, AbstractTranslation))
    rows = {row for source in spread_out for row in source.rows}
    unranked = [name for name, own in groups(plan.model).items() if rows & set(own)]
    ranked = sorted((x for x in found if x not in unranked), key=lambda x: -float(found[x]))
    shares = {x: found[x] for x in ranked[:_MOST_SHOWN] if float(found[x]) >= _NEGLIGIBLE}
    return Drivers(shares, [name for name in ranked if name not in shares], unranked)
