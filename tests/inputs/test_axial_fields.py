"""Fields along a pipe, against plain NumPy and the two limits of correlation."""

import numpy as np
import pytest
from models import ELASTIC
from robinson import codes
from scipy.stats import norm

import mcdurability as mcd

pytestmark = pytest.mark.filterwarnings("ignore::mcdurability.InputWarning")

SD, SPAN, MEDIAN = 0.4, 20_000, 1e5
OF_A, OF_B = (mcd.LogNormal(median=x, log_sd=SD) for x in (1e-15, 1e-17))
SURE = mcd.Report(confidence=0.999)


def pipe(a, b=1e-17, pressure=20, **more):
    """Its stress is 100 MPa, so a uniform one lasts 1e-10 / A hours."""
    law = mcd.KachanovRabotnov(A=a, k=5, phi=0, B=b, n=5)
    return mcd.Pipe(
        material=law, outer_diameter=55, wall_thickness=5, inner_pressure=pressure, **more
    )


def along(length, marginal=OF_A, kernel=mcd.SquaredExponential, **settings):
    return mcd.AxialField(marginal, kernel(length), span=SPAN, **settings)


def assert_agrees(lives, failed_by, slack=0.0):
    for time in (4e4, 5e4, 7e4):
        found = lives.failure_probability(time)
        assert found.low - slack <= failed_by(time) <= found.high + slack


@pytest.mark.parametrize(
    "kernel", [mcd.SquaredExponential, pytest.param(mcd.Exponential, marks=pytest.mark.slow)]
)
def test_a_line_meets_plain_sampling(kernel):
    lives = mcd.simulate(pipe(along(4000, kernel=kernel, segments=40)), 8000, report=SURE)
    places = (np.arange(40) + 0.5) * SPAN / 40
    covariance = kernel(4000)(np.abs(places[:, None] - places))
    worst = np.random.default_rng(1).multivariate_normal(np.zeros(40), covariance, 200_000).max(1)
    assert_agrees(lives, lambda time: np.mean(MEDIAN * np.exp(-SD * worst) < time), slack=0.003)
    assert lives.warnings == [] and "segments" in [notice.code for notice in lives.notices]
    field = lives.fields(100)["material.A"]
    np.testing.assert_allclose(
        1e-10 / field.max("position"), lives.samples["life"][:100], rtol=1e-3
    )
    np.testing.assert_allclose(field.position, places)


@pytest.mark.parametrize(("length", "pieces"), [(1e-3, 40), (1e9, 1)])
def test_the_limits_are_a_chain_of_independent_links_and_one_uniform_pipe(length, pieces):
    lives = mcd.simulate(pipe(along(length, segments=40)), 8000, report=SURE)
    assert_agrees(lives, lambda time: 1 - norm.sf(np.log(time / MEDIAN) / SD) ** pieces)


@pytest.mark.slow
def test_the_usual_segments_are_fine_enough_and_too_many_are_warned_of():
    usual, fine = (
        mcd.simulate(pipe(along(4000, segments=x)), 20_000, design="sobol") for x in (None, 200)
    )
    assert usual.mean_life().value == pytest.approx(fine.mean_life().value, rel=0.01)
    assert "coarse-field" in codes(mcd.simulate(pipe(along(10)), 64))


@pytest.mark.slow
def test_a_line_under_a_condensed_record_corrodes_and_is_read():
    pressure = np.random.default_rng(0).normal(20, 1, 1000)
    record = mcd.History(np.arange(1000.0), pressure, period=1000)
    field, slowly = along(4000, segments=10), {"thinning_rate": 1e-9}
    lives = mcd.simulate(pipe(field, along(4000, OF_B), pressure=record, **slowly), 200)
    weakest = lives.fields()["material.A"].max("position")
    right = 1e-10 / weakest / np.mean((pressure / 20) ** 5)
    np.testing.assert_allclose(lives.samples["life"], right, rtol=2e-3)
    used = lives.states([1e4], ["life_used", "diameter_strain"]).life_used[:, 0]
    np.testing.assert_allclose(used, 1e4 / right, rtol=3e-3)


@pytest.mark.parametrize("direction", ["position", pytest.param("depth", marks=pytest.mark.slow)])
def test_two_fields_may_be_correlated(direction):
    model = pipe(along(4000), along(4000, OF_B))
    if direction == "depth":
        a, b = (mcd.RandomField(x, mcd.SquaredExponential(5)) for x in (OF_A, OF_B))
        law = mcd.KachanovRabotnov(A=a, k=5, B=b, n=5, **ELASTIC)
        model = mcd.Tube(material=law, outer_diameter=55, wall_thickness=5, inner_pressure=20)
    tied = mcd.Correlated(model, {("material.A", "material.B"): 0.7})
    fields = np.log(mcd.simulate(tied, 2000).fields())
    for place in (0, -1):
        here = fields.isel({direction: place})
        assert np.corrcoef(here["material.A"], here["material.B"])[0, 1] == pytest.approx(
            0.7, abs=0.04
        )
        assert float(here["material.A"].std()) == pytest.approx(SD, rel=0.06)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (lambda: pipe(1e-15, pressure=along(4000, mcd.Normal(20, 1))), "only a material constant"),
        (lambda: mcd.Bar(material=pipe(along(4000)).material, stress=100), "of a pipe"),
        (
            lambda: pipe(along(4000, segments=5), along(4000, OF_B, segments=6)),
            "one span and segments",
        ),
        (
            lambda: mcd.Correlated(pipe(along(4000), OF_B), {("material.A", "material.B"): 0.5}),
            "two numbers, or two fields",
        ),
    ],
)
def test_a_field_that_cannot_be_is_refused(model, words):
    with pytest.raises(mcd.InputError, match=words):
        mcd.simulate(model(), 64)
