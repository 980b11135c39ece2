"""The kinetic bar, load against capacity, and microdamage grades."""

import dataclasses
from collections.abc import Iterator

from mcdurability.analytic.kinetic import KineticLife
from mcdurability.analytic.normal_margin import NormalMargin
from mcdurability.bends.grades import GradeLaws
from mcdurability.components.bar.part import Bar
from mcdurability.components.capacity.part import LoadCapacity
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.validation.check import Check, example, sampled

# By stress: the rupture strain and time, the mean and SD of life, and the published mean and SD.
BAR = {
    39.24: (0.07857, 64.877, 55.532, 17.393, 52.3, 16.1),
    49.05: (0.07999, 32.282, 27.636, 8.650, 26.0, 8.0),
    58.86: (0.08117, 18.250, 15.625, 4.888, 14.7, 4.5),
    78.48: (0.08307, 7.420, 6.354, 1.986, 6.0, 1.8),
}
GRADES = {
    0.4: (0.07745, 0.18305, 0.17157, 0.52045, 0.04748),
    0.8: (0.04158, 0.06922, 0.02989, 0.04249, 0.81682),
}
# The published reliability index after 10, 20, 30, 35 and 36 years.
_PIPE = {
    "coolant-pipe": (6.68, 6.58, 5.88, 4.32, 3.67),
    "coolant-pipe-tested": (6.67, 6.56, 5.54, 3.10, 1.99),
}


def bar_checks(samples: int) -> Iterator[Check]:
    usual = example("kinetic-bar", Bar)
    for stress, (strain, time, mean, sd, published_mean, published_sd) in BAR.items():
        bar, case = dataclasses.replace(usual, stress=stress), f"kinetic-bar, {stress} MPa"
        exact, lives = KineticLife(bar), sampled(bar, samples)
        yield Check(case, "rupture strain", strain, analytic=exact.rupture_strain)
        yield Check(case, "rupture time", time, 1e-3, exact.rupture_time, lives.gamma_life(50))
        yield Check(case, "mean", mean, 1e-3, exact.mean_life(), lives.mean_life(), published_mean)
        yield Check(case, "SD", sd, analytic=exact.life_sd(), published=published_sd)


def capacity_checks(samples: int) -> Iterator[Check]:
    for name, published in _PIPE.items():
        exact = NormalMargin(example(name, LoadCapacity))
        references = {0: 6.6775} | ({30: 5.9206} if name == "coolant-pipe" else {})
        for years, x in zip((0, 10, 20, 30, 35, 36), (None, *published), strict=True):
            index = exact.index(years * HOURS_PER_YEAR)
            yield Check(
                name, f"x at {years} years", references.get(years), analytic=index, published=x
            )
    bend, time = example("feedwater-bend", LoadCapacity), 45 * HOURS_PER_YEAR
    chance = sampled(bend, samples).failure_probability(time)
    yield Check(
        "feedwater-bend",
        "F(45 years)",
        analytic=NormalMargin(bend).failure_probability(time),
        sampled=chance,
    )
    left = float(bend.ageing.remaining(30 * HOURS_PER_YEAR))
    yield Check("feedwater-bend", "φ(30 years)", analytic=left, published=1 - 0.00703 * 30)


def grade_checks(samples: int) -> Iterator[Check]:
    for strain, references in GRADES.items():
        chances = zip(references, GradeLaws().probabilities(strain), strict=True)
        for grade, (reference, chance) in enumerate(chances, 1):
            yield Check(f"grades at {strain} %", f"P({grade})", reference, analytic=chance)
