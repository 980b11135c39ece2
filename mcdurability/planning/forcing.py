"""Whether a user's ODE or law changes so briefly that its steps must be kept short.

No estimate of a step's error sees a change that lies wholly between two of its stages. So a few
samples are also solved in some 70,000 forced steps, and the longest steps that agree are kept.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from mcdurability.core.notices import Notice, warning
from mcdurability.planning.pilot import (
    Pilot,
    guessed_seconds,
    relative_gaps,
    solve_pilots,
    with_tight_steps,
)
from mcdurability.planning.plan import Plan
from mcdurability.solver.outcome import Outcome, Status
from mcdurability.solver.spacing import Spacing

# The longest step, as a share of the time so far.
_SHARES = tuple(4.0**-power for power in range(2, 8))
# The shortest steps are costly, so few samples try them, and fewer for a large state.
_SAMPLES, _FEWEST_SAMPLES = 64, 8
# A state of more numbers than each of these gets one share fewer, and so does one solved on XLA.
_LARGE_STATES = (8, 32)
# Steps stop growing shorter at this share of a long life, which bounds their number.
_EARLY = 1 / 30
# Where nothing fails, the scale of time is not known: these hours span any that a user may mean.
_UNKNOWN_EARLY, _UNKNOWN_LATE = 10.0, 1e6
_UNCHECKED = Spacing(share=_SHARES[3], early=1e3, late=_UNKNOWN_LATE)
# Normal scores, with probabilities of 1e-12 and 3e-5.
_EXTREMES = (7.0, -7.0, 4.0, -4.0)
# The share of the tolerance by which a life may differ from that in the shortest steps.
MAY_BE_MISSED = 0.1
# With more forced steps than this in a life, a run is slow enough to be worth a word.
_SLOW_STEPS = 5000
_CODE = "brief-change"
_ADVICE = "Set solver.max_step, or give a LifeODE the times at which it jumps"
# The quantiles that stand for a short life and a long one, which no stray sample moves.
_SHORT_AND_LONG = (0.1, 0.9)


class Forcing(NamedTuple):
    """The spacing that will do and those finer than it, and anything that the user should know."""

    spacings: list[Spacing]
    notices: tuple[Notice, ...]


def with_short_steps(plan: Plan) -> Plan:
    """For solves that no pilot has checked: under a JAX transform, or at numbers not yet known."""
    if not (plan.is_users_ode or plan.abruptness.switches) or plan.spacing != Spacing():
        return plan
    return dataclasses.replace(plan, spacing=_UNCHECKED)


def checked_again(plan: Plan) -> Plan:
    """With shorter steps if its ODE needs them, for a plan that was not checked as it is."""
    if not plan.may_change_briefly:
        return plan
    found = forcing_for(plan, Pilot.of(plan, 1.0, ()))
    return dataclasses.replace(plan, spacing=found.spacings[0], notices=found.notices)


def forcing_for(plan: Plan, pilot: Pilot) -> Forcing:
    size = plan.state_size
    is_costly = [*(size > large for large in _LARGE_STATES), plan.backend().name == "xla"]
    shares = _SHARES[: len(_SHARES) - sum(is_costly)]
    few = pilot.first(max(_SAMPLES // math.ceil(size / _LARGE_STATES[0]), _FEWEST_SAMPLES))
    tight, given = with_tight_steps(plan), plan.spacing or Spacing()
    samples = _with_extremes(few)
    is_usual = np.arange(samples.size) < few.size

    def solved(spacing: Spacing) -> Outcome:
        task = samples, dataclasses.replace(tight, spacing=spacing)
        stage = "Pilot, looking for brief changes"
        return solve_pilots(stage, [task], guessed_seconds(0, compiles=False))[0].outcome

    free = solved(given)
    scale = _time_scale(_only(free, is_usual), plan.horizon)
    spacings = [given._replace(share=share, **scale) for share in shares]
    finest = solved(spacings[-1])
    # Far beyond the usual lives even the finest steps are long, so they are no reference there.
    counts = is_usual | (finest.life <= 2 * scale["late"])
    if np.any(is_usual & (finest.status == Status.UNSOLVED) & (free.status != Status.UNSOLVED)):
        text = "Some samples are unsolved in short steps, so a brief change may be missed"
        return Forcing([given, *spacings], (warning(_CODE, f"{text}. {_ADVICE}."),))

    def agrees(outcome: Outcome) -> bool:
        gaps = relative_gaps(_only(outcome, counts), _only(finest, counts), None)
        return bool(gaps.max(initial=0) <= MAY_BE_MISSED * plan.solver.tolerance)

    # Free steps may meet a change by luck. A wall's pilot refines nodes, so it would not find out.
    if not plan.component.has_wall and agrees(free):
        return Forcing([given, *spacings], ())
    for level, spacing in enumerate(spacings[:-1]):
        if agrees(solved(spacing)):
            # A few samples may agree by luck, so the next level is taken.
            return Forcing(spacings[level + 1 :], _if_slow(spacings[level + 1]))
    text = (
        f"Lives still change when steps are cut to 1/{1 / shares[-1]:,.0f} of the time so far, so "
        f"they may be wrong: the ODE or a limit changes very briefly. {_ADVICE}."
    )
    return Forcing(spacings[-1:], (warning(_CODE, text),))


def _with_extremes(few: Pilot) -> Pilot:
    """And as many again with one input far out in a tail, where a rare upset may be."""
    size, count = few.normals.shape
    if not size:
        return few
    both, places = few.only(np.tile(np.arange(count), 2)), np.arange(count)
    both.normals[places % size, count + places] = np.take(_EXTREMES, places // size, mode="wrap")
    return both


def _only(outcome: Outcome, chosen: np.ndarray) -> Outcome:
    return Outcome(*(values[chosen] for values in outcome))


def _if_slow(spacing: Spacing) -> tuple[Notice, ...]:
    text = (
        f"The ODE or a limit changes briefly, so steps are cut to 1/{1 / spacing.share:,.0f} of "
        f"the time so far. That is slow, and a change yet briefer would be missed. {_ADVICE}."
    )
    return (
        (warning(_CODE, text),) if spacing._replace(max_step=math.inf).steps > _SLOW_STEPS else ()
    )


def _time_scale(outcome: Outcome, horizon: float) -> dict[str, float]:
    lives = outcome.life[(outcome.status == Status.FAILED) & (outcome.life > 0)]
    if not len(lives):
        late = min(horizon, _UNKNOWN_LATE)
        return {"early": min(_UNKNOWN_EARLY, _EARLY * late), "late": late}
    short, long = np.quantile(lives, _SHORT_AND_LONG)
    if np.any(outcome.status == Status.SURVIVED):
        long = max(long, min(horizon, _UNKNOWN_LATE))
    # One digit, so that the steps are the same on every machine.
    early, late = (float(f"{hours:.0e}") for hours in (min(short, _EARLY * long), long))
    return {"early": early, "late": late}
