"""Made-up operating records that are shaped like a plant's, and tubes that serve under them."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import mcdurability as mcd

YEAR = 8760

STEEL = mcd.KachanovRabotnov(
    youngs_modulus=1.6e5,
    poissons_ratio=0.3,
    thermal_expansion=1.3e-5,
    activation_energy=375e3,
    reference_temperature=600,
    B=mcd.LogNormal(median=5.3e-17, log_sd=0.37),
    n=mcd.Normal(5.67, 0.1),
    A=mcd.LogNormal(median=3.3e-15, log_sd=0.37),
    k=mcd.Normal(5.1, 0.1),
)


class Record(NamedTuple):
    times: np.ndarray
    pressure: np.ndarray
    temperature: np.ndarray

    @property
    def period(self) -> float:
        return float(2 * self.times[-1] - self.times[-2])


def load_following(hours: int = YEAR, rows_an_hour: int = 1) -> Record:
    """Day and night loads with noise, a weekend off in seven, and a month's overhaul each year."""
    random, times = np.random.default_rng(3), np.arange(hours * rows_an_hour) / rows_an_hour
    is_day = np.sin(2 * np.pi * times / 24) > -0.4
    load = np.clip(random.normal(np.where(is_day, 1.0, 0.7), 0.03), 0.3, 1.1)
    temperature = random.normal(560 + 25 * load, 4)
    week, hour_of_week = np.divmod(times, 168)
    runs = (times % 8766 <= 8100) & ((week % 7 != 3) | (hour_of_week <= 120))
    return Record(times, np.where(runs, 19 * load, 0), np.where(runs, temperature, 40))


def with_excursion(record: Record, start: float, hours: float, temperature: float) -> Record:
    during = (start <= record.times) & (record.times < start + hours)
    return record._replace(temperature=np.where(during, temperature, record.temperature))


def ten_years() -> Record:
    return with_excursion(load_following(10 * YEAR), 40_000, 3, 660)


def two_shift() -> Record:
    """Sixteen hours on load on each weekday, with an hour to warm up."""
    random, times = np.random.default_rng(4), np.arange(52 * 168.0)
    hour, is_weekday = times % 24, times % 168 < 120
    load = np.select([(hour > 5) & (hour < 22), hour == 5], [1.0, 0.5]) * is_weekday
    noise = random.standard_normal((2, len(times))) * (load > 0)
    return Record(times, load * (19 + 0.3 * noise[0]), 300 + 290 * load + 3 * noise[1])


def steady_unit() -> Record:
    """Twelve weeks at one load, with a row every 66 minutes."""
    random, times = np.random.default_rng(5), 1.1 * np.arange(1800)
    return Record(times, random.normal(12, 0.1, 1800), random.normal(538, 1, 1800))


def historian_export() -> Record:
    """Fourteen spells of ten-minute rows, with days between them in which nothing was logged."""
    random, rows = np.random.default_rng(6), 1846
    steps = np.full(rows, 1 / 6)
    steps[random.choice(np.arange(1, rows - 1), 13, replace=False)] = random.uniform(20, 230, 13)
    times = np.cumsum(steps) - steps[0]
    load = np.clip(0.9 + 0.3 * np.sin(times / 3.8) + random.normal(0, 0.02, rows), 0.5, 1)
    return Record(times, 12.3 * load, random.normal(530 + 8 * load, 2))


def tube(record: Record, **changes: Any) -> mcd.Tube:
    """The record repeats, and its thermometer has a random error."""
    times, period = record.times, record.period
    given = {
        "inner_radius": 16,
        "outer_radius": 20,
        "ends": "closed",
        "material": STEEL,
        "inner_pressure": mcd.History(times, record.pressure, period=period),
        "temperature": mcd.History(
            times, record.temperature, period=period, offset=mcd.Normal(0, 5)
        ),
    }
    return mcd.Tube(**given | changes)


def _heated_from_outside(record: Record) -> mcd.Tube:
    """The wall's temperature rise follows the load, and no thermometer errs."""
    inner, outer = (
        mcd.History(record.times, record.temperature + rise, period=record.period)
        for rise in (0, record.pressure)
    )
    return tube(record, temperature=inner, outer_temperature=outer)


def _with_uncertain_laws(record: Record) -> mcd.Tube:
    steel = dataclasses.replace(
        STEEL,
        n=mcd.Normal(5.67, 0.2),
        k=mcd.Normal(5.1, 0.15),
        activation_energy=mcd.Normal(375e3, 30e3),
    )
    errors = {"factor": mcd.Normal(1, 0.02), "offset": mcd.Uniform(0, 0.5)}
    pressure = mcd.History(record.times, record.pressure, period=record.period, **errors)
    return tube(record, material=steel, inner_pressure=pressure)


def _bar(record: Record) -> mcd.Bar:
    stress = mcd.History(record.times, 4.2 * record.pressure, period=record.period)
    temperature = tube(record).temperature
    limit = mcd.Limit(creep_strain=0.05)
    return mcd.Bar(material=STEEL, stress=stress, temperature=temperature, limit=limit)


# Each is hard on a condensed record in its own way. It is built on a record of load following.
CASES: dict[str, Callable[[Record], Any]] = {
    "two-shift cycling": lambda _: tube(two_shift()),
    "a two-hour excursion": lambda record: tube(with_excursion(record, 3010, 2, 720)),
    "thermal stress": _heated_from_outside,
    "corrosion": lambda record: tube(
        record,
        thinning_rate=mcd.LogNormal(median=1e-5, log_sd=0.4),
        limit=mcd.Limit(minimum_wall=3.5),
    ),
    "a strain limit": lambda record: tube(record, limit=mcd.Limit(creep_strain=0.02)),
    "random offsets and exponents": _with_uncertain_laws,
    "a bar": _bar,
}
