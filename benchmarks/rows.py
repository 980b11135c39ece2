"""A user's own samples against the engine's, with and without states at ten times."""

import functools
import time
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

import mcdurability as mcd
from benchmarks.common import report, size
from mcdurability.core.dotted import with_numbers
from mcdurability.inputs.space import at_medians

_REPEATS = size(7, 1)
_TIMES = np.linspace(1e4, 1e5, 10)


def _seconds(calls: dict[str, Callable[[], object]], repeats: int = _REPEATS) -> dict[str, float]:
    """After a first call of each. They take turns, since the machine's speed drifts."""
    found: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(repeats + 1):
        for name, call in calls.items():
            started = time.perf_counter()
            call()
            found[name].append(time.perf_counter() - started)
    return {name: float(np.median(each[1:])) for name, each in found.items()}


def main() -> None:
    model, count = mcd.read_study("tube-scatter").model, size(300_000, 2000)
    table = mcd.simulate(model, count).samples.filter(like=".")
    part, columns = at_medians(model), {name: table[name].to_numpy() for name in table}
    mapped = jax.jit(jax.vmap(lambda row: mcd.life(with_numbers(part, row))))

    def under_jax() -> object:
        with jax.enable_x64(True):
            return mapped(columns).block_until_ready()

    def reading(*outputs: str) -> Callable[[], object]:
        return lambda: mcd.evaluate(model, table, times=_TIMES, outputs=outputs)

    calls = {
        "simulate": lambda: mcd.simulate(model, count).gamma_life(95),
        "evaluate": lambda: mcd.evaluate(model, table),
        "with damage at ten times": reading("damage"),
        "with strain and damage": reading("creep_strain", "damage"),
        "jit(vmap(life))": under_jax,
    }
    seconds = _seconds(dict(list(calls.items())[: size(None, 2)]))
    rows = [[name, x, x / seconds["simulate"]] for name, x in seconds.items()]
    report("rows", f"{count:,} lives of tube-scatter", ("call", "seconds", "ratio"), rows)
    _sensitivities()


def _sum_of(count: int) -> mcd.LifeFunction:
    inputs = {"x": [mcd.Normal(0, 1) for _ in range(count)]}
    return mcd.LifeFunction(lambda x: jnp.exp(10 + jnp.array(x).mean()), inputs)


def _sensitivities() -> None:
    """Each input makes this function itself dearer, as it does most."""
    counts, rows = size((5, 50), (1, 2)), []
    for name, derivatives in (("indices", False), ("and derivatives", True)):
        settings = {"samples": size(8192, 128), "derivatives": derivatives}
        calls = {str(x): functools.partial(mcd.sensitivity, _sum_of(x), **settings) for x in counts}
        few, many = _seconds(calls, repeats=size(3, 1)).values()
        rows.append([name, few, many, many / few])
    columns = ("sensitivity", *(f"{count} inputs" for count in counts), "ratio")
    report("inputs", "Seconds, by the number of random inputs", columns, rows)


if __name__ == "__main__":
    main()
