"""The manual's worked assessments, against hand calculations that use none of the package's code.

A grade's scatter only multiplies the damage, so it is integrated exactly. The other inputs are
averaged over Sobol' points, each weighted by the likelihood of the readings.
"""

import re
import shlex
import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
BLOCKS = re.compile(r"^```(?:toml|csv) (\S+)\n(.*?)^```", re.M | re.S)
YEAR, INCH, PSI = 8766, 25.4, 0.00689475729
# C, a0, a1, a2 and the standard deviation of C.
P91 = (32.7, 36011, 3679, -2692, 0.32)
T22 = (15.7, 19454, 784, -1133, 0.39)
T22_CONDUCTIVITY = 33
POINTS = 2**12
NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?"
# From a 95 % interval to a 99.9 % one, since some twenty figures are compared.
WIDENING = 3.29 / 1.96


def rupture_time(steel, stress, celsius):
    c, a0, a1, a2, _ = steel
    x = np.log10(stress)
    return 10 ** ((a0 + a1 * x + a2 * x**2) / (celsius + 273.15) - c)


def normals(count):
    return special.ndtri(stats.qmc.Sobol(count, seed=1).random(POINTS)).T


@dataclass
class Hand:
    """The damage that steel of median strength has at each of `hours`, in each of many parts."""

    steel: tuple
    served: float
    hours: np.ndarray
    damage: np.ndarray
    weights: np.ndarray | None = None

    def damage_at(self, time):
        after = np.searchsorted(self.hours, time)
        start, end = self.hours[after - 1 : after + 1]
        first, last = self.damage[after - 1 : after + 1]
        return first + (last - first) * (time - start) / (end - start)

    def share_below(self, used, time):
        margin = np.log10(used / self.damage_at(time)) / self.steel[-1]
        return np.average(special.ndtr(margin), weights=self.weights)

    def failure(self, start, end):
        return 1 - self.share_below(1, end) / self.share_below(1, start)

    def time_when(self, function, value):
        last = self.hours[-1] - YEAR
        return optimize.brentq(lambda time: function(time) - value, self.served, last)

    def remaining(self, gamma):
        end = self.time_when(lambda time: self.failure(self.served, time), 1 - gamma / 100)
        return end - self.served

    def inspect_by(self, limit):
        # The yearly probability may fall again late in life, so take its first crossing.
        def excess(time):
            return self.failure(time, time + YEAR) - limit

        late = next(t for t in self.served + YEAR * np.arange(1, 50) if excess(t) > 0)
        return optimize.brentq(excess, late - YEAR, late)

    def life_used(self):
        half = self.share_below(1, self.served) / 2
        return optimize.brentq(lambda used: self.share_below(used, self.served) - half, 1e-6, 1)


def steady(steel, served, life, weights=None):
    hours = np.array([0, 1e7])
    return Hand(steel, served, hours, hours[:, None] / life, weights)


def steam_line():
    stress = 17 * (356 - 30) / (2 * 30)
    return steady(P91, 120_000, rupture_time(P91, stress, 575))


def bend_stresses(wall, moment):
    outer, ratio = 356 / 2, 1068 / 356
    inner = outer - wall
    straight = np.sqrt(3) / 2 * 17.5 / np.log(outer / inner)
    return straight * (4 * ratio + 1) / (4 * ratio + 2), 3 * moment / (4 * (outer**3 - inner**3))


def bend(read=True):
    z = normals(3)
    wall = 29 + 1.5 * z[0]
    stress = np.hypot(*bend_stresses(wall, 80e6 * np.exp(0.3 * z[1])))
    weights = stats.norm.pdf(27.6, wall, 0.3) if read else None
    return steady(P91, 90_000, rupture_time(P91, stress, 576 + 3 * z[2]), weights)


