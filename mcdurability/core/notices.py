"""What a result says beside its figures: warnings, notes and assumptions."""

import contextlib
import dataclasses
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, Literal

from mcdurability.core.errors import InputWarning
from mcdurability.core.units import SI
from mcdurability.core.words import NUMBER, Amount, Words, in_units

# A warning says that something looks wrong. The other two need no mending.
Kind = Literal["warning", "note", "assumption"]
# Stands for the name of every figure.
EVERY_FIGURE = "*"
_NUMBER = re.compile(NUMBER)


@dataclasses.dataclass(frozen=True)
class Notice:
    """One thing that a result says. A program knows it by its `code`, and never by its text.

    Arguments:
        code: Such as "stress-range".
        kind: "warning", "note" or "assumption".
        words: What it says, in pieces. `text` and `text_in` join them.
        keys: The inputs that it is about: keys of a study, or titles of columns.
        since: In hours from new. A figure that looks no further ahead is not affected.
        unsettles: The names of figures that get no verdict.
        withholds: The names of those that have no numbers either.

    Example:
        >>> lives = mcd.read_study("grade-tube").simulate(1000)
        >>> [notice.code for notice in lives.notices if notice.kind == "assumption"]
        ['material']
    """

    code: str
    kind: Kind
    words: Words
    keys: tuple[str, ...] = ()
    since: float = 0.0
    unsettles: frozenset[str] = frozenset()
    withholds: frozenset[str] = frozenset()

    @property
    def text(self) -> str:
        """In mm, MPa and °C."""
        return self.text_in(SI)

    def text_in(self, units: str) -> str:
        """In "si" or "us" units."""
        return in_units(self.words, units)

    def to_dict(self) -> dict[str, Any]:
        """An entry of `notices` in JSON."""
        return {"code": self.code, "kind": self.kind, "text": self.text, "keys": list(self.keys)}


def warning(code: str, *words: str | Amount, keys: Iterable[str] = ()) -> Notice:
    return Notice(code, "warning", words, tuple(keys))


def note(code: str, *words: str | Amount, keys: Iterable[str] = ()) -> Notice:
    return Notice(code, "note", words, tuple(keys))


def unused_key(name: str, reason: str) -> Notice:
    return note("unused-key", f"{name} is not used, since {reason}.", keys=[name])


def opened(opening: str, notice: Notice) -> Notice:
    """The same notice with some words in front, such as the row that it is about."""
    return dataclasses.replace(notice, words=(opening, *notice.words))


def at_time(hours: float, notice: Notice) -> Notice:
    """One that matters only to lives that reach this time."""
    return dataclasses.replace(opened(f"At {hours:,.6g} h: ", notice), since=float(hours))


def reached_by(hours: float, notices: Iterable[Notice]) -> list[Notice]:
    return [notice for notice in notices if notice.since <= max(hours, 0)]


def distinct(notices: Iterable[Notice]) -> list[Notice]:
    return list(dict.fromkeys(notices))


def texts_of_warnings(notices: Iterable[Notice], units: str = SI) -> list[str]:
    return [notice.text_in(units) for notice in notices if notice.kind == "warning"]


def in_json(notices: Sequence[Notice]) -> dict[str, Any]:
    """The two keys that every JSON result has."""
    return {"warnings": texts_of_warnings(notices), "notices": [x.to_dict() for x in notices]}


def stored(notice: Notice) -> dict[str, Any]:
    """As plain data, with all that `from_stored` needs."""
    words = [word if isinstance(word, str) else word._asdict() for word in notice.words]
    effects = {name: sorted(getattr(notice, name)) for name in ("unsettles", "withholds")}
    return vars(notice) | effects | {"words": words, "keys": list(notice.keys)}


def from_stored(data: Mapping[str, Any]) -> Notice:
    words = tuple(
        word if isinstance(word, str) else Amount(**word)._replace(values=tuple(word["values"]))
        for word in data["words"]
    )
    effects = frozenset(data["unsettles"]), frozenset(data["withholds"])
    return Notice(data["code"], data["kind"], words, tuple(data["keys"]), data["since"], *effects)


def alike(notices: Mapping[int, Sequence[Notice]]) -> list[dict[int, list[Notice]]]:
    """Those of many rows or points that differ only in their numbers, by who has them."""
    groups: dict[tuple[str, str], dict[int, list[Notice]]] = defaultdict(dict)
    for who, own in notices.items():
        for notice in distinct(own):
            groups[notice.code, _NUMBER.sub("#", notice.text)].setdefault(who, []).append(notice)
    return list(groups.values())


# The threads that share a piece of work are given their caller's.
collector: ContextVar[list[Notice] | None] = ContextVar("collector", default=None)


@contextlib.contextmanager
def collected() -> Iterator[list[Notice]]:
    """Gather what is said inside, to show it with a result."""
    notices: list[Notice] = []
    token = collector.set(notices)
    try:
        yield notices
    finally:
        collector.reset(token)


def say(notice: Notice) -> None:
    """To whoever collects notices. If nobody does, a warning is raised as an `InputWarning`."""
    if (notices := collector.get()) is not None:
        if notice not in notices:
            notices.append(notice)
    elif notice.kind == "warning":
        warnings.warn(notice.text, InputWarning, stacklevel=4)


def warn(code: str, *words: str | Amount, keys: Iterable[str] = ()) -> None:
    say(warning(code, *words, keys=keys))
