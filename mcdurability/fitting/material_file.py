"""A fitted material as the tables [material] and [[correlation]] of a study file."""

import dataclasses
import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from mcdurability.inputs.distributions import LogNormal, Normal
from mcdurability.inputs.doubt import Doubt
from mcdurability.materials.larson_miller import LarsonMiller
from mcdurability.materials.law import FIT_WARNINGS, AbstractCreepLaw

ELASTICITY = {"youngs_modulus": 1.6e5, "poissons_ratio": 0.3}
_COMMENT_WIDTH = 98


def _written(value: Any) -> str:
    if isinstance(value, Normal):
        return f'{{ distribution = "normal", mean = {value.mean!r}, sd = {value.sd:.6g} }}'
    if isinstance(value, LogNormal):
        numbers = f"median = {value.median!r}, log_sd = {value.log_sd:.6g}"
        return f'{{ distribution = "lognormal", {numbers} }}'
    if isinstance(value, Doubt):
        return _doubt(value)
    return json.dumps(value)


def _doubt(doubt: Doubt) -> str:
    """Inline, so that a key which is added after it still belongs to [material]."""
    keys = [f"constants = {_written(doubt.constants)}"]
    keys += [f'widens = "{doubt.widens}"'] if doubt.widens else []
    keys += [f"degrees_of_freedom = {doubt.degrees_of_freedom:.4g}"]
    # The shifts nearly cancel, so they need many digits.
    rows = ("  [" + ", ".join(f"{x + 0:.10g}" for x in row) + "],\n" for row in doubt.shifts.array)
    return f"{{ {', '.join(keys)}, shifts = [\n{''.join(rows)}] }}"


def _keys(material: AbstractCreepLaw) -> Iterator[str]:
    unused = {"curve_units", *(("B", "n") if getattr(material, "monkman_grant", None) else ())}
    values = {field.name: getattr(material, field.name) for field in dataclasses.fields(material)}
    for name in sorted(values, key=lambda x: (x not in FIT_WARNINGS, isinstance(values[x], Doubt))):
        if values[name] is None or name in unused:
            continue
        remark = "  # not from the tests: check it" if name in ELASTICITY else ""
        remark = "  # assumed, not measured" if name in (material.assumed or ()) else remark
        if name in FIT_WARNINGS:
            texts = (f"  {json.dumps(text, ensure_ascii=False)},\n" for text in values[name])
            yield f"{name} = [\n{''.join(texts)}]"
        else:
            yield f"{name} = {_written(values[name])}{remark}"


def as_toml(
    material: AbstractCreepLaw,
    correlations: Mapping[tuple[str, str], float],
    warnings: Sequence[str],
) -> str:
    law = "larson-miller" if isinstance(material, LarsonMiller) else "kachanov-rabotnov"
    lines = ["[material]"]
    carried = [text for name in FIT_WARNINGS for text in getattr(material, name) or ()]
    for warning in (text for text in warnings if text not in carried):
        printable = "".join(c if c.isprintable() else " " for c in warning)
        lines += [f"# {line}" for line in textwrap.wrap(printable, _COMMENT_WIDTH)]
    lines += [f'law = "{law}"', *_keys(material)]
    for (one, other), rho in correlations.items():
        lines += ["", "[[correlation]]", f'between = ["{one}", "{other}"]', f"rho = {rho:.4f}"]
    return "\n".join(lines) + "\n"