def heater(future=1010):
    z = normals(4)
    offset, factor = 10 * z[0], np.exp(0.2 * z[1])
    periods = [  # years, psig, °F and inches a year; the turnaround does no harm
        (4.5, 750, 960 + offset, 0.002 * factor),
        (0.25, 0, None, 0),
        (5, 780, 975 + offset, 0.002 * factor),
        (0.25, 780, 1050 + offset, 0.006 * factor),
        (4, 780, 985 + offset, 0.003 * factor),
        (30, 780, future + 10 * z[2], 0.003 * np.exp(0.2 * z[3])),
    ]
    bore = 6.625 - 2 * 0.432  # the metal is lost from the outside
    step, wall, steps = 1 / 16, np.full(POINTS, 0.432), [np.zeros(POINTS)]
    for years, psig, fahrenheit, loss in periods:
        for _ in range(round(years / step)):
            middle = wall - loss * step / 2
            stress = psig * PSI * (bore + middle) / (2 * middle)
            life = rupture_time(T22, stress, (fahrenheit - 32) / 1.8) if psig else np.inf * wall
            steps.append(step * YEAR / life)
            wall = wall - loss * step
    return Hand(T22, 14 * YEAR, step * YEAR * np.arange(len(steps)), np.cumsum(steps, axis=0))


def scaled_tube(scale, steam, conductivity):
    """The scale's mean temperature, the metal's, and the stress, for a scale in µm."""
    outer, inner = 0.0445 / 2, 0.0445 / 2 - 0.0056 + scale * 1e-6 / 2
    wetted, flow = inner - scale * 1e-6, 40e3 * outer
    surface = steam + flow / (3000 * wetted)
    bore = surface + flow * np.log(inner / wetted) / conductivity
    metal = bore + flow * np.log(outer / inner) / T22_CONDUCTIVITY / 2
    return (surface + bore) / 2, metal, np.sqrt(3) / 2 * 14 / np.log(outer / inner)


def superheater(read=True):
    z = normals(3)
    steam, a = 510 + 10 * z[0], -7.1438 + 0.05 * z[1]
    conductivity = 0.6 * 5 ** special.ndtr(z[2])

    def rates(log_time, state):
        log_scale, time = state[:POINTS], np.exp(log_time)
        of_scale, of_metal, stress = scaled_tube(25.4 * 10**log_scale, steam, conductivity)
        slope = 1.8 * 2.1761e-4 * (of_scale + 273.15)
        equivalent_time = 10 ** ((log_scale - a) / slope - 20)
        growth = slope / np.log(10) / equivalent_time
        return time * np.concatenate([growth, 1 / rupture_time(T22, stress, of_metal)])

    # In its first hour the scale is too thin to insulate.
    first = a + 1.8 * 2.1761e-4 * (scaled_tube(0, steam, conductivity)[0] + 273.15) * 20
    hours = np.arange(1000, 300_001, 1000)
    start, times = np.concatenate([first, 0 * first]), np.log(hours)
    states = integrate.solve_ivp(
        rates, (0, times[-1]), start, t_eval=times, rtol=1e-7, atol=1e-10
    ).y.T
    scale = 25.4 * 10 ** states[hours == 80_000][0, :POINTS]
    weights = stats.norm.pdf(180, scale, 20) if read else None
    return Hand(T22, 80_000, hours, states[:, POINTS:], weights)


