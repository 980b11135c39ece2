"""The notices of a run folder. Releases 0.1.0 and 0.2.0 stored only the texts of warnings."""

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
    return StoredNotices(
        [], [*map(_of_text, record["notes"]), *timed], cautions and list(map(_of_text, cautions))
    )
