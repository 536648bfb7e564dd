"""Reading pandas frames by the names of their columns, without importing pandas."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from typing import Any

from grasp.errors import InputError
from grasp.network.model.links import Links, Where

SOURCE = ("source", "from", "origin", "src", "u", "node1", "tail", "origem", "de")
TARGET = ("target", "to", "destination", "dest", "dst", "v", "node2", "head", "destino", "para")
COST = ("cost", "custo")
MEASURE = ("weight", "price", "length", "distance", "km", "peso", "preço", "distância", "distancia")
BUILT = ("built", "existing", "construído", "construido", "existente")
LIMIT = ("hops", "limit", "maxhops", "hoplimit", "saltos", "limite")


def is_frame(value: object) -> bool:
    """Nobody holds a frame unless pandas is loaded already."""
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def find_column(frame: Any, names: Sequence[str]) -> int | None:
    """The position of the column with one of these names, in any case and spacing."""
    keys = ("".join(filter(str.isalnum, str(column).casefold())) for column in frame.columns)
    found = [position for position, key in enumerate(keys) if key in names]
    if len(found) > 1:
        raise InputError(f"the frame's columns {_titles(frame, found)} could serve alike: keep one")
    return found[0] if found else None


def frame_links(frame: Any) -> Links:
    """Links from a frame with a row for each."""
    cost, built = find_column(frame, COST), find_column(frame, BUILT)
    if cost is None:
        cost = find_column(frame, MEASURE)
    wanted = [find_column(frame, SOURCE), find_column(frame, TARGET), cost]
    source, target, price = _complete(frame, wanted, built, "source, target and cost")
    if cost is None and price < max(source, target):
        raise InputError(f"edges: if the column {_titles(frame, [price])} is the cost, name it so")
    where = _where(frame, "edges")
    exists = [False] * len(frame) if built is None else _flags(frame.iloc[:, built], where)
    # A link that is built already needs no price.
    cells = zip(frame.iloc[:, price].tolist(), exists, strict=True)
    costs = [0 if is_built else cell for cell, is_built in cells]
    rows = zip(_nodes(frame, source, where), _nodes(frame, target, where), costs, strict=True)
    return Links.from_rows(rows, built=exists, where=where)


def frame_demands(frame: Any) -> tuple[list[tuple[Any, ...]], Where]:
    """Rows (source, target[, limit]), and how to name one in a message."""
    limit = 2 if list(frame.columns) == [0, 1, 2] else find_column(frame, LIMIT)
    where = _where(frame, "demands")
    pairs = frame_pairs(frame, "demands", limit)
    if limit is None:
        if frame.shape[1] == 3 and _is_spare_number(frame, 2):
            raise InputError(
                f"demands: is the column {_titles(frame, [2])} a hop limit? "
                "If so name it 'hops'; if not, drop it"
            )
        return pairs, where
    column = frame.iloc[:, limit]
    rows = zip(pairs, column.tolist(), column.isna().tolist(), strict=True)
    return [pair if blank else (*pair, _limit(own)) for pair, own, blank in rows], where


def frame_pairs(frame: Any, what: str, other: int | None = None) -> list[tuple[Any, ...]]:
    """The (source, target) of each row. `other` is a column known to be neither."""
    wanted = [find_column(frame, SOURCE), find_column(frame, TARGET)]
    source, target = _complete(frame, wanted, other, "source and target")
    where = _where(frame, what)
    return list(zip(_nodes(frame, source, where), _nodes(frame, target, where), strict=True))


def _complete(frame: Any, wanted: list[int | None], other: int | None, names: str) -> list[int]:
    """Fill the roles that no name gave with the columns left over, if they are just enough."""
    spare = [column for column in range(frame.shape[1]) if column not in (*wanted, other)]
    if None in wanted and len(spare) != wanted.count(None):
        titles = _titles(frame, range(frame.shape[1]))
        raise InputError(
            f"cannot tell which of the frame's columns ({titles:.200}) are the {names}: "
            "give them those names, or select just them in that order"
        )
    return [spare.pop(0) if column is None else column for column in wanted]


def _is_spare_number(frame: Any, position: int) -> bool:
    is_end = position in (find_column(frame, SOURCE), find_column(frame, TARGET))
    return not is_end and frame.dtypes.iloc[position].kind in "iuf"


def _nodes(frame: Any, position: int, where: Where) -> list[Any]:
    column = frame.iloc[:, position]
    for row in column.isna().to_numpy().nonzero()[0][:1]:
        raise InputError(f"{where(row)}: the node in column {column.name!r} is missing")
    return list(column.tolist())


def _flags(column: Any, where: Where) -> list[bool]:
    flags = []
    for row, (cell, blank) in enumerate(zip(column.tolist(), column.isna(), strict=True)):
        if not blank and not (isinstance(cell, int | float) and cell in (0, 1)):
            raise InputError(f"{where(row)}: {column.name!r} must be True or False, not {cell!r}")
        flags.append(not blank and bool(cell))
    return flags


def _limit(cell: object) -> object:
    """One "none" in a column makes pandas read all of it as text."""
    if not isinstance(cell, str):
        return cell
    text = cell.strip().casefold()
    return None if text == "none" else float(text) if text.isdecimal() else cell


def _where(frame: Any, what: str) -> Where:
    return lambda row: f"{what}, row {frame.index[row]}"


def _titles(frame: Any, positions: Iterable[int]) -> str:
    return ", ".join(repr(str(frame.columns[position])) for position in positions)
