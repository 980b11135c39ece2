"""A model made ready to solve: the function life(u) that every estimate calls."""

import dataclasses
import functools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import jax
import numpy as np

from mcdurability.components.model import AbstractModel, AbstractODE
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.parameters import entries
from mcdurability.inputs.process import RandomProcess
from mcdurability.inputs.signal import is_signal
from mcdurability.inputs.space import component, dimension, scalar_names
from mcdurability.planning import one_sample
from mcdurability.planning.compilation import Effort, compiled
from mcdurability.planning.condensing.clock import Clock
from mcdurability.planning.condensing.course import Course
from mcdurability.planning.one_sample import Kernel, Plain, Solved
from mcdurability.planning.packing import Packed, pack
from mcdurability.planning.settings import Solver
from mcdurability.solver.outcome import Outcome, Status
from mcdurability.solver.problem import Control, load_diffrax
from mcdurability.solver.steppers import CAREFUL, HEUN, STIFF, TSIT5

# With this many jumps in the loads, steps are so short that a cheap method is best.
_MANY_JUMPS = 2000
_MOST_DENSE_NODES = 33
_SORTED_INPUTS = 32
_PLAIN_STEPS = 100_000


class Batch(NamedTuple):
    """Solved samples. The counters say why some are invalid, and what cautions they raise."""

    outcome: Outcome
    inputs: dict[str, np.ndarray]
    invalid: Counter[str]
    cautions: Counter[str]

    def repeated(self, count: int) -> "Batch":
        """For a model with no random input, one solve stands for every sample."""
        invalid, cautions = (
            Counter(dict.fromkeys(x, count)) for x in (self.invalid, self.cautions)
        )
        return Batch(Outcome(*(x.repeat(count) for x in self.outcome)), {}, invalid, cautions)


def joined(batches: list[Batch]) -> Batch:
    outcomes, inputs, invalid, cautions = zip(*batches, strict=True)
    return Batch(
        Outcome(*map(np.concatenate, zip(*outcomes, strict=True))),
        {name: np.concatenate([each[name] for each in inputs]) for name in inputs[0]},
        sum(invalid, Counter()),
        sum(cautions, Counter()),
    )


def timed_inputs(model: Any) -> dict[str, Any]:
    def is_timed(node: Any) -> bool:
        return is_signal(node) or isinstance(node, RandomProcess)

    return {name: value for name, value, _ in entries(model, is_timed) if is_timed(value)}


