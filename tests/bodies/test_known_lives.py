"""Lives and stresses on a mesh, against other solvers and closed forms."""

import dataclasses
import math
import shutil

import numpy as np
import pytest
from welds import COARSE, ELASTIC, PIPE, SERVICE, WEAK_ZONE, bend, steel, weld

import mcdurability as mcd
from benchmarks import shapes
from benchmarks.peers import calculix
from mcdurability.components.bodies import specimen
from mcdurability.planning.meshes.full_model import solved
from mcdurability.planning.meshes.meshing import Setting
from mcdurability.planning.pilot import Pilot
from mcdurability.planning.preparation import checked

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")]
needs_calculix = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")

# From a separate solver in NumPy, on a fine mesh: the hours, the region, and x at the failure.
SEVEN = {
    "one metal": (weld(), 136_950, "parent", 140),
    "weak zone": (weld(regions=WEAK_ZONE), 121_790, "zone", 140),
    "pulled": (
        weld(regions=WEAK_ZONE, axial_force=7.5e5, material=steel(alpha=0.4)),
        78_940,
        "zone",
        168,
    ),
    "weak weld metal": (
        weld(regions={"weld-metal": mcd.Region(life_factor=0.3)}),
        118_110,
        "weld-metal",
        140,
    ),
    "round": (bend(), 83_920, "parent", 1068 - 140),
    "thinned": (bend(thinning=0.12), 96_410, "parent", 1068 + 178 - 0.88 * 38),
    "oval": (bend(thinning=0.12, ovality=0.04), 60_570, "parent", 1068 + 0.98 * 178),
}


@pytest.mark.parametrize("name", SEVEN)
def test_a_weld_or_a_bend_has_the_life_of_another_solver(name):
    part, hours, region, x = SEVEN[name]
    found = mcd.solve(part)
    assert found.life == pytest.approx(hours, rel=3e-3) and not found.warnings
    assert (found.region, found.radius) == (region, None)
    assert found.place["x"] == pytest.approx(x, abs=1.5)


def meshed_tube(a, b, rows, shape, **given):
    roles = {
        "ring": {"geometry": "axisymmetric", "symmetry": "y = 0", "closed_ends": f"y = {b - a}"},
        "sector": {"geometry": "plane-strain", "symmetry": ["x = 0", "y = 0"]},
        "wedge": {"symmetry": ["x = 0", "y = 0", "z = 0"], "closed_ends": f"z = {b - a}"},
    }[shape]
    return mcd.Body(
        mesh=shapes.tube(a, b, rows, shape), inner="bore", averaging_length=0, **roles | given
    )


def test_nafems_test_7():
    law, limit = mcd.Norton(B=3.125e-14, n=5, **ELASTIC), mcd.Limit(creep_strain=0.5)
    tube = meshed_tube(100, 200, 8, "sector", material=law, inner_pressure=200, limit=limit)
    end = mcd.trajectory(tube, solver=mcd.Solver(tolerance=0.1)).isel(time=-1)
    x, y = end["x"].values, end["y"].values
    r = np.hypot(x, y)
    hoop = (end["xx_stress"] * y**2 + end["yy_stress"] * x**2 - 2 * end["xy_stress"] * x * y) / r**2
    at_surfaces = np.polynomial.Polynomial.fit(r, hoop.values, 5)([100, 200])
    np.testing.assert_allclose(at_surfaces, [130.39, 250.39], rtol=1e-3)


KACHANOV = mcd.KachanovRabotnov(A=1e-15, k=5, B=1e-16, n=5, **ELASTIC)
HEATED = {"outer_temperature": 590, "material": steel(thermal_expansion=1.3e-5)}


