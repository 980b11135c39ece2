"""A model's inputs, in words and with their units."""

from typing import Any

from mcdurability.core.fixed_array import FixedArray
from mcdurability.core.parameters import entries
from mcdurability.display.table import Table
from mcdurability.inputs.expansion import CanonicalExpansion
from mcdurability.inputs.field import AbstractTranslation, RandomField
from mcdurability.inputs.history import History
from mcdurability.inputs.random import is_random
from mcdurability.inputs.signal import is_signal
from mcdurability.inputs.space import component, correlations_of
from mcdurability.study.values import declared

_MEASURES = {"rho": "Correlation of the underlying normals", "rank": "Rank correlation"}


def _described(value: Any) -> str:
    if isinstance(value, int | float):
        return f"{value:.7g}"
    if isinstance(value, str):
        return value
    if isinstance(value, FixedArray):
        return f"from {value.array.min():.7g} to {value.array.max():.7g}, {len(value):,} in all"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_described, value))}]"
    if isinstance(value, AbstractTranslation):
        over = "the radius" if isinstance(value, RandomField) else "time"
        return f"{_described(value.marginal)}, over {over} by {_described(value.kernel)}"
    if isinstance(value, CanonicalExpansion):
        terms = zip(value.coefficients, value.basis, strict=True)
        return " + ".join(
            [_described(value.mean), *(f"{_described(c)} × {_described(f)}" for c, f in terms)]
        )
    given = {name: getattr(value, name) for name in declared(type(value))}
    text = ", ".join(f"{name} {_described(x)}" for name, x in given.items() if x is not None)
    if isinstance(value, History):
        values = value.rows[1]
        text = f"{len(values):,} rows from {values.min():.5g} to {values.max():.5g}, {text}"
        text += ", joined by ramps" if value.interpolate else ""
        text += f", repeated every {value.period:,.0f} h" if value.period else ""
    return f"{type(value).__name__} ({text})"


def inputs_table(model: Any) -> Table:
    inner = component(model)
    words = (getattr(inner, name, None) for name in ("method", "ends", "bend_position"))
    rows = [("component", type(inner).__name__, "", ", ".join(filter(None, words)))]
    if hasattr(inner, "material"):
        rows.append(
            (
                "material",
                type(inner.material).__name__,
                "",
                getattr(inner.material, "mechanism", ""),
            )
        )
    if getattr(inner, "oxide", None):
        rows.append(("oxide", type(inner.oxide).__name__, "", "Scale on the steam side"))
    if hasattr(inner, "ageing"):
        rows.append(("component.ageing", _described(inner.ageing), "", "Times are in hours"))
    for name, value, spec in entries(inner, lambda node: is_random(node) or is_signal(node)):
        if spec is not None and not name.startswith("hazard_draw"):
            rows.append(
                (name, _described(value), spec.unit.replace("degC", "°C"), spec.description)
            )
    for pair, measure, value in correlations_of(model).ties:
        rows.append((" and ".join(pair), f"{value:g}", "", _MEASURES[measure]))
    return Table("", ("input", "value", "unit", "meaning"), rows)
