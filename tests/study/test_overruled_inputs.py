"""An input that another one overrules is named in a warning."""

import pytest
from models import example

import mcdurability as mcd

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
