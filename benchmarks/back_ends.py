"""Each back end that this machine has, checked and timed against the native kernel."""

import dataclasses
import re
from collections.abc import Iterator

import numpy as np

import mcdurability as mcd
from benchmarks.common import report, size, timed
from mcdurability.compiler.backends import DEVICES, NATIVE, XLA
from mcdurability.compiler.device.pool import pool_of
from mcdurability.compiler.device.stream import DeviceError
from mcdurability.examples import catalogue, is_study
from mcdurability.planning.pieces import solve_all
from mcdurability.planning.pilot import relative_gaps
from mcdurability.planning.placement import Placement
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import lean
from mcdurability.planning.resolution import make_plan

STUDIES = size(("tube-scatter", "tube-field", "superheater"), ("kinetic-bar",))
EXAMPLES = size([name for name, path in catalogue().items() if is_study(path)], ["kinetic-bar"])
# Samples are added until a solve takes this long, since the back ends differ a thousandfold.
SECONDS, CHECKED, MOST_SAMPLES = size(1.0, 0.0), 127, 2**25


def _plan(name: str, route: str = "tuned") -> Plan:
    return make_plan(lean(mcd.read_study(name).model), mcd.Solver(route=route), 1e12)[0]


def _on(plan: Plan, backend: str) -> Plan:
    return dataclasses.replace(plan, placement=Placement(backend, was_asked=True))


def _normals(plan: Plan, count: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal((plan.dimension, count))


def _rate(plan: Plan) -> float:
    count = CHECKED
    while (seconds := timed(solve_all, plan, _normals(plan, count))[1]) < SECONDS:
        if 4 * count * plan.dimension > MOST_SAMPLES:
            break
        count *= 4
    # Once more, since the last size may have been compiled for.
    return count / min(seconds, timed(solve_all, plan, _normals(plan, count))[1])


def _devices() -> Iterator[tuple[str, str]]:
    for kind in DEVICES:
        try:
            yield kind, pool_of(kind).name
        except DeviceError as error:
            print(f"{kind} is left out: {error}\n")


def _speeds() -> None:
    devices, rows = dict(_devices()), []
    for name in STUDIES:
        plan = _plan(name)
        right = plan.solve(_normals(plan, CHECKED)).outcome
        plain = _plan(name, "plain")
        others = {f"{kind} on {device}": _on(plan, kind) for kind, device in devices.items()}
        native = _rate(plan)
        rows.append((name, NATIVE, native, 1, 0))
        for label, other in (others | {XLA: _on(plan, XLA), "plain diffrax": plain}).items():
            found = other.solve(_normals(plan, CHECKED)).outcome
            gap, rate = relative_gaps(found, right, plan.clock).max(), _rate(other)
            rows.append((name, label, rate, rate / native, gap))
    titles = "study", "back end", "lives a second", "over native", "largest gap"
    report("back-ends", "On all cores and devices, with the normals drawn", titles, rows)


def _registers() -> None:
    try:
        from mcdurability.compiler.device.cuda import compiled
    except ImportError:
        return
    rows = []
    for name in EXAMPLES:
        source = _on(_plan(name), "cuda").first_kernel()[0].source
        assert source is not None
        row: list[str | float] = [name]
        for architecture in ("sm_80", "sm_90"):
            (_, log), seconds = timed(compiled, source.text, architecture)
            stage = "run_step" if source.step_operations else "run_start"
            found = re.search(rf"{stage}.*?(\d+) bytes spill stores.*?(\d+) registers", log, re.S)
            assert found is not None
            row += [int(found[2]), int(found[1])]
        rows.append([*row, seconds])
    titles = "study", "sm_80", "spills, B", "sm_90", "spills, B", "compiling, s"
    report("registers", "Registers of the main CUDA kernel", titles, rows)


if __name__ == "__main__":
    _speeds()
    _registers()
