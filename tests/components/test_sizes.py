"""A tube or a pipe from any two of its sizes."""

import itertools

import numpy as np
import pytest
from models import example

import mcdurability as mcd

SIZES = {
    "inner_radius": 135,
    "outer_radius": 165,
    "inner_diameter": 270,
    "outer_diameter": 330,
    "wall_thickness": 30,
}
PAIRS = [x for x in itertools.combinations(SIZES, 2) if x[0][:5] != x[1][:5]]
LOADS = {"material": mcd.steel("P91"), "inner_pressure": 15, "temperature": 600}


@pytest.mark.parametrize("pair", PAIRS)
def test_any_two_sizes_give_the_same_radii(pair):
    sizes = {name: SIZES[name] for name in pair}
    assert mcd.Pipe(**sizes, **LOADS).radii == mcd.Tube(**sizes, ends="closed", **LOADS).radii
    assert mcd.Pipe(**sizes, **LOADS).radii == (135, 165)


def test_a_drawn_tube_has_closed_ends_and_says_so():
    drawn = mcd.solve(mcd.Tube(outer_diameter=330, wall_thickness=30, **LOADS))
    by_radii = mcd.Tube(inner_radius=135, outer_radius=165, ends="closed", **LOADS)
    assert drawn.life == pytest.approx(mcd.life(by_radii), rel=1e-9)
    assert drawn.to_dict()["part"] == {"ends": "closed"} and "closed" in repr(drawn)
    assert "part" not in mcd.solve(by_radii).to_dict()


def test_a_steady_tube_takes_diameters(write):
    text = example("steady-tube-field")
    model = mcd.read_study("steady-tube-field").model
    for name, radius in zip(("inner", "outer"), model.radii, strict=True):
        line = next(x for x in text.splitlines() if x.startswith(f"{name}_radius"))
        text = text.replace(line, f"{name}_diameter = {2 * radius}")
    drawn = mcd.read_study(write("drawn.toml", text)).model
    assert mcd.life(drawn) == pytest.approx(mcd.life(model), rel=1e-12)
    assert mcd.analytic_life(drawn).gamma_life(95) == mcd.analytic_life(model).gamma_life(95)


def test_a_random_wall_leaves_the_outside_fixed():
    steel = mcd.steel("P91", C=32.7)
    pipe = mcd.Pipe(
        outer_diameter=330, wall_thickness=mcd.Normal(30, 2), **LOADS | {"material": steel}
    )
    samples = mcd.simulate(pipe, 200).samples
    wall = samples["component.wall_thickness"]
    x = np.log10(15 * (330 - wall) / (2 * wall))
    right = 10 ** ((36011 + 3679 * x - 2692 * x**2) / 873.15 - 32.7)
    assert samples["life"].to_numpy() == pytest.approx(right.to_numpy(), rel=1e-6)


def test_three_sizes_may_agree_to_a_drawings_rounding():
    pipe = mcd.Pipe(outer_diameter=168.3, wall_thickness=10.97, inner_diameter=146.3, **LOADS)
    assert pipe.inner_diameter is None and pipe.radii == pytest.approx((73.18, 84.15))


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        (
            "outer_diameter = 330\nwall_thickness = 30\ninner_diameter = 280",
            "inner_diameter: is 280 mm, but .* make it 270 mm",
        ),
        (
            "outer_diameter = 330\nouter_radius = 330\nwall_thickness = 30",
            "outer_radius: is 330 mm",
        ),
        ("outer_diameter = 330", "inner_radius: is missing. Give any two"),
        ("inner_radius = 135", "component.outer_radius: is missing"),
        ("outer_diameter = 330\nouter_radius = 165", "are one size"),
        (
            "outer_diameter = 330\nwall_thickness = 165",
            "must be less than half of component.outer_diameter",
        ),
        (
            "outer_diameter = 270\ninner_diameter = 330",
            "must be greater than component.inner_diameter",
        ),
        ("outer_diameter = 330\ninner_radius = 270", "must leave a wall"),
        ("inner_radius = 135\nouter_radius = 165", "component.ends: is missing"),
        (
            "outer_diameter = 330\ninner_diameter = 270\n"
            'wall_thickness = { distribution = "normal", mean = 30, sd = 1 }',
            "cannot agree while one is random",
        ),
    ],
)
def test_sizes_that_make_no_tube_are_refused(write, sizes, message):
    rest = '[material]\ngrade = "P91"\n[load]\ninner_pressure = 15\ntemperature = 600\n'
    with pytest.raises(mcd.InputError, match=message):
        mcd.read_study(write("tube.toml", f'[component]\nkind = "tube"\n{sizes}\n{rest}'))
