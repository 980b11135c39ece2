"""Checks that a law suits the conditions in which a component uses it."""

import functools
from collections.abc import Iterator

import jax.numpy as jnp

from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Condition, Value
from mcdurability.inputs.signal import is_signal
from mcdurability.materials.law import AbstractLaw


def check_law(law: object, temperature: Value) -> None:
    if not isinstance(law, AbstractLaw):
        raise InputError(f"material.law: this component cannot take {type(law).__name__}")
    if temperature is None and law.needs_temperature:
        raise InputError("load.temperature: is missing; this law needs it")


def highest(load: Value) -> Value:
    return load.extremes()[1] if is_signal(load) else load


def tested_range(
    law: AbstractLaw, stress: Value, temperatures: tuple[Value, ...]
) -> Iterator[Condition]:
    """Whether the law is used where it was tested. Peaks count, since shutdowns do no damage."""
    peaks = [highest(temperature) for temperature in temperatures if temperature is not None]
    hottest = functools.reduce(jnp.maximum, peaks) if peaks else None
    if peaks and not law.needs_temperature and law.damage_energy() is law.activation_energy is None:
        advice = "does not change the rates, because material.activation_energy is not given"
        yield Condition("load.temperature", advice, False)
    for key, value, span, unit in (
        ("the mean stress in the section", stress, law.tested_stress, "MPa"),
        ("load.temperature", hottest, law.tested_temperature, "°C"),
    ):
        if span is not None and value is not None:
            yield Condition(
                key,
                f"is outside the tested range of {span[0]:g} to {span[1]:g} {unit}, "
                "so the law is extrapolated",
                (span[0] <= value) & (value <= span[1]),
            )
