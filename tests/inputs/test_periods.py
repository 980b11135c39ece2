"""Tables of operating periods, rates of wall loss that follow them, and ramps between rows."""

import numpy as np
import pytest
from models import rupture_hours, rupture_study
from scipy import integrate, optimize

import mcdurability as mcd

HOURS, PSIG, FAHRENHEIT = np.array(
    [(11400, 420, 1080), (5300, 460, 1120), (18400, 440, 1100), (17500, 470, 1110)]
).T
PERIODS = "Hours,inner_pressure (psig),Temperature (F)\n" + "".join(
    f"{hours},{psig},{degrees}\n" for hours, psig, degrees in np.c_[HOURS, PSIG, FAHRENHEIT]
)
PRESSURES, TEMPERATURES = PSIG * 6.894757e-3, (FAHRENHEIT - 32) / 1.8
BY_DURATION = 'duration = "Hours"\n'
ROUTES = ["tuned", pytest.param("plain", marks=pytest.mark.slow)]


@pytest.fixture
def study(write):
    def make(rows, keys="", load=""):
        write("periods.csv", rows)
        history = f'[load]\n{load}[load.history]\nfile = "periods.csv"\n{keys}'
        return write("study.toml", rupture_study(77, 84) + history)

    return make


def _life_by_quadrature(rate, breaks):
    def used(t):
        return integrate.quad(rate, 0, t, points=[x for x in breaks if x < t], epsrel=1e-10)[0]

    return optimize.brentq(lambda t: used(t) - 1, 1, 2e5)


def test_periods_follow_one_another(study, cli_json):
    lives = rupture_hours(PRESSURES, TEMPERATURES, 77, 84)
    robinson = HOURS.sum() + (1 - np.sum(HOURS / lives)) * lives[-1]
    assert robinson == pytest.approx(120_994, abs=1)
    assert cli_json("life", study(PERIODS, BY_DURATION))["life"] == pytest.approx(robinson, 1e-5)
    named = study(PERIODS.replace("Hours", "duration (h)"))
    assert cli_json("life", named)["life"] == pytest.approx(robinson, 1e-5)


def test_the_future_starts_when_the_last_period_ends(study, cli_json):
    path = study(PERIODS, BY_DURATION + "[load.future]\ntemperature = 610\n")
    left = 1 - np.sum(HOURS / rupture_hours(PRESSURES, TEMPERATURES, 77, 84))
    life = HOURS.sum() + left * rupture_hours(PRESSURES[-1], 610, 77, 84)
    assert cli_json("life", path)["life"] == pytest.approx(life, rel=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("clock", ["time", "duration"])
@pytest.mark.parametrize(
    ("title", "hours"),
    [("Days", 24), ("Weeks run", 168), ("months", 730.5), ("Years", 8766), ("Span (h)", 1)],
)
def test_a_title_may_name_its_unit(write, clock, title, hours):
    path = write("rows.csv", f"{title},stress\n0,40\n3,50\n")
    history = mcd.read_history(path, {clock: mcd.Channel(title)})["stress"]
    assert history.end == pytest.approx(3 * hours)


def test_lengths_that_are_given_as_times_get_a_message_that_names_duration(study, cli):
    code, _, err = cli("life", study(PERIODS))
    assert code == 2 and 'duration = "Hours"' in err
    code, _, err = cli("life", study(PERIODS, load="inner_pressure = 3\ntemperature = 590\n"))
    assert code == 0 and 'duration = "Hours"' in err


@pytest.mark.parametrize(
    ("rows", "keys", "cause"),
    [
        (PERIODS.replace("5300", "-5300"), BY_DURATION, "a duration cannot be negative"),
        (PERIODS.replace("5300", ""), BY_DURATION, "has no duration"),
        (PERIODS, BY_DURATION + 'time = "Hours"\n', "one or the other"),
        (PERIODS, BY_DURATION + "interpolate = true\n", "periods are steady"),
        (PERIODS.replace("inner_pressure", "Pressure"), BY_DURATION, "mean inner_pressure?"),
        (PERIODS + "52600,,\n", BY_DURATION, "looks like the total"),
        (PERIODS, BY_DURATION + "[load.future]\nthinning_rate = 0.1\n", '"0.1 mm/year"'),
        (PERIODS, BY_DURATION + "[load.future]\npressure = 3\n", "mean inner_pressure?"),
        ("duration,inner_pressure,thinning_rate\n9,3,0.1\n", "", "too large for mm/h"),
    ],
)
def test_a_table_of_periods_that_is_in_doubt_is_refused(study, cli, rows, keys, cause):
    code, _, err = cli("life", study(rows, keys))
    assert code == 2 and cause in err


@pytest.mark.slow
@pytest.mark.parametrize("route", ROUTES)
def test_each_period_loses_wall_at_its_own_rate(study, cli_json, route):
    rows = (
        "duration (years),inner_pressure,temperature,thinning_rate (mm/year)\n"
        "2,3,590,0.3\n1,3.2,600,0\n3,3.1,595,0.1\n"
    )
    edges = 8766 * np.array([0, 2, 3, 103])

    def rate(t):
        period, lost = (
            np.searchsorted(edges, t, "right") - 1,
            np.interp(t, edges, [0, 0.6, 0.6, 10.6]),
        )
        return 1 / rupture_hours([3, 3.2, 3.1][period], [590, 600, 595][period], 77, 84 - lost)

    life = cli_json("life", study(rows), "--route", route)["life"]
    assert life == pytest.approx(_life_by_quadrature(rate, edges[1:]), rel=1e-4)


@pytest.mark.parametrize("route", ROUTES)
def test_ramps_join_the_rows(study, cli_json, route):
    times, pressures, temperatures = [0, 2e4, 2.01e4, 5e4], [2, 3.5, 3.5, 3], [570, 610, 590, 600]
    rows = "".join(f"{t},{p},{T}\n" for t, p, T in np.c_[times, pressures, temperatures])
    path = study("time,inner_pressure,temperature\n" + rows, "interpolate = true\n")

    def rate(t):
        loads = np.interp(t, times, pressures), np.interp(t, times, temperatures)
        return 1 / rupture_hours(*loads, 77, 84)

    life = cli_json("life", path, "--route", route)["life"]
    assert life == pytest.approx(_life_by_quadrature(rate, times[1:]), rel=1e-4)


@pytest.mark.slow
def test_repeated_ramps_are_condensed_as_ramps(study):
    times, random = np.arange(0, 2000, 4.0), np.random.default_rng(0)
    temperatures = random.normal(590, 15, len(times))
    rows = "time,temperature\n" + "".join(f"{t},{T}\n" for t, T in np.c_[times, temperatures])
    keys = "interpolate = true\nrepeat = true\n"
    keys += 'temperature = { offset = { distribution = "normal", mean = 0, sd = 4 } }\n'
    lives = mcd.read_study(study(rows, keys, "inner_pressure = 3\n")).simulate(30)
    assert "condensed" in lives.to_dict()["solver"]
    moments = np.arange(0.025, 2000, 0.05)
    ramped = np.interp(moments, times, temperatures, period=2000)
    for offset, life in lives.samples[["load.temperature.offset", "life"]].to_numpy():
        used = np.cumsum(0.05 / rupture_hours(3, ramped + offset, 77, 84))
        repeats, rest = divmod(1, used[-1])
        assert life == pytest.approx(2000 * repeats + np.interp(rest, used, moments), rel=1e-3)
