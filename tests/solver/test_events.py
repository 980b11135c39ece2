"""Limits and loads of a user's ODE that a long step would pass over, against closed forms."""

import json

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize

import mcdurability as mcd
from mcdurability.planning import resolution
from mcdurability.planning.forcing import Forcing

ROUTES = ["tuned", pytest.param("plain", marks=pytest.mark.slow)]


def _ode(field, usage, start=0.0, jumps=None, **inputs):
    inputs = inputs or {"r": 1e-5}
    return mcd.LifeODE(
        field, initial=lambda a: start, limits={"u": usage}, inputs=inputs, jumps=jumps
    )


def _steady(t, y, a):
    return a["r"]


def _itself(t, y, a):
    return y


def wall(rate=1e-4, usage=lambda t, y, a: 2.5 / y):
    return _ode(lambda t, y, a: -a["r"], usage, 10.0, r=rate)


def campaign(start=20_000, hours=2000, factor=30.0, rate=1e-5, **options):
    def field(t, y, a):
        return a["r"] * jnp.where((t > start) & (t < start + hours), factor, 1.0)

    return _ode(field, _itself, r=rate, **options)


def _first_root(usage, times):
    passed = np.argmax(usage(times) >= 1)
    return optimize.brentq(lambda t: usage(t) - 1, times[passed - 1], times[passed])


def _daily(t):
    return 1e-5 * t + 0.3 * np.sin(2 * np.pi * t / 24)


