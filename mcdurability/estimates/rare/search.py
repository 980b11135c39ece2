"""The choice of a method for a small probability, and the checks of one method by another."""

import dataclasses
import math

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.core.estimate import Estimate
from mcdurability.core.notices import Notice, warning
from mcdurability.estimates.rare import subset
from mcdurability.estimates.rare.form import first_order
from mcdurability.estimates.rare.importance import Around, first_samples
from mcdurability.estimates.rare.limit_state import may_fail
from mcdurability.estimates.rare.probes import MANY_INPUTS
from mcdurability.estimates.rare.regions import Regions
from mcdurability.estimates.rare.sampler import (
    FIRST_SAMPLES,
    TOO_FAR,
    Sampler,
    WrongAim,
    too_few_fail,
)
from mcdurability.estimates.rare.weighted import Weighted, independent

# From this probability up, plain samples cost little more than any other method.
_NOT_RARE = 0.02
# The probes of every search, and those and the plain samples that follow if nothing has failed.
_PROBES, _MORE_PROBES, _LAST_SAMPLES = 512, 4096, 5000
# Past this cost, importance sampling does not suit the problem, and the default moves on.
_PATIENCE = 60_000
# A new aim starts the search afresh, so it is done only so often, and with so many solves left.
_MOST_AIMS, _FEWEST_TO_AIM_AGAIN = 4, 20_000
# If this share of a descent's last samples have one life, many parts do: it is not a stuck chain.
_ATOM = 0.05
# The aim is then this share before that life, so that those parts do not count as failed.
_JUST_BEFORE = 1e-9
# Shares of the evaluations that are left, so that some always remain for the estimate itself: for a
# first guess of the γ-life, for finding the regions, and within that for descents.
_AIMING, _EXPLORING, _DESCENDING = 0.4, 0.7, 0.5