@pytest.mark.parametrize(
    ("shape", "ends", "given"),
    [
        ("ring", "closed", {"material": steel()}),
        ("ring", "closed", HEATED),
        ("sector", "plane-strain", {"material": KACHANOV}),
        ("wedge", "closed", {"material": KACHANOV}),
    ],
)
def test_a_meshed_tube_tends_to_the_tube(shape, ends, given):
    """The worst point lies a little below the surface, so the gap halves with the elements.

    Under Kachanov's law that hardly matters, and the gap is within the tolerance from the start.
    """
    exact = mcd.life(mcd.Tube(**PIPE, **SERVICE, ends=ends, **given))
    outer = {"outer": "skin"} if "outer_temperature" in given else {}
    parts = (meshed_tube(140, 178, rows, shape, **SERVICE, **given, **outer) for rows in (3, 6))
    coarse, fine = (mcd.life(x, solver=mcd.Solver(tolerance=1e-3)) / exact - 1 for x in parts)
    assert abs(fine) < max(0.6 * abs(coarse), 1e-3) and abs(2 * fine - coarse) < 2e-3


NORTON = calculix.Norton(1.6e5, 0.3, 3e-17, 5.5)
NORTON_STEEL = steel(monkman_grant=None, B=NORTON.B, n=NORTON.n, alpha=0.4)


def notched_bar():
    faces = {"geometry": "axisymmetric", "symmetry": "y = 0", "pulled": "y = 15"}
    loads = {"axial_force": 45 * math.pi * 5**2, "temperature": 560}
    part = mcd.Body(
        mesh=shapes.notched_bar(6), material=NORTON_STEEL, averaging_length=0.5, **faces, **loads
    )
    held = [(part.mesh.nodes_of(["y = 0"]), 1), (np.flatnonzero(part.mesh.nodes[:, 0] == 0), 0)]
    return part, calculix.Job(part.mesh, [NORTON], {"y = 15": -45}, held, {"y = 15": 1})


def branch():
    given = {"material": NORTON_STEEL, "averaging_length": 10, **SERVICE, **shapes.BRANCH_FACES}
    part = mcd.Body(mesh=shapes.branch(2, 6, 4), **given)
    held = [
        (part.mesh.nodes_of([x]), axis) for x, axis in (("x = 0", 0), ("y = 300", 1), ("z = 0", 2))
    ]
    pressures = {"bore": 17, "z = 400": -17 * 140**2 / (178**2 - 140**2)}
    return part, calculix.Job(part.mesh, [NORTON], pressures, held, {"z = 400": 2})


@needs_calculix
@pytest.mark.parametrize("make", [notched_bar, branch])
def test_a_body_agrees_with_calculix_on_the_same_mesh(make, tmp_path):
    part, job = make()
    setting = Setting.of(checked(part), mcd.Solver(tolerance=1e-2), 1e12)
    mesh = part.discretised(0)
    (ours,) = solved("Solving", setting.plan_on(mesh), Pilot(np.zeros((0, 1)), None))
    theirs = calculix.crept(job, 1.02 * float(ours.outcome.life), 1e-5, tmp_path)
    life = calculix.larson_miller_life(theirs, mesh.points, part, [1.0])
    assert ours.outcome.life == pytest.approx(life, rel=5e-3)
    stresses = calculix.von_mises(theirs.stresses[:, calculix.nearest(theirs, mesh.points)])
    for moment in (0, -1):
        np.testing.assert_allclose(
            ours.equivalent_stress[moment], stresses[moment], atol=2e-3 * stresses[moment].max()
        )


@needs_calculix
def test_a_result_of_calculix_gives_the_life_of_its_worst_node(tmp_path):
    part = meshed_tube(140, 178, 8, "ring", material=steel(), **SERVICE)
    pressures = {"bore": 10, "y = 38": -10 * 140**2 / (178**2 - 140**2)}
    job = calculix.Job(
        part.mesh, [NORTON], pressures, [(part.mesh.nodes_of(["y = 0"]), 1)], {"y = 38": 1}
    )
    file = calculix.elastic_result(job, tmp_path)
    given = mcd.Stresses(
        stresses=file, cases="inner_pressure", case_loads=[10], material=steel(), **SERVICE
    )
    at_the_bore = 17 * math.sqrt(3) * 178**2 / (178**2 - 140**2)
    found = mcd.solve(given)
    assert found.life == pytest.approx(
        mcd.life(mcd.Bar(material=steel(), stress=at_the_bore, temperature=560)), rel=0.01
    )
    assert found.place["x"] == pytest.approx(140) and "errs short" in found.notices[0].text


