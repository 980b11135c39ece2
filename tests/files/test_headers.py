"""Which column is which, and which rows are data."""

import pytest
from models import example
from saved import FILES, history

import mcdurability as mcd

pytestmark = pytest.mark.filterwarnings("error::mcdurability.InputWarning")

TESTS = (FILES / "t_f.csv").read_text().partition("\n")[2]
BENDS = "A,100000,0.3\nA,135000,0.36\nB,100000,0.2\nB,135000,0.27\n"


@pytest.fixture
def right(write):
    return pytest.approx(mcd.fit(write("right.csv", "stress,temperature,life\n" + TESTS)).constants)


@pytest.mark.parametrize("name", ["test_temperature", "t_f", "rankine"])
def test_ordinary_files_of_tests_are_read(right, name):
    assert mcd.fit(FILES / f"{name}.csv").constants == right


@pytest.mark.parametrize(
    "header",
    [
        "Applied stress,Test temperature,Creep life",
        "stress_MPa,temperature_C,time_to_rupture_h",
        "Initial stress in MPa,Temp. °C,Time to failure (hours)",
        "σ,T,t",
        "S (MPa),t (°C),T (h)",
        "sigma,T,t_f",
        "sigma/MPa,T/°C,t/h",
        "stress,t,life",
        "stress,T_C,tf",
    ],
)
def test_ordinary_headers_are_read(write, right, header):
    fit = mcd.fit(write("tests.csv", f"{header}\n{TESTS}"))
    assert fit.constants == right and not any("not used" in text for text in fit.warnings)


def test_t_f_beside_a_life_is_a_temperature_in_fahrenheit(write, right):
    rows = [row.split(",") for row in TESTS.split()]
    text = "".join(f"{stress},{float(t) * 1.8 + 32},{life}\n" for stress, t, life in rows)
    assert mcd.fit(write("tests.csv", "stress,t_f,life\n" + text)).constants == right


def test_symbols_that_could_be_either_are_refused(write):
    with pytest.raises(mcd.InputError, match="--column"):
        mcd.fit(write("tests.csv", "stress,t,t_f\n" + TESTS))


def test_a_released_name_wins_over_a_new_one(write, right):
    text = "stress,temperature,life,Applied stress\n" + TESTS.replace("\n", ",5\n")
    fit = mcd.fit(write("tests.csv", text))
    assert fit.constants == right and "'Applied stress' of the tests is not used" in fit.warnings[0]


def test_column_names_the_rest(cli, cli_json, write, right):
    path = write("tests.csv", "Last,Ofen,Dauer\n" + TESTS)
    assert "--column" in cli("fit", path)[2]
    flags = ["--column=stress=Last", "--column=Temperature=ofen", "--column=life=Dauer (h)"]
    assert cli_json("fit", path, *flags)["constants"] == right
    for wrong, message in [
        ("strass=Last", "Did you mean stress?"),
        ("heat=Lost", "has no column Lost. Did you mean Last?"),
        ("heat=Last", "given twice"),
        ("stress", "ROLE=TITLE"),
    ]:
        code, _, err = cli("fit", path, *flags, "--column", wrong)
        assert code == 2 and message in err


def test_column_serves_a_forecast_too(cli_json, write):
    flags = ["--column=bend=Pos", "--column=hours=Run (1000 h)", "--column=strain=dD/D"]
    path = write("odd.csv", "Pos,Run (1000 h),dD/D\n" + BENDS.replace("000,", ","))
    plain = write("plain.csv", "bend,hours,strain\n" + BENDS)
    assert cli_json("forecast", path, *flags) == cli_json("forecast", plain)


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        *[(title, 932) for title in ("Steam (°F) mean", "Temp. °F", "U1.MS.TE_degF", "TE 100 °F")],
        *[(title, 932) for title in ("Steam [degF] (avg)", "Steam°F", "Steam (C) (°F)")],
        *[(title, 500) for title in ("Steam (outlet)", "Steam (TE-101)", "Steam (A)", "Steam S")],
        *[
            (title, 500)
            for title in ("Header R", "U1.TE_K", "Steam_min", "Steam (N)", "Steam (A/B)")
        ],
        ("T/K", 773.15),
    ],
)
def test_a_unit_in_a_title_that_is_named_whole_is_kept(write, title, cell):
    path = write("record.csv", f"time,{title}\n0,{cell}\n")
    found = history(path, {"temperature": mcd.Channel(title)})
    assert found["temperature"][1] == pytest.approx([500])


