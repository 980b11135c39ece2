"""The plots of a report on a part that starts and stops."""

import functools
from collections.abc import Iterator

import numpy as np

from mcdurability.components.cycling.breakdown import Breakdown
from mcdurability.components.cycling.fatigue import creep_allowed
from mcdurability.components.cycling.findings import InRecord
from mcdurability.components.cycling.part import AbstractCycled
from mcdurability.components.cycling.transient import Transient, declared_transient
from mcdurability.core.table import shown
from mcdurability.core.units import HOURS_PER_YEAR
from mcdurability.display import cycle_plots as draw
from mcdurability.estimates.cycles import PARTS, Damages
from mcdurability.estimates.run import Run
from mcdurability.inputs.space import at_medians
from mcdurability.report.plots import Plot
from mcdurability.study.study import Study

# Shares of the way along an envelope. They crowd at both ends, as logarithmic axes need.
_ALONG = np.unique(np.r_[np.geomspace(1e-8, 1, 200), 1 - np.geomspace(1e-8, 1, 200)])


def _of_a_start(which: str, start: Transient, units: str) -> Iterator[Plot]:
    caption = f"Temperatures in {which}, with every input at its median"
    yield Plot(caption, functools.partial(draw.plot_start_temperatures, start, units))
    caption = f"Stress in {which}. Beyond the yield strength, it stands for a strain"
    yield Plot(caption, functools.partial(draw.plot_start_stress, start, units))


def _of_the_spectrum(median: Breakdown, findings: InRecord | None, units: str) -> Iterator[Plot]:
    spectra = {}
    if findings is not None:
        ranges, cycles = findings.spectrum
        spectra["the record, by rainflow"] = ranges, cycles / findings.hours * HOURS_PER_YEAR
    declared = (x for x in median["kinds"] if x["source"] == "declared" and x["per_year"])
    if pairs := sorted((kind["stress_range"], kind["per_year"] or 0.0) for kind in declared):
        ranges, yearly = np.transpose(pairs)
        spectra["declared starts"] = ranges, np.cumsum(yearly[::-1])[::-1]
    if spectra:
        caption = "The spectrum of cycles, for the median part"
        yield Plot(caption, functools.partial(draw.plot_spectrum, spectra, units))


def _of_the_diagram(part: AbstractCycled, run: Run) -> Iterator[Plot]:
    gamma, now = run.report.leading_gamma, run.report.survived
    time, normals = now or run.gamma_life(gamma).value, run.typical(PARTS)
    if not time or normals is None or run.plan is None or part.fatigue is None:
        return
    allowed = float(1 - part.material.integrity(float(part.limit.damage)))
    fatigue = allowed * _ALONG
    creep = np.array([creep_allowed(x, part.fatigue.knee_point, allowed) for x in fatigue])
    when = "today" if now else f"at {shown(time)} h, which {gamma:.10g} % reach"
    caption = f"The creep-fatigue diagram: parts with no crack {when}"
    damages = Damages.at(time, run.plan, normals)
    yield Plot(caption, functools.partial(draw.plot_diagram, damages, Damages(creep, fatigue)))


def of_cycles(study: Study, run: Run) -> Iterator[Plot]:
    part, found = at_medians(study.model), run.cycles()
    if not (found and isinstance(part, AbstractCycled)):
        return
    median, findings = found["median"], part.in_record
    if findings is not None and findings.worst is not None:
        which = f"the record's worst start, from {shown(findings.worst.times[0])} h"
        yield from _of_a_start(which, findings.worst, study.units)
    if declared := [kind for kind in median["kinds"] if kind["source"] == "declared"]:
        name = max(declared, key=lambda kind: kind["stress_range"])["name"]
        yield from _of_a_start(f"the start “{name}”", declared_transient(part, name), study.units)
    yield from _of_the_spectrum(median, findings, study.units)
    yield from _of_the_diagram(part, run)