def test_regions_that_are_all_weaker_alike_are_one_weaker_steel():
    def everywhere(region, **changes):
        regions = dict.fromkeys(("weld-metal", "zone", "parent"), region)
        return mcd.life(weld(regions=regions, **changes), solver=COARSE)

    usual = everywhere(mcd.Region(life_factor=1.0))
    assert everywhere(mcd.Region(life_factor=0.25)) == pytest.approx(usual / 4, rel=1e-4)
    assert everywhere(mcd.Region(C=20.2 + math.log10(4))) == pytest.approx(usual / 4, rel=1e-4)
    # With its modulus in step, a weaker steel under less pressure has the same strains.
    softer = {"material": steel(youngs_modulus=0.8 * 1.6e5), "inner_pressure": 0.8 * 17}
    assert everywhere(mcd.Region(strength_factor=0.8), **softer) == pytest.approx(usual, rel=1e-4)
    other_law = mcd.life(weld(material=KACHANOV), solver=COARSE)
    assert everywhere(mcd.Region(material=KACHANOV)) == pytest.approx(other_law, rel=1e-4)


def test_a_moment_counts_as_the_pull_of_its_outermost_fibre():
    area, inertia = math.pi * (178**2 - 140**2), math.pi / 4 * (178**4 - 140**4)
    bent = mcd.solve(weld(regions=WEAK_ZONE, bending_moment=-8e7, axial_force=-1e5), solver=COARSE)
    pulled = weld(regions=WEAK_ZONE, axial_force=8e7 * 178 / inertia * area + 1e5)
    assert bent.life == pytest.approx(mcd.life(pulled, solver=COARSE), rel=1e-6)
    assert "worst-fibre" in [notice.code for notice in bent.notices]


def test_a_specimen_has_the_strength_that_its_cross_weld_factor_says():
    part = weld(regions={"zone": mcd.Region(cross_weld_factor=0.7)}, material=steel(alpha=0.4))
    zone = mcd.simulate(part, 1, solver=COARSE).to_dict()["part"]["zone_strength"]
    assert 0.5 < zone < 0.7
    # The stress at which the parent's own curve gives 100,000 h.
    parents = 10 ** max(np.roots([-2250, 3900, 21400 - 25.2 * 833.15]))
    tested = {
        "regions": {"zone": mcd.Region(strength_factor=zone)},
        "axial_force": 0.7 * parents * math.pi * 25,
    }
    bar = dataclasses.replace(specimen._specimen(part), **tested)
    assert mcd.life(bar) == pytest.approx(100_000, rel=0.01)


def test_the_two_routes_agree():
    part = weld(regions=WEAK_ZONE, axial_force=7.5e5)
    plain = mcd.life(part, solver=mcd.Solver(nodes=7, route="plain"))
    assert mcd.life(part, solver=COARSE) == pytest.approx(plain, rel=1e-3)


def test_liu_murakami_has_a_life_where_a_zone_is_held_from_all_sides():
    law = mcd.LiuMurakami(D=5e-15, p=5, q=3, B=1e-16, n=5, **ELASTIC)
    found = mcd.solve(weld(material=law, regions=WEAK_ZONE, axial_force=7.5e5), solver=COARSE)
    of_parent = mcd.life(weld(material=law, axial_force=7.5e5), solver=COARSE)
    assert 0.2 * of_parent < found.life < of_parent
