"""The closed form of a T22 tube, and quadrature over what tubes share, in NumPy alone."""

import numpy as np
from scipy.special import ndtr

YEAR, NOW = 8766, 150_000
C_MEAN, C_SD = 15.7, 0.39
STUDY = """material = "T22"
{top}
[component]
kind = "pipe"
method = "reference-stress"
outer_diameter = 50.8
wall_thickness = {wall}
[load]
inner_pressure = {pressure}
temperature = {{ distribution = "normal", mean = {mean}, sd = 6 }}
[report]
survived = {survived}
{more}
"""


def study(more="", top="", mean=552, wall=7.6, pressure=17.2, survived=NOW):
    return STUDY.format(
        more=more, top=top, mean=mean, wall=wall, pressure=pressure, survived=survived
    )


def parameter(pressure=17.2, outer=25.4, wall=7.6):
    """Larson and Miller's, at the reference stress of a closed pipe."""
    log_stress = np.log10(np.sqrt(3) / 2 * pressure / np.log(outer / (outer - wall)))
    return 19454 + 784 * log_stress - 1133 * log_stress**2


def life(constant, celsius, pressure=17.2):
    return 10 ** (parameter(pressure) / (celsius + 273.15) - constant)


def _score(hours, constant, mean, pressure):
    """Of the temperature at which a tube lasts just so long."""
    return (parameter(pressure) / (np.log10(hours) + constant) - 273.15 - mean) / 6


def failed_by(hours, constant, mean=552, pressure=17.2):
    return ndtr(-_score(hours, constant, mean, pressure))


def density(hours, constant, mean=552, pressure=17.2):
    """Up to a factor that depends on the hours alone."""
    slope = parameter(pressure) / (np.log10(hours) + constant) ** 2
    return np.exp(-(_score(hours, constant, mean, pressure) ** 2) / 2) * slope


def likelihood(constant, size, failures=(), mean=552, pressure=17.2):
    found = (1 - failed_by(NOW, constant, mean, pressure)) ** (size - len(failures))
    for hours in failures:
        found = found * density(hours, constant, mean, pressure)
    return found


def chance(hours, constant, mean=552, pressure=17.2):
    """For a tube that has lasted until now."""
    before, after = (failed_by(x, constant, mean, pressure) for x in (NOW, hours))
    return (after - before) / np.maximum(1 - before, 1e-300)


def grid(mean, sd, count=4001):
    """Values of a normal input, and their weights."""
    scores = np.linspace(-6, 6, count)
    return mean + sd * scores, np.exp(-(scores**2) / 2)


def heat(size, failures=(), mean=552):
    """The constants that one heat may have, and their weights given its bank."""
    constants, prior = grid(C_MEAN, C_SD)
    weights = prior * likelihood(constants, size, failures, mean)
    return constants, weights / weights.sum()


def holds(estimate, truth):
    return estimate["low"] <= truth <= estimate["high"]