class Page:
    """A page of the manual, with its files saved in the working folder."""

    def __init__(self, name):
        self.text = (ROOT / name).read_text(encoding="utf-8")
        for file, content in BLOCKS.findall(self.text):
            Path(file).write_text(content, encoding="utf-8")

    def command(self, name):
        line = re.search(rf"^\$ mcdurability ({name} .*)", self.text, re.M)[1]
        # The report's plots take longer than the run, and tests/manual/test_docs.py draws them.
        return shlex.split(re.sub(r" --out \S+" if name == "run" else r" --plot \S+", "", line))

    def says(self, phrase, value, slack=0.0):
        """The number that stands at {} in the phrase is the value, rounded."""
        pattern = re.escape(phrase).replace(r"\{\}", f"({NUMBER})")
        (quoted,) = re.findall(pattern, " ".join(self.text.split()))
        assert_rounded(quoted, value, slack)

    def says_about(self, phrase, estimate, scale=1):
        self.says(phrase, scale * estimate["value"], scale * half_width(estimate))

    def row(self, title):
        """The cells that follow the title of a table's row."""
        plain = re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", self.text)
        (line,) = re.findall(rf"^\| {re.escape(title)}.*", plain, re.M)
        return line.split("|")[2:-1]

    def steps(self, values):
        for title, value in values.items():
            assert_rounded(re.search(NUMBER, self.row(title)[-1])[0], value)

    def figure(self, title, estimate, scale=1, by_hand=None):
        """A row of results. Another processor may draw other samples, so a figure has slack."""
        quoted = re.findall(NUMBER, " ".join(self.row(title)))
        if by_hand is not None:
            assert_rounded(quoted.pop(), scale * by_hand)
            assert_agrees(estimate, by_hand)
        assert len(quoted) == (1 if title.startswith("Life used") else 3)
        for text, key in zip(quoted, ("value", "low", "high"), strict=False):
            assert_rounded(text, scale * estimate[key], scale * half_width(estimate))

    def results(self, result, hand):
        (failure,) = result["failure_probability"]
        probability = hand.failure(hand.served, failure["time"])
        self.figure("Life used, median", life_used(result), 100, hand.life_used())
        self.figure("Remaining life", at_gamma(result["remaining_life"]), 1, hand.remaining(95))
        self.figure("Probability of failure", failure, 100, probability)
        self.figure("Inspect by", result["inspect_by"], 1, hand.inspect_by(result["annual_limit"]))
        assert_agrees(
            result["annual_failure_probability"][0], hand.failure(hand.served, hand.served + YEAR)
        )
        assert result["warnings"] == []


def assert_rounded(quoted, value, slack=0.0):
    whole, _, decimals = quoted.replace(",", "").partition(".")
    # Zeros at the end are rounding, but two digits always count.
    zeros = max(min(len(whole) - len(whole.rstrip("0")), len(whole) - 2), 0)
    unit = 10.0 ** (-len(decimals) or zeros)
    assert abs(float(quoted.replace(",", "")) - value) <= 0.501 * unit + slack, (quoted, value)


def half_width(estimate):
    return (estimate["high"] - estimate["low"]) / 2


def assert_agrees(estimate, by_hand):
    assert abs(estimate["value"] - by_hand) < WIDENING * half_width(estimate)


def at_gamma(result, gamma=95):
    return next(life for life in result["gamma_life"] if life["gamma"] == gamma)


def life_used(result, end="median"):
    """A quantile of the life used, with the interval that its 1,024 samples give it."""
    used, share = result["life_used"], {"median": 0.5, "high": 0.95}[end]
    log_sd = np.log(used["high"] / used["low"]) / (2 * special.ndtri(0.95))
    error = log_sd * np.sqrt(share * (1 - share) / 1024) / stats.norm.pdf(special.ndtri(share))
    low, high = used[end] * np.exp([-1.96 * error, 1.96 * error])
    return {"value": used[end], "low": low, "high": high}


def median_error(sd, result):
    """Half of the 99.9 % interval of the median of a quantity that is roughly normal."""
    return 3.29 * np.sqrt(np.pi / 2) * sd / np.sqrt(result["effective_samples"])


def median_of(entries, key, name):
    return next(entry["after"]["median"] for entry in entries if entry[key] == name)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_first_study(cli_json):
    page, hand = Page("README.md"), steam_line()
    result = cli_json(*page.command("run"))
    remaining, (failure,) = at_gamma(result["remaining_life"]), result["failure_probability"]
    assert result["warnings"] == []
    assert_agrees(life_used(result), hand.life_used())
    assert_agrees(remaining, hand.remaining(95))
    assert_agrees(failure, hand.failure(120_000, 155_000))
    page.says_about("used about {} %", life_used(result), 100)
    page.says_about("last another {} h", remaining)
    page.says_about("before the overhaul is {} %", failure, 100)


