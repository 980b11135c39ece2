"""The bytes of a file as text, in whichever encoding it was saved."""

import codecs
import contextlib
import io
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple, TextIO

import numpy as np

from mcdurability.core.errors import InputError

# Opens the same bytes again, from their start.
Source = Callable[[], BinaryIO]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A chunk stays in the processor's cache.
_CHUNK_BYTES = 2**16
# So many bytes of the lines that are not ASCII are plenty to tell a code page by.
_TELLING_BYTES = 2**18
_NOT_TEXT = "is not a text file. Save it as UTF-8"
# UTF-16 with no mark shows in so many bytes: its digits and Latin letters each have a zero byte, so
# far more than this share of them are zero. Other text has none.
_SNIFFED_BYTES, _ZERO_SHARE = 2000, 0.1


@contextlib.contextmanager
def reading() -> Iterator[None]:
    try:
        yield
    except (OSError, UnicodeEncodeError) as error:
        cause = getattr(error, "strerror", None) or error
        advice = "Check the path"
        if isinstance(error, PermissionError):
            advice = "If it is open in Excel, close it"
        raise InputError(f"cannot be read ({cause}). {advice}") from None


def source_of(path: Path, most: int) -> Source:
    too_large = InputError(f"is larger than the limit of {most:,} bytes")
    with reading():
        if path.is_dir():
            raise InputError("is a folder. Name a file")
        if path.stat().st_size > most:
            raise too_large
        if path.is_file():
            return lambda: path.open("rb")
        # A pipe can be read only once, and tells its size only then.
        with path.open("rb") as file:
            data = file.read(most + 1)
    if len(data) > most:
        raise too_large
    return lambda: io.BytesIO(data)


def read_bytes(source: Source, count: int = -1) -> bytes:
    with reading(), source() as file:
        return file.read(count)


class ByteCounts(NamedTuple):
    """What one pass over a text's bytes tells. `telling` is some lines that are not ASCII."""

    start: bytes
    telling: bytes
    line_ends: int


def count_line_ends(data: bytes) -> int:
    """NumPy counts several times faster than `bytes.count`."""
    codes = np.frombuffer(data, np.uint8)
    return max(int(np.count_nonzero(codes == end)) if end in data else 0 for end in b"\n\r")


def survey(source: Source) -> ByteCounts:
    start, telling, line_ends = b"", b"", 0
    with reading(), source() as file:
        # Each chunk ends with a line, where it can, so that no letter is cut in two.
        while chunk := file.read(_CHUNK_BYTES) + file.readline(_CHUNK_BYTES):
            start = start or chunk
            line_ends += count_line_ends(chunk)
            if len(telling) < _TELLING_BYTES and not chunk.isascii():
                telling += b"".join(x for x in chunk.splitlines(keepends=True) if not x.isascii())
    return ByteCounts(start, telling, line_ends)


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    sniffed = start[:_SNIFFED_BYTES]
    even, odd = sniffed[::2].count(0), sniffed[1::2].count(0)
    if max(even, odd) > _ZERO_SHARE * len(sniffed):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes) -> str | None:
    as_utf8 = data.decode("utf-8", "replace")
    damaged = as_utf8.count("\ufffd")
    # If it is mostly UTF-8, then it is damaged, and no code page would read it rightly.
    if not damaged or sum(letter > "\x7f" for letter in as_utf8) > 2 * damaged:
        return "utf-8"
    # Cyrillic letters come in runs. Accented Latin ones stand among plain letters.
    in_runs = rb"[\xc0-\xff]{3}|\xb0\xd1|\b[\xc0-\xff]{2}\B"
    among_plain = rb"[A-Za-z][\xc0-\xff]{1,2}(?![\xc0-\xff])|(?<![\xc0-\xff])[\xc0-\xff][a-z]"
    cyrillic, latin = len(re.findall(in_runs, data)), len(re.findall(among_plain, data))
    if cyrillic > latin:
        return "cp1251"
    return "cp1252" if latin or not re.search(rb"[\xc0-\xd6\xd8-\xff]", data) else None


def encoding_of(surveyed: ByteCounts, fallback: str | None = None) -> str:
    """`fallback` serves where the code page cannot change a result."""
    found = _wide_encoding(surveyed.start)
    if found is None and b"\0" in surveyed.start:
        raise InputError(_NOT_TEXT)
    found = found or _code_page(surveyed.telling) or fallback
    if found is None:
        raise InputError(
            "could be in Windows-1251 or Windows-1252. "
            'Set encoding (--encoding) to "cp1251" or "cp1252", or save it as UTF-8'
        )
    return found


@contextlib.contextmanager
def opened_text(source: Source, encoding: str) -> Iterator[TextIO]:
    """Line ends become "\\n"."""
    refusal = InputError(f"is not {encoding} text. Save it as UTF-8, or set encoding")
    with reading(), source() as file:
        try:
            text = io.TextIOWrapper(file, encoding)
        except (LookupError, ValueError):
            raise refusal from None
        with text:
            try:
                yield text
            except UnicodeError:
                raise refusal from None


def checked(text: str) -> str:
    """A piece of a file, without the marks that old editors leave at its ends."""
    if "\0" in text:
        raise InputError(_NOT_TEXT)
    return text.lstrip("\ufeff").rstrip("\x1a")


def read_text(path: Path, most: int, fallback: str) -> str:
    source = source_of(path, most)
    with opened_text(source, encoding_of(survey(source), fallback)) as file:
        return checked(file.read())
