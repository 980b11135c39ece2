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
_PREFIX = re.compile(r"^(?:astm|asme)?(?:s?a(?:182|213|312|335|336|376))?(?:grade|gr)?")
# Steels that are often asked for, and for which we have no sound data.
_WITHOUT_DATA = {
    "347HFG, which is stronger than 347H": r"(tp|type|aisi|ss|sus)?347hfg",
    "15Kh1M1F": r"15(kh|ch|x|h)1m1f",
    "HK, apart from HK40": r"(alloy)?hk(30)?",
    "HP": r"(alloy)?hp(40|45|50)?(nb|mod|modified|micro|microalloy|microalloyed|ma)*",
}
# Real steels whose names are near one of ours. They are no misspelling, so none is suggested.
_OTHER_STEELS = re.compile(
    r"[ptf]?(1|2|5[abc]|12|15|17|21|22v|23|24|36|93|115|122|911)|e911"
    r"|12cr1movg?|1[25]crmog?|13crmo4[45]|14mov63|1[56]mo3|[59]cr(1|05|12)mo"
    r"|1cr(05|12)mo|225cr1mo(025)?v|x11crmo(5|91|wvnb911)|7crmovtib1010|7crwvmonb96"
    r"|1[25](kh|ch|x|h)m(f?)|p(195|295|355)gh"
    r"|(tp|type|aisi|ss|sus)?(304|310|316|321|347)(l|n|ln|ti|s)?|(tp|type|aisi|ss|sus)?310h"
    r"|(alloy|inconel|incoloy|in)?(600|601|617|625|718|740|800|800ht|825)"
)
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
        if not _OTHER_STEELS.fullmatch(plain)
    )
    raise InputError(
        f"{typed!r} is not a steel of the library. {hint}Choose from: {', '.join(NAMES)}. "
        f"Is it none of these? {_OWN_CURVE}"
    )


def usual_fatigue_curve(grade: str | None) -> str:
    """That of a steel of the library, or else the one for most boiler steels."""
    return read_grade(grade).fatigue_curve if grade in NAMES else Grade.fatigue_curve
