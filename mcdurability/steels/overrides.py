"""A user's keys laid over those of a grade or a material file.

Some keys mean something only together. When one of them is replaced, those that it makes stale go.
Every table here has its keys in lower case, with underscores.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

from mcdurability.core.errors import InputError
from mcdurability.core.notices import warn
from mcdurability.files.tables.titles import key
from mcdurability.materials.stages import Stages

Keys = dict[str, Any]

TERMS = ("a0", "a1", "a2", "a3")
CURVE = ("c", *TERMS, "curve_units")
RANGES = ("tested_stress", "tested_temperature")
_LEAST_CURVE = ("c", "a0", "a1")
_CURVE_DEFAULTS = {"a2": 0, "a3": 0, "curve_units": "mpa-kelvin"}
# These describe the metal or the joint, and were not fitted with one law.
_FOR_ANY_LAW = (
    "grade",
    "youngs_modulus",
    "poissons_ratio",
    "thermal_expansion",
    "conductivity",
    "yield_strength",
    "cold_yield_strength",
    "heat_capacity",
    "weld_factor",
    "alpha",
    "beta",
)
# The doubt of a fit is about these constants, and says nothing of any others. The level is not
# among them: a curve that is shifted as a whole is no better known.
_DOUBTED = {
    "rupture_doubt": (*TERMS, "curve_units", "k", "phi", "damage_activation_energy"),
    "creep_doubt": ("n",),
}
# The constants whose spread is the scatter in life, and the keys of a spread.
_SCATTERED = ("c", "a")
_SPREADS = {"sd", "cov", "log_sd"}
# About three standard deviations between heats. A C that is farther off is that of another curve.
_WIDEST_SHIFT_OF_C = 1.0


def is_removal(value: object) -> bool:
    # Python has None, and a table of cases has only text.
    return value is None or value is False or (isinstance(value, str) and key(value) == "false")


def lowered(table: Mapping[str, Any]) -> Keys:
    found: Keys = {}
    for name, value in table.items():
        if key(name) in found:
            raise InputError(f"{name}: is given twice. Keep one")
        found[key(name)] = value
    return found


def respelt(table: Keys, law: type) -> Keys:
    """The table with the letter case that the law gives its keys."""
    spelt = {key(field.name): field.name for field in dataclasses.fields(law)}
    return {spelt.get(name, name): value for name, value in table.items()}


def changes_law(base: Keys, own: Keys) -> bool:
    return "law" in base and "law" in own and not _same(base["law"], own["law"])


def overlaid(base: Keys, own: Keys, source: str) -> Keys:
    """`source` names the base in messages."""
    given = {name: value for name, value in own.items() if not is_removal(value)}
    if changes_law(base, own):
        stale = base.keys() - set(_FOR_ANY_LAW)
    else:
        stale = _stale_curve(base, own, given, source) | _stale_creep(base, given, source)
        stale |= _stale_stages(base, own, given)
    table = {name: value for name, value in base.items() if name not in stale}
    for name, value in own.items():
        if name in given:
            table[name] = _merged(table.get(name), value)
        else:
            table.pop(name, None)
    for doubt, constants in _DOUBTED.items():
        is_moved = any(_moves(name, base, table, own) for name in constants)
        is_moved |= (
            doubt == "creep_doubt" and _same(table.get("b", 0), 0) and "strain_factor" not in table
        )
        if is_moved and doubt in table and doubt not in own:
            del table[doubt]
            warn(
                "doubt-left-out",
                f"material.{doubt} of {source} is left out: it is about constants that changed.",
            )
    for name in _stale_warnings(base, table, own, stale) - own.keys():
        table.pop(name, None)
    if "assumed" not in own:
        table["assumed"] = _still_assumed(base, own, table)
    _warn_of_foreign_constant(base, table, source)
    if table.get("assumed") in ([], ()):
        del table["assumed"]
    return table


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, str) and isinstance(other, str):
        return key(one) == key(other)
    # An array or a traced number has no plain answer to ==.
    is_plain = all(isinstance(x, int | float | dict | list) for x in (one, other))
    return one is other or (is_plain and one == other)


def is_partial(value: object) -> bool:
    """Whether a table changes some parameters of a distribution, and is not one in itself."""
    return isinstance(value, dict) and ("distribution" not in map(key, value) or len(value) == 1)


def _merged(old: Any, new: Any) -> Any:
    is_distribution = isinstance(old, dict) and "distribution" in map(key, old)
    return _deeply_merged(old, new) if is_distribution and is_partial(new) else new


def _deeply_merged(old: Any, new: Any) -> Any:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    old, new = lowered(old), lowered(new)
    if new.keys() & {"sd", "cov"}:
        old = {name: value for name, value in old.items() if name not in ("sd", "cov")}
    return old | {name: _deeply_merged(old.get(name), value) for name, value in new.items()}


def _moves(name: str, base: Keys, table: Keys, own: Keys) -> bool:
    """Whether a constant was replaced. A new spread alone leaves it where it was."""
    if is_partial(own.get(name)) and set(map(key, own[name])) <= _SPREADS:
        return False
    default = _CURVE_DEFAULTS.get(name)
    return not _same(base.get(name, default), table.get(name, default))


def _stale_warnings(base: Keys, table: Keys, own: Keys, stale: set[str]) -> set[str]:
    """What was amiss in a rupture curve still is while a part of it stays."""
    moved = {name for name in ("a", "k", "b", "n") if _moves(name, base, table, own)}
    is_replaced = {
        "rupture_warnings": "a0" in stale or {"a", "k"} <= moved,
        "creep_warnings": bool({"b", "n"} & moved),
    }
    return {name for name, is_so in is_replaced.items() if is_so}


def _stale_curve(base: Keys, own: Keys, given: Keys, source: str) -> set[str]:
    """With a0 and a1, or other units, the curve is a new one. Fewer terms adjust the old one."""
    if "a0" not in base:
        return set()
    old, new = _CURVE_DEFAULTS | base, _CURVE_DEFAULTS | given
    has_new_units = "curve_units" in own and not _same(old["curve_units"], new["curve_units"])
    if not (has_new_units or {"a0", "a1"} <= given.keys()):
        if any(name in own and not _same(old.get(name), new.get(name)) for name in TERMS):
            kept = ", ".join(name for name in TERMS if name in base and name not in own)
            warn(
                "curve-partly-changed",
                f"material: only part of the curve of {source} is changed, and it still gives "
                f"{kept}. For a curve of your own, give C, a0 and a1 together.",
            )
        return set()
    for name in _LEAST_CURVE:
        if name not in given or is_partial(given[name]):
            raise InputError(
                f"{name.replace('c', 'C')}: is missing, or not given in full. A curve of your own "
                f"replaces the whole of that of {source}, so it needs C, a0 and a1"
            )
    if all(_same(old.get(name), new.get(name)) for name in (*TERMS, "curve_units")):
        return set()
    if "grade" in base:
        warn(
            "curve-replaced",
            f"material: the curve that is given replaces that of {base['grade']}, "
            "so the rupture life is not that grade's.",
        )
    return {*CURVE, *RANGES}


def _centre(value: Any) -> float | None:
    """A number, or the mean or median by which a distribution was given."""
    if isinstance(value, dict):
        found = [item for name, item in value.items() if key(name) in ("mean", "median")]
    else:
        found = [value, getattr(value, "mean", None), getattr(value, "median", None)]
    return next((item for item in found if isinstance(item, int | float)), None)


def _warn_of_foreign_constant(base: Keys, table: Keys, source: str) -> None:
    """Handbooks quote a C such as 20 or 30 for a steel, but each C belongs to its own terms."""
    old, new = _centre(base.get("c")), _centre(table.get("c"))
    keeps_terms = all(_same(base.get(name), table.get(name)) for name in TERMS)
    if keeps_terms and old is not None and new is not None and abs(new - old) > _WIDEST_SHIFT_OF_C:
        warn(
            "foreign-constant",
            f"material.C is {new:g}, but the terms of {source} were fitted with {old:g}, so every "
            f"life is multiplied by 10^{old - new:.3g}. A C from another curve needs its a0 and "
            "a1.",
        )


def _stale_creep(base: Keys, given: Keys, source: str) -> set[str]:
    """The creep rate comes from B and n or from monkman_grant: whichever the user gives."""
    has_rate = "b" in given and not _same(given["b"], 0)
    if "monkman_grant" in base and has_rate and "n" not in given:
        raise InputError(f"n: is missing; B needs it, since {source} creeps by monkman_grant")
    if "monkman_grant" in given:
        # Beside any other law, the activation energy may also be that of damage.
        return {"b", "n", *(("activation_energy", "reference_temperature") if "a0" in base else ())}
    if "monkman_grant" in base and "n" in given and "b" not in given:
        raise InputError(f"B: is missing; n needs it, since {source} creeps by monkman_grant")
    return {"monkman_grant"} if "b" in given else set()


def _stale_stages(base: Keys, own: Keys, given: Keys) -> set[str]:
    """They need monkman_grant. A grade's, and its scatter in strain, go with the grade's own."""
    if "grade" in base and own.keys() & {"monkman_grant", "b"}:
        return {*Stages._fields, "strain_factor"}
    is_removed = any(
        name in own and name not in given for name in ("monkman_grant", "primary_strain")
    )
    return set(Stages._fields) if is_removed or "b" in given else set()


def _still_assumed(base: Keys, own: Keys, table: Keys) -> list[Any]:
    def is_still(name: str) -> bool:
        if name != "scatter":
            return name in table and name not in own
        return any(
            each in table and (each not in own or _keeps_spread(own[each])) for each in _SCATTERED
        )

    assumed = base.get("assumed", [])
    names = assumed if isinstance(assumed, list) else [assumed]
    return [name for name in names if is_still(key(str(name)))]


def _keeps_spread(value: Any) -> bool:
    return is_partial(value) and not _SPREADS & set(map(key, value))
