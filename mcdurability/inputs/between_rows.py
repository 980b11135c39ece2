"""What a record's loads do across its gaps, and after a column stops."""

import dataclasses

import numpy as np

from mcdurability.core.errors import InputError
from mcdurability.core.notices import warn
from mcdurability.inputs.recorded_loads import LOADS, key_of


@dataclasses.dataclass
class Rules:
    """What happens between the rows, and after them."""

    gaps: str
    longest: float
    usual_step: float
    interpolate: bool
    period: float | None
    # The most hours for which any load so far has gone without a value.
    longest_seen: float = 0.0

    def check_end(self, name: str, missing: float, line: int) -> None:
        """A column that stops early holds on under any rule, since the plant went on logging."""
        self.longest_seen = max(self.longest_seen, missing)
        if missing <= self.longest:
            return
        text = f"has no value after row {line}, for the last {missing:,.6g} h of the record"
        if self.gaps == "refuse":
            raise InputError(f"{name} {text}")
        warn(
            "record-ends-early",
            f"The history of {name} {text}. The value of that row holds on.",
            keys=[key_of(name)],
        )

    def fill(
        self, name: str, times: np.ndarray, values: np.ndarray, lines: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        steps = np.diff(times)
        self.longest_seen = steps.max(initial=self.longest_seen)
        long = np.flatnonzero(steps > self.longest)
        if not len(long):
            return times, values
        if self.gaps == "refuse":
            raise InputError(
                f"row {lines[long[0]]}: {name} has a gap of {steps[long[0]]:,.6g} h after it"
            )
        step, across = min(self.usual_step, self.longest), values[long]
        if self.gaps == "shutdown":
            across = np.full(len(long), LOADS[name][1])
            added = [times[long] + step]
        else:
            added = []
            warn(
                "record-gaps",
                f"The history of {name} has gaps of over {self.longest:.3g} h: {len(long)} in all, "
                f"which are {100 * steps[long].sum() / steps.sum():.0f} % of its time, with the "
                f"longest after row {lines[steps.argmax()]}. The last value holds across each. "
                'If the plant stood still, set gaps = "shutdown" and a max_gap.',
                keys=[key_of(name)],
            )
        if self.interpolate:
            # No line is drawn across a gap. The ramp to the next row takes one usual step.
            added.append(np.maximum(times[long + 1] - step, times[long] + step))
        return np.concatenate([times, *added]), np.concatenate([values, *[across] * len(added)])
