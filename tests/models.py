"""Models that several tests use. Tests that share a model's shape share its compilation."""

import dataclasses
from pathlib import Path

import jax.numpy as jnp
import numpy as np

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


def rupture_study(inner_radius, outer_radius, constant="C = 19.6"):
    """A closed tube of a steel that does not creep. The study still needs its load."""
    return f"""[component]
kind = "tube"
inner_radius = {inner_radius}
outer_radius = {outer_radius}
ends = "closed"

[material]
law = "larson-miller"
youngs_modulus = 160000
poissons_ratio = 0.3
a0 = 20300
a1 = 4500
a2 = -2420
{constant}
"""


def rupture_hours(pressure, temperature, inner_radius, outer_radius):
    """The life of that tube under a steady load, from Lamé's stress at its bore."""
    x = np.log10(np.sqrt(3) * pressure / (1 - (inner_radius / outer_radius) ** 2))
    return 10 ** ((20300 + 4500 * x - 2420 * x**2) / (temperature + 273.15) - 19.6)


def under_a_yearly_record():
    """Release 0.1.0 wrote `run-format-1-history` from this model, so it may not change."""
    hours = np.arange(0, 8760, 3.0)
    pressures = np.where(hours < 8000, np.round(30 + np.cos(hours / 7), 2), 10)
    temperatures = np.where(hours < 8000, np.round(505 + 5 * np.sin(hours), 1), 20)
    return tube(
        material=steel(activation_energy=3e5, reference_temperature=500),
        inner_pressure=mcd.History(hours, pressures, period=8760),
        temperature=mcd.History(hours, temperatures, period=8760, offset=mcd.Normal(20, 5)),
    )


_FIELD = mcd.RandomField(mcd.LogNormal(median=1.62e5, log_sd=0.05), mcd.SquaredExponential(2.0))
_HOT = {"activation_energy": 3e5, "reference_temperature": 500, "thermal_expansion": 1.7e-5}
# What the examples lack, for one back end to check another on.
FEATURES = {
    "condensed record": under_a_yearly_record(),
    "diffusion": dataclasses.replace(
        mcd.read_study("tube-scatter").model, diffusion=mcd.Diffusion(diffusivity=1e-5, kappa=2)
    ),
    "field of elasticity": tube(material=steel(youngs_modulus=_FIELD)),
    "process by FFT": tube(
        inner_pressure=mcd.RandomProcess(mcd.Normal(30, 0.5), mcd.Exponential(4e3), span=4e5)
    ),
    "heat, corrosion and growth": tube(
        material=steel(**_HOT),
        ends="closed",
        temperature=mcd.Normal(500, 3),
        outer_temperature=510,
        inner_thinning_rate=1e-7,
        parabolic_thinning=1e-4,
        limit=mcd.Limit(bore_growth=0.1, creep_strain=0.02),
    ),
}