CASES = {
    "a pole": (wall(), 75_000),
    "an even pole": (wall(usage=lambda t, y, a: (2.5 / y) ** 2), 75_000),
    "a weak pole": (wall(usage=lambda t, y, a: 0.5 + 0.005 / y), 99_900),
    "a root that is not real beyond": (wall(usage=lambda t, y, a: 2 / jnp.sqrt(y)), 60_000),
    "a hump in the state": (_ode(_steady, lambda t, y, a: 4.04 * y * (1 - y)), 45_024.81),
    "a narrow hump in time": (
        _ode(_steady, lambda t, y, a: 2 * jnp.exp(-(((t - 3e4) / 100) ** 2))),
        3e4 - 100 * np.log(2) ** 0.5,
    ),
    "a limit that jumps for a while": (
        _ode(_steady, lambda t, y, a: y * jnp.where((t > 6e4) & (t < 61_000), 2, 1)),
        60_000,
    ),
    "a limit that jumps short of 1": (
        _ode(_steady, lambda t, y, a: y + jnp.where(t > 3e4, 0.2, 0)),
        80_000,
    ),
    "a limit that only passes or fails": (_ode(_steady, lambda t, y, a: 2.0 * (y > 0.4)), 40_000),
    "a limit under a recorded step": (
        _ode(
            _steady, lambda t, y, a: y * a["p"], r=1e-5, p=mcd.History([0, 6e4, 60_001], [1, 2, 1])
        ),
        60_000,
    ),
    "a daily wave": (
        _ode(_steady, lambda t, y, a: y + 0.3 * jnp.sin(2 * jnp.pi * t / 24)),
        _first_root(_daily, np.arange(69_000, 71_000, 0.01)),
    ),
    "an oscillator": (
        _ode(
            lambda t, y, a: jnp.array([y[1], -y[0]]),
            lambda t, y, a: y[0] / 0.999,
            jnp.array([0.0, 1.0]),
        ),
        np.arcsin(0.999),
    ),
    "a root of time": (_ode(_steady, lambda t, y, a: jnp.sqrt(y)), 100_000),
    "a logarithm of no damage": (_ode(_steady, lambda t, y, a: 1 + jnp.log(2 * y)), 50_000),
    "a rupture": (_ode(lambda t, y, a: a["r"] / (1 - y) ** 12.3, _itself), 1e5 / 13.3),
    "a tiny state": (_ode(lambda t, y, a: 1e-3 * y, _itself, 1e-20), 1e3 * np.log(1e20)),
    "a stiff state": (
        _ode(lambda t, y, a: 1e3 * (a["r"] * t - y), _itself),
        100_000,
    ),
    "a campaign": (campaign(), 42_000),
    "a day's upset": (campaign(50_000, 24, 1001.0), 76_000),
    "a smooth pulse": (
        _ode(lambda t, y, a: a["r"] * (1 + 100 * jnp.exp(-(((t - 3e4) / 200) ** 2))), _itself),
        1e5 - 2e4 * np.pi**0.5,
    ),
    "a pulse in the state": (
        _ode(lambda t, y, a: a["r"] * jnp.where((y > 0.5) & (y < 0.51), 0.01, 1), _itself),
        199_000,
    ),
    "a rate that starts late": (_ode(lambda t, y, a: 1.0 * (t > 2e4), _itself), 20_001),
    "a pulse that alone does harm": (
        _ode(lambda t, y, a: 1e-3 * ((t > 2e4) & (t < 22_000)), _itself),
        21_000,
    ),
    "a declared second": (campaign(2e4, 3e-4, 1e8 + 1, jumps=[2e4, 2e4 + 3e-4]), 70_000),
    "declared shutdowns": (
        _ode(lambda t, y, a: a["r"] * (t % 700 < 600), _itself, jumps=np.arange(2000) * 100),
        166 * 700 + 400,
    ),
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("name", CASES)
def test_one_life(name, route):
    model, right = CASES[name]
    found = mcd.solve(model, solver=mcd.Solver(route=route))
    assert found.life == pytest.approx(right, rel=1e-4), found


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_life_at_the_tolerance_of_a_run(name):
    model, right = CASES[name]
    np.testing.assert_allclose(mcd.simulate(model, 64).samples["life"], right, rtol=1e-3)


@pytest.mark.parametrize("route", ROUTES)
def test_a_thinning_wall_fails(route):
    model = wall(mcd.LogNormal(median=1e-4, log_sd=0.3))
    lives = mcd.simulate(model, 2000, solver=mcd.Solver(route=route))
    np.testing.assert_allclose(lives.samples["life"], 7.5 / lives.samples["r"], rtol=1e-3)
    summary = lives.to_dict()
    assert not summary["warnings"] and "spacing" not in summary["solver"]


@pytest.mark.parametrize("route", ROUTES)
def test_the_pilot_finds_a_campaign_and_shows_what_it_did(route):
    model = campaign(rate=mcd.LogNormal(median=1e-5, log_sd=0.1))
    lives = mcd.simulate(model, 1000, solver=mcd.Solver(route=route))
    needed = 1 / lives.samples["r"]
    right = np.interp(needed, [0, 20_000, 80_000, 1e6], [0, 20_000, 22_000, 942_000])
    np.testing.assert_allclose(lives.samples["life"], right, rtol=1e-3)
    summary = lives.to_dict()
    assert not summary["warnings"] and summary["solver"]["spacing"]["share"] < 0.1
    assert "The longest step" in repr(lives)


def _rarely_upset(share):
    def field(t, y, a):
        return 1e-5 + 0.1 * a["upset"] * ((t > a["at"]) & (t < a["at"] + 20))

    upset = mcd.Discrete([0, 1], [1 - share, share])
    return _ode(field, _itself, upset=upset, at=mcd.Uniform(1e4, 5e4))


@pytest.mark.slow
def test_an_upset_that_few_parts_meet_is_not_stepped_over():
    samples = mcd.simulate(_rarely_upset(2e-3), 5000).samples
    assert samples["upset"].sum() > 3
    np.testing.assert_array_equal(samples["life"] < 6e4, samples["upset"] == 1)


@pytest.mark.slow
def test_rare_weighs_a_brief_upset():
    assert 1e-5 in mcd.rare(_rarely_upset(1e-5), 6e4, cov=0.02, confidence=0.999).estimate


def test_a_margin_in_place_of_a_usage_gets_a_warning():
    model = _ode(_steady, lambda t, y, a: 1 - y, r=mcd.Uniform(1, 2))
    assert "not a margin" in mcd.solve(model).warnings[0]
    assert "not a margin" in mcd.simulate(model, 400).to_dict()["warnings"][0]


def test_a_resumed_run_keeps_its_short_steps(tmp_path):
    model = campaign(rate=mcd.LogNormal(median=1e-5, log_sd=0.1))
    mcd.simulate(model, 200, out=tmp_path)
    resumed = mcd.simulate(model, 400, out=tmp_path).samples["life"]
    np.testing.assert_array_equal(resumed, mcd.simulate(model, 400).samples["life"])


def test_a_folder_that_was_begun_without_the_check_gets_a_warning(tmp_path, monkeypatch):
    model = campaign(rate=mcd.LogNormal(median=1e-5, log_sd=0.01))
    with monkeypatch.context() as patch:
        patch.setattr(resolution, "forcing_for", lambda plan, _: Forcing([plan.spacing], ()))
        patch.setattr(resolution, "refined", lambda _, first: first)
        mcd.simulate(model, 100, out=tmp_path)
    stored = json.loads((tmp_path / "run.json").read_text())
    (tmp_path / "run.json").write_text(json.dumps(stored | {"service": {}}))
    warnings = mcd.simulate(model, 200, out=tmp_path).to_dict()["warnings"]
    assert any("Start a new folder" in warning for warning in warnings)


def test_a_change_too_brief_to_settle_gets_a_warning():
    def field(t, y, a):
        return a["r"] * jnp.where(t % 5000 < 0.5, 3000.0, 1.0)

    assert "may be wrong" in mcd.solve(_ode(field, _itself)).warnings[0]


@pytest.mark.parametrize("route", ROUTES)
def test_max_step_finds_what_the_pilot_cannot(route):
    model = campaign(300, 2e-3, 1e5 + 1, rate=1e-3)
    solver = mcd.Solver(max_step=2e-3, route=route)
    assert mcd.life(model, solver=solver) == pytest.approx(800, rel=1e-3)


def test_a_max_step_that_cannot_hold_for_the_whole_life_gets_a_warning():
    found = mcd.solve(_ode(_steady, _itself), solver=mcd.Solver(max_step=0.01))
    assert "only for the first 10,000 h" in found.warnings[0]


def test_max_step_bounds_the_steps_of_any_part_and_lets_a_survivor_end():
    steel = mcd.KachanovRabotnov(B=1e-15, n=3, A=1e-16, k=5)
    solver = mcd.Solver(max_step=500)
    times = mcd.trajectory(mcd.Bar(material=steel, stress=100), solver=solver)["time"]
    assert np.diff(times).max() <= 500.001 and times[-1] == pytest.approx(1 / 6e-6, rel=1e-3)
    assert mcd.life(_ode(_steady, lambda t, y, a: 0 * y), solver=solver) == np.inf


@pytest.mark.parametrize("route", ROUTES)
def test_jumps_may_be_random(route):
    def field(t, y, a):
        return 1e-5 * jnp.where((t >= a["at"]) & (t <= a["at"] + 1), 5e4 + 1, 1.0)

    model = _ode(field, _itself, jumps=lambda a: [a["at"], a["at"] + 1], at=mcd.Uniform(0, 2e5))
    lives = mcd.simulate(model, 500, solver=mcd.Solver(route=route))
    right = np.clip(lives.samples["at"], 5e4, 1e5)
    np.testing.assert_allclose(lives.samples["life"], right, rtol=1e-3)
    assert "spacing" not in lives.to_dict()["solver"]


@pytest.mark.slow
def test_a_gradient_sees_a_campaign_and_a_declared_jump():
    def life(hours):
        def field(t, y, a):
            return 1e-5 * jnp.where((t > 2e4) & (t < 2e4 + a["hours"]), 30.0, 1.0)

        jumps = lambda a: [2e4, 2e4 + a["hours"]]  # noqa: E731
        return mcd.life(_ode(field, _itself, jumps=jumps, hours=hours))

    with jax.enable_x64(True):
        assert float(jax.grad(life)(2000.0)) == pytest.approx(-29, rel=1e-6)
        found = jax.jit(lambda rate: mcd.life(campaign(rate=rate)))(1e-5)
        assert float(found) == pytest.approx(42_000, rel=1e-3)


def test_a_usage_that_is_not_a_number_is_unsolved_and_not_a_failure():
    model = _ode(_steady, lambda t, y, a: jnp.where(y < 0.5, y, jnp.nan))
    assert mcd.solve(model).status == "unsolved"
