"""The rows of an export that are no load's: markers, and those of other tags."""

import contextlib
import re
from collections.abc import Iterable, Mapping

import numpy as np

from mcdurability.core.errors import InputError, suggestion
from mcdurability.core.notices import note, say
from mcdurability.files.tables import looks
from mcdurability.files.tables.rows import is_gap, is_value, rows_named
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.stamps import Distinct
from mcdurability.files.tables.titles import Column
from mcdurability.inputs.logs.channel import Channel

# WinCC writes such a row when its runtime stops, when a link is lost, and at the end of the file.
_WINCC_MARKER = re.compile(r"\$RT_\w+\$")
_TAG_TITLE = re.compile(r"(?:ip|pi)?(?:tag|var|node|point)(?:name|id)?")
# A column with one of these words says nothing of what it measures, so another column must.
_ANY_VALUE, _ANY_NAME = {"value", "val"}, {"name", "item", "signal", "variable", "parameter"}
_ANY_NAME |= {"attribute", "path", "sensor", "channel", "id", "source", "measurement"}
_TAGS_SHOWN = 4


def _plain(text: str) -> str | float:
    """192, 192.0 and 192,0 are one code, and Good and GOOD are one word."""
    with contextlib.suppress(ValueError):
        return float(text.replace(",", "."))
    return text.strip().casefold()


def rows_with(sheet: Sheet, column: Column, texts: Iterable[str]) -> np.ndarray:
    """Whether each row has one of these in that column."""
    cells, wanted = Distinct.of(sheet.cells(column)), set(map(_plain, texts))
    return np.array([_plain(text) in wanted for text in cells.texts])[cells.which]


def selected(sheet: Sheet, selection: Mapping[str, str]) -> np.ndarray:
    chosen = np.ones(len(sheet.lines), bool)
    for title, text in selection.items():
        column = sheet.named(title)
        if not (chosen := chosen & rows_with(sheet, column, [text])).any():
            others = dict.fromkeys(sheet.cells(column))
            raise InputError(f"where: no row has {title} = {text!r}. {suggestion(text, others)}")
    return chosen


def drop_markers(sheet: Sheet) -> None:
    """A marker is one of WinCC's, or has neither a time nor a value."""
    first, *others = (sheet.cells(column) for column in sheet.held)
    worded = [index for index, cell in enumerate(first) if not "0" <= cell < ":"]
    markers = {index for index in worded if _WINCC_MARKER.fullmatch(first[index])}
    for cells in others:
        worded = [index for index in worded if not "0" <= cells[index] < ":"]
    markers |= {i for i in worded if not any(is_value(cells[i]) for cells in (first, *others))}
    if 0 < len(markers) < len(first):
        lines = [sheet.lines[index] for index in sorted(markers)]
        text = (
            f"Marker rows of the history are left out, {len(lines):,} in all: {rows_named(lines)}."
        )
        say(note("marker-rows", text))
        sheet.keep(~np.isin(np.arange(len(first)), list(markers)))


def keep_own_tags(sheet: Sheet, channels: Iterable[Channel]) -> None:
    """So that another tag's times do not lengthen the record."""
    is_own = np.any([selected(sheet, x) for each in channels for x in each.selections], axis=0)
    if not is_own.all():
        text = f"{np.sum(~is_own):,} rows of the history are of other tags, and are left out."
        say(note("other-tags", text))
        sheet.keep(is_own)


def require_one_tag(sheet: Sheet, name: str, values: Column, rows: np.ndarray) -> None:
    """Tags that are read as one would pass for a load that swings between them."""
    is_anonymous = bool(looks.words_of(values.title) & _ANY_VALUE)
    for column in sheet.ledger.unused():
        words = looks.words_of(column.title)
        names_a_tag = _TAG_TITLE.fullmatch(re.sub(r"[\W_]", "", column.name))
        if not (names_a_tag or (is_anonymous and words & _ANY_NAME)):
            continue
        cells = Distinct.of(sheet.cells(column))
        tags = [cells.texts[x] for x in np.unique(cells.which[rows]) if not is_gap(cells.texts[x])]
        # A column that differs in nearly every row only numbers them.
        if 1 < len(tags) <= rows.sum() / 2:
            listed = ", ".join([*tags[:_TAGS_SHOWN], "..."] if len(tags) > _TAGS_SHOWN else tags)
            raise InputError(
                f"column {column.title}: names several tags ({listed}), whose rows would all be "
                f'read as the {name}. Choose one, as in {name} = {{ column = "{values.title}", '
                f'where = {{ "{column.title}" = "{tags[0]}" }} }}'
            )
        if len(tags) == 1:
            sheet.ledger.excuse(column)