@pytest.mark.parametrize(
    "title", ["P (kg/sq cm)", "P (bar mean)", "P (mm)", "P kg/sq cm", "P (bar) x10", "P ×10³ (Pa)"]
)
def test_what_looks_like_an_unknown_unit_is_never_dropped(write, title):
    path = write("record.csv", f"time,{title}\n0,100\n")
    with pytest.raises(mcd.InputError, match="unit"):
        history(path, {"inner_pressure": mcd.Channel(title)})
    assert history(path, {"inner_pressure": mcd.Channel(title, "bar")})["inner_pressure"][1] == [10]


@pytest.mark.parametrize("title", ["Steam degF mean", "Steam (R)", "Steam (Grad)"])
def test_a_unit_that_may_be_part_of_a_name_gets_a_warning(write, title):
    with pytest.warns(mcd.InputWarning, match="is not taken for its unit"):
        history(write("record.csv", f"time,{title}\n0,500\n"), {"temperature": mcd.Channel(title)})


def test_named_columns_may_differ_only_in_letter_case(write):
    channels = {"time": mcd.Channel("t"), "temperature": mcd.Channel("T")}
    found = history(write("record.csv", "T (K),t\n773.15,0\n783.15,5\n"), channels)
    assert found["temperature"] == ([0, 5], pytest.approx([500, 510]))


@pytest.mark.parametrize(
    "title", ["Pressure", "Pressure (bar)", "Steam pressure", "water_pressure"]
)
def test_a_plain_pressure_is_never_taken_for_the_outer_one(write, title):
    with pytest.raises(mcd.InputError, match="Did you mean inner_pressure"):
        history(write("alone.csv", f"time,temperature,{title}\n0,500,17\n"))
    found = mcd.read_history(write("beside.csv", f"time,inner_pressure,{title}\n0,17,17\n"))
    assert list(found) == ["inner_pressure"]
    assert [(x.kind, x.keys) for x in found.notices] == [("note", (title,))]


def test_a_row_of_units_may_have_units_that_are_not_ours(write):
    text = "date,P,F\ndd.mm.yyyy,kg/cm2,t/h\n01.01.2024,100,5\n"
    found = history(write("record.csv", text), {"inner_pressure": mcd.Channel("P")})
    assert found["inner_pressure"][1] == pytest.approx([9.80665])


@pytest.mark.parametrize("rows", ["# h,F", "Elapsed,Main steam\nh,degs F", "-,oF\n# a comment"])
def test_a_row_of_units_may_be_a_comment_or_follow_descriptions(write, rows):
    found = history(write("record.csv", f"time,temperature\n{rows}\n0,932\n"))
    assert found["temperature"][1] == pytest.approx([500])


@pytest.mark.parametrize("above", [",F", ',"Steam, °F"'])
def test_a_unit_over_the_titles_gets_a_warning(write, above):
    with pytest.warns(mcd.InputWarning, match="F is not taken for its unit"):
        history(write("record.csv", f"{above}\ntime,temperature\n0,932\n"))


def test_a_title_may_say_its_unit_of_time_in_words(write):
    tests = write("tests.csv", "stress,temperature,Days to failure\n" + TESTS)
    in_days = write("days.csv", "stress,temperature,life (days)\n" + TESTS)
    found = mcd.fit(tests, columns={"life": "Days to failure"})
    assert found.constants == mcd.fit(in_days).constants


