"""A header, records of its starts, and its life by a separate calculation that averages nothing."""

import dataclasses

import numpy as np
import rainflow
from scipy.integrate import solve_ivp
from scipy.linalg import eigh
from scipy.signal import lfilter

import mcdurability as mcd

SIZES = {"outer_diameter": 356, "wall_thickness": 50}
HOLES = {"branch_diameter": 44.5, "branch_wall": 7, "pitch": 110}
PRESSURE, HOT, FILM = 17.0, 570.0, 1000.0
LOADS = {"inner_pressure": PRESSURE, "temperature": HOT, "steam_coefficient": FILM}
CURVE = {"C": 32.7, "a0": 36011, "a1": 3679, "a2": -2692, "monkman_grant": 0.02}
ELASTIC = {"youngs_modulus": 168e3, "poissons_ratio": 0.3, "thermal_expansion": 14.6e-6}
STEEL = CURVE | ELASTIC | {"conductivity": 30, "heat_capacity": 5e6, "yield_strength": 215}
NO_SCATTER = {"heat_factor": 1, "part_factor": 1, "surface_factor": np.exp(0.973)}
# The temperature at rest, the ramp and the cooling of each.
GENTLE, FAST, HOT_START = (50, 10, 2), (50, 25, 5), (400, 60, 10)


def steel(**changes):
    return mcd.LarsonMiller(**STEEL | changes)


def start(kind, hours_between=48.0, **keys):
    named = dict(zip(("from_temperature", "ramp", "cooling"), kind, strict=True))
    return mcd.Start(**{"per_year": 8766 / hours_between} | named | keys)


def header(**changes):
    usual = {"material": steel(), "fatigue": mcd.Fatigue(curve="low-alloy", **NO_SCATTER)}
    return mcd.Header(**SIZES | HOLES | LOADS | usual | changes)


def minutes_of(kinds, hours_between, rest=4.0):
    """Hours, steam, pressure and running hours of a record. Each start is followed by service."""
    corners, now, served = [], 0.0, 0.0
    for (cold, ramp, cooling), hours in zip(
        kinds, np.broadcast_to(hours_between, len(kinds)), strict=True
    ):
        lengths = [rest / 2, (HOT - cold) / ramp / 60, hours, (HOT - cold) / cooling / 60, rest / 2]
        # The steam drifts to the next start's temperature while it rests.
        times = now + np.cumsum(lengths)
        loads = [(cold, 0, served), (HOT, PRESSURE, served)]
        served += hours
        loads += [(HOT, PRESSURE, served), (cold, 0, served)]
        corners += [(times[0] - 1, cold, 0, served - hours)]
        corners += [(t, *load) for t, load in zip(times, loads, strict=False)]
        corners += [(times[3] + 1, cold, 0, served)]
        now = times[-1]
    times, *columns = np.transpose(corners)
    hours = np.arange(round(now * 60)) / 60
    return hours, *(np.interp(hours, times, column) for column in columns)


def recorded(hours, steam, pressure, **keys):
    """The loads of a header that repeats these rows."""
    keys = {"period": len(hours) * (hours[1] - hours[0]), "interpolate": True} | keys
    return {
        "temperature": mcd.History(hours, steam, **keys),
        "inner_pressure": mcd.History(hours, pressure, **keys),
    }


