"""Dates whose order is in doubt, times of day beside them, and clocks that change."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import saved
from marks import slow_if_in
from saved import FILES, history

import mcdurability as mcd
from mcdurability.core.notices import collected

pytestmark = pytest.mark.filterwarnings("error::mcdurability.InputWarning")

BERLIN = mcd.TableFormat(time_zone="Europe/Berlin")


@pytest.fixture
def times(write):
    def read(cells, header="date", **settings):
        text = "".join(f"{cell},{index}\n" for index, cell in enumerate(cells))
        path = write("record.csv", f"{header},stress\n{text}")
        hours, rows = history(path, format=mcd.TableFormat(**settings), max_gap=1e9)["stress"]
        return [hours[rows.index(index)] for index in range(len(cells))]

    return read


@pytest.mark.parametrize(
    "form", ["%y-%m-%d", "%y/%m/%d", "%y.%m.%d", "%d/%m/%y", "%d.%m.%y", "%y-%b-%d", "%d-%b-%y"]
)
@pytest.mark.parametrize(("step", "count"), [(24, 40), (6, 12)])
def test_a_record_shows_where_its_year_is(times, form, step, count):
    stamps = pd.date_range("2024-03-14", periods=count, freq=f"{step}h")
    with collected() as notes:
        assert times(stamps.strftime(f"{form} %H:%M")) == list(range(0, step * count, step))
    # Three days of a log could also be one day in each of three years.
    assert sum(x.kind == "warning" for x in notes) == (form.startswith("%y") and count < 40)


@pytest.mark.parametrize("mark", "-/")
def test_two_digit_years_in_doubt_name_the_cell(times, mark):
    cells = [cell.replace("-", mark) for cell in ("24-03-05", "24-03-06", "24-03-08")]
    with pytest.raises(mcd.InputError, match=r"row 2, column date: .* day or the year first"):
        times(cells)
    assert times(cells, date_order="year-first") == [0, 24, 72]
    assert times(cells, date_order="day-first") == [0, 8760, 3 * 8760 + 24]


@pytest.mark.parametrize("slip", ["31.04.21", "29.02.21"])
def test_a_slip_in_one_date_does_not_turn_the_others_round(times, slip):
    with pytest.raises(mcd.InputError, match=f"row 3, column date: '{slip}' is not a date"):
        times(["15.03.18", slip])


def test_yearly_readings_on_one_date_are_no_daily_log(times):
    with pytest.warns(mcd.InputWarning, match="may have the year first"):
        assert times(["15.06.21 08:00", "15.06.21 15:00", "15.06.22 09:30"]) == [0, 7, 8761.5]


def test_a_run_of_days_has_the_day_first_with_a_warning(times):
    with pytest.warns(mcd.InputWarning, match="may have the year first"):
        assert times(["25/03/24", "26/03/24", "27/03/24"]) == [0, 24, 48]


def test_dates_that_a_spreadsheet_half_converted_get_a_warning(times):
    with pytest.warns(
        mcd.InputWarning, match="exchanged the day and the month of some, so check row 2"
    ):
        times(["2024-11-03", "2024-12-03", "13/03/2024"])


def test_elapsed_time_may_have_colons(times):
    assert times(["0:00", "12:30", "36:30:00"], "time") == [0, 12.5, 36.5]
    with pytest.raises(mcd.InputError, match="row 4, column time: the clock starts again"):
        times(["0:00", "12:30", "1:00"], "time")


def test_repeated_dates_take_the_clock_next_to_them(write):
    path = write(
        "record.csv",
        "Datum;Zeit;stress\n01.03.2024;22:00;1\n01.03.2024;23:00;2\n02.03.2024;01:00;3\n",
    )
    assert history(path, {"time": mcd.Channel("Datum")})["stress"][0] == [0, 1, 3]


def test_points_mean_the_day_first_with_a_warning_where_that_is_doubtful(times):
    with pytest.warns(mcd.InputWarning, match="row 2, column date, 24.03.05 .* year first"):
        assert times(["24.03.05", "24.03.06"]) == [0, 8760]
    assert times(["01.01.21", "01.01.22"]) == [0, 8760]
    assert times(["28.03.21", "14.03.22"]) == [0, 8760 - 14 * 24]


@pytest.mark.parametrize("cell", ["2024-02-30", "1/2/3", "2024-01-02 13:00 AM", "2024-01-02 10:61"])
def test_an_impossible_moment_names_its_cell(times, cell):
    with pytest.raises(mcd.InputError, match=r"row 3, column date: .* is not a (date|time)"):
        times(["2024-01-01", cell])


def test_a_date_beside_an_hour_of_the_day():
    assert history(FILES / "hour.csv")["temperature"] == ([0, 30, 60], [500, 510, 520])


@pytest.mark.parametrize(
    ("header", "clocks"),
    [
        ("date,hour", [0, 6, 24]),
        ("date,Hour ending", [0, 6, 24]),
        ("date,time (min)", [0, 360, 1440]),
        ("date,time (day)", [0, 0.25, 1]),
        ("date,time", ["12 AM", "6:00 am", "24:00"]),
        ("date,time", ["1899-12-30 00:00", "1899-12-30 06:00:00", "1900-01-01"]),
        (",time", ["0:00", "6:00", "24:00:00"]),
    ],
)
def test_any_way_to_write_the_time_of_day(times, header, clocks):
    cells = [f"2024-01-0{day},{clock}" for day, clock in enumerate(clocks, 1)]
    assert times(cells, header) == pytest.approx([0, 30, 72])


@pytest.mark.parametrize(
    ("header", "clocks", "message"),
    [
        ("date,time", [0, 600, 1200], "rows 2 and 3: time changes by 600 h while date .* 24 h"),
        ("date,time", [0, 0.25, 0.5], "fractions of a day"),
        ("date,hours", [0, 24, 16], "the hours run on it"),
    ],
)
def test_a_time_that_cannot_be_told_is_refused(times, header, clocks, message):
    with pytest.raises(mcd.InputError, match=message):
        times([f"2024-01-0{day},{clock}" for day, clock in enumerate(clocks, 1)], header)


def test_hours_in_service_win_over_the_dates_beside_them(times):
    assert times(["2020-01-01,0", "2021-01-01,7000"], "date,hours") == [0, 7000]
    assert times(["2020-01-01,0", "2020-01-01,12", "2020-01-02,24"], "date,time") == [0, 12, 24]


def test_inspections_may_have_a_time_of_day_too(write):
    rows = [("A", 2020, 6, 0.3), ("A", 2024, 18, 0.4), ("B", 2020, 9, 0.2), ("B", 2024, 7, 0.25)]
    apart = "bend,date,time,strain\n" + "".join("{},{}-05-01,{},{}\n".format(*x) for x in rows)
    whole = "bend,date,strain\n" + "".join("{},{}-05-01 {}:00,{}\n".format(*x) for x in rows)
    first, second = (mcd.forecast(write("bends.csv", text)).to_dict() for text in (apart, whole))
    assert first == second


def test_the_repeated_hour_is_named_and_a_zone_settles_it(cli, cli_json, write):
    with pytest.raises(mcd.InputError, match=r"rows 3 and 4: .* clocks go back, set time_zone"):
        history(FILES / "dst.csv")
    assert history(FILES / "dst.csv", format=BERLIN)["temperature"] == ([0, 1, 2], [540, 541, 542])
    study = (FILES / "psig.toml").read_text() + f'[load.history]\nfile = "{FILES}/dst.csv"\n'
    found = mcd.read_study(write("study.toml", study + 'time_zone = "Europe/Berlin"'))
    assert found.model.temperature.end == 2
    assert (
        "Did you mean Europe/Berlin"
        in cli("life", write("x.toml", study + 'time_zone = "Europe/Berlim"'))[2]
    )


ZONES = "Europe/Kyiv", "America/Chicago", "Australia/Lord_Howe"


@pytest.mark.parametrize("zone", slow_if_in(ZONES[1:], ZONES))
@pytest.mark.parametrize("order", ["logged", "newest first", "by the clock"])
def test_a_year_of_local_times_is_evenly_spaced(write, zone, order):
    stamps = pd.date_range("2024-01-01", "2025-01-01", freq="15min", tz="UTC").tz_convert(zone)
    frame = pd.DataFrame({"date": stamps.tz_localize(None), "stress": np.arange(len(stamps))})
    if order != "logged":
        frame = frame[::-1] if order == "newest first" else frame.sort_values("date", kind="stable")
    path = write("record.csv", frame.to_csv(index=False))
    hours, values = history(path, format=mcd.TableFormat(time_zone=zone))["stress"]
    assert values == list(range(len(stamps))) and hours == [value / 4 for value in values]


def test_a_time_that_the_clocks_skipped_shows_a_wrong_zone(times):
    with pytest.raises(mcd.InputError, match=r"row 3, .* 02:30 was skipped in Europe/Berlin"):
        times(["2024-03-31 01:30", "2024-03-31 02:30"], time_zone="Europe/Berlin")


def test_a_cells_own_zone_wins(times):
    cells = ["2024-07-01 12:00", "2024-07-01 12:00Z", "2024-07-01 12:00 UTC-3"]
    assert times(cells, time_zone="Europe/Berlin") == [0, 2, 5]
    with pytest.warns(mcd.InputWarning, match="Row 2 has no time zone"):
        times([cells[0], cells[2]])


def test_parquet_keeps_zones_and_lengths_of_time(write, tmp_path):
    stamps = pd.date_range("2024-10-27", periods=6, freq="h", tz="Europe/Berlin")
    pd.DataFrame({"stress": np.float32([30.1, 31.1] * 3)}, index=stamps).to_parquet(
        tmp_path / "a.parquet"
    )
    assert history(tmp_path / "a.parquet")["stress"] == (list(range(6)), [30.1, 31.1] * 3)
    rows = [["duration", "stress"], [dt.timedelta(hours=36), 1.234], [dt.timedelta(1), 2.0]]
    assert history(write("b.parquet", saved.parquet(rows)))["stress"] == ([0, 36], [1.234, 2])
