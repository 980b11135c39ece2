"""The [[correlation]] tables of a study."""

from collections.abc import Callable
from typing import Any

from mcdurability.core.errors import InputError
from mcdurability.files.tables.titles import key
from mcdurability.inputs.correlations import Tie, matrix_ties, pair_tie
from mcdurability.study.document import known_keys
from mcdurability.study.values import Unit, flag, listed, number

_VALUES = ("rho", "rank", "matrix")


def ties(raw: Any, spelt: Callable[[list[Any]], list[str]]) -> list[Tie]:
    """The pairs of one table. `spelt` gives names as the model has them."""
    table = known_keys(raw, ("between", *_VALUES), "correlation")
    measure = "rho"
    # Beside a matrix, `rank` says what it holds.
    if "matrix" in table and flag(table.pop("rank", False), "correlation.rank, beside a matrix"):
        measure = "rank"
    given = [name for name in _VALUES if name in table]
    if "between" not in table or len(given) != 1:
        raise InputError(
            'correlation: needs between = ["one.input", "other.input"] and rho, '
            "or rank or matrix in its place"
        )
    (name,), names = given, spelt(listed(table["between"]))
    place = f"correlation.{name}"
    if name == "matrix":
        rows = [[number(x, Unit(), place) for x in listed(row)] for row in listed(table[name])]
        return matrix_ties(names, measure, rows)
    if len(names) > 2:
        raise InputError(
            f"correlation.between: must name two inputs, not {len(names)}. For more, give "
            f"matrix = [[1, …], …] in place of {name}, with rank = true if it holds ranks"
        )
    return [pair_tie(names, name, number(table[name], Unit(), place))]


def without_inputs(tables: list[Any], inputs: list[str]) -> list[Any]:
    """The tables less these inputs, whose names are keys. The others stay correlated."""
    kept = []
    for raw in tables:
        table = known_keys(raw, ("between", *_VALUES), "correlation")
        names = listed(table.get("between", []))
        stays = [".".join(key(str(name)).split(".")[:2]) not in inputs for name in names]
        if all(stays):
            kept.append(raw)
        elif sum(stays) > 1:
            table["between"] = _only(names, stays)
            if "matrix" in table:
                table["matrix"] = [_only(row, stays) for row in _only(table["matrix"], stays)]
            kept.append(table)
    return kept


def _only(items: Any, stays: list[bool]) -> list[Any]:
    if len(listed(items)) != len(stays):
        raise InputError("correlation.matrix: needs a row and a column for each name in between")
    return [item for item, is_kept in zip(items, stays, strict=True) if is_kept]
