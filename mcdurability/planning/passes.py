"""The tries that a sample gets: the method, the precision and the budget of each."""

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from mcdurability.planning.one_sample import Plain, Recipe
from mcdurability.solver.problem import Control, load_diffrax
from mcdurability.solver.spacing import Spacing
from mcdurability.solver.steppers import (
    CAREFUL,
    HEUN,
    STABILISED,
    STABILISED_FREELY,
    STIFF,
    TSIT5,
    Stepper,
)

if TYPE_CHECKING:
    from mcdurability.planning.plan import Plan

# Under many jumps of the loads, steps are so short that a cheap method is best: Heun's, unless the
# tolerance is tighter than its second order can bear. It gets only a few steps for each jump.
_TIGHTEST_FOR_HEUN, _HEUN_STEPS_PER_JUMP = 1e-5, 3
# The step tolerance for which the figures below were tuned.
USUAL_TOLERANCE = 3e-4
# The budget of steps: some thirty times what a life needs, and more for each jump of the loads. A
# smooth signal may hold any number of waves, and each takes its own steps.
_STEPS, _STEPS_PER_JUMP, _STEPS_UNDER_WAVES = 1000, 200, 100_000
_PLAIN_STEPS, _PLAIN_STEPS_PER_JUMP = 100_000, 30
# A retry has shorter steps and many more of them, but must end within a minute or so.
_RETRY_TIGHTENING, _RETRY_BUDGETS, _RETRY_STEPS_PER_JUMP, _MOST_RETRY_STEPS = 3, 20, 2000, 10**7
# Enough for a daily wave in a user's rate or limit, over a century.
_STEPS_OF_LAST_RESORT = 10**6
# The exact Jacobian costs the cube of the state's size. A part tries it only up to that of 33 nodes
# under a law with one further variable. A user's ODE has no other stiff method, so it always does.
_LARGEST_DENSE_STATE = 132
# A tube's solve ends this share of its life early, and the tangent gives the rest. The error from
# that falls more slowly than the window does, so the window falls as a power of the tolerance.
# At its widest that error is about a quarter of the usual tolerance, however long the steps.
_WINDOW, _WINDOW_POWER, _WIDEST_WINDOW = 0.01, 1.3, 0.033
# Near a tube's rupture, errors may be this many times larger. With more, a point that is about to
# overtake the weakest is followed too loosely.
_EASING = 10.0
# The share of the tolerance that the rounding of a float32 state may take, at its very worst.
_ROUNDING = 0.2


class Pass(NamedTuple):
    """One try at a sample."""

    recipe: Recipe
    control: Control


def passes_of(plan: "Plan") -> Iterator[Pass]:
    """The first try, then those for the samples that it leaves unsolved."""
    recipe = functools.partial(Recipe, plan.packed.skeleton, plan.nodes, own_code=plan.own_code)
    tolerance, model, control = plan.step_tolerance, plan.component, _control(plan)
    if not model.is_stepped:
        yield Pass(recipe(None), control)
        return
    usual = recipe(_usual_stepper(plan))
    if plan.solver.route == "plain":
        method = plan.solver.method or load_diffrax().Tsit5()
        route = Plain(method, _PLAIN_STEPS + _PLAIN_STEPS_PER_JUMP * plan.jumps + _plain_room(plan))
        yield Pass(recipe(route), control._replace(window=tolerance))
    elif plan.has_many_jumps and tolerance >= _TIGHTEST_FOR_HEUN and not plan.few:
        yield Pass(recipe(HEUN), control._replace(steps_per_jump=_HEUN_STEPS_PER_JUMP))
    elif plan.single and model.suits_single:
        yield Pass(usual._replace(single=True), control)
    yield Pass(usual, control)
    careful = Control(
        control.horizon,
        step_tolerance=tolerance / _RETRY_TIGHTENING,
        window=tolerance,
        max_steps=min(_RETRY_BUDGETS * _free_steps(plan), _MOST_RETRY_STEPS) + plan.forced_steps,
        steps_per_jump=_RETRY_STEPS_PER_JUMP,
        spacing=plan.spacing,
    )
    if plan.traits.may_be_stiff or model.has_mesh:
        yield Pass(usual, careful)
    if plan.is_users_ode or plan.state_size <= _LARGEST_DENSE_STATE:
        yield Pass(recipe(CAREFUL), careful)
    if plan.is_users_ode:
        # It is not stiff, then, so it may have very many waves to follow.
        yield Pass(usual, control._replace(max_steps=_STEPS_OF_LAST_RESORT + plan.forced_steps))


def _usual_stepper(plan: "Plan") -> Stepper:
    if plan.component.has_mesh:
        return STABILISED_FREELY if plan.component.solves_on_the_host else STABILISED
    return STIFF if plan.traits.may_be_stiff else TSIT5


def _plain_room(plan: "Plan") -> int:
    """For forced steps. The budget is compiled in, so it is the same for any that a pilot tries."""
    given = Spacing.of(plan.solver.max_step).steps
    return given + (_PLAIN_STEPS if plan.may_change_briefly else 0)


def _free_steps(plan: "Plan") -> int:
    """The budget for the steps whose length the error sets."""
    steps = _STEPS_UNDER_WAVES if plan.has_smooth_load else _STEPS
    return int(steps / min(plan.step_tolerance / USUAL_TOLERANCE, 1) ** (1 / STIFF.error_order))


def _control(plan: "Plan") -> Control:
    tolerance, model = plan.step_tolerance, plan.component
    looseness = tolerance / USUAL_TOLERANCE
    control = Control(
        horizon=plan.course.solver_horizon(plan.horizon) if plan.course else plan.horizon,
        step_tolerance=tolerance,
        window=tolerance,
        max_steps=_free_steps(plan) + plan.forced_steps,
        steps_per_jump=_STEPS_PER_JUMP,
        rounding=_ROUNDING * plan.solver.tolerance,
        spacing=plan.spacing,
    )
    if not model.is_stiff:
        return control
    window = min(_WINDOW * looseness**_WINDOW_POWER, _WIDEST_WINDOW)
    return control._replace(window=window, easing=_EASING)
