"""Results that were right, but misled by what they said or left unsaid."""

import dataclasses
import re

import numpy as np
import pytest
from models import THIN, example, tube

import mcdurability as mcd
from mcdurability.estimates.updating.reweighted import Reweighted
from mcdurability.files.quantities.quantity import quantity
from mcdurability.solver.outcome import Outcome, Status

PIPE = """[component]
kind = "pipe"
outer_diameter = 50
wall_thickness = 4
{component}
[material]
grade = "P91"
[load]
inner_pressure = 8
temperature = 580
{load}
"""


def pipe(**changes):
    given = {"material": mcd.steel("P91"), "inner_pressure": 8, "temperature": 580}
    return mcd.Pipe(outer_diameter=50, wall_thickness=4, **given | changes)


@pytest.mark.parametrize(
    ("constant", "first_row", "warns"),
    [("thinning_rate = 1e-6", 0, True), ("thinning_rate = 1e-6", 1000, False), ("", 0, False)],
)
def test_a_thinning_rate_that_a_column_makes_idle_is_warned_of(write, constant, first_row, warns):
    write("loss.csv", f"time,thinning_rate\n{first_row},2e-6\n5000,3e-6\n")
    study = write("study.toml", PIPE.format(component=constant, load='history = "loss.csv"'))
    said = mcd.read_study(study).warnings
    assert ["place of component.thinning_rate" in text for text in said] == [True] * warns


def test_an_inspection_after_the_hours_of_its_row_is_warned_of(write):
    text = example("steam-line-bend").partition("[report]")[0]
    cases = write(
        "cases.csv",
        "location,report.survived,inspection.time,inspection.measured,inspection.value,inspection.sd\n"
        "late,50000,90000,wall-thickness,32,0.5\n"
        "same,90000,90000,wall-thickness,32,0.5\n"
        "none,,90000,wall-thickness,32,0.5\n",
    )
    found = mcd.register(write("study.toml", text), cases, 256).to_dict()
    assert [case["survived"] for case in found["cases"]] == [90_000] * 3
    (warning,) = (text for text in found["warnings"] if "report.survived" in text)
    assert warning.startswith("Row 2: ") and "50,000 h" in warning and "90,000 h" in warning


def stresses_quoted(model):
    said = " ".join(text for text in mcd.solve(model).warnings if "mean stress" in text)
    return said, [float(x.replace(",", "")) for x in re.findall(r"([\d,]+) (?:MPa|to)", said)]


def test_the_stress_in_a_wall_that_thins_to_nothing_is_not_quoted():
    said, stresses = stresses_quoted(pipe(temperature=250, thinning_rate=2e-5))
    assert "yield strength" in said and said.count("over 600 MPa") == 2 and max(stresses) == 600


def test_a_stress_that_is_absurd_from_the_start_is_quoted():
    _, stresses = stresses_quoted(pipe(inner_pressure=1160, thinning_rate=2e-5))
    assert max(stresses) == pytest.approx(1160 * (50 - 4) / (2 * 4), rel=1e-3)


def constants_with_derivatives(model):
    names = mcd.sensitivity(model, 128).values
    return {name.split(".")[1] for name in names if name.startswith("material.")}


def test_sensitivity_leaves_out_the_constants_that_a_pipe_does_not_use():
    model = pipe()
    assert constants_with_derivatives(model) == {"C", "a0", "a1", "a2"}
    for name in model.idle_constants:
        if name not in ("B", "n"):
            changed = {name: 0.9 * getattr(model.material, name)}
            other = pipe(material=dataclasses.replace(model.material, **changed))
            assert mcd.solve(other).life == mcd.solve(model).life


@pytest.mark.slow
def test_sensitivity_keeps_the_creep_of_a_pipe_with_a_strain_limit():
    assert "monkman_grant" in constants_with_derivatives(pipe(limit=mcd.Limit(creep_strain=0.01)))