def test_statistics_at_the_foot_of_a_table_are_left_out(write):
    path = write("walls.csv", "tube,wall\nMax,4.5\n2,4.7\n\nMean,4.6\nStd dev,0.1\nCount:,2\n")
    with pytest.warns(mcd.InputWarning, match="taken for a summary"):
        assert mcd.read_empirical(path, "wall").values.array.tolist() == [4.5, 4.7]


def test_a_case_may_be_named_max(cli_json, write):
    cases = write("cases.csv", "case,load.stress.mean\nmin,90\nmax,100\n")
    assert len(cli_json("life", "feedwater-bend", "--cases", cases)["cases"]) == 2


@pytest.mark.parametrize("row", ["C,1,1", "h,1000 h,1 %"])
def test_a_row_of_data_is_not_taken_for_units(write, row):
    forecast = mcd.forecast(write("bends.csv", f"bend,hours,strain\n{row}\n{BENDS}"))
    assert len(forecast.bends) == 3


def test_a_name_may_begin_as_a_comment_does():
    forecast = mcd.forecast(FILES / "hash.csv")
    assert forecast.to_pandas().bend[0] == "# 7"
    assert "The # in rows 6, 7 is taken for part of a name" in forecast.warnings[0]


def test_a_row_that_is_struck_out_is_left_out_with_a_warning(write, right):
    fit = mcd.fit(write("tests.csv", f"stress,temperature,life\n# 90,550,5\n{TESTS}"))
    assert fit.constants == right and "values in row 2 are left out" in fit.warnings[0]
    forecast = mcd.forecast(write("bends.csv", f"bend,hours,strain\n{BENDS}# B,140000,9\n"))
    assert len(forecast.bends) == 2 and "values in row 6 are left out" in forecast.warnings[0]


@pytest.mark.parametrize(
    "comment", ["#note", "#Note, with a comma", "# a, b, c", "# tests at or near 550, 600", "#####"]
)
def test_a_comment_raises_no_warning(write, comment):
    plain = mcd.forecast(write("plain.csv", "bend,hours,strain\n" + BENDS))
    noted = mcd.forecast(write("noted.csv", f"bend,hours,strain\n{BENDS}{comment}\n"))
    assert noted.to_dict() == plain.to_dict()


def test_a_spreadsheets_error_is_no_comment(write):
    with pytest.raises(mcd.InputError, match="row 3, column wall: '#REF!'"):
        mcd.read_empirical(write("walls.csv", "wall\n4.1\n#REF!\n4.2\n"), "wall")


def test_a_table_above_the_header_is_not_passed_over_in_silence(write):
    text = "time,stress\n0,30\n\ntime,stress,temperature\n0,31,500\n"
    with pytest.warns(mcd.InputWarning, match="table that begins in row 1 is left out"):
        history(write("record.csv", text))


def test_a_quoted_remark_may_run_over_lines(write):
    right = {"temperature": ([0, 10], [540, 541])}
    assert history(FILES / "note.csv") == right
    text = '# a "comment\n' + (FILES / "note.csv").read_text().replace(
        "checked by A, B", "rows 3, 4, 5"
    )
    assert history(write("record.csv", text)) == right
    text = (FILES / "note.csv").read_text() + "20,hot,\n"
    with pytest.raises(mcd.InputError, match="row 5, column temperature"):
        history(write("record.csv", text), {"temperature": mcd.Channel("temperature")})


@pytest.mark.parametrize(
    "rows", ['0,540,"\n10,541,"\n', '0,540,"5 in\n10,541,\n20,542,6"\n', '0,540,"a\n']
)
def test_stray_quotation_marks_swallow_no_row(write, rows):
    with pytest.raises(mcd.InputError, match=r"row 2: .*quotation mark"):
        history(write("record.csv", f"time,temperature,note\n{rows}30,543,\n"))


def test_the_examples_raise_no_warning_about_their_files(write):
    assert history(write("record.csv", example("superheater-history")))
