"""Samples with weights: how many they are worth, their quantiles, and a fair choice among them."""

import numpy as np


def normalised(log_weights: np.ndarray) -> np.ndarray:
    """Weights that add up to 1, or all 0."""
    if (largest := log_weights.max(initial=-np.inf)) == -np.inf:
        return np.zeros(len(log_weights))
    weights = np.exp(log_weights - largest)
    return weights / weights.sum()


def effective_count(weights: np.ndarray) -> float:
    """Kish's: how many samples of equal weight would be as precise."""
    return float(weights.sum() ** 2 / (weights**2).sum()) if weights.any() else 0.0


def at_shares(weights: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The places at which the running total of the weights passes each share of the whole."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals, shares * totals[-1])


def evenly_chosen(weights: np.ndarray, count: int) -> np.ndarray:
    """Places, each as often as its weight deserves."""
    return at_shares(weights, (np.arange(count) + 0.5) / count)


def quantiles(values: np.ndarray, weights: np.ndarray, shares: list[float]) -> list[float | None]:
    known = np.flatnonzero(~np.isnan(values) & (weights > 0))
    if not len(known):
        return [None] * len(shares)
    order = known[np.argsort(values[known])]
    return values[order[at_shares(weights[order], np.array(shares))]].tolist()
