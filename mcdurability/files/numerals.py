"""Numbers as they are written in different countries."""

import math
import re
from collections.abc import Iterable

from mcdurability.core import size_limits
from mcdurability.core.errors import AmbiguousInput, InputError
from mcdurability.files.units import convert, split_quantity

SET_DECIMAL = 'Set decimal (--decimal) to "." or ","'
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{other} "
        rf"]\d{{3}})+|\d[\d_]*)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some of these texts prove to be in use."""
    digits = {parts[0] for parts in map(split_quantity, set(texts)) if parts}
    fits = ({mark for mark, form in _FORMS.items() if form.fullmatch(each)} for each in digits)
    return {mark for marks in fits if len(marks) == 1 for mark in marks}


def number(digits: str, decimal: str | None, setting: str) -> float:
    """`decimal` is the mark in use, or None if it is not known."""
    if decimal is None and _EITHER.fullmatch(digits):
        raise AmbiguousInput(
            f"{digits} may have a decimal mark or a thousands separator. {setting}"
        )
    for mark in decimal or ".,":
        if _FORMS[mark].fullmatch(digits):
            value = float(re.sub(rf"[^\d{mark}eE+-]", "", digits).replace(mark, "."))
            if math.isfinite(value):
                return value
    raise InputError(
        f"{digits} is not a number" + (f" with the decimal mark {decimal!r}" if decimal else "")
    )


def quantity(text: str, target: str, difference: bool = False) -> float:
    """Text that a person typed, such as "30 years" or "0,71 in", in the target unit."""
    parts = split_quantity(text)
    if parts is None:
        example = f'"12.5 {target}"' if target else "12.5"
        start = text[: size_limits.QUANTITY_CHARACTERS]
        raise InputError(f"{start!r} is not a number. Write one such as {example}")
    digits, unit = parts
    value = number(
        digits, None if "," in digits else ".", "Write it with a point, or with no separator"
    )
    return float(convert(value, unit, target, difference))
