"""The pipe against hand calculations, and beside the tube."""

import dataclasses
import re

import numpy as np
import pytest
from models import example
from scipy.integrate import quad
from scipy.optimize import brentq

import mcdurability as mcd

# Its life is 1e14 σ^-5 hours, so a life tells the stress.
STEEL = mcd.KachanovRabotnov(
    B=1e-16, n=5, A=1e-14 / 6, k=5, youngs_modulus=1.6e5, poissons_ratio=0.3
)
SECTION = {"outer_diameter": 330, "wall_thickness": 30, "inner_pressure": 15}
REFERENCE = {"method": "reference-stress"}
AREA = np.pi * (165**2 - 135**2)
OF_PRESSURE, OF_MOMENT = 0.75**0.5 * 15 / np.log(165 / 135), 3e8 / (4 * (165**3 - 135**3))
ROUTES = pytest.mark.parametrize("route", ["tuned", pytest.param("plain", marks=pytest.mark.slow)])


def _pipe(**changes):
    return mcd.Pipe(**SECTION | {"material": STEEL} | changes)


def _stress(route="tuned", **changes):
    return (1e14 / mcd.life(_pipe(**changes), solver=mcd.Solver(route=route))) ** 0.2


@ROUTES
@pytest.mark.parametrize(
    ("changes", "stress"),
    [
        ({}, 75),
        ({"bend_radius": 495}, 75 * 1.25),
        ({"bend_radius": 495, "bend_position": "extrados"}, 75 * 0.875),
        (REFERENCE, 64.73),
        (REFERENCE | {"inner_pressure": 0, "bending_moment": 1e8}, 36.91),
        (REFERENCE | {"bending_moment": 1e8}, 74.52),
        (REFERENCE | {"inner_pressure": 0, "bending_moment": 0, "axial_force": 40 * AREA}, 40),
        (REFERENCE | {"axial_force": -40 * AREA}, np.hypot(OF_PRESSURE, 40)),
        (
            REFERENCE | {"bend_radius": 495, "bending_moment": -1e8},
            np.hypot(1.25 * OF_PRESSURE, OF_MOMENT),
        ),
        ({"inner_pressure": 20, "outer_pressure": 5}, 75),
    ],
)
def test_the_stress_of_a_hand_calculation(route, changes, stress):
    assert _stress(route, **changes) == pytest.approx(stress, abs=5e-3)


@pytest.mark.parametrize("pull", [-300, -20, 0, 0.01, 5, 37, 100, 3000])
def test_a_moment_with_a_force(pull):
    s = brentq(lambda s: s * np.cos(np.pi * pull / (2 * s)) - OF_MOMENT, abs(pull) + 1e-9, 1e4)
    found = _stress(**REFERENCE, bending_moment=1e8, axial_force=pull * AREA)
    assert found == pytest.approx(np.hypot(OF_PRESSURE, s), rel=1e-6)


@ROUTES
def test_the_omega_law_takes_half_the_stress_along_the_axis(route):
    law = mcd.Omega(
        strain_rate=[-21.56, 55518, -10910, -1705, 0],
        omega=[-1.12, 5032, -360, -2320, 1210],
        geometry_factor=2,
    )
    pipe = _pipe(material=law, inner_pressure=6.894757 * 2, temperature=(1000 - 32) / 1.8)
    assert mcd.life(pipe, solver=mcd.Solver(route=route)) == pytest.approx(5.8022e6, rel=1e-4)


@ROUTES
def test_a_corroding_welded_pipe_against_quadrature(route):
    def pace(t):
        outer, wall = 330 - 2e-4 * t, 30 - 1e-4 * t - 0.01 * t**0.5
        return (15 * (outer - wall) / (2 * wall) / 0.9) ** 5 / 1e14

    pipe = _pipe(
        material=dataclasses.replace(STEEL, weld_factor=0.9),
        thinning_rate=1e-4,
        inner_parabolic_thinning=0.01,
    )
    right = brentq(lambda life: quad(pace, 0, life)[0] - 1, 1, 1e5)
    assert mcd.life(pipe, solver=mcd.Solver(route=route)) == pytest.approx(right, rel=3e-4)
    thin = mcd.solve(dataclasses.replace(pipe, limit=mcd.Limit(minimum_wall=28)))
    assert (thin.limit, thin.life) == ("minimum_wall", pytest.approx(1e4, rel=1e-4))


@pytest.mark.parametrize(
    ("limit", "changes", "strain"),
    [
        ({"creep_strain": 0.01}, {}, 0.01),
        # With closed ends the hoop strain at √(ab) is √3/2 of the equivalent one. It goes as 1/r²,
        # so the bore grows by that times b.
        ({"bore_growth": 1.65}, {}, 0.01 / 0.75**0.5),
        ({"bore_growth": 1.65}, REFERENCE, 0.01 / 0.75**0.5),
    ],
)
def test_a_law_with_no_damage_ends_at_a_strain(limit, changes, strain):
    pipe = _pipe(material=mcd.Norton(B=1e-16, n=5), limit=mcd.Limit(**limit), **changes)
    stress = OF_PRESSURE if changes else 75
    assert mcd.life(pipe) == pytest.approx(strain / (1e-16 * stress**5), rel=1e-5)


