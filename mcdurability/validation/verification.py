"""Every check, side by side."""

import dataclasses
from typing import Any

from mcdurability.core.activity import announce, listening
from mcdurability.core.notices import Notice, in_json
from mcdurability.core.result import AbstractResult
from mcdurability.core.size_limits import require_count
from mcdurability.core.table import Table
from mcdurability.validation import other_models, steady, tube
from mcdurability.validation.check import CONFIDENCE, Check

SAMPLES = 32_768
GROUPS = (
    tube.checks,
    steady.checks,
    other_models.bar_checks,
    other_models.capacity_checks,
    other_models.grade_checks,
)


@dataclasses.dataclass(frozen=True, repr=False)
class Verification(AbstractResult):
    checks: list[Check]
    notices: tuple[Notice, ...] = ()

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def to_dict(self) -> dict[str, Any]:
        checks = [
            vars(c) | {"sampled": c.sampled and c.sampled.to_dict(), "passed": c.passed}
            for c in self.checks
        ]
        return {"passed": self.passed, "checks": checks, **in_json(self.notices)}

    def tables(self) -> list[Table]:
        rows = []
        for c in self.checks:
            figures = (
                c.reference,
                c.analytic,
                *(c.sampled.figures if c.sampled else [None] * 3),
                c.published,
            )
            verdict = "FAILED" if not c.passed else "ok" if c.reference or c.sampled else "shown"
            rows.append((c.case, c.figure, *figures, verdict))
        columns = (
            "case",
            "figure",
            "reference",
            "analytic",
            "sampled",
            "low",
            "high",
            "published",
            "check",
        )
        outcome = "All checks pass" if self.passed else "SOME CHECKS FAIL"
        return [
            Table(
                f"{outcome}. Lives are in hours, and intervals are at {100 * CONFIDENCE:g} %",
                columns,
                rows,
            )
        ]


def verification(samples: int = SAMPLES) -> Verification:
    samples, checks = require_count("samples", samples, 4096, 2**20), []
    for done, group in enumerate(GROUPS):
        announce("Verifying", done, len(GROUPS), "groups of checks")
        # The stages of each group's own runs would hide how far the whole has got.
        with listening(lambda _: None):
            checks += list(group(samples))
    return Verification(checks)
