"""pandas frames as tables, without importing pandas."""

from __future__ import annotations

import re
import sys
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from grasp.errors import InputError
from grasp.network.inputs.notes import Notes, listing
from grasp.network.inputs.tables.links import table_links
from grasp.network.inputs.tables.roles import ENDS, LINKS, SITES, Header, Kind, settled
from grasp.network.inputs.tables.table import Cells, ObjectTable, header_of
from grasp.network.inputs.tables.vocabulary import AXES, RATE, meaning, words
from grasp.network.model.links import Links
from grasp.network.model.nodes import Nodes

HINT = "rename or drop a column"
ABOVE_THE_INDEX = ("name", "node", "id", "label", "site", "city", "nome", "cidade")
"""The titles that name a frame's sites whatever its index holds."""


def is_frame(value: object) -> bool:
    """Nobody holds a frame unless pandas is loaded already."""
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def frame_links(frame: Any, notes: Notes) -> Links:
    table = pair_table(frame, LINKS, "edges")
    if table.title("cost") and not meaning(table.title("cost"), ["cost"]):
        notes.doubts.append(
            f"edges: {table.title('cost')!r:.60} is taken for the cost, as no other column is left"
        )
    return table_links(table, notes)


def pair_table(frame: Any, kind: Kind, name: str) -> ObjectTable:
    """A frame with two nodes in each row: in its columns, or else in its index."""
    if list(frame.columns) in ([0, 1], [0, 1, 2]) and len(frame.columns) >= 2 + (kind is LINKS):
        places = zip(kind.plain, frame.columns, strict=False)
        roles = {role: column for role, column in places if role in kind.roles}
        return replace(frame_table(frame, name), roles=roles)
    for levels in _index_levels(frame):
        table = frame_table(frame, name, levels)
        header = table.header
        if kind is LINKS and len(header.titles) == 3 and re.fullmatch("[^uv]", header.titles[2]):
            header = replace(header, titles=[*header.titles[:2], ""])  # as in i, j, t: no end
        choices = header.choices(kind)
        if len(levels) > 1 and not choices.keys() & ENDS:
            choices |= {"source": [0], "target": [1]}
        if kind is LINKS and "cost" not in choices:
            choices |= _guessed_cost(header, choices)
        choices |= header.guessed_ends(choices)
        if choices.keys() >= {*ENDS, *(["cost"] if kind is LINKS else [])}:
            return replace(table, roles=settled(choices, header.titles, name, HINT))
    wanted = "source, target and cost" if kind is LINKS else "source and target"
    raise InputError(
        f"{name}: cannot tell which of the frame's columns ({listing(list(frame.columns), 20)}) "
        f"are the {wanted}: give them those names, or select just them in that order"
    )


def site_table(
    frame: Any, name: str, known: Nodes
) -> tuple[ObjectTable, Sequence[Hashable] | None]:
    """A frame of sites, and its index if no column names them. `known` are some of the sites."""
    table = frame_table(frame, name)
    header, index = replace(table.header, is_node=known.has), frame.index
    choices = header.choices(SITES)
    titles = ["".join(words(title)) for title in header.titles]
    plain = [column for column, title in enumerate(titles) if title in ABOVE_THE_INDEX]
    found = choices.pop("name", [])
    if plain:
        choices["name"] = found if len(plain) > 1 and set(found) <= set(plain) else plain
    else:
        likely = found or header.guessed_name(choices).get("name", [])
        if len(likely) == 1 and _outranks_index(frame.iloc[:, likely[0]], known, bool(found)):
            choices["name"] = likely
    if not choices.keys() & AXES:
        spare = [c for c in header.spare(choices) if not meaning(header.titles[c], AXES[:2])]
        if len(spare) == len(header.spare(choices)) == 2:
            choices |= {"x": spare[:1], "y": spare[1:]}
    table = replace(table, roles=settled(choices, header.titles, name, HINT))
    return table, None if "name" in choices else index


def frame_table(frame: Any, name: str, levels: Sequence[int] = ()) -> ObjectTable:
    """The frame's columns, after some levels of its index, with no roles yet."""

    @cache
    def column(position: int) -> Cells:
        if position < len(levels):
            cells = frame.index.get_level_values(levels[position])
        else:
            cells = frame.iloc[:, position - len(levels)]
        if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iuf":
            return np.asarray(cells)
        listed = zip(cells.tolist(), cells.isna().tolist(), strict=True)
        return [None if is_blank else cell for cell, is_blank in listed]

    titles = [*(frame.index.names[level] for level in levels), *frame.columns]
    return ObjectTable(
        name=name,
        header=header_of(["" if title is None else str(title) for title in titles], column),
        roles={},
        hint=HINT,
        size=len(frame),
        column=column,
        place=lambda row: f"{name}, row {frame.index[row : row + 1].tolist()[0]}",
    )


def _index_levels(frame: Any) -> list[list[int]]:
    """The levels to read as columns, in the order to try them."""
    names, titles = frame.index.names, list(map(str, frame.columns))
    levels = [level for level, name in enumerate(names) if str(name) not in titles]
    if named := [level for level in levels if meaning(str(names[level]), ENDS)]:
        return [named, []]
    if len(levels) < 2:
        return [[]]
    has_cost = any(meaning(title, ["cost"]) for title in titles)
    return [levels[:2], []] if has_cost else [[], levels[:2]]


def _guessed_cost(header: Header, choices: dict[str, list[int]]) -> dict[str, list[int]]:
    """The last column, if it and the ends are all that is left."""
    spare, ends = header.spare(choices), [c for role in ENDS for c in choices.get(role, ())]
    if len(spare) + len(ends) != 3 or not spare or spare[-1] < max(ends, default=0):
        return {}
    return {} if re.search(RATE, header.titles[spare[-1]]) else {"cost": spare[-1:]}


def _outranks_index(column: Any, known: Nodes, has_fitting_title: bool) -> bool:
    """Whether a column of likely names is a better guess than the index."""
    index = column.index
    if not (column.notna().all() and column.astype(str).is_unique):
        return False
    by_column, by_index = ((known.find_each(c.tolist()) >= 0).sum() for c in (column, index))
    is_default = has_fitting_title and index.name is None and index.dtype.kind == "i"
    return bool(by_column > by_index or (by_column == by_index == 0 and is_default))
