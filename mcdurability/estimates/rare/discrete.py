"""Rare outcomes of discrete inputs, moved to where a search can find them.

An outcome between two common ones is a thin slab of normal scores near the median, which no probe
meets. The order of outcomes changes no probability, so such a one is put in the upper tail.
"""

import dataclasses

import numpy as np
from scipy.special import ndtri

from mcdurability.components.model import Model
from mcdurability.core.dotted import Entry, rebuild
from mcdurability.core.notices import Notice, warning
from mcdurability.core.parameters import Value
from mcdurability.inputs.draws import is_draws
from mcdurability.inputs.random import is_random
from mcdurability.inputs.space import dependent_pairs, discrete_names, rows_of
from mcdurability.inputs.tabulated import stepped
from mcdurability.planning.pieces import solve_all
from mcdurability.planning.plan import Plan

# An outcome is hidden if one on each side of it is this many times as likely, and it is this rare.
_DWARFED, _RARE = 20, 5e-3
# More than this are the chance gaps of measured data, whose order is worth more.
_MOST_MOVED = 16


def _hidden(probabilities: np.ndarray) -> np.ndarray:
    before, after = (np.maximum.accumulate(x) for x in (probabilities, probabilities[::-1]))
    is_dwarfed = _DWARFED * probabilities < np.minimum(before, after[::-1])
    found = np.flatnonzero(is_dwarfed & (probabilities < _RARE))
    return found if len(found) <= _MOST_MOVED else found[:0]


def _order(probabilities: np.ndarray, hidden: np.ndarray) -> np.ndarray:
    """Each hidden outcome goes where those beyond it are no likelier than itself."""
    order = np.delete(np.arange(len(probabilities)), hidden)
    for outcome in hidden[np.argsort(-probabilities[hidden])]:
        from_here_on = np.cumsum(probabilities[order][::-1])[::-1]
        order = np.insert(order, np.sum(from_here_on > probabilities[outcome]), outcome)
    return order


def with_rare_outcomes_last(model: Model) -> tuple[Model, list[Notice]]:
    """The model, and a warning for each input whose order a correlation depends on."""
    discrete, warnings = discrete_names(model), []
    correlated = {name for pair in dependent_pairs(model) for name in pair}

    def reordered(entry: Entry) -> Value:
        if entry.name not in discrete:
            return entry.value
        values, probabilities = entry.value.outcomes
        if not len(hidden := _hidden(probabilities)):
            return entry.value
        if entry.name in correlated:
            warnings.append(
                warning(
                    "rare-value",
                    f"{entry.name} is correlated, so the search may miss its rare value "
                    f"{values[hidden[0]]:g}. That could add {probabilities[hidden].sum():.2g} to "
                    "the probability of failure.",
                    keys=[entry.name],
                )
            )
            return entry.value
        order = _order(probabilities, hidden)
        return stepped(values[order], probabilities[order])

    return (rebuild(model, reordered, is_random) if discrete else model), warnings


def with_weakest_draws_last(plan: Plan) -> Plan:
    """Joint rows by the life that each gives, with every other input at its median."""

    def ordered(entry: Entry) -> Value:
        if not is_draws(draws := entry.value):
            return entry.value
        normals = np.zeros((plan.dimension, draws.count))
        normals[rows_of(plan.model, [entry.name])] = ndtri(
            (np.arange(draws.count) + 0.5) / draws.count
        )
        return draws.in_order(np.argsort(-solve_all(plan, normals).outcome.life, kind="stable"))

    return dataclasses.replace(plan, model=rebuild(plan.model, ordered, is_draws))
