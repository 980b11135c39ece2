"""A grade as a law, for Python."""

from typing import Any

from mcdurability.core.errors import InputError, located, require_choice
from mcdurability.inputs.distributions import LogNormal, Normal
from mcdurability.materials.larson_miller import LarsonMiller
from mcdurability.materials.law import AbstractCreepLaw
from mcdurability.steels.names import find_grade
from mcdurability.steels.overrides import is_removal, lowered, overlaid, respelt

_SCATTERED = {"C": ("normal", Normal), "strain_factor": ("lognormal", LogNormal)}


def steel(name: str, /, *, law: type[AbstractCreepLaw] = LarsonMiller, **keys: Any) -> Any:
    """The law of a steel of the library. These are screening values.

    Arguments:
        name: Such as "P91".
        law: Another class of law takes from the grade only its elastic and thermal constants and
            its yield.
        keys: They add to the grade's or override them, as in a study file, and None removes one.

    Example:
        >>> welded = mcd.steel("P22", weld_factor=0.8)
        >>> welded.grade
        'grade-22'
    """
    with located("grade"):
        grade = find_grade(name)
    if not (isinstance(law, type) and issubclass(law, AbstractCreepLaw)):
        raise InputError(f"law: must be the class of a law, such as Omega, not {law!r:.80}")
    if "grade" in keys:
        raise InputError("grade: is given twice. Keep one")
    base = lowered(grade.material) | {"grade": grade.name, "law": LarsonMiller}
    for removed in (each for each, value in keys.items() if is_removal(value)):
        require_choice("key", removed, law.__dataclass_fields__.keys() | grade.material.keys())
    table = overlaid(base, lowered(keys) | {"law": law}, grade.name)
    del table["law"]
    for own, (word, distribution) in _SCATTERED.items():
        if isinstance(given := table.get(own.lower()), dict):
            require_choice(f"{own}.distribution", given.get("distribution"), [word])
            table[own.lower()] = distribution(
                **{k: x for k, x in given.items() if k != "distribution"}
            )
    return law(**respelt(table, law))
