"""What replacing or inspecting a tube at the outage would save.

An inspection is worth what it could show: for each reading that it might give, the tube is
replaced if that then pays.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, softmax

from mcdurability.estimates.bank import SampledBank, Weighed
from mcdurability.estimates.fleet.nested import lives_of
from mcdurability.estimates.fleet.points import REPLICATES
from mcdurability.estimates.outage.settings import Outage
from mcdurability.estimates.run import Run
from mcdurability.estimates.sampling.weights import evenly_chosen
from mcdurability.estimates.updating.evidence import Evidence, Reading
from mcdurability.estimates.updating.inspection import REPLICA, Inspection
from mcdurability.estimates.updating.replicas import SCALE
from mcdurability.planning.in_service import ServicePlan
from mcdurability.planning.pieces import solve_all

# From each replicate, so many tubes that will fail are read, and so many that will not.
_READ = 256
# The readings that a gauge might give are so many, and reach so many of its SDs beyond the states.
_READINGS, _REACH = 128, 4.0
# A few states near rupture run away, and must not stretch the readings.
_USUAL_STATES = 0.001, 0.999


class Prospect(NamedTuple):
    """For each of so many like `tubes`. A list has one figure for each replicate.

    `chance` is that of a failure before the next outage, and `when_new` that of a new tube. An
    inspection leads to a replacement with the chance `replaced`, and to one that was needed with
    the chance `caught`.
    """

    name: str
    tubes: int
    failure_cost: float
    replacement_cost: float
    inspection_cost: float | None
    chance: list[float]
    when_new: float
    replaced: list[float] | None = None
    caught: list[float] | None = None


def _likelihoods(gauge: Inspection, states: np.ndarray) -> np.ndarray:
    """The chance of each reading, in a row of its own, for each state."""
    if gauge.measured == REPLICA:
        edges = np.array([-np.inf, *(each.low for each in SCALE[1:]), np.inf])
        found = np.diff(ndtr((edges[:, None] - states) / gauge.sd), axis=0)
    else:
        states = states if gauge.sd else np.log(np.maximum(states, np.finfo(float).tiny))
        sd, (least, most) = gauge.sd or gauge.log_sd, np.quantile(states, _USUAL_STATES)
        readings = np.linspace(least - _REACH * sd, most + _REACH * sd, _READINGS)
        found = softmax(-0.5 * ((readings[:, None] - states) / sd) ** 2, axis=0)
    miss = gauge.miss or 0.0
    return (1 - miss) * found + miss / len(found)


def _states(run: Run, gauge: Inspection, places: np.ndarray) -> np.ndarray:
    """What the gauge would find today in these samples."""
    assert run.plan is not None
    reading = Reading(gauge)
    evidence = Evidence((reading,), gauge.time)
    distinct, copies = np.unique(places, return_inverse=True)
    plan = ServicePlan.of(run.plan, evidence.times, evidence.reads_strain)
    batch = solve_all(plan, run.normals_at(run.tally.kept()[0][distinct]))
    states = evidence.columns(batch)[reading.column][copies.ravel()]
    # A tube on the very point of failing may not get as far again.
    return np.where(np.isnan(states), np.nanmedian(states), states)


def _inspected(
    prospect: Prospect, run: Run, tubes: Weighed, lives: np.ndarray, until: float, gauge: Inspection
) -> Prospect:
    order = np.argsort(lives)
    places = np.empty((REPLICATES, 2, _READ), int)
    for replicate in range(REPLICATES):
        own = order[(tubes.replicates[order] == replicate) & (tubes.weights[order] > 0)]
        for kind, among in enumerate((own[lives[own] <= until], own[lives[own] > until])):
            # If there is none, the stand-ins have no weight.
            among = among if len(among) else np.array([tubes.weights.argmax()])
            places[replicate, kind] = among[evenly_chosen(tubes.weights[among], _READ)]
    likelihoods = _likelihoods(gauge, _states(run, gauge, places)).reshape(-1, *places.shape)
    chance = np.array(prospect.chance)
    failing, lasting = np.moveaxis(likelihoods.mean(-1) * np.c_[chance, 1 - chance], -1, 0)
    renewal = prospect.replacement_cost + prospect.failure_cost * prospect.when_new
    pays = np.sum(prospect.failure_cost * failing - renewal * (failing + lasting), axis=1) > 0
    caught, needless = failing[pays].sum(0), lasting[pays].sum(0)
    return prospect._replace(replaced=(caught + needless).tolist(), caught=caught.tolist())


def prospects(bank: SampledBank, outage: Outage, until: float) -> Iterator[Prospect]:
    """`until` is the next outage, in hours from new."""
    assert outage.failure_cost is not None and outage.replacement_cost is not None
    run, costs = bank.tube, (outage.failure_cost, outage.replacement_cost, outage.inspection_cost)
    lives, now = lives_of(run.tally.kept()[1].outcome), run.report.survived
    when_new = bank.chance_when_new(until - now)
    for tubes in bank.weighed():
        failing, every = (
            np.bincount(tubes.replicates, weights, REPLICATES)
            for weights in (tubes.weights * (lives <= until), tubes.weights)
        )
        pooled = np.full(REPLICATES, failing.sum() / (every.sum() or 1))
        chance = np.divide(failing, every, out=pooled, where=every > 0)
        prospect = Prospect(tubes.name, tubes.count, *costs, chance.tolist(), when_new)
        if outage.gauge is not None:
            prospect = _inspected(prospect, run, tubes, lives, until, outage.gauge_at(now))
        yield prospect
