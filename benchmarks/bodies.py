"""Parts on a mesh: a weld with six random inputs, against CalculiX, and a solid branch."""

import json
import math
import shutil
import tempfile
from pathlib import Path

import numpy as np

import mcdurability as mcd
from benchmarks import shapes
from benchmarks.common import ROUNDS, TINY, measured, report, size, timed
from benchmarks.peers import calculix
from mcdurability.inputs.space import at_medians
from mcdurability.planning.meshes.full_model import outcome_of, solved
from mcdurability.planning.pilot import Pilot
from mcdurability.planning.plan import Plan
from mcdurability.planning.preparation import checked
from mcdurability.planning.resolution import make_plan
from mcdurability.planning.settings import HORIZON

_STEEL = """
[material]
law = "larson-miller"
C = { distribution = "normal", mean = 20.2, sd = 0.25 }
a0 = 21400
a1 = 3900
a2 = -2250
alpha = 0.4
youngs_modulus = 160_000
poissons_ratio = 0.3
"""
_LOADS = """
[load]
inner_pressure = { distribution = "normal", mean = 17, sd = 0.68 }
temperature = { distribution = "normal", mean = 560, sd = 4 }
"""
_WELD = """axial_force = { distribution = "lognormal", median = 750e3, log_sd = 0.4 }
[component]
kind = "girth-weld"
outer_diameter = 356
wall_thickness = 38
root_width = 8
bevel = 15
zone_width = 3
averaging_length = 4
[regions.zone]
life_factor = { distribution = "lognormal", median = 0.2, log_sd = 0.6 }
[regions.weld-metal]
life_factor = { distribution = "lognormal", median = 1, log_sd = 0.6 }
"""
WELD = f"{_STEEL}monkman_grant = 0.03\n{_LOADS}{_WELD}"
# CalculiX has only Norton's creep. This is the same steel's rate and exponent at about 65 MPa.
_NORTON_WELD = f"{_STEEL}B = 3e-17\nn = 5.5\n{_LOADS}{_WELD}"
_BRANCH = f'{_STEEL}monkman_grant = 0.03\n{_LOADS}[component]\nkind = "body"\nmesh = "branch.vtu"\n'
# Those of CalculiX that are tried, from the loosest. It is timed at the first that gives the life.
_STRAIN_TOLERANCES = (3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5)


def _plan_of(study: Path) -> Plan:
    return make_plan(mcd.read_study(study).model, None, HORIZON)[0]


def _cold(title: str, study: Path, samples: int) -> list[object]:
    with tempfile.TemporaryDirectory() as cache:
        command = ["-m", "mcdurability", "run", study, "--samples", samples, "--json"]
        seconds, memory, output = measured(command, cache)
    mesh = json.loads(output)["mesh"]
    errors = mesh["mesh_error"], mesh["reduced_error"]
    return [title, mesh["unknowns"], samples, seconds, memory, *errors]


def unseen_errors(plan: Plan, count: int) -> np.ndarray:
    """Of the lives of a run, against full solves of the same samples."""
    normals = np.random.default_rng(2027).standard_normal((plan.dimension, count))
    full = plan.meshing.reduction.full
    right = outcome_of(full, solved("Solving", full, Pilot(normals, None)))
    return np.abs(plan.solve(normals).outcome.life / right.life - 1)


def _lives_a_second(plan: Plan) -> float:
    normals = np.random.default_rng(1).standard_normal((plan.dimension, size(4000, 64)))
    return normals.shape[1] / min(timed(plan.solve, normals)[1] for _ in range(ROUNDS))


def _by_calculix(plan: Plan, folder: Path) -> tuple[float, float]:
    """The seconds for the median weld on the plan's mesh, and how far out its life is."""
    weld, mesh = at_medians(checked(plan.meshing.setting.model)), plan.meshing.reduction.mesh
    law, factors = weld.material, [weld.region(name).life_factor or 1 for name in mesh.regions]
    pull = (weld.inner_pressure * math.pi * 140**2 + weld.axial_force) / (
        math.pi * (178**2 - 140**2)
    )
    job = calculix.Job(
        mesh.mesh,
        [
            calculix.Norton(law.youngs_modulus, law.poissons_ratio, law.B / x, law.n)
            for x in factors
        ],
        {"inner": weld.inner_pressure, "end": -pull},
        [(mesh.mesh.nodes_of(["symmetry"]), 1)],
        {"end": 1},
    )
    ours = float(plan.solve(np.zeros((plan.dimension, 1))).outcome.life[0])
    for tolerance in _STRAIN_TOLERANCES:
        found = calculix.crept(job, 1.02 * ours, tolerance, folder)
        life = calculix.larson_miller_life(found, mesh.points, weld, factors)
        if abs(life / ours - 1) < 0.01:
            break
    runs = (calculix.crept(job, ours, tolerance, folder, prints=False) for _ in range(ROUNDS))
    return min(run.seconds for run in runs), life / ours - 1


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        weld, norton, branch = (folder / f"{name}.toml" for name in ("weld", "norton", "branch"))
        weld.write_text(WELD, encoding="utf-8")
        norton.write_text(_NORTON_WELD, encoding="utf-8")
        plan = _plan_of(norton)
        rate, rows = _lives_a_second(plan), []
        if shutil.which("ccx"):
            seconds, gap = _by_calculix(plan, folder)
            rows.append([plan.meshing.stored()["unknowns"], rate, seconds, gap, rate * seconds])
        columns = ("unknowns", "our lives a second", "CalculiX, s", "gap in life", "ratio")
        report("calculix", "The weld under Norton's creep, on one core", columns, rows)
        if TINY:
            return
        plan = _plan_of(weld)
        row = [_lives_a_second(plan), *np.quantile(unseen_errors(plan, 500), [0.5, 0.99, 1])]
        columns = ("lives a second on one core", "median error", "99 %", "largest")
        report("reduced", "The weld's reduced model, against 500 full solves", columns, [row])

        mesh = shapes.branch(rows=4, around=12, outwards=16)
        is_bore = np.isin(np.arange(len(mesh.points)), mesh.point_sets.pop("bore"))
        mesh.point_data["bore"] = is_bore.astype(int)
        mesh.write(folder / "branch.vtu")
        faces = "".join(f"{role} = {json.dumps(x)}\n" for role, x in shapes.BRANCH_FACES.items())
        branch.write_text(_BRANCH + faces, encoding="utf-8")
        rows = [_cold("weld", weld, 10_000), _cold("solid branch", branch, 1000)]
    columns = ("part", "unknowns", "lives", "seconds", "peak MB", "mesh error", "reduced error")
    report("bodies", "Whole commands from an empty cache, on every core", columns, rows)


if __name__ == "__main__":
    main()
