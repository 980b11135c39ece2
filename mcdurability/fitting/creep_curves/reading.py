"""Creep curves from one table, or from a folder with a file for each test."""

import dataclasses
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from mcdurability.core.errors import InputError, located
from mcdurability.core.notices import collected, note, say, warn
from mcdurability.files.grids.frame import TableSource
from mcdurability.files.quantities.quantity import quantity
from mcdurability.files.tables.format import TableFormat
from mcdurability.files.tables.numbers import numbers
from mcdurability.files.tables.roles import Role, Roles
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key
from mcdurability.fitting.columns import ROLES, phrases
from mcdurability.fitting.creep_curves.curve import FEWEST_POINTS, CreepCurve
from mcdurability.fitting.reading import heats, measured
from mcdurability.fitting.runouts import runouts
from mcdurability.fitting.unused_columns import judge_unused

_TIMES = ("time", "hours", "elapsed time", "test time", "duration", "время", "час")
_LIFE = ROLES["life"]


def _of_rupture(titles: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(title for title in titles if title not in (*_TIMES, "t"))


CURVE_ROLES = {
    "time": Role(_TIMES, (), ("t",), "h", is_required=True),
    "strain": Role(
        ("strain", "creep strain", "деформация", "деформація"),
        phrases("total|engineering|axial|true|creep", "strain|elongation"),
        ("ε", "eps", "epsilon", "e"),
        "",
        is_required=True,
    ),
    "stress": ROLES["stress"],
    "temperature": ROLES["temperature"],
    "specimen": Role(("specimen", "specimen id", "test", "test id", "curve", "sample", "id")),
    "life": Role(
        _of_rupture(_LIFE.names), _of_rupture(_LIFE.other_names), _of_rupture(_LIFE.symbols), "h"
    ),
    **{name: ROLES[name] for name in ("heat", "runout", "ruptured")},
}
_CONDITIONS = "stress", "temperature"
_IN_A_FILE = CURVE_ROLES | {
    name: dataclasses.replace(CURVE_ROLES[name], is_required=False) for name in _CONDITIONS
}
_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods", ".parquet")
_IN_A_NAME = {
    "stress": r"(?<![\d.])(\d+(?:[.,]\d+)?)[ _]?(MPa|ksi)(?![a-z])",
    "temperature": r"(?<![\d.])(\d{3,4}(?:[.,]\d+)?)[ _]?(?:°|deg)?([CFK])(?![a-z])",
}
# As a share, no creep strain is above the first, and few are above the second.
_SURELY_PERCENT, _PERHAPS_PERCENT = 0.6, 0.3
# Rupture tests seldom have more specimens than this at one stress and temperature.
_REPEATS = 2


def _opened(path: TableSource, form: TableFormat | None, roles: Roles) -> Sheet:
    return Sheet(path, roles.wanted("time and strain")._replace(subject="the curves"), form)


def holds_curves(path: TableSource, form: TableFormat | None, chosen: Mapping[str, str]) -> bool:
    """Or else rupture tests, which may well list the strain at which each broke."""
    if (isinstance(path, Path) and path.is_dir()) or chosen.keys() - ROLES.keys():
        return True
    roles = Roles(CURVE_ROLES, {k: x for k, x in chosen.items() if k in CURVE_ROLES})
    try:
        with collected(), _opened(path, form, roles) as sheet:
            sizes = [len(rows) for rows in _specimens(sheet, roles.columns(sheet)).values()]
    except InputError:
        return False
    if _REPEATS < (usual := np.median(sizes)) < FEWEST_POINTS:
        with located(path):
            raise InputError(
                f"has times and strains, with about {usual:.0f} rows at each stress and "
                "temperature. That could be curves with few points, or rupture tests with their "
                "last strains. Say which, with --kind curves or --kind ruptures"
            )
    return bool(usual >= FEWEST_POINTS)


def _specimens(sheet: Sheet, columns: Mapping[str, Column]) -> dict[tuple[str, ...], list[int]]:
    """The rows of each. A named one may log a temperature that wanders."""
    names = ("specimen",) if "specimen" in columns else (*_CONDITIONS, "heat")
    cells = [sheet.cells(columns[name]) for name in names if name in columns]
    found: dict[tuple[str, ...], list[int]] = {}
    for row in range(len(sheet.lines)):
        found.setdefault(tuple(key(own[row]) for own in cells), []).append(row)
    return found


def _named_condition(path: TableSource, name: str) -> float:
    stem = path.stem if isinstance(path, Path) else ""
    if found := re.search(_IN_A_NAME[name], stem, re.IGNORECASE):
        unit = {"c": "degC", "f": "degF", "k": "K", "mpa": "MPa"}.get(found[2].lower(), "ksi")
        return quantity(f"{found[1].replace(',', '.')} {unit}", CURVE_ROLES[name].unit or "")
    raise InputError(
        f"has no {name}. Give it in a column, or in the file's name, as in 600C_130MPa.csv"
    )


def _one_value(values: np.ndarray, name: str, label: str) -> float:
    if np.ptp(values) > 0.05 * np.abs(values).max():
        raise InputError(
            f"the {name} of the curve {label} changes from {values.min():g} to {values.max():g}. "
            "A fit takes tests at one load and one temperature. Give each its own `specimen`"
        )
    return float(np.median(values))


@dataclasses.dataclass
class _Read:
    """A curve as it was written. Its strain `has_unit`, or else may be in per cent."""

    curve: CreepCurve
    has_unit: bool
    is_total: bool


def _in_table(
    path: TableSource, form: TableFormat | None, roles: Roles, is_one_file: bool
) -> Iterator[_Read]:
    with located(path), _opened(path, form, roles) as sheet:
        sheet.ledger.use(columns := roles.columns(sheet))
        times, strains = (
            numbers(sheet, columns[x], CURVE_ROLES[x].unit or "") for x in ("time", "strain")
        )
        if np.all(is_empty := np.isnan(times) | np.isnan(strains)):
            raise InputError("has no row with both a time and a strain")
        if is_empty.any():
            say(note("row-left-out", f"{is_empty.sum():,} rows have no time or no strain."))
        for row in np.flatnonzero(times < 0)[:1]:
            with sheet.at(int(row), columns["time"]):
                raise InputError("must be 0 or more, since it counts from the loading")
        conditions = {
            x: measured(sheet, columns, x)
            if x in columns
            else 0 * strains + _named_condition(path, x)
            for x in _CONDITIONS
        }
        lives = np.full(len(times), np.nan)
        if "life" in columns:
            lives = measured(sheet, columns, "life", is_required=False)
        has_statuses = bool(columns.keys() & {"life", "runout", "ruptured"})
        stopped = runouts(sheet, {"life": columns["time"]} | columns) if has_statuses else None
        own_heats = heats(sheet, columns.get("heat"))
        judge_unused(sheet, has_statuses=False)
        strain = columns["strain"]
        has_unit = bool(strain.unit) or any("%" in cell for cell in sheet.cells(strain))
        for every in _specimens(sheet, columns).values():
            if not len(rows := np.array([row for row in every if not is_empty[row]], int)):
                continue
            rows = rows[np.argsort(times[rows], kind="stable")]
            label = sheet.cells(columns["specimen"])[rows[0]] if "specimen" in columns else ""
            label = label or (path.stem if is_one_file and isinstance(path, Path) else "")
            stress, celsius = (_one_value(x[rows], k, label) for k, x in conditions.items())
            is_unbroken = stopped is not None and bool(stopped[every].all())
            life = np.fmax.reduce(lives[every])
            if np.isnan(life) and columns.keys() & {"runout", "ruptured"}:
                life = times[rows[-1]]
            curve = CreepCurve(
                label or f"at {stress:g} MPa and {celsius:g} °C",
                stress,
                celsius,
                times[rows],
                strains[rows],
                None if is_unbroken or np.isnan(life) else float(life),
                is_unbroken,
                str(own_heats[rows[0]]),
                int(sheet.lines[rows[0]]),
            )
            yield _Read(curve, has_unit, "total" in strain.name)


def _files(folder: Path) -> list[Path]:
    own = [x for x in sorted(folder.iterdir()) if x.name[0] not in ".~"]
    files = [path for path in own if path.is_file() and path.suffix.lower() in _SUFFIXES]
    others = [path for path in own if path not in files]
    if not files:
        raise InputError(f"{folder}: has no tables. Put a file for each test in it")
    if others:
        names = ", ".join(path.name for path in others[:5])
        say(note("row-left-out", f"These are no tables, and are not read: {names}."))
    return files


def _scale_of(bare: list[CreepCurve]) -> float:
    """That of strains with no unit. One laboratory writes all its curves alike."""
    largest = max((curve.strains.max() for curve in bare), default=0.0)
    advice = 'Give the unit in the title, as "strain (%)" or "strain (mm/mm)".'
    if largest > _SURELY_PERCENT:
        say(note("column-unit", f"The strains reach {largest:g}, so they are read as %. {advice}"))
    elif largest > _PERHAPS_PERCENT:
        text = f"The strains have no unit, and are read as up to {100 * largest:.0f} %."
        warn("column-unit", f"{text} {advice}")
    return 0.01 if largest > _SURELY_PERCENT else 1.0


def read_curves(
    path: TableSource, form: TableFormat | None, chosen: Mapping[str, str], modulus: float
) -> list[CreepCurve]:
    """A row at time 0 gives the strain on loading. For a total strain, the `modulus` may."""
    if isinstance(path, Path) and path.is_dir():
        roles = Roles(_IN_A_FILE, chosen)
        read = [x for file in _files(path) for x in _in_table(file, form, roles, is_one_file=True)]
    else:
        read = list(_in_table(path, form, Roles(CURVE_ROLES, chosen), is_one_file=False))
    scale, curves = _scale_of([x.curve for x in read if not x.has_unit]), []
    for each in read:
        curve = each.curve
        strains = curve.strains * (1 if each.has_unit else scale)
        logged = strains[curve.times == 0].max(initial=0)
        on_loading = logged or curve.stress / modulus * each.is_total
        is_later = curve.times > 0
        if not is_later.any():
            raise InputError(f"{path}: the curve {curve.name} has no row after time 0")
        curves.append(
            curve._replace(times=curve.times[is_later], strains=strains[is_later] - on_loading)
        )
        with located(path):
            curves[-1].require_sound()
    if unknown := sum(x.curve.times[0] > 0 and not x.is_total for x in read):
        text = f"{unknown} curves have no row at time 0, so all their strain is taken as creep."
        say(
            note("strain-on-loading", f'{text} If it has that on loading, title it "total strain".')
        )
    return curves
