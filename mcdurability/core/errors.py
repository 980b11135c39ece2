"""The one error that bad input raises, and advice on misspelt names."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the fix.

    Example:
        >>> try:
        ...     mcd.Normal(10, -1)
        ... except mcd.InputError as error:
        ...     print(str(error).partition(":")[0])
        sd
    """


class AmbiguousInput(InputError):
    """A file that can be read in two ways, until a setting settles it."""


@contextmanager
def located(place: object, separator: str = ": ") -> Iterator[None]:
    """Put a file, row or key in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}{separator}{error}") from None


def suggestion(name: object, known: Iterable[str]) -> str:
    """Advice for a name that is not among the known ones."""
    choices = list(known)
    close = difflib.get_close_matches(str(name)[:100], choices, n=1)
    listed = ", ".join(choices[:40]) + (", ..." if len(choices) > 40 else "")
    return (f"Did you mean {close[0]}? " if close else "") + f"Choose from: {listed or 'none'}."


def require_choice(key: str, value: object, choices: Iterable[str]) -> None:
    known = list(choices)
    if value not in known:
        raise InputError(f"{key}: {value!r} is not known. {suggestion(value, known)}")


class InputWarning(UserWarning):
    """Input that can be used, though perhaps not as its author meant.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("error", mcd.InputWarning)
        ...     study = mcd.read_study("grade-tube")
    """