@dataclasses.dataclass(frozen=True)
class Plan:
    """`model` has its fields and processes expanded. `error` is the measured error in a life."""

    model: Any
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
    notes: tuple[str, ...] = ()
    # Set for a few solves, where the time to compile outweighs the time to run.
    few_lanes: int | None = None
    quick: bool = False

    def __getstate__(self) -> dict[str, Any]:
        # The tree structure of an Equinox module does not survive pickling.
        return {name: value for name, value in vars(self).items() if name != "packed"}

    @functools.cached_property
    def packed(self) -> Packed:
        return pack(self.model)

    @property
    def component(self) -> AbstractModel:
        return component(self.model)

    @functools.cached_property
    def dimension(self) -> int:
        return dimension(self.model)

    @functools.cached_property
    def _jumps(self) -> list[int]:
        return [signal.jumps for signal in timed_inputs(self.model).values()]

    @property
    def has_many_jumps(self) -> bool:
        return self.course is None and sum(self._jumps) > _MANY_JUMPS

    @property
    def lanes(self) -> int:
        """Samples in one call. It never depends on their number, so neither does any life."""
        if jax.default_backend() != "cpu":
            wanted = 32_768
        elif not isinstance(self.component, AbstractODE):
            wanted = (
                256 if self.nodes or self.dimension > 32 else 1024 if self.dimension > 4 else 4096
            )
        elif self.course is not None:
            wanted = 64
        elif self.solver.route == "plain" or self.has_many_jumps:
            wanted = 128
        else:
            # About 2,500 numbers in each array fit the cache, and outweigh the cost of each loop.
            wanted = int(np.clip(2 ** round(np.log2(2500 / max(self.nodes, 5))), 64, 512))
        return max(min(self.few_lanes or wanted, 2**24 // max(self.dimension, 1)), 8)

    @property
    def effort(self) -> Effort:
        is_light = self.course is not None or (self.has_many_jumps and self.few_lanes is not None)
        return "quick" if self.quick else "light" if is_light else "usual"

    def for_few(self, count: int) -> "Plan":
        cheap = count * max(self.nodes, 1) * (1 + sum(self._jumps)) <= 2500 and 0 not in self._jumps
        quick = cheap and self.solver.route == "tuned" and self.step_tolerance >= 1e-6
        return dataclasses.replace(self, few_lanes=8 if count <= 64 else None, quick=quick)

    def passes(self) -> Iterator[tuple[Kernel, Control]]:
        """The first try, then those for the samples that it leaves unsolved."""
        kernel = functools.partial(Kernel, self.packed.skeleton, self.nodes, own_code=self.own_code)
        tolerance, model, control = self.step_tolerance, self.component, self._control()
        if not isinstance(model, AbstractODE):
            yield kernel(None), control
            return
        usual = kernel(STIFF if model.is_stiff else TSIT5)
        if self.solver.route == "plain":
            method = self.solver.method or load_diffrax().Tsit5()
            route = Plain(method, _PLAIN_STEPS + 30 * sum(self._jumps))
            yield kernel(route), control._replace(window=tolerance)
        elif self.has_many_jumps and tolerance >= 1e-5 and self.few_lanes is None:
            yield kernel(HEUN), control._replace(steps_per_jump=3)
        elif self.solver.arithmetic == "single" and model.is_stiff:
            yield usual._replace(single=True), control
        yield usual, control
        budget = min(20 * control.max_steps, 10**7)
        careful = Control(control.horizon, tolerance / 3, tolerance, budget, steps_per_jump=2000)
        if model.is_stiff:
            yield usual, careful
        if self.nodes <= _MOST_DENSE_NODES:
            yield kernel(CAREFUL), careful

    def _control(self) -> Control:
        tolerance, model = self.step_tolerance, self.component
        # A smooth signal may hold any number of waves, and each takes its own steps.
        budget = int((100_000 if 0 in self._jumps else 1000) * max(3e-4 / tolerance, 1) ** (1 / 3))
        horizon = self.course.solver_horizon(self.horizon) if self.course else self.horizon
        control = Control(horizon, tolerance, tolerance, budget, steps_per_jump=200)
        if not (isinstance(model, AbstractODE) and model.is_stiff):
            return control
        # The error from ending early falls more slowly than the window does.
        return control._replace(window=min(0.01 * (tolerance / 3e-4) ** 1.3, 0.05), easing=30.0)

    @in_float64
    def solve(self, normals: np.ndarray, numbers: np.ndarray | None = None) -> Batch:
        """One life for each column. `numbers` may give each its own fixed inputs."""
        count = normals.shape[1]
        if count > 1 and numbers is None and not len(normals):
            return self.solve(normals[:, :1]).repeated(count)
        solved = self._through_passes(self._numbers(normals, numbers), normals, self.passes())
        outcome = solved.outcome
        valid = outcome.status != Status.INVALID
        reasons = np.cumsum(solved.conditions.broken, axis=0) == 1
        return Batch(
            self.course.placed(outcome, self.horizon) if self.course else outcome,
            dict(zip(scalar_names(self.model), solved.inputs, strict=True)),
            _count(solved.conditions.labels, reasons & solved.conditions.broken),
            _count(solved.cautions.labels, solved.cautions.broken & valid),
        )

    @in_float64
    def integrity_at(self, time: float, normals: np.ndarray) -> np.ndarray:
        """At each sample's worst point, or NaN if it is invalid or unsolved."""
        stop = self.course.to_solver(time, limit=0) if self.course else time
        solver = dataclasses.replace(self.solver, route="tuned", method=None)
        tuned = dataclasses.replace(self, solver=solver)
        passes = ((kernel, control._replace(horizon=stop)) for kernel, control in tuned.passes())
        solved = tuned._through_passes(self._numbers(normals, None), normals, passes)
        assert solved.integrity is not None
        return np.where(solved.outcome.status <= Status.SURVIVED, solved.integrity, np.nan)

    def _through_passes(
        self, numbers: np.ndarray, normals: np.ndarray, passes: Iterable[tuple[Kernel, Control]]
    ) -> Solved:
        (kernel, control), *retries = passes
        solved = self._first_pass(kernel, control, numbers, normals)
        for kernel, control in retries:
            left = np.flatnonzero(solved.outcome.status == Status.UNSOLVED)
            if not len(left):
                break
            # The last try starts afresh, in case the state that was reached is itself at fault.
            goes_on = solved.reached is not None and kernel.stepper != CAREFUL
            inputs = (numbers, normals, solved.reached) if goes_on else (numbers, normals)
            arrays = jax.tree.map(lambda x, i=left: x[..., i], inputs)
            again = self._call(one_sample.lives, kernel, control, *arrays)
            for name in ("outcome", "integrity", "reached"):
                if (known := getattr(solved, name)) is not None:
                    pairs = zip(*map(jax.tree.leaves, (known, getattr(again, name))), strict=True)
                    for values, better in pairs:
                        values[..., left] = better
        return solved

    def _first_pass(
        self, kernel: Kernel, control: Control, numbers: np.ndarray, normals: np.ndarray
    ) -> Solved:
        """A call pays for its slowest sample, so samples are grouped by the steps that they seem
        to need. The first call shows how the steps depend on the normals."""
        lanes, count = self.lanes, normals.shape[1]
        if kernel.stepper is None or count < 4 * lanes or not 0 < len(normals) <= _SORTED_INPUTS:
            return self._call(one_sample.lives, kernel, control, numbers, normals)
        head = self._call(one_sample.lives, kernel, control, numbers[:, :lanes], normals[:, :lanes])
        trend = np.linalg.lstsq(
            np.c_[normals[:, :lanes].T, np.ones(lanes)], np.log1p(head.outcome.steps)
        )[0]
        order = lanes + np.argsort((trend[:-1, None] * normals[:, lanes:]).sum(0))
        rest = self._call(one_sample.lives, kernel, control, numbers[:, order], normals[:, order])
        back = np.argsort(order)
        return jax.tree.map(lambda a, b: np.concatenate([a, b[..., back]], axis=-1), head, rest)

    @in_float64
    def slopes(
        self,
        normals: np.ndarray,
        along_numbers: Any = 0.0,
        along_normals: Any = 0.0,
        time: Any = None,
        rough: bool = False,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Lives, or with `time` margins, and their derivatives along each column's direction."""
        numbers = self._numbers(normals, None)
        tangents = np.zeros(numbers.shape) + along_numbers, np.zeros(normals.shape) + along_normals
        kernel, control = self.for_gradients(3e-4 if rough else 1e-6)
        if time is not None:
            return self._call(one_sample.margins, kernel, float(time), numbers, normals, *tangents)
        return self._call(one_sample.slopes, kernel, control, numbers, normals, *tangents)

    def for_gradients(self, tolerance: float = 1e-6) -> tuple[Kernel, Control]:
        """Only the state's error is controlled, so its derivative needs shorter steps."""
        tight = dataclasses.replace(
            self, solver=Solver(), step_tolerance=min(self.step_tolerance, tolerance)
        )
        kernel, control = next(tight.passes())
        return kernel, control._replace(easing=1.0, max_steps=10 * control.max_steps)

    def _numbers(self, normals: np.ndarray, numbers: np.ndarray | None) -> np.ndarray:
        given = np.array(self.packed.numbers, float)[:, None] if numbers is None else numbers
        return np.broadcast_to(given, (len(given), normals.shape[1]))

    def _call(
        self, function: Callable[..., Any], kernel: Kernel, control: Any, *arrays: Any
    ) -> Any:
        count, lanes = arrays[0].shape[1], 8 if kernel.stepper == CAREFUL else self.lanes
        control = jax.tree.map(np.float64, control)

        def arguments(start: int) -> tuple[Any, ...]:
            # A short last call is filled with copies of its last sample.
            take = np.minimum(np.arange(start, start + lanes), count - 1)
            filled = jax.tree.map(lambda array: np.ascontiguousarray(array[..., take]), arrays)
            numbers, normals, *rest = filled
            return numbers, self.packed.tables, normals, control, *rest

        run = compiled(function, kernel, "usual" if kernel.stepper == CAREFUL else self.effort)
        results = run.map(map(arguments, range(0, count, lanes)))
        return jax.tree.map(lambda *parts: np.concatenate(parts, axis=-1)[..., :count], *results)


def _count(labels: tuple[str, ...], broken: np.ndarray) -> Counter[str]:
    found: Counter[str] = Counter()
    for label, row in zip(labels, broken, strict=True):
        found[label] += int(row.sum())
    return +found
