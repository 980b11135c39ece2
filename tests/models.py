"""Models that several tests use. Tests that share a model's shape share its compilation."""

from pathlib import Path

import jax.numpy as jnp

import mcdurability as mcd
from mcdurability.examples import catalogue

DATA = Path(__file__).parent / "data"
ELASTIC = {"youngs_modulus": 1.62e5, "poissons_ratio": 0.3}
NOMINAL_LIFE = 238_872.3
THIN = mcd.Solver(nodes=9)


def steel(**changes):
    constants = {"B": 8.859e-13, "n": 2.023, "A": 3.779e-35, "k": 12.344}
    return mcd.KachanovRabotnov(**ELASTIC | constants | changes)


def tube(**changes):
    given = {"inner_radius": 18, "outer_radius": 20, "ends": "plane-stress", "material": steel()}
    return mcd.Tube(**given | {"inner_pressure": 30, "outer_pressure": 10} | changes)


def thick_pipe(B=2e-18, **changes):
    material = steel(youngs_modulus=1.6e5, B=B, n=6, A=1.5e-15, k=5)
    given = {"inner_radius": 100, "outer_radius": 160, "ends": "closed", "material": material}
    return tube(**given | {"inner_pressure": 35, "outer_pressure": 0} | changes)


def kinetic_bar(stress=39.24, **changes):
    constants = {"a": 0.63e-8, "n": 3.2, "q": 0.7, "b": 0.58e-7, "k": 3.12, "r": 1.56, "m": 0.4}
    return mcd.Bar(material=mcd.Kinetic(**constants | changes), stress=stress)


def _identity(x):
    return x


def drawn(distribution):
    """A model whose life is the distribution itself."""
    return mcd.LifeFunction(_identity, {"x": distribution})


def _lognormal(x, y):
    return 1e4 * jnp.exp(0.6 * x + 0.8 * y)


# Its life is lognormal, with median 1e4 and log_sd 1.
LOGNORMAL = mcd.LifeFunction(_lognormal, {"x": mcd.Normal(0, 1), "y": mcd.Normal(0, 1)})


def example(name):
    return catalogue()[name].read_text(encoding="utf-8")
