"""Bends that their group's rate does not describe: they outrun the group, or they speed up."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mcdurability.bends.inspections import Bend
from mcdurability.bends.noise import Noise, Scatter, noise_beside
from mcdurability.files.tables.titles import key

# The share of sound tables that each of the two tests may flag. Their bends divide it.
_SIGNIFICANT = 0.005
# Very exact readings prove a difference in rate that is too small to matter.
_MATTERS = 1.5
# The standard deviation of ln(rate) among bends in like service is taken to be in this range.
_USUAL_SPREAD = 0.1, 0.3


class Trend(NamedTuple):
    """Rates in %/h. It outruns others at `peers_rate`, or has sped up from `earlier_rate`."""

    rate: float
    recent_rate: float
    peers_rate: float | None
    earlier_rate: float | None


class _Record(NamedTuple):
    name: str
    times: np.ndarray
    strains: np.ndarray
    rate: float

    @classmethod
    def of(cls, bend: Bend, rate: float) -> "_Record":
        _, times, strains = np.array(bend.strains).T
        return cls(bend.name, times - times[0], strains, rate)

    @property
    def steady(self) -> tuple[np.ndarray, np.ndarray]:
        """Primary creep follows a reading of zero, so that is left out if three others remain."""
        start = int(self.strains[0] == 0 and len(set(self.times)) > 3)
        return self.times[start:], self.strains[start:]

    @property
    def leverage(self) -> float:
        """The variance of its rate, over that of one reading."""
        return 1 / float(np.sum((self.times - self.times.mean()) ** 2))

    @property
    def recent_rate(self) -> float:
        """Over the last interval. One far shorter than the rest would show only noise."""
        distinct = np.unique(self.times)
        start = distinct[distinct <= distinct[-1] - np.diff(distinct).mean() / 2][-1]
        recent = self.times >= start
        return float(np.polyfit(self.times[recent], self.strains[recent], 1)[0])


def _earlier_rate(record: _Record, noise: Noise, chance: float) -> float | None:
    """Two lines that meet at a reading are fitted. This is the first, if the second is steeper."""
    times, strains = record.steady
    knees, found = np.unique(times)[1:-1], []
    for knee in knees:
        design = np.c_[np.full(len(times), times[-1]), times, np.maximum(times - knee, 0)]
        weights = np.linalg.pinv(design)
        _, earlier, gain = weights @ strains
        in_errors = gain / np.linalg.norm(weights[2])
        if in_errors > noise.error(chance / len(knees)) and earlier + gain >= _MATTERS * earlier:
            found.append((in_errors, float(earlier)))
    return max(found)[1] if found else None


def _outruns(record: _Record, peers: Sequence[_Record], noise: Noise, chance: float) -> bool:
    """By more than bends differ, and more than the noise in its own readings and theirs."""
    rates, count = np.array([peer.rate for peer in peers]), len(peers)
    mean = float(rates.mean())
    if record.rate <= _MATTERS * mean:
        return False
    leverage = float(np.mean([peer.leverage for peer in peers]))
    # Part of the scatter of their rates is noise, which is allowed for apart.
    variance = max(rates.var(ddof=1) - noise.sd**2 * leverage, 0) if count > 1 else 0
    spread = math.sqrt(math.log1p(variance / mean**2)) if mean else 0
    margin = Scatter(spread, count - 1).margin(chance, _USUAL_SPREAD) * math.sqrt(1 + 1 / count)
    if not noise.freedom:
        # With two readings a bend, all that is known is that noise is within their rates' scatter.
        noise = Noise(math.sqrt(variance / leverage), count - 1)
    by_noise = noise.error(chance) * math.sqrt(record.leverage + leverage / count)
    return record.rate - mean > math.hypot(mean * math.expm1(margin), by_noise)


def _peers_rates(
    group: list[_Record], noise: dict[str, Noise], chance: float
) -> Iterator[tuple[str, float]]:
    """As in Rosner's test, the fastest are set aside together, so that none hides another."""
    ranked = sorted(group, key=lambda record: record.rate)
    for count in range(math.ceil(len(ranked) / 2), len(ranked)):
        peers = ranked[:count]
        if _outruns(ranked[count], peers, noise[ranked[count].name], chance):
            mean = float(np.mean([peer.rate for peer in peers]))
            for record in ranked[count:]:
                if _outruns(record, peers, noise[record.name], chance):
                    yield record.name, mean
            return


def suspect_trends(bends: Sequence[Bend]) -> dict[str, Trend]:
    """By the name of each bend that outruns its group or speeds up."""
    groups: dict[str, list[_Record]] = defaultdict(list)
    for bend in bends:
        if bend.rate is not None:
            groups[key(bend.group)].append(_Record.of(bend, bend.rate))
    records = [record for group in groups.values() for record in group]
    chance = _SIGNIFICANT / max(len(records), 1)
    beside = noise_beside([record.steady for record in records])
    noise = {record.name: each for record, each in zip(records, beside, strict=True)}
    outrun = dict(pair for group in groups.values() for pair in _peers_rates(group, noise, chance))
    found = {}
    for record in records:
        signs = outrun.get(record.name), _earlier_rate(record, noise[record.name], chance)
        if signs != (None, None):
            found[record.name] = Trend(record.rate, record.recent_rate, *signs)
    return found
