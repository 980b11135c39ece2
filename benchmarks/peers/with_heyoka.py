"""Taylor series in heyoka's batch mode, with one sample in each SIMD lane.

The independent variable is not time but -Σ ln w over the nodes, where w = (1 - ω)^(k + 1). This
clock moves the singularity of rupture to infinity, so no event is needed to find it. The state is
the stress that creep has added, ln w and the time.
"""

import functools
from collections.abc import Callable
from typing import Any

import heyoka as hy
import numpy as np

from benchmarks.peers.equations import Sample, Tube

# A wider batch is slower, because every lane waits for the one with the most steps.
BATCH = hy.recommended_simd_size()
# A tolerance only chooses the order of the series. These give the orders from 3 to 7.
TOLERANCES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)
# The unrolled code grows as the square of the nodes. This many compile in about half a minute.
MOST_NODES = 49
# No -ln w can exceed the clock, and an exponential overflows at 709.
LATEST_CLOCK = 600.0
# Past the cut-off an ordinary wall takes a step or two more, but a stiff one takes thousands. So
# a batch pauses this often, to see whether it can stop. Ordinary walls finish before the first.
STEPS_BETWEEN_CHECKS = 200
MOST_CHECKS = 1000  # 200,000 steps, as in the Numba peer
# Stress counts this much more in the error norm, which lets order 4 meet 1e-3 on a thin wall.
STRESS_WEIGHT = 2.0
# Smaller entries of the stress maps, which are of order 1, are zeros but for rounding.
NEGLIGIBLE = 1e-13


def suits(tube: Tube) -> bool:
    return len(tube.r) <= MOST_NODES


def _stress_map(tube: Tube) -> np.ndarray:
    """From E c_θ, E c_z, p1 and p2 to σ_r + σ_θ and, if the ends are closed, σ_z."""
    nodes, r, integral, nu = len(tube.r), tube.r[:, None], tube.integral, tube.nu * tube.closed
    hoop, axial, (p1, p2) = np.split(np.eye(2 * nodes + 2), [nodes, 2 * nodes])
    force, area = p1 * r[0] ** 2 - p2 * r[-1] ** 2, integral[-1] @ r
    S = -(hoop + nu * axial + integral @ ((2 * hoop + axial) / r)) / (1 - nu**2)
    S, z = S + (force - integral[-1] @ (r * S)) / area, nu * S - axial
    return np.r_[S, z + (force / 2 - integral[-1] @ (r * z)) / area] if tube.closed else S


def _product(matrix: np.ndarray, vector: Any) -> np.ndarray:
    rows = (zip(row, vector, strict=True) for row in matrix.tolist())
    return np.array([hy.sum([c * x for c, x in row if abs(c) > NEGLIGIBLE]) for row in rows])


def _differences(tube: Tube, product: Callable, stress: Any, loads: Any) -> tuple[Any, Any]:
    """σ_θ - σ_r and σ_r + σ_θ - 2 σ_z, for numbers or for heyoka's expressions."""
    nodes, r = len(tube.r), tube.r[:, None]
    radial = np.c_[tube.integral * tube.r, -(r[0] ** 2) * np.ones(nodes), np.zeros(nodes)] / r**2
    # The outer pressure fixes σ_r at the last node, which saves a row of products.
    radial[-1] = np.r_[np.zeros(nodes + 1), -1]
    S = stress[:nodes]
    shear = product(np.eye(nodes, nodes + 2) - 2 * radial, np.concatenate([S, loads]))
    return shear, S - 2.0 * stress[nodes:] if tube.closed else S


def _equations(tube: Tube) -> list[tuple]:
    """The parameters are p1, p2, the factors of flow and of time, 1 / period's end, and ln A."""
    nodes, n, k, stress_map = len(tube.r), tube.n, tube.k, _stress_map(tube)
    p1, p2, flow_factor, time_factor, _, *log_A = (hy.par[i] for i in range(5 + nodes))
    added = [hy.expression(f"stress_{i}") for i in range(len(stress_map))]
    log_w = [hy.expression(f"log_w_{i}") for i in range(nodes)]
    stress = _product(stress_map[:, -2:], [p1, p2]) + added
    hoop, axial, harm = [], [], []
    for i, (u, v) in enumerate(zip(*_differences(tube, _product, stress, [p1, p2]), strict=True)):
        # One logarithm and two exponentials cost less than three powers.
        log_square = hy.log(0.75 * u**2 + 0.25 * v**2)
        flow = hy.exp((n - 1) / 2 * log_square - n / (k + 1) * log_w[i])
        hoop.append(flow * (0.75 * u + 0.25 * v))
        axial.append(flow * (-0.5 * v))
        harm.append(hy.exp(k / 2 * log_square - log_w[i] + log_A[i]))
    pace = 1.0 / hy.sum(harm)
    rates = [
        *(flow_factor * pace * x for x in _product(stress_map[:, :-2], hoop + axial)),
        *(-pace * x for x in harm),
        time_factor * pace,
    ]
    return list(zip([*added, *log_w, hy.expression("time")], rates, strict=True))


