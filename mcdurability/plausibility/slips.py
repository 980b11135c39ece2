"""Constants and lives that look like slips. Each check takes a part with no random input."""

import math
from collections.abc import Iterator

from mcdurability.components.part import AbstractPart
from mcdurability.components.sizes import AbstractCylinder
from mcdurability.core.notices import Notice, note, warning
from mcdurability.core.table import shown
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.core.words import Words, amount, joined
from mcdurability.materials.law import HOTTEST_USUAL, AbstractCreepLaw
from mcdurability.materials.pointwise import DAMAGE_STRESS_KEYS, usage_of
from mcdurability.plausibility import constants, ranges
from mcdurability.plausibility.exposure import Exposure

# In J/mol. Metals have 100,000 to 700,000, and even solder and plastics have over 40,000.
_LEAST_ENERGY = 10_000.0
# Other units of an activation energy, in J/mol. One is named if it would give a usual energy.
_ENERGY_UNITS = {"kJ/mol": 1e3, "kcal/mol": 4184.0, "eV": 96_485.0}
_USUAL_ENERGIES = 80e3, 900e3
# In years, for the median life, which no tail moves. A pipe that is designed for 200,000 h with a
# factor of 1.25 on its mean strength has 200,000 × 1.25⁷ h, or a century, and often
# twice that for its spare wall.
_LONGEST_LIFE = 300.0
# In hours. The shortest creep tests last longer, and a part that fails sooner does not creep first.
_SHORTEST_LIFE = 1.0
# Few steels stretch so far before they break, and 0.5 is a usual limit in per cent.
_LARGEST_STRAIN = 0.5
# A stress that is this share too high halves a life, at a usual stress exponent of 5.
_EXCESS_STRESS = 0.15


def long_life(median: float, is_near_the_tests: bool) -> Iterator[Notice]:
    """A slip in a unit that adds centuries would also take a part far from the tests."""
    if median <= _LONGEST_LIFE * HOURS_PER_YEAR:
        return
    years = shown(float(f"{median / HOURS_PER_YEAR:.2g}"))
    opening = f"The median life is about {years} years, far beyond any creep test."
    ending = "is unlikely to be what ends this part's life."
    if is_near_the_tests:
        yield note("long-life", f"{opening} Creep {ending}")
    else:
        advice = "Check the units of the loads, the sizes and the constants."
        yield warning("long-life", f"{opening} {advice} If they are right, creep {ending}")


def short_life(part: AbstractPart, median: float | None, exposure: Exposure) -> Iterator[Notice]:
    law: AbstractCreepLaw = part.material
    # A life of 0 is that of a limit that is passed from the start. A textbook problem, whose time
    # may be in any unit, has no temperature.
    if not (median and median < _SHORTEST_LIFE and _has_temperature(part)):
        return
    outside = ranges.stress_range(part, exposure) or ranges.temperature_range(part, exposure)
    if outside or ranges.overstress(part, exposure) or any(constants.impossible_expansion(law)):
        return
    celsius = exposure.mean(exposure.temperature)
    hint = "Check the units of the loads and the sizes, and the scale and order of the constants."
    if celsius > HOTTEST_USUAL:
        hint = f"If {celsius:.0f} is in °F or kelvin, give the unit. {hint}"
    yield warning(
        "short-life", f"The median life is only {median:.2g} h, too short for creep. {hint}"
    )


def _has_temperature(part: AbstractPart) -> bool:
    return getattr(part, "temperature", None) is not None or getattr(part, "has_heat_path", False)


def temperature_effects(part: AbstractPart) -> Iterator[Notice]:
    law: AbstractCreepLaw = part.material
    if not _has_temperature(part):
        return
    has_energy = law.damage_energy() is not None or law.activation_energy is not None
    reads_it = not (law.is_built_in or law.needs_temperature) and usage_of(law).temperature
    if reads_it and has_energy:
        yield warning(
            "temperature-twice",
            f"{type(law).__name__} uses the temperature itself, and its rates are also multiplied "
            "by the factor of an activation energy. If that counts it twice, remove the energy.",
            keys=["material.activation_energy"],
        )
    if not (law.needs_temperature or reads_it or has_energy):
        yield warning(
            "no-temperature-effect",
            "load.temperature does not change the rates, because material.activation_energy is "
            "not given.",
            keys=["load.temperature"],
        )
    for name in ("activation_energy", "damage_activation_energy"):
        energy = float(getattr(law, name) or 0)
        # Zero is no slip: it says that temperature does not matter.
        if 0 < energy < _LEAST_ENERGY:
            yield warning(
                "unit-slip",
                f"material.{name} is {energy:g} J/mol, so temperature hardly changes the rate. "
                f"Steels have about 300,000 J/mol. {_likely_units(energy)}.",
                keys=[f"material.{name}"],
            )


