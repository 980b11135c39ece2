"""The laws and the mechanism that the manual adds, against closed forms."""

import re

import numpy as np
import pytest
from models import DATA
from scipy.optimize import brentq

import mcdurability as mcd

pytestmark = pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")

PLAIN = pytest.param(mcd.Solver(route="plain"), marks=pytest.mark.slow, id="plain")
ROUTES = [pytest.param(mcd.Solver(), id="tuned"), PLAIN]
# The mean-diameter stress is 100 MPa.
PIPE = {"outer_diameter": 55, "wall_thickness": 5, "inner_pressure": 20}


@pytest.fixture(scope="module")
def page():
    """What its classes define, without the lines that print."""
    pages = ("docs/how-to/own-law.md", "CONTRIBUTING.md")
    text = "".join((DATA.parents[1] / name).read_text(encoding="utf-8") for name in pages)
    names = {"__name__": "manual"}
    for block in re.findall(r"```python\n(.*?)```", text.partition("## Adding a figure")[0], re.S):
        if "class " in block:
            exec(re.sub(r"(?m)^print.*", "", block), names)
    return names


@pytest.mark.parametrize("solver", ROUTES)
def test_the_law_with_a_state(page, solver):
    # The softness is exp(-strain / 0.005), so the time is an integral over the strain.
    hours = 0.005 / 1e-6 * np.log((np.exp(0.1 / 0.005) + 9) / 10)
    for part in (
        mcd.Bar(material=page["transient"], stress=100),
        mcd.Pipe(material=page["transient"], **PIPE),
    ):
        assert mcd.solve(part, solver=solver).life == pytest.approx(hours, rel=1e-4)


class FeedsOnItself(mcd.AbstractStateLaw):
    seed: float = mcd.parameter("Cavities when new", above=0)
    variables = (mcd.Variable("damage"),)

    def rates(self, at, y):
        return {"creep": 1e-9 * at.stress.equivalent, "damage": 1e-4 * (y["damage"] + self.seed)}


def test_damage_that_feeds_on_itself_is_followed_from_its_first_traces():
    law = FeedsOnItself(seed=1e-6, youngs_modulus=1.6e5, poissons_ratio=0.3)
    tube, seeds = mcd.Tube(material=law, **PIPE), np.logspace(-2, -9, 8)
    assert mcd.solve(tube).life == pytest.approx(np.log1p(1e6) / 1e-4, rel=1e-3)
    lives = mcd.evaluate(tube, {"material.seed": seeds}).life.values
    assert lives == pytest.approx(np.log1p(1 / seeds) / 1e-4, rel=1e-3)


def test_time_hardening_is_refused_where_its_first_strain_would_be_lost():
    def life(m):
        law = mcd.NortonBailey(B=1e-5, n=1, m=m, hardening="time")
        limit = mcd.Limit(creep_strain=1e-3 * 1e4**m)
        return mcd.solve(mcd.Bar(material=law, stress=100, limit=limit)).life

    assert life(0.1) == pytest.approx(1e4, rel=1e-3)
    with pytest.raises(mcd.InputError, match=r"at least 0\.1 under time hardening"):
        life(0.05)


def test_the_law_with_damage_alone_feels_a_weld(page):
    law = page["Garofalo"](B=1e-8, s=20, ductility=0.1, weld_factor=0.8)
    life = mcd.solve(mcd.Bar(material=law, stress=100)).life
    assert life == pytest.approx(0.1 / (1e-8 * np.sinh(125 / 20)), rel=1e-4)


@pytest.mark.parametrize("solver", ROUTES)
def test_the_mechanism_speeds_up_damage_and_has_a_limit(page, solver):
    law = mcd.KachanovRabotnov(A=1e-15, k=5, phi=0, B=1e-17, n=5)

    def solved(allowed):
        graphite = page["Graphite"](rate=2e-5, weakening=3, allowed=allowed)
        return mcd.solve(page["AgeingPipe"](material=law, graphite=graphite, **PIPE), solver=solver)

    ruptures = brentq(lambda t: 4 * t + 3 * np.expm1(-2e-5 * t) / 2e-5 - 1e5, 0, 1e5)
    late, early = solved(0.9), solved(0.3)
    assert (late.limit, late.life) == ("damage", pytest.approx(ruptures, rel=1e-4))
    assert (early.limit, early.life) == ("graphite", pytest.approx(-np.log(0.7) / 2e-5, rel=1e-4))


@pytest.mark.slow
def test_the_mechanism_acts_on_a_tube_under_a_record_with_random_constants(page):
    class AgeingTube(mcd.Tube):
        graphite: object = page["part"]("graphite", default=None)

    rate = mcd.LogNormal(median=1e-4, log_sd=0.3)
    tube = AgeingTube(
        material=mcd.steel("P91"),
        graphite=page["Graphite"](rate=rate, weakening=3, allowed=0.3),
        temperature=mcd.History(np.arange(0, 100, 2.0), 540 + np.arange(50) % 7, period=100),
        **PIPE,
    )
    samples = mcd.simulate(tube, 128).samples
    assert set(samples["limit"]) == {"graphite"}
    np.testing.assert_allclose(samples["life"], -np.log(0.7) / samples["graphite.rate"], rtol=2e-3)


@pytest.mark.parametrize(
    ("member", "words"),
    [
        ({"speed_up": lambda self, y: {"damage": 2.0}}, "speed_up: gives 'damage'"),
        ({"rates": lambda self, at, y: {"graphit": 1e-5}}, "Did you mean graphite"),
        ({"rates": lambda self, at, y: {"graphite": 1e-8 * at.temperature}}, "load.temperature"),
        ({"limit_names": ()}, "must be the keys of its margins"),
    ],
)
def test_a_slip_in_a_mechanism_is_named(page, member, words):
    slip = type("Slip", (page["Graphite"],), member)(rate=2e-5, weakening=3, allowed=0.5)
    law = mcd.KachanovRabotnov(A=1e-15, k=5, B=1e-17, n=5)
    with pytest.raises(mcd.InputError, match=words):
        mcd.solve(page["AgeingPipe"](material=law, graphite=slip, **PIPE))
