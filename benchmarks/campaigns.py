"""Made-up campaigns of creep curves, by a theta projection, which is not the law to be fitted."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mcdurability.fitting.creep_curves.result import CurveFit

STRESSES, TEMPERATURES = (100, 160, 125), (575, 625, 600, 600)


def median_life(stress: float, celsius: float) -> float:
    return 10 ** ((43_000 - 6500 * np.log10(stress)) / (celsius + 273.15) - 30)


def specimens(random: np.random.Generator, count: int) -> np.ndarray:
    """Each has a factor on its time, and one on its strain."""
    return np.exp(random.normal(0, [0.4, 0.15], (count, 2))).T


def strain(used: np.ndarray, stress: float, factor: float = 1.0) -> np.ndarray:
    primary = 0.004 * (stress / 100) ** 1.5 * -np.expm1(-40 * used)
    return factor * (primary + 0.02 * used + 2e-5 * np.expm1(8 * used))


def hours_to(
    level: float, stress: float, celsius: float, pace: ArrayLike, factor: ArrayLike
) -> np.ndarray:
    used = np.linspace(0, 1, 2001)
    return (
        pace * median_life(stress, celsius) * np.interp(level / factor, strain(used, stress), used)
    )


def campaign(seed: int, curves: int, points: int = 100, stopped: float = 0.0) -> pd.DataFrame:
    """The specimens of a seed are the same, however many points they are logged at."""
    paces, factors = specimens(np.random.default_rng(seed), curves)
    noise, tables = np.random.default_rng(seed + 10**6), []
    for place, (pace, factor) in enumerate(zip(paces, factors, strict=True)):
        stress, celsius = STRESSES[place % 3], TEMPERATURES[place % 4]
        used = np.linspace(0, 0.5 if place < stopped * curves else 1, points + 1)
        measured = strain(used, stress, factor) + noise.normal(0, 5e-5, points + 1) * (used > 0)
        own = {"specimen": f"S{place}", "temperature": celsius, "stress": stress}
        times = used * pace * median_life(stress, celsius)
        tables.append(pd.DataFrame(own | {"time": times, "strain": measured}))
    return pd.concat(tables, ignore_index=True)


def share_below(fitted: CurveFit, stress: float = 130, celsius: float = 600) -> float:
    """That of new specimens which reach 1 % before the fit's 95 % figure."""
    true = hours_to(0.01, stress, celsius, *specimens(np.random.default_rng(1), 20_000))
    return np.mean(true < fitted.time_to_strain(0.01, stress, celsius))
