"""What a result's material rests on. It is a note and no warning, since nothing is amiss."""

from collections.abc import Collection, Iterable
from typing import NotRequired, TypedDict

import numpy as np

from mcdurability.components.model import Model
from mcdurability.core.dotted import entries
from mcdurability.core.notices import Notice
from mcdurability.core.parameters import is_concrete
from mcdurability.core.units import shown_unit
from mcdurability.core.words import from_prose
from mcdurability.inputs.space import component, has_doubt
from mcdurability.materials.law import SCREENING, AbstractCreepLaw

# The code of its notice. A result of many rows or points has one for them all.
MATERIAL = "material"
# A pipe has no use for these. Its other idle constants still serve a warning or a reading.
_ELASTIC = ("youngs_modulus", "poissons_ratio", "thermal_expansion")
_OF_DOUBT = (
    "The doubt in the fit lets a few sampled lives be very long, so a mean life and its SD mean "
    "little, and may have no upper bound. Use the γ-lives."
)
_IN_WORDS = {
    "scatter": "the scatter",
    "tested_stress": "the tested range of stress",
    "tested_temperature": "the tested range of temperature",
}


class AssumedFigure(TypedDict):
    """One that is random, or that differs between rows, has no value."""

    key: str
    value: float | None
    unit: str | None


class MaterialNote(TypedDict):
    grade: str | None
    assumed: list[AssumedFigure]
    note: str
    has_doubt: NotRequired[bool]


def material_note(model: Model, varied: Collection[str] = ()) -> MaterialNote | None:
    """As plain data, or None if there is nothing to say.

    The `varied` inputs, by dotted name, are not as the model has them, so they are given no value.
    """
    law = getattr(component(model), "material", None)
    if not (isinstance(law, AbstractCreepLaw) and (law.grade or law.assumed or has_doubt(model))):
        return None
    fixed = {
        name: AssumedFigure(key=name, value=float(value), unit=shown_unit(spec.unit))
        for name, value, spec in entries(law)
        if spec and is_concrete(value) and not np.ndim(value) and f"material.{name}" not in varied
    }
    idle = set(component(model).idle_constants) & set(_ELASTIC)
    assumed = [fixed.get(name, _not_fixed(name)) for name in law.assumed or () if name not in idle]
    note = _note(law.grade, assumed)
    if has_doubt(model):
        note |= {"has_doubt": True, "note": f"{note['note']} {_OF_DOUBT}".lstrip()}
    return note


def common_note(notes: Iterable[MaterialNote | None]) -> MaterialNote | None:
    """One for many results. If their grades differ, only its text tells them apart.

    They are median lives, which the doubt in a fit does not move, so nothing is said of it.
    """
    by_grade: dict[str | None, dict[str, AssumedFigure]] = {}
    for note in (note for note in notes if note and (note["grade"] or note["assumed"])):
        figures = by_grade.setdefault(note["grade"], {})
        for figure in note["assumed"]:
            if figures.setdefault(figure["key"], figure) != figure:
                figures[figure["key"]] = _not_fixed(figure["key"])
    each = [_note(grade, list(figures.values())) for grade, figures in by_grade.items()]
    if len(each) < 2:
        return each[0] if each else None
    # What follows a grade's sentence is read as that grade's, so the rows with none come first.
    each.sort(key=lambda note: note["grade"] is not None)
    return {"grade": None, "assumed": [], "note": " ".join(note["note"] for note in each)}


def material_notices(material: MaterialNote | None) -> list[Notice]:
    """The text of a `material_note`, as the assumption that a result lists."""
    if not material:
        return []
    keys = tuple(f"material.{figure['key']}" for figure in material["assumed"])
    return [Notice(MATERIAL, "assumption", from_prose(material["note"]), keys)]


def _note(grade: str | None, assumed: list[AssumedFigure]) -> MaterialNote:
    sentences = [f"The constants of {grade} are {SCREENING}."] if grade else []
    if assumed:
        sentences.append(f"Assumed, not measured: {', '.join(map(_in_words, assumed))}.")
    return {"grade": grade, "assumed": assumed, "note": " ".join(sentences)}


def _not_fixed(key: str) -> AssumedFigure:
    return {"key": key, "value": None, "unit": None}


def _in_words(figure: AssumedFigure) -> str:
    if figure["value"] is None:
        return _IN_WORDS.get(figure["key"], figure["key"])
    return f"{figure['key']} = {figure['value']:g} {figure['unit']}".rstrip()
