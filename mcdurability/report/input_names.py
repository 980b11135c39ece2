"""A random input by what it is, for a reader who did not write the study."""

from typing import Any

from mcdurability.core.dotted import entries
from mcdurability.core.table import shown_input
from mcdurability.inputs.random import is_random
from mcdurability.inputs.signal import is_signal

# The key of a law's constant is a letter or two, which says nothing. Longer ones are words.
_LONGEST_SYMBOL = 3
_LEVELS = {"material.C": "rupture strength", "material.A": "rupture strength"}
_TABLES_NAMED = ("oxide", "diffusion", "limit")


def in_words(model: Any, name: str) -> str:
    """`name` is a dotted name, or several that " + " joins."""
    return " and ".join(_one_input(model, each) for each in name.split(" + "))


def _one_input(model: Any, name: str) -> str:
    table, key = name.partition(".")[0], name.rpartition(".")[2]
    if len(key) <= _LONGEST_SYMBOL:
        for known, _, spec in entries(model, lambda node: is_random(node) or is_signal(node)):
            if known == name and spec:
                meaning = _LEVELS.get(name) or spec.description.partition(",")[0].partition(";")[0]
                return f"{meaning[0].lower()}{meaning[1:]} ({key})"
    words = (shown_input(name) or name.replace("_", " ")).replace(".", " ")
    return f"{table} {words}" if table in _TABLES_NAMED else words
