"""`rare`, `target`, `sweep` and `sensitivity` for a part that has served.

The bar's life is 10^(24,000/T - C - 5 log10 σ) with a normal C. So a change of stress from now on
multiplies every remaining life by one factor.
"""

import math

import numpy as np
import pytest
from inspected import (
    REPLICA,
    SERVED,
    SURVEYS,
    YEAR,
    Quadrature,
    replica_likelihood,
    thinning_pipe,
    wall_failure_probability,
    wall_posterior,
    walls,
)
from scipy import stats

import mcdurability as mcd

STUDY = f"""[component]
kind = "bar"
[material]
law = "larson-miller"
C = {{ distribution = "normal", mean = {30 - 10 - math.log10(4e5)}, sd = 0.3 }}
a0 = 24_000
a1 = -4000
[load]
stress = 100
temperature = 526.85
[report]
survived = {SERVED}
confidence = 0.999
"""
READ = '[[inspection]]\ntime = 150_000\nmeasured = "life-used"\nlow = 0.46\nhigh = 0.65\nsd = 0.1\n'


@pytest.fixture(params=["survived", "inspected"])
def served(request, write):
    """The study, and its exact lives."""
    if request.param == "survived":
        return write("bar.toml", STUDY), Quadrature()
    return write("bar.toml", STUDY + READ), Quadrature(replica_likelihood(REPLICA))


def holds(found, truth):
    return found["low"] <= truth <= found["high"]


def test_rare_allows_for_service(cli_json, served):
    study, exact = served
    found = cli_json("rare", study, "--time", 100, "--from-now")
    assert holds(found["failure_probability"][0], exact.failed_by(SERVED + 100))
    assert found["cov"] <= 0.05 and found["evaluations"] < 100_000 and found["warnings"] == []
    assert found["given"]["counted_from"] == SERVED
    life = cli_json("rare", study, "--gamma", 99.99, "--from-now")["gamma_life"][0]
    assert holds(life, exact.gamma_life(99.99) - SERVED)


def test_without_the_option_only_inspections_change_rare(cli, cli_json, write):
    new = cli_json("rare", write("a.toml", STUDY), "--time", 160_000)
    assert holds(new["failure_probability"][0], Quadrature(served=1000).failed_by(160_000))
    assert "given" not in new and "--from-now" in new["warnings"][0]
    study = write("b.toml", STUDY + READ)
    found = cli_json("rare", study, "--time", 160_000)["failure_probability"][0]
    assert holds(found, Quadrature(replica_likelihood(REPLICA)).failed_by(160_000))
    assert "use --from-now" in cli("rare", study, "--time", YEAR)[2]
    assert "takes importance" in cli("rare", study, "--time", 2e5, "--method", "form")[2]


def test_a_target_from_now_leaves_the_past_as_it_was(cli_json, served):
    study, exact = served
    asked = "--input", "load.stress", "--life", "15 years"
    found = cli_json("target", study, *asked, "--from-now")
    assert holds(found, 100 * ((exact.gamma_life(95) - SERVED) / (15 * YEAR)) ** (1 / 5))
    assert found["high"] - found["low"] < 6 and found["warnings"] == []


def test_a_sweep_from_now_scales_what_remains(cli_json, served):
    study, exact = served
    points = cli_json("sweep", study, "--vary", "load.stress=80,100,110", "--from-now")["points"]
    for point in points:
        truth = (exact.gamma_life(90) - SERVED) * (100 / point["load.stress"]) ** 5
        assert point["gamma_life_90_low"] <= truth <= point["gamma_life_90_high"]
    assert points[0]["mean_life"] / points[1]["mean_life"] == pytest.approx(1.25**5, rel=1e-3)


def test_a_sweep_of_the_whole_life_explains_the_readings_anew(cli_json, write):
    swept = cli_json("sweep", write("a.toml", STUDY + READ), "--vary", "load.stress=70")
    other = write("b.toml", STUDY.replace("stress = 100", "stress = 70") + READ)
    run = cli_json("run", other, "--samples", 4096)
    assert swept["points"][0]["mean_life"] == pytest.approx(run["mean_life"]["value"], rel=1e-3)
    assert "use --from-now" in swept["warnings"][0]


