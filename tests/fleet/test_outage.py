"""The decision for an outage: the value of a reading, the best set, and other plans."""

import itertools

import banks
import numpy as np
import pytest
from banks import NOW, YEAR, holds
from scipy.stats import multivariate_normal, norm

import mcdurability as mcd
from mcdurability.estimates.outage.choice import Options
from mcdurability.estimates.outage.prospects import Prospect
from mcdurability.estimates.outage.settings import Outage

# A wall that thins at a known rate from a normal thickness, in a steel that lasts for ever.
THINNING = """material = "P91"
[component]
kind = "pipe"
outer_diameter = 100
wall_thickness = {{ distribution = "normal", mean = 10, sd = 0.5 }}
thinning_rate = "0.2 mm/year"
[load]
inner_pressure = 1
temperature = 300
[limit]
minimum_wall = 6
[report]
survived = "5 years"
[outage]
ahead = "11 years"
failure_cost = 1000
replacement_cost = {replacement}
inspection_cost = 2
measured = "wall-thickness"
sd = {sd}
"""
COSTS = '[outage]\nahead = "4 years"\nfailure_cost = 1000\nreplacement_cost = 40\n'
ROWS = "location,load.temperature.mean,report.bank\ncool,540,30\nhot,567,\nwarm,556,20\n"


@pytest.mark.parametrize(("replacement", "sd"), [(100, 0.3), (30, 0.15), (200, 0.6)])
def test_the_value_of_a_reading_meets_the_normal_closed_form(write, replacement, sd):
    text = THINNING.format(replacement=replacement, sd=sd)
    found = mcd.assess(write("pipe.toml", text), 200_000).to_dict()["outage"]
    (place,), weakest = found["locations"], (6 + 0.2 * 16 - 10) / 0.5
    chance, when_new = norm.cdf(weakest), norm.cdf((6 + 0.2 * 11 - 10) / 0.5)
    renewal, rho = replacement + 1000 * when_new, 0.5 / np.hypot(0.5, sd)
    # Below this score of the reading, a replacement pays.
    even = (weakest - np.sqrt(1 - rho**2) * norm.ppf(renewal / 1000)) / rho
    caught = multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf([weakest, even])
    gain = 1000 * caught - renewal * norm.cdf(even)
    saving = found["best"]["saving"]
    assert holds(saving, gain - 2) and saving["high"] - saving["low"] < 0.15 * gain
    worth = gain - max(1000 * chance - renewal, 0)
    assert place["reading_is_worth"] == pytest.approx(worth, abs=saving["high"] - saving["low"])
    assert (place["inspect"], place["replace"]) == (1, 0)


@pytest.mark.parametrize("seed", range(12))
def test_the_chosen_set_is_the_best_of_all_sets(seed):
    random, prospects, choices = np.random.default_rng(seed), [], []
    budget, places = random.uniform(50, 300), (None, 3, 5)[seed % 3]
    for place in range(6):
        tubes, chance, (caught, replaced) = (
            1 + place // 4,
            random.uniform(0, 0.3),
            random.uniform(0.2, 1, 2),
        )
        failure, replacement, inspection = random.uniform([500, 10, 1], [2000, 120, 15])
        shares = [chance * caught] * 8, [chance * caught + 0.2 * replaced] * 8
        costs = failure, replacement, inspection
        prospects.append(Prospect(str(place), tubes, *costs, [chance] * 8, 0.0, *shares[::-1]))
        spends = 0, replacement, inspection + shares[1][0] * replacement
        gains = 0, failure * chance, failure * shares[0][0]
        actions = [(x - y, y, bool(y)) for x, y in zip(gains, spends, strict=True)]
        choices += [actions if inspection + replacement <= budget else actions[:2]] * tubes
    sets = np.array(list(itertools.product(*choices))).sum(1)
    allowed = sets[(sets[:, 1] <= budget) & (sets[:, 2] <= (places or 8))]
    options = Options(prospects, Outage(ahead=YEAR, budget=budget, places=places), 0.95)
    best = options.outcome("", options.best(), options.best())
    assert best.saving.value == pytest.approx(allowed[:, 0].max()) and best.is_within_limits


def decided(write, more, rows=ROWS, samples=20_000):
    study = write("study.toml", banks.study(f'shared = {{ plant = ["material"] }}\n{COSTS}{more}'))
    return mcd.register(study, write("plant.csv", rows), samples)


def test_plans_are_compared_on_the_same_samples(write):
    plans = '[[outage.plan]]\nname = "Hottest 5"\nreplace = 5\nhighest = "load.temperature.mean"\n'
    plans += '[[outage.plan]]\nreplace = ["HOT", "cool"]\n'
    found = decided(write, f"places = 8\n{plans}").to_dict()
    constants, prior = banks.grid(banks.C_MEAN, banks.C_SD)
    sizes = {540: 30, 567: 1, 556: 20}
    weights = prior * np.prod([banks.likelihood(constants, n, mean=x) for x, n in sizes.items()], 0)

    def saving(mean):
        averted = banks.chance(NOW + 4 * YEAR, constants, mean) - banks.failed_by(
            4 * YEAR, constants, mean
        )
        return 1000 * weights @ averted / weights.sum() - 40

    nothing, hottest, named = found["outage"]["plans"]
    assert hottest["replace"] == [{"name": "hot", "tubes": 1}, {"name": "warm", "tubes": 4}]
    assert holds(hottest["saving"], saving(567) + 4 * saving(556)) and hottest["spend"] == 200
    assert holds(named["saving"], saving(567) + 30 * saving(540)) and not named["is_within_limits"]
    assert saving(556) < 0 < saving(567)
    assert found["outage"]["best"]["replace"] == [{"name": "hot", "tubes": 1}]
    assert holds(hottest["less_than_best"], -4 * saving(556))
    assert nothing["expected_failures"]["value"] == pytest.approx(
        found["total"]["by_year"][3]["value"]
    )


def test_an_inspection_goes_where_it_could_change_the_decision(write):
    rows = "location,load.temperature.mean,outage.failure_cost\n"
    rows += "vital,545,1e6\nin doubt,560,\nsafe,520,\n"
    study = write("study.toml", banks.study(f'{COSTS}inspection_cost = 3\nmeasured = "replica"'))
    found = mcd.register(study, write("plant.csv", rows), 20_000).to_dict()["outage"]
    assert [x["name"] for x in found["best"]["replace"]] == ["vital"]
    assert [x["name"] for x in found["best"]["inspect"]] == ["in doubt"]
    worth = {x["name"]: x["reading_is_worth"] for x in found["locations"]}
    assert worth["in doubt"] > 3 > max(worth["vital"], worth["safe"])


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("inspection_cost = 3", "outage.measured: is missing"),
        ('measured = "replica"', "outage.inspection_cost: is missing"),
        ('inspection_cost = 3\nmeasured = "oxide-thickness"\nsd = 5', r"has no \[oxide\]"),
        ('inspection_cost = 3\nmeasured = "wall-thickness"', "outage.sd: is missing"),
        ("places = 2.5", "must be a whole number"),
        ('[[outage.plan]]\nreplace = ["hto"]', "'hto' is not a location"),
        ('[[outage.plan]]\nreplace = 3\nhighest = "heat"', "has no column heat"),
        ('[[outage.plan]]\nname = "idle"', "does nothing"),
    ],
)
def test_a_slip_is_named(write, more, words):
    with pytest.raises(mcd.InputError, match=words):
        decided(write, more)
