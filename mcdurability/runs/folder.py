"""The run folder: a manifest, and parts that are each written whole or not at all."""

import contextlib
import dataclasses
import json
import platform
import re
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from mcdurability.core.errors import InputError
from mcdurability.core.notices import Notice
from mcdurability.files.writing import UNFINISHED, write_whole, writing
from mcdurability.inputs.calendar import Calendar
from mcdurability.planning.batch import Batch
from mcdurability.planning.settings import Report, Sampling
from mcdurability.runs import parts
from mcdurability.runs.locking import holds_files, sole_writer
from mcdurability.runs.record import Record
from mcdurability.runs.stored_notices import StoredNotices, read_notices, store_notices
from mcdurability.runs.versioned import read_versioned

# Only an updated run has the second format. A reader of the first would ignore its weights.
_PLAIN_FORMAT, FORMAT_VERSION = 1, 2
_MANIFEST = "run.json"
# These parts of the record and the report have a key of their own, since 0.1.0 refuses them there.
_SERVICE = (
    "condensed",
    "mesh",
    "cycles",
    "nominal_limit",
    "future",
    "time_line",
    "life_used",
    "arithmetic",
    "backend",
    "spacing",
    "material",
    "part",
    "cautions",
    "decision",
    "evidence",
)
_OF_THE_REPORT = ("annual_limit", "ahead", "_calendar")
_PART = re.compile(r"part-(\d{12})-(\d{12})\.parquet")


def versions() -> dict[str, str]:
    names = ("mcdurability", "jax", "jaxlib", "diffrax", "equinox", "numpy", "scipy", "pyarrow")
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in names}


@dataclasses.dataclass(frozen=True)
class Manifest:
    fingerprint: str
    sampling: Sampling
    report: Report
    record: Record
    # The study and the hashes of its files, if it came from a study file.
    study: dict[str, Any]
    # What reading that study had to say.
    notices: list[Notice]

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Manifest":
        sampling, service = Sampling(**stored["sampling"]), dict(stored.get("service", {}))
        later = {name: service.pop(name) for name in _OF_THE_REPORT if name in service}
        later["_calendar"] = Calendar(**later.get("_calendar", {}))
        report = Report(**stored["report"], **later)
        notices = read_notices(stored)
        fields = {k: x for k, x in stored["record"].items() if k not in ("notes", "flags")}
        service.pop("cautions", None)
        record = Record(**fields, **service, notices=notices.of_plan, cautions=notices.of_review)
        return cls(
            stored["fingerprint"], sampling, report, record, stored["study"], notices.of_study
        )


def claimed(path: str | Path | None) -> contextlib.AbstractContextManager["RunFolder | None"]:
    """The folder with its lock held, or None for a run that is not stored."""
    return contextlib.nullcontext() if path is None else RunFolder(path).locked()


class RunFolder:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)

    def _refuse(self, problem: str) -> InputError:
        return InputError(f"{self.path}: {problem}")

    def manifest(self) -> Manifest | None:
        """What the folder holds, or None if no run has started in it."""
        if not (self.path / _MANIFEST).is_file():
            return None
        return read_versioned(self.path / _MANIFEST, FORMAT_VERSION, Manifest.from_stored)

    def _require_ours_or_empty(self) -> None:
        if self.manifest() is None and holds_files(self.path):
            raise self._refuse("holds other files and no run. Choose a new or empty folder")

    @contextlib.contextmanager
    def locked(self) -> Iterator["RunFolder"]:
        with sole_writer(self.path, self._require_ours_or_empty):
            yield self

    def check_continues(self, stored: Manifest, fingerprint: str, sampling: Sampling) -> None:
        before = stored.sampling
        for name in ("seed", "design", "horizon"):
            if getattr(before, name) != getattr(sampling, name):
                raise self._refuse(
                    f"holds a different study, whose {name} is {getattr(before, name)}. "
                    "Use that, or choose another folder"
                )
        if stored.fingerprint != fingerprint:
            raise self._refuse(
                "holds a different study: the model, the solver settings or a file that it reads "
                "has changed. Choose another folder"
            )
        if sampling.design == "latin-hypercube" and sampling.samples != before.samples:
            raise self._refuse(
                f"a latin-hypercube design cannot be extended or cut from its {before.samples:,} "
                'samples. Choose another folder; the designs "random" and "sobol" can be extended'
            )
        held = max((indices.stop for indices in self._parts().values()), default=0)
        if sampling.samples < held:
            raise self._refuse(
                f"already holds {held:,} samples. Ask for at least that many, "
                "or choose another folder"
            )

    def write_manifest(self, manifest: Manifest) -> None:
        version = FORMAT_VERSION if manifest.record.evidence else _PLAIN_FORMAT
        stored = {"format_version": version, "versions": versions()}
        content = dataclasses.asdict(manifest)
        content["service"] = {name: content["record"].pop(name) for name in _SERVICE}
        content["service"] |= {name: content["report"].pop(name) for name in _OF_THE_REPORT}
        record = manifest.record
        store_notices(StoredNotices(manifest.notices, record.notices, record.cautions), content)
        write_whole(self.path / _MANIFEST, json.dumps(stored | content, indent=1))
        with writing(self.path):
            (self.path / "samples").mkdir(exist_ok=True)

    def write_part(self, indices: range, batch: Batch, record: Record) -> None:
        name = f"part-{indices.start:012}-{indices.stop:012}.parquet"
        write_whole(self.path / "samples" / name, parts.encode(indices, batch, record.limit_names))

    def _parts(self) -> dict[Path, range]:
        matches = {path: _PART.fullmatch(path.name) for path in sorted(self.path.glob("samples/*"))}
        return {path: range(int(m[1]), int(m[2])) for path, m in matches.items() if m}

    def read_parts(self, record: Record, repair: bool) -> Iterator[tuple[range, Batch | None]]:
        """Every part in order. A damaged one gives None, and to `repair` it is removed."""
        end = 0
        for path, indices in self._parts().items():
            if indices.start < end:
                raise self._refuse(f"samples/{path.name} overlaps another part. Move it away")
            batch, end = parts.decode(path, indices, record.limit_names), indices.stop
            if batch is None and repair:
                path.unlink()
            yield indices, batch
        for path in self.path.glob(f"samples/{UNFINISHED}*") if repair else ():
            path.unlink()