def test_a_sweep_gives_the_next_inspection(write):
    study = mcd.read_study(write("a.toml", STUDY + READ))
    settings = {"report": study.report.but(annual_limit=1e-3), "inspections": study.inspections}
    found = mcd.sweep(study.model, {"load.stress": [100]}, from_now=True, **settings)
    truth = Quadrature(replica_likelihood(REPLICA)).inspect_by(1e-3) - SERVED
    assert found["inspect_by_low"].item() <= truth <= found["inspect_by_high"].item()


def test_derivatives_in_service_are_for_a_change_from_now(cli_json, served):
    study, exact = served
    found = cli_json("sensitivity", study, "--from-now", "--samples", 2048)
    slopes = {x["input"]: x for x in found["derivatives"]}
    assert list(slopes) == ["load.stress", "load.temperature"]
    assert holds(slopes["load.stress"]["mean_life"], -5 * (exact.mean - SERVED) / 100)
    assert found["indices"][0]["first_order"]["value"] == pytest.approx(1, abs=1e-3)


def test_first_order_indices_follow_the_updated_inputs():
    """The life is (wall - 3)/rate, and both are jointly normal after the readings."""
    drawn = np.random.default_rng(0).multivariate_normal(*wall_posterior(SURVEYS), 10**6).T
    log_life = np.log((drawn[0] - 3) / drawn[1])
    exact = [
        1 - np.var(log_life - np.polynomial.Polynomial.fit(x, log_life, 4)(x)) / log_life.var()
        for x in drawn
    ]
    found = mcd.sensitivity(
        thinning_pipe(), 4096, inspections=walls(SURVEYS), derivatives=False, confidence=0.999
    )
    assert exact[0] in found.first_order["component.wall_thickness"]
    assert exact[1] in found.first_order["component.thinning_rate"]
    assert found.total["component.thinning_rate"].value is None and len(found.plot().patches) == 2


@pytest.mark.parametrize(
    ("text", "command", "message"),
    [
        (STUDY, "sweep --vary material.C.sd=0.1,0.2 --from-now", "only a load or a limit"),
        (STUDY + READ, "target --input load.stress --life 1000", "use --from-now"),
        (STUDY.replace("survived = 150000", ""), "sensitivity --from-now", "the part is new"),
    ],
)
def test_a_question_that_has_no_meaning_is_refused(cli, write, text, command, message):
    name, *flags = command.split()
    code, _, error = cli(name, write("bar.toml", text), *flags)
    assert code == 2 and message in error


def test_a_part_that_is_past_a_new_limit_fails_at_once():
    settings = {"inspections": walls(SURVEYS), "from_now": True}
    report = mcd.Report(times=[1e5 + YEAR], gamma=[90], confidence=0.999)
    found = mcd.sweep(
        thinning_pipe(), {"limit.minimum_wall": [4.7, 4.8]}, report=report, **settings
    )
    (mean, covariance), then = wall_posterior(SURVEYS), np.array([1, -1e5 - YEAR])
    truth = stats.norm.cdf(4.7, then @ mean, math.sqrt(then @ covariance @ then))
    low, high = (found[f"failure_probability_{side}"][0].item() for side in ("low", "high"))
    assert low <= truth <= high and found["gamma_life"][1].item() < 1e-6
    assert not any("contradicts" in x for x in found.attrs["warnings"])


def test_rare_in_service_keeps_to_its_budget():
    asked = {"time": 13 * YEAR, "inspections": walls(SURVEYS), "from_now": True, "cov": 1e-3}
    with pytest.raises(mcd.InputError, match="max_evaluations: is too small"):
        mcd.rare(thinning_pipe(), max_evaluations=2000, **asked)
    found = mcd.rare(thinning_pipe(), max_evaluations=150_000, confidence=0.999, **asked)
    assert found.evaluations == 150_000 and "stopped at max_evaluations" in found.warnings[-1]
    assert wall_failure_probability(SURVEYS, 1e5 + 13 * YEAR) in found.failure_probability
