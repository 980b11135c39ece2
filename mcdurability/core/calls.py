"""What is wrong with a call, said along with the right one."""

import inspect
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import equinox as eqx

from mcdurability.core.docstrings import with_arguments
from mcdurability.core.errors import InputError, suggestion


class CallInputError(InputError, TypeError):
    """Arguments that do not fit. It is also the error that Python itself would raise."""


def _right_calls(cls: Any, required: Iterable[str]) -> str:
    forms = getattr(cls, "forms", ()) or [required]
    return " or ".join(f"{cls.__name__}({', '.join(f'{x}=…' for x in form)})" for form in forms)


def _fault(signature: inspect.Signature, count: int, keywords: Collection[str]) -> str | None:
    """Why `count` arguments by position and these by name do not fit, if they do not."""
    try:
        signature.bind(*range(count), **dict.fromkeys(keywords))
    except TypeError as error:
        parameters = signature.parameters.values()
        named = [p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
        placed = [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD]
        if not any(p.kind == p.VAR_KEYWORD for p in parameters):
            for name in (name for name in keywords if name not in named):
                public = [x for x in named if not x.startswith("_")]
                return f"takes no argument named {name}. {suggestion(name, public)}"
        if count > len(placed):
            but = f", except {' and '.join(placed)}" if placed else ""
            return f"takes its arguments by name{but}."
        given = {*placed[:count], *keywords}
        missing = [name for name in _required(signature) if name not in given]
        return f"is missing {', '.join(missing)}." if missing else f"has {error}."
    return None


def _required(signature: inspect.Signature) -> Sequence[str]:
    parameters = signature.parameters.values()
    open_ended = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    return [p.name for p in parameters if p.default is p.empty and p.kind not in open_ended]


def keyword_fault(function: Any, keywords: Collection[str], unwrap: bool) -> str | None:
    """Why a function cannot take these keywords. A decorator may change what it takes, so look
    beneath one (`unwrap`) only when a call has failed."""
    try:
        signature = inspect.signature(function, follow_wrapped=unwrap)
    except (TypeError, ValueError):
        return None
    return _fault(signature, 0, keywords)


def takes(function: Any, count: int) -> bool:
    """Whether it can be called with so many arguments by position, as far as can be told."""
    try:
        return _fault(inspect.signature(function, follow_wrapped=False), count, ()) is None
    except (TypeError, ValueError):
        return callable(function)


class ExplainsCalls(type(eqx.Module)):  # type: ignore[misc]
    """The metaclass of a module that lists its arguments, and explains a wrong call.

    A class may list its `forms`, the sets of arguments that each describe it, and add `advice`.
    """

    def __init__(cls, *args: Any, **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        cls.__doc__ = with_arguments(cls)

    def __call__(cls, *args: Any, **keywords: Any) -> Any:
        try:
            return super().__call__(*args, **keywords)
        except TypeError:
            signature = inspect.signature(cls)
            if (fault := _fault(signature, len(args), keywords)) is None:
                raise
        right = _right_calls(cls, _required(signature))
        advice = getattr(cls, "advice", "")
        raise CallInputError(f"{cls.__name__}: {fault} Call it as {right}. {advice}".strip())
