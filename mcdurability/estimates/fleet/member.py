"""One member of a fleet: a part, or a bank of like tubes, with all that is known of it."""

import dataclasses
import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from mcdurability.components.model import Model
from mcdurability.core.errors import InputError
from mcdurability.estimates.updating.evidence import Evidence
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.planning.settings import Report, Sampling, Solver

# What the tubes of one bank share, and what every row of a register does.
BANK, PLANT = "bank", "plant"
# The name of the tube whose readings name none.
INSPECTED = "the inspected tube"


class SharedInput(NamedTuple):
    """The input `name` has one draw for a `group`, such as "A", at a `level`, such as "heat"."""

    level: str
    group: str
    name: str

    @property
    def owner(self) -> str:
        return f"{self.level} {self.group}" if self.group else f"the {self.level}"


class Tubes(NamedTuple):
    """So many tubes in service, of which the same is known. The unread ones have no name."""

    name: str
    count: int  # type: ignore[assignment]
    evidence: Evidence


def _plain_name(entry: Inspection) -> str:
    """A spreadsheet may turn the tube 01 into 1 or 1.0."""
    return re.sub(r"^0*(\d+?)(\.0)?$", r"\1", (entry.tube or "").strip().casefold())


def require_possible_failures(
    failures: Sequence[float],
    size: int,
    now: float,
    inspections: Sequence[Inspection],
    table: str = "",
) -> None:
    """`table` is where a study has the failures."""
    if len(failures) > size:
        tubes = f"the bank has only {size:,} tubes" if size > 1 else "there is only one tube"
        raise InputError(
            f"{table}failures: has {len(failures):,} times, but {tubes}. Give one time for each "
            "tube that has failed, and the number of all the tubes as bank"
        )
    if failures and min(failures) <= 0:
        raise InputError(
            f"{table}failures: must be hours from new, above 0, not {min(failures):g}. If no "
            "tube has failed, leave it empty"
        )
    if failures and max(failures) > now:
        raise InputError(
            f"{table}failures: one is at {max(failures):,.7g} h, which is after today: only "
            f"{now:,.7g} h have been served. Check both"
        )
    read = set(map(_plain_name, inspections))
    if failures and size == 1:
        if late := [entry.time for entry in inspections if entry.time >= failures[0]]:
            raise InputError(
                f"{table}failures: the tube failed at {failures[0]:,.7g} h, but has a reading at "
                f"{late[0]:,.7g} h. Only a reading in service can be used"
            )
    elif len(read) > size - len(failures):
        raise InputError(
            f"inspection: has readings of {len(read):,} tubes, but the bank has only "
            f"{size - len(failures):,} in service"
        )


@dataclasses.dataclass(frozen=True)
class Member:
    """`size` counts the tubes that have failed too. `report.survived` is today."""

    model: Model
    sampling: Sampling
    solver: Solver
    report: Report
    size: int = 1
    shared: tuple[SharedInput, ...] = ()
    failures: tuple[float, ...] = ()
    inspections: tuple[Inspection, ...] = ()

    def __post_init__(self) -> None:
        now = max([self.report.survived, *(entry.time for entry in self.inspections)])
        if now != self.report.survived:
            object.__setattr__(self, "report", self.report.but(survived=now))
        require_possible_failures(self.failures, self.size, now, self.inspections)

    @property
    def now(self) -> float:
        return self.report.survived

    @property
    def in_service(self) -> int:
        return self.size - len(self.failures)

    @property
    def is_independent(self) -> bool:
        """Whether the run of one tube speaks for each of them."""
        return not (self.shared or self.failures or any(x.tube for x in self.inspections))

    def require_a_tube_in_service(self) -> None:
        if not self.in_service:
            raise InputError(
                "failures: leave no tube in service. Give the number of all the tubes as bank"
            )

    @functools.cached_property
    def read(self) -> list[Tubes]:
        by_tube: dict[str, list[Inspection]] = {}
        for entry in self.inspections:
            own = by_tube.setdefault(_plain_name(entry), [])
            own.append(dataclasses.replace(entry, tube=own[0].tube) if own else entry)
        return [
            Tubes(own[0].tube or INSPECTED, 1, Evidence.of(self.model, own, self.now))
            for own in by_tube.values()
        ]

    @property
    def unread(self) -> Tubes:
        return Tubes("", max(self.in_service - len(self.read), 0), Evidence((), self.now))

    @property
    def tubes(self) -> list[Tubes]:
        """All that are in service."""
        return [x for x in (self.unread, *self.read) if x.count] if self.in_service else []

    @property
    def evidence(self) -> Evidence:
        """The readings of every tube together, which says where a solve must stop."""
        return Evidence(tuple(x for each in self.read for x in each.evidence.readings), self.now)
