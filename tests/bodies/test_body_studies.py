"""What a study of a body may say, and what it is told if it says something else."""

import dataclasses

import jax
import numpy as np
import pandas as pd
import pytest
from models import example
from welds import SERVICE, WEAK_ZONE, bend, steel, weld

import mcdurability as mcd
from mcdurability.planning.preparation import checked
from mcdurability.runs.record import fingerprint

WELD = example("type-iv-weld")
ZONE = 'cross_weld_factor = { distribution = "normal", mean = 0.72, sd = 0.03 }'
RANDOM = '{ distribution = "normal", mean = 38, sd = 1 }'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "wall_thickness = 38",
            f"wall_thickness = {RANDOM}",
            "wall_thickness: shapes the mesh.* sweep",
        ),
        (ZONE, f"youngs_modulus = {RANDOM}", "regions.zone.youngs_modulus: shapes the mesh"),
        ("[regions.zone]", "[regions.haz]", "'haz' is not known"),
        ("life_factor =", "cross_weld_factor =", "weld-metal.cross_weld_factor: is for the zone"),
        (
            ZONE,
            "live_factor = 0.2",
            "regions.zone.live_factor: is not a known key. Did you mean life_factor",
        ),
        (ZONE, f"{ZONE}\nlife_factor = 0.5", "can have no other key"),
        (ZONE, "alpha = 2", "regions.zone.alpha: must be"),
        (ZONE, 'law = "norton"\nB = 1e-16\nn = 5', "regions.zone.law: must have damage"),
        (
            "[sampling]",
            "[limit]\nminimum_wall = 30\n[sampling]",
            "limit.minimum_wall: is for a tube",
        ),
        ("[sampling]", '[oxide]\nlaw = "low-alloy"\n[sampling]', "oxide: this kind"),
        ('"girth-weld"', '"pipe"', "is not a known key"),
    ],
)
def test_a_slip_in_a_study_is_named(old, new, message, write):
    assert old in WELD
    with pytest.raises(mcd.InputError, match=message):
        mcd.read_study(write("weld.toml", WELD.replace(old, new)))


def test_a_region_takes_keys_of_the_parents_law_or_a_steel_of_its_own(write):
    def zone(keys):
        part = mcd.read_study(write("weld.toml", WELD.replace(ZONE, keys))).model
        return part.regions["zone"].law(part.material), part.material

    own, parent = zone('monkman_grant = 0.01\nyoungs_modulus = "150 GPa"')
    assert (own.monkman_grant, own.youngs_modulus, own.alpha) == (0.01, 150_000, 0.4)
    assert own.C is parent.C
    own, parent = zone('grade = "P22"\nlife_factor = 2')
    assert (own.grade, parent.grade, own.alpha) == ("grade-22", "grade-91", None)


def test_a_body_has_a_tolerance_of_its_own_unless_one_is_given(write):
    assert mcd.read_study("oval-bend").solver.tolerance == 0.01
    assert mcd.read_study("steam-line-bend").solver.tolerance == 0.001
    tight = mcd.read_study(write("weld.toml", f"{WELD}[solver]\ntolerance = 1e-3\n"))
    assert tight.solver.suited_to(tight.model).tolerance == 0.001


def test_only_a_key_that_changes_nothing_is_called_unused(write):
    def unused(text):
        notices = mcd.read_study(write("weld.toml", text)).notices
        return [key for notice in notices if notice.code == "unused-key" for key in notice.keys]

    given = "alpha = 0.4\nmonkman_grant = 0.03\nyoungs_modulus = 1.5e5\npoissons_ratio = 0.29"
    assert unused(WELD.replace("alpha = 0.4", given)) == []
    assert unused(WELD.replace(ZONE, "conductivity = 20")) == ["regions.zone.conductivity"]


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"regions": {"zone": mcd.Region(cross_weld_factor=72)}}, "unit-slip"),
        ({"outer_diameter": 356e3, "wall_thickness": 38e3}, "unit-slip"),
        ({"material": steel(weld_factor=0.8)}, "weld-factor-everywhere"),
        ({"material": steel(monkman_grant=None)}, "no-creep"),
    ],
)
def test_a_likely_slip_in_a_weld_is_warned_of(changes, code):
    assert [notice.code for notice in weld(**changes).slips()] == [code]


