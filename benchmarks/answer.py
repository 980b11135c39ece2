"""Seconds from a cold start to an answer, beside OpenTURNS driving the SciPy model."""

import json
import tempfile
from typing import Any

from benchmarks.commands import measured
from benchmarks.common import TINY, report, size

# The hours by which about one in a million has failed.
SCATTER_TIME, FIELD_TIME = 3800, 3940
# At 95 % confidence, this coefficient of variation is within 10 %.
COV = size(0.05, 0.5)
PEER_SAMPLES = size(1024, 8)


def _cold(*command: Any) -> tuple[float, dict[str, Any]]:
    with tempfile.TemporaryDirectory() as cache:
        seconds, _, output = measured(["-m", *command], cache)
    return seconds, json.loads(output)


def main() -> None:
    rows, peer = [], "benchmarks.peers.with_openturns"
    with tempfile.NamedTemporaryFile("w", suffix=".toml", encoding="utf-8") as study:
        study.write(
            _cold("mcdurability", "examples", "tube-scatter", "--json")[1]["text"].replace(
                "[90, 95, 99]", "[95]"
            )
        )
        study.flush()
        seconds, found = _cold(
            "mcdurability",
            "run",
            study.name,
            "--design",
            "sobol",
            "--precision",
            size(0.005, 0.2),
            "--json",
        )
    needed = found["samples"]["total"]
    rows.append(
        ("t_95 within 0.5 %", "mcdurability", seconds, found["gamma_life"][0]["value"], needed)
    )
    seconds, found = _cold(peer, "quantile", PEER_SAMPLES)
    rows.append(("t_95, a short run", "OpenTURNS", seconds, found["value"], PEER_SAMPLES))
    start = _cold(peer, "quantile", 2)[0]
    rows.append(
        (
            "t_95 within 0.5 %",
            "OpenTURNS, scaled to the same count",
            start + (seconds - start) * needed / PEER_SAMPLES,
            None,
            needed,
        )
    )
    seconds, found = _cold(peer, "probability", SCATTER_TIME, COV)
    rows.append(
        (
            "1e-6 within 10 %, tube-scatter",
            "OpenTURNS",
            seconds,
            found["value"],
            found["evaluations"],
        )
    )
    for name, time in [
        ("tube-scatter", SCATTER_TIME),
        *([] if TINY else [("tube-field", FIELD_TIME)]),
    ]:
        seconds, found = _cold("mcdurability", "rare", name, "--time", time, "--cov", COV, "--json")
        rows.append(
            (
                f"1e-6 within 10 %, {name}",
                "mcdurability",
                seconds,
                found["failure_probability"][0]["value"],
                found["evaluations"],
            )
        )
    report("answer", "Time to an answer", ("question", "tool", "seconds", "answer", "solves"), rows)


if __name__ == "__main__":
    main()
