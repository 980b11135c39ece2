"""The classes of creep cavitation that a replica can show, and the life that each stands for."""

from typing import NamedTuple

from mcdurability.core.errors import InputError


class Cavitation(NamedTuple):
    """`names` are Neubauer's and then VGB's. `low` and `high` are shares of the life."""

    names: tuple[str, ...]
    seen: str
    low: float
    high: float


# The shares are assumed, from work on 1Cr-0.5Mo.
SCALE = (
    Cavitation(("undamaged", "0", "1"), "no cavities", 0.0, 0.27),
    Cavitation(("A", "2", "2a", "2b"), "isolated cavities", 0.27, 0.46),
    CHAINS := Cavitation(("B", "3", "3a", "3b"), "chains of cavities", 0.46, 0.65),
    Cavitation(("C", "4"), "microcracks", 0.65, 0.84),
    Cavitation(("D", "5"), "cracks", 0.84, 1.0),
)
# Both are assumed: how sharp a class's bounds are, and the chance that a replica says nothing,
# as when the damage starts below the surface.
CLASS_SD, USUAL_MISS = 0.08, 0.05


def cavitation(name: object) -> Cavitation:
    plain = str(name).strip().casefold().removesuffix(".0")
    for each in SCALE:
        if plain in map(str.casefold, each.names):
            return each
    problem = "is missing" if name is None else f"{name!r:.40} is not a class of replica"
    raise InputError(
        f"class: {problem}. Give one of Neubauer's, which are undamaged, A, B, C and D, or of "
        "VGB's, which are 0, 1, 2a, 2b, 3a, 3b, 4 and 5"
    )
