"""A model made ready to solve: the function life(u) that every estimate calls."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from mcdurability.compiler.backends import XLA, Backend
from mcdurability.compiler.device.stream import DeviceError
from mcdurability.compiler.kernel import Kernel, kernel_for
from mcdurability.components.abruptness import Abruptness
from mcdurability.components.model import NUMBERS_AT_A_POINT, AbstractModel, Model
from mcdurability.condensing.course import Course
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.dotted import Tree
from mcdurability.core.notices import Notice, warning
from mcdurability.core.packing import Packed
from mcdurability.inputs.clock import Clock
from mcdurability.inputs.space import component
from mcdurability.planning import one_sample
from mcdurability.planning.batch import Batch
from mcdurability.planning.one_sample import Common, Plain, Sample, Solved, Spent
from mcdurability.planning.passes import USUAL_TOLERANCE, Pass, passes_of
from mcdurability.planning.placement import Placement
from mcdurability.planning.settings import Solver
from mcdurability.planning.traits import Traits
from mcdurability.solver.outcome import Outcome, Status
from mcdurability.solver.problem import Control
from mcdurability.solver.spacing import Spacing
from mcdurability.solver.steppers import CAREFUL

if TYPE_CHECKING:
    from mcdurability.planning.meshes.meshing import Meshing

# With this many jumps in the loads, a life takes far more steps than a usual one.
_MANY_JUMPS = 2000
# The steps of a usual life, and those that each jump of the loads adds.
_USUAL_STEPS, _USUAL_STEPS_PER_JUMP = 30, 3
# Only a survivor takes all the steps that are forced.
_USUAL_FORCED_STEPS = 20_000
# A smaller loss of integrity has too few digits in float32 to be shown as the life used.
_LEAST_USED_IN_SINGLE = 1e-3
# Only the state's error is controlled, so its derivative needs shorter steps, and more of them.
_FOR_GRADIENTS, _GRADIENT_BUDGETS = 1e-6, 10
_SMOOTH, _ON_THE_CPU, _WITH_THE_HOST = Abruptness(), Placement(), Placement(XLA)
_FAILS_AT_ONCE = (
    "The median part has failed at time 0. A limit is a usage that starts below 1 and fails at 1, "
    "not a margin that fails at 0."
)


@dataclasses.dataclass(frozen=True)
class Plan:
    """`model` has its fields and processes expanded. `error` is the measured error in a life."""

    model: Model
    solver: Solver
    nodes: int
    step_tolerance: float
    horizon: float
    own_code: str = ""
    course: Course | None = None
    # What a record does to the nominal part, and what is assumed to follow it.
    clock: Clock | None = None
    future: dict[str, Any] | None = None
    error: float = 0.0
    notices: tuple[Notice, ...] = ()
    # Whether the first try has a float32 state, if the model can have one.
    single: bool = False
    # Whether only a few samples will be solved, and each as well as it can be.
    few: bool = False
    spacing: Spacing | None = None
    abruptness: Abruptness = _SMOOTH
    # The life that set the span of any random process.
    nominal: float | None = None
    placement: Placement = _ON_THE_CPU
    meshing: "Meshing | None" = None
    # `dataclasses.replace` hands them on.
    known: Traits | None = dataclasses.field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        known = self.known
        if known is None or known.model is not self.model or known.nodes != self.nodes:
            object.__setattr__(self, "known", Traits(self.model, self.nodes))

    @property
    def traits(self) -> Traits:
        assert self.known is not None
        return self.known

    @property
    def packed(self) -> Packed:
        return self.traits.packed

    @property
    def component(self) -> AbstractModel:
        return component(self.model)

    @property
    def is_users_ode(self) -> bool:
        return self.component.is_users_own

    @property
    def may_change_briefly(self) -> bool:
        return self.is_users_ode or any(self.abruptness)

    @property
    def forced_steps(self) -> int:
        return self.spacing.steps if self.spacing else 0

    @property
    def dimension(self) -> int:
        return self.traits.dimension

    @property
    def state_size(self) -> int:
        return self.traits.state_size

    @property
    def jumps(self) -> int:
        return sum(signal.jumps for signal in self.traits.signals)

    @property
    def has_smooth_load(self) -> bool:
        return any(not signal.jumps for signal in self.traits.signals)

    @property
    def has_many_jumps(self) -> bool:
        return self.course is None and self.jumps > _MANY_JUMPS

    @property
    def work(self) -> int:
        """A rough guess at the cost of a life, counted in steps of one usual point."""
        sizes = self.course.sizes if self.course else {"windows": self.jumps, "states": 1}
        is_ode, states = self.component.is_stepped, sizes["states"]
        steps = _USUAL_STEPS + _USUAL_STEPS_PER_JUMP * sizes["windows"] if is_ode else 1
        steps += min(self.forced_steps, _USUAL_FORCED_STEPS)
        points = max(self.state_size // NUMBERS_AT_A_POINT, 1)
        return steps * states * points + self.dimension

    @property
    def is_single(self) -> bool:
        """Whether the first try has a float32 state."""
        return next(self.passes()).recipe.single

    def doubts_about(self, life: float) -> Iterator[Notice]:
        """Warnings that follow from the life of the median part."""
        if self.is_users_ode and life == 0:
            yield warning("fails-at-once", _FAILS_AT_ONCE)
        for text in self.spacing.notes(life) if self.spacing else ():
            yield warning("brief-change", text, keys=["solver.max_step"])

    def refined_at(self, draw: Callable[[int], np.ndarray]) -> "Plan":
        """Itself, unless it has a reduced model that is less exact where an estimate leads.

        `draw` gives the normals of so many samples from there, and others each time.
        """
        is_reduced = self.meshing is not None and self.meshing.reduction.holds
        return self.meshing.refined(self, draw) if self.meshing and is_reduced else self

    def passes(self) -> Iterator[Pass]:
        return passes_of(self)

    @in_float64
    def backend(self) -> Backend:
        """What the first try runs on. It is compiled if need be."""
        found = self.first_kernel()[0].backend
        if isinstance(next(self.passes()).recipe.stepper, Plain):
            return found._replace(reason="the plain route is diffrax's own loop")
        if self.component.solves_on_the_host:
            return found._replace(reason="the whole mesh is solved by SciPy")
        return found._replace(reason=self.placement.working.reason or found.reason)

    @in_float64
    def first_kernel(self) -> tuple[Kernel, Common, Sample]:
        """That of the first try, with its arguments for the median sample."""
        (recipe, control), on = next(self.passes()), self._placed().backend
        common, sample = self._common(control), self._sample(np.zeros((self.dimension, 1)), None)
        return kernel_for(one_sample.lives, recipe, common, sample, on), common, sample

    @in_float64
    def solve(self, normals: np.ndarray, numbers: np.ndarray | None = None) -> Batch:
        """One life for each column. `numbers` may give each its own fixed inputs."""
        count = normals.shape[1]
        if count > 1 and numbers is None and not len(normals):
            return self.solve(normals[:, :1]).repeated(count)
        solved, retried = self._solved(self._sample(normals, numbers))
        valid = solved.first_broken < 0
        broken = np.bincount(solved.first_broken[~valid], minlength=len(solved.conditions))
        outcome = self._on_calendar(solved)
        # On a mesh, the solver's place is the index of a point, and no radius.
        sites = self.component.sites(outcome.radius)
        return Batch(
            outcome._replace(radius=np.nan * outcome.radius) if sites else outcome,
            dict(zip(self.traits.input_names, solved.inputs, strict=True)),
            _count(solved.conditions, broken),
            Counter(),
            retried,
            solved.gauges or {},
            sites=sites,
        )

    @in_float64
    def outcome_of(self, normals: np.ndarray) -> Outcome:
        """With the solver's own places."""
        return self._on_calendar(self._solved(self._sample(normals, None))[0])

    def _on_calendar(self, solved: Solved) -> Outcome:
        return self.course.placed(solved.outcome, self.horizon) if self.course else solved.outcome

    def _solved(self, sample: Sample) -> tuple[Solved, int]:
        return self._through_passes(sample, self.passes())

    @in_float64
    def life_used_at(self, time: float, normals: np.ndarray) -> np.ndarray:
        """Each sample's share of the life that creep ends, or NaN if it is invalid or unsolved."""
        now = self._spent_by(time, normals)
        if not self.component.has_strain_limit:
            return np.asarray(now.of_limits)
        # Strain speeds up, so its share of its limit lags behind that of the life. Damage keeps
        # pace with the life, and is measured against what the part will have at that limit.
        end = self._spent_by(self.horizon, normals)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.fmax(now.of_limits, now.of_rupture / end.of_rupture * end.of_limits)

    def _spent_by(self, time: float, normals: np.ndarray) -> Spent:
        """Or by the end of the life, if that is sooner."""
        stop = self.course.to_solver(time, limit=0) if self.course else time
        solver = dataclasses.replace(self.solver, route="tuned", method=None)
        tuned = dataclasses.replace(self, solver=solver)
        passes = [Pass(recipe, each._replace(horizon=stop)) for recipe, each in tuned.passes()]
        solved, _ = tuned._through_passes(self._sample(normals, None), passes)
        assert solved.spent is not None
        found = np.where(solved.outcome.status <= Status.SURVIVED, solved.spent, np.nan)
        if tuned.is_single and np.any(
            barely_used := Spent(*found).of_rupture < _LEAST_USED_IN_SINGLE
        ):
            double = dataclasses.replace(self, single=False)
            found[:, barely_used] = double._spent_by(time, normals[:, barely_used])
        return Spent(*found)

    def _through_passes(self, sample: Sample, passes: Iterable[Pass]) -> tuple[Solved, int]:
        """The samples solved, and how many of them the first try left to a later one."""
        first, *retries = passes
        solved = self.call(one_sample.lives, first, sample)
        left = np.flatnonzero(solved.outcome.status == Status.UNSOLVED)
        if not (retried := len(left)):
            return solved, 0
        sample, reached = only(sample, left), only(solved.reached, left)
        for retry in retries:
            if not len(left):
                break
            # The last try starts afresh, in case the state that was reached is itself at fault. So
            # does one that must read its gauges on the way.
            is_afresh = retry.recipe.stepper == CAREFUL or retry.control.stops is not None
            start = sample.start if is_afresh else reached or sample.start
            on = self.placement.off_device
            again = self.call(one_sample.lives, retry, sample._replace(start=start), on)
            _overwrite(solved, left, again)
            still = np.flatnonzero(again.outcome.status == Status.UNSOLVED)
            left, sample, reached = left[still], only(sample, still), only(again.reached, still)
        return solved, retried

    @in_float64
    def slopes(
        self,
        normals: np.ndarray,
        along_numbers: np.ndarray | float = 0.0,
        along_normals: np.ndarray | float = 0.0,
        time: float | None = None,
        rough: bool = False,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Lives, or with `time` margins, and their derivatives along each column's direction."""
        sample = self._sample(normals, None)
        numbers = np.zeros((len(sample.numbers), normals.shape[1])) + along_numbers
        along = sample, Sample(tuple(numbers), np.zeros(normals.shape) + along_normals)
        recipe, control = self.for_gradients(USUAL_TOLERANCE if rough else _FOR_GRADIENTS)
        if time is not None:
            return self.call(
                one_sample.margins, Pass(recipe, control._replace(horizon=time)), along
            )
        return self.call(one_sample.slopes, Pass(recipe, control), along)

    def for_gradients(self, tolerance: float = _FOR_GRADIENTS) -> Pass:
        tolerance = min(self.step_tolerance, tolerance)
        tight = dataclasses.replace(self, solver=Solver(), step_tolerance=tolerance, single=False)
        recipe, control = next(tight.passes())
        budget = _GRADIENT_BUDGETS * control.max_steps
        return Pass(recipe, control._replace(easing=1.0, max_steps=budget))

    def _sample(self, normals: np.ndarray, numbers: np.ndarray | None) -> Sample:
        given = np.array(self.packed.numbers, float)[:, None] if numbers is None else numbers
        return Sample(tuple(np.broadcast_to(given, (len(given), normals.shape[1]))), normals)

    def _placed(self, on: Placement | None = None) -> Placement:
        return _WITH_THE_HOST if self.component.solves_on_the_host else on or self.placement.working

    def _common(self, control: Control) -> Common:
        return Common(self.packed.tables, jax.tree.map(np.float64, control))

    def call(
        self, function: Callable[..., Any], how: Pass, samples: Any, on: Placement | None = None
    ) -> Any:
        """A function of a recipe, what is common and one sample, for each of the samples."""
        common, on = self._common(how.control), self._placed(on)
        few = self.few or how.recipe.stepper == CAREFUL
        try:
            kernel = kernel_for(function, how.recipe, common, samples, on.backend)
            return kernel(common, samples, few)
        except DeviceError as error:
            on.give_up(error)
            return self.call(function, how, samples, on.off_device)


def only(samples: Tree, chosen: np.ndarray) -> Tree:
    return jax.tree.map(lambda values: values[..., chosen], samples)


def _overwrite(solved: Solved, chosen: np.ndarray, again: Solved) -> None:
    for name in ("outcome", "spent", "reached", "gauges"):
        if (known := getattr(solved, name)) is not None:
            pairs = zip(jax.tree.leaves(known), jax.tree.leaves(getattr(again, name)), strict=True)
            for values, better in pairs:
                values[..., chosen] = better


def _count(labels: tuple[str, ...], counts: Iterable[int]) -> Counter[str]:
    found: Counter[str] = Counter()
    for label, count in zip(labels, counts, strict=True):
        found[label] += int(count)
    return +found
