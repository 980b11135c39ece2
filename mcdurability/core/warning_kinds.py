"""Warnings that say the same of many rows or points, apart from their figures."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

_NUMBER = re.compile(r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")


def by_kind(texts: Mapping[int, Sequence[str]]) -> list[dict[int, list[str]]]:
    """For each kind of text, in the order of first use: who has it, and with what figures."""
    kinds: dict[str, dict[int, list[str]]] = defaultdict(dict)
    for who, own in texts.items():
        for text in dict.fromkeys(own):
            kinds[_NUMBER.sub("#", text)].setdefault(who, []).append(text)
    return list(kinds.values())
