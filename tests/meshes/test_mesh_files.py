"""A user's mesh in each format, and what is said of one that will not do."""

import meshio
import numpy as np
import pytest
from welds import SERVICE, steel

import mcdurability as mcd
from mcdurability.planning.preparation import checked

ROLES = {"inner": "bore", "symmetry": "y = 0", "geometry": "axisymmetric"}


def ring(rows=4, scale=1.0):
    """Two columns of quadrilaterals through a wall. The first is the weld."""
    row, column = np.indices((rows + 1, 3)).reshape(2, -1)
    nodes = scale * np.c_[140 + 38 * row / rows, 10 * column, 0 * row]
    first = np.flatnonzero((row < rows) & (column < 2))
    cells = [("quad", first[:, None] + [0, 3, 4, 1]), ("line", np.array([[0, 1], [1, 2]]))]
    sets = {
        "weld": [np.arange(0, 2 * rows, 2), np.zeros(0, int)],
        "bore": [np.zeros(0, int), np.arange(2)],
    }
    return meshio.Mesh(nodes, cells, cell_sets=sets)


def body(mesh, **changes):
    given = {"material": steel(), "regions": {"weld": mcd.Region()}} | ROLES | SERVICE
    return checked(mcd.Body(mesh=mesh, **given | changes))


def _tags(mesh):
    return [1 + np.arange(len(mesh.cells[0])) % 2, np.full(2, 3)]


def as_gmsh(path):
    mesh = ring()
    data = {"gmsh:physical": _tags(mesh), "gmsh:geometrical": _tags(mesh)}
    names = {"weld": [1, 2], "rest": [2, 2], "Bore": [3, 1]}
    meshio.Mesh(mesh.points, mesh.cells, cell_data=data, field_data=names).write(
        path, "gmsh22", binary=False
    )


def as_med(path):
    mesh = meshio.Mesh(
        ring().points, ring().cells, cell_data={"cell_tags": [-x for x in _tags(ring())]}
    )
    mesh.cell_tags = {-1: ["weld", "all"], -2: ["all"], -3: ["bore"]}
    mesh.write(path)


def as_vtu(path):
    mesh = ring()
    marks = {
        "cell_data": {"weld": [_tags(mesh)[0] % 2]},
        "point_data": {"bore": 1 * (mesh.points[:, 0] == 140)},
    }
    meshio.Mesh(mesh.points, mesh.cells[:1], **marks).write(path)


def as_abaqus(path):
    mesh = ring()
    nodes = "".join(f"{i + 1}, {x}, {y}\n" for i, (x, y, _) in enumerate(mesh.points))
    cells = "".join(
        ", ".join(str(x + 1) for x in (i, *row)) + "\n" for i, row in enumerate(mesh.cells[0].data)
    )
    sets = "*ELSET, ELSET=WELD\n1, 3, 5, 7\n*NSET, NSET=BORE\n1, 2, 3\n"
    path.write_text(f"*NODE\n{nodes}*ELEMENT, TYPE=CAX4R\n{cells}{sets}")


@pytest.mark.parametrize(
    ("name", "writer"),
    [("a.msh", as_gmsh), ("a.med", as_med), ("a.vtu", as_vtu), ("a.inp", as_abaqus)],
)
def test_every_format_gives_the_same_mesh(name, writer, tmp_path):
    writer(tmp_path / name)
    found = body(tmp_path / name).mesh
    assert found == body(ring()).mesh and found.regions == ("weld", "parent")
    assert set(found.nodes[found.nodes_of(["bore"]), 0]) == {140}


def test_a_unit_and_the_other_way_round_change_nothing():
    backwards = ring()
    backwards.cells[0].data[:] = backwards.cells[0].data[:, [0, 3, 2, 1]]
    assert body(ring(scale=1e-3), mesh_unit="m").mesh == body(backwards).mesh == body(ring()).mesh
    assert body(ring()).settings()["averaging_length"] == pytest.approx(38 / (1 + 38 / 40) / 10)


def test_a_surface_that_was_drawn_clockwise_is_turned():
    mesh = ring()
    mesh.cell_data["gmsh:geometrical"] = _tags(mesh)
    mesh.cells[0].data[::2] = mesh.cells[0].data[::2, [0, 3, 2, 1]]
    assert body(mesh).mesh == body(ring()).mesh