@dataclasses.dataclass
class Separate:
    """Finite volumes, a count of every cycle, and the relaxation of each spell by SciPy."""

    wall: float = 50.0
    film: float = FILM
    expansion: float = 14.6e-6
    C: float = 32.7
    follow_up: float = 3.0

    @property
    def diameter(self):
        return SIZES["outer_diameter"] - self.wall

    @property
    def factors(self):
        r, z, h = 7 / self.wall, 37.5 / self.diameter, self.film
        power = 0.326 * r * r - 0.59 * r + 1.08
        size = np.exp(1.43 - 0.89 * r - 1.14 * r * r)
        by_pressure = 2.2 + size * (z * np.sqrt(self.diameter / 2 / self.wall)) ** power
        cooled = z * (h + 2700) / (h + 1700) + (1 - np.exp(-7 * z)) * h / (h + 1700)
        return by_pressure, np.sqrt((2 - cooled) ** 2 + 0.81 * z * z)

    def steady(self, pressure):
        return pressure * self.diameter / 2 / self.wall / (1 - 30.5 / 110)

    def difference(self, steam, seconds, of=None, cells=200):
        """The mean temperature less the bore's, for steam on straight lines between even rows.

        Or else the temperature at the share `of` the wall, less the steam's.
        """
        nodes = np.linspace(0.178 - self.wall / 1000, 0.178, cells + 1)
        faces = np.r_[nodes[0], (nodes[1:] + nodes[:-1]) / 2, nodes[-1]]
        volumes, links = np.diff(faces**2) / 2, 30 / np.diff(np.log(nodes))
        matrix = np.diag(np.r_[links, 0] + np.r_[self.film * nodes[0], links])
        matrix -= np.diag(links, 1) + np.diag(links, -1)
        rates, modes = eigh(matrix, np.diag(5e6 * volumes))
        behind = (
            modes[0] - volumes @ modes / volumes.sum() if of is None else -modes[int(of * cells)]
        )
        sizes = (5e6 * volumes @ modes) * behind
        slopes = np.r_[0, np.diff(steam)] / seconds
        kept = np.exp(-rates * seconds)
        lags = (
            lfilter([(1 - k) / rate], [1, -k], slopes)
            for rate, k in zip(rates[:40], kept, strict=False)
        )
        return sum(size * lag for size, lag in zip(sizes, lags, strict=False))

    def stress(self, steam, pressure, seconds):
        by_pressure, by_heat = self.factors
        thermal = self.expansion * 168e3 / 0.7 * self.difference(steam, seconds)
        return pressure * (1 + by_pressure * self.diameter / 2 / self.wall) + by_heat * thermal

    def pace(self, stress, celsius):
        x = np.log10(np.maximum(stress, 5))
        return 10 ** (self.C - (36011 + 3679 * x - 2692 * x * x) / (celsius + 273.15))

    @staticmethod
    def cycles_to_crack(size, hottest, coldest):
        celsius, y = 0.75 * hottest + 0.25 * coldest, size / 430
        plastic = max(1, 0.6 + 0.4 * y, 0.7 * y / (0.5 * y + 0.2))
        strain = 50 * plastic * size / 206e3 / min(1, 1.03 - 1.5e-4 * celsius - 1.5e-6 * celsius**2)
        knee = 0.151 + (np.exp(6.449) / 1e5) ** (1 / 1.808)
        if strain > knee:
            return np.exp(6.449 - 0.973) / (strain - 0.151) ** 1.808
        return 1e5 / np.exp(0.973) * (knee / strain) ** (1.808 * knee / (knee - 0.151))

    def relaxed(self, stress, hours, steady=None):
        """The stress after so many hours of steady service, and the damage meanwhile."""
        usual = self.pace(steady or self.steady(PRESSURE), HOT)

        def field(t, y):
            pace = self.pace(y[0], HOT)
            return [-168e3 / self.follow_up * 0.02 * (pace - usual), pace]

        return solve_ivp(field, (0, hours), [stress, 0], "LSODA", rtol=1e-9, atol=1e-14).y[:, -1]

    def of_a_start(self, kind):
        """The stress that it leaves, and its fatigue."""
        cold, ramp, cooling = kind
        corners = np.cumsum([0, 60 * (HOT - cold) / ramp, 9000, 60 * (HOT - cold) / cooling, 9000])
        seconds = np.arange(corners[-1])
        steam = np.interp(seconds, corners, [cold, HOT, HOT, cold, cold])
        stress = self.stress(steam, PRESSURE * (steam - cold) / (HOT - cold), 1.0)
        reset = min(stress[int(corners[2])] - stress.min() - 215, 215)
        return reset, 1 / self.cycles_to_crack(np.ptp(stress), HOT, cold)

    def life_under_starts(self, spells):
        """Each spell is a kind of start, and its running hours."""
        known, stress, used, age = {}, self.steady(PRESSURE), 0.0, 0.0
        for kind, hours in spells:
            known[kind] = known.get(kind) or self.of_a_start(kind)
            reset, fatigue = known[kind]
            stress, damage = self.relaxed(max(stress, reset), hours)
            if used + fatigue + damage >= 1:
                return age + hours * (1 - used) / (fatigue + damage)
            used, age = used + fatigue + damage, age + hours
        raise AssertionError(f"only {used} of the life is used")

    def life_under_minutes(self, steam, pressure):
        """In calendar hours, for a record that repeats. It follows the stress row by row."""
        fine = [
            np.interp(np.arange(4 * len(x)) / 4, np.arange(len(x)), x) for x in (steam, pressure)
        ]
        stress = self.stress(*fine, 15.0)
        turned = np.roll(np.arange(len(stress)), -stress.argmax())
        turned, fatigue = np.r_[turned, turned[0]], np.zeros(len(steam))
        series, temperatures = stress[turned], fine[0][turned]
        points = np.r_[0, 1 + np.flatnonzero(np.diff(np.sign(np.diff(series)))), len(series) - 1]
        for size, _, count, first, second in rainflow.extract_cycles(series[points].tolist()):
            if size > 20:
                first, second = points[first], points[second]
                later = np.r_[series[second:], series]
                back = np.abs(later - series[second]) >= 0.99 * size
                loop = np.r_[temperatures, temperatures][first : second + back.argmax() + 480]
                cycles = self.cycles_to_crack(size, loop.max(), loop.min())
                fatigue[turned[second] // 4] += count / cycles
        lowest = stress.reshape(-1, 4).min(1)
        at_service = PRESSURE * (1 + self.factors[0] * self.diameter / 2 / self.wall)
        resets = np.minimum(at_service - lowest - 215, 215) - self.steady(PRESSURE)
        return self._marched(steam, self.steady(pressure), resets, fatigue)

    def _marched(self, steam, steady, resets, fatigue, rows=30):
        """In blocks of rows, until the passes repeat."""
        residual, done, passes = 0.0, 0.0, 0
        blocks = [slice(x, x + rows) for x in range(0, len(steam), rows)]
        while True:
            damages, before = [], residual
            for block in blocks:
                residual = max(residual, resets[block].max())
                usual = self.pace(steady[block], steam[block]).sum() / 60
                half = self.pace(steady[block] + residual, steam[block]).sum() / 120 - usual / 2
                middle = residual - 168e3 / self.follow_up * 0.02 * half
                damage = self.pace(steady[block] + middle, steam[block]).sum() / 60
                residual -= 168e3 / self.follow_up * 0.02 * (damage - usual)
                damages.append(damage + fatigue[block].sum())
            totals = np.cumsum(damages)
            if abs(residual - before) < 1e-6:
                whole = (1 - done) // totals[-1]
                done, passes = done + whole * totals[-1], passes + whole
            if done + totals[-1] >= 1:
                return (passes * len(steam) + rows * np.searchsorted(totals, 1 - done)) / 60
            done, passes = done + totals[-1], passes + 1
