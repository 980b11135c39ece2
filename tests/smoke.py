"""A short tour of the installed package, which reaches every dependency.

`.ci/installs.py` runs a copy outside the checkout, so this file may import nothing from `tests`.
"""

import contextlib
import csv
import dataclasses
import datetime as dt
import json
import math
import os
import pty
import re
import subprocess
import sysconfig
import tomllib
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest

import mcdurability as mcd

# Every warning is a fault, but for the kinds that Python hides from users.
pytestmark = pytest.mark.filterwarnings(
    "error",
    "ignore::DeprecationWarning",
    "ignore::PendingDeprecationWarning",
    "ignore::ImportWarning",
    "ignore::ResourceWarning",
)

PROGRAM = Path(sysconfig.get_path("scripts")) / "mcdurability"
PROGRESS_LINE = re.compile(r"\[\d+:\d\d\] .*\n")
MPA_PER_PSI = 0.45359237 * 9.80665 / 25.4**2
Z95 = NormalDist().inv_cdf(0.95)

# A bar lasts 1 / ((k + 1) A σ^k) at 500 °C, so its life is lognormal.
BAR = """
[component]
kind = "bar"

[material]
law = "kachanov-rabotnov"
youngs_modulus = "160 GPa"
poissons_ratio = 0.3
B = 1e-15
n = 3
A = { distribution = "lognormal", median = 2e-14, log_sd = 0.3 }
k = 4
activation_energy = "300 kJ/mol"
reference_temperature = 500

[load]
"""
STEADY = BAR + (
    'stress = { distribution = "lognormal", median = 100, log_sd = 0.1 }\ntemperature = 500\n'
)
MEDIAN, LOG_SD = 1e5, math.hypot(0.3, 4 * 0.1)
T95 = MEDIAN * math.exp(-Z95 * LOG_SD)


def bar_life(psi, fahrenheit):
    kelvin = (fahrenheit + 459.67) / 1.8
    slowing = math.exp(300e3 / 8.314462618 * (1 / kelvin - 1 / 773.15))
    return MEDIAN * (100 / (psi * MPA_PER_PSI)) ** 4 * slowing


def launch(*arguments):
    command = [PROGRAM, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300)


def output(*arguments):
    done = launch(*arguments)
    assert (done.returncode, PROGRESS_LINE.sub("", done.stderr)) == (0, ""), done.stderr
    return done.stdout


def answer(*arguments):
    return json.loads(output(*arguments, "--json"))


def on_a_terminal(*arguments):
    """The output of a command, and what it drew on the terminal that is its standard error."""
    screen, terminal = pty.openpty()
    environment, drawn = os.environ | {"TERM": "xterm"}, b""
    with subprocess.Popen(
        [PROGRAM, *arguments], stdout=subprocess.PIPE, stderr=terminal, env=environment
    ) as process:
        os.close(terminal)
        # On Linux, the end of a terminal's text is an error.
        with contextlib.suppress(OSError):
            while chunk := os.read(screen, 4096):
                drawn += chunk
        os.close(screen)
        printed = process.stdout.read()
    assert process.returncode == 0, drawn[-2000:]
    return printed, drawn.decode(errors="replace")


def is_picture(name):
    from matplotlib.image import imread

    return imread(name)[..., :3].std() > 0.01


