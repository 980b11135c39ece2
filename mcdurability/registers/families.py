"""The rows of a register that shared inputs link, and what their evidence teaches together."""

import contextlib
import functools
import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from mcdurability.core.activity import announce, listening
from mcdurability.core.errors import InputError
from mcdurability.core.threads import completed, workers_fixed
from mcdurability.estimates.fleet.family import Family, Posterior
from mcdurability.estimates.fleet.member import Member, SharedInput
from mcdurability.estimates.fleet.nested import Told
from mcdurability.estimates.fleet.sampler import Cases, Sampler
from mcdurability.registers.folder import RegisterFolder
from mcdurability.runs.cluster import Cluster

if TYPE_CHECKING:
    from distributed import Client

Work = TypeVar("Work")


def linked(members: Mapping[int, Member]) -> list[list[int]]:
    """The numbers of the rows, by family. A row that shares with no other is in none."""
    leaders: dict[int | SharedInput, int | SharedInput] = {}

    def leader(node: int | SharedInput) -> int | SharedInput:
        while (above := leaders.setdefault(node, node)) != node:
            node = above
        return node

    for line, member in members.items():
        for shared in member.shared:
            leaders[leader(line)] = leader(shared)
    families: dict[int | SharedInput, list[int]] = {}
    for line in members:
        families.setdefault(leader(line), []).append(line)
    return [lines for lines in families.values() if len(lines) > 1]


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _quietly(function: Callable[..., Any], work: tuple[int, tuple[Any, ...]]) -> Any:
    """Each row has one core, and its stages are too brief to show."""
    with workers_fixed(1), listening(lambda _: None):
        return function(*work[1])


def _prepared(member: Member) -> Sampler | InputError:
    try:
        return Sampler(member)
    except InputError as error:
        return error


class Learning:
    """Each round is kept in the `folder`, so that a run which is killed goes on from there."""

    def __init__(self, folder: RegisterFolder | None, client: "Client | None") -> None:
        self._folder, self._client = folder, client

    def _each(
        self, stage: str, function: Callable[..., Work], arguments: Iterable[tuple[Any, ...]]
    ) -> list[Work]:
        work, found = list(enumerate(arguments)), {}
        share_out = completed if self._client is None else Cluster(self._client).completed
        announce(stage, 0, len(work), "rows")
        with contextlib.closing(share_out(functools.partial(_quietly, function), work)) as done:  # type: ignore[type-var]
            for (place, _), result in done:
                found[place] = result
                announce(stage, len(found), len(work), "rows")
        return [found[place] for place in range(len(work))]

    def _told(self, samplers: list[Sampler], name: str, family: Family, cases: Cases) -> list[Told]:
        """By the cells of the family."""
        name = digest(name, cases.log_weights.tobytes())
        if self._folder is not None and (stored := self._folder.read_round(name)) is not None:
            return [Told(*each) for each in stored]
        work = ((sampler, cases.only(sampler.member.shared)) for sampler in samplers)
        told = family.by_cell(self._each("Weighing the fleet's evidence", Sampler.told, work))
        if self._folder is not None:
            self._folder.write_round(name, np.array(told))
        return told

    def posteriors(
        self, members: Mapping[int, Member], name: str, seed: int
    ) -> Iterator[tuple[int, Posterior | InputError]]:
        """For each row of the family with this `name`, or else why it cannot take part."""
        found = self._each("Preparing the fleet", _prepared, ((x,) for x in members.values()))
        prepared = dict(zip(members, found, strict=True))
        yield from ((line, x) for line, x in prepared.items() if isinstance(x, InputError))
        if not (samplers := {k: x for k, x in prepared.items() if isinstance(x, Sampler)}):
            return
        family = Family(list(samplers.values()), seed)
        tell = functools.partial(self._told, list(samplers.values()), name, family)
        cases = family.cases(tell)
        posterior = family.posterior(cases, tell(cases))
        yield from ((line, posterior.of_member(members[line])) for line in samplers)
