"""Synthetic fleets of sound bends. As a script, it measures how often one is flagged."""

import numpy as np

from mcdurability.bends.inspections import Bend, BendReading
from mcdurability.bends.trends import suspect_trends

# Percent in an interval of four years, and that interval in hours.
GROWTH, INTERVAL = 0.06, 35_064


def fleet(random, size, readings, noise, spread, last_interval=1.0):
    """The first bend's last interval has `last_interval` times its rate."""
    bends = []
    for index in range(size):
        steps = random.uniform(0.5, 1.5, readings - 1)
        growth = GROWTH * random.lognormal(0, spread) * steps
        growth[-1] *= last_interval if index == 0 else 1
        strains = random.uniform(0.15, 0.3) + np.r_[0, growth.cumsum()]
        strains = (strains + random.normal(0, noise, readings)).round(2)
        times = INTERVAL * np.r_[0, steps.cumsum()]
        pairs = zip(times, strains, strict=True)
        bend = Bend(f"B{index}", strains=[BendReading(0, *pair) for pair in pairs])
        bend.review(0, unit_is_certain=True)
        bends.append(bend)
    return bends


def flagged(tables, *kind, **fault):
    """The names that are flagged in each of so many tables."""
    random = np.random.default_rng(0)
    return [set(suspect_trends(fleet(random, *kind, **fault))) for _ in range(tables)]


if __name__ == "__main__":
    for size, readings in ((3, 3), (6, 2), (6, 4), (30, 4)):
        for noise, spread in ((0.01, 0.1), (0.02, 0.2), (0.03, 0.3)):
            kind = size, readings, noise, spread
            false = np.mean([bool(names) for names in flagged(500, *kind)])
            found = np.mean(["B0" in names for names in flagged(100, *kind, last_interval=6)])
            print(*kind, f"false alarms {false:.1%}, found {found:.0%}")
