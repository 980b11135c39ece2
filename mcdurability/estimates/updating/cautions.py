"""Warnings about evidence: that it contradicts the model, or proves more than it should."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from mcdurability.components.model import Model
from mcdurability.components.part import AbstractPart
from mcdurability.core.notices import Notice, warning
from mcdurability.core.words import amount
from mcdurability.estimates.sampling.weights import effective_count, quantiles
from mcdurability.estimates.updating.evidence import Evidence, Reading
from mcdurability.estimates.updating.inspection import (
    LIFE_USED,
    OXIDE,
    REPEATS,
    SPREAD,
    STRAIN,
    UNITS,
    WALL,
    errors_of,
)
from mcdurability.estimates.updating.sampler import Updater
from mcdurability.inputs.space import component, draws_of, sources
from mcdurability.planning.batch import Batch
from mcdurability.solver.outcome import Status

# A reading contradicts the model if it lies in a tail this small, so one sound reading in a
# thousand is questioned. With fewer effective samples than this a run cannot see such a tail, so
# the reading must also be this many of the prior's standard deviations out.
_SURPRISING, _SEES_TAILS, _FAR_OUT = 5e-4, 1500, 2.5
# It does too if the updated part is still this many of the reading's standard deviations from it.
_MISFIT = 3.5
# A state that varies by less than this many of the reading's standard deviations cannot follow it.
_FIXED = 0.01
# The median, and one standard deviation to each side of it.
_CENTRE = [0.1587, 0.5, 0.8413]
# With fewer effective samples than this, and than this share of all, intervals are in doubt.
_FEW_SAMPLES, _SMALL_SHARE = 200, 0.05
# The inputs that stand between each kind of reading and the life.
_LINKS = {STRAIN: ("material.",), OXIDE: ("material.", "oxide.")}
# A link has no scatter if a reading leaves less than this in the log life. Real ones leave 0.2 up.
_RIGID, _LINK_SAMPLES = 0.05, 256
# The reading must also tell of the life: the two must have at least this correlation.
_TELLING = 0.5
_ADVICE = {
    WALL: "Check the unit, and the scatter of the wall when new and of its thinning",
    OXIDE: "Check the temperatures and the oxide's law. A bare number is in µm",
    STRAIN: "Check the loads and the creep rates, and whether the material needs primary creep",
    LIFE_USED: "Check the loads, the sizes and the material",
}
# With fewer rows of a joint table than this, the tails of the updated life are missing.
_FEW_ROWS = 50
# Near rupture the strain runs away, so the trend of the life with it needs this many terms. Fewer
# failures than this would be fitted too closely to show any scatter.
_TREND_TERMS, _FEWEST_FOR_A_TREND = 6, _LINK_SAMPLES // 8


def of_samples(
    batch: Batch, evidence: Evidence, before: np.ndarray, after: np.ndarray
) -> Iterator[Notice]:
    """`before` and `after` are the weights of the samples."""
    for reading in evidence.readings:
        yield from _contradiction(reading, batch.evidence[reading.column], before, after)
        if not reading.agree:
            yield warning(
                "repeats-differ",
                f"The {reading.count} repeats of {reading.name} differ by more than their error "
                f'allows. If they are of different places, give readings = "{SPREAD}".',
                keys=["inspection"],
            )
    if assumed := [reading for reading in evidence.readings if reading.is_assumed_spread]:
        yield warning(
            "assumed-spread",
            f"The {assumed[0].count} readings of {assumed[0].name} are taken as places on the "
            f'part, and only the worst is used. Say so with readings = "{SPREAD}", or give '
            f'"{REPEATS}" if they are all of one place.',
            keys=["inspection.readings"],
        )
    if 0 < (count := effective_count(after)) < min(_FEW_SAMPLES, _SMALL_SHARE * len(after)):
        yield warning(
            "few-effective-samples",
            f"Only {count:.0f} of the {len(after):,} samples are effective, so the intervals "
            "cannot be trusted fully. Use more samples, and check that no sd is too small.",
        )


def of_joint_rows(batch: Batch, model: Model, after: np.ndarray) -> Iterator[Notice]:
    """More samples cannot make up for a table in which few rows fit the evidence."""
    for name, draws in draws_of(model).items():
        _, rows = np.unique([batch.inputs[x] for x in draws.names], axis=1, return_inverse=True)
        count = effective_count(np.bincount(rows.ravel(), after))
        if 0 < count < min(_FEW_ROWS, _SMALL_SHARE * draws.count):
            yield warning(
                "few-effective-samples",
                f"Only about {count:.0f} of the {draws.count:,} rows of {name} fit the readings, "
                "and the intervals do not allow for that. Give more rows.",
            )


def _contradiction(
    reading: Reading, states: np.ndarray, before: np.ndarray, after: np.ndarray
) -> Iterator[Notice]:
    read = reading.inspection
    if not before[known := ~np.isnan(states)].any():
        return
    states, before, after = states[known], before[known], after[known]
    errors = errors_of(read, states)
    least, middle, most = np.array(quantiles(errors, before, _CENTRE))
    side = math.copysign(1, middle)
    spread = middle - least if middle > 0 else most - middle
    chance = np.average(ndtr(-side * errors), weights=before)
    is_far_out = abs(middle) > _FAR_OUT * math.hypot(1, spread)
    is_surprising = chance < _SURPRISING and (is_far_out or effective_count(before) > _SEES_TAILS)
    left = abs(np.average(errors, weights=after)) if after.any() else 0.0
    is_fixed = np.ptp(errors) < _FIXED
    if not (is_surprising or left > _MISFIT or (is_fixed and left > 1)):
        return
    low, high = quantiles(states, before, [0.05, 0.95])
    unit, values = UNITS[read.measured], read.value or (read.low, read.high)
    found, expected = (amount(*ends, unit=unit, form=".4g") for ends in (values, (low, high)))
    if is_fixed:
        verdict = "contradicts the model, and has" if left > _MISFIT else "has"
        yield warning(
            "reading-without-effect",
            f"The {reading.name} {verdict} no effect on the life: it is ",
            found,
            ", but every sample has ",
            expected,
            ". Make an input that moves it a distribution.",
            keys=["inspection"],
        )
        return
    effect = (
        f"No inputs can explain it, with any other readings: the updated part is still {left:.2g} "
        "standard deviations from it, so the life does not fully reflect it"
        if left > _MISFIT
        else "The updated figures rest on the far tails of the inputs"
    )
    yield warning(
        "reading-contradicts",
        f"The {reading.name} contradicts the model: it is ",
        found,
        ", where ",
        expected,
        f" was expected. {effect}. {_ADVICE[read.state]}.",
        keys=["inspection"],
    )


def of_links(
    updater: Updater, batch: Batch, before: np.ndarray, typical: np.ndarray
) -> Iterator[Notice]:
    """`typical` are the normals of a part that fits the evidence."""
    part = component(updater.plan.model)
    if not isinstance(part, AbstractPart):
        return
    latest = {x.inspection.measured: x for x in updater.evidence.readings}
    for reading in (latest[measured] for measured in _LINKS if measured in latest):
        # A limit on strain is what the reading measures, so only damage has a link to doubt.
        is_linked = part.has_integrity and _tells_the_life(reading, batch, before)
        if is_linked and _scatter_of_link(updater, reading, typical) < _RIGID:
            yield warning("rigid-link", _too_sure(reading, part.material))
        elif reading.inspection.measured == STRAIN and _has_assumed_creep(part.material):
            yield warning(
                "assumed-creep",
                f"The {reading.name} is compared with a strain that is in proportion to "
                "material.monkman_grant, which is only assumed. Give your own, as a "
                "distribution, or fit creep curves.",
                keys=["material.monkman_grant"],
            )


def _has_assumed_creep(law: object) -> bool:
    return "monkman_grant" in (getattr(law, "assumed", None) or ())


def _logs_of_failures(reading: Reading, batch: Batch, states: np.ndarray) -> tuple[np.ndarray, ...]:
    life, status = batch.outcome.life, batch.outcome.status
    usable = (status <= Status.SURVIVED) & (life > reading.inspection.time) & (states > 0)
    return np.log(states[usable]), np.log(life[usable]), usable


def _tells_the_life(reading: Reading, batch: Batch, before: np.ndarray) -> bool:
    """Whether it is sharper than the prior, and the life goes with what it measures."""
    states = batch.evidence[reading.column]
    log_states, log_lives, usable = _logs_of_failures(reading, batch, states)
    if effective_count(weights := before[usable]) < 2:
        return False
    least, _, most = np.array(quantiles(errors_of(reading.inspection, states), before, _CENTRE))
    (one, both), (_, other) = np.cov(log_states, log_lives, aweights=weights)
    return most - least > 1 and both**2 > _TELLING**2 * one * other


def _scatter_of_link(updater: Updater, reading: Reading, typical: np.ndarray) -> float:
    """That of the log life about its trend with the state, when only the link's inputs vary."""
    plan, prefixes = updater.plan, _LINKS[reading.inspection.measured]
    rows = [row for x in sources(plan.model) if x.name.startswith(prefixes) for row in x.rows]
    points = np.repeat(typical[:, None], _LINK_SAMPLES, axis=1)
    points[rows] += np.random.default_rng(0).standard_normal((len(rows), _LINK_SAMPLES))
    batch = plan.solve(points)
    states = updater.evidence.columns(batch)[reading.column]
    log_states, log_lives, usable = _logs_of_failures(reading, batch, states)
    if (failed := batch.outcome.status[usable] == Status.FAILED).sum() < _FEWEST_FOR_A_TREND:
        return math.inf
    ranks = np.argsort(np.argsort(log_states[failed]))
    features = np.c_[np.vander(ranks / len(ranks), _TREND_TERMS), log_states[failed]]
    trend = features @ np.linalg.lstsq(features, log_lives[failed])[0]
    return float(np.std(log_lives[failed] - trend))


def _too_sure(reading: Reading, law: object) -> str:
    opening = (
        f"The {reading.name} fixes the life through a link that has no scatter, so the result is "
        "too sure."
    )
    if reading.inspection.measured == OXIDE:
        return f"{opening} Give the constants of [oxide] and of [material] distributions."
    if getattr(law, "primary_strain", None) is not None:
        return f"{opening} Give material.strain_factor a wider distribution."
    if getattr(law, "monkman_grant", None) is not None:
        link = "material.monkman_grant" + ", which is only assumed," * _has_assumed_creep(law)
    else:
        link = "material.ductility_shift" if hasattr(law, "omega") else "the creep constant"
    return (
        f"{opening} Give {link} a distribution. Most laws also leave out primary creep, which can "
        "be half of a measured strain."
    )
