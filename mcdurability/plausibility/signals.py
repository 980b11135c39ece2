"""The life at stake in a signal that cannot be true."""

import numpy as np

from mcdurability.components.model import Model
from mcdurability.condensing.survey import Survey
from mcdurability.core.arithmetic import in_float64
from mcdurability.core.notices import Notice
from mcdurability.inputs.logs.suspects import Suspect
from mcdurability.inputs.recorded_loads import key_of
from mcdurability.inputs.space import component
from mcdurability.inputs.time_line import TimeLine
from mcdurability.planning.time_line import in_percent


@in_float64
def with_life_at_stake(model: Model, line: TimeLine) -> dict[Notice, Notice]:
    """For the warning about each suspect, one that also says what it costs the median part."""
    survey = Survey.of(model) if line.log.suspects and component(model).wears_evenly else None
    if survey is None:
        return {}
    return {each.notice(): _weighed(each, survey, line) for each in line.log.suspects}


def _weighed(suspect: Suspect, survey: Survey, line: TimeLine) -> Notice:
    joint, name = survey.joint, key_of(suspect.load)
    # A row of the joint record may span several of the log's, which are then all alike.
    edges = np.unique(np.r_[joint.edges, line.shift + np.r_[suspect.starts, suspect.ends]])
    edges = np.unique(np.clip(edges, line.start, line.end))
    middles, hours = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
    if not len(hours):
        return suspect.notice()
    rows = joint.first_like(joint.row_at(middles))
    own = np.searchsorted(suspect.starts, middles - line.shift, "right") - 1
    is_doubted = (own >= 0) & (middles - line.shift < suspect.ends[own])
    as_read = {load: values[rows] for load, values in joint.values.items()}
    likelier = as_read | {name: np.where(is_doubted, suspect.likelier[own], as_read[name])}
    used, otherwise = (
        survey.probes.rates([survey.nominal], loads, survey.usual).usage[:, 0] @ hours
        for loads in (as_read, likelier)
    )
    limit = np.argmax(np.abs(otherwise - used))
    return suspect.notice(
        (
            f" As it stands, the record uses {_share(used[limit])} of the median part's life. With "
            "those hours ",
            *suspect.otherwise,
            f" it would use {_share(otherwise[limit])}.",
        )
    )


def _share(used: float) -> str:
    return "all" if used >= 1 else in_percent(used)
