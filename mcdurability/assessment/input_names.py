"""A random input by what it is, for a reader who did not write the study."""

import re
from collections.abc import Mapping

from mcdurability.core.table import shown_input

# The key of a law's constant is a letter or two, which says nothing. Longer ones are words.
_LONGEST_SYMBOL = 2
# The constants that scatter most often, by what that scatter means.
_PLAINER = {
    "Larson-Miller constant": "rupture strength",
    "Damage coefficient": "damage rate",
    "Creep coefficient": "creep rate",
}
_TABLES_NAMED = ("oxide", "diffusion", "fatigue", "limit")


def in_words(name: str, descriptions: Mapping[str, str]) -> str:
    """`name` is a dotted name, or several that " + " joins."""
    return " and ".join(_one_input(each, descriptions) for each in name.split(" + "))


def _one_input(name: str, descriptions: Mapping[str, str]) -> str:
    table, _, key = name.partition(".")
    if table == "regions":
        region, _, own = key.partition(".")
        return f"{own.replace('_', ' ')} of the {region.replace('-', ' ')}"
    if table == "start":
        kind, _, own = key.partition(".")
        return f"{own.replace('_', ' ')} of the start “{kind}”"
    if 0 < len(key) <= _LONGEST_SYMBOL:
        what = re.split("[,;:]", descriptions.get(name) or f"{table} constant")[0]
        return f"{_PLAINER.get(what, what[:1].lower() + what[1:])} ({key})"
    words = (shown_input(name) or name.replace("_", " ")).replace(".", " ")
    return f"{table} {words}" if table in _TABLES_NAMED else words
