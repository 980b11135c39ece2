"""The strength of a weld's zone, from that of a specimen across the weld.

The zone alone is weaker than the specimen, since the stronger metal on either side holds it.
"""

import dataclasses
import math
from typing import TYPE_CHECKING

import numpy as np

from mcdurability.components.meshed.part import Lives
from mcdurability.components.meshed.regions import Region
from mcdurability.components.model import Limit
from mcdurability.components.sizes import SIZES
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Value
from mcdurability.inputs.signal import is_signal
from mcdurability.meshes.pipework import ZONE

if TYPE_CHECKING:
    from mcdurability.components.bodies.weld import GirthWeld

# In mm: that of a usual creep specimen. Its bore is too fine to matter, and lets it be a weld too.
RADIUS, _BORE = 5.0, 0.005
HOURS = 100_000.0
WEAKEST = 0.2
# So many strengths are solved, and a smooth curve through them gives the rest of a table.
_SOLVED, _TABULATED = 8, 64
# The search for the stress that lasts so long starts from a usual one and a usual exponent. It ends
# when every life is within this share, and never more than doubles a stress.
_USUAL_STRESS, _USUAL_EXPONENT, _NEAR_ENOUGH, _LONGEST_MOVE, _MOST_ROUNDS = 80.0, 6.0, 0.01, 0.7, 20


def _specimen(weld: "GirthWeld") -> "GirthWeld":
    """Its weld metal is as strong as the parent, and as wide as in the middle of the wall."""
    temperature = weld.temperature
    if is_signal(temperature):
        temperature = float(np.max(temperature.extremes()))
    loads = "inner_pressure", "outer_pressure", "bending_moment", "outer_temperature"
    changes: dict[str, Value] = dict.fromkeys((*SIZES, *loads))
    changes |= {"inner_radius": _BORE, "outer_radius": RADIUS}
    return dataclasses.replace(
        weld,
        **changes,
        root_width=float(weld.root_width + weld.wall * math.tan(math.radians(weld.bevel))),
        bevel=0.0,
        averaging_length=weld.settings()["averaging_length"],
        temperature=temperature,
        axial_force=1.0,
        regions={ZONE: Region(strength_factor=1.0)},
        limit=Limit(),
    )


def _rupture_stresses(specimen: "GirthWeld", strengths: np.ndarray, lives: Lives) -> np.ndarray:
    """Their logarithms, by the secant method."""

    def excess(log_stress: np.ndarray) -> np.ndarray:
        force = math.pi * RADIUS**2 * np.exp(log_stress)
        given = {"load.axial_force": force, f"regions.{ZONE}.strength_factor": strengths}
        return np.log(lives(specimen, given) / HOURS)

    stress, exponent = np.log(_USUAL_STRESS * strengths), np.full(len(strengths), _USUAL_EXPONENT)
    now = excess(stress)
    for _ in range(_MOST_ROUNDS):
        move = np.clip(now / exponent, -_LONGEST_MOVE, _LONGEST_MOVE)
        if np.all(np.abs(now) < _NEAR_ENOUGH):
            return stress + move
        before, now = now, excess(stress := stress + move)
        is_telling = np.abs(before - now) > _NEAR_ENOUGH
        exponent = np.where(is_telling, (before - now) / np.where(is_telling, move, 1), exponent)
    raise InputError(
        f"regions.zone.cross_weld_factor: no stress breaks a specimen of this steel in "
        f"{HOURS:,.0f} h at this temperature. Give a strength_factor"
    )


def strengths(weld: "GirthWeld", lives: Lives) -> np.ndarray:
    """Two rows of logarithms: factors across the weld, and the zone's strength for each."""
    from scipy.interpolate import PchipInterpolator

    solved = np.geomspace(WEAKEST, 1, _SOLVED)
    stresses = _rupture_stresses(_specimen(weld), solved, lives)
    of_zone = np.linspace(math.log(WEAKEST), 0, _TABULATED)
    return np.array([PchipInterpolator(np.log(solved), stresses - stresses[-1])(of_zone), of_zone])
