"""Creep of one of our meshes by CalculiX, under Norton's law. Its life is summed here, apart."""

import os
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from mcdurability.meshes.mesh import Mesh
from mcdurability.meshes.points import Points

_ELEMENTS = {"quad8": "CAX8R", "hexahedron20": "C3D20R"}
# CalculiX takes no more entries on a line.
_IN_A_LINE = 15


class Norton(NamedTuple):
    youngs_modulus: float
    poissons_ratio: float
    B: float
    n: float


class Job(NamedTuple):
    """Each face that is `held` cannot move along its axis. Each of the `ends` stays plane."""

    mesh: Mesh
    # One for each region of the mesh.
    laws: Sequence[Norton]
    pressures: Mapping[str, float]
    held: Sequence[tuple[np.ndarray, int]]
    ends: Mapping[str, int]


class Crept(NamedTuple):
    """`stresses` are by time and point, as xx, yy, zz, xy, xz and yz. The first time is 0."""

    times: np.ndarray
    stresses: np.ndarray
    places: np.ndarray
    seconds: float


def _model(job: Job) -> Iterator[str]:
    (block,), mesh = job.mesh.blocks, job.mesh
    yield "*NODE"
    yield from (f"{i + 1}," + ",".join(f"{x:.12g}" for x in at) for i, at in enumerate(mesh.nodes))
    for region, law in enumerate(job.laws):
        yield f"*ELEMENT,TYPE={_ELEMENTS[block.element.name]},ELSET=R{region}"
        for element in np.flatnonzero(block.region == region):
            row = [str(x + 1) for x in (element, *block.cells[element])]
            yield ",\n".join(
                ",".join(row[i : i + _IN_A_LINE]) for i in range(0, len(row), _IN_A_LINE)
            )
        yield f"*MATERIAL,NAME=M{region}\n*ELASTIC\n{law.youngs_modulus},{law.poissons_ratio}"
        yield f"*CREEP\n{law.B:.9e},{law.n},0.\n*SOLID SECTION,ELSET=R{region},MATERIAL=M{region}"
    yield "*ELSET,ELSET=EALL\n" + ",".join(f"R{region}" for region in range(len(job.laws)))
    yield "*BOUNDARY"
    yield from (f"{node + 1},{axis + 1}" for nodes, axis in job.held for node in nodes)
    for face, axis in job.ends.items():
        first, *others = mesh.nodes_of([face]) + 1
        yield from (f"*EQUATION\n2\n{node},{axis + 1},1.,{first},{axis + 1},-1." for node in others)


def _loads(job: Job) -> Iterator[str]:
    yield "*DLOAD"
    for face, pressure in job.pressures.items():
        facets = np.argwhere(job.mesh.blocks[0].faces[face]) + 1
        yield from (f"{element},P{facet},{pressure:.12g}" for element, facet in facets)


def _run(folder: Path, lines: Sequence[str]) -> float:
    (folder / "job.inp").write_text("\n".join(lines) + "\n", encoding="ascii")
    began, one_core = time.perf_counter(), os.environ | {"OMP_NUM_THREADS": "1"}
    done = subprocess.run(["ccx", "job"], cwd=folder, env=one_core, capture_output=True, text=True)
    if done.returncode or "*ERROR" in done.stdout:
        raise RuntimeError(done.stdout[-2000:])
    return time.perf_counter() - began


def elastic_result(job: Job, folder: Path) -> Path:
    """The .frd file of the elastic stresses."""
    _run(folder, [*_model(job), "*STEP\n*STATIC", *_loads(job), "*EL FILE\nS\n*END STEP"])
    return folder / "job.frd"


def _printed(path: Path) -> Iterator[tuple[str, float, np.ndarray]]:
    blocks = path.read_text(encoding="ascii").strip().split("\n\n")
    for title, rows in zip(blocks[::2], blocks[1::2], strict=True):
        yield title.split()[0], float(title.split()[-1]), np.loadtxt(rows.splitlines())[:, 2:]


def crept(
    job: Job, hours: float, strain_tolerance: float, folder: Path, prints: bool = True
) -> Crept:
    """`strain_tolerance` is its CETOL. A run that is only timed `prints` nothing as it creeps."""
    lines = [*_model(job), "*STEP\n*STATIC\n1.e-9,1.e-9", *_loads(job)]
    lines += ["*EL PRINT,ELSET=EALL\nS,COORD\n*END STEP"]
    lines += [f"*STEP,INC=100000\n*VISCO,CETOL={strain_tolerance:.3e}"]
    lines += [f"{hours / 3000:.6e},{hours:.6e},1.e-9,{hours:.6e}"]
    lines += [f"*EL PRINT,ELSET=EALL,FREQUENCY={int(prints)}\nS\n*END STEP"]
    seconds, printed = _run(folder, lines), list(_printed(folder / "job.dat"))
    times, stresses = zip(
        *((t, rows) for what, t, rows in printed if what == "stresses"), strict=True
    )
    places = next(rows for what, _, rows in printed if what == "global")
    return Crept(np.array(times), np.array(stresses), places, seconds)


def von_mises(stresses: np.ndarray) -> np.ndarray:
    normal, shear = stresses[..., :3], stresses[..., 3:]
    deviator = normal - normal.mean(-1, keepdims=True)
    return np.sqrt(1.5 * (deviator**2).sum(-1) + 3 * (shear**2).sum(-1))


def nearest(found: Crept, points: Points) -> np.ndarray:
    """For each of our points, the place of CalculiX's. It turns a flat mesh into a thin wedge."""
    x, y, z = found.places.T
    places = np.c_[np.hypot(x, z), y] if points.places.shape[1] == 2 else found.places
    return KDTree(places).query(points.places)[1]


def larson_miller_life(
    found: Crept, points: Points, part: Any, life_factors: Sequence[float]
) -> float:
    """When the averaged damage first reaches 1, for the steel and the heat of this part."""
    law, stresses = part.material, found.stresses[:, nearest(found, points)]
    largest = np.linalg.eigvalsh(stresses[..., [[0, 3, 4], [3, 1, 5], [4, 5, 2]]])[..., -1]
    x = np.log10(np.maximum(law.alpha * largest + (1 - law.alpha) * von_mises(stresses), 10))
    logs = np.log(10) * (
        law.C - (law.a0 + law.a1 * x + law.a2 * x**2) / (part.temperature + 273.15)
    )
    logs -= np.log(life_factors)[points.region]
    # Between two times, a rate is taken to change exponentially.
    spans, slopes = np.diff(found.times)[:, None], np.diff(logs, axis=0) + 1e-12
    damage = np.cumsum(spans * np.exp(logs[:-1]) * np.expm1(slopes) / slopes, axis=0)
    weights = np.exp(
        -cdist(points.places, points.places, "sqeuclidean") / (2 * part.averaging_length**2)
    )
    weights *= points.volumes * (points.region[:, None] == points.region)
    worst = (damage @ weights.T / weights.sum(1)).max(1)
    return float(np.interp(1, worst, found.times[1:], right=np.nan))
