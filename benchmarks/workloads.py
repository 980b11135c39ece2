"""The workloads, each as our model and as the peers' plain numbers."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

import mcdurability as mcd
from benchmarks.peers.equations import Sample, Tube, grid
from mcdurability.inputs.space import at_medians, realise
from mcdurability.planning.preparation import prepare

_ENERGY = 3e5
_TIMES = np.array([0, 2e4, 2.1e4, 5e4, 6e4, 7e4, 1.2e5, 2e5])
_PRESSURES = np.array([1, 0.5, 1, 1.05, 0.5, 0.97, 1, 1.02])
_TEMPERATURES = np.array([500, 300, 505, 500, 300, 510, 500, 505.0])


class Workload(NamedTuple):
    model: Any
    # The fewest nodes, and the loosest cut-off, that let the peers meet 1e-3.
    peer_nodes: int
    cut_off: float
    reference_nodes: int
    stiff: bool = False

    def for_peers(self, normals: np.ndarray) -> tuple[Tube, Sample]:
        nominal, nodes = at_medians(self.model), self.peer_nodes
        # Distributions and fields take many samples at once, along the last axis.
        drawn = realise(prepare(self.model, mcd.Solver(), nodes, 1e12).model, normals)[0]
        law, p1, periods = (
            nominal.material,
            drawn.inner_pressure,
            (np.zeros(1), np.ones(1), np.ones(1)),
        )
        if isinstance(p1, mcd.History):
            speeds = np.exp(_ENERGY / 8.314462618 * (1 / 773.15 - 1 / (_TEMPERATURES + 273.15)))
            p1, periods = p1.factor, (_TIMES, _PRESSURES, speeds)
        constants = map(float, (law.youngs_modulus, law.poissons_ratio, law.n, law.k))
        tube = Tube(
            nominal.ends == "closed",
            *grid(nominal.inner_radius, nominal.outer_radius, nodes),
            *constants,
            *periods,
            self.cut_off,
        )
        ones = np.ones(normals.shape[1])
        columns = [np.array(x) * ones for x in (p1, drawn.outer_pressure, drawn.material.B)]
        return tube, Sample(
            *columns, np.ascontiguousarray((np.array(drawn.material.A) * np.ones((nodes, 1))).T)
        )


def workloads() -> dict[str, Workload]:
    scatter = mcd.read_study("tube-scatter").model
    constants = {
        name: mcd.LogNormal(median=x, log_sd=0.3) for name, x in (("B", 4e-17), ("A", 1.5e-15))
    }
    ductile = mcd.KachanovRabotnov(youngs_modulus=1.6e5, poissons_ratio=0.3, n=6, k=5, **constants)
    pipe = mcd.Tube(
        inner_radius=100,
        outer_radius=160,
        ends="closed",
        material=ductile,
        inner_pressure=mcd.Uniform(31.5, 38.5),
    )
    history = dataclasses.replace(
        scatter,
        material=dataclasses.replace(
            scatter.material, activation_energy=_ENERGY, reference_temperature=500
        ),
        inner_pressure=mcd.History(_TIMES, _PRESSURES, factor=mcd.Uniform(27, 33)),
        temperature=mcd.History(_TIMES, _TEMPERATURES),
    )
    return {
        "tube-scatter": Workload(scatter, 5, 3e-6, 13),
        "stiff pipe": Workload(pipe, 7, 1e-8, 17, stiff=True),
        "tube-field": Workload(mcd.read_study("tube-field").model, 49, 1e-10, 129),
        "history": Workload(history, 7, 3e-6, 13),
    }