THICK = {"outer_diameter": 457.2, "wall_thickness": 68, "inner_pressure": 16.8}
BORE, OUTSIDE = 160.6, 228.6
CREEPING = mcd.Norton(B=1e-16, n=5, youngs_modulus=1.6e7, poissons_ratio=0.3)
FAR = mcd.Limit(creep_strain=0.5)


def _diameter_strain(part, time=1e5):
    reading = mcd.Inspection(time=time, measured="diameter-strain", value=0.01, sd=0.1)
    summary = mcd.simulate(part, 100, inspections=[reading]).to_dict()
    return summary["readings"][0]["after"]["median"]


def _steady_strain(radius):
    """Bailey's hoop strain in a thick, closed tube of that steel, after 100,000 hours."""
    stress = 3**0.5 / 5 * 16.8 * (OUTSIDE / radius) ** 0.4 / ((OUTSIDE / BORE) ** 0.4 - 1)
    return 0.75**0.5 * 1e-16 * stress**5 * 1e5


def test_the_outside_and_the_bore_of_a_thick_pipe_grow_as_in_steady_creep():
    pipe = _pipe(**THICK, **REFERENCE, material=CREEPING, limit=FAR)
    assert _diameter_strain(pipe) == pytest.approx(_steady_strain(OUTSIDE), rel=5e-3)
    limit = mcd.Limit(bore_growth=BORE * _steady_strain(BORE))
    assert mcd.life(dataclasses.replace(pipe, limit=limit)) == pytest.approx(1e5, rel=5e-3)


@pytest.mark.parametrize(
    "changes", [{}, {"bend_radius": 900}, REFERENCE | {"bending_moment": 4e8}], ids=str
)
def test_a_closed_pipe_keeps_its_length_and_its_volume(changes):
    pipe = _pipe(**THICK, **changes, material=CREEPING, limit=FAR)
    end = mcd.trajectory(pipe, horizon=1e5).isel(time=-1)
    # The part of the von Mises stress that the pressure causes.
    swelling = 0.75**0.5 * 16.8 / np.log(OUTSIDE / BORE) / end.stress if "method" in changes else 1
    right = float(0.75**0.5 * swelling * end.creep_strain * BORE / OUTSIDE)
    assert _diameter_strain(pipe) == pytest.approx(right, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "gap"),
    [
        ({"thinning_rate": 2e-4, "inner_thinning_rate": 1e-4}, 0.01),
        ({"ends": "plane-stress"}, 0.05),
    ],
)
def test_a_pipe_grows_as_the_tube_does(changes, gap):
    given = THICK | changes | {"material": CREEPING, "limit": FAR}
    pipe, tube = mcd.Pipe(**given, **REFERENCE), mcd.Tube(**given)
    of_pipe, of_tube = (mcd.trajectory(x, horizon=1e5).isel(time=-1) for x in (pipe, tube))
    outside = float(of_tube.growth[-1] / of_tube.radius[-1])
    assert _diameter_strain(pipe) == pytest.approx(outside, rel=gap)
    assert float(of_pipe.growth) == pytest.approx(float(of_tube.growth[0]), rel=gap)


@pytest.mark.parametrize("ends", ["closed", "plane-stress"])
def test_the_stress_shown_is_the_methods_under_the_omega_law_too(ends):
    law = mcd.Omega(
        strain_rate=[-20.3, 49800, -5100, -900, -600],
        omega=[-1.8, 6500, -1200, -300, 0],
        geometry_factor=2,
    )
    given = {"material": law, "temperature": 600, "ends": ends}
    assert _pipe(**given).settings()["stress"] == pytest.approx(15 * 300 / 60)
    of_ends = 15 * np.pi * 135**2 / AREA if ends == "plane-stress" else 0
    shown = _pipe(**given, **REFERENCE).settings()["stress"]
    assert shown == pytest.approx(np.hypot(OF_PRESSURE, of_ends))


def test_a_pull_narrows_a_pipe_by_half_of_its_stretch():
    given = REFERENCE | {"inner_pressure": 0, "axial_force": 40 * AREA}
    pipe = _pipe(**given, material=CREEPING, limit=FAR)
    assert _diameter_strain(pipe) == pytest.approx(-1e-16 * 40**5 * 1e5 / 2, rel=1e-5)


def test_a_record_and_its_future_add_up_their_fractions():
    pressure = mcd.History([0, 1e4, 1.2e4], [15, 0, 12], end=3e4, future=16)
    used = (1e4 * 75**5 + 1.8e4 * 60**5) / 1e14
    right = 3e4 + (1 - used) * 1e14 / 80**5
    assert mcd.life(_pipe(inner_pressure=pressure)) == pytest.approx(right, rel=1e-5)


