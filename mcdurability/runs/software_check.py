"""What a worker runs first: it does a task only if its software is the same as the client's.

This file travels as text with every task, to workers that may have another release of the package,
or none. So it imports only the standard library, and what it takes and returns is plain data.
"""

import functools
import hashlib
import importlib
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from importlib import metadata, resources
from typing import Any, NamedTuple

# What a worker computes with. Files, tables and plots are the client's job, so their libraries may
# differ, and Dask looks after its own versions.
_PACKAGES = (
    "mcdurability",
    # The random streams, Sobol' points and special functions.
    "numpy",
    "scipy",
    # Tracing, and the two back ends.
    "jax",
    "jaxlib",
    "llvmlite",
    # A model's layout, the tableau, and the plain route with its root finder and linear solves.
    "equinox",
    "diffrax",
    "optimistix",
    "lineax",
)
_DIGEST_LETTERS = 12
# Runs that may share a worker without each unpacking its model again for every task.
_MODELS_KEPT = 4
# Threads that import the same libraries at once can see them half made.
_importing = threading.Lock()


class Package(NamedTuple):
    """Either version can be out of date, so both are compared."""

    loaded: str
    installed: str | None = None
    source: str | None = None


def software() -> dict[str, tuple[Any, ...]]:
    """The fields of a `Package` for each name."""
    return {name: tuple(_package(name)) for name in ("Python", *_PACKAGES)}


def _package(name: str) -> Package:
    if name == "Python":
        # A user's function travels as byte code, which changes with the minor version.
        return Package(f"{sys.version_info.major}.{sys.version_info.minor}")
    with _importing:
        module = importlib.import_module(name)
    source = source_digest(name) if name == "mcdurability" else None
    return Package(str(getattr(module, "__version__", "of no version")), _installed(name), source)


@functools.cache
def _installed(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


@functools.cache
def source_digest(name: str) -> str:
    """Kept, because a process goes on with the code that it has loaded if the files change."""
    digest = hashlib.sha256()
    for path, content in _sources(resources.files(name), name):
        # A checkout on Windows has other line endings.
        digest.update(path.encode() + content.replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:_DIGEST_LETTERS]


def _sources(folder: Any, path: str) -> Iterator[tuple[str, bytes]]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        stem, _, suffix = entry.name.partition(".")
        # What an editor leaves behind has a name that could not be imported.
        if not stem.isidentifier():
            continue
        if suffix in ("py", "ll"):
            yield f"{path}/{entry.name}", entry.read_bytes()
        elif not suffix and entry.is_dir():
            yield from _sources(entry, f"{path}/{entry.name}")


def _difference(name: str, wanted: Package) -> str | None:
    try:
        found = _package(name)
    except Exception as error:
        return f"cannot import {name} ({error}), and the client has {wanted.loaded}"
    if found.loaded != wanted.loaded:
        return f"has {name} {found.loaded}, and the client has {wanted.loaded}"
    # A package that is only on the path has no record of being installed.
    installed = wanted.installed or wanted.loaded
    if found.installed not in (None, installed):
        return f"has {name} {found.installed} installed, and the client has {installed}"
    if found.source != wanted.source:
        return (
            f"has {name} {found.loaded} with other code (digest {found.source}), "
            f"and the client has {wanted.loaded} (digest {wanted.source})"
        )
    return None


def objection(wanted: dict[str, tuple[Any, ...]]) -> str:
    """How this process differs from the client's `software`, or "" if it does not."""
    differences = (_difference(name, Package(*fields)) for name, fields in wanted.items())
    return "; it ".join(filter(None, differences))


@functools.lru_cache(maxsize=_MODELS_KEPT)
def _unpacked(function: bytes) -> Callable[[Any], Any]:
    return pickle.loads(function)


def attempt(
    wanted: dict[str, tuple[Any, ...]], function: bytes, task: bytes
) -> tuple[str, str, Any]:
    """This worker's address, any objection, and the task's result if there is no objection."""
    address = sys.modules["distributed"].get_worker().address
    if found := objection(wanted):
        return address, found, None
    try:
        with _importing:
            solve, argument = _unpacked(function), pickle.loads(task)
    except Exception as error:
        return address, f"cannot load the model ({type(error).__name__}: {error})", None
    return address, "", solve(argument)
