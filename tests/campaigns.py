"""Synthetic campaigns of rupture tests, from a curve that is known."""

import jax
import numpy as np
from scipy.optimize import brentq
from scipy.stats import norm, qmc

import mcdurability as mcd
from mcdurability.inputs.space import dimension, realise
from mcdurability.materials.stress import Stress

SCATTER = 0.25
CONDITIONS = {
    8: ([550, 600], [60, 80, 100, 130]),
    12: ([550, 575, 600], [60, 80, 100, 130]),
    60: ([540, 560, 580, 600, 620], np.geomspace(60, 150, 12).round(1)),
}


def larson_miller(stress, celsius):
    x = np.log10(stress)
    return (20300 + 4500 * x - 2420 * x**2) / (celsius + 273.15) - 19.6


def power_law(stress, celsius):
    return 19_000 / (celsius + 273.15) - 5 * np.log10(stress) - 8.8


def table(**columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    return "\n".join([",".join(columns), *rows])


def campaign(random, size, heats=1, truth=larson_miller, between=0.6, stop=np.inf):
    """`between` is the heats' SD over the total. Specimens are dealt to the heats diagonally."""
    temperatures, stresses = CONDITIONS[size]
    row, column = np.divmod(np.arange(size), len(stresses))
    celsius, stress, heat = (
        np.take(temperatures, row),
        np.take(stresses, column),
        (row + column) % heats,
    )
    between = between if heats > 1 else 0
    noise = between * random.normal(size=heats)[heat]
    noise += (1 - between**2) ** 0.5 * random.normal(size=size)
    life = 10 ** (truth(stress, celsius) + SCATTER * noise)
    return table(
        heat=heat,
        stress=stress,
        temperature=celsius,
        life=np.minimum(life, stop),
        runout=1 * (life > stop),
    )


def points(size, truth=larson_miller):
    """The longest test, and the stress at which a life is three times as long."""
    celsius, stress = CONDITIONS[size][0][0], 60
    longer = truth(stress, celsius) + np.log10(3)
    return np.array([stress, brentq(lambda s: truth(s, celsius) - longer, 20, stress)]), celsius


@jax.jit
def _log_lives(model, normals, stress, celsius):
    def one(normal):
        law = realise(model, normal)[0].material
        return -jax.numpy.log10(-law.rates_when_new(Stress.tension(stress), celsius)["integrity"])

    return jax.vmap(one)(normals)


def share_below_the_95_percent_life(path, campaigns, size, law="larson-miller", **options):
    """At both `points`, with its standard error. Lives are drawn from the fitted material."""
    truth = power_law if law == "power-law" else larson_miller
    random, (stress, celsius) = np.random.default_rng(size), points(size, truth)
    shares, normals = [], None
    for _ in range(campaigns):
        path.write_text(campaign(random, size, truth=truth, **options))
        try:
            bar = mcd.Bar(material=mcd.fit(path, law).material, stress=1, temperature=celsius)
        except mcd.InputError:
            continue
        if normals is None:
            normals = norm.ppf(qmc.Sobol(dimension(bar), seed=0).random(2048))
        with jax.enable_x64():
            lives = _log_lives(_as_arrays(bar), normals, stress, float(celsius))
        shares.append(
            norm.cdf((np.quantile(lives, 0.05, axis=0) - truth(stress, celsius)) / SCATTER)
        )
    return np.mean(shares, axis=0), np.std(shares, axis=0) / len(shares) ** 0.5, len(shares)


def _as_arrays(model):
    return jax.tree.map(np.asarray, model)
