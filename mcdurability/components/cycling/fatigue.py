"""What a user says of fatigue: the curve, its scatter, and how it joins with creep."""

import math
from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from mcdurability.components.cycling.curves import (
    CURVES,
    SURFACE,
    cycle_temperature,
    plastic_factor,
)
from mcdurability.core.errors import InputError
from mcdurability.core.parameters import AbstractDeclared, Value, choice, computed, parameter
from mcdurability.inputs.distributions import LogNormal
from mcdurability.materials.law import AbstractCreepLaw

if TYPE_CHECKING:
    from mcdurability.components.cycling.findings import Findings
    from mcdurability.components.cycling.tables import Tables

# The fatigue and the creep at the knee of each. All but the first are those of ASME III-5.
ENVELOPES = {"linear": (0.5, 0.5), "316h": (0.3, 0.3), "800h": (0.1, 0.1), "grade-91": (0.1, 0.01)}
TABLE = "table"
# In MPa. A cycle of no size needs a finite logarithm too.
_LEAST_RANGE = 1e-3
# No test has so large a range of strain, so it is a percentage without its sign.
_LARGEST_STRAIN = 0.1


def _column(description: str, unit: str = "") -> Any:
    return parameter(description, unit, above=0, default=None, static=True, many=True)


def _scatter(description: str) -> Value:
    return parameter(description, above=0, default=None)


