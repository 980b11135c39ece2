import argparse
import os
import platform
import subprocess
import sys
from pathlib import Path

# Each benchmark has a process of its own, on this many cores.
CORES = {
    "convergence": None,
    "series": None,
    "speed": 1,
    "release": None,
    "back_ends": None,
    "growth": 1,
    "commands": None,
    "records": None,
    "parts": None,
    "laws": None,
    "rows": None,
    "reading": None,
    "scaling": None,
    "answer": None,
    "register": 2,
    "fleet": 2,
    "bodies": 2,
    "starts": 2,
    "curves": 2,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(CORES)}; all by default")
    parser.add_argument("--tiny", action="store_true", help="only check that they run")
    options = parser.parse_args()
    if options.tiny:
        os.environ["BENCHMARKS_TINY"] = "1"
    from mcdurability.core.environment import configure

    # The command line's settings, for the peers as well. Children compile for themselves.
    configure()
    cpu = Path("/proc/cpuinfo").read_text().partition("model name")[2].split("\n")[0].strip("\t: ")
    cores = sorted(os.sched_getaffinity(0))
    print(f"{cpu}, {len(cores)} cores, Python {platform.python_version()}\n", flush=True)
    for name in options.names or CORES:
        os.sched_setaffinity(0, cores[: CORES[name]])
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)


main()
