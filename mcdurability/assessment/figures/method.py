"""How the lives were sampled and solved."""

import dataclasses
from collections.abc import Iterator
from typing import Any, Self

from mcdurability.assessment.figure import Cell, Figure
from mcdurability.core.result import if_any
from mcdurability.core.rounding import to_digits
from mcdurability.core.table import Table
from mcdurability.estimates.run import Run
from mcdurability.planning.settings import Sampling
from mcdurability.runs.record import Record

# One life is solved to about a thousandth, unless a study asks for better.
DIGITS_OF_ONE_LIFE = 4


@dataclasses.dataclass(frozen=True)
class Method(Figure):
    """Only samples with weights have a count of `effective` ones."""

    name, place, is_method = "method", 100, True

    record: Record
    sampling: Sampling
    confidence: float
    counts: dict[str, int]
    effective: int | None
    failures_by_limit: dict[str, int]

    @classmethod
    def of(cls, run: Run) -> Self:
        effective = None if run.prior is run else run.effective_samples
        settings = run.record, run.sampling, run.report.confidence
        return cls(*settings, run.counts, effective, run.failures_by_limit)

    def json(self) -> dict[str, Any]:
        record = self.record
        solver = {
            "nodes": record.mesh["nodes"] if record.mesh else record.nodes or None,
            "numerical_error": record.numerical_error,
            "arithmetic": record.arithmetic,
            "backend": record.backend and record.backend["name"],
            "backend_reason": record.backend and record.backend["reason"],
        }
        return {
            "samples": dict(self.counts),
            "nominal_life": record.nominal_life,
            "limits": dict(self.failures_by_limit),
            "confidence": self.confidence,
            "seed": self.sampling.seed,
            "design": self.sampling.design,
            "horizon": record.horizon,
            "solver": solver | if_any(condensed=record.condensed, spacing=record.spacing),
            "fields": record.fields,
            "processes": record.processes,
        }

    def columns(self) -> dict[str, Cell]:
        return {"samples": self.counts["total"]}

    def tables(self, units: str) -> list[Table]:
        counts: dict[str, float | None] = {**self.counts}
        counts["nominal life, h"] = to_digits(self.record.nominal_life, DIGITS_OF_ONE_LIFE)
        if self.effective is not None:
            counts["effective"] = self.effective
        title = f"Samples ({self.sampling.design} design, seed {self.sampling.seed})"
        tables = [Table(title, list(counts), [list(counts.values())])]
        if len(limits := self.failures_by_limit) > 1:
            tables.append(Table("Failures by limit", list(limits), [list(limits.values())]))
        return [*tables, *_of_the_solver(self.record)]


def _of_the_solver(record: Record) -> Iterator[Table]:
    if backend := record.backend:
        row = [record.arithmetic, backend["name"], backend["reason"]]
        yield Table("How the lives were solved", ("precision", "back end", "why"), [row])
    if spacing := record.spacing:
        bounds = ("max_step, h", "share of the time so far, set by the pilot")
        yield Table("The longest step", bounds, [[spacing.get("max_step"), spacing.get("share")]])
    if record.fields:
        rows = [[k, x["terms"], x["variance_kept"], record.nodes] for k, x in record.fields.items()]
        yield Table("Random fields", ("input", "terms", "variance kept", "nodes"), rows)
    if sizes := record.condensed:
        error = to_digits(record.numerical_error, 2)
        columns = ("rows", "windows", "loads in each", "error in a life")
        counts = sizes["rows"], sizes["windows"], sizes["states"]
        yield Table("The record is condensed", columns, [[*counts, error]])
    if record.processes:
        rows = [[name, x["span"], x["steps"]] for name, x in record.processes.items()]
        yield Table("Random processes", ("input", "hours covered", "steps"), rows)
