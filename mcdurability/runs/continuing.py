"""The model and the solver that a folder was begun with, where a later run's may differ."""

from mcdurability.components.model import Model
from mcdurability.core.errors import InputError
from mcdurability.planning.settings import Solver
from mcdurability.runs.folder import Manifest, RunFolder
from mcdurability.runs.record import fingerprint
from mcdurability.steels.released import as_released


def _matching(model: Model, solver: Solver, stored: Manifest) -> Solver | None:
    """The solver with the arithmetic that gives the folder's fingerprint, if any does."""
    auto = solver.but(arithmetic="auto")
    possible = [auto, auto.but(arithmetic="single")] if auto.allows_single else [auto]
    return next((x for x in possible if fingerprint(model, x) == stored.fingerprint), None)


def with_its_grades(model: Model, solver: Solver, stored: Manifest) -> Model | None:
    """None unless the folder was begun with the grades of an earlier release."""
    if _matching(model, solver, stored) is not None:
        return None
    released = as_released(model)
    return None if _matching(released, solver, stored) is None else released


def with_its_arithmetic(
    model: Model, solver: Solver, folder: RunFolder, stored: Manifest
) -> Solver:
    """It is refused if the solver asks for another."""
    if (begun := _matching(model, solver, stored)) is None:
        return solver
    made_in = stored.record.arithmetic or ("single" if begun.arithmetic == "single" else "double")
    if solver.arithmetic not in ("auto", made_in, begun.arithmetic):
        raise InputError(
            f"{folder.path}: holds a different study, whose lives are in {made_in} "
            'precision. Go on with the arithmetic "auto", or choose another folder'
        )
    return begun
