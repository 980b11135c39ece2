"""Every reader takes a DataFrame as it takes the file that the DataFrame was read from."""

import io

import numpy as np
import pandas as pd
import pytest

import mcdurability as mcd
from mcdurability.examples import locate

pytestmark = pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")


def frame_of(example):
    return pd.read_csv(locate(example, ".csv"), comment="#")


def test_a_fit():
    by_file, by_frame = (
        mcd.fit(x) for x in (locate("superheater-tests", ".csv"), frame_of("superheater-tests"))
    )
    assert by_frame.to_toml() == by_file.to_toml()


def test_a_forecast():
    by_file, by_frame = (
        mcd.forecast(x) for x in (locate("bend-inspections", ".csv"), frame_of("bend-inspections"))
    )
    pd.testing.assert_frame_equal(by_frame.to_pandas(), by_file.to_pandas())


def test_a_record_with_dates_as_its_index_and_a_word_among_its_numbers():
    days = pd.date_range("2020-01-01", periods=4, freq="D")
    frame = pd.DataFrame({"inner_pressure (bar)": [160, 170.5, "Bad", 150]}, days)
    times, values = mcd.read_history(frame)["inner_pressure"].rows
    np.testing.assert_allclose([times, values], [[0, 24, 72], [16, 17.05, 15]])


def test_measured_values():
    assert mcd.read_empirical(
        pd.DataFrame({"wall (in)": [0.25, 0.5]}), "wall"
    ).values == pytest.approx((6.35, 12.7))


@pytest.mark.slow
def test_a_register(tmp_path):
    cases = pd.DataFrame({"location": ["cool", "hot"], "load.temperature": [560, 590]})
    found = mcd.register("grade-tube", cases, 256, out=tmp_path / "run").to_dict()
    assert {case["location"]: case["rank"] for case in found["cases"]} == {"hot": 1, "cool": 2}


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (
            pd.read_csv(io.StringIO("stress,temperature,life\n1,1,x")),
            "the DataFrame: row 2, column life",
        ),
        ([1, 2], "a file or a DataFrame"),
    ],
)
def test_a_slip_is_named(table, words):
    with pytest.raises(mcd.InputError, match=words):
        mcd.fit(table)
