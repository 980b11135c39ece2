"""From the values of a study file to numbers, distributions and modules, by their declarations."""

import dataclasses
from typing import Any

from mcdurability.core.errors import InputError, located
from mcdurability.core.parameters import SAME, SAME_DIFFERENCE, Spec, Value
from mcdurability.files.quantities.quantity import Quantity, quantity
from mcdurability.inputs.discrete import Empirical
from mcdurability.inputs.doubt import Doubt
from mcdurability.inputs.expansion import Basis, CanonicalExpansion
from mcdurability.inputs.field import AxialField, MeshField, RandomField
from mcdurability.inputs.process import RandomProcess
from mcdurability.study.document import (
    Document,
    chosen,
    dotted,
    known_keys,
    spelling,
    without,
    word,
)
from mcdurability.study.measurements import FILE_KEYS, measured
from mcdurability.study.vocabulary import DISTRIBUTIONS, KERNELS

# The ways in which a distribution may vary within one sample, each with the unit of its lags.
VARYING = {
    "over_radius": (RandomField, "mm"),
    "over_time": (RandomProcess, "h"),
    "over_length": (AxialField, "mm"),
    "over_mesh": (MeshField, "mm"),
}


@dataclasses.dataclass(frozen=True)
class Unit:
    """A unit of temperature converts in two ways: as a level, or as a difference."""

    name: str = ""
    difference: bool = False

    def of(self, spec: Spec) -> "Unit":
        """The unit of a parameter that belongs to an input in this unit."""
        is_difference = spec.unit == SAME_DIFFERENCE or (spec.unit == SAME and self.difference)
        return Unit(spec.unit_within(self.name), is_difference)


def declared(cls: type) -> dict[str, dataclasses.Field[Any]]:
    """By their keys. In Python, one that is a keyword such as `class` ends in an underscore."""
    return {x.name.rstrip("_"): x for x in dataclasses.fields(cls) if "spec" in x.metadata}


def number(raw: Any, unit: Unit, place: str) -> float:
    with located(place):
        if isinstance(raw, str):
            return quantity(raw, unit.name, unit.difference)
        # A table of cases has read its cell already, by the table's decimal mark.
        if isinstance(raw, Quantity):
            return raw.to(unit.name, unit.difference)
    if isinstance(raw, bool) or not isinstance(raw, int | float) or abs(raw) > 1e308:
        raise InputError(f"{place}: must be a finite number, not {str(raw)[:80]}")
    return raw


def flag(raw: Any, place: str) -> bool:
    # A table of cases gives it as text.
    if str(raw).lower() not in ("true", "false"):
        raise InputError(f"{place}: must be true or false")
    return str(raw).lower() == "true"


def value(raw: Any, unit: Unit, place: str) -> Value:
    """A number, or a table that describes a distribution, a field or a process."""
    if not isinstance(raw, dict):
        return number(raw, unit, place)
    if spelling(raw, "terms") in raw:
        return _expansion(raw, unit, place)
    if place.endswith("_doubt"):
        return _doubt(raw, place)
    cls, rest = chosen(raw, "distribution", DISTRIBUTIONS, place)
    file_keys = FILE_KEYS if cls is Empirical else ()
    rest = known_keys(rest, [*declared(cls), *file_keys, *VARYING], place)
    if len(ways := [name for name in VARYING if name in rest]) > 1:
        raise InputError(f"{place}: can vary {' or '.join(ways[:2])}, but not both")
    marginal = _distribution(cls, without(rest, *VARYING), unit, place)
    for name, (kind, lag) in VARYING.items():
        if name in rest:
            where = dotted(place, name)
            kernel, settings = chosen(rest[name], "kernel", KERNELS, where)
            settings = known_keys(settings, [*declared(kernel), *declared(kind)], where)
            correlation = build(kernel, without(settings, *declared(kind)), where, Unit(lag))
            return build(
                kind,
                without(settings, *declared(kernel)),
                where,
                marginal=marginal,
                kernel=correlation,
            )
    return marginal


def _distribution(cls: type, table: Document, unit: Unit, place: str) -> Value:
    if cls is Empirical and table.keys() != {"values"}:
        return measured(table, unit.name, unit.difference, place)
    if "cov" in table and unit == Unit("degC"):
        for name in table.keys() & {"mean", "median"}:
            # Only on a scale whose zero is that of °C is a level the same as a difference.
            as_difference = number(table[name], Unit("degC", True), dotted(place, name))
            if as_difference != number(table[name], unit, dotted(place, name)):
                raise InputError(
                    f"{place}.cov: of a temperature is a share of its value in °C, "
                    f"but {name} is in another unit. Give sd in its place"
                )
    return build(cls, table, place, unit)


def _doubt(raw: Document, place: str) -> Doubt:
    table = known_keys(raw, [*declared(Doubt), "shifts"], place)
    return build(Doubt, without(table, "shifts"), place, shifts=table.get("shifts", ()))


def _expansion(raw: Document, unit: Unit, place: str) -> CanonicalExpansion:
    table, basis, coefficients = known_keys(raw, ("mean", "terms", "span"), place), [], []
    for index, term in enumerate(listed(table["terms"])):
        where = f"{place}.terms[{index + 1}]"
        term = known_keys(term, ("form", "period", "coefficient"), where)
        basis.append(build(Basis, without(term, "coefficient"), where))
        if "coefficient" not in term:
            raise InputError(f"{where}.coefficient: is missing. Give a distribution or a number")
        coefficients.append(
            value(term["coefficient"], Unit(unit.name, True), f"{where}.coefficient")
        )
    return build(
        CanonicalExpansion,
        without(table, "terms"),
        place,
        unit,
        basis=basis,
        coefficients=coefficients,
    )


def listed(raw: Any) -> list[Any]:
    return raw if isinstance(raw, list) else [raw]


def arguments(
    fields: dict[str, dataclasses.Field[Any]], table: Any, place: str, unit: Unit, given: Any = ()
) -> Document:
    table = known_keys(table, fields, place)
    found: Document = {}
    for name, field in fields.items():
        spec, where = field.metadata["spec"], dotted(place, name)
        read = number if field.metadata.get("static") else value
        if name not in table:
            if field.default is dataclasses.MISSING and name not in given:
                choices = f": {', '.join(spec.choices)}" if spec.choices else ""
                raise InputError(f"{where}: is missing. Add it ({spec.description}{choices})")
        elif spec.is_switch:
            found[name] = flag(table[name], where)
        elif spec.choices:
            found[name] = word(table[name], spec.choices, where)
        elif spec.is_text:
            found[field.name] = listed(table[name]) if spec.many else table[name]
        elif spec.many:
            found[name] = [read(item, unit.of(spec), where) for item in listed(table[name])]
        else:
            found[name] = read(table[name], unit.of(spec), where)
    return found


def build(cls: type, table: Any, place: str, unit: Unit | None = None, **given: Any) -> Any:
    found = arguments(declared(cls), table, place, unit or Unit(), given)
    with located(place, "."):
        return cls(**found, **given)
