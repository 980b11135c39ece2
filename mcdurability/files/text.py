"""The bytes of a file as text, in whichever encoding it was saved."""

import codecs
import re
from pathlib import Path

from mcdurability.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError("is a folder. Name a file")
        if path.stat().st_size > most:
            raise InputError(f"is larger than the limit of {most:,} bytes")
        with path.open("rb") as file:
            data = file.read(most + 1)
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"cannot be read ({getattr(error, 'strerror', error)}). Check the path"
        ) from None
    if len(data) > most:
        raise InputError(f"is larger than the limit of {most:,} bytes")
    return data


def _guess(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        partly = data.decode("utf-8", "replace")
        if sum(c > "\x7f" for c in partly) > 2 * partly.count("\ufffd"):
            # Mostly UTF-8, so it is damaged, and no code page would read it rightly.
            return "utf-8"
        # Cyrillic letters come in runs. Accented Latin ones stand among plain letters.
        cyrillic = len(re.findall(rb"[\xc0-\xff]{3}|\xb0\xd1|\b[\xc0-\xff]{2}\B", data))
        latin = len(
            re.findall(
                rb"[A-Za-z][\xc0-\xff]{1,2}(?![\xc0-\xff])|(?<![\xc0-\xff])[\xc0-\xff][a-z]", data
            )
        )
        if cyrillic > latin:
            return "cp1251"
        return "cp1252" if latin or not re.search(rb"[\xc0-\xd6\xd8-\xff]", data) else None
    return "utf-8"


def decode(data: bytes, encoding: str | None = None, fallback: str | None = None) -> str:
    """Line ends become "\\n". `fallback` serves where the code page cannot change a result."""
    encoding = encoding or _guess(data) or fallback
    if encoding is None:
        raise InputError(
            "could be in Windows-1251 or Windows-1252. "
            'Set encoding (--encoding) to "cp1251" or "cp1252", or save it as UTF-8'
        )
    try:
        text = data.decode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"is not {encoding} text. Save it as UTF-8, or set encoding") from None
    if "\0" in text:
        raise InputError("is not a text file. Save it as UTF-8")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
