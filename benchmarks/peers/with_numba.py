"""One sample at a time in Numba, by Dormand-Prince or, for stiff walls, by a Rosenbrock method."""

import math

import numba
import numpy as np
from scipy.integrate import RK45

from benchmarks.peers.equations import Sample, Tube, start

_A, _ERROR = np.r_[np.pad(RK45.A, ((0, 0), (0, 1))), [RK45.B]], RK45.E
_compiled = numba.njit(
    fastmath={"contract", "reassoc", "arcp", "nsz"}, error_model="numpy", inline="always"
)
Array = np.ndarray


@_compiled
def _rates(
    tube: Tube, loads: tuple, A: Array, integrity: bool, y: Array, out: Array, work: Array
) -> None:
    p1, p2, B, speed = loads
    r, integral, size, nu = tube.r, tube.integral, len(tube.r), tube.nu if tube.closed else 0.0
    for i in range(size):
        work[0, i] = (2 * y[i] + y[size + i]) / r[i]
    for i in range(size):
        total = y[i] + nu * y[size + i]
        for j in range(size):
            total += integral[i, j] * work[0, j]
        work[1, i] = -tube.E / (1 - nu * nu) * total * r[i]
    stretch = 0.0
    for i in range(size):
        total = 0.0
        for j in range(size):
            total += integral[i, j] * work[1, j]
        work[0, i] = total
        stretch += integral[size - 1, i] * r[i] * y[size + i]
    # The last row of `work` holds the running integral of r.
    force, area = p1 * r[0] ** 2 - p2 * r[size - 1] ** 2, work[2, size - 1]
    constant = (force - work[0, size - 1]) / area
    uniform = (force / 2 - nu * force + tube.E * stretch) / area
    for i in range(size):
        S = work[1, i] / r[i] + constant
        radial = (work[0, i] + constant * work[2, i] - p1 * r[0] ** 2) / r[i] ** 2
        z = nu * S - tube.E * y[size + i] + uniform if tube.closed else 0.0
        mean, damage = (S + z) / 3, y[2 * size + i]
        log_stress = 0.5 * math.log(
            1.5 * ((radial - mean) ** 2 + (S - radial - mean) ** 2 + (z - mean) ** 2)
        )
        log_sound = math.log(max(damage if integrity else 1 - damage, 1e-30)) / (
            tube.k + 1 if integrity else 1.0
        )
        flow = 1.5 * speed * B * math.exp((tube.n - 1) * log_stress - tube.n * log_sound)
        out[i], out[size + i] = flow * (S - radial - mean), flow * (z - mean)
        harm = math.exp(tube.k * (log_stress if integrity else log_stress - log_sound))
        out[2 * size + i] = speed * A[i] * harm * (-tube.k - 1 if integrity else 1.0)


@numba.njit(error_model="numpy")
def _rosenbrock(
    tube: Tube,
    loads: tuple,
    A: Array,
    integrity: bool,
    y: Array,
    h: float,
    floor: Array,
    k: Array,
    work: Array,
) -> tuple:
    """The method of Shampine and Reichelt (1997), with a Jacobian by differences."""
    size, d = len(y), 1 / (2 + math.sqrt(2))
    matrix, moved = np.eye(size), y.copy()
    for j in range(size):
        change = 1e-8 * (abs(y[j]) + floor[j])
        moved[j] += change
        _rates(tube, loads, A, integrity, moved, k[1], work)
        moved[j] = y[j]
        for i in range(size):
            matrix[i, j] -= h * d * (k[1, i] - k[0, i]) / change
    inverse = np.linalg.inv(matrix)
    first = inverse @ k[0]
    _rates(tube, loads, A, integrity, y + h / 2 * first, k[1], work)
    second = inverse @ (k[1] - first) + first
    after = y + h * second
    _rates(tube, loads, A, integrity, after, k[6], work)
    third = inverse @ (k[6] - (6 + math.sqrt(2)) * (second - k[1]) - 2 * (first - k[0]))
    return after, h / 6 * (first - 2 * second + third)


@numba.njit(fastmath={"contract", "reassoc", "arcp", "nsz"}, error_model="numpy")
def _lives(
    tube: Tube,
    samples: Sample,
    stiff: bool,
    integrity: bool,
    first: Array,
    floor: Array,
    tolerance: float,
) -> Array:
    size, nodes, lives = len(first), len(tube.r), np.full(len(samples.p1), np.nan)
    k, work, y, after, error = (
        np.empty((7, size)),
        np.empty((3, nodes)),
        first.copy(),
        first.copy(),
        first.copy(),
    )
    work[2] = tube.integral @ tube.r
    least = tube.cut_off if integrity else tube.cut_off ** (1 / (tube.k + 1))
    for sample in range(len(lives)):
        t, h, period, A, fresh = 0.0, 1.0, 0, samples.A[sample], True
        y[:], most = first, 6.0
        for _ in range(200_000):
            loads = (
                samples.p1[sample] * tube.pressures[period],
                samples.p2[sample],
                samples.B[sample],
                tube.speeds[period],
            )
            if fresh:
                _rates(tube, loads, A, integrity, y, k[0], work)
            end = tube.times[period + 1] if period + 1 < len(tube.times) else 1e12
            step, fresh = min(h, end - t), False
            if stiff:
                after, error = _rosenbrock(tube, loads, A, integrity, y, step, floor, k, work)
            else:
                for stage in range(1, 7):
                    for i in range(size):
                        total = 0.0
                        for j in range(stage):
                            total += _A[stage, j] * k[j, i]
                        after[i] = y[i] + step * total
                    _rates(tube, loads, A, integrity, after, k[stage], work)
                for i in range(size):
                    total = 0.0
                    for j in range(7):
                        total += _ERROR[j] * k[j, i]
                    error[i] = step * total
            norm, left = 0.0, 1.0
            for i in range(size):
                norm += (error[i] / (max(abs(y[i]), abs(after[i])) + floor[i])) ** 2
            for i in range(2 * nodes, size):
                left = min(left, after[i] if integrity else 1 - after[i])
            norm = math.sqrt(norm / size) / tolerance
            h = step * (
                min(max(0.85 * norm ** (-1 / 3 if stiff else -0.2), 0.2), most)
                if norm < 1e30
                else 0.2
            )
            most = 6.0 if norm <= 1 else 1.0
            if norm <= 1:
                t += step
                for i in range(size):
                    y[i], k[0, i] = after[i], k[6, i]
                if t >= end:
                    period, fresh = period + 1, True
            if (norm <= 1 and left <= least) or h < 1e-9 * t or period == len(tube.times):
                lives[sample] = t
                break
    return lives


def lives(tube: Tube, method: str, integrity: bool, samples: Sample, tolerance: float) -> Array:
    return _lives(
        tube, samples, method == "Rosenbrock", integrity, *start(tube, integrity), tolerance
    )
