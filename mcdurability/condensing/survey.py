"""What a record does to a part, as far as that is known before any life is solved."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from mcdurability.components.model import Model
from mcdurability.condensing.probes import Loads, ProbedRates, Probes
from mcdurability.inputs.clock import Clock
from mcdurability.inputs.history import History, histories_of
from mcdurability.inputs.joint_record import JointRecord, joint_record_of
from mcdurability.inputs.space import component

# No life is followed further than this, in hours, so that every window has an end.
FURTHEST = 1e15
# So many rows stand for a whole record, where only its usual loads or their span is wanted.
SAMPLED_ROWS = 2048
# Probes 0 and 1 have every input at its median, at the bore and at the outer surface.
_NOMINAL = np.arange(2)
# The made-up states spread the probes' lives wider than those of real samples.
_YOUNG_AND_OLD = 0.1, 0.98


@dataclasses.dataclass(frozen=True)
class Survey:
    """The `clock` has a hand for each limit: the share of it that the nominal part has used."""

    histories: dict[str, History]
    joint: JointRecord
    probes: Probes
    # The loads of the row that does typical harm.
    usual: Loads
    # The probe of the surface at which the nominal part fails, and its rates under every row.
    nominal: int
    rates: ProbedRates
    clock: Clock
    # Rough ages, by which a few parts have failed, and nearly all.
    young: float
    old: float

    @classmethod
    def of(
        cls, model: Model, variants: Sequence[Mapping[str, float]] = (), reads_strain: bool = False
    ) -> "Survey | None":
        """None unless the model is a tube or a bar whose records fit on one joint record."""
        histories = histories_of(model)
        joint = (
            joint_record_of(histories) if histories and component(model).can_be_condensed else None
        )
        if joint is None:
            return None
        probes = Probes.of(model, variants, reads_strain)
        usual = _usual_loads(joint, probes)
        both = probes.rates(_NOMINAL, _every_row(joint, histories), usual, then_future=True)
        nominal = int(np.argmax(harm(both)[:, :-1] @ joint.weights))
        rates = ProbedRates(*(values[..., nominal, :] for values in both))
        usage = rates.usage.copy()
        usage[0] += component(model).wear_between_rows
        clock = Clock.of(joint, usage)
        lives = _rough_lives(probes, usual, clock, _usage(probes, usual)[:, nominal])
        young, old = np.quantile(lives, _YOUNG_AND_OLD).tolist()
        return cls(histories, joint, probes, usual, nominal, rates, clock, young, old)

    @property
    def every_row(self) -> Loads:
        return _every_row(self.joint, self.histories)

    def rough_lives(self, normals: np.ndarray, numbers: np.ndarray | None) -> np.ndarray:
        """For samples with one normal for each random input, and perhaps their own numbers."""
        probes = self.probes.like(self.nominal, normals, numbers)
        usage = _usage(self.probes, self.usual)[:, self.nominal]
        return _rough_lives(probes, self.usual, self.clock, usage)

    def rows_until(self, hours: float) -> int:
        """How many changes of load a part meets by then."""
        return int(self.joint.row_at(np.asarray(min(hours, self.joint.end, FURTHEST))))


def harm(rates: ProbedRates) -> np.ndarray:
    """The rate of damage, or that of creep for a part that has none."""
    return rates.damage if rates.damage.any() else rates.creep


def weighted_median(values: np.ndarray, weights: np.ndarray) -> int:
    """The index of the value that has half of the weight below it."""
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return int(order[np.searchsorted(totals, totals[-1] / 2)])


def evenly_by(weights: np.ndarray) -> np.ndarray:
    """The indices of some rows that stand for all, each as often as its weight deserves."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals, (np.arange(SAMPLED_ROWS) + 0.5) / SAMPLED_ROWS * totals[-1])


def _every_row(joint: JointRecord, histories: dict[str, History]) -> Loads:
    """The rows of the joint record, and then the one that holds on if there is no future."""
    return {name: np.r_[x, histories[name].rows[1][-1]] for name, x in joint.values.items()}


def _usual_loads(joint: JointRecord, probes: Probes) -> Loads:
    rows = evenly_by(joint.weights)
    loads = {name: values[rows] for name, values in joint.values.items()}
    heaviest = np.argmax(sum(values / (np.abs(values).max() or 1) for values in loads.values()))
    guess = {name: values[heaviest] for name, values in loads.items()}
    pace = harm(probes.rates(_NOMINAL, loads, guess)).max(0)
    return {name: values[weighted_median(pace, pace)] for name, values in loads.items()}


def _usage(probes: Probes, usual: Loads) -> np.ndarray:
    """How fast each probe uses each limit under the usual row."""
    row = {name: np.array([value]) for name, value in usual.items()}
    return probes.rates(np.arange(probes.count), row, usual).usage[..., 0]


def _rough_lives(probes: Probes, usual: Loads, clock: Clock, nominal: np.ndarray) -> np.ndarray:
    """Each probe is taken to keep, under every row, the lead on the `nominal` usage that it has
    under the usual one. One that uses nothing, as when it is not physical, counts as nominal."""
    usage = _usage(probes, usual)
    needed = np.where(usage > 0, nominal[:, None] / np.where(usage > 0, usage, 1), 1)
    lives = np.min([clock.when(totals, limit) for limit, totals in enumerate(needed)], axis=0)
    return np.minimum(lives, FURTHEST)
