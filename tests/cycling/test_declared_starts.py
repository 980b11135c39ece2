"""A header under declared starts, against a calculation that follows every one of them."""

import itertools

import jax
import numpy as np
import pytest
from headers import (
    FAST,
    GENTLE,
    HOT,
    HOT_START,
    NO_SCATTER,
    PRESSURE,
    SIZES,
    Separate,
    header,
    start,
    steel,
)
from scipy.stats import norm

import mcdurability as mcd

SCATTERED = steel(C=mcd.Normal(32.7, 0.32))


def life(**changes):
    return mcd.solve(header(**changes)).life


@pytest.mark.parametrize("starts", [None, {"none": start(FAST, per_year=0)}], ids=["none", "zero"])
def test_with_no_starts_it_is_a_pipe_with_its_efficiency(starts):
    loads = {"inner_pressure": PRESSURE / (1 - 30.5 / 110), "temperature": HOT}
    pipe = mcd.Pipe(material=steel(), **SIZES, **loads)
    assert life(starts=starts) == pytest.approx(mcd.solve(pipe).life, rel=1e-6)


def test_a_kind_that_is_split_in_two_gives_the_same_life():
    halves = {"one": start((50, 32, 5), 64), "other": start((50, 32, 5), 192)}
    assert life(starts=halves) == pytest.approx(life(starts={"both": start((50, 32, 5))}), rel=1e-3)


@pytest.mark.parametrize(
    ("kinds", "shortfall"),
    [
        ([FAST, HOT_START, GENTLE, HOT_START], 0.002),
        ([(50, 32, 5), *[FAST] * 9], 0.005),
        ([FAST, HOT_START, (250, 40, 8), HOT_START], 0.035),
    ],
    ids=["one yields", "one is rare", "two are alike"],
)
def test_several_kinds_are_no_kinder_than_evenly_spaced_starts(kinds, shortfall):
    spacing = {kind: 48 * len(kinds) / kinds.count(kind) for kind in kinds}
    found = life(starts={f"kind {i}": start(*each) for i, each in enumerate(spacing.items())})
    right = Separate().life_under_starts((kind, 48) for kind in itertools.cycle(kinds))
    # The mean of an hour ignores where in its last interval the life ends.
    assert right * (1 - shortfall) - 48 < found < right + 48


def test_the_starts_so_far_and_those_of_the_coming_years():
    service = mcd.Service(
        commissioned="2024-01-01", today="2026-01-01", hours=9000, hours_per_year=3000
    )
    model = header(
        starts={"cold": start(FAST, so_far=10, per_year=150)}, calendar=service.calendar()
    )
    spells = itertools.chain([(FAST, 900)] * 10, itertools.repeat((FAST, 20)))
    assert mcd.solve(model).life == pytest.approx(Separate().life_under_starts(spells), rel=2e-3)


@pytest.mark.parametrize("ramp", [10.0, 22.0, 25.0, 28.0])
def test_a_ramp_that_changes_from_now_keeps_the_past_and_its_stress(ramp):
    model = header(starts={"cold": start(FAST)})
    report = mcd.Report(gamma=[50], survived=48 * 270)
    swept = mcd.sweep(model, {"start.cold.ramp": [ramp]}, 64, report=report, from_now=True)
    later = [((50, ramp, 5), 48)]
    right = Separate().life_under_starts(
        itertools.chain([(FAST, 48)] * 270, itertools.cycle(later))
    )
    # Even under gentle starts, the old stress uses the last 4 % of the life in 6,000 hours.
    assert swept["mean_life"].item() == pytest.approx(right - 48 * 270, rel=0.08)


def test_the_cost_of_a_start_and_the_shares():
    separate = Separate()
    reset, fatigue = separate.of_a_start(FAST)
    steady = separate.pace(separate.steady(PRESSURE), HOT)
    whole = separate.relaxed(reset, 96)[1]
    other = separate.of_a_start(HOT_START)[1]
    starts = {"cold": start(FAST, 96), "hot": start(HOT_START, 96)}
    found = mcd.solve(header(starts=starts)).to_dict()["cycles"]
    damages, total = np.array([whole - 96 * steady + fatigue, other]), whole + fatigue + other
    assert [x["cost"] for x in found["kinds"]] == pytest.approx(damages / steady, rel=2e-3)
    assert [x["share"] for x in found["kinds"]] == pytest.approx(damages / total, rel=2e-3)
    shares = 96 * steady, whole - 96 * steady, fatigue + other
    assert list(found["shares"].values()) == pytest.approx(np.array(shares) / total, rel=2e-3)


