"""What a study says of a fleet: its tubes, what they share, and which have failed."""

from collections.abc import Mapping
from typing import NamedTuple

from mcdurability.components.model import Model
from mcdurability.core import size_limits
from mcdurability.core.errors import InputError, located
from mcdurability.estimates.fleet.member import BANK, SharedInput
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.files.tables.titles import key
from mcdurability.inputs.calendar import Calendar
from mcdurability.inputs.space import split_by_name
from mcdurability.study.document import Document
from mcdurability.study.model import exact_names
from mcdurability.study.values import listed

FLEET_KEYS = ("bank", "shared", "failures")


class Fleet(NamedTuple):
    """`levels` has the random inputs that are shared, by who shares them.

    `readings` are those of the tubes that are named, which are no part of one tube's own run.
    """

    levels: Mapping[str, list[str]] = {}
    failures: tuple[float, ...] = ()
    readings: tuple[Inspection, ...] = ()

    def shared_in(self, groups: Mapping[str, str]) -> tuple[SharedInput, ...]:
        """`groups` has the one that a register's row belongs to at each level."""
        each = ((level, name) for level, names in self.levels.items() for name in names)
        return tuple(SharedInput(level, groups.get(level, ""), name) for level, name in each)


def bank_of(report: Document) -> int | None:
    if "bank" not in report:
        return None
    return size_limits.require_count("report.bank", report["bank"], 1, size_limits.BANK)


def _by_level(report: Document, model: Model) -> dict[str, list[str]]:
    raw = report.get("shared", [])
    table = raw if isinstance(raw, dict) else {BANK: raw}
    return {key(level): exact_names(listed(names), model) for level, names in table.items()}


def shared_of(report: Document, model: Model) -> list[str]:
    """The names as they were given, whoever shares them."""
    return [name for names in _by_level(report, model).values() for name in names]


def fleet_of(report: Document, model: Model, calendar: Calendar) -> Fleet:
    levels: dict[str, list[str]] = {}
    with located("report.shared"):
        for level, names in _by_level(report, model).items():
            inputs = split_by_name(model, names)[0] if names else []
            for other, taken in levels.items():
                if twice := [name for name in inputs if name in taken]:
                    raise InputError(f"{twice[0]} is shared by both {other} and {level}. Keep one")
            if inputs:
                levels[level] = inputs
    with located("report.failures"):
        failures = sorted(map(calendar.hours_at, listed(report.get("failures", []))))
    return Fleet(levels, tuple(map(float, failures)))
