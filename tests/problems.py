"""A seeded generator of small problems whose distribution of life has a closed form."""

import dataclasses
from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from scipy.special import ndtr

import mcdurability as mcd

HORIZON = 1e12
_GRID = np.geomspace(1e-3, HORIZON, 400_001)


@dataclasses.dataclass
class Problem:
    """`cdf(t, x)` is the share failed by t, when the number called `key` is x. It is `value`."""

    model: object
    cdf: Callable
    key: str
    value: float
    horizon: float = HORIZON
    # The slope of a γ-life that climbs in stairs is that of its trend, over this share each way.
    trend: float = 1e-4

    def probability(self, time):
        return float(self.cdf(time, self.value))

    def quantile(self, share, x=None):
        low, high = 1e-9, HORIZON
        for _ in range(60):
            middle = (low * high) ** 0.5
            has_passed = self.cdf(middle, x or self.value) >= share
            low, high = (low, middle) if has_passed else (middle, high)
        return high

    def mean(self, x=None):
        """Survivors count as failing at the horizon."""
        times = np.r_[0, _GRID[: np.searchsorted(_GRID, self.horizon)], self.horizon]
        return float(np.trapezoid(1 - self.cdf(np.maximum(times, 1e-9), x or self.value), times))

    def slope(self, figure, share):
        up, down = (figure(self.value * (1 + side * share)) for side in (1, -1))
        return (up - down) / (2 * share * self.value)


def _lognormal(t, median, log_sd):
    return ndtr(np.log(t / median) / log_sd)


def _either(*shares):
    """The probability of any of these, exact where they are tiny."""
    return -np.expm1(sum(np.log1p(-np.minimum(share, 1 - 1e-16)) for share in shares))


def _modes(random, count):
    """Lives of very different scatter, so that the steepest is not the likeliest at first."""
    log_sds = random.permutation(np.geomspace(0.08, 0.9, count)) * random.uniform(0.8, 1.2, count)
    medians = 1e5 * np.exp(log_sds * random.uniform(3.5, 5, count))
    inputs = [mcd.LogNormal(median=m, log_sd=s) for m, s in zip(medians, log_sds, strict=True)]

    def each(t, scale):
        return [_lognormal(t, scale * m, s) for m, s in zip(medians, log_sds, strict=True)]

    return {"modes": inputs, "scale": 1.0}, each


def _weakest(modes, scale):
    return scale * jnp.min(jnp.asarray(modes))


def _strongest(modes, scale):
    return scale * jnp.max(jnp.asarray(modes))


def series(random):
    inputs, each = _modes(random, random.choice([2, 4, 12]))
    return Problem(
        mcd.LifeFunction(_weakest, inputs), lambda t, x: _either(*each(t, x)), "scale", 1
    )


def parallel(random):
    inputs, each = _modes(random, random.choice([2, 3]))
    model = mcd.LifeFunction(_strongest, inputs)
    return Problem(model, lambda t, x: np.prod(each(t, x), axis=0), "scale", 1)


def bounded(random):
    """The usual cause of failure has a least life, and only a rare one comes before that."""
    low, log_sd = random.uniform(1e5, 1.5e5), random.uniform(0.5, 1)
    median = low * np.exp(log_sd * random.uniform(2.5, 4.5))
    modes = [mcd.Uniform(low, 2 * low), mcd.LogNormal(median=median, log_sd=log_sd)]

    def cdf(t, scale):
        return _either(np.clip(t / scale / low - 1, 0, 1), _lognormal(t, scale * median, log_sd))

    return Problem(mcd.LifeFunction(_weakest, {"modes": modes, "scale": 1.0}), cdf, "scale", 1)


def discrete(random):
    """One of three batches is flawed. It may be the first, the last or the one between."""
    flawed, log_sd = random.integers(3), random.uniform(0.1, 0.4)
    weights = np.insert([0.6, 0.4], flawed, 10 ** random.uniform(-7, -3))
    weights /= weights.sum()
    batch = mcd.Discrete([0, 1, 2], weights)
    factors = np.where(np.arange(3) == flawed, 0.02, 1 + 0.1 * np.arange(3))

    def life(base, batch):
        return base * jnp.asarray(factors)[batch.astype(int)]

    def cdf(t, median):
        return sum(
            w * _lognormal(t, median * f, log_sd) for w, f in zip(weights, factors, strict=True)
        )

    inputs = {"base": mcd.LogNormal(median=2e5, log_sd=log_sd), "batch": batch}
    return Problem(mcd.LifeFunction(life, inputs), cdf, "base.median", 2e5)


def _product(factors, scale):
    return scale * jnp.prod(jnp.asarray(factors))


def _factors(random):
    log_sds = random.uniform(0.1, 0.3, random.choice([1, 3, 8]))
    factors = [mcd.LogNormal(median=1, log_sd=log_sd) for log_sd in log_sds]
    return {"factors": factors, "scale": 1e5}, np.linalg.norm(log_sds)


def censored(random):
    """`rare` is given a horizon just after its time, besides."""
    inputs, log_sd = _factors(random)
    horizon = 1e5 * np.exp(log_sd * random.uniform(-1, 1))
    model = mcd.LifeFunction(_product, inputs)
    return Problem(model, lambda t, x: _lognormal(t, x, log_sd), "scale", 1e5, horizon)


def _switched(base, heat, onset):
    return base * jnp.where(heat > onset, 0.3, 1.0)


def switch(random):
    """The derivative of every single life by the onset is zero."""
    onset, log_sd = 560 + 5 * random.uniform(0, 1.5), random.uniform(0.2, 0.5)
    inputs = {"base": mcd.LogNormal(median=1e5, log_sd=log_sd), "heat": mcd.Normal(560, 5)}

    def cdf(t, x):
        hot = ndtr((560 - x) / 5)
        return hot * _lognormal(t, 3e4, log_sd) + (1 - hot) * _lognormal(t, 1e5, log_sd)

    return Problem(mcd.LifeFunction(_switched, inputs | {"onset": onset}), cdf, "onset", onset)


def shutdowns(random):
    period = random.choice([168, 2000, 8760, 35_040])
    loaded, log_sd = period * random.uniform(0.5, 0.95), random.uniform(0.25, 0.5)
    A = mcd.LogNormal(median=3e-16, log_sd=log_sd)
    bar = mcd.Bar(
        material=mcd.KachanovRabotnov(B=1e-15, n=3, A=A, k=5),
        stress=mcd.History([0, loaded], [100, 0], period=period),
    )

    def cdf(t, A):
        served = t // period * loaded + np.minimum(t % period, loaded)
        return _lognormal(served, 1 / (6 * A * 100**5), log_sd)

    return Problem(bar, cdf, "material.A.median", 3e-16, trend=0.05)


def _thinning(t, wall, args):
    return -args["rate"]


def _new_wall(args):
    return args["wall"]


def _hoop_usage(t, wall, args):
    return args["least"] / wall


def pole(random):
    wall, least, log_sd = random.uniform(5, 20), random.uniform(0.2, 4), random.uniform(0.2, 0.5)
    inputs = {"rate": mcd.LogNormal(median=1e-4, log_sd=log_sd), "wall": wall, "least": least}
    model = mcd.LifeODE(_thinning, initial=_new_wall, limits={"hoop": _hoop_usage}, inputs=inputs)
    return Problem(model, lambda t, x: _lognormal(t, (x - least) / 1e-4, log_sd), "wall", wall)


KINDS = (series, parallel, bounded, discrete, censored, switch, shutdowns, pole)


def problem(seed):
    """The kinds take turns."""
    return KINDS[seed % len(KINDS)](np.random.default_rng(seed))
