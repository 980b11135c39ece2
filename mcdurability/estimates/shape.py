"""The shape of a distribution of lives that outlast `given`: its atoms, density and hazard."""

import functools
import itertools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from mcdurability.core.estimate import Estimate
from mcdurability.estimates.empirical import AbstractEmpirical

if TYPE_CHECKING:
    import pandas as pd

_ROUNDING = 1e-12
# An atom has more than this share of the samples, and more than this many, so it is not chance.
_ATOM_SHARE, _ATOM_SAMPLES = 0.01, 5
# Plots run between these quantiles. Early failures matter, and the longest lives do not.
_FIRST_SHOWN, _LAST_SHOWN = 1e-5, 0.9995
# Lives closer together than the first ratio get a range of the second around them.
_ALIKE, _AROUND = 1.001, 1.1
# The axis is logarithmic if the lives span the first ratio, and the longest thousandth of them are
# the second ratio beyond the median.
_WIDE, _FAR_OUT, _LATE = 20, 4, 0.999
# A time is moved by this share to put it before a jump or a first life.
_JUST_BEFORE = 1e-9
_CURVE_POINTS = 120


def atoms(lives: AbstractEmpirical, given: float) -> dict[float, float]:
    times, counts = lives.pooled.after(given)
    if not len(times):
        return {}
    trials = lives.total - lives.pooled.up_to(given)
    # A solver's rounding gives one instant several last digits.
    starts = np.flatnonzero(np.r_[True, np.diff(times) > _ROUNDING * np.abs(times[1:])])
    # Samples with weights are listed singly, and one of great weight is no atom.
    is_shared = (np.diff(np.r_[starts, len(times)]) > 1) | np.issubdtype(counts.dtype, np.integer)
    times, counts = np.maximum.reduceat(times, starts), np.add.reduceat(counts, starts)
    heavy = (counts > max(_ATOM_SHARE * trials, _ATOM_SAMPLES)) & is_shared
    return dict(zip(times[heavy].tolist(), (counts[heavy] / max(trials, 1)).tolist(), strict=True))


def bin_edges(times: np.ndarray, counts: np.ndarray, bins: int) -> np.ndarray:
    if not counts.any():
        return np.zeros(0)
    shares = np.cumsum(counts) / counts.sum()
    low, middle, late, high = times[
        np.searchsorted(shares, [_FIRST_SHOWN, 0.5, _LATE, _LAST_SHOWN])
    ]
    if high < _ALIKE * low:
        return np.linspace(low / _AROUND, high * _AROUND, bins + 1)
    is_wide = _WIDE * low < high and late > _FAR_OUT * middle
    return (np.geomspace if is_wide else np.linspace)(low * (1 - _JUST_BEFORE), high, bins + 1)


def _edges(lives: AbstractEmpirical, given: float, bins: int) -> np.ndarray:
    return bin_edges(*lives.pooled.after(max(given, 0)), bins)


def curve_times(lives: AbstractEmpirical, given: float) -> np.ndarray:
    jumps = [t * side for t in atoms(lives, given) if t > 0 for side in (1 - _JUST_BEFORE, 1)]
    return np.unique(np.r_[_edges(lives, given, _CURVE_POINTS), jumps])


def density(lives: AbstractEmpirical, given: float, confidence: float, bins: int) -> "pd.DataFrame":
    found, edges, masses = [], _edges(lives, given, bins), atoms(lives, given)
    for start, end in itertools.pairwise(edges):
        atom = sum(mass for time, mass in masses.items() if start < time <= end)
        share = lives.share(start, end, given, confidence)
        found.append(share.map(functools.partial(_per_hour, atom, end - start)))
    return frame({"start": edges[:-1], "end": edges[1:]}, found)


def hazard(lives: AbstractEmpirical, given: float, confidence: float, bins: int) -> "pd.DataFrame":
    found, edges = [], _edges(lives, given, bins)
    for start, end in itertools.pairwise(edges):
        share = lives.share(start, end, start, confidence)
        found.append(share.map(functools.partial(_rate, end - start)))
    return frame({"start": edges[:-1], "end": edges[1:]}, found)


def _per_hour(atom: float, width: float, share: float) -> float:
    return max(share - atom, 0) / width


def _rate(width: float, share: float) -> float:
    return -math.log1p(-share) / width if share < 1 else math.inf


def frame(columns: dict[str, Any], estimates: list[Estimate]) -> "pd.DataFrame":
    import pandas as pd

    figures = np.array([estimate.figures for estimate in estimates], float).reshape(-1, 3)
    return pd.DataFrame(columns | dict(zip(("value", "low", "high"), figures.T, strict=True)))
