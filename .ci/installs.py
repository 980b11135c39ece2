#!/usr/bin/env python3
"""Install the wheel with its lowest and its newest dependencies, and smoke-test each."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRA = "cluster"
KINDS = "lowest", "newest"

# It prints nothing for a pre-release or a free-threaded build, for which wheels come late.
PROBE = """
import platform, sys, sysconfig
if platform.python_implementation() == "CPython" and sys.version_info.releaselevel == "final":
    if not sysconfig.get_config_var("Py_GIL_DISABLED"):
        print(platform.python_version() + " " + sys.executable)
"""


def numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)))


def pythons() -> dict[tuple[int, ...], str]:
    """The supported interpreters on PATH or under pyenv, by version."""
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
    found: dict[tuple[int, ...], str] = {}
    for path in (path for folder in folders for path in folder.glob("python3*")):
        if re.fullmatch(r"python3(\.\d+)?", path.name) and os.access(path, os.X_OK):
            # A shim fails if its version is not the selected one.
            probe = subprocess.run([path, "-c", PROBE], capture_output=True, text=True)
            version, _, executable = probe.stdout.strip().partition(" ")
            if numbers(version) >= numbers(PROJECT["requires-python"]):
                found.setdefault(numbers(version), executable)
    return found


def lowest_pins() -> list[str]:
    """A resolver that is asked for the lowest versions would pass over a false bound in silence."""
    pins = []
    for requirement in PROJECT["dependencies"] + PROJECT["optional-dependencies"][EXTRA]:
        wanted, semicolon, marker = requirement.partition(";")
        if ">=" not in wanted:
            sys.exit(f"pyproject.toml: {requirement} needs a lower bound")
        pins.append(wanted.replace(">=", "==") + semicolon + marker)
    return pins


def check(kind: str, python: str, venv: Path, wheel: Path, uv: Path, scratch: Path) -> bool:
    started, inner, folder = time.monotonic(), venv / "bin" / "python", scratch / kind
    folder.mkdir()
    # Away from the checkout, neither its package nor its settings for pytest can be found.
    shutil.copy(CHECKOUT / "tests" / "smoke.py", folder)
    shutil.copytree(CHECKOUT / "tests" / "data" / "files", folder / "data" / "files")
    pins = lowest_pins() if kind == "lowest" else []
    wanted = [f"{wheel}[{EXTRA}]", "pytest", "openpyxl", *pins]
    commands = [
        [uv, "venv", "-q", "--clear", "--python", python, venv],
        [uv, "pip", "install", "-q", "--python", inner, "--only-binary", ":all:", *wanted],
        [uv, "pip", "freeze", "-q", "--python", inner],
        [inner, "-m", "pytest", "-q", "--tb=short", "--basetemp", folder / "work", "smoke.py"],
    ]
    # With no bytecode, every command would compile all that it imports.
    dropped = "PYTHONDONTWRITEBYTECODE", "PYTHONPATH", "PYTHONWARNINGS"
    environment = {name: value for name, value in os.environ.items() if name not in dropped}
    environment["XDG_CACHE_HOME"] = str(folder / "cache")
    with open(folder / "log", "w") as log:
        passed = all(
            subprocess.call(command, cwd=folder, env=environment, stdout=log, stderr=log) == 0
            for command in commands
        )
    verdict = f"{'passed' if passed else 'FAILED'} in {time.monotonic() - started:.0f} s"
    print(f"{(folder / 'log').read_text()}== The {kind} versions {verdict}\n", flush=True)
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=KINDS)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave venv-KIND in this folder")
    options, found = parser.parse_args(), pythons()
    versions = {"lowest": min(found), "newest": max(found)}
    kinds = [options.only] if options.only else KINDS
    for kind in kinds:
        print(f"== The {kind} versions, on Python", ".".join(map(str, versions[kind])), flush=True)

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        tools, place = scratch / "tools", (options.keep or scratch).resolve()
        uv = tools / "bin" / "uv"
        os.environ.update(UV_PYTHON_DOWNLOADS="never", UV_CACHE_DIR=str(scratch / "downloads"))
        for command in (
            [sys.executable, "-m", "venv", tools],
            [tools / "bin" / "pip", "install", "-qq", "uv"],
            [uv, "build", "-q", "--wheel", "--python", sys.executable, "-o", scratch, CHECKOUT],
        ):
            subprocess.run(command, check=True)
        (wheel,) = scratch.glob("*.whl")

        def checked(kind: str) -> bool:
            return check(kind, found[versions[kind]], place / f"venv-{kind}", wheel, uv, scratch)

        with ThreadPoolExecutor() as pool:
            return 0 if all(list(pool.map(checked, kinds))) else 1


if __name__ == "__main__":
    sys.exit(main())
