"""A historian's export as it comes, and signals that cannot be true."""

import numpy as np
import pandas as pd
import pytest
from robinson import codes, csv, pipe, said

import mcdurability as mcd
from mcdurability.display.axes import png
from mcdurability.report import plots

pytestmark = pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")

STAMPS = pd.date_range("2024-03-13", periods=240, freq="h")
LINE = {"component": {"outer_diameter": 168, "wall_thickness": 9}}
# Of that line at 6 MPa and 560 °C.
LIFE = 169_566
ALARMS = {"cold-at-pressure", "frozen-value", "unit-jump"}


def read(tmp_path, export, load=(("inner_pressure", 6),), **history):
    tables = {"load": {"history": {"file": "export.csv", "repeat": True, **history}, **dict(load)}}
    return mcd.read_study(pipe(tmp_path, LINE, tables, export=export))


def life_of(study):
    return mcd.solve(study.model).life


def rows_of(history):
    return [part.tolist() for part in history.rows]


def test_rows_of_bad_quality(tmp_path):
    is_bad = (np.arange(240) >= 60) & (np.arange(240) < 140)
    stamps = STAMPS.strftime("%Y-%m-%dT%H:%M:%SZ")
    export = csv("SourceTimestamp,Value,StatusCode", stamps, 560 * ~is_bad, 192 * ~is_bad)
    unheeded = read(tmp_path, export, time="SourceTimestamp", temperature="Value")
    assert codes(unheeded) == ["unused-column", "cold-at-pressure"]
    assert "quality = " in said(unheeded, "unused-column")
    for rule in ({"quality": {"column": "StatusCode", "good": [192]}}, {"valid": [100, 700]}):
        study = read(
            tmp_path, export, time="SourceTimestamp", temperature={"column": "Value", **rule}
        )
        assert life_of(study) == pytest.approx(LIFE, rel=1e-5)
        assert "80 of 240 cells" in said(study, "unused-cells") and not ALARMS & set(codes(study))


def test_status_words_are_counted_and_marked_in_the_plot(tmp_path):
    cells = np.full(240, "560.0", object)
    cells[[0, 50, 51, 90, 150]] = "Pt Created", "I/O Timeout", "I/O Timeout", "Bad Input", "????"
    export = csv("Timestamp,TI4711.PV", STAMPS.strftime("%d/%m/%Y %H:%M:%S"), cells)
    study = read(tmp_path, export, temperature={"column": "TI4711.PV", "unit": "degC"})
    assert life_of(study) == pytest.approx(LIFE, rel=1e-5) and codes(study) == []
    assert "5 of 240 cells" in said(study, "unused-cells")
    *_, plot = plots.of_records(study, study.simulate(64)._run)
    drawn = []
    png(lambda ax: drawn.append(plot.draw(ax)))
    (marks,) = (line for line in drawn[0].lines if line.get_label() == "not used")
    assert marks.get_xdata().tolist() == [0, 50, 51, 90, 150]


def test_a_slip_is_no_status_word(tmp_path):
    for cell in ("56O", ">600", "#REF!"):
        with pytest.raises(mcd.InputError, match="row 3, column temperature"):
            read(tmp_path, csv("time,temperature", STAMPS[:3], [560, cell, 560]))
    with pytest.raises(mcd.InputError, match="valid range"):
        read(tmp_path, "time,temperature\n0,560\n1,hot")


def wincc(*tags):
    rows = ['"VarName";"TimeString";"VarValue";"Validity";"Time_ms"']
    for hour, stamp in enumerate(STAMPS):
        for place, (tag, value) in enumerate(tags):
            moment = stamp + pd.Timedelta(minutes=20 * place)
            rows.append(f'"{tag}";"{moment:%d.%m.%Y %H:%M:%S}";{value};1;45364000000,0000')
        if hour == 100:
            rows.append(f'"$RT_OFF$";"{stamp:%d.%m.%Y} 04:59:00";0;2;45364000000,0000')
    return "\n".join([*rows, '"$RT_COUNT$";482;;;;'])


