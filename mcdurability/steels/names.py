"""From what an engineer calls a steel to its grade. A near miss is never taken for a match."""

import difflib
import functools
import re
import unicodedata

from mcdurability.core.errors import InputError
from mcdurability.steels.grade import NAMES, Grade, read_grade, steel_grades

# Cyrillic letters as the Latin ones that they look like. Ф has no such twin, and is written F.
_LATIN = str.maketrans("авекмнорстхф", "abekmhopctxf")
# As in "ASME SA-335 Gr. P91". These specifications name the product, and not the steel.
_PREFIX = re.compile(r"^(?:astm|asme)?(?:s?a(?:213|312|335|376))?(?:grade|gr)?")
# Steels that are often asked for, and for which we have no sound data.
_WITHOUT_DATA = {
    "304H": r"(tp|type|aisi|ss|sus)?304h|(uns)?s30409",
    "347H": r"(tp|type|aisi|ss|sus)?347h(fg)?|(uns)?s34709",
    "15Kh1M1F": r"15(kh|ch|x|h)1m1f",
    "HK": r"(alloy)?hk(30|40)?",
    "HP": r"(alloy)?hp(40|45|50)?(nb|mod|modified|micro|microalloy|microalloyed|ma)*",
}
_OWN_CURVE = (
    'Enter its curve in [material], with law = "larson-miller" and C, a0, a1 and a2, or with '
    'law = "omega"; or fit your own rupture tests with: mcdurability fit TESTS --out steel.toml'
)
_LONGEST_NAME = 80


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKC", name).casefold().translate(_LATIN)
    return _PREFIX.sub("", re.sub(r"[\W_]", "", letters))


@functools.cache
def _spellings() -> dict[str, tuple[str, str]]:
    """For each plain name, its usual spelling and its grade."""
    return {
        _plain(spelt): (spelt, name)
        for name, grade in steel_grades().items()
        for spelt in (name, *grade.other_names)
    }


def find_grade(name: object) -> Grade:
    if isinstance(name, bool) or not isinstance(name, str | int):
        raise InputError(f'must be the name of a steel, such as "P91", not {name!r:.80}')
    typed = str(name)[:_LONGEST_NAME]
    plain, known = _plain(typed), _spellings()
    if plain in known:
        return read_grade(known[plain][1])
    for steel, pattern in _WITHOUT_DATA.items():
        if re.fullmatch(pattern, plain):
            raise InputError(f"the library has no sound data for {steel}. {_OWN_CURVE}")
    hint = "".join(
        f"Did you mean {known[close][0]}? A like name may be another steel. "
        for close in difflib.get_close_matches(plain, known, n=1)
    )
    raise InputError(
        f"{typed!r} is not a steel of the library. {hint}Choose from: {', '.join(NAMES)}. "
        f"Is it none of these? {_OWN_CURVE}"
    )
