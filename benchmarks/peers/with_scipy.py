"""A loop over `solve_ivp`."""

import functools

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.peers.equations import Sample, Tube, margin, rates, start


def life(tube: Tube, sample: Sample, method: str, integrity: bool, tolerance: float) -> float:
    def event(t: float, y: np.ndarray) -> float:
        return margin(tube, integrity, y)

    def field(period: int, t: float, y: np.ndarray) -> np.ndarray:
        return rates(np, tube, sample, integrity, period, y)

    event.terminal = True
    y, floor = start(tube, integrity)
    for period, span in enumerate(zip(tube.times, [*tube.times[1:], 1e12], strict=True)):
        with np.errstate(all="ignore"):
            solution = solve_ivp(
                functools.partial(field, period),
                span,
                y,
                method,
                events=event,
                rtol=tolerance,
                atol=tolerance * floor,
            )
        if solution.status:
            # A step that shrinks to nothing has met the rupture.
            return solution.t[-1]
        y = solution.y[:, -1]
    return np.inf


def lives(
    tube: Tube, method: str, integrity: bool, samples: Sample, tolerance: float
) -> np.ndarray:
    return np.array(
        [
            life(tube, Sample(*row), method, integrity, tolerance)
            for row in zip(*samples, strict=True)
        ]
    )
