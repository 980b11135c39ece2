"""Which column plays which part, when a header may name each in many ways."""

import dataclasses
from collections.abc import Mapping

from mcdurability.core.errors import InputError, require_choice, suggestion
from mcdurability.files.quantities.units import suits
from mcdurability.files.tables.sheet import Sheet
from mcdurability.files.tables.titles import Column, key, titled
from mcdurability.files.tables.wanted import Wanted


@dataclasses.dataclass(frozen=True)
class Role:
    """`names` are looked for first, then `other_names`, and then `symbols`.

    Two roles may have symbols that differ only in letter case. With no `unit`, it holds words.
    """

    names: tuple[str, ...]
    other_names: tuple[str, ...] = ()
    symbols: tuple[str, ...] = ()
    unit: str | None = None
    is_required: bool = False


@dataclasses.dataclass(frozen=True)
class Roles:
    """`chosen` has the titles that the user gave for some of the roles."""

    roles: Mapping[str, Role]
    chosen: Mapping[str, str]

    def __post_init__(self) -> None:
        for name, title in self.chosen.items():
            require_choice("columns (--column)", name, self.roles)
            if not isinstance(title, str) or not title.strip():
                raise InputError(f"columns (--column): {name} must be given a column's title")

    def wanted(self, description: str) -> Wanted:
        titles = {name: [*r.names, *r.other_names, *r.symbols] for name, r in self.roles.items()}
        for name, title in self.chosen.items():
            titles[name] += [title, titled(0, title).name]
        labels = [x for name, role in self.roles.items() if role.unit is None for x in titles[name]]
        every = [title for group in titles.values() for title in group]
        return Wanted.named(every, f"{description}. Name them with --column", labels)

    def columns(self, sheet: Sheet) -> dict[str, Column]:
        found: dict[str, Column] = {}
        for name, title in self.chosen.items():
            column = _chosen(sheet, title)
            if column.place in {each.place for each in found.values()}:
                raise InputError(f"columns (--column): {title!r} is given twice")
            found[name] = column
        for tier in ("names", "other_names"):
            for name, role in self._open(found).items():
                if match := _one(sheet, name, _free(sheet.matching(getattr(role, tier)), found)):
                    found[name] = match
        # A symbol that fits one role settles that role, which may leave only one for the next.
        while settled := self._by_symbol(sheet, found):
            found |= settled
        for name in (name for name, role in self._open(found).items() if role.is_required):
            # The closest title is no help: "log life" is close to "life".
            titles = [column.title for column in _free(sheet.columns, found) if column.title]
            raise InputError(
                f"has no column {name}. Name it with --column {name}=TITLE. "
                + suggestion("", titles)
            )
        self._doubt_rivals(sheet, found)
        return found

    def _doubt_rivals(self, sheet: Sheet, found: dict[str, Column]) -> None:
        """A second column of numbers with a role's title might be the one that is meant."""
        for name, role in self.roles.items():
            if name in found and name not in self.chosen and role.unit is not None:
                unjudged = {column.place for column in _free(sheet.ledger.unjudged(), found)}
                for rival in sheet.matching([*role.names, *role.other_names]):
                    if rival.place in unjudged:
                        advice = (
                            f'If it is the {name}, say so with --column "{name}={rival.title}".'
                        )
                        sheet.ledger.doubt(rival, advice)

    def _open(self, found: dict[str, Column]) -> dict[str, Role]:
        return {name: role for name, role in self.roles.items() if name not in found}

    def _by_symbol(self, sheet: Sheet, found: dict[str, Column]) -> dict[str, Column]:
        """One more role: by a column that could play no other, or else by its letter case."""
        fitting = {
            name: _fitting(_free(sheet.matching(role.symbols), found), role)
            for name, role in self._open(found).items()
        }
        places = [column.place for columns in fitting.values() for column in columns]
        for name, columns in fitting.items():
            if own := [column for column in columns if places.count(column.place) == 1]:
                exact = [column for column in own if _has_case_of(column, self.roles[name])]
                return {name: _one(sheet, name, exact or own) or own[0]}
        for name, columns in fitting.items():
            exact = [column for column in columns if _has_case_of(column, self.roles[name])]
            if len(exact) == 1:
                return {name: exact[0]}
        return {}


def _free(columns: list[Column], found: dict[str, Column]) -> list[Column]:
    taken = {column.place for column in found.values()}
    return [column for column in columns if column.place not in taken]


def _one(sheet: Sheet, role: str, columns: list[Column]) -> Column | None:
    return sheet.one_of(columns, f"Remove one, or choose with --column {role}=TITLE")


def _fitting(columns: list[Column], role: Role) -> list[Column]:
    """The title t (h) is no temperature. But as a life, the f of t_f is "failure" and no unit."""
    symbols = set(map(key, role.symbols))
    whole = [
        column._replace(unit="")
        if key(column.title) in symbols and column.origin != "given"
        else column
        for column in columns
    ]
    return [column for column in whole if suits(column.unit, role.unit or "")]


def _has_case_of(column: Column, role: Role) -> bool:
    initial = column.title.lstrip("# ")[:1]
    keys = (key(column.title), column.name)
    return any(key(symbol) in keys and symbol[0] == initial for symbol in role.symbols)


def _chosen(sheet: Sheet, title: str) -> Column:
    """A title may bring a unit that the file lacks, as "S (ksi)" does for the column S."""
    given = titled(0, title)
    if not sheet.matching([title]) and given.unit:
        for column in sheet.matching([given.name]):
            if not column.unit:
                return column.in_unit(given.unit)
    return sheet.named(title)