def tag(*names, **keys):
    quality = {"column": "Validity", "good": [1]}
    return {"column": "VarValue", "where": {"VarName": list(names)}, "quality": quality, **keys}


def test_one_tag_in_a_row(tmp_path):
    export = wincc(("T_spray", "505,0"), ("T_metal", "560,0"), ("P_drum", "60,0"))
    with pytest.raises(mcd.InputError, match=r"several tags \(T_spray, T_metal, P_drum\).*where"):
        read(tmp_path, export, time="TimeString", temperature="VarValue")
    with pytest.raises(mcd.InputError, match="Did you mean T_metal"):
        read(tmp_path, export, time="TimeString", temperature=tag("T_metall"))
    for metal in (tag("T_metal"), tag("T_spray", "T_metal", combine="max")):
        loads = {"temperature": metal, "inner_pressure": tag("P_drum", unit="bar")}
        study = read(tmp_path, export, load={}, time="TimeString", **loads)
        # For 20 minutes of each repeat, the spray is the only one of the two that has been logged.
        assert life_of(study) == pytest.approx(LIFE, rel=2e-3 if "combine" in metal else 1e-5)
        assert codes(study) == [] and "2 in all" in said(study, "marker-rows")


def test_a_column_of_units_serves_its_tags(write):
    export = "Tag,Time,Value,UOM\nTI1,2024-03-13,1040,degF\nPI1,2024-03-13,60,bar\nEnd of data,,,"
    channels = {
        name: mcd.Channel("Value", where={"Tag": own})
        for name, own in (("temperature", "TI1"), ("inner_pressure", "PI1"))
    }
    found = mcd.read_history(write("export.csv", export), channels)
    assert [x.rows[1][0] for x in found.values()] == pytest.approx([6, 560])


def test_the_hottest_of_several_gauges_passes_over_a_bad_one(write):
    export = "time,TI1,Q1,TI2,Q2\n0,550,Good,540,Good\n1,999,Bad,545,Good\n"
    export += "2,541,Good,560,GOOD\n3,541,Good,,Good"
    quality = {"columns": ["Q1", "Q2"], "good": ["good"]}
    channel = mcd.Channel(columns=["TI1", "TI2"], combine="max", quality=quality)
    found = mcd.read_history(write("export.csv", export), {"temperature": channel})
    assert rows_of(found["temperature"]) == [[0, 2], [550, 560]] and codes(found) == []


def test_a_bare_valid_range_counts_only_where_the_cells_leave_no_doubt(write):
    path = write("export.csv", "time,T (degF)\n0,1040\n1,32\n2,300\n3,1049")

    def celsius(*valid):
        return mcd.read_history(path, {"temperature": mcd.Channel("T", valid=valid)})[
            "temperature"
        ].rows[1]

    for valid in ((400, 700), (700, 1200), ("400 degF", "1049 degF")):
        assert celsius(*valid) == pytest.approx([560, 565])
    with pytest.raises(mcd.InputError, match="valid: has no unit"):
        celsius(200, 1200)


@pytest.mark.parametrize(
    ("channel", "words"),
    [
        ({"columns": ["A", "B"]}, "combine: is missing"),
        ({"column": "A", "combine": "max"}, "combine: needs several"),
        ({"column": "A", "columns": ["B"]}, "columns: takes the place"),
        ({"column": "A", "quality": "Q"}, "quality: must give its column"),
        ({"column": "A", "quality": {"column": "Q", "good": [1]}}, "no values to use"),
        ({"column": "A", "quality": {"column": "Z", "good": [1]}}, "has no column Z"),
        ({"column": "A", "valid": [700, 100]}, "lowest value first"),
        ({"column": "A", "valid": 700}, "valid: must be a lowest and a highest"),
        ({"column": "A", "where": "T1"}, "where: must give a column"),
    ],
)
def test_a_bad_channel_names_its_key(tmp_path, channel, words):
    with pytest.raises(mcd.InputError, match=words):
        read(tmp_path, "time,A,B,Q\n0,560,560,192", temperature=channel)


