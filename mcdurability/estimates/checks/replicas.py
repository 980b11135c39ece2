"""What a replica calls for whatever the figures say, and what its class rests on."""

from collections.abc import Iterable, Iterator

from mcdurability.core.notices import Notice, note, warning
from mcdurability.estimates.run import Run
from mcdurability.estimates.updating.evidence import Reading
from mcdurability.estimates.updating.inspection import LIFE_USED
from mcdurability.estimates.updating.replicas import CHAINS, cavitation
from mcdurability.plausibility.material import MaterialNote

CAVITATION = "cavitation"
# In these martensitic steels, cavities show only late in life.
_LATE_CAVITIES = ("grade-91", "grade-92")
# A finding of more than this share of the life is flagged, however it was come by.
_MOSTLY_USED = 0.5
_KEYS = ["inspection.class"]


def check(run: Run) -> Iterator[Notice]:
    return of_readings(run.evidence.readings, run.record.material)


def of_readings(readings: Iterable[Reading], material: MaterialNote | None) -> Iterator[Notice]:
    for reading in (x for x in readings if x.inspection.state == LIFE_USED):
        if reading.inspection.class_ is None:
            yield from _of_a_share(reading)
        else:
            yield from _of_a_class(reading, material and material["grade"])


def _flag(finding: str) -> Notice:
    return warning(
        CAVITATION,
        f"{finding}. Whatever the figures say, have it judged for repair or an early inspection.",
        keys=_KEYS,
    )


def _of_a_share(reading: Reading) -> Iterator[Notice]:
    read = reading.inspection
    is_a_replica = read.miss is not None
    if read.low > _MOSTLY_USED or (is_a_replica and read.low >= CHAINS.low):
        yield _flag(
            f"The {reading.name} is {100 * read.low:.3g} % or more, which in a replica means "
            f"{CHAINS.seen} or worse"
        )
    if not is_a_replica:
        yield note(
            "replica-miss",
            "A reading of life-used is taken never to miss damage, so a low one makes failure "
            "seem all but impossible. For a replica, give miss, such as 0.05.",
            keys=["inspection.miss"],
        )


def _of_a_class(reading: Reading, grade: str | None) -> Iterator[Notice]:
    read = reading.inspection
    found = cavitation(read.class_)
    if found.low >= CHAINS.low:
        yield _flag(f"The {reading.name} shows {found.seen} (class {read.class_})")
    if (read.low, read.high) != (found.low, found.high):
        return
    text = (
        f"A replica of class {read.class_} is assumed to mean {100 * read.low:.3g} to "
        f"{100 * read.high:.3g} % of the life, as in 1Cr-0.5Mo, with an sd of {read.sd:g} and a "
        f"miss of {read.miss:g}. Give low and high to replace that."
    )
    yield Notice("replica-class", "assumption", (text,), tuple(_KEYS))
    if grade in _LATE_CAVITIES:
        yield warning(
            "replica-class",
            f"The classes of replica do not suit {grade}, whose cavities show late, so a low class "
            "makes it look too safe. Give the low and high that the class means in this steel.",
            keys=_KEYS,
        )