def test_an_abaqus_deck_has_its_sets_on_the_right_blocks_and_its_lines_in_its_own_order(write):
    nodes = "".join(
        f"{5 * i + j + 1}, {140 + 19 * i}, {5 * j}\n" for i in range(3) for j in range(5)
    )
    deck = (
        f"*NODE\n{nodes}*ELEMENT, TYPE=CAX8R\n1, 1, 11, 13, 3, 6, 12, 8, 2\n"
        "*ELEMENT, TYPE=CAX8R, ELSET=WELD\n2, 3, 13, 15, 5, 8, 14, 10, 4\n"
        "*ELEMENT, TYPE=T3D3, ELSET=BORE\n3, 1, 2, 3\n4, 3, 4, 5\n"
    )
    mesh = body(write("a.inp", deck)).mesh
    assert [mesh.regions[block.region[0]] for block in mesh.blocks] == ["parent", "weld"]
    assert mesh.nodes[mesh.nodes_of(["bore"]), 1].tolist() == [0, 5, 10, 15, 20]


def test_a_field_of_temperature_is_moved_by_the_load_and_says_so():
    mesh = ring()
    mesh.point_data["T"] = 540 + (mesh.points[:, 0] - 140) * 20 / 38
    given = {"temperature_field": "T", "material": steel(thermal_expansion=1.3e-5)}
    parts = [body(mesh, temperature=celsius, **given) for celsius in (None, 570, 833)]
    assert parts[0].temperature == 560
    said = [[(x.code, x.kind) for x in part.assumptions()] for part in parts]
    assert said == [[], [("shifted-field", "assumption")], [("shifted-field", "warning")]]
    mesh = parts[0].discretised(0)
    np.testing.assert_allclose(mesh.profile, (mesh.points.places[:, 0] - 178) * 20 / 38)


def inverted():
    mesh = ring()
    mesh.cells[0].data[3] = mesh.cells[0].data[3, ::-1]
    return mesh


def in_pieces():
    mesh = ring()
    cells = mesh.cells[0].data
    return meshio.Mesh(mesh.points[cells.ravel()], [("quad", np.arange(cells.size).reshape(-1, 4))])


FAULTS = {
    r"the element at \(154.2, 15\) is inverted": (inverted, {}),
    "free to move along its axis. Name a face": (ring, {"symmetry": None}),
    "free to move along x": (ring, {"geometry": "plane-strain"}),
    "in 8 pieces": (in_pieces, {"inner": "x = 140", "regions": None}),
    "no face 'boar'. Did you mean bore": (ring, {"inner": "boar"}),
    "no region 'wold'. Did you mean weld": (ring, {"regions": {"wold": mcd.Region()}}),
    "no side of an element on its surface in the face 'y = 10'": (ring, {"symmetry": "y = 10"}),
    'only 0.019 mm thick. If the mesh is in metres, give mesh_unit = "m"': (
        lambda: ring(scale=1e-3),
        {},
    ),
    "has 160,010 unknowns.* the limit is 150,000": (lambda: ring(10_000), {}),
    "geometry: is missing": (ring, {"geometry": None}),
    "geometry: is solid, but the mesh is flat": (ring, {"geometry": "solid"}),
    "has x below 0": (lambda: ring(scale=-1), {}),
    "pulled: is missing": (ring, {"axial_force": 1e5}),
    "no field 'T'": (ring, {"temperature_field": "T"}),
    "cannot be read": (lambda: "absent.msh", {}),
    "of the kind wedge": (lambda: meshio.Mesh(np.eye(6, 3), [("wedge", [range(6)])]), {}),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_mesh_that_will_not_do_is_named(message):
    make, changes = FAULTS[message]
    with pytest.raises(mcd.InputError, match=message):
        body(make(), **changes)


@pytest.mark.parametrize("name", ["a.msh", "a.inp", "a.vtu", "a.med", "a.txt"])
def test_a_file_that_is_no_mesh_is_refused_without_a_word_printed(name, write, capsys):
    with pytest.raises(mcd.InputError, match=f"mesh: {name}"):
        body(write(name, "no mesh\n1 2 3\n"))
    assert capsys.readouterr() == ("", "")
