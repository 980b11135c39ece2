"""Numbers as they are written in different countries."""

import math
import re

from mcdurability.core.errors import AmbiguousInput, InputError

MARKS = (".", ",")
EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def _form(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '_])\d{{3}}(?:(?P=gap)\d{{3}})*"
    mantissa = rf"(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)"
    return re.compile(rf"[-+]?{mantissa}(?:[eE][-+]?\d+)?")


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}


def proves(mark: str, digits: str) -> bool:
    """Whether this numeral can be read with this decimal mark, and with no other."""
    return [each for each in MARKS if _FORMS[each].fullmatch(digits)] == [mark]


def number(digits: str, decimal: str | None, advice: str) -> float:
    """`decimal` is the mark in use, or None if it is not known. `advice` says how to settle it."""
    if decimal is None and EITHER.fullmatch(digits):
        raise AmbiguousInput(f"{digits} may have a decimal mark or a thousands separator. {advice}")
    for mark in decimal or MARKS:
        if _FORMS[mark].fullmatch(digits):
            value = float(re.sub(rf"[^\d{mark}eE+-]", "", digits).replace(mark, "."))
            if math.isfinite(value):
                return value
    raise InputError(
        f"{digits} is not a number" + (f" with the decimal mark {decimal!r}" if decimal else "")
    )
