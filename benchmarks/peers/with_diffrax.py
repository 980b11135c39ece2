"""Plain `jit(vmap(diffeqsolve))` with an event, in chunks."""

import functools
from collections.abc import Callable
from typing import Any

import diffrax
import jax
import jax.numpy as jnp
import numpy as np

from benchmarks.peers.equations import Sample, Tube, margin, rates, start

CHUNK = 128


def solver(
    tube: Tube, method: str, integrity: bool, max_steps: int
) -> Callable[[Sample, float], np.ndarray]:
    first, floor = start(tube, integrity)

    # In units of its absolute tolerance, every variable can share one.
    def field(t: Any, y: Any, sample: Sample) -> Any:
        period = jnp.sum(t >= tube.times[1:])
        return rates(jnp, tube, sample, integrity, period, y * floor) / floor

    @jax.jit
    @functools.partial(jax.vmap, in_axes=(0, None))
    def chunk(sample: Sample, tolerance: float) -> Any:
        # A step that shrinks to nothing has met the rupture.
        controller = diffrax.PIDController(
            rtol=tolerance, atol=tolerance, dtmin=1e-5, force_dtmin=False
        )
        if len(tube.times) > 1:
            controller = diffrax.ClipStepSizeController(controller, jump_ts=tube.times[1:])
        # The last steps are so short that a root finder would only add cost.
        event = diffrax.Event(lambda t, y, args, **_: margin(tube, integrity, y * floor) <= 0)
        term, stepper = diffrax.ODETerm(field), getattr(diffrax, method)()
        return diffrax.diffeqsolve(
            term,
            stepper,
            0.0,
            1e12,
            1.0,
            first / floor,
            sample,
            stepsize_controller=controller,
            event=event,
            max_steps=max_steps,
            throw=False,
        ).ts[-1]

    def lives(samples: Sample, tolerance: float) -> np.ndarray:
        takes = (slice(i, i + CHUNK) for i in range(0, len(samples.p1), CHUNK))
        return np.concatenate(
            [chunk(Sample(*(x[take] for x in samples)), tolerance) for take in takes]
        )

    return lives
