"""Models that release 0.1.0 could run. It wrote `data/released-inputs.json` from them."""

import jax.numpy as jnp
import numpy as np
from scipy import stats

import mcdurability as mcd


def _tube(**changes):
    steel = mcd.KachanovRabotnov(
        youngs_modulus=1.62e5,
        poissons_ratio=0.3,
        B=mcd.LogNormal(median=8.859e-13, log_sd=0.3),
        n=2.023,
        A=mcd.LogNormal(mean=3.779e-35, sd=1e-35),
        k=12.344,
    )
    given = {"inner_radius": 18, "outer_radius": 20, "ends": "plane-stress", "material": steel}
    return mcd.Tube(**given, outer_pressure=10, **changes)


def _as_lists(x, w, whole, square, long):
    first, second = w
    listed = sum(a * b for a, b in zip(w, whole, strict=False)) + len(long) + long[7]
    return x * (first + second + listed + whole[2] ** -1 + square[1][0] + jnp.array(w)[1])


TABLE = stats.rv_discrete(values=([0.1, 0.2, 0.4], [0.2, 0.5, 0.3]))
WHOLE = stats.rv_discrete(values=([1, 5, 10], [0.2, 0.5, 0.3]))
OURS = {
    "uniform": mcd.Uniform(2, 5),
    "triangular": mcd.Triangular(1, 2, 5),
    "normal": mcd.Normal(30, 2, low=27, high=31),
    "lognormal": mcd.LogNormal(mean=10, sd=3, low=0, high=12),
    "weibull": mcd.Weibull(2.5, 7),
    "cut_weibull": mcd.Weibull(2.5, 7, low=3),
    "gumbel": mcd.Gumbel(10, 2),
    "cut_gumbel": mcd.Gumbel(10, 2, high=11),
}
SCIPY = {
    "gamma": stats.gamma(3, scale=2),
    "unfrozen": stats.expon,
    "histogram": stats.rv_histogram(([1, 30, 2], [1.0, 2.0, 3.0, 4.0])),
    "empty_bin": stats.rv_histogram(([1, 0, 2], [1.0, 2.0, 3.0, 4.0])),
    "poisson": stats.poisson(4, loc=1),
    "binomial": stats.binom(20, 0.3, 0.5),
    "bernoulli": stats.bernoulli(0.3),
    "geometric": stats.geom(0.01),
    "table": TABLE,
    "frozen_table": WHOLE(),
    "shifted_table": WHOLE(loc=0.5),
}
ARRAYS = {
    "x": mcd.Uniform(1, 2),
    "w": np.array([0.5, 1.5]),
    "whole": np.array([1, 2, 3]),
    "square": jnp.array([[1.0, 2.0], [3.0, 4.0]]),
    "long": np.linspace(0, 1, 120),
}
PAIRS = [(("material.B", "material.A"), 0.8), (("load.inner_pressure", "material.B"), -0.3)]
MODELS = {
    "ours": mcd.LifeFunction(lambda **x: sum(x.values()), OURS),
    "scipy": mcd.LifeFunction(lambda **x: sum(x.values()), SCIPY),
    "arrays": mcd.LifeFunction(_as_lists, ARRAYS),
    "correlated": mcd.Correlated(_tube(inner_pressure=stats.norm(30, 1)), PAIRS),
    "two blocks": mcd.Correlated(
        mcd.LifeFunction(lambda **x: sum(x.values()), OURS),
        {("weibull", "gumbel"): 0.5, ("normal", "uniform"): -0.4, ("uniform", "lognormal"): 0},
    ),
}
