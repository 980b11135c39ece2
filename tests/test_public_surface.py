"""Released names may not change. To add to them, run this file and commit what it writes."""

import inspect
import re

import typer
from models import DATA

import mcdurability as mcd
from mcdurability.cli.main import app

PINNED = DATA / "public-surface.txt"
# What the engine asks of a component or an input is not for users.
RESULTS = ["LifeDistribution", "Bank", "SmallParameter", "GradeLaws", "Estimate"]


def _signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    plain = [p.replace(annotation=p.empty) for p in parameters if p.name[0] != "_"]
    return name + re.sub(" object at 0x[0-9a-f]+", "", str(inspect.Signature(plain)))


def surface():
    lines = []
    for name in mcd.__all__:
        value = getattr(mcd, name)
        is_error = isinstance(value, type) and issubclass(value, BaseException)
        lines.append(name if is_error or name == "LifeDistribution" else _signature(name, value))
        for member, item in inspect.getmembers(value) if name in RESULTS else ():
            if not member.startswith("_"):
                lines.append(
                    _signature(f"{name}.{member}", item)
                    if inspect.isfunction(item)
                    else f"{name}.{member}"
                )
    for name, command in typer.main.get_command(app).commands.items():
        lines.append(" ".join(["mcdurability", name, *(p.opts[0] for p in command.params)]))
    return "\n".join(lines) + "\n"


def test_public_names_signatures_and_flags_are_pinned():
    assert surface() == PINNED.read_text(encoding="utf-8")


if __name__ == "__main__":
    PINNED.write_text(surface(), encoding="utf-8")