def test_the_steam_line_bend(cli_json):
    page = Page("docs/tutorials/steam-line-bend.md")
    result = cli_json(*page.command("run"))
    page.results(result, bend())
    assert_agrees(at_gamma(result["survival_alone"]), 90_000 + bend(read=False).remaining(95))
    assert 125_000 < result["inspect_by"]["low"] < result["inspect_by"]["high"] < 160_000
    page.says_about("used more than {} %", life_used(result, "high"), 100)
    page.says_about("fell from {} h", at_gamma(result["survival_alone"]))
    page.says_about("readings to {} h", at_gamma(result))
    page.says_about("coming year is {} %", result["annual_failure_probability"][0], 100)
    wall = median_of(result["learnt"], "input", "component.wall_thickness")
    conjugate = (29 / 1.5**2 + 27.6 / 0.3**2) / (1 / 1.5**2 + 1 / 0.3**2)
    assert wall == pytest.approx(conjugate, abs=median_error(0.3, result))
    page.says("now put at {} mm", wall, median_error(0.3, result))

    shares = cli_json(*page.command("sensitivity"))["indices"]
    first = {share["input"]: share["first_order"] for share in shares}
    page.says_about("explains about {} %", first["material.C"], 100)
    assert first["component.wall_thickness"]["high"] < 0.1

    stresses = bend_stresses(27.6, 80e6)
    life = rupture_time(P91, np.hypot(*stresses), 576)
    page.steps(
        {
            "Stress from the pressure": stresses[0],
            "Stress from the moment": stresses[1],
            "Both together": np.hypot(*stresses),
            "Rupture time": life,
            "Share of it": 100 * 90_000 / life,
        }
    )


def test_the_heater_tube(cli_json):
    page = Page("docs/tutorials/heater-tube.md")
    result = cli_json(*page.command("run"))
    page.results(result, heater())
    page.says_about("used more than {} %", life_used(result, "high"), 100)

    study = Path("heater.toml")
    study.write_text(study.read_text("utf-8").replace("1010 degF", "1000 degF"), "utf-8")
    cooler = cli_json(*page.command("run"))
    assert_agrees(cooler["inspect_by"], heater(future=1000).inspect_by(1e-3))
    assert result["inspect_by"]["high"] < 19 * YEAR < cooler["inspect_by"]["low"]
    for phrase, run in ("That is {} years", result), ("then reached {} years", cooler):
        page.says_about(phrase, {key: x / YEAR - 14 for key, x in run["inspect_by"].items()})

    wall = 0.432
    for title, years, psig, fahrenheit, loss in [
        ("As designed", 4.5, 750, 960, 0.002),
        ("More throughput", 5, 780, 975, 0.002),
        ("Coked", 0.25, 780, 1050, 0.006),
        ("After decoking", 4, 780, 985, 0.003),
    ]:
        middle, wall = wall - loss * years / 2, wall - loss * years
        stress = psig * (5.761 + middle) / (2 * middle)
        life = rupture_time(T22, stress * PSI, (fahrenheit - 32) / 1.8)
        values = middle, stress, life, 100 * years * YEAR / life
        for cell, value in zip(page.row(title), values, strict=True):
            assert_rounded(cell.strip(), value)


