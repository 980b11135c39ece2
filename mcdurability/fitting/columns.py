"""The columns of a table of creep tests, under the titles that laboratories give them."""

import itertools

from mcdurability.files.tables.roles import Role


def phrases(*choices: str) -> tuple[str, ...]:
    """Each choice is words between bars. One that ends with a bar may be left out."""
    words = itertools.product(*(choice.split("|") for choice in choices))
    return tuple(" ".join(filter(None, phrase)) for phrase in words)


_QUALIFIERS = "test|testing|applied|initial|nominal|creep|rupture|creep test|creep rupture|"
ROLES = {
    "stress": Role(
        ("stress", "sigma", "σ", "напряжение", "напруження"),
        phrases(_QUALIFIERS, "stress|stress level|sigma"),
        ("S", "σ0", "sigma0", "sigma_0", "σ_0"),
        "MPa",
        is_required=True,
    ),
    "temperature": Role(
        ("temperature", "temp", "температура"),
        (*phrases(_QUALIFIERS, "temperature|temp|temp."), "температура испытания"),
        ("T", "θ"),
        "degC",
        is_required=True,
    ),
    "life": Role(
        (
            *("life", "time", "hours", "tr", "t r", "время", "час"),
            *("rupture time", "rupture life", "time to rupture"),
        ),
        (
            *phrases("creep|stress|test|", "rupture|fracture|failure|", "life|lifetime|time"),
            *phrases("time|hours|life", "to", "rupture|fracture|failure"),
            *("duration", "test duration", "время до разрушения", "час до руйнування"),
        ),
        ("t", "t_f", "tf", "t_u", "tu", "t_rup", "τ"),
        "h",
        is_required=True,
    ),
    "heat": Role(
        ("heat", "lot", "heat/lot id", "heat id", "lot id", "batch", "cast", "плавка"),
        phrases("heat|lot|cast|batch", "no|no.|number|code"),
    ),
    "runout": Role(("runout", "run out", "censored", "unbroken")),
    "ruptured": Role(("ruptured", "failed", "broken", "status", "разрушен")),
    "creep_rate": Role(
        ("creep rate", "minimum creep rate", "min creep rate", "скорость ползучести"),
        (
            "mcr",
            *phrases("minimum|min|min.|steady|steady state|secondary", "creep|strain", "rate"),
        ),
        unit="1/h",
    ),
}