def write_csv(name, rows):
    with open(name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


def write_xlsx(name, rows):
    import openpyxl
    from openpyxl.worksheet.filters import CustomFilter, CustomFilters, FilterColumn

    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    # The filter that Excel saves for "not blank".
    filled = CustomFilters(customFilter=[CustomFilter(operator="notEqual", val=" ")])
    book.active.auto_filter.ref = book.active.dimensions
    book.active.auto_filter.filterColumn.append(FilterColumn(colId=0, customFilters=filled))
    book.save(name)


def write_parquet(name, rows):
    import pandas as pd

    pd.DataFrame(rows[1:], columns=rows[0]).to_parquet(name)


WRITERS = {"csv": write_csv, "xlsx": write_xlsx, "parquet": write_parquet}


@pytest.fixture(scope="module", autouse=True)
def font_cache():
    """Matplotlib announces its first search for fonts, if that is slow."""
    import matplotlib.font_manager  # noqa: F401


@pytest.fixture(autouse=True)
def in_a_folder_with_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bar.toml").write_text(STEADY, encoding="utf-8")


def test_the_package_is_the_installed_one():
    assert Path(mcd.__file__).is_relative_to(sysconfig.get_path("purelib"))
    assert output("--version").strip() == mcd.__version__


def test_help_describes_each_command_and_its_argument():
    commands = re.findall(r"^  (\w+) ", output("--help").partition("Commands:")[2], re.M)
    assert {"run", "life", "rare", "sensitivity", "sweep", "fit", "forecast"} < set(commands)
    pages = {command: output(command, "--help") for command in commands}
    assert all(f"mcdurability {name}" in page and "--json" in page for name, page in pages.items())
    assert pages["run"].count("A study file, or the name of an example.") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Commands:"),
        ("run", "Missing argument"),
        ("run bar.toml --sampels 5", "--sampels"),
        ("run bar.toml --seed many", "--seed"),
        ("rare bar.toml --gamma", "--gamma"),
        ("fit tests.csv --plot fit.jpg", "--plot: fit.jpg must end in .png"),
    ],
)
def test_a_bad_command_line_is_explained(arguments, message):
    done = launch(*arguments.split())
    assert done.returncode == 2 and message in done.stderr, done.stderr
    assert not re.search("Traceback|Warning", done.stderr), done.stderr


def test_a_run_is_stored_and_resumed():
    import pandas as pd

    output("run", "bar.toml", "--samples", 1000, "--out", "run")
    (first,) = Path("run/samples").glob("*.parquet")
    written = first.stat().st_mtime_ns
    summary = answer("run", "run/study.toml", "--samples", 3000, "--out", "run")
    assert first.stat().st_mtime_ns == written

    samples = pd.read_parquet("run/samples").sort_values("index")
    assert list(samples["index"]) == list(range(3000))
    exact = 1 / (5 * samples["material.A"] * samples["load.stress"] ** 4)
    np.testing.assert_allclose(samples["life"], exact, rtol=1e-3)
    # Four standard errors.
    assert summary["gamma_life"][1]["value"] == pytest.approx(T95, rel=0.08)
    assert "data:image/png" in Path("run/report.html").read_text(encoding="utf-8")

    loaded = mcd.load("run")
    assert loaded.gamma_life(95).value == summary["gamma_life"][1]["value"]
    assert list(loaded.samples["life"]) == list(samples["life"])


def test_a_tube_has_its_reference_life_and_a_trajectory():
    result = answer("life", "tube-one-pressure", "--trajectory", "states.csv")
    assert result["life"] == pytest.approx(238_872.3, rel=1e-3)
    states = np.genfromtxt("states.csv", delimiter=",", names=True)
    start = states[states["time"] == 0]
    # Lamé's stress, for 30 MPa within and 10 MPa without.
    lame = (30 * 18**2 - 10 * 20**2 + 20 * (18 * 20 / start["radius"]) ** 2) / (20**2 - 18**2)
    assert len(start) >= 3
    np.testing.assert_allclose(start["hoop_stress"], lame, rtol=1e-3)


