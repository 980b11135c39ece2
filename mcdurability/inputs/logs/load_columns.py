"""Which columns of a record give each load, and in what unit."""

import math
from collections.abc import Mapping

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.core.notices import warn
from mcdurability.files.quantities.units import convert
from mcdurability.files.tables import looks
from mcdurability.files.tables.column_unit import has_a_factor
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.stamps import Distinct
from mcdurability.files.tables.titles import Column
from mcdurability.inputs.logs.channel import Channel
from mcdurability.inputs.logs.export_rows import selected
from mcdurability.inputs.recorded_loads import FURTHER_LOADS, LOADS

_TRANSLATIONS = {"inner_pressure": ("давление", "тиск"), "temperature": ("температура",)}
_OF_UNITS = ("unit", "units", "uom", "engunits", "eng units", "ip_eng_units", "engineering units")

Columns = dict[str, list[Column]]


def titles_of(channels: Mapping[str, Channel]) -> dict[str, list[str]]:
    """Of each load that is looked for."""
    loads = (name for name in LOADS if name in channels or name not in FURTHER_LOADS)
    usual = {name: [name, *_TRANSLATIONS.get(name, ())] for name in loads}
    return {name: channels.get(name, Channel()).titles or own for name, own in usual.items()}


def load_columns(
    sheet: Sheet, titles: Mapping[str, list[str]], channels: Mapping[str, Channel]
) -> Columns:
    found = {x: _columns(sheet, own, channels.get(x, Channel())) for x, own in titles.items()}
    steam, metal = (
        ([x.place for x in found.get(name, [])], channels.get(name, Channel()).where)
        for name in ("steam_temperature", "temperature")
    )
    # A column "temperature" that is given as that of the steam is not the metal's as well.
    found = {x: own for x, own in found.items() if own and (x != "temperature" or metal != steam)}
    for name, columns in found.items():
        for column in columns:
            if not has_a_factor(titled := sheet.columns[column.place]):
                _check_given_unit(name, column, titled.unit, "its title")
        others = map(sheet.named, channels.get(name, Channel()).other_titles)
        for column in (*columns, *others):
            sheet.ledger.use({name: column})
    return found


def _check_given_unit(name: str, column: Column, stated: str, where: str) -> None:
    """The study's unit is the one that is used, since a tag's own may be wrong."""
    target = LOADS[name][0]
    if column.origin != "given" or not all(looks.is_in(x, target) for x in (stated, column.unit)):
        return
    if not math.isclose(*(convert(1.0, unit, target) for unit in (stated, column.unit))):
        warn(
            "column-unit",
            f"The {name} is read in {column.unit}, as you gave it, but {where} says {stated}. "
            "Remove the unit to use that.",
            keys=[column.title],
        )


def _columns(sheet: Sheet, titles: list[str], channel: Channel) -> list[Column]:
    if channel.titles:
        return [sheet.named(title).in_unit(channel.unit) for title in titles]
    if channel.is_spoken_of:
        return [sheet.require(titles).in_unit(channel.unit)]
    return list(filter(None, [sheet.find(titles)]))


def with_units_beside(sheet: Sheet, found: Columns, channels: Mapping[str, Channel]) -> Columns:
    """An export with one tag in a row may give each row's unit in a column."""
    beside = next(iter(sheet.matching(_OF_UNITS)), None)
    if beside is None:
        return found
    cells, found = Distinct.of(sheet.cells(beside)), dict(found)
    for name, columns in found.items():
        if not (channels[name].where or len(found) == 1):
            continue
        rows = np.any([selected(sheet, each) for each in channels[name].selections], axis=0)
        texts = [cells.texts[index] for index in np.unique(cells.which[rows])]
        units = [text for text in texts if looks.is_in(text, LOADS[name][0])]
        if len(units) > 1:
            raise InputError(
                f"column {beside.title}: gives the {name} both {units[0]} and {units[1]}. "
                "Convert its cells to one unit, or write the unit in each"
            )
        if units and any(column.unit for column in columns):
            for column in columns:
                _check_given_unit(name, column, units[0], f"the column {beside.title}")
        elif units:
            found[name] = [column.in_unit(units[0]) for column in columns]
            sheet.ledger.use({"unit": beside})
    return found
