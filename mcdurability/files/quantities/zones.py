"""From the clock on a plant's wall to UTC."""

import datetime as dt
import difflib
import zoneinfo

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.files.quantities.dates import EPOCH

# Every zone changes its clocks on a quarter of an hour.
_QUARTERS = 4
# Clocks go back at night, in the autumn of either hemisphere.
_AUTUMN_MONTHS, _NIGHT_HOURS = (3, 4, 9, 10, 11), (23, 0, 1, 2, 3)


def zone(name: str) -> zoneinfo.ZoneInfo:
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        close = difflib.get_close_matches(name[:100], zoneinfo.available_timezones(), 1, 0.8)
        advice = f"Did you mean {close[0]}?" if close else 'Give one such as "Europe/Kyiv"'
        raise InputError(f"time_zone: {name!r} is not known. {advice}") from None


def moment(hours: float) -> dt.datetime:
    return EPOCH + dt.timedelta(hours=float(hours))


def from_utc(hours: float, name: str) -> float:
    offset = moment(hours).replace(tzinfo=dt.UTC).astimezone(zone(name)).utcoffset()
    return hours + (offset or dt.timedelta()) / dt.timedelta(hours=1)


def may_repeat(hours: float) -> bool:
    """Whether some zone could show this local time twice."""
    return moment(hours).month in _AUTUMN_MONTHS and moment(hours).hour in _NIGHT_HOURS


def _offsets(local: np.ndarray, name: str) -> np.ndarray:
    """Each time's offset by the rule before the nearest change of clocks, and by that after it."""
    quarters, which = np.unique(np.floor(local * _QUARTERS + 1e-6), return_inverse=True)
    moments = [moment(quarter / _QUARTERS).replace(tzinfo=zone(name)) for quarter in quarters]
    offsets = [[each.replace(fold=fold).utcoffset() for each in moments] for fold in (0, 1)]
    return (np.array(offsets, "timedelta64[s]").astype(float) / 3600)[:, which]


def _second_time_round(local: np.ndarray) -> np.ndarray:
    """Among the rows of one repeated hour, in the order they were logged."""
    turns = np.flatnonzero(np.diff(local) <= 0)
    if len(turns) == 1:
        return np.arange(len(local)) > turns[0]
    # The rows were sorted by the clock, so each time stands beside its twin.
    again = np.ones(len(local), bool)
    again[np.unique(local, return_index=True)[1]] = False
    return again


def to_utc(local: np.ndarray, name: str) -> np.ndarray:
    """Hours since 1970, from local ones in the file's order. A time that was skipped is NaN."""
    before, after = _offsets(local, name)
    utc = np.where(before < after, np.nan, local - before)
    repeated = np.flatnonzero(before > after)
    is_newest_first = np.sign(np.diff(local)).sum() < 0
    for night in np.unique(local[repeated] // 24):
        rows = repeated[local[repeated] // 24 == night][:: -1 if is_newest_first else 1]
        later = rows[_second_time_round(local[rows])]
        utc[later] = local[later] - after[later]
    return utc
