"""How a solve ended."""

import enum
from typing import Any, NamedTuple


class Status(enum.IntEnum):
    """What became of a sample."""

    FAILED = 0
    SURVIVED = 1
    INVALID = 2
    UNSOLVED = 3


STATUS_NAMES = tuple(status.name.lower() for status in Status)


class Outcome(NamedTuple):
    """Arrays over samples. `limit` counts into the model's limit names, or is -1.

    A survivor's life is the horizon. An invalid or unsolved sample's life is NaN.
    """

    life: Any
    status: Any
    limit: Any
    radius: Any
    steps: Any
