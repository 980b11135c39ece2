"""Parts with inspections whose updated lives are known by quadrature or in closed form."""

import math

import numpy as np
from scipy import stats

import mcdurability as mcd

YEAR = 8766.0
SERVED = 150_000
REPLICA = mcd.Inspection(time=SERVED, measured="life-used", low=0.46, high=0.65, sd=0.1)
STRAIN = mcd.Inspection(time=SERVED, measured="diameter-strain", value=0.01, sd=0.002)


def omega_bar(doubt=0.0):
    """log10 of its life is normal about log10 400,000 with an SD of 0.3. Its strain is
    -ln(1 - t/L)/Ω, where log10 Ω is normal about log10 30 with the SD `doubt`."""
    both = math.hypot(0.3, doubt)
    law = mcd.Omega(
        strain_rate=(math.log10(400_000 * 30), 0, -1000, 0, 0),
        omega=(math.log10(30), 0, 0, 0, 0),
        geometry_factor=1,
        strain_rate_shift=mcd.Normal(0, both),
        ductility_shift=mcd.Normal(0, doubt) if doubt else 0.0,
    )
    bar = mcd.Bar(material=law, stress=6.894757293168361, temperature=550)
    pair = "material.strain_rate_shift", "material.ductility_shift"
    return mcd.Correlated(bar, {pair: doubt / both}) if doubt else bar


def _spread_over_many(z):
    return 400_000 * 10 ** (0.3 * sum(z) / math.sqrt(len(z)))


def lognormal_life(inputs=1):
    """The same life, from a function of so many normals."""
    return mcd.LifeFunction(_spread_over_many, {"z": [mcd.Normal(0, 1)] * inputs})


class Quadrature:
    """The distribution of that life, given survival and a likelihood that is a function of it."""

    def __init__(self, likelihood=lambda life: 1.0, served=SERVED):
        z = np.linspace(math.log10(served / 4e5) / 0.3, 9, 400_001)[1:]
        self.lives = 4e5 * 10 ** (0.3 * z)
        weights = stats.norm.pdf(z) * likelihood(self.lives)
        self.cdf = (np.cumsum(weights) - weights / 2) / weights.sum()
        self.mean = float(np.average(self.lives, weights=weights))

    def gamma_life(self, gamma):
        return float(np.interp(1 - gamma / 100, self.cdf, self.lives))

    def failed_by(self, time):
        return np.interp(time, self.lives, self.cdf, left=0)

    def yearly(self, time):
        return (self.failed_by(time + YEAR) - self.failed_by(time)) / (1 - self.failed_by(time))

    def inspect_by(self, limit):
        return float(self.lives[np.argmax(self.yearly(self.lives[:200_000]) >= limit)])


def replica_likelihood(reading):
    def likelihood(life):
        used = reading.time / life
        return stats.norm.sf(used, reading.high, reading.sd) - stats.norm.sf(
            used, reading.low, reading.sd
        )

    return likelihood


def thinning_pipe(**changes):
    """It thins to its limit of 3 mm long before it could rupture."""
    law = mcd.LarsonMiller(C=20, a0=40_000, a1=-3000, a2=0)
    given = {
        "outer_diameter": 50,
        "wall_thickness": mcd.Normal(6, 0.2),
        "thinning_rate": mcd.Normal(1e-5, 1e-6),
        "inner_pressure": 5,
        "temperature": 500,
        "limit": mcd.Limit(minimum_wall=3),
    }
    return mcd.Pipe(**given | {"material": law} | changes)


def wall_posterior(readings):
    """The mean and covariance of that pipe's first wall and its rate, by Kalman's formula."""
    mean, covariance = np.array([6, 1e-5]), np.diag([0.2, 1e-6]) ** 2
    for time, value, sd in readings:
        row = np.array([1, -time])
        gain = covariance @ row / (row @ covariance @ row + sd**2)
        mean, covariance = (
            mean + gain * (value - row @ mean),
            covariance - np.outer(gain, row @ covariance),
        )
    return mean, covariance


def wall_failure_probability(readings, time):
    (mean, covariance), row = wall_posterior(readings), np.array([1, -time])
    return stats.norm.cdf(3, row @ mean, math.sqrt(row @ covariance @ row))


def walls(surveys, **options):
    return [
        mcd.Inspection(time=time, measured="wall-thickness", value=value, sd=sd, **options)
        for time, value, sd in surveys
    ]


SURVEYS = [(50_000, 5.42, 0.05), (100_000, 4.81, 0.02)]