def idle_damage_keys(law: AbstractCreepLaw) -> Iterator[Notice]:
    """A weld that changes nothing would pass for parent metal."""
    neutral = dict(zip(DAMAGE_STRESS_KEYS, (0, 0, 1), strict=True))
    given = [k for k, x in neutral.items() if abs(constants.number(law, k) - x) > 0]
    if not given or (law.has_damage and law.is_built_in):
        return
    usage = usage_of(law)
    if idle := [f"material.{key}" for key in given if not usage.feels(key)]:
        lack = "whose damage does not depend on the stress" if law.has_damage else "with no damage"
        yield warning(
            "no-damage-stress",
            f"The life is the same without {' and '.join(idle)}, in a law {lack}. Only the "
            "stress that damages is changed, and not that which creeps.",
            keys=idle,
        )


def _likely_units(energy: float) -> str:
    low, high = _USUAL_ENERGIES
    fitting = {unit: size for unit, size in _ENERGY_UNITS.items() if low <= energy * size <= high}
    readings = [
        f"{energy:g} {unit} is {energy * size:,.0f} J/mol"
        for unit, size in (fitting or {"kJ/mol": 1e3}).items()
    ]
    return f"Check its unit: {', and '.join(readings)}"


def strain_limits(part: AbstractPart) -> Iterator[Notice]:
    law: AbstractCreepLaw = part.material
    is_guessed = "monkman_grant" in (law.assumed or ())
    constant = getattr(law, "monkman_grant", None)
    if (strain := constants.number(part.limit, "creep_strain")) >= _LARGEST_STRAIN:
        yield warning(
            "unit-slip",
            f"limit.creep_strain is {strain:g}, which is a strain of {100 * strain:g} %. "
            f'If {strain:g} % was meant, write "{strain:g} %".',
            keys=["limit.creep_strain"],
        )
    for name in (name for name in part.limit_names if name in ("creep_strain", "bore_growth")):
        if not law.creeps:
            yield warning(
                "limit-out-of-reach",
                f"limit.{name} can never be reached, because material.B is 0. {_give_creep(law)}.",
                keys=[f"limit.{name}"],
            )
        elif is_guessed and constant is not None:
            yield warning(
                "assumed-creep",
                f"limit.{name} rests on an assumed material.monkman_grant of {float(constant):g}. "
                "Strain is in proportion to it, and steels have 0.02 to 0.17. Give a measured "
                "value, or B and n.",
                keys=[f"limit.{name}"],
            )
        elif guess := _guess_in_creep(law):
            yield warning(
                "assumed-creep",
                f"limit.{name} rests on a creep rate {guess}.",
                keys=[f"limit.{name}"],
            )


def _guess_in_creep(law: AbstractCreepLaw) -> str | None:
    if guessed := [name for name in law.assumed or () if name in ("n", "activation_energy")]:
        keys = " and ".join(f"material.{name}" for name in guessed)
        return f"with an assumed {keys}, so it holds only at the conditions of the measured rates"
    # Constants that are for one temperature need no activation energy, but these claim a range.
    low, high = law.tested_temperature or (0, 0)
    has_own_rate = hasattr(law, "B") and getattr(law, "monkman_grant", None) is None
    if low < high and has_own_rate and law.activation_energy is None:
        return (
            "that is the same at every temperature, because material.activation_energy is not "
            "given. Give it, with the reference_temperature at which B holds"
        )
    return None


def unrelaxed_stress(part: AbstractPart, exposure: Exposure) -> Iterator[Notice]:
    law: AbstractCreepLaw = part.material
    if law.creeps or not (law.has_damage and part.has_wall and isinstance(part, AbstractCylinder)):
        return
    causes, section = list[Words](), exposure.mean(exposure.stress)
    # Each surface is half of the difference from the wall's mean temperature, and is held to it.
    strain = float(law.thermal_expansion or 0) * exposure.mean(exposure.difference) / 2
    thermal = float(strain * law.youngs_modulus / (1 - law.poissons_ratio))
    if thermal > _EXCESS_STRESS * section:
        causes.append(("a thermal stress of about ", amount(thermal, unit="MPa", form=".3g")))
    # Lamé's stress at the bore, over the mean stress in the section.
    ratio = float(part.radii[1] / part.radii[0])
    excess = 2 * math.log(ratio) / (1 - ratio**-2) - 1
    if excess > _EXCESS_STRESS and section > 0:
        above = f"{100 * excess:.0f} % above the section's mean"
        causes.append((f"a stress at the bore that is {above}",))
    if causes:
        yield warning(
            "no-creep",
            "material.B is 0, so no stress relaxes, and the tube keeps ",
            *joined(" and ", causes),
            f" for its whole life. That life may be far too short. {_give_creep(law)}.",
            keys=["material.B"],
        )


def _give_creep(law: AbstractCreepLaw) -> str:
    if hasattr(law, "monkman_grant"):
        return "Give B and n, or else material.monkman_grant, which is 0.02 to 0.17 for steels"
    return "Give B and n"
