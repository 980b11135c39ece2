"""Limits on size. Each is well above real use, and turns a typing slip into a quick refusal."""

import numbers

from mcdurability.core.errors import InputError

STUDY_BYTES = 1_000_000
TABLE_BYTES = 500_000_000
TABLE_ROWS = 2_000_000
TABLE_COLUMNS = 5_000
# Those held at once: all of a workbook's sheet, or the columns in use of another table.
TABLE_CELLS = 25_000_000
LINE_CHARACTERS = 1_000_000
CASES = 100_000
INSPECTIONS = 100_000
NODES = 513
# Through the wall of a part that is meshed for the user. Its check has twice as many.
MESHED_NODES = 97
MESH_BYTES = 200_000_000
# The factors of a solid's stiffness grow much faster than those of a flat mesh.
SOLID_UNKNOWNS, FLAT_UNKNOWNS = 60_000, 150_000
STRESS_POINTS = 200_000
FIELD_TERMS = 512
PROCESS_STEPS = 65_536
REPEATED_STEPS = 10_000_000
SAMPLES = 10_000_000_000
CHUNK_SIZE = 10_000_000
# Samples with weights cannot be counted in bins, so memory holds them all.
UPDATED_SAMPLES = 5_000_000
INSPECTION_TIMES = 250
# The values of a state, by sample, time and output, that memory holds at once.
OUTPUT_VALUES = 200_000_000
OUTPUT_TIMES = 1000
BANK = 100_000
SWEEP_POINTS = 100_000
QUANTITY_CHARACTERS = 80


def require_count(key: str, value: object, least: int, most: int) -> int:
    """The value as a whole number within its limits."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not least <= float(value) <= most
        or float(value) % 1
    ):
        raise InputError(f"{key}: must be a whole number from {least:,} to {most:,}, not {value!r}")
    return int(value)  # type: ignore[call-overload]
