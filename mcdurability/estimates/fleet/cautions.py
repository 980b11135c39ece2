"""Warnings that a fleet's evidence contradicts its model, or is too much for its cases."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np
from scipy.special import bdtr, bdtrc, chdtrc

from mcdurability.core.notices import EVERY_FIGURE, Notice, warning
from mcdurability.estimates.fleet.family import Posterior
from mcdurability.estimates.fleet.nested import Nested
from mcdurability.estimates.sampling.weights import effective_count

CONTRADICTS = "failures-contradict"
# Each check questions about one sound fleet in this many.
_SURPRISING = 1e-3
# With fewer effective cases the intervals are in doubt, and with very few there are no figures.
_FEW_CASES, _TOO_FEW_CASES = 64, 16
# A reading is followed poorly if fewer of a case's tubes than this are effective.
_FEW_TUBES = 8
_CHECK = "Check the loads, the sizes and the material, and what the tubes are said to share"


def _of_the_count(
    whose: str, seen: int, tubes: int, shares: np.ndarray, weights: np.ndarray, level: float
) -> Iterator[Notice]:
    shares = np.clip(shares, 0, 1)
    chance = min(weights @ bdtrc(seen - 1, tubes, shares), weights @ bdtr(seen, tubes, shares))
    if chance < level:
        yield warning(
            CONTRADICTS,
            f"The failures contradict the model: {seen:,} of {whose} {tubes:,} tubes have failed, "
            f"where it expects {tubes * (weights @ shares):.2g} even after learning from them. "
            f"{_CHECK}. Give every failure that the model describes, and no other.",
            keys=["report.failures"],
        )


def of_independent_tubes(size: int, failed_before_now: float) -> Iterator[Notice]:
    """For a bank of which none has failed."""
    shares = np.array([failed_before_now])
    return _of_the_count("the bank's", 0, size, shares, np.ones(1), _SURPRISING)


def of_the_family(posterior: Posterior) -> Iterator[Notice]:
    cases, weights, expected, members, tubes, failures, _ = posterior
    if members > 1:
        yield from _of_the_count(
            "the linked", failures, tubes, expected / tubes, weights, _SURPRISING
        )
    for shared, normals in cases.normals.items():
        mean = normals @ weights
        learnt = np.maximum(1 - (normals - mean[:, None]) ** 2 @ weights, 0).sum()
        if chdtrc(max(learnt, 1), mean @ mean) < _SURPRISING / posterior.inputs:
            yield warning(
                CONTRADICTS,
                f"The evidence contradicts the model: it moves {shared.name} of {shared.owner} by "
                f"{math.hypot(*mean):.1f} standard deviations, so the figures rest on the far "
                f"tail of that input. {_CHECK}.",
                keys=[shared.name],
            )
    if cases.normals and (count := effective_count(weights)) < _FEW_CASES:
        said = warning(
            "few-effective-cases",
            f"Only {count:.0f} of the {len(weights):,} cases of what is shared are effective, so "
            f"{'there are no figures' if count < _TOO_FEW_CASES else 'the intervals are in doubt'}"
            ". Use more samples, or link fewer groups by an input that they all share.",
            keys=["report.shared"],
        )
        withheld = frozenset([EVERY_FIGURE] if count < _TOO_FEW_CASES else [])
        yield dataclasses.replace(said, withholds=withheld)


def of_the_member(nested: Nested, posterior: Posterior) -> Iterator[Notice]:
    member, weights, level = nested.member, posterior.weights, _SURPRISING / posterior.members
    said: list[Notice] = []
    if member.size > 1 and member.now:
        counts = len(member.failures), member.size, nested.failed_by(member.now)
        yield from (said := list(_of_the_count("the bank's", *counts, weights, level)))
    if member.failures and not said:
        first = min(member.failures)
        chance = weights @ (1 - (1 - np.minimum(nested.failed_by(first), 1)) ** member.size)
        if chance < level:
            yield warning(
                CONTRADICTS,
                f"The failure at {first:,.7g} h contradicts the model, which gives one so early a "
                f"probability of {chance:.1g}. It may have had another cause, such as a flaw or a "
                "blocked tube. If so, leave it out.",
                keys=["report.failures"],
            )
    for tubes in member.read if nested.lives.size > len(weights) else ():
        squares = np.sum(nested.given(tubes)[0] ** 2, axis=1)
        if weights @ squares > 1 / _FEW_TUBES:
            yield warning(
                "few-effective-samples",
                f"The readings of {tubes.name} are so sharp that few samples fit them, so the "
                "intervals cannot be trusted fully. Check that no sd is too small.",
                keys=["inspection"],
            )