def _parameters(tube: Tube, samples: Sample) -> tuple[np.ndarray, np.ndarray]:
    """By period, parameter and sample; and each sample's unit of time."""
    # heyoka has one error norm for the whole state, so stress and time are scaled to about 1.
    loads = np.array([samples.p1, samples.p2])
    u, v = _differences(tube, np.matmul, _stress_map(tube)[:, -2:] @ loads, loads)
    stress_unit = np.sqrt(0.75 * u**2 + 0.25 * v**2).mean(axis=0) / STRESS_WEIGHT
    harm = (tube.k + 1) * samples.A.T * stress_unit**tube.k
    time_unit = 1 / (harm.mean(axis=0) * STRESS_WEIGHT**tube.k)
    table = np.empty((len(tube.times), 5 + len(tube.r), len(time_unit)))
    table[:, 0] = np.outer(tube.pressures, samples.p1 / stress_unit)
    table[:, 1] = samples.p2 / stress_unit
    table[:, 2] = tube.E * samples.B * stress_unit ** (tube.n - 1) * time_unit
    table[:, 3] = 1 / tube.speeds[:, None]
    table[:, 4] = np.outer(1 / np.r_[tube.times[1:], np.inf], time_unit)
    table[:, 5:] = np.log(harm * time_unit)
    return table, time_unit


def solver(tube: Tube) -> Callable[[Sample, float], np.ndarray]:
    hy.set_nthreads(1)
    # Otherwise the first call would time a file read, and not the compiler.
    hy.llvm_state.set_diskcache_enabled(False)
    equations, nodes, log_cut_off = _equations(tube), len(tube.r), np.log(tube.cut_off)
    # By then the mean of ln w has reached the cut-off, so the least has too.
    end = min(-nodes * log_cut_off, LATEST_CLOCK)
    later_periods: list[Any] = [None] * BATCH

    def next_period(integrator: Any, _: int, lane: int) -> bool:
        integrator.pars[:, lane] = next(later_periods[lane])
        return True

    @functools.cache
    def compiled(tolerance: float) -> Any:
        # The event moves on when it fires, and a cooldown could hide a short period.
        overrun = hy.expression("time") * hy.par[4] - 1.0
        period_end = hy.t_event_batch(overrun, callback=next_period, cooldown=0.0)
        return hy.taylor_adaptive_batch(
            equations,
            np.zeros((len(equations), BATCH)),
            pars=np.zeros((5 + nodes, BATCH)),
            tol=tolerance,
            t_events=[period_end] if len(tube.times) > 1 else [],
            fast_math=True,
            slp_vectorize=True,
            compact_mode=False,  # Its loops halve the rate.
        )

    def run(integrator: Any, table: np.ndarray) -> np.ndarray:
        state, pars, clock = integrator.state, integrator.pars, integrator.time
        last, log_w = np.empty((len(state), table.shape[2])), slice(-nodes - 1, -1)
        for first in range(0, table.shape[2], BATCH):
            state.fill(0.0)
            pars[:] = table[0, :, first : first + BATCH]
            integrator.set_time(0.0)
            if len(table) > 1:
                later_periods[:] = (iter(table[1:, :, first + lane]) for lane in range(BATCH))
                integrator.reset_cooldowns()
            for _ in range(MOST_CHECKS):
                integrator.propagate_until(end, max_steps=STEPS_BETWEEN_CHECKS)
                if clock.tolist() == [end] * BATCH or not np.isfinite(state).all():
                    break
                if state[log_w].min(axis=0).max() <= log_cut_off:
                    break
            last[:, first : first + BATCH] = state
        return np.where(last[log_w].min(axis=0) <= log_cut_off, last[-1], np.nan)

    def lives(samples: Sample, tolerance: float) -> np.ndarray:
        integrator, (table, time_unit) = compiled(tolerance), _parameters(tube, samples)
        padded = np.pad(table, ((0, 0), (0, 0), (0, -len(time_unit) % BATCH)), "edge")
        times = run(integrator, padded)[: len(time_unit)]
        # A lane that fails stops its neighbours, so each gets a batch to itself.
        failed = np.isnan(times)
        times[failed] = run(integrator, table[:, :, failed].repeat(BATCH, axis=2))[::BATCH]
        return times * time_unit

    return lives
