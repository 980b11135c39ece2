"""Which numbers have derivatives, and whether each is exact or a difference."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from mcdurability.core.activity import announce
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice, warning
from mcdurability.estimates import intervals
from mcdurability.estimates.derivatives.band import Band
from mcdurability.estimates.derivatives.exact import Derivatives, of_mean, of_quantile
from mcdurability.estimates.derivatives.secants import by_secants
from mcdurability.inputs.space import numbers_that_move_jumps
from mcdurability.planning.plan import Plan
from mcdurability.planning.settings import Report
from mcdurability.solver.outcome import Outcome, Status

# Differences take this many samples, or more if this many must fail before the γ-life.
_SECANT_SAMPLES, _SECANT_FAILURES = 8192, 400


def adjustable(plan: Plan) -> dict[str, float]:
    """Every number but the bar's own hazard draw, idle constants, the sizes of a mesh, and a
    damage limit of 1."""
    # A user's law may read any of its constants.
    idle = () if plan.own_code else plan.component.idle_constants
    left_out = ("hazard_draw", *(f"material.{name}." for name in idle))
    left_out += tuple(f"{name}." for name in plan.model.drawn_numbers)
    pairs = zip(plan.packed.names, map(float, plan.packed.numbers), strict=True)
    left_out += tuple(f"{x}." for x in plan.packed.names if plan.component.shapes_the_mesh(x))
    return {
        k: x for k, x in pairs if not f"{k}.".startswith(left_out) and (k, x) != ("limit.damage", 1)
    }


def _is_smooth(plan: Plan, outcome: Outcome) -> bool:
    """Whether no life can jump: a creeping part of ours, under steady loads, and always valid."""
    creeps = plan.component.is_stepped or plan.component.has_wall
    is_steady = not (plan.own_code or plan.traits.signals)
    return creeps and is_steady and not np.any(outcome.status == Status.INVALID)


def every_derivative(
    plan: Plan, drawn: np.ndarray, outcome: Outcome, life: Estimate, report: Report
) -> dict[str, Derivatives]:
    names, share = list(adjustable(plan)), intervals.require_gamma(report.gamma[0])
    found = {}
    if _is_smooth(plan, outcome):
        jumping = numbers_that_move_jumps(plan.model)
        exact = [name for name in names if name not in jumping]
        arguments = plan, drawn, outcome.life, exact
        at_gamma = of_quantile(*arguments, share, life, report.confidence)
        at_mean = of_mean(*arguments, report.confidence)
        found = dict(zip(exact, map(Derivatives, at_gamma, at_mean), strict=True))
    count = max(_SECANT_SAMPLES, int(_SECANT_FAILURES / min(share, 1 - share)))
    drawn, lives = drawn[:, :count], outcome.life[:count]
    band = Band.around(share, lives, life)
    for name in (name for name in names if name not in found):
        announce("Moving each number", len(found), len(names), "numbers")
        found[name] = by_secants(plan, drawn, name, band, report.confidence)
    return {name: found[name] for name in names}


def withheld(slopes: dict[str, Derivatives], gamma: float) -> Iterator[Notice]:
    names = defaultdict(list)
    for name, each in slopes.items():
        for figure, found in ((f"t_{gamma:g}", each.gamma_life), ("the mean", each.mean_life)):
            if found.value is None:
                names[figure, found.note].append(name)
    for (figure, reason), which in names.items():
        listed = "" if len(which) == len(slopes) else f" by {', '.join(which)}"
        yield warning(
            "derivatives-withheld", f"The derivatives of {figure}{listed} are withheld: {reason}."
        )
