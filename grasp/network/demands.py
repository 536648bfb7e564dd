"""The demands of an instance, as checked arrays."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from grasp.errors import InputError
from grasp.network.links import Where, as_row, is_nan
from grasp.network.nodes import Nodes, is_listing
from grasp_core.arrays import Ints

MAX_DEMANDS = 20_000_000
NO_LIMIT = 2**31 - 1


@dataclass(frozen=True)
class DemandRows:
    """Rows (source, target) or (source, target, limit) that know where they came from."""

    rows: Iterable[Any]
    where: Where = lambda row: f"demand {row + 1}"

    def __iter__(self) -> Iterator[Any]:
        return iter(self.rows)


@dataclass(frozen=True, eq=False)
class Demands:
    """Distinct pairs of different nodes, each with its hop limit or NO_LIMIT.

    `alone` lists the nodes that were asked to reach themselves, which costs nothing.
    """

    source: Ints
    target: Ints
    limit: Ints
    alone: Ints

    def __len__(self) -> int:
        return len(self.source)


def collect_demands(
    nodes: Nodes,
    rows: Iterable[Any],
    hops: int | None,
    root: Hashable | None,
    terminals: Iterable[Hashable] | None,
    all_pairs: Iterable[Hashable] | bool,
) -> Demands:
    """Every way of asking for demands, merged. A repeated pair keeps its tightest limit."""
    default = NO_LIMIT if hops is None else hops
    tables = [_from_rows(nodes, rows, default)]
    if root is not None or terminals is not None:
        tables.append(_tree(nodes, root, terminals, default))
    if all_pairs is not False:
        among = range(len(nodes)) if all_pairs is True else nodes.numbers(all_pairs, "all_pairs")
        check_demand_count(len(among) * (len(among) - 1) // 2)
        first, second = np.array(among, np.int64)[np.array(np.triu_indices(len(among), 1))]
        tables.append(np.column_stack([first, second, np.full(len(first), default)]))
    source, target, limit = np.concatenate(tables).T
    check_demand_count(len(source))

    keys = np.minimum(source, target) * len(nodes) + np.maximum(source, target)
    _, firsts, group = np.unique(keys, return_index=True, return_inverse=True)
    np.minimum.at(limit, firsts[group], limit.copy())
    kept = np.sort(firsts)
    loops = source[kept] == target[kept]
    columns = (column[kept[~loops]].astype(np.int32) for column in (source, target, limit))
    return Demands(
        next(columns), next(columns), next(columns), source[kept[loops]].astype(np.int32)
    )


def check_demand_count(count: int) -> None:
    if count > MAX_DEMANDS:
        raise InputError(f"{count:,} demands are more than the limit of {MAX_DEMANDS:,}")


def checked_limit(value: Any, where: str) -> int | None:
    """A hop limit as a whole number, or None for no limit (None or infinity)."""
    is_number = isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)
    if value is None or (is_number and value >= NO_LIMIT):
        return None
    if not is_number or not value >= 1 or value != math.floor(value):
        raise InputError(f"{where}: a hop limit is a whole number from 1, or none; got {value!r}")
    return int(value)


def _from_rows(nodes: Nodes, rows: Iterable[Any], default: int) -> np.ndarray:
    if not is_listing(rows):
        raise InputError(f"demands must be a list of (source, target) pairs, not {rows!r}")
    where = (rows if isinstance(rows, DemandRows) else DemandRows(rows)).where
    table = []
    for row, item in enumerate(rows):
        cells = as_row(item)
        if len(cells) not in (2, 3):
            raise InputError(f"{where(row)}: expected (source, target[, limit]), got {item!r}")
        source, target = nodes.find(cells[0]), nodes.find(cells[1])
        if source is None or target is None:
            nodes.numbers(cells[:2], where(row))
        has_own = len(cells) == 3 and not _is_blank(cells[2])
        limit = (checked_limit(cells[2], where(row)) or NO_LIMIT) if has_own else default
        table.append((source, target, limit))
    return np.array(table, np.int64).reshape(-1, 3)


def _is_blank(cell: object) -> bool:
    return is_nan(cell) or (isinstance(cell, str) and not cell.strip())


def _tree(
    nodes: Nodes, root: Hashable | None, terminals: Iterable[Hashable] | None, limit: int
) -> np.ndarray:
    """Demands from the root, or else the first terminal, to the terminals, or else every node."""
    ends = np.arange(len(nodes)) if terminals is None else nodes.numbers(terminals, "terminals")
    ends = np.array(ends, np.int64)
    if root is None and not len(ends):
        return np.empty((0, 3), np.int64)
    centre = ends[0] if root is None else nodes.number(root, "root")
    ends = ends[ends != centre]
    return np.column_stack([np.full(len(ends), centre), ends, np.full(len(ends), limit)])
