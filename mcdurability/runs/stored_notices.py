"""The notices of a run folder. Releases 0.1.0 and 0.2.0 stored only the texts of warnings."""

import tomllib
from collections.abc import Iterator
from typing import Any, NamedTuple

from mcdurability.core.notices import (
    Notice,
    at_time,
    from_stored,
    stored,
    texts_of_warnings,
    warning,
)
from mcdurability.core.words import from_prose


class StoredNotices(NamedTuple):
    """A folder of release 0.1.0 has had no review."""

    of_study: list[Notice]
    of_plan: list[Notice]
    of_review: list[Notice] | None


def store_notices(notices: StoredNotices, manifest: dict[str, Any]) -> None:
    """The texts stay where they were, so that the format is still one that those releases read."""
    manifest["notices"] = {
        name: own and list(map(stored, own)) for name, own in notices._asdict().items()
    }
    del manifest["record"]["notices"]
    manifest["record"] |= {"notes": texts_of_warnings(notices.of_plan), "flags": []}
    manifest["service"]["cautions"] = notices.of_review and texts_of_warnings(notices.of_review)


def _of_text(text: str) -> Notice:
    return warning("stored", *from_prose(text))


def read_notices(manifest: dict[str, Any]) -> StoredNotices:
    if typed := manifest.get("notices"):
        return StoredNotices(**{k: own and list(map(from_stored, own)) for k, own in typed.items()})
    record, cautions = manifest["record"], manifest.get("service", {}).get("cautions")
    timed = [at_time(time, _of_text(f"{text}.")) for time, text in record["flags"]]
    of_review = None if cautions is None else [*map(_of_text, cautions), *_corrected(manifest)]
    return StoredNotices([], [*map(_of_text, record["notes"]), *timed], of_review)


def _corrected(manifest: dict[str, Any]) -> Iterator[Notice]:
    """What release 0.2.0 stored, and is now known to be wrong."""
    service, limits = manifest["service"], manifest["record"]["limit_names"]
    # Only a pipe has a method.
    is_pipe = "method" in (service.get("part") or {})
    readings = (service.get("evidence") or {}).get("readings", [])
    reads_strain = any(x["inspection"]["measured"] == "diameter-strain" for x in readings)
    if (is_pipe and "bore_growth" in limits) or (
        reads_strain and (is_pipe or service.get("condensed"))
    ):
        yield warning(
            "corrected",
            "These lives may be wrong: release 0.2.0 made them, and its growth of the diameter "
            "has since been corrected. Run the study into a new folder.",
        )
    limit = tomllib.loads(manifest["study"].get("toml", "")).get("limit", {})
    if service.get("life_used") and (limits != ["damage"] or "damage" in limit):
        yield warning(
            "corrected",
            "The life used may be too low: release 0.2.0 found it, and left out the study's "
            "limits. Run the same command again to correct it.",
        )
