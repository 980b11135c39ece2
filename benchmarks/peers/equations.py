"""The tube with creep strain as its state, straight from the textbook equations."""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre


class Tube(NamedTuple):
    """What all samples share. In each period from `times`, p1 and the rates are scaled."""

    closed: bool
    r: np.ndarray
    integral: np.ndarray
    E: float
    nu: float
    n: float
    k: float
    times: np.ndarray
    pressures: np.ndarray
    speeds: np.ndarray
    # The life ends when (1 - ω)^(k + 1) falls to this.
    cut_off: float


class Sample(NamedTuple):
    p1: Any
    p2: Any
    B: Any
    A: Any  # one value for each node


def grid(a: float, b: float, nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Lobatto nodes in ln r, and the matrix of the running integral in r."""
    x = np.r_[-1, legendre.Legendre.basis(nodes - 1).deriv().roots().real, 1]
    series = legendre.legint(np.linalg.inv(legendre.legvander(x, nodes - 1)), lbnd=-1)
    r = a * (b / a) ** ((x + 1) / 2)
    return r, legendre.legvander(x, nodes) @ series * r * np.log(b / a) / 2


def rates(xp: Any, tube: Tube, sample: Sample, integrity: bool, period: Any, y: Any) -> Any:
    """`xp` is NumPy or JAX. The state is c_θ, c_z and either ω or (1 - ω)^(k + 1)."""
    (hoop, axial, damage), r, integral = y.reshape(3, -1), tube.r, tube.integral
    p1, speed = sample.p1 * xp.asarray(tube.pressures)[period], xp.asarray(tube.speeds)[period]
    nu = tube.nu if tube.closed else 0.0
    S = -tube.E / (1 - nu**2) * (hoop + nu * axial + integral @ ((2 * hoop + axial) / r))
    force, moment, area = p1 * r[0] ** 2 - sample.p2 * r[-1] ** 2, integral @ (r * S), integral @ r
    constant = (force - moment[-1]) / area[-1]
    radial = (moment + constant * area - p1 * r[0] ** 2) / r**2
    S, z = S + constant, 0.0
    if tube.closed:
        z = nu * S - tube.E * axial
        z = z + (force / 2 - integral[-1] @ (r * z)) / area[-1]
    mean = (S + z) / 3
    log_stress = 0.5 * xp.log(
        1.5 * ((radial - mean) ** 2 + (S - radial - mean) ** 2 + (z - mean) ** 2)
    )
    log_sound = xp.log(xp.maximum(damage if integrity else 1 - damage, 1e-30)) / (
        tube.k + 1 if integrity else 1
    )
    flow = 1.5 * speed * sample.B * xp.exp((tube.n - 1) * log_stress - tube.n * log_sound)
    if integrity:
        harm = -(tube.k + 1) * xp.exp(tube.k * log_stress)
    else:
        harm = xp.exp(tube.k * (log_stress - log_sound))
    return xp.concatenate([flow * (S - radial - mean), flow * (z - mean), speed * sample.A * harm])


def start(tube: Tube, integrity: bool) -> tuple[np.ndarray, np.ndarray]:
    """The first state, and the absolute tolerances for a relative one of 1."""
    nodes = len(tube.r)
    return np.repeat([0, 0, float(integrity)], nodes), np.repeat(
        [1e-3, 1e-3, tube.cut_off if integrity else 1e-3], nodes
    )


def margin(tube: Tube, integrity: bool, y: Any) -> Any:
    damage = y.reshape(3, -1)[2]
    return (
        damage.min() - tube.cut_off
        if integrity
        else 1 - damage.max() - tube.cut_off ** (1 / (tube.k + 1))
    )
