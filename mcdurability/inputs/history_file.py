"""Operating histories from a table."""

import dataclasses
from collections.abc import Mapping

from mcdurability.core.errors import InputError, located, require_choice
from mcdurability.core.notices import Notice, collected, say
from mcdurability.files.grids.frame import GivenTable, table_source
from mcdurability.files.tables.format import TableFormat
from mcdurability.inputs.history import History
from mcdurability.inputs.logs.channel import Channel
from mcdurability.inputs.logs.reader import read_log
from mcdurability.inputs.service import Service, hours_served
from mcdurability.inputs.time_line import LIKE_RECORD, TimeLine


class Histories(dict[str, History]):
    """By load. `notices` are the warnings and the notes of the reading, such as which columns are
    not used."""

    def __init__(self, time_line: TimeLine | None = None) -> None:
        super().__init__(time_line.histories() if time_line else {})
        self.time_line = time_line
        self.notices: list[Notice] = []

    def until(self, hours: float) -> "Histories":
        """With the service that is like the record carried on no further than this."""
        line = self.time_line
        return (
            Histories(dataclasses.replace(line, now=hours)) if line and hours < line.now else self
        )

    @property
    def zeros(self) -> dict[str, str | None]:
        """Whether each one's unit said "gauge" or "absolute"."""
        loads = self.time_line.log.loads if self.time_line else {}
        return {name: load.zero for name, load in loads.items()}


def read_history(
    path: GivenTable,
    channels: Mapping[str, Channel] | None = None,
    *,
    repeat: bool = False,
    period: float | None = None,
    gaps: str = "hold",
    max_gap: float | None = None,
    format: TableFormat | None = None,
    interpolate: bool = False,
    before: str | None = None,
    service: Service | None = None,
    survived: float | None = None,
) -> Histories:
    """Read an operating record as a `History` for each load, to pass to a part as keywords.

    A column named after a load needs no channel, except those of a heat path, a moment or a force.

    Arguments:
        path: A file or a DataFrame.
        channels: A title or a `Channel` for each load. "time" names the time column. In its place,
            "duration" names the column that holds the length of each of a list of periods.
        repeat: Whether the record repeats.
        period: The hours after which it does.
        gaps: Across a gap, the last value may "hold", or it is a "shutdown", or "refuse".
        max_gap: The hours between rows beyond which there is a gap.
        format: What settles an ambiguous file.
        interpolate: Whether straight lines join the rows.
        before: With "like-record", the record stands for the service before it, and for that until
            today.
        service: Dates count from its commissioning.
        survived: The hours served, if there is no service.

    Example:
        >>> import pandas as pd
        >>> log = pd.DataFrame({"time (h)": [0, 8000, 8700], "temperature (degC)": [600, 20, 600]})
        >>> bar = mcd.Bar(material=mcd.steel("P91"), stress=90, **mcd.read_history(log))
    """
    if (period is not None and not repeat) or (max_gap is not None and not max_gap > 0):
        raise InputError("period needs repeat = true, and max_gap must be above 0")
    if before is not None:
        require_choice("before", before, [LIKE_RECORD])
    service = service or Service()
    path = table_source(path)
    with collected() as notices:
        log = read_log(path, dict(channels or {}), gaps, max_gap, format, interpolate)
        with located(path):
            line = TimeLine.of(log, service.moment("commissioned"), repeat, period, bool(before))
            if before:
                line = dataclasses.replace(
                    line, now=hours_served(service, line.histories(), survived)
                )
            line.tell_of_the_start()
            histories = Histories(line)
    histories.notices = [*notices, *(suspect.notice() for suspect in log.suspects)]
    for notice in histories.notices:
        say(notice)
    return histories
