"""Constants of a law that no steel has, and what its fit warned of."""

from collections.abc import Iterator

import numpy as np

from mcdurability.core.notices import Notice, warning
from mcdurability.core.words import amount, from_prose
from mcdurability.materials.law import FIT_WARNINGS, PLAUSIBLE_MONKMAN_GRANT, AbstractCreepLaw

# In 1/K. Steels have 1.2e-5 to 1.9e-5, and no structural metal has over 3e-5.
_LARGEST_EXPANSION = 1e-4
# In MPa: the moduli of metals if they are given in GPa. A scaled textbook problem has less.
_MODULI_IN_GPA = 10, 1000
# In MPa: that of diamond.
_LARGEST_MODULUS = 1.2e6
# In MPa, at the temperatures of creep.
_USUAL_MODULUS = 1.6e5
# In MPa. A modulus in psi is about 3e7 and one in Pa about 2e11, so this tells them apart.
_LARGEST_IN_PSI = 1e8


def number(table: object, name: str) -> float:
    """NaN, which passes every check, for one that is left out or changes with time."""
    value = getattr(table, name, None)
    is_plain = isinstance(value, int | float | np.ndarray | np.generic)
    return float(np.median(np.asarray(value))) if is_plain else np.nan


def of_fit(law: AbstractCreepLaw) -> Iterator[Notice]:
    for name in FIT_WARNINGS:
        for text in getattr(law, name) or ():
            yield warning("fit", "From the fit of this material: ", *from_prose(text))


def impossible_expansion(law: AbstractCreepLaw) -> Iterator[Notice]:
    if (expansion := number(law, "thermal_expansion")) > _LARGEST_EXPANSION:
        # Steels have 1.2 to 1.9 in units of 1e-5, and 12 to 19 in units of 1e-6.
        scaled = f"{expansion:g}e-{5 if expansion < 3 else 6}"
        yield warning(
            "unit-slip",
            f"material.thermal_expansion is {expansion:g} per kelvin, and steels have about "
            "1.4e-5, so thermal stresses are far too large. "
            + (f"Was {scaled} meant?" if 1 <= expansion < 100 else "Check its power of ten."),
            keys=["material.thermal_expansion"],
        )


def implausible(law: AbstractCreepLaw) -> Iterator[Notice]:
    yield from impossible_expansion(law)
    modulus, (low, high) = number(law, "youngs_modulus"), _MODULI_IN_GPA
    if low <= modulus <= high or modulus > _LARGEST_MODULUS:
        unit = "GPa" if modulus <= high else "psi" if modulus < _LARGEST_IN_PSI else "Pa"
        yield warning(
            "unit-slip",
            "material.youngs_modulus is ",
            amount(modulus, unit="MPa", form="g"),
            ", and hot steels have about ",
            amount(_USUAL_MODULUS, unit="MPa"),
            f'. If it is in {unit}, write "{modulus:g} {unit}".',
            keys=["material.youngs_modulus"],
        )
    if (factor := number(law, "weld_factor")) > 1:
        # A large one is a percentage, and a small one the factor on the stress.
        meant = factor / 100 if factor > 10 else 1 / factor
        yield warning(
            "unit-slip",
            f"material.weld_factor is {factor:g}, which makes the weld stronger than the parent "
            f"metal, and the life longer. It is the weld's share of the strength: was {meant:.3g} "
            "meant?",
            keys=["material.weld_factor"],
        )
    constant, (least, most) = number(law, "monkman_grant"), PLAUSIBLE_MONKMAN_GRANT
    if constant < least or constant > most:
        yield warning(
            "unit-slip",
            f"material.monkman_grant is {constant:g}, and steels have 0.02 to 0.17. It is a "
            "strain, as a fraction and not in %.",
            keys=["material.monkman_grant"],
        )
