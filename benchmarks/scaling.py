"""How a run scales: with ten times the samples, and with a second core."""

import statistics
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

from benchmarks.common import measured, report, size, timed

MILLION, ROUNDS = size(10**6, 2000), size(9, 1)


def _steady_rate() -> None:
    """Prints lives a second, without the imports and the loading of kernels."""
    from mcdurability.core.environment import configure

    configure()
    import mcdurability as mcd

    model = mcd.read_study("tube-scatter").model
    mcd.simulate(model, MILLION // 100)
    print(MILLION / timed(mcd.simulate, model, MILLION)[1])


def _spread(ratios: list[float]) -> tuple[float, float, float]:
    return statistics.median(ratios), min(ratios), max(ratios)


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:

        def whole(samples: int, cores: slice) -> tuple[float, float]:
            command = ["-m", "mcdurability", "run", "tube-scatter", "--samples", samples]
            return measured(command, cache, cores)[:2]

        def steady(cores: slice) -> float:
            return float(measured(["-m", "benchmarks.scaling", "steady"], cache, cores)[2])

        one, last, two = slice(1), slice(-1, None), slice(2)
        whole(MILLION // 100, two)
        small, large = whole(MILLION, two), whole(10 * MILLION, two)
        # The machine's speed drifts, so each round compares runs that follow one another.
        commands, ours, ceiling = [], [], []
        with ThreadPoolExecutor(2) as pool:
            for _ in range(ROUNDS):
                commands.append(whole(3 * MILLION, one)[0] / whole(3 * MILLION, two)[0])
                both, single = steady(two), steady(one)
                ours.append(both / single)
                ceiling.append(sum(pool.map(steady, (one, last))) / single)
    rows = [
        ("ten times the samples: time", large[0] / small[0], None, None),
        ("ten times the samples: peak memory", large[1] / small[1], None, None),
        (f"two cores: a whole command of {3 * MILLION:,}", *_spread(commands)),
        ("two cores: steady rate", *_spread(ours)),
        ("two separate runs, a core each", *_spread(ceiling)),
    ]
    title = (
        f"Scaling from {MILLION:,} samples in {small[0]:.1f} s and {small[1]:.0f} MB, "
        f"to ten times as many in {large[0]:.0f} s and {large[1]:.0f} MB"
    )
    report("scaling", title, ("change", "ratio", "least", "most"), rows)


if __name__ == "__main__":
    _steady_rate() if sys.argv[1:] == ["steady"] else main()
