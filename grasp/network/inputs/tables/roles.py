"""Decides which column plays which role: by what the caller says, by its title, or by its cells."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral

from grasp.errors import InputError
from grasp.network.inputs.tables import vocabulary
from grasp.network.inputs.tables.vocabulary import (
    AMOUNTS,
    AXES,
    FLAGS,
    Meaning,
    looks_numeric,
    meaning,
    yes_or_no,
)

MAX_COLUMNS = 16_384
ENDS = ("source", "target")
MEASURES = ("cost", *AXES, *AMOUNTS)
"""The roles whose cells are quantities."""

Columns = Mapping[str, str | int | None]
"""What a caller says of roles: a title, a position from 1, or None for no column."""
IsNode = Callable[[str], bool]


@dataclass(frozen=True)
class Kind:
    """A kind of table. It needs one of the sets of roles in `needs`.

    `plain` gives the roles of the columns where they have no titles.
    """

    things: str
    roles: tuple[str, ...]
    needs: tuple[tuple[str, ...], ...]
    plain: tuple[str, ...] = ()

    def is_met_by(self, roles: Mapping[str, object]) -> bool:
        return any(roles.keys() >= set(needed) for needed in self.needs)


LINKS = Kind("links", (*ENDS, "cost", "reverse cost", "built"), (ENDS,), (*ENDS, "cost"))
BUILT = Kind("built links", ENDS, (ENDS,), (*ENDS, "unused"))
DEMANDS = Kind("demands", (*ENDS, "hops", "paths", "prize"), (ENDS,), (*ENDS, "hops"))
SITES = Kind(
    "sites",
    ("name", *AXES, "gateway", *AMOUNTS),
    (AXES[:2], AXES[2:], *(("name", rule) for rule in ("gateway", *AMOUNTS))),
)


@dataclass(frozen=True)
class Header:
    """The titles of a table, or a row that may be them.

    `sample` gives the first filled cells of a column, as text. `is_node` knows the network's nodes.
    """

    titles: Sequence[str]
    sample: Callable[[int], Sequence[str]]
    is_node: IsNode = lambda label: False

    def choices(self, kind: Kind, named: Columns | None = None) -> dict[str, list[int]]:
        """The columns that fit each role best. More than one is a tie."""
        given = {role: title for role, title in (named or {}).items() if role in kind.roles}
        choices = {role: [position] for role, position in positions(kind, named).items()}
        for role, wanted in given.items():
            if role not in choices and wanted is not None:
                alike = (vocabulary.same_title(title, str(wanted)) for title in self.titles)
                if found := [column for column, is_alike in enumerate(alike) if is_alike]:
                    choices[role] = found
        for role, ranked in self._candidates(kind, given, self.spare(choices)).items():
            choices[role] = [column for meant, column in ranked if meant == min(ranked)[0]]
        if "reverse cost" in kind.roles and "reverse cost" not in given:
            choices |= self._way_back(choices)
        return _with_one_pair_of_axes(choices, given)

    def spare(self, choices: Mapping[str, list[int]]) -> list[int]:
        taken = {column for found in choices.values() for column in found}
        return [column for column in range(len(self.titles)) if column not in taken]

    def guessed_ends(self, choices: Mapping[str, list[int]]) -> dict[str, list[int]]:
        """The ends that no title gave, if just enough columns are left that could hold nodes."""
        missing = [role for role in ENDS if role not in choices]
        spare = [column for column in self.spare(choices) if self.titles[column]]
        if len(spare) != len(missing) or any(map(self._is_measure, spare)):
            return {}
        if len(missing) == 1:
            (other,) = (choices[role] for role in ENDS if role in choices)
            if all(len(title) == 1 for title in self.titles[other[0] : other[0] + 1]):
                missing, spare = list(ENDS), sorted(spare + other[:1])  # a letter says too little
        return {role: [column] for role, column in zip(missing, spare, strict=True)}

    def guessed_name(self, choices: Mapping[str, list[int]]) -> dict[str, list[int]]:
        """The one column left that could name the rows: distinct words, nodes, or a count."""
        distinct = {
            column: cells
            for column in self.spare(choices)
            if (cells := self.sample(column)) and len(set(cells)) == len(cells)
            if not vocabulary.is_measurement(self.titles[column])
        }
        known = [c for c, cells in distinct.items() if all(map(self.is_node, cells))]
        worded = [c for c in distinct if not self.holds_numbers(c) and not self.holds_flags(c)]
        counting = [column for column, cells in distinct.items() if _is_count(cells)]
        found = known or worded or counting
        return {"name": found} if len(found) == 1 else {}

    def holds_numbers(self, column: int) -> bool:
        cells = [cell for cell in self.sample(column) if cell.lower() not in vocabulary.BLANK]
        return bool(cells) and all(map(looks_numeric, cells))

    def holds_flags(self, column: int) -> bool:
        return None not in map(yes_or_no, self.sample(column))

    def _candidates(
        self, kind: Kind, given: Columns, spare: list[int]
    ) -> dict[str, list[tuple[Meaning, int]]]:
        found: dict[str, list[tuple[Meaning, int]]] = {}
        for column in spare:
            meant = meaning(self.titles[column], kind.roles)
            if meant and meant.role not in given and self._bears_out(column, meant):
                found.setdefault(meant.role, []).append((meant, column))
        # Beside u and v, a lone "data source" is no end.
        ends = [found.get(role, []) for role in ENDS]
        letters = [[c for c in ranked if c[0].tier == vocabulary.LETTER_TIER] for ranked in ends]
        if all(letters) and any(map(list.__eq__, ends, letters)):
            found.update(zip(ENDS, letters, strict=True))
        return found

    def _bears_out(self, column: int, meant: Meaning) -> bool:
        """Whether the cells agree with a title that only hints at its role."""
        title = self.titles[column]
        if meant.role == "cost":
            costs = (other for other in self.titles if meaning(other, ["cost"]))
            return not any(vocabulary.is_reverse_of(title, cost) for cost in costs)
        if meant.role in FLAGS and meant.is_partial:
            return self.holds_flags(column)
        if meant.role in FLAGS and meant.role != "built":  # a gateway may also be an address
            return {*map(yes_or_no, self.sample(column))} != {None}
        if meant.role == "name" and meant.is_partial and self.holds_numbers(column):
            return bool(vocabulary.IDENTIFYING.intersection(vocabulary.words(title)))
        return True

    def _way_back(self, choices: Mapping[str, list[int]]) -> dict[str, list[int]]:
        costs = [self.titles[c] for c in choices.get("cost", ()) if c < len(self.titles)]
        found = [
            column
            for column in self.spare(choices)
            if any(vocabulary.is_reverse_of(self.titles[column], cost) for cost in costs)
        ]
        return {"reverse cost": found} if found else {}

    def _is_measure(self, column: int) -> bool:
        meant = meaning(self.titles[column], (*MEASURES, *FLAGS))
        if not self.holds_numbers(column):
            return bool(meant) and self.holds_flags(column)
        is_whole = all(re.fullmatch(r"-?\d+(\.0+)?", cell) for cell in self.sample(column))
        # Whole numbers under x and y may be nodes.
        return meant is not None and not (meant.role in ("x", "y") and is_whole)


def settled(
    choices: Mapping[str, list[int]], titles: Sequence[str], where: str, hint: str
) -> dict[str, int]:
    """One column for each role."""
    for role, found in choices.items():
        if len(found) > 1:
            names = " and ".join(f"{titles[column]!r:.60}" for column in found[:2])
            raise InputError(f"{where}: {names} could both be the {role}; {hint}")
    roles = {role: found[0] for role, found in choices.items()}
    if len(set(roles.values())) < len(roles):
        raise InputError(f"{where}: one column is given two roles; {hint}")
    return roles


def checked_columns(named: Columns | None, *kinds: Kind) -> Columns:
    """What a caller says of the columns, with each role in its usual spelling."""
    if not isinstance(named, Mapping | None):
        raise InputError(f"columns map roles to names or positions; got {named!r}")
    roles = dict.fromkeys(role for kind in kinds for role in kind.roles)
    spelt = {re.sub("[-_]", " ", str(role)): title for role, title in (named or {}).items()}
    for role in spelt:
        if role not in roles:
            raise InputError(f"a column cannot be the {role!r}; the roles are {', '.join(roles)}")
    return spelt


def positions(kind: Kind, named: Columns | None) -> dict[str, int]:
    """The roles that the caller gives by position."""
    found = {}
    for role, title in (named or {}).items():
        is_position = isinstance(title, Integral) or re.fullmatch("[0-9]{1,3}", str(title))
        if role in kind.roles and title is not None and is_position:
            if not 1 <= int(title) <= MAX_COLUMNS:
                raise InputError(f"columns count from 1, but the {role} is given as {title}")
            found[role] = int(title) - 1
    return found


def _with_one_pair_of_axes(choices: dict[str, list[int]], given: Columns) -> dict[str, list[int]]:
    """Degrees outrank a plane, unless the caller names the plane."""
    pairs = (AXES[2:], AXES[:2]) if given.get("x") or given.get("y") else (AXES[:2], AXES[2:])
    axes = next((pair for pair in pairs if choices.keys() >= set(pair)), ())
    return {role: found for role, found in choices.items() if role in axes or role not in AXES}


def _is_count(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(first + i) for i in range(len(cells))] for first in (0, 1))