class Search:
    """After `run`, its `method` is the one that gave the estimate, and its `reason` says why."""

    def __init__(
        self, sampler: Sampler, random: np.random.Generator, method: str, spends_all: bool
    ) -> None:
        """If nothing fails, one that `spends_all` its budget gives the lowest bound that it can."""
        self.sampler, self.state, self.random = sampler, sampler.state, random
        self.asked, self.method, self.reason = method, method, "as asked"
        self.spends_all, self.notices = spends_all, list[Notice]()
        self.regions = Regions(self.state, random, by_gradient=False)
        # Those that gave the estimate.
        self.samples: Weighted | None = None

    def _use(self, method: str, reason: str) -> None:
        self.method, self.reason = method, "as asked" if method == self.asked else reason

    def run(self) -> Estimate:
        sampler, target = self.sampler, self.sampler.target
        if not self.state.plan.dimension:
            return self._certain()
        if target is None:
            return self._estimate()
        if self.asked == "monte-carlo" or (self.asked == "auto" and target > _NOT_RARE):
            return self._plain("failure is not rare", self._first()[1])
        self._aim(target)
        for _ in range(_MOST_AIMS):
            sampler.may_aim_again = self.state.left > _FEWEST_TO_AIM_AGAIN
            try:
                return self._estimate()
            except WrongAim as wrong:
                self.state.time, sampler.atom = wrong.life, math.inf
        sampler.may_aim_again = False
        return self._estimate()

    def _certain(self) -> Estimate:
        self._use("monte-carlo", "one solve")
        g = float(self.state(np.zeros((0, 1)))[0])
        value = float(g <= 0) if self.sampler.target is None else self.state.to_life(g)
        if math.isnan(g) or value >= self.state.plan.horizon > 1:
            return Estimate(None, note="No input is random, and the one sample has no known life.")
        return Estimate(value, value, value, "No input is random, so the outcome is certain.")

    def _aim(self, target: float) -> None:
        """Move the limit state to a first guess of the γ-life."""
        with self.state.within(_AIMING):
            chains = subset.pilot_chains(self.state.left, -math.log10(target))
            descent = subset.descend(self.state, self.random, target, chains)
        lives = np.sort(descent.g[descent.g < np.inf])
        if not len(lives):
            raise InputError("no sample is valid and solved. Narrow or truncate the distributions")
        guess = float(lives[int(len(lives) * min(target / descent.probability, 0.999))])
        self.state.time, self.state.has_failed = guess, False
        share = np.mean(lives == guess)
        is_plateau = share >= _ATOM and share * descent.probability > TOO_FAR * target
        if is_plateau or guess >= self.state.plan.horizon:
            self.sampler.atom = guess
            self.state.time -= _JUST_BEFORE * (abs(guess) or 1)

    def _first(self) -> tuple[np.ndarray, np.ndarray]:
        count = min(FIRST_SAMPLES, self.state.left // 4)
        u = self.random.standard_normal((self.state.plan.dimension, count))
        g = self.state(u)
        self.sampler.valid, self.sampler.first = float(np.mean(g != np.inf)), count
        if not self.sampler.valid:
            raise InputError("no sample is valid. Narrow or truncate the distributions")
        return u, g

    def _estimate(self) -> Estimate:
        u, g = self._first()
        is_rare = self.sampler.target is not None or np.mean(g <= 0) < _NOT_RARE
        if self.asked == "monte-carlo" or (self.asked == "auto" and not is_rare):
            return self._plain("failure is not rare", g)
        median_fails = not self.state(np.zeros((len(u), 1)))[0] > 0
        if self.asked == "form":
            self.state.sign = -1 if median_fails else 1
            g = np.where(g == np.inf, g, self.state.sign * g)
            self._explore(u, g, by_gradient=True)
            return first_order(self.regions, g)
        has_many_inputs = len(u) > MANY_INPUTS and self.asked != "importance"
        self._explore(u, g, by_gradient=not (median_fails or has_many_inputs))
        if not self.regions.found:
            return self._subset("probes found no failure", None, g)
        obstacle = "subset simulation was asked for" if self.asked == "subset" else ""
        if self.asked == "auto" and (has_many_inputs or median_fails):
            obstacle = "there are many inputs" if has_many_inputs else "the median sample fails"
        draw, samples = first_samples(self.sampler, self.regions, is_check=bool(obstacle))
        if not self.regions.is_complete and not self.regions.ran_out:
            obstacle = "there are many failure regions"
        if not obstacle:
            patience = _PATIENCE if self.asked == "auto" else math.inf
            samples = self.sampler.until_precise(draw, FIRST_SAMPLES, 1, patience, samples)
            obstacle = "" if self.sampler.is_precise(samples) else "importance sampling is too slow"
        if obstacle and self.asked != "importance":
            return self._subset(obstacle, Around(draw, samples), g)
        return self._finish(f"regions found: {len(self.regions.found)}", Around(draw, samples))

    def _plain(self, reason: str, first: np.ndarray) -> Estimate:
        self._use("monte-carlo", reason)
        samples = independent(first)
        return self._conclude(
            self.sampler.until_precise(self._draw, FIRST_SAMPLES, samples=samples)
        )

    def _draw(self, count: int) -> Weighted:
        u = self.random.standard_normal((self.state.plan.dimension, count))
        return independent(self.state(u))

    def _conclude(self, samples: Weighted) -> Estimate:
        self.samples, sampler = samples, self.sampler
        return sampler.probability(samples) if sampler.target is None else sampler.life(samples)

    def _explore(self, u: np.ndarray, g: np.ndarray, by_gradient: bool) -> None:
        self.regions = Regions(self.state, self.random, by_gradient)
        with self.state.within(_EXPLORING):
            with self.state.within(_DESCENDING):
                self.regions.descend(u, g)
            self.regions.probe(_PROBES, u[:, may_fail(g)])
            if not self.regions.found:
                self.regions.probe(_MORE_PROBES, u[:, :0])

    @property
    def _is_covered(self) -> bool:
        """Whether importance sampling can be trusted alone."""
        has_few_inputs = self.state.plan.dimension <= MANY_INPUTS or self.asked == "importance"
        return self.regions.is_complete and has_few_inputs

    def _finish(self, reason: str, around: Around) -> Estimate:
        """The estimate of importance sampling, with no bound on what its regions leave out."""
        self._use("importance", reason)
        samples = self.sampler.until_precise(around.draw, FIRST_SAMPLES, samples=around.samples)
        found = self._conclude(samples)
        if self._is_covered:
            return found
        cause = (
            "the search for failure regions stopped at max_evaluations"
            if self.regions.ran_out
            else "there are too many inputs or failure regions to cover"
        )
        note = f"The risk may be higher than this, so it has no bound: {cause}."
        if self.sampler.target is None:
            return Estimate(found.value, found.low, None, note)
        return Estimate(found.value, None, found.high, note)

    def _subset(self, reason: str, around: Around | None, first: np.ndarray) -> Estimate:
        """Samples `around` the known regions check it, and stand in for it where it fails."""
        self._use("subset", reason)
        samples, fault = subset.simulate(
            self.sampler, self.random, around.samples if around else None
        )
        if samples and around and self._is_covered and not self.sampler.is_precise(samples):
            is_worse = self.sampler.reached(samples) > 2 * self.sampler.reached(around.samples)
            samples, fault = None if is_worse else samples, "converges too slowly"
        if samples:
            return self._conclude(samples)
        if around is None:
            return self._bound(first)
        if self.asked == "subset":
            self.notices.append(
                warning(
                    "other-method",
                    f"The figure is from importance sampling, since subset simulation {fault}.",
                )
            )
        return self._finish(f"subset simulation {fault}", around)

    def _bound(self, first: np.ndarray) -> Estimate:
        """No search can rule out a region that it has not met. Only plain samples bound that."""
        self._use("monte-carlo", "no search found a failure")
        patience = math.inf if self.spends_all else _LAST_SAMPLES
        sampler = dataclasses.replace(self.sampler, target=None)
        samples = sampler.until_precise(self._draw, FIRST_SAMPLES, 1, patience, independent(first))
        if np.any(samples.g <= 0) or (self.sampler.target and sampler.atom == math.inf):
            return self._plain("only plain samples reach the failures", samples.g)
        self.samples, found = samples, sampler.probability(samples)
        advice = "A larger max_evaluations lowers that bound."
        if self.sampler.target is None:
            return dataclasses.replace(found, note=f"{found.note} {advice}")
        if (life := sampler.atom) >= self.state.plan.horizon:
            return Estimate(None, note=too_few_fail(life))
        if found.high is not None and found.high < self.sampler.target:
            return Estimate(life, life, life)
        note = (
            "The γ-life has no lower bound. No shorter life was found, but one may have a "
            f"probability of {found.high:.2g}."
        )
        return Estimate(life, None, life, f"{note} {advice}")
