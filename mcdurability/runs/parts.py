"""Samples as tables, and as the Parquet files of a run folder."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from mcdurability.planning.batch import SITE_COLUMNS, Batch
from mcdurability.solver.outcome import STATUS_NAMES, Outcome

RESULT_COLUMNS = ("life", "status", "limit", "radius")


def as_table(indices: Any, batch: Batch, limit_names: list[str]) -> Any:
    """An Arrow table. A limit, or a life, that a sample does not have is null."""
    import pyarrow as pa

    life, status, limit, radius, _ = batch.outcome
    # A user's own input may have the name of a result.
    taken = {"index", *RESULT_COLUMNS, *batch.evidence, *batch.sites}
    if batch.evidence:
        taken.add("weight")
    inputs = {f"input.{k}" if k in taken else k: values for k, values in batch.inputs.items()}
    columns = {
        "index": np.asarray(indices, np.int64),
        **inputs,
        "life": pa.array(life, from_pandas=True),
        "status": pa.array(STATUS_NAMES).take(status),
        "limit": pa.array(limit_names).take(pa.array(limit, mask=limit < 0)),
        "radius": pa.array(radius, from_pandas=True),
        **{k: pa.array(x, mask=limit < 0) for k, x in batch.sites.items()},
        **batch.evidence,
    }
    counts = {"invalid": batch.invalid, "cautions": batch.cautions}
    return pa.table(columns, metadata={"mcdurability": json.dumps(counts)})


def encode(indices: range, batch: Batch, limit_names: list[str]) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    sink = pa.BufferOutputStream()
    table = as_table(np.arange(indices.start, indices.stop), batch, limit_names)
    pq.write_table(table, sink, write_page_checksum=True, use_dictionary=["status", "limit"])
    return sink.getvalue().to_pybytes()


def decode(path: Path, indices: range, limit_names: list[str]) -> Batch | None:
    """The samples in a part, or None if it is damaged."""
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    def codes(name: str, names: Any) -> np.ndarray:
        return pc.index_in(table[name], pa.array(names)).fill_null(-1).to_numpy()

    data = path.read_bytes()
    try:
        table = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True).read()
        counts = json.loads(table.schema.metadata[b"mcdurability"])
        if not np.array_equal(table["index"], np.arange(indices.start, indices.stop)):
            return None
        status = codes("status", STATUS_NAMES)
        life, radius = table["life"].to_numpy(), table["radius"].to_numpy()
        names, results = table.column_names, table.column_names.index(RESULT_COLUMNS[0])
        inputs, evidence = (
            {name: table[name].to_numpy() for name in each}
            for each in (names[1:results], names[results + len(RESULT_COLUMNS) :])
        )
        sites = {name: evidence.pop(name) for name in SITE_COLUMNS if name in evidence}
        if sites:
            sites["region"] = np.array(table["region"].fill_null("").to_pylist(), str)
        return Batch(
            Outcome(life, status, codes("limit", limit_names), radius, np.zeros_like(status)),
            inputs,
            Counter(counts["invalid"]),
            Counter(counts["cautions"]),
            evidence=evidence,
            sites=sites,
        )
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError):
        return None