def test_units_are_converted_and_a_terminal_shows_progress():
    Path("bar.toml").write_text(BAR + 'stress = "15000 psi"\ntemperature = "950 degF"\n')
    printed, drawn = on_a_terminal("life", "bar.toml", "--json")
    assert "Compiling" in drawn and not re.search("Traceback|Warning", drawn), drawn[-2000:]
    assert json.loads(printed)["life"] == pytest.approx(bar_life(15_000, 950), rel=1e-3)


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_history_follows_robinsons_rule(suffix):
    start, hours = dt.datetime(2020, 3, 5, 14, 30), 20_000
    rows = [
        ("time", "stress (psi)", "temperature (degF)"),
        (start, 15_000, 950.5),
        (start + dt.timedelta(hours=hours), 14_000, 940),
    ]
    WRITERS[suffix](f"history.{suffix}", rows)
    Path("bar.toml").write_text(BAR + f'history = "history.{suffix}"\n')
    exact = hours + (1 - hours / bar_life(15_000, 950.5)) * bar_life(14_000, 940)
    assert mcd.solve(mcd.read_study("bar.toml").model).life == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_a_workbook_with_merged_names_and_percentages(suffix):
    bends = mcd.forecast(Path(__file__).parent / "data" / "files" / f"plant.{suffix}").to_pandas()
    assert dict(zip(bends.bend, bends.strain, strict=True)) == pytest.approx({"A": 0.36, "B": 0.27})


def test_a_long_record_by_a_local_clock():
    import pandas as pd

    stamps = pd.date_range("2024-08-01", periods=150_000, freq="min", tz="Europe/Kyiv")
    stress = np.arange(len(stamps))
    write_csv("long.csv", [("time", "stress"), *zip(stamps.tz_localize(None), stress, strict=True)])
    found = mcd.read_history("long.csv", format=mcd.TableFormat(time_zone="Europe/Kyiv"))
    np.testing.assert_allclose(found["stress"].rows, [stress / 60, stress], atol=1e-6)


def test_a_rare_failure():
    time = MEDIAN * math.exp(-4.5 * LOG_SD)
    (chance,) = answer("rare", "bar.toml", "--time", time, "--cov", 0.02)["failure_probability"]
    assert chance["value"] == pytest.approx(NormalDist().cdf(-4.5), rel=4 * 0.02)


def test_sensitivities():
    result = answer("sensitivity", "bar.toml", "--samples", 4096, "--plot", "indices.png")
    shares = {index["input"]: index["total"]["value"] for index in result["indices"]}
    assert shares == pytest.approx({"material.A": 0.36, "load.stress": 0.64}, abs=0.05)
    slopes = {slope["input"]: slope["mean_life"]["value"] for slope in result["derivatives"]}
    mean = MEDIAN * math.exp(LOG_SD**2 / 2)
    assert slopes["load.stress.median"] == pytest.approx(-4 * mean / 100, rel=0.04)
    assert is_picture("indices.png")


def test_a_sweep():
    points = answer("sweep", "bar.toml", "--vary", "load.stress.median=50,100", "--out", "sweep")
    gentle, usual = (point["gamma_life_95"] for point in points["points"])
    assert usual == pytest.approx(T95, rel=0.07)
    assert gentle == pytest.approx(2**4 * usual, rel=2e-3)
    table = np.genfromtxt("sweep/sweep.csv", delimiter=",", names=True)
    assert list(table["gamma_life_95"]) == pytest.approx([gentle, usual])


def test_a_fit_finds_the_constants_that_made_its_tests():
    # Each pair of tests lies evenly about the true life.
    rows = [
        (psi, fahrenheit, life := bar_life(psi, fahrenheit) * scatter, 0.05 / life)
        for psi in (15_000, 20_000, 30_000)
        for fahrenheit in (930, 1000, 1070)
        for scatter in (0.8, 1.25)
    ]
    header = "stress (psi)", "temperature (degF)", "life (h)", "creep rate (1/h)"
    write_csv("tests.csv", [header, *rows])
    output("fit", "tests.csv", "--law", "power-law", "--out", "steel.toml", "--plot", "fit.png")
    steel = tomllib.loads(Path("steel.toml").read_text(encoding="utf-8"))["material"]
    assert (steel["k"], steel["damage_activation_energy"]) == pytest.approx((4, 300e3), rel=1e-4)
    assert is_picture("fit.png")


