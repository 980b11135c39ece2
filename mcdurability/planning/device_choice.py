"""Whether a plan goes to a device. It must be worth the start, be right, and be faster."""

import dataclasses
import time

import numpy as np

from mcdurability.compiler.backends import DEVICES, NATIVE, XLA
from mcdurability.compiler.device.pool import is_installed, pool_of
from mcdurability.compiler.device.stream import DeviceError, NoDevice
from mcdurability.core.activity import announce
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice, note, warning
from mcdurability.core.threads import local_workers
from mcdurability.planning.pieces import samples_in_a_task, seconds_on_the_cores
from mcdurability.planning.pilot import Pilot, Variants, relative_gaps
from mcdurability.planning.placement import Placement
from mcdurability.planning.plan import Plan

# To load a device's library and compile for it takes up to about ten seconds. A run that the cores
# would end in twice that has little to gain.
_LEAST_SECONDS = 20.0
# Rounding alone may leave this share of the samples to a retry on one back end and not the other.
_FURTHER_RETRIES = 0.02
# A closed form has no steps, so it differs only by rounding.
_CLOSED_FORM_GAP = 1e-6
# The trial of speed takes at most this share of the samples.
_TRIAL_SHARE = 0.02


def placed(plan: Plan, samples: int = 0, variants: Variants = ()) -> Plan:
    """On the back end that was asked for, or else on the best for so many `samples` at once."""
    asked = plan.solver.backend
    if asked == "auto":
        # That guess errs long, and spares most runs the trial.
        may_be_long = seconds_on_the_cores(plan, samples) >= _LEAST_SECONDS
        is_able = may_be_long and plan.backend().name == NATIVE
        return _on_any_gpu(plan, samples, variants) if is_able else plan
    if asked != XLA and (on_cpu := plan.backend()).name != NATIVE:
        raise InputError(f"solver.backend: {asked} cannot run this model: {on_cpu.reason}")
    if asked not in DEVICES:
        return plan
    try:
        return _checked_on(plan, asked, Pilot.of(plan, 1.0, variants))
    except DeviceError as error:
        raise InputError(f"solver.backend: {asked} cannot run: {error}") from error


def _on_any_gpu(plan: Plan, samples: int, variants: Variants) -> Plan:
    if not any(map(is_installed, DEVICES)):
        return plan
    pilot = Pilot.of(plan, 1.0, variants)
    on_the_cores = _lives_a_second(plan, pilot, samples) * local_workers()
    if samples / on_the_cores < _LEAST_SECONDS:
        return plan
    for kind in DEVICES:
        try:
            if not pool_of(kind).is_gpu:
                continue
            there = _checked_on(plan, kind, pilot)
            # Many GPUs are slow in float64, so only a trial can tell.
            if _lives_a_second(there, pilot, samples) * pool_of(kind).devices > on_the_cores:
                return there
            text = f"The CPU solved the lives, since {pool_of(kind).name} was no faster in a trial."
            return _with(plan, note("device", text))
        except NoDevice:
            continue
        except DeviceError as error:
            text = f"The CPU solved the lives, since the {kind} device is of no use: {error}."
            return _with(plan, warning("device", text, keys=["solver.backend"]))
    return plan


def _with(plan: Plan, notice: Notice) -> Plan:
    return dataclasses.replace(plan, notices=(*plan.notices, notice))


@in_float64
def _checked_on(plan: Plan, kind: str, pilot: Pilot) -> Plan:
    name, was_asked = pool_of(kind).name, plan.solver.backend == kind
    announce(f"Checking {name}", 0, 1, "solves")
    reason = f"{'it was asked for' if was_asked else 'it is faster'}, and {name} passed its check"
    there = dataclasses.replace(plan, placement=Placement(kind, was_asked, reason))
    # Outside a solve, so that a failure is not made up for by the CPU.
    kernel, common, median = there.first_kernel()
    kernel(common, median)
    right, found = pilot.solved(plan), pilot.solved(there)
    gap = relative_gaps(found.outcome, right.outcome, plan.clock).max(initial=0)
    allowed = 2 * max(plan.solver.tolerance, plan.error)
    if not gap <= (allowed if plan.component.is_stepped else _CLOSED_FORM_GAP):
        raise DeviceError(f"its lives differ from those of the CPU by up to {gap:.2g}")
    is_alike = np.array_equal(found.outcome.status, right.outcome.status)
    if not is_alike or found.retried > right.retried + _FURTHER_RETRIES * pilot.size:
        raise DeviceError("it does not solve the same samples as the CPU")
    text = f"Samples were solved on {name}, through {kind}. It passed its check against the CPU."
    return _with(there, note("device", text))


def _lives_a_second(plan: Plan, pilot: Pilot, samples: int) -> float:
    """On one core or device, in a trial as large as a task of the run."""
    count = max(min(samples_in_a_task(plan), int(_TRIAL_SHARE * samples)), pilot.size)
    trial, began = pilot.only(np.arange(count) % pilot.size), time.perf_counter()
    trial.solved(plan)
    return count / (time.perf_counter() - began)