def test_the_superheater_tube(cli_json):
    page = Page("docs/tutorials/superheater-tube.md")
    result = cli_json(*page.command("run"))
    page.results(result, superheater())
    unread = superheater(read=False)
    assert_agrees(at_gamma(result["survival_alone"]), 80_000 + unread.remaining(95))
    assert result["inspect_by"]["high"] < 115_000
    page.says_about("used more than {} %", life_used(result, "high"), 100)
    page.says_about("fell from {} h", at_gamma(result["survival_alone"]))
    page.says_about("reading to {} h", at_gamma(result))
    page.says_about("coming year is {} %", result["annual_failure_probability"][0], 100)
    scale = result["readings"][0]["before"]["median"]
    steam = median_of(result["learnt"], "input", "load.steam_temperature")
    surface = median_of(result["state"], "name", "outer_temperature")
    page.says("a scale of about {} µm", scale, median_error(35, result))
    page.says("now put at {} °C", steam, median_error(6, result))
    page.says("outer surface at {} °C", surface, median_error(7, result))

    kelvin = (np.log10(180 / 25.4) + 7.1438) / (1.8 * 2.1761e-4 * (20 + np.log10(80_000)))
    stress = np.sqrt(3) / 2 * 14 / np.log(22.25 / 16.65)
    life = rupture_time(T22, stress, kelvin - 273.15)
    page.steps(
        {
            "Temperature that": kelvin - 273.15,
            "Stress σ": stress,
            "Rupture time": life,
            "Share of it": 100 * 80_000 / life,
        }
    )


def test_the_bank_of_tubes(cli, cli_json):
    page = Page("docs/tutorials/remaining-life.md")
    Path("tests.csv").write_text(cli("examples", "superheater-tests")[1], encoding="utf-8")
    cli_json(*page.command("fit"))
    result = cli_json(*page.command("run"))
    bank, (failure,) = result["bank"], result["failure_probability"]
    assert result["warnings"] == []
    page.figure("Life used, median", life_used(result), 100)
    page.figure("Remaining life", at_gamma(result["remaining_life"], 90))
    page.figure("Probability of failure", failure, 100)
    page.figure("Expected failures", bank["expected_failures"][0])
    page.figure("Probability of any", bank["failure_probability"][0], 100)
    page.says_about("in ten reach {} h", at_gamma(bank, 90))
    page.says("at its median, is {} h", result["nominal_life"], 1e-3 * result["nominal_life"])
    assert bank["failure_probability"][0]["value"] == pytest.approx(
        1 - (1 - failure["value"]) ** 40
    )

    steel = tomllib.loads(Path("steel.toml").read_text(encoding="utf-8"))["material"]
    a, k, energy = steel["A"]["median"], steel["k"], steel["damage_activation_energy"]
    page.says("A is {}e-15", a * 1e15)
    page.says("k is {},", k)
    page.says("Q is {} J/mol", energy)
    stress = np.sqrt(3) / 2 * 16.5 / np.log(20.5 / 16)
    life = np.exp(energy / 8.314 * (1 / 838.15 - 1 / 873.15)) / ((k + 1) * a * stress**k)
    page.steps({"Stress σ": stress, "Rupture time": life, "With the shutdowns": life / 0.94})


def test_the_leaking_superheater(cli, cli_json):
    page = Page("docs/tutorials/leaking-superheater.md")
    for name, file in (("superheater-fleet", "fleet.toml"), ("superheater-platens", "platens.csv")):
        Path(file).write_text(cli("examples", name)[1], encoding="utf-8")
    result = cli_json(*page.command("run"))
    (total,), outage = result["total"]["expected_failures"], result["outage"]
    assert result["warnings"] == [] and result["total"]["tubes"] == 397
    page.says_about("Expect about {} more leaks", total)
    page.says("would have {} to", total["count"]["low"], 1)
    plans = {"Replace the hottest 60": outage["plans"][1], "The best": outage["best"]}
    for title, plan in plans.items():
        _, failures, saving, _ = (re.search(NUMBER, cell)[0] for cell in page.row(title))
        assert_rounded(
            failures, plan["expected_failures"]["value"], half_width(plan["expected_failures"])
        )
        assert_rounded(saving, plan["saving"]["value"] / 1e6, half_width(plan["saving"]) / 1e6)
