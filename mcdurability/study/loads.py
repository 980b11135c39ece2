"""A study's [load] table in time: its constants, its record and its future, on its calendar."""

import dataclasses
from typing import Self

from mcdurability.components.pressurised import HEAT_PATH
from mcdurability.core.errors import InputError
from mcdurability.core.notices import collected, warn
from mcdurability.core.parameters import is_number
from mcdurability.files.quantities.units import absolute_pressures_kept
from mcdurability.inputs.calendar import DAY, METER_LEEWAY, Calendar
from mcdurability.inputs.history import History
from mcdurability.inputs.history_file import Histories
from mcdurability.inputs.recorded_loads import FURTHER_LOADS, WALL_LOSSES
from mcdurability.study.document import Document, without
from mcdurability.study.histories import future_start, histories, with_future
from mcdurability.study.pressure_zero import shares_a_zero, zeros
from mcdurability.study.service import Served, per_calendar_year
from mcdurability.study.values import Unit, arguments


def _looked_for(load: Document, fields: Document) -> list[str]:
    """A historian's "steam temperature" is a heat path's only in a study that has such a path."""
    has_heat_path = bool({*load, *load["history"]} & set(HEAT_PATH))
    return [x for x in FURTHER_LOADS if x in fields and (has_heat_path or x not in HEAT_PATH)]


def _record(load: Document, fields: Document, of_the_part: Document, served: Served) -> Histories:
    if "history" not in load:
        return Histories()
    constants = arguments(fields, without(load, "history", "future"), "load", Unit(), fields)
    return histories(load["history"], of_the_part | constants, _looked_for(load, fields), served)


def _are_absolute(load: Document, recorded: Histories) -> bool:
    inner, outer = (zeros(name, load, recorded) for name in ("inner_pressure", "outer_pressure"))
    if not (inner | outer and shares_a_zero(load, recorded)):
        return False
    if inner != outer:
        warn(
            "pressure-zero",
            "One pressure is absolute and the other does not say, so both are taken as absolute. "
            "Give each a unit such as psia or psig, bar(a) or bar(g).",
        )
    return True


@dataclasses.dataclass(frozen=True)
class Loads:
    """`fields` are the component's loads, and `timed` is all that a record may give.

    The `calendar` is right until today. Its coming years may still change with the future.
    """

    table: Document
    fields: Document
    timed: Document
    served: Served
    recorded: Histories
    calendar: Calendar
    are_absolute: bool

    @classmethod
    def read(
        cls,
        table: Document,
        fields: Document,
        timed: Document,
        of_the_part: Document,
        served: Served,
    ) -> Self:
        """A record's units are known only once it is read, so absolute pressures are read again."""
        recorded = _record(table, fields, of_the_part, served)
        for name in recorded.keys() - timed.keys():
            raise InputError(
                f"load.history: gives {name}, which this component does not take. Remove it"
            )
        if are_absolute := _are_absolute(table, recorded):
            with absolute_pressures_kept(), collected():
                recorded = _record(table, fields, of_the_part, served)
        with collected():
            calendar = served.calendar(recorded)
        if (start := future_start(table.get("future", {}), calendar)) is not None:
            recorded = recorded.until(start)
        return cls(table, fields, timed, served, recorded, calendar, are_absolute)

    def joined_to(self, of_the_part: Document) -> tuple[Document, Calendar]:
        """All the component's arguments, and its calendar."""
        constants, future = without(self.table, "history", "future"), self.table.get("future")
        with absolute_pressures_kept(self.are_absolute):
            steady = arguments(self.fields, constants, "load", Unit(), self.recorded)
            past = of_the_part | steady | self.recorded
            given = past if future is None else self._followed_by(future, past)
            calendar = self.served.calendar(_histories_among(given))
            if (
                future
                and (yearly := per_calendar_year(future, calendar.year, "load.future")) != future
            ):
                given = self._followed_by(yearly, past)
        self._check_the_coming_years(given, calendar)
        return given, calendar

    def _followed_by(self, future: Document, past: Document) -> Document:
        return past | with_future(future, self.timed, past, self.calendar)

    def _check_the_coming_years(self, given: Document, calendar: Calendar) -> None:
        """The two cases in which a record's hours and running hours meet after today."""
        if not self.recorded or calendar.hours_per_year is None:
            return
        starts = [x.end for x in _histories_among(given).values() if x.future is not None]
        has_stops = calendar.hours_per_year < (1 - METER_LEEWAY) * calendar.year
        if has_stops and starts and starts[0] > calendar.now + DAY:
            warn(
                "which-hours",
                f"From load.future.start, its loads hold for all {calendar.year:,.0f} hours of a "
                f"year, though the plant runs {calendar.hours_per_year:,.0f}. To allow for that, "
                "let the future start today.",
                keys=["load.future.start"],
            )
        is_all_running = calendar.meter is not None and not calendar.counts_stops
        if is_all_running or calendar.year >= (1 - METER_LEEWAY) * calendar.past_year:
            return
        for name, rate in ((x, given.get(x)) for x in WALL_LOSSES):
            if not (rate is None or isinstance(rate, History) or (is_number(rate) and rate == 0)):
                warn(
                    "which-hours",
                    f"From today the hours are running hours, so component.{name} takes only "
                    f"{100 * calendar.year / calendar.past_year:.0f} % as much in a calendar year "
                    f"as it did. To keep the yearly loss, give load.future.{name} too.",
                    keys=[f"component.{name}"],
                )


def _histories_among(given: Document) -> dict[str, History]:
    return {name: value for name, value in given.items() if isinstance(value, History)}
