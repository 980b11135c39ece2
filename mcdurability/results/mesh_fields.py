"""The fields of a part on a mesh, for ParaView."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mcdurability.components.model import Model
from mcdurability.core.errors import InputError
from mcdurability.estimates.run import Run
from mcdurability.files.writing import write_whole
from mcdurability.inputs.space import at_medians
from mcdurability.planning.meshes.fields import MeshFields
from mcdurability.planning.meshes.meshing import Setting
from mcdurability.planning.preparation import checked
from mcdurability.planning.settings import HORIZON, Solver
from mcdurability.solver.outcome import Status

if TYPE_CHECKING:
    import meshio


def fields_of_run(run: Run) -> MeshFields | None:
    """Those of the median part, and where the run's failures start."""
    if run.plan is None or (meshing := run.plan.meshing) is None:
        return None
    batch = run.tally.kept()[1]
    failed = batch.outcome.status == Status.FAILED
    places = np.array([x[failed] for name, x in batch.sites.items() if name != "region"]).T
    found = MeshFields.of(meshing.reduction.mesh, meshing.reduction.full)
    return found.with_failures(places, run.weights[failed])


def write_vtu(path: Path, mesh: "meshio.Mesh") -> None:
    with tempfile.TemporaryDirectory() as folder:
        mesh.write(draft := Path(folder) / "fields.vtu")
        write_whole(path, draft.read_bytes())


def mesh_fields(model: Model, *, solver: Solver | None = None) -> "meshio.Mesh":
    """The von Mises stress and the life used in each element, with every input at its median.

    Its `cell_data` has `stress_when_new`, `stress_when_settled`, `life_used` at the end of the
    life, and the number of each element's `region`.

    Arguments:
        model: A body.
        solver: The accuracy of each life.

    Example:
        >>> weld = mcd.read_study("type-iv-weld").model
        >>> mcd.mesh_fields(weld, solver=mcd.Solver(nodes=5)).write("weld.vtu")
    """
    if not (part := at_medians(checked(model))).has_mesh:
        raise InputError("only a part on a mesh has fields. For this one, see its trajectory")
    setting = Setting.of(part, (solver or Solver()).suited_to(part), HORIZON)
    mesh, _ = setting.for_the_median()
    return MeshFields.of(mesh, setting.plan_on(mesh)).to_meshio()