def test_a_pipe_creeps_at_the_mean_of_its_faces():
    steel = mcd.steel("P91")
    between = mcd.life(_pipe(material=steel, temperature=590, outer_temperature=610))
    assert between == pytest.approx(
        mcd.life(mcd.Bar(material=steel, stress=75, temperature=600)), rel=1e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize("ends", ["closed", "plane-stress"])
def test_a_thin_tube_tends_to_the_reference_stress_as_n_grows(ends):
    sizes = {"outer_diameter": 330, "wall_thickness": 15, "inner_pressure": 7.5, "ends": ends}
    reference, gaps = _stress(**REFERENCE, **sizes), []
    for n in (3, 9, 27):
        law = mcd.Norton(B=1e-6 / reference**n, n=n, youngs_modulus=1.6e5, poissons_ratio=0.3)
        tube = mcd.Tube(material=law, limit=mcd.Limit(creep_strain=0.05), **sizes)
        gaps.append(
            float(np.abs(mcd.trajectory(tube)["equivalent_stress"][-1] / reference - 1).max())
        )
    assert gaps[0] > gaps[1] > gaps[2] and gaps[2] < 0.005
    # With closed ends the steady stress goes as r^(-2/n), so the gap falls as 1/n.
    assert ends != "closed" or gaps[2] == pytest.approx(np.log(165 / 150) / 27, rel=0.02)


def test_changing_the_kind_is_enough_either_way(write):
    as_pipe = example("scaled-superheater").replace('kind = "tube"', 'kind = "pipe"')
    assert isinstance(mcd.read_study(write("pipe.toml", as_pipe)).model, mcd.Pipe)
    text = example("grade-tube").replace('kind = "tube"', 'kind = "tube"\nmethod = "mean-diameter"')
    assert mcd.read_study(write("tube.toml", text)).model == mcd.read_study("grade-tube").model


@pytest.mark.slow
def test_a_tubes_report_has_the_hand_check(cli, tmp_path):
    assert cli("run", "grade-tube", "--samples", "200", "--out", tmp_path / "run")[0] == 0
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    x = np.log10(16 * 305 / 50)
    by_hand = 10 ** ((36011 + 3679 * x - 2692 * x**2) / 863.15 - 32.7)
    assert re.search(rf"mean-diameter method</td><td[^>]*>{float(f'{by_hand:.4g}'):,.0f}<", page)
    excess = 305 / 50 / (0.75**0.5 / np.log(165 / 140)) - 1
    assert f"mean-diameter stress is {100 * excess:.1f} % above" in page


def test_a_result_shows_the_method_the_side_and_the_stress():
    shown = {"method": "mean-diameter", "bend_position": "intrados", "stress": pytest.approx(93.75)}
    assert mcd.solve(_pipe(bend_radius=495)).to_dict()["part"] == shown
    assert mcd.simulate(_pipe(bend_radius=495), 10).to_dict()["part"] == shown


@pytest.mark.parametrize(
    ("loads", "words"),
    [
        ({"bending_moment": 150}, '"150 kN*m"'),
        ({"bending_moment": 1e5}, "causes only 0.037 MPa"),
        ({"axial_force": 500}, '"500 kN"'),
        ({"inner_pressure": 0, "outer_pressure": 15}, "swapped"),
    ],
)
def test_a_likely_slip_in_a_load_is_questioned(loads, words):
    (warning,) = mcd.solve(_pipe(**REFERENCE, **loads)).warnings
    assert words in warning


@pytest.mark.parametrize("changes", [{"axial_force": -40 * AREA}, {"ends": "plane-stress"}])
def test_a_moment_of_zero_is_no_moment(changes):
    given = REFERENCE | changes | {"material": dataclasses.replace(STEEL, beta=0.3)}
    none, zero = (mcd.life(_pipe(**given, bending_moment=x)) for x in (None, 0))
    assert zero == pytest.approx(none, rel=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("bend_radius = 712", "bend_radius = 178", "bend_radius: must be more than half"),
        ("bend_radius = 712", "", "bend_radius: is missing"),
        ('"reference-stress"', '"mean-diameter"', "bending_moment: the mean-diameter method sees"),
        ('kind = "pipe"', 'kind = "tube"', 'bend_radius: a tube is straight.*kind = "pipe"'),
        ("[report]", "[diffusion]\nkappa = 1\n[report]", "does not use that table"),
    ],
)
def test_what_a_pipe_cannot_be_is_refused(write, old, new, message):
    with pytest.raises(mcd.InputError, match=message):
        mcd.read_study(write("pipe.toml", example("steam-line-bend").replace(old, new)))


def test_a_moment_may_follow_a_record(write):
    write("loads.csv", "time (h),bending_moment (kN*m)\n0,0\n10000,100\n")
    text = example("steam-line-bend").split("bending_moment")[0] + 'history = "loads.csv"\n'
    recorded = mcd.read_study(write("pipe.toml", text)).model
    none, full = (mcd.life(dataclasses.replace(recorded, bending_moment=x)) for x in (0, 1e8))
    assert mcd.life(recorded) == pytest.approx(1e4 + (1 - 1e4 / none) * full, rel=1e-5)
