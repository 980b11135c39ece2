"""A random input by what it is, for a reader who did not write the study."""

from mcdurability.core.table import shown_input

# The key of a law's constant is a letter or two, which says nothing. Longer ones are words.
_LONGEST_SYMBOL = 2
# These mean the same in every built-in law that has them.
_CONSTANTS = {
    "material.C": "rupture strength",
    "material.A": "damage rate",
    "material.D": "damage rate",
    "material.B": "creep rate",
    "material.n": "creep exponent",
}
_TABLES_NAMED = ("oxide", "diffusion", "limit")


def in_words(name: str) -> str:
    """`name` is a dotted name, or several that " + " joins."""
    return " and ".join(map(_one_input, name.split(" + ")))


def _one_input(name: str) -> str:
    table, _, key = name.partition(".")
    if 0 < len(key) <= _LONGEST_SYMBOL:
        return f"{_CONSTANTS.get(name, f'{table} constant')} ({key})"
    words = (shown_input(name) or name.replace("_", " ")).replace(".", " ")
    return f"{table} {words}" if table in _TABLES_NAMED else words