class Fatigue(AbstractDeclared):
    """Fatigue by a built-in `curve`, or by a table of `cycles` against a range of strain or stress.

    A built-in curve brings the scatter of its three factors. A table has only what it is given.

    Example:
        >>> fatigue = mcd.Fatigue(cycles=[1e2, 1e4, 1e6], stress_range=[1200, 400, 180])
    """

    curve: str | None = choice("A built-in curve; the grade's if left out", *CURVES, default=None)
    cycles: tuple[float, ...] | None = _column("Your own table: median cycles to a crack, when hot")
    strain_range: tuple[float, ...] | None = _column("The range of strain for each of `cycles`")
    stress_range: tuple[float, ...] | None = _column("Or the range of elastic stress", "MPa")
    heat_factor: Value = _scatter("Multiplies the cycles: the scatter between heats")
    part_factor: Value = _scatter("Multiplies the cycles: the scatter within a heat")
    surface_factor: Value = _scatter("Divides the cycles: a real surface against a polished one")
    stress_factor: Value = parameter(
        "Multiplies each range of stress, as a notch or a weld's toe does", above=0, default=1.0
    )
    follow_up: Value = parameter(
        "Elastic follow-up Z, which slows the relaxation at a header's hole",
        at_least=1,
        default=3.0,
    )
    envelope: str | None = choice(
        "How fatigue joins with creep; linear if left out", *ENVELOPES, default=None
    )
    knee: tuple[float, ...] | None = _column("Your own envelope: [fatigue, creep] at its knee")
    cycles_from: str | None = choice(
        "Where a header has both: the record, unless it cannot show a start",
        "record",
        "declared",
        default=None,
    )
    # A part's `ready` gives it these two.
    tables: "Tables | None" = computed()
    findings: "Findings | None" = computed(static=True)

    def __post_init__(self) -> None:
        self.check_declared()
        if (curve := CURVES.get(self.curve or "")) is None:
            return
        usual = {
            "heat_factor": (0.0, curve.between_heats),
            "part_factor": (0.0, curve.within_a_heat),
            "surface_factor": SURFACE,
        }
        for name, (log_median, log_sd) in usual.items():
            if getattr(self, name) is None:
                setattr(self, name, LogNormal(median=math.exp(log_median), log_sd=log_sd))

    def __check_init__(self) -> None:
        if (self.curve is None) == (self.cycles is None):
            raise InputError(
                f"curve: give either one of {', '.join(CURVES)}, or your own table of cycles"
            )
        self._check_table()
        if self.knee is not None and self.envelope is not None:
            raise InputError("knee: and envelope both say how fatigue joins with creep. Keep one")
        if self.knee is not None and (len(self.knee) != 2 or sum(self.knee) > 1):
            raise InputError("knee: must be [fatigue, creep], which add up to at most 1")

    def _check_table(self) -> None:
        given = [x for x in ("strain_range", "stress_range") if getattr(self, x) is not None]
        if self.cycles is None:
            if given:
                raise InputError(f"{given[0]}: is for your own table of cycles, not for a curve")
            return
        if len(given) != 1:
            raise InputError("cycles: needs either strain_range or stress_range beside it")
        ranges = getattr(self, given[0])
        if len(ranges) != len(self.cycles) or len(ranges) < 2:
            raise InputError(f"{given[0]}: needs a value for each of cycles, and two at least")
        in_order = np.array(sorted(zip(ranges, self.cycles, strict=True)))
        if not np.all(np.diff(in_order, axis=0) * [1, -1] > 0):
            raise InputError(f"cycles: must fall as {given[0]} rises. Check the order of the lists")
        if (largest := max(self.strain_range or [0])) > _LARGEST_STRAIN:
            raise InputError(
                f"strain_range: {largest:g} is a strain of {100 * largest:g} %. "
                f'If {largest:g} % was meant, write "{largest:g} %"'
            )

    @property
    def label_fields(self) -> tuple[str, ...]:
        return ("findings",)

    @property
    def needs(self) -> tuple[str, ...]:
        """The keys of the material that its cycles depend on."""
        if self.stress_range is not None:
            return ()
        return ("yield_strength",) if self.curve else ("yield_strength", "youngs_modulus")

    @property
    def knee_point(self) -> tuple[float, ...]:
        return self.knee or ENVELOPES[self.envelope or "linear"]

    def cycles_to_crack(
        self, law: AbstractCreepLaw, stress_range: Value, hottest: Value, coldest: Value
    ) -> Array:
        elastic = jnp.maximum(self.stress_factor * stress_range, _LEAST_RANGE)
        if self.stress_range is not None:
            logs = self._from_table(self.stress_range, elastic)
        else:
            # A constant that varies through the part counts where it is worst.
            with_yielding = elastic * plastic_factor(elastic, jnp.min(law.yield_strength))
            if self.strain_range is not None:
                strain = with_yielding / jnp.min(law.youngs_modulus)
                logs = self._from_table(self.strain_range, strain)
            else:
                temperature = cycle_temperature(hottest, coldest)
                logs = CURVES[str(self.curve)].log_cycles(with_yielding, temperature)
        given = self.heat_factor, self.part_factor, self.surface_factor
        heat, own, surface = (1.0 if factor is None else factor for factor in given)
        return jnp.exp(logs) * heat * own / surface

    def _from_table(self, ranges: tuple[float, ...], size: Array) -> Array:
        """The logarithm of the cycles. It is straight in logarithms, and beyond either end."""
        x, y = np.log(sorted(zip(ranges, self.cycles or (), strict=True))).T
        slopes, at = np.diff(y) / np.diff(x), jnp.log(size)
        bends = jnp.maximum(at[..., None] - x[1:-1], 0) * np.diff(slopes)
        return y[0] + slopes[0] * (at - x[0]) + (bends.sum(-1) if len(slopes) > 1 else 0)

    def settings(self) -> dict[str, str | float]:
        joined = self.envelope or ("own" if self.knee else "linear")
        return {"fatigue_curve": self.curve or TABLE, "envelope": joined}


def usage(fatigue: Value, creep: Value, knee: tuple[float, ...]) -> Array:
    """The share of the way to the envelope, along the line from no damage."""
    at_fatigue, at_creep = knee
    mostly_creep = creep + fatigue * (1 - at_creep) / at_fatigue
    mostly_fatigue = fatigue + creep * (1 - at_fatigue) / at_creep
    return mostly_creep if at_fatigue + at_creep == 1 else jnp.minimum(mostly_creep, mostly_fatigue)


def creep_allowed(fatigue: float, knee: tuple[float, ...], allowed: float) -> float:
    """The creep at which the `usage` with this fatigue is the `allowed` one."""
    return allowed * float(np.interp(fatigue / allowed, [0, knee[0], 1], [1, knee[1], 0]))