def test_a_spreadsheets_day_numbers(tmp_path):
    load = {"inner_pressure": 6, "temperature": 540}
    days = [f"{45364 + hour / 24:.5f}" for hour in range(240)]
    study = read(
        tmp_path, csv("Time,temperature", days, np.resize(np.repeat([570, 550], 12), 240)), load
    )
    assert life_of(study) == pytest.approx(145_681, rel=1e-4)
    assert "from 2024-03-13" in said(study, "day-numbers") and codes(study) == []
    daily = "Time,temperature\n45364,570\n45365,550"
    assert codes(read(tmp_path, daily, load)) == ["day-numbers"]
    for unit, times in (("day-number", [0, 24]), ("h", [0, 45364, 45365])):
        study = read(tmp_path, daily, load, time={"column": "Time", "unit": unit})
        assert rows_of(study.model.temperature)[0] == times and codes(study) == []


MONTHS = pd.date_range("2019-01-01", periods=96, freq="MS").date
DEAD = (np.arange(96) >= 24) & (np.arange(96) < 84)


def heater(tmp_path, fahrenheit, psig=660, **history):
    export = csv(
        "time,inner_pressure (psig),temperature (degF)", MONTHS, np.resize(psig, 96), fahrenheit
    )
    tables = {"component": {"outer_diameter": "5.563 in", "wall_thickness": "0.33 in"}}
    tables |= {
        "load": {"history": {"file": "log.csv", **history}},
        "report": {"survived": "record"},
    }
    return mcd.read_study(pipe(tmp_path, tables, log=export))


def test_a_dead_thermocouple_warns_with_the_life_at_stake(tmp_path):
    dead = np.where(DEAD, 32, 1045)
    (notice,) = (x for x in heater(tmp_path, dead).notices if x.kind == "warning")
    assert notice.code == "cold-at-pressure" and "frozen at 32 °F" in notice.text_in("us")
    assert "uses 4.6 %" in notice.text and "would use 12 %" in notice.text
    mended = heater(tmp_path, dead, temperature={"valid": ["200 degF", "1300 degF"]})
    assert mended.simulate(32).life_used()["median"] == pytest.approx(0.123, rel=0.02)


def test_a_frozen_value_and_a_jump_of_unit_warn(tmp_path):
    random, is_late = np.random.default_rng(0), np.arange(96) >= 50
    fahrenheit, psig = random.normal(1045, 6, 96).round(1), random.normal(660, 5, 96).round()
    faults = [
        ("frozen-value", "frozen at 550 °C", np.where(DEAD, 1022, fahrenheit), psig),
        ("frozen-value", "inner_pressure is frozen at 0 MPa", fahrenheit, psig * ~DEAD),
        (
            "unit-jump",
            "in degC and the others in degF",
            np.where(is_late, (fahrenheit - 32) / 1.8, fahrenheit),
            psig,
        ),
        (
            "unit-jump",
            "in bar and the others in psi",
            fahrenheit,
            np.where(is_late, psig, psig / 14.504),
        ),
    ]
    sound = 100 * heater(tmp_path, fahrenheit, psig).simulate(32).life_used()["median"]
    for code, words, *columns in faults:
        study = heater(tmp_path, *columns)
        assert codes(study) == [code] and words in said(study, code)
        assert code == "frozen-value" or f"would use {sound:.2g} %" in said(study, code)


def sound_record(seed):
    """A plant that drifts, follows the load and stops, as gauges of some resolution log it."""
    random = np.random.default_rng(seed)
    step, count = random.choice([1 / 6, 1, 8, 24]), random.integers(200, 6000)
    hours = step * np.arange(count)
    runs = (hours % 24 < random.choice([14, 24])) & (hours % 168 < random.choice([120, 168]))
    outage = random.uniform(0, hours[-1])
    runs &= (hours < outage) | (hours > outage + random.uniform(0, 0.4) * hours[-1])

    def lagging(target, lag):
        return pd.Series(target).ewm(alpha=min(step / lag, 1), adjust=False).mean().to_numpy()

    def noise(sd):
        drift = lagging(random.normal(0, 1, count), 50)
        return sd * (drift / drift.std() + random.normal(0, 1, count))

    load = np.where(np.sin(hours / 40) > random.uniform(-1, 1), 1, random.uniform(0.4, 1))
    pressure = lagging(runs * load * 160, 2) + noise(1) * runs
    celsius = np.maximum(lagging(np.where(runs, 560, 20), 12), 555 * runs) + noise(2) * runs
    stamps = pd.Timestamp("2024-01-01") + pd.to_timedelta(hours, "h").round("s")
    digits = random.integers(0, 3)
    return csv(
        "time,inner_pressure (bar),temperature",
        stamps,
        pressure.round(digits),
        celsius.round(digits),
    )


