"""The time of a fit to fifty creep curves, and the library against real tests."""

import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import mcdurability as mcd
from benchmarks.campaigns import campaign
from benchmarks.common import RESULTS, ROUNDS, measured, report, size


def _median_bar(grade: str) -> mcd.Bar:
    law = mcd.steel(grade, C=mcd.steel(grade).C.mean, strain_factor=1)
    return mcd.Bar(material=law, stress=100, temperature=600)


def real_lives(grade: str, folder: Path) -> pd.DataFrame:
    """Rupture tests, each with the `library`'s life and the log10 `ratio` of its own to that."""
    tests = pd.read_csv(folder / f"{grade.replace('-', '')}_rupture.csv")
    loads = pd.DataFrame({"load.stress": tests.stress_MPa, "load.temperature": tests.temperature_C})
    lives = mcd.evaluate(_median_bar(grade), loads).life.to_numpy()
    return tests.assign(library=lives, ratio=np.log10(tests.time_h / lives))


def real_strains(folder: Path) -> pd.DataFrame:
    """Those of Grade 91 from 10 h to 70 % of the library's life, each with the `library`'s."""
    table, parts = pd.read_csv(folder / "grade91_curves.csv").query("time_h >= 10"), []
    for (celsius, stress), own in table.groupby(["temperature_C", "stress_MPa"]):
        loads, hours = {"load.stress": [stress], "load.temperature": [celsius]}, own.time_h.values
        found = mcd.evaluate(_median_bar("P91"), loads, times=hours, outputs=["creep_strain"])
        is_early = hours < 0.7 * float(found.life[0])
        parts.append(own.assign(library=found.creep_strain[0].to_numpy())[is_early])
    strains = pd.concat(parts)
    return strains.assign(ratio=np.log10(strains.strain / strains.library))


def _draw_library(folder: Path) -> None:
    from matplotlib.figure import Figure

    tables = {f"{grade}: life": real_lives(grade, folder) for grade in ("grade-9", "grade-22")}
    tables["grade-91: strain"] = real_strains(folder)
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    for ax, (title, table) in zip(figure.subplots(1, 3), tables.items(), strict=True):
        for celsius, own in table.groupby("temperature_C"):
            ax.plot(own.time_h, 10**own.ratio, ".", label=f"{celsius:g} °C")
        ax.axhline(1, color="black", linewidth=1)
        ax.set(title=title, xscale="log", yscale="log", xlabel="hours of the test")
        ax.set(ylabel="real over ours", ylim=(0.01, 100))
        ax.legend(fontsize="x-small", ncols=3)
    figure.savefig(RESULTS / "library.png", dpi=80)


def main() -> None:
    curves, points, runs = size(50, 6), size(1000, 20), []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as scratch:
            campaign(0, curves, points).to_csv(path := Path(scratch) / "curves.csv", index=False)
            runs.append(measured(["-m", "mcdurability", "fit", path], scratch)[:2])
    row = [curves, points, *np.median(runs, axis=0)]
    report("curves", "A fit from an empty cache", ("curves", "points", "seconds", "peak MB"), [row])
    if folder := os.environ.get("MCDURABILITY_TEST_DATA"):
        _draw_library(Path(folder))


if __name__ == "__main__":
    main()