def test_what_a_body_cannot_do_is_refused():
    part = weld(regions=WEAK_ZONE)
    with pytest.raises(mcd.InputError, match="a bend bears only pressure"):
        bend(bending_moment=1e7)
    with pytest.raises(mcd.InputError, match=r"component\.zone_width: shapes the mesh"):
        mcd.evaluate(part, {"component.zone_width": [2, 3]})
    with pytest.raises(mcd.InputError, match=r"component\.zone_width: shapes the mesh"):
        mcd.target(part, "component.zone_width", 1e5)
    with pytest.raises(mcd.InputError, match=r"component\.zone_width: shapes the mesh"):
        mcd.simulate(mcd.Joint(part, {"component.zone_width": [2, 3]}), 8)
    with pytest.raises(mcd.InputError, match="cannot be under a JAX transform"):
        jax.grad(lambda x: mcd.life(dataclasses.replace(part, inner_pressure=x)))(17.0)
    with pytest.raises(mcd.InputError, match="only a part on a mesh has fields"):
        mcd.mesh_fields(mcd.read_study("steam-line-bend").model)


TABLE = pd.DataFrame(
    {
        "node": [7, 9, 9, 7],
        "case": ["inner_pressure"] * 2 + ["axial_force"] * 2,
        "region": ["shell", "weld", "weld", "shell"],
        "temperature": [560, 550, 550, 560],
        "sxx": [2.0, 3.0, 1e-5, 0],
        "syy": 0.0,
        "szz": 0.0,
        "sxy": [1.0, 0, 0, 0],
    }
)


def given(table=TABLE, **changes):
    loads = {"inner_pressure": 17, "axial_force": 1e6}
    return mcd.Stresses(stresses=table, **{"material": steel()} | loads | changes)


def test_given_stresses_have_the_life_of_a_bar_at_the_worst_point():
    def of_a_bar(stress, celsius):
        return mcd.life(mcd.Bar(material=steel(), stress=stress, temperature=celsius))

    found = mcd.solve(given(regions={"weld": mcd.Region(life_factor=1.0)}))
    assert (found.region, found.place) == ("weld", None)
    assert found.life == pytest.approx(of_a_bar(61, 550), rel=1e-4)
    found = mcd.solve(given(regions={"weld": mcd.Region(life_factor=100.0)}, temperature=570))
    assert found.life == pytest.approx(of_a_bar(17 * np.sqrt(7), 570), rel=1e-4)


def test_the_spelling_of_a_case_or_a_region_does_not_split_it():
    spelt = {"case": ["Inner pressure", *TABLE["case"][1:]], "region": ["Weld", "weld", "", ""]}
    found = given(TABLE.assign(**spelt)).stresses
    assert (found.labels, found.regions) == (("inner_pressure", "axial_force"), ("Weld", "Weld"))


def test_other_stresses_are_another_study():
    one, other = (checked(given(x)) for x in (TABLE, TABLE.assign(syy=0.5)))
    assert fingerprint(one, mcd.Solver()) != fingerprint(other, mcd.Solver())


@pytest.mark.parametrize(
    ("table", "changes", "message"),
    [
        (TABLE, {"axial_force": None}, "load.axial_force: is missing, and has a case"),
        (TABLE, {"outer_pressure": 1}, "load.outer_pressure: has no case"),
        (TABLE, {"case_loads": [1]}, "case_loads: must have 2 sizes"),
        (TABLE.drop(columns="szz"), {}, "has no column szz"),
        (TABLE.drop(columns="case"), {}, "has the point 9 again"),
        (TABLE[:3], {}, "must have the same points"),
        (TABLE.assign(sxy=[1, None, 0, 0]), {}, "row 3, column sxy: is empty"),
        (TABLE.replace("axial_force", "wind"), {}, "cases: .*wind"),
    ],
)
def test_a_slip_in_given_stresses_is_named(table, changes, message):
    with pytest.raises(mcd.InputError, match=message):
        given(table, **SERVICE | changes)


def test_a_result_of_calculix_that_is_cut_short_is_refused(write):
    cut = write("job.frd", "    2C\n -1         1 1.00000E+00 0.00000E+00 0.00000E+00\n")
    with pytest.raises(mcd.InputError, match="no whole result of CalculiX: it ends within a block"):
        given(cut)
