"""What a result's material rests on. It is a note and no warning, since nothing is amiss."""

from collections.abc import Collection
from typing import Any

import numpy as np

from mcdurability.core.parameters import entries, is_concrete
from mcdurability.inputs.space import component
from mcdurability.materials.law import AbstractLaw

_SCREENING = "screening values, not those of a design code."
_IN_WORDS = {
    "scatter": "the scatter",
    "tested_stress": "the tested range of stress",
    "tested_temperature": "the tested range of temperature",
}


def material_note(model: Any, varied: Collection[str] = ()) -> dict[str, Any] | None:
    """As plain data, or None if there is nothing to say.

    The `varied` inputs, by dotted name, are not as the model has them, so they are given no value.
    """
    law = getattr(component(model), "material", None)
    if not isinstance(law, AbstractLaw):
        return None
    if "material.grade" in varied:
        note = f"The constants of each grade are {_SCREENING} Some of them are assumed."
        return {"grade": None, "assumed": [], "note": note}
    if not (law.grade or law.assumed):
        return None
    fixed = {
        name: {"value": float(value), "unit": spec.unit.replace("degC", "°C")}
        for name, value, spec in entries(law)
        if spec and is_concrete(value) and not np.ndim(value) and f"material.{name}" not in varied
    }
    unknown = {"value": None, "unit": None}
    assumed = [{"key": name, **fixed.get(name, unknown)} for name in law.assumed or ()]
    sentences = [f"The constants of {law.grade} are {_SCREENING}"] if law.grade else []
    if assumed:
        sentences.append(f"Assumed, not measured: {', '.join(map(_in_words, assumed))}.")
    return {"grade": law.grade, "assumed": assumed, "note": " ".join(sentences)}


def _in_words(figure: dict[str, Any]) -> str:
    if figure["value"] is None:
        return _IN_WORDS.get(figure["key"], figure["key"])
    return f"{figure['key']} = {figure['value']:g} {figure['unit']}".rstrip()
