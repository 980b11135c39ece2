"""A value of a study file in words, with its numbers and units as they were typed."""

import dataclasses
import datetime
import math
from typing import Any

from mcdurability.core.errors import InputError
from mcdurability.core.table import shown
from mcdurability.core.units import US, scale, shown_unit
from mcdurability.files.quantities.quantity import quantity, split_quantity
from mcdurability.files.tables.titles import key
from mcdurability.study.document import spelling
from mcdurability.study.values import VARYING, Unit, declared
from mcdurability.study.vocabulary import DISTRIBUTIONS, KERNELS

# A number with more digits was written by a program, such as `fit`, and is cut to the second count.
_MOST_TYPED_DIGITS, _COMPUTED_DIGITS = 8, 5
_LONGEST_LIST = 8
_CLASSES = {"distribution": DISTRIBUTIONS, "kernel": KERNELS}
_LAGS = {name: Unit(lag) for name, (_, lag) in VARYING.items()}


def _digits(number: float) -> str:
    whole = f"{number:,.{_MOST_TYPED_DIGITS}g}"
    is_typed = float(whole.replace(",", "")) == number
    return whole if is_typed else f"{number:,.{_COMPUTED_DIGITS}g}"


@dataclasses.dataclass(frozen=True)
class Wording:
    """For the input of this dotted `name`. In US `units`, any other gets the US value too."""

    name: str
    units: str

    def of(self, raw: Any, unit: Unit) -> str:
        if isinstance(raw, dict):
            return self._table(raw, unit)
        if isinstance(raw, list | tuple):
            items = [self.of(item, unit) for item in raw[:_LONGEST_LIST]]
            more = f", … ({len(raw):,} in all)" if len(raw) > _LONGEST_LIST else ""
            return f"[{', '.join(items)}{more}]"
        if isinstance(raw, datetime.date):
            return str(raw)
        if isinstance(raw, bool):
            return str(raw).lower()
        if not isinstance(raw, str):
            return f"{_digits(raw)} {shown_unit(unit.name)}".rstrip() + self._in_us(raw, unit)
        if not unit.name or (parts := split_quantity(raw)) is None:
            return raw
        try:
            typed, value = quantity(parts.digits, ""), quantity(raw, unit.name, unit.difference)
        except InputError:
            # It is the title of a column, or the name of a file.
            return raw
        text = raw if parts.unit else f"{raw} {shown_unit(unit.name)}"
        return text + self._in_us(value, unit, typed)

    def _in_us(self, value: float, unit: Unit, typed: float | None = None) -> str:
        to = scale(self.units, unit.name, self.name, unit.difference)
        if self.units != US or to.unit == shown_unit(unit.name):
            return ""
        is_typed_so = typed is not None and math.isclose(to.of(value), typed)
        return "" if is_typed_so else f" ({shown(to.of(value))} {to.unit})"

    def _table(self, table: dict[str, Any], unit: Unit) -> str:
        # Beside a kernel, a span is in the unit of its lags.
        span = unit if spelling(table, "kernel") in table else Unit("h")
        head, units = "", {"span": span, "period": Unit("h")}
        # An expansion lists its terms, where a field only counts them.
        if isinstance(table.get(spelling(table, "terms")), list | dict):
            units |= {"mean": unit, "terms": unit}
        units["coefficient"] = Unit(unit.name, difference=True)
        for kind, classes in _CLASSES.items():
            if (own := spelling(table, kind)) in table:
                head, table = str(table[own]), {k: x for k, x in table.items() if k != own}
                cls = next(cls for name, cls in classes.items() if key(name) == key(head))
                fields = declared(cls).items()
                units |= {key(k): unit.of(field.metadata["spec"]) for k, field in fields}
        units |= _LAGS
        said = (f"{k} {self.of(x, units.get(key(k), Unit()))}" for k, x in table.items())
        return f"{head} ({', '.join(said)})".lstrip()
