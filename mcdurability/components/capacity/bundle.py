"""Ageing simulated with a bundle of small volumes that share the load equally.

Strengths s are Weibull. Under the stress σ on the unbroken volumes, each gathers damage at a rate
in proportion to (σ/s)^exponent, and keeps the strength s (1 - damage)^(1/exponent).
"""

import math
from collections.abc import Iterator

import numpy as np

from mcdurability.components.capacity.ageing import AbstractTabulatedAgeing
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import Shared, computed, parameter
from mcdurability.core.size_limits import require_count

_STEPS = 400


def _fixed(description: str, unit: str = "", **options: object) -> float:
    return parameter(description, unit, above=0, static=True, **options)  # type: ignore[arg-type]


class BundleAgeing(AbstractTabulatedAgeing):
    """Ageing as the mean capacity of simulated bundles, whose weak volumes break under load.

    A margin is a capacity over the service load.

    Example:
        >>> ageing = mcd.BundleAgeing(initial_margin=3, measured_margin=2.6, measured_time=100_000)
    """

    initial_margin: float = _fixed("Margin when new")
    measured_margin: float = _fixed("Margin measured after service at the load alone")
    measured_time: float = _fixed("Hours at that measurement", "h")
    overloads: tuple[float, ...] = parameter(
        "Load of each periodic test, over the service load",
        at_least=1,
        default=(),
        static=True,
        many=True,
    )
    periods: tuple[float, ...] = parameter(
        "Time between the tests of each kind", "h", above=0, default=(), static=True, many=True
    )
    duration: float = _fixed("How long a test lasts", "h", default=24.0)
    exponent: float = _fixed("Stress exponent of damage", default=8.0, at_most=40)
    shape: float = _fixed("Weibull shape of the volumes' strengths", default=5.0, at_least=0.5)
    volumes: int = _fixed("Volumes in a bundle", default=50)  # type: ignore[assignment]
    bundles: int = _fixed("Bundles simulated", default=400)  # type: ignore[assignment]
    seed: int = parameter("Seed of the strengths", at_least=0, default=0, static=True)
    _strength: float = computed(static=True)
    _scatter: float = computed(static=True)

    def __post_init__(self) -> None:
        self.check_declared()
        if not 1 < self.measured_margin < self.initial_margin:
            raise InputError("measured_margin: must lie between 1 and initial_margin")
        if len(self.overloads) != len(self.periods):
            raise InputError("periods: give one for each of the overloads")
        volumes = require_count("volumes", self.volumes, 2, 100_000)
        size = require_count("bundles", self.bundles, 2, 2_000_000 // volumes), volumes
        random = np.random.default_rng(require_count("seed", self.seed, 0, 2**53))
        strengths = np.sort(random.weibull(self.shape, size))
        new = (strengths * np.arange(volumes, 0, -1) / volumes).max(1)
        self._strength, self._scatter = float(new.mean()), float(new.std(ddof=1) / new.mean())
        powers = (strengths * self.initial_margin / new.mean()) ** self.exponent
        # A dose is the integral of σ^exponent, in units of the service load.
        dose = float(np.median(powers)) / _STEPS
        margins = np.array(list(self._margins(powers, dose, hours=0)))
        steps = np.interp(-self.measured_margin, -margins, np.arange(len(margins)))
        hours = self.measured_time / steps
        margins = np.array(list(self._margins(powers, dose, hours)))
        self._table = Shared(np.stack([hours * np.arange(len(margins)), margins / margins[0]]))

    @property
    def strength(self) -> float:
        """The mean strength of a new bundle, over the Weibull scale."""
        return self._strength

    @property
    def scatter(self) -> float:
        """The coefficient of variation of a new bundle's strength."""
        return self._scatter

    def _margins(self, powers: np.ndarray, dose: float, hours: float) -> Iterator[float]:
        """The mean margin at each step. With no `hours` to a step, there are no tests."""
        share = np.arange(powers.shape[1], 0, -1) / powers.shape[1]
        gathered, broken = np.zeros(len(powers)), np.zeros(len(powers), int)
        for step in range(20 * _STEPS):
            # What the bundle can carry once every volume weaker than each one has broken.
            carries = np.maximum(powers - gathered[:, None], 0) ** (1 / self.exponent) * share
            intact = np.arange(len(share)) >= broken[:, None]
            yield float((carries * intact).max(1).mean())
            if not intact.any():
                return
            exposures = [(1.0, 1.0)]
            for load, period in zip(self.overloads, self.periods, strict=True):
                tests = math.floor((step + 1) * hours / period) - math.floor(step * hours / period)
                exposures += [(load, tests * self.duration / hours)] if tests else []
            for load, steps in exposures:
                holds = (carries > load) & (np.arange(len(share)) >= broken[:, None])
                broken = np.where(holds.any(1), holds.argmax(1), len(share))
                stress = load / share[np.minimum(broken, len(share) - 1)]
                gathered = gathered + steps * dose * stress**self.exponent
