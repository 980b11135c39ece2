"""A header's study file: its errors, and the commands that take it."""

import copy
import tomllib

import pytest
from studies import saved

import mcdurability as mcd
from mcdurability.examples import catalogue
from mcdurability.study.document import overridden
from mcdurability.study.starts import with_starts_by_name

EXAMPLE = tomllib.loads(catalogue()["cycling-header"].read_text(encoding="utf-8"))


def study(tmp_path, changes=None):
    """A change to None removes the key."""
    document = overridden(with_starts_by_name(copy.deepcopy(EXAMPLE)), changes or {})

    def pruned(table):
        return {
            k: pruned(x) if isinstance(x, dict) else x for k, x in table.items() if x is not None
        }

    return saved(tmp_path, pruned(document), {})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"component.pitch": 30}, "component.pitch: must be more than component.branch_diameter"),
        ({"start.cold.ramp": 25}, r'start.cold.ramp: 25 has no unit. Write it as "25 K/min"'),
        ({"start.hot.cooling": "6"}, "start.hot.cooling: 6 has no unit"),
        (
            {"start.cold.ramp": {"distribution": "normal", "mean": 9, "sd": "1 K/min"}},
            "mean: 9 has no",
        ),
        ({"start.cold.ramp": "25 K"}, "start.cold.ramp: the unit 'K' does not suit it"),
        (
            {"start.cold.per_year": 3000},
            "start.cold.per_year: gives more starts than the calendar holds",
        ),
        (
            {"start.cold.so_far": 50_000},
            "start.cold.so_far: gives more starts than the calendar holds",
        ),
        (
            {"service": None, "report": None},
            "start.cold.so_far: is not used, since the part is new",
        ),
        ({"start.hot.from_temperature": 600}, "start.hot.from_temperature: must be below"),
        ({"start.hot.from_pressure": 40}, "start.hot.from_pressure: must be no more than"),
        ({"start.hot.rmap": "9 K/min"}, "start.hot.rmap: is not a known key. Did you mean ramp"),
        ({"start.cold.per_year": 1500, "start.hot.per_year": 8000}, " start.per_year: gives more"),
        (
            {"start.clod.ramp": "9 K/min"},
            "start.clod: is not a start of the study. Did you mean cold",
        ),
        ({"start.hot.cooling": None}, "start.hot.cooling: is missing"),
        ({"component.branch_wall": 30}, "component.branch_wall: must be less than half"),
        ({"component.branch_wall": None}, "component.branch_wall: is missing"),
        ({"component.efficiency": 0.7}, "component.efficiency: takes the place of pitch"),
        ({"load.steam_coefficient": None}, "load.steam_coefficient: is missing"),
        ({"limit.minimum_wall": 40}, "limit.minimum_wall: a header has only its ligament"),
        ({"fatigue.curve": "p91"}, "fatigue.curve"),
        (
            {"fatigue.cycles": [10, 100]},
            "fatigue.cycles: needs either strain_range or stress_range",
        ),
        ({"fatigue": {"cycles": [10, 100], "stress_range": [1, 2]}}, "fatigue.cycles: must fall"),
        ({"fatigue": {"cycles": [10, 100], "strain_range": [2, 1]}}, "is a strain of 200 %"),
        ({"fatigue.knee": [0.8, 0.8]}, "fatigue.knee: must be"),
        (
            {"component": {"kind": "pipe", "outer_diameter": 356, "wall_thickness": 50}},
            "only kind = .header.",
        ),
        (
            {"inspection": [{"time": 9, "measured": "diameter-strain", "value": 0.01, "sd": 0.01}]},
            "no such state",
        ),
    ],
)
def test_a_slip_is_named(tmp_path, changes, message):
    with pytest.raises(mcd.InputError, match=message):
        mcd.assess(study(tmp_path, changes), 64)


def test_each_start_needs_a_name_of_its_own(tmp_path):
    first = EXAMPLE["start"][0]
    nameless = {name: value for name, value in first.items() if name != "name"}
    for starts, message in (
        ([first, first], "given twice"),
        ([nameless], r"\[1\].name: is missing"),
    ):
        with pytest.raises(mcd.InputError, match=message):
            mcd.read_study(saved(tmp_path, EXAMPLE | {"start": starts}, {}))


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("start.cold.ramp", "16 K/s"),
        ("material.cold_yield_strength", 65),
        ("material.heat_capacity", 650),
        ("load.steam_coefficient", 1),
    ],
)
def test_a_likely_slip_in_a_unit_is_warned_of(tmp_path, cli_json, key, value):
    said = cli_json("life", study(tmp_path, {key: value}))["notices"]
    assert [x["code"] for x in said if any(map(key.startswith, x["keys"]))] == ["unit-slip"]


def test_a_ramp_may_be_in_any_unit(tmp_path):
    model = mcd.read_study(study(tmp_path, {"start.cold.ramp": "1728 degF/h"})).model
    assert model.starts["cold"].ramp == pytest.approx(16)


def test_a_register_ranks_by_a_rows_ramp_and_shows_what_used_the_life(tmp_path, write, cli_json):
    rows = (
        "location,start.cold.ramp,start.cold.per_year\nslow,10 K/min,\nfast,1140 K/h,\nsame,,21\n"
    )
    found = cli_json("run", study(tmp_path), "--cases", write("rows.csv", rows), "--samples", 4000)
    ranked = sorted(found["cases"], key=lambda row: row["rank"])
    assert [row["location"] for row in ranked] == ["fast", "same", "slow"]
    assert ranked[1]["cycles"]["kinds"][0]["per_year"] == pytest.approx(21)
    used = [row["cycles"]["used"]["creep"]["median"] for row in ranked]
    assert used == sorted(used, reverse=True)


def test_a_replica_is_compared_with_the_creep_damage(tmp_path):
    reading = {"time": 95_000, "measured": "life-used", "low": 0.4, "high": 0.42, "sd": 0.005}
    found = mcd.assess(study(tmp_path, {"inspection": [reading]}), 2000).to_dict()
    assert found["cycles"]["used"]["creep"]["median"] == pytest.approx(0.41, abs=0.01)


@pytest.mark.slow
def test_a_folder_keeps_the_cycles_and_its_report_draws_them(tmp_path):
    first = mcd.assess(study(tmp_path), 512, out=tmp_path / "run", units="us")
    assert mcd.load(tmp_path / "run").to_dict()["cycles"] == first.to_dict()["cycles"]
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    captions = (
        "Temperatures in the start",
        "Stress in the start",
        "spectrum of cycles",
        "fatigue diagram",
    )
    assert all(text in page for text in (*captions, "start.cold.ramp", "°F/min", "screening model"))
    again = mcd.assess(tmp_path / "run" / "study.toml", 1024, out=tmp_path / "run")
    assert again.to_dict()["samples"]["total"] == 1024
    with pytest.raises(mcd.InputError, match="different study"):
        mcd.assess(study(tmp_path, {"service.hours_per_year": 3000}), 2048, out=tmp_path / "run")


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "life",
        "rare --time 2034-06-01 --cov 0.3",
        "sensitivity --samples 128 --no-derivatives",
        "sweep --samples 64 --vary start.cold.per_year=10,20",
        "target --samples 256 --input start.cold.ramp --life 2034-06-01 --gamma 50",
    ],
)
def test_every_result_says_that_it_screens(command, cli_json):
    name, *options = command.split()
    codes = [notice["code"] for notice in cli_json(name, "cycling-header", *options)["notices"]]
    assert "screening" in codes
    # Only the ramp is also that of the starts so far.
    assert ("past-rewritten" in codes) == (name == "target")
