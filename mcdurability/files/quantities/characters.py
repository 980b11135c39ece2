"""One spelling for characters that look alike."""

import re
import unicodedata

_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_RAISED_RUN = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+")
_ALIKE = str.maketrans({"º": "°", "˚": "°", "·": "*", "∙": "*", "⋅": "*", "−": "-", "’": "'"})


def plain(text: str) -> str:
    """Raised digits become a power, so that 10⁵ is never 105."""
    if text.isascii():
        return text.strip()
    text = _RAISED_RUN.sub(lambda run: "^" + run[0].translate(_RAISED), text).translate(_ALIKE)
    return "".join(map(_usual_form, text)).strip()


def _usual_form(character: str) -> str:
    # The usual form of ½, ① or ₂ is made of digits, which would join the number before it.
    is_figure = unicodedata.category(character) == "No"
    return character if is_figure else unicodedata.normalize("NFKC", character)
