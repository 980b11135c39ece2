"""Whether intervals cover the truth at their stated rate, over generated problems."""

import collections
import functools

import numpy as np
import pytest
from marks import sample_and_whole
from problems import HORIZON, KINDS, problem

import mcdurability as mcd

CONFIDENCE = 0.95


def _asked(seed):
    """Each figure: its name, its estimate, the truth and the warnings that came with it."""
    case, random = problem(seed), np.random.default_rng([seed, 1])
    model, options = case.model, {"seed": seed, "horizon": case.horizon}
    design = ("random", "sobol", "latin-hypercube")[seed % 3]
    lives = mcd.simulate(model, 4096, design=design, **options)
    warnings, time = lives.to_dict()["warnings"], case.quantile(0.1)
    yield "run: mean", lives.mean_life(), case.mean(), warnings
    yield "run: t_95", lives.gamma_life(95), case.quantile(0.05), warnings
    yield "run: probability", lives.failure_probability(time), case.probability(time), warnings

    share = 10 ** random.uniform(-8, -3)
    time = case.quantile(share)
    near = {"seed": seed, "horizon": 1.05 * time if case.horizon < HORIZON else HORIZON}
    for method in ("auto", "subset") if seed % 5 == 0 else ("auto",):
        found = mcd.rare(model, time, method=method, **near)
        yield f"rare: probability, {method}", found.estimate, case.probability(time), found.warnings
    found = mcd.rare(model, gamma=100 * (1 - share), **near)
    yield "rare: γ-life", found.estimate, time, found.warnings

    found = mcd.sensitivity(model, 2048, **options)
    of_t95 = case.slope(functools.partial(case.quantile, 0.05), case.trend)
    yield "derivative: t_95", found.gamma_life[case.key], of_t95, found.warnings
    yield "derivative: mean", found.mean_life[case.key], case.slope(case.mean, 1e-3), found.warnings


def _is_far(estimate, truth):
    """Whether the truth is over three times, or under a third of, all that is in the interval."""
    ratios = [bound / truth for bound in (estimate.low, estimate.high) if bound is not None]
    return truth not in estimate and (min(ratios) > 3 or max(ratios) < 1 / 3)


def _counted(seeds):
    counts = collections.defaultdict(collections.Counter)
    for seed in seeds:
        for name, estimate, truth, warnings in _asked(seed):
            if estimate.value is None:
                assert warnings, (seed, name)
                counts[name]["withheld"] += 1
                continue
            assert warnings or not _is_far(estimate, truth), (seed, name, estimate, truth)
            counts[name].update(given=1, covered=truth in estimate, far=_is_far(estimate, truth))
    return counts


@pytest.mark.parametrize("problems", sample_and_whole(2 * len(KINDS), 240))
def test_intervals_cover_at_their_rate_and_none_is_far_out_in_silence(problems):
    counts = _counted(range(problems))
    for name, count in counts.items():
        print(name, dict(count))
    for name, count in counts.items():
        error = (count["given"] * CONFIDENCE * (1 - CONFIDENCE)) ** 0.5
        assert count["covered"] >= CONFIDENCE * count["given"] - 3 * error, (name, count)
        # Only a γ-life beside a long shutdown has no slope, and those are a part of one kind.
        assert count["withheld"] <= (problems / len(KINDS) if name == "derivative: t_95" else 0)
