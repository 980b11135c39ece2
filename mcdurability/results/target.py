"""The design question: at what value of one input does the γ-life equal a target?"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from mcdurability.assessment.assessment import assess
from mcdurability.components.custom.arguments import with_elements
from mcdurability.components.model import Model
from mcdurability.core.dotted import entries, numbers_of, require_numbers
from mcdurability.core.errors import InputError
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice, in_json, warning
from mcdurability.core.result import AbstractResult, if_any
from mcdurability.core.rounding import rounded
from mcdurability.core.table import Table
from mcdurability.core.units import shown_unit
from mcdurability.estimates.family import Family, model_at
from mcdurability.estimates.intervals import require_between, require_gamma
from mcdurability.estimates.updating.changes import (
    date_in_words,
    given_in_words,
    hours_asked,
    rewritten_past,
)
from mcdurability.estimates.updating.evidence import Evidence
from mcdurability.estimates.updating.inspection import Inspection
from mcdurability.inputs.calendar import NO_SERVICE, Calendar, When
from mcdurability.planning.preparation import checked
from mcdurability.planning.settings import Report, Sampling, Solver
from mcdurability.plausibility.material import (
    MATERIAL,
    MaterialNote,
    material_note,
    material_notices,
)

_FACTORS = (1.02, 1.05, 1.1, 1.2, 1.5, 2, 4, 10, 100)
# Zero has no scale, so from there the search goes out through these powers of ten.
_SMALLEST_POWER, _LARGEST_POWER = -12, 6
# The answer may lie just inside the range of a number, such as a correlation.
_HALVINGS_TO_AN_EDGE = 7
# A γ-life that is this share from the target, at the root, has jumped over it.
_JUMPED = 0.05


@dataclasses.dataclass(frozen=True, repr=False)
class Target(AbstractResult):
    """The `value` of the `input` at which `gamma` percent survive to `life`."""

    input: str
    gamma: float
    life: float
    value: Estimate
    notices: list[Notice]
    _material: MaterialNote | None = None
    _given: dict[str, Any] | None = None
    _unit: str = ""
    # That of the `life`, for a part with a calendar.
    date: str | None = None

    def to_dict(self) -> dict[str, Any]:
        asked = {"input": self.input, "gamma": self.gamma, "life": self.life} | if_any(
            date=self.date
        )
        remarks = in_json(self.notices) | if_any(material=self._material, given=self._given)
        return asked | self.value.to_dict() | remarks

    def tables(self) -> list[Table]:
        title = f"For {self.gamma:g} % to survive {self.life:,.7g} h{date_in_words(self.date)}"
        title += given_in_words(self._given)
        row = (self.input, *rounded(*self.value.figures))
        # The columns are those of `to_pandas`, so the unit goes in the title.
        unit = f" (the value is in {self._unit})" if self._unit else ""
        return [Table(title + unit, ("input", "value", "low", "high"), [row])]


def _outwards(centre: float) -> Iterator[tuple[float, float]]:
    """Neighbouring pairs of values, ever further from the centre: by factors, then through zero."""
    if centre:
        for near, far in itertools.pairwise((1, *_FACTORS)):
            yield from ((centre * near, centre * far), (centre / near, centre / far))
        yield centre / _FACTORS[-1], 0.0
    least = math.floor(math.log10(abs(centre))) if centre else _SMALLEST_POWER
    sizes = [0.0, *(10.0**power for power in range(least, max(least + 4, _LARGEST_POWER + 1)))]
    for near, far in itertools.pairwise(sizes):
        for sign in (1, -1):
            if sign * centre <= 0 or far > _FACTORS[-1] * abs(centre):
                yield sign * near, sign * far


def target(
    model: Model,
    input: str,
    life: When,
    *,
    gamma: float = 95,
    between: tuple[float, float] | None = None,
    samples: int = 8192,
    seed: int = 0,
    design: str = "sobol",
    confidence: float = 0.95,
    survived: float = 0.0,
    horizon: float | None = None,
    solver: Solver | None = None,
    inspections: Sequence[Inspection] = (),
    from_now: bool = False,
    calendar: Calendar | None = None,
) -> Target:
    """The value of a fixed input, or of a distribution's parameter, that gives a γ-life.

    Arguments:
        model: The part, or a model of your own.
        input: Its dotted name.
        life: The hours from new that are wanted, or a date if there is a `calendar`.
        gamma: The percentage of parts that reach the life.
        between: Two values to look between. By default it looks outwards from the model's own.
        samples: How many lives to solve.
        seed: That of the random numbers.
        design: "random", "latin-hypercube" or "sobol".
        confidence: That of each interval.
        survived: The hours already served.
        horizon: The hours at which a survivor is censored.
        solver: The accuracy of each life.
        inspections: Readings, which every figure then allows for.
        from_now: Whether `life` counts from the hours served, and the input changes only then.
        calendar: That of a `Service`. The part has then survived until today.

    Example:
        >>> bar = mcd.Bar(material=mcd.steel("P91"), stress=90, temperature=600)
        >>> mcd.target(bar, "load.temperature", 200_000, samples=1024).value.value < 600
        True
    """
    from scipy.optimize import brentq

    require_gamma(gamma)
    sampling = Sampling(samples=samples, seed=seed, design=design).but(horizon=horizon)
    calendar = calendar or NO_SERVICE
    survived = survived or calendar.now
    report = Report.on(calendar, gamma=(gamma,), confidence=confidence, survived=survived)
    model = with_elements(checked(model), [input])
    require_numbers(model, [input])
    evidence = Evidence.of(model, inspections, survived)
    asked = hours_asked("life", life, calendar, evidence.now, from_now)
    require_between("life", asked, 0, sampling.horizon)
    end = asked + evidence.now * from_now
    if end <= evidence.now:
        raise InputError(
            f"life: {end:,.7g} h is within the {evidence.now:,.7g} h already survived. To count "
            "it from now, use --from-now"
        )
    start = float(numbers_of(model)[input])

    def family_over(*values: float) -> Family:
        settings = sampling, report, solver or Solver(), inspections, from_now
        return Family(model, [{input: x} for x in values], *settings)

    @functools.cache
    def estimate(family: Family, value: float) -> Estimate:
        checked(model_at(model, {input: value}))
        return family.trial({input: value}).gamma_life(gamma)

    def excess(value: float, family: Family, side: int = 0) -> float:
        found = estimate(family, value)
        if found.low is None:
            raise InputError(f"{input} = {value:g}: {found.note}")
        reached = found.figures[side]
        return math.asinh(
            1e3 * (sampling.horizon if reached is None else reached) / end
        ) - math.asinh(1e3)

    @functools.cache
    def is_physical(value: float, family: Family) -> bool:
        try:
            return math.isfinite(excess(value, family))
        except InputError:
            return False

    def last_physical(near: float, far: float, family: Family) -> float:
        if is_physical(far, family):
            return far
        for _ in range(_HALVINGS_TO_AN_EDGE):
            middle = (near + far) / 2
            near, far = (middle, far) if is_physical(middle, family) else (near, middle)
        return near

    def bracket(family: Family, centre: float, side: int = 0) -> tuple[float, float] | None:
        for near, far in _outwards(centre):
            if is_physical(near, family):
                far = last_physical(near, far, family)
                if excess(near, family, side) * excess(far, family, side) <= 0:
                    return near, far
        return None

    family = family_over(*(between or (start,)))
    excess(between[0] if between else start, family)
    ends = between or bracket(family, start)
    if ends is None:
        family = family.far_from_its_points()
        ends = bracket(family, start)
    if ends is None or excess(ends[0], family) * excess(ends[1], family) > 0:
        where = f"between {between[0]:g} and {between[1]:g}" if between else f"near {start:g}"
        said = assess(family.trial({input: between[0] if between else start})).notices
        doubts = [x.text.removesuffix(".") for x in said if x.unsettles or x.withholds]
        advice = doubts[0] if doubts else "Give another range with --between"
        raise InputError(f"{input}: no value {where} gives that life. {advice}")
    if not between:
        # At the resolution that suits those values, the root may lie just outside them.
        family = family_over(start, *ends)
        ends = bracket(family, start) or ends

    def root(ends: tuple[float, float] | None, side: int) -> float | None:
        tolerance = ends and 1e-5 * abs(ends[1] - ends[0])
        return ends and brentq(excess, *ends, args=(family, side), xtol=tolerance, rtol=1e-6)

    value = root(ends, 0)
    assert value is not None
    bounds = [root(bracket(family, value, side), side) for side in (1, 2)]
    low, high = (None, None) if None in bounds else sorted(bounds)  # type: ignore[type-var]
    notices = [x for x in assess(family.lives({input: value})).notices if x.code != MATERIAL]
    if abs(excess(value, family)) > _JUMPED:
        text = f"The γ-life jumps past that life at this {input}, and never equals it."
        notices.append(warning("target", text, keys=[input]))
    if low is None:
        text = f"{input} has no interval: the γ-life's own bounds never reach that life."
        notices.append(warning("target", text, keys=[input]))
    notices += [] if from_now else rewritten_past(model, [input], evidence)
    material, given = material_note(model, [input]), evidence.note(from_now)
    notices += material_notices(material)
    unit = next((x.spec.unit for x in entries(model) if x.name == input and x.spec), "")
    found = Estimate(value, low, high)
    return Target(
        input,
        gamma,
        asked,
        found,
        notices,
        material,
        given,
        shown_unit(unit),
        calendar.date_at(end),
    )