def test_a_forecast_extends_the_mean_rate():
    strains = {"A": (0.2, 0.3), "B": (0.2, 0.4), "C": (0.2, 0.5)}
    rows = [
        (bend, hours, strain)
        for bend, readings in strains.items()
        for hours, strain in zip((50_000, 150_000), readings, strict=True)
    ]
    write_csv("bends.csv", [("bend", "hours", "strain (%)"), *rows])
    output("forecast", "bends.csv", "--limit", 0.8, "--out", "out.csv", "--plot", "bends.png")
    with open("out.csv", encoding="utf-8-sig") as file:
        lives = {row["bend"]: float(row["residual_life"]) for row in csv.DictReader(file)}
    assert lives == pytest.approx({bend: (0.8 - x[1]) / 2e-6 for bend, x in strains.items()})
    assert is_picture("bends.png")


@pytest.mark.parametrize("route", ["tuned", "plain"])
def test_a_users_own_ode(route, capfd):
    from scipy import stats

    oxide = mcd.LifeODE(
        lambda t, y, args: args["rate"] / y,
        initial=lambda args: 0.01,
        limits={"spalling": lambda t, y, args: y / 0.3},
        inputs={"rate": stats.lognorm(0.4, scale=4e-7)},
    )
    samples = mcd.simulate(oxide, 200, solver=mcd.Solver(route=route)).samples
    exact = (0.3**2 - 0.01**2) / (2 * samples["rate"])
    np.testing.assert_allclose(samples["life"], exact, rtol=1e-3)
    assert capfd.readouterr() == ("", "")


def test_a_mixture_from_scipy():
    from scipy import stats

    given = stats.Mixture([stats.Uniform(a=1, b=2), stats.Uniform(a=3, b=4)], weights=[0.3, 0.7])
    median = mcd.solve(mcd.LifeFunction(lambda x: x, {"x": given})).life
    assert median == pytest.approx(3 + 0.2 / 0.7, rel=1e-3)


def test_the_plain_route():
    assert answer("life", "bar.toml", "--route", "plain")["life"] == pytest.approx(MEDIAN, rel=1e-3)


def test_a_mesh_from_a_file():
    import meshio

    nodes = [(x, y, 0) for x in (0, 2, 4) for y in (0, 9)]
    meshio.Mesh(nodes, [("quad", [(0, 2, 3, 1), (2, 4, 5, 3)])]).write("rod.vtu")
    law = mcd.KachanovRabotnov(A=1e-13, k=4, B=1e-16, n=4, youngs_modulus=2e5, poissons_ratio=0.3)
    faces = {"geometry": "axisymmetric", "symmetry": "y = 0", "pulled": "y = 9"}
    force = mcd.Normal(100 * 16 * np.pi, 100)
    rod = mcd.Body(mesh="rod.vtu", material=law, axial_force=force, **faces)
    samples = mcd.simulate(rod, 100).samples
    exact = 1 / (5e-13 * (samples["load.axial_force"] / (16 * np.pi)) ** 4)
    np.testing.assert_allclose(samples["life"], exact, rtol=1e-2)


def test_a_gradient():
    import jax

    bar = mcd.read_study("bar.toml").model
    with jax.enable_x64(True):
        slope = jax.grad(lambda stress: mcd.life(dataclasses.replace(bar, stress=stress)))(100.0)
    assert float(slope) == pytest.approx(-4 * MEDIAN / 100, rel=1e-3)


def test_a_cluster_on_loopback():
    import pandas as pd
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:
        where = "--scheduler", cluster.scheduler_address
        output("run", "bar.toml", "--samples", 1000, "--chunk-size", 250, "--out", "run", *where)
        (worker,) = cluster.workers.values()
        assert worker.state.executed_count >= 4
    samples = pd.read_parquet("run/samples")
    exact = 1 / (5 * samples["material.A"] * samples["load.stress"] ** 4)
    assert len(samples) == 1000
    np.testing.assert_allclose(samples["life"], exact, rtol=1e-3)