def test_a_trajectory_starts_with_no_creep_strain():
    states = mcd.trajectory(tube(), solver=THIN)
    assert states.time[0] == 0 and not states.creep_strain[0].any()
    assert (states.creep_strain[1:] > 0).all()


@pytest.mark.parametrize(
    "text",
    [
        'note,time,inner_pressure\n"two\nlines",0,10\n"and\nthree\nlines",100,12\n',
        'time,note,inner_pressure\n0,"two\nlines",10\n100,,12\n',
        'time,"inner_pressure\n(MPa)",note\n0,10,"two\r\nlines"\n100,12,\n',
    ],
)
def test_a_quoted_cell_may_hold_a_line_break_in_any_column(write, text):
    pressure = mcd.read_history(write("record.csv", text))["inner_pressure"]
    assert list(pressure.extremes()) == [10, 12]


@pytest.mark.parametrize(
    "rows",
    ['"a,0,10\nb",100,12\n', '"a\nb,0,10\nc",100,12\n', '"a\nb,0,10"\nc,100,12\n'],
)
def test_stray_marks_that_enclose_a_row_are_still_refused(write, rows):
    with pytest.raises(mcd.InputError, match="row 2: has a quotation mark that is not closed"):
        mcd.read_history(write("record.csv", f"note,time,inner_pressure\n{rows}"))


def test_failures_of_next_to_no_weight_give_a_bound_and_no_tiny_probability():
    lives, zeros = np.arange(1.0, 2001), np.zeros(2000, int)
    outcome = Outcome(lives, np.full(2000, Status.FAILED), zeros, 0 * lives, zeros)
    weighted = Reweighted(outcome, np.where(lives <= 3, -40.0, 0.0), 1e12, 0.0)
    early, later = (weighted.share(-np.inf, end, -np.inf, 0.95) for end in (3.5, 4.5))
    # The rule of three, for 1,997 samples of which none has failed.
    assert early.figures == (0, 0, pytest.approx(3 / 1997, rel=0.01))
    assert "only known to be below" in early.note
    assert later.value == pytest.approx(1 / 1997) and not later.note


def test_a_target_says_the_unit_of_its_value():
    model = mcd.read_study("feedwater-bend").model
    assert "(the value is in MPa)" in repr(mcd.target(model, "load.stress.mean", 4e5, samples=512))


POUND_FOOT, BTU_FILM = 1355.8179, 5.678263


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        *((f"2 {x}", "N*mm", 2e6) for x in ("kNm", "kN-m", "kN·m")),
        *((f"2 {x}", "N*mm", 2 * POUND_FOOT) for x in ("ft-lb", "lbf-ft", "ft·lbs")),
        ("2 Nm", "N*mm", 2000),
        ("2 kip-ft", "N*mm", 2000 * POUND_FOOT),
        *((f"2 {x}", "W/m^2/K", 2) for x in ("W/m2K", "W/m²K", "W/m2 °C", "W/(m2 K)")),
        ("2 kW/m2K", "W/m^2/K", 2000),
        ("2 W/mK", "W/m/K", 2),
        *((f"2 {x}", "W/m^2/K", 2 * BTU_FILM) for x in ("Btu/hr-ft2-F", "Btu/(h·ft²·°F)")),
        ("2 Btu/hr-ft2", "W/m^2", 2 * BTU_FILM / 1.8),
        ("2 Btu/hr-ft-°F", "W/m/K", 2 * BTU_FILM * 0.3048),
        ("2 nm", "mm", 2e-6),
        ("3/8 in", "mm", 9.525),
        ('1-1/4"', "mm", 31.75),
        ("1 1/2 inch", "mm", 38.1),
    ],
)
def test_units_as_drawings_and_data_sheets_spell_them(text, unit, expected):
    assert quantity(text, unit) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("text", ["11/8 in", "3/7 in", "3/8 mm", "3/8"])
def test_a_fraction_that_may_be_a_slip_is_refused(text):
    with pytest.raises(mcd.InputError):
        quantity(text, "mm")
