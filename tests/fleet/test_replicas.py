"""Replicas by their class, and the chance that one says nothing."""

import banks
import pytest
from scipy.special import ndtr

import mcdurability as mcd

SERVED = 240_000
WELD = f"""material = {{ grade = "P22", weld_factor = 0.8 }}
[component]
kind = "pipe"
method = "reference-stress"
outer_diameter = 457.2
wall_thickness = 68
[load]
inner_pressure = 16.8
temperature = 541
[report]
survived = {SERVED}
"""


def next_year(low, high, miss=0.05, sd=0.08):
    constants, prior = banks.grid(banks.C_MEAN, banks.C_SD, 200_001)
    lives = 10 ** (banks.parameter(16.8 / 0.8, 228.6, 68) / 814.15 - constants)
    band = ndtr((high - SERVED / lives) / sd) - ndtr((low - SERVED / lives) / sd)
    weights = prior * (lives > SERVED) * ((1 - miss) * band + miss)
    return weights @ (lives <= SERVED + banks.YEAR) / weights.sum()


def ranked(write, rows, samples=400_000):
    return mcd.register(write("weld.toml", WELD), write("plant.csv", rows), samples)


def test_a_clean_replica_proves_less_if_it_may_miss(write):
    bands = {"chains": (0.6, 0.85), "isolated": (0.35, 0.6), "clean": (0, 0.3)}
    exact = [next_year(*band) for band in bands.values()]
    assert exact == pytest.approx([0.0059, 0.0019, 0.0014], rel=0.04)
    titles = ",".join(f"inspection.{x}" for x in ("time", "measured", "low", "high", "sd", "miss"))
    rows = "".join(f"{k},{SERVED},life-used,{x},{y},0.08,0.05\n" for k, (x, y) in bands.items())
    found = ranked(write, f"location,{titles}\n{rows}unseen,,,,,,\n")
    cases = found.to_dict()["cases"]
    for case, truth in zip(cases, exact, strict=False):
        assert banks.holds(case["next_year_failure_probability"], truth)
    assert cases[0]["rank"] == 2 and [bool(x["warnings"]) for x in cases] == [True, *[False] * 3]
    assert found.to_pandas()["flag"].notna().tolist() == [False, True, False, False]


def test_a_class_stands_for_its_band_on_either_scale(write):
    rows = "".join(f"{x},{SERVED},{x}\n" for x in ("B", "3b", "1", "undamaged", "C", "6"))
    found = ranked(write, f"location,inspection.time,inspection.class\n{rows}", 100_000)
    neubauer, vgb, clean, undamaged, cracked, unknown = found.to_dict()["cases"]
    assert neubauer["risk"] == vgb["risk"] and clean["risk"] == undamaged["risk"]
    assert banks.holds(cracked["next_year_failure_probability"], next_year(0.65, 0.84))
    assert "microcracks" in cracked["warnings"][0] and not clean["warnings"]
    assert "inspection.class: '6' is not a class" in unknown["error"] and "3a" in unknown["error"]
    assert any(x.code == "replica-class" and x.kind == "assumption" for x in found.notices)


def test_a_table_may_mix_replicas_with_walls(write):
    write("read.csv", "time,measured,value,class\n200000,wall-thickness,68,\n240000,replica,,2A\n")
    text = f'{WELD}[inspections]\nfile = "read.csv"\nsd = "0.2 mm"\n'
    wall, replica = mcd.read_study(write("weld.toml", text)).inspections
    assert (wall.sd, wall.miss) == (0.2, None)
    assert (replica.low, replica.high, replica.sd, replica.miss) == (0.27, 0.46, 0.08, 0.05)
    write("read.csv", "time,wall thickness,class\n200000,68,2\n")
    assert mcd.read_study(write("weld.toml", text)).inspections == (wall,)


def test_the_classes_are_doubted_for_grade_91_unless_they_are_replaced(write):
    text = (
        WELD.replace("P22", "P91").replace("541", "580") + "[[inspection]]\ntime = 1e5\nclass = 1\n"
    )
    assert "do not suit grade-91" in " ".join(mcd.assess(write("weld.toml", text), 500).warnings)
    found = mcd.assess(write("weld.toml", f"{text}high = 0.7"), 500)
    assert "do not suit" not in " ".join(found.warnings)
    assert found.to_dict()["readings"][0].items() >= {"high": 0.7, "class": "1"}.items()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"measured": "replica"}, "class: is missing"),
        ({"measured": "replica", "class_": "A", "miss": 5}, "miss: must be"),
        ({"measured": "life-used", "class_": "A", "sd": 0.1}, "class: is only for"),
        ({"measured": "wall-thickness", "value": 5, "sd": 0.1, "miss": 0.1}, "miss: is only for"),
    ],
)
def test_a_slip_is_named(keys, words):
    with pytest.raises(mcd.InputError, match=words):
        mcd.Inspection(time=1e5, **keys)
