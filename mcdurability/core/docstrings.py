"""The arguments in a class's docstring, which follow from its declarations."""

import dataclasses
import inspect
import textwrap
from collections.abc import Iterator

_ARGUMENTS, _EXAMPLE = "\n\nArguments:\n", "\n\nExample:\n"
_WIDTH = 96


def _declared(cls: type) -> Iterator[str]:
    for field in dataclasses.fields(cls):
        spec = field.metadata.get("spec")
        if about := spec.in_words if spec else field.metadata.get("about"):
            line = f"{field.name}: {about}"
            yield textwrap.fill(line, _WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8)


def with_arguments(cls: type) -> str | None:
    """Its docstring, with each declared argument after any that were written by hand.

    Only a public class has an example, and only that needs the list.
    """
    if _EXAMPLE not in (text := inspect.cleandoc(cls.__doc__ or "")):
        return cls.__doc__
    prose, _, example = text.partition(_EXAMPLE)
    prose, _, written = prose.partition(_ARGUMENTS)
    arguments = "\n".join(filter(None, [written, *_declared(cls)]))
    return f"{prose}{_ARGUMENTS}{arguments}{_EXAMPLE}{example}"