def test_the_damages_so_far_and_an_envelope():
    separate, hours = Separate(), 2e6
    fatigue, creep = separate.of_a_start(HOT_START)[1] / 48, separate.pace(separate.steady(17), HOT)
    bent = mcd.Fatigue(curve="low-alloy", envelope="316h", **NO_SCATTER)
    model = header(starts={"hot": start(HOT_START)}, fatigue=bent)
    found = mcd.simulate(model, 64, report=mcd.Report(survived=hours)).to_dict()
    used = [found["cycles"]["used"][name]["median"] for name in ("creep", "fatigue")]
    assert used == pytest.approx([creep * hours, fatigue * hours], rel=2e-3)
    pace = creep + fatigue * 0.7 / 0.3
    assert found["life_used"]["median"] == pytest.approx(pace * hours, rel=2e-3)
    assert found["mean_life"]["value"] == pytest.approx(1 / pace, rel=2e-3)


def test_a_drum_has_the_lognormal_life_of_its_curve_and_no_warning():
    cool = {"material": mcd.steel("carbon-steel"), "temperature": 290, "inner_pressure": 13}
    drum = header(**cool, fatigue=None, steam_coefficient=3000, starts={"cold": start((20, 12, 6))})
    median = mcd.solve(drum).to_dict()
    assert median["part"]["fatigue_curve"] == "carbon" and median["warnings"] == []
    assert median["cycles"]["shares"]["fatigue"] > 0.9
    cycles, spread = (
        median["cycles"]["kinds"][0]["cycles_to_crack"],
        np.linalg.norm([0.488, 0.43, 0.17]),
    )
    lives = mcd.simulate(drum, 20_000, report=mcd.Report(confidence=0.999))
    found = lives.gamma_life(95)
    assert found.low < 48 * cycles * np.exp(norm.ppf(0.05) * spread) < found.high / 0.98
    assert lives.warnings == []


def test_a_drum_whose_life_rests_on_extrapolated_creep_is_warned_of():
    strong = mcd.steel("carbon-steel", yield_strength=180)
    drum = header(material=strong, temperature=350, starts={"cold": start((20, 30, 6))})
    found = mcd.solve(drum)
    assert found.to_dict()["cycles"]["shares"]["fatigue"] < 0.5
    assert "temperature-range" in [notice.code for notice in found.notices]


def test_target_finds_the_ramp_that_just_reaches_a_life():
    model = header(material=SCATTERED, starts={"cold": start(FAST)})
    ramp = mcd.target(model, "start.cold.ramp", 20_000, gamma=90, samples=4096).value.value
    weak = Separate(C=32.7 + 0.32 * norm.ppf(0.9))
    assert weak.life_under_starts(itertools.repeat(((50, ramp, 5), 48))) == pytest.approx(
        20_000, rel=5e-3
    )


@pytest.mark.slow
def test_both_routes_agree_and_a_gradient_meets_a_difference():
    def model(ramp):
        return header(starts={"cold": start((50, ramp, 5)), "hot": start(HOT_START)})

    plain = mcd.solve(model(25.0), solver=mcd.Solver(route="plain")).life
    assert plain == pytest.approx(mcd.solve(model(25.0)).life, rel=1e-5)
    with jax.enable_x64(True):
        slope = jax.grad(lambda ramp: mcd.life(model(ramp)))(25.0)
    higher, lower = (mcd.solve(model(ramp)).life for ramp in (25.05, 24.95))
    assert slope == pytest.approx((higher - lower) / 0.1, rel=2e-3)


def test_your_own_factors_take_the_place_of_the_branch():
    by_pressure, by_heat = Separate().factors
    own = {"pressure_factor": by_pressure, "thermal_factor": by_heat, "efficiency": 1 - 30.5 / 110}
    bare = dict.fromkeys(("branch_diameter", "branch_wall", "pitch"))
    starts = {"cold": start(FAST)}
    assert life(starts=starts, **own, **bare) == pytest.approx(life(starts=starts), rel=1e-9)


def test_a_higher_cold_yield_leaves_as_much_less_stress():
    found = mcd.solve(header(material=steel(cold_yield_strength=245), starts={"cold": start(FAST)}))
    assert found.to_dict()["cycles"]["kinds"][0]["stress_after"] == pytest.approx(131.4, abs=0.06)


def test_a_calendar_that_the_header_lacks_is_warned_of():
    calendar = mcd.Service(commissioned="2025-01-01", today="2026-01-01", hours=3000).calendar()
    for given, codes in ((None, ["which-hours"]), (calendar, [])):
        model = header(starts={"cold": start(FAST)}, calendar=given)
        said = mcd.simulate(model, 64, report=mcd.Report.on(calendar)).notices
        assert [x.code for x in said if x.code == "which-hours"] == codes