def test_sound_noisy_records_raise_no_alarm(write):
    for seed in range(40):
        assert codes(mcd.read_history(write("log.csv", sound_record(seed)))) == [], seed


def test_a_real_export_raises_no_alarm(outside_data):
    channels = {
        "temperature": mcd.Channel("S831", "degF"),
        "inner_pressure": mcd.Channel("S833", "psig"),
    }
    found = mcd.read_history(outside_data / "idaes_plant_history.csv", channels)
    # It holds a few days from each of some months.
    assert set(codes(found)) == {"record-gaps"}


def alarms(write, celsius, bar, **temperature):
    export = csv("time,P,A,B", np.arange(len(bar)), bar, celsius, np.full(len(bar), 560))
    channels = {"inner_pressure": mcd.Channel("P", "bar")}
    channels["temperature"] = mcd.Channel(**{"column": "A"} | temperature)
    found = mcd.read_history(write("export.csv", export), channels)
    return [notice.text for notice in found.notices if notice.code in ALARMS]


HOURS = np.arange(4000)
IS_LATE = HOURS >= 3000
CELSIUS, BAR = np.random.default_rng(0).normal([[550], [160]], [[2], [1]], (2, 4000)).round(1)


def test_a_mean_does_not_hide_a_dead_gauge(write):
    keys = {"column": None, "columns": ["A", "B"]}
    (text,) = alarms(write, CELSIUS * ~IS_LATE, BAR, combine="mean", **keys)
    assert "gauge 1 of the temperature is frozen at 0 °C" in text
    assert not alarms(write, CELSIUS * ~IS_LATE, BAR, combine="max", **keys)
    assert not alarms(write, CELSIUS, BAR, combine="mean", **keys)


def test_both_columns_may_change_their_units_at_once(write):
    fahrenheit, psi = np.where(IS_LATE, 1.8 * CELSIUS + 32, CELSIUS), BAR * 14.504**IS_LATE
    of_pressure, of_temperature = alarms(write, fahrenheit, psi)
    assert "in psi and the others in bar" in of_pressure and "in degF" in of_temperature


def test_what_only_looks_like_a_fault_raises_no_alarm(write):
    drift = (550 + 8 * np.sin(HOURS / 700) + (CELSIUS - 550) / 20).round()
    assert not alarms(write, drift, BAR)
    # As a number, 550 °F is 288 °C.
    standby = CELSIUS - 264 * IS_LATE, np.where(IS_LATE, BAR - 90, BAR)
    assert not alarms(write, *standby)
    shutdown = np.where(IS_LATE, 20, CELSIUS), BAR * ~IS_LATE
    assert not alarms(write, *shutdown, valid=(300, 700))


def test_a_refusal_shows_the_cell_or_the_codes(tmp_path):
    with pytest.raises(mcd.InputError, match=r"row 3, column T: is below absolute zero.*valid ="):
        read(tmp_path, "time,T\n0,560\n1,-9999", temperature={"column": "T", "offset": 5})
    differences = read(tmp_path, "time,T\n0,0\n1,-540", temperature={"column": "T", "offset": 560})
    assert rows_of(differences.model.temperature)[1] == [0, -540]
    quality = {"column": "Q", "good": [192]}
    with pytest.raises(mcd.InputError, match="The column Q has '0xC0'"):
        read(tmp_path, "time,T,Q\n0,560,0xC0", temperature={"column": "T", "quality": quality})
