"""The candidate links of an instance, as checked arrays."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from grasp.errors import InputError
from grasp.network.model.nodes import Nodes
from grasp_core.arrays import Floats, Ints

MAX_LINKS = 200_000_000
MAX_COST = 1e100
MAX_EXACT_INTEGER = 2**53

Where = Callable[[int], str]
"""Names the origin of row i in a message, such as "links.csv, line 7"."""


@dataclass(frozen=True, eq=False)
class Links:
    """Distinct undirected links, sorted by (tail, head) with tail < head.

    `built` lists the links that exist already; their cost is 0. `coordinates` has a row (x, y) for
    each node, NaN where unknown; if `geographic`, x is the longitude and y the latitude.
    """

    nodes: Nodes
    tail: Ints
    head: Ints
    cost: Floats
    built: Ints = field(default_factory=lambda: np.empty(0, np.int32))
    coordinates: Floats | None = None
    geographic: bool = False

    @classmethod
    def from_arrays(
        cls,
        labels: Sequence[Hashable],
        first: ArrayLike,
        second: ArrayLike,
        cost: ArrayLike,
        *,
        built: ArrayLike | None = None,
        where: Where = lambda row: f"edge {row + 1}",
    ) -> Links:
        """Links between nodes numbered from 0. Loops go; of parallel links the cheapest stays."""
        nodes = Nodes(labels)
        u, v = np.asarray(first, np.int64), np.asarray(second, np.int64)
        check_link_count(len(u))
        tail, head = np.minimum(u, v), np.maximum(u, v)
        for row in np.flatnonzero((tail < 0) | (head >= len(nodes)))[:1]:
            raise InputError(f"{where(int(row))}: unknown node; there are {len(nodes)} nodes")
        costs = checked_costs(cost, where)
        exists = np.zeros(len(u), bool) if built is None else np.asarray(built, bool)
        costs[exists] = 0

        keys = np.where(tail == head, -1, tail << 32 | head)  # loops sort first, and start no run
        order = np.argsort(keys)
        keys = keys[order]
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        keys = keys[starts]
        return cls(
            nodes,
            (keys >> 32).astype(np.int32),
            (keys & 0xFFFFFFFF).astype(np.int32),
            np.minimum.reduceat(costs[order], starts),
            np.flatnonzero(np.logical_or.reduceat(exists[order], starts)).astype(np.int32),
        )

    @classmethod
    def from_rows(
        cls,
        rows: Iterable[Any],
        *,
        labels: Iterable[Hashable] = (),
        built: ArrayLike | None = None,
        where: Where = lambda row: f"edge {row + 1}",
    ) -> Links:
        """Links from (u, v, cost) rows. `labels` come first, and may name isolated nodes."""
        numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
        ends: list[int] = []
        costs = []
        for row, item in enumerate(rows):
            cells = as_row(item)
            if len(cells) != 3:
                raise InputError(f"{where(row)}: expected (node, node, cost), got {item!r}")
            for label in cells[:2]:
                if is_nan(label):
                    raise InputError(f"{where(row)}: a node is missing (NaN)")
                try:
                    ends.append(numbers.setdefault(label, len(numbers)))
                except TypeError:
                    raise InputError(f"{where(row)}: the node {label!r} is not hashable") from None
            costs.append(_as_cost(cells[2], where, row))
        return cls.from_arrays(
            list(numbers), ends[::2], ends[1::2], costs, built=built, where=where
        )

    @classmethod
    def from_upper_rows(cls, labels: Sequence[Hashable], row: Callable[[int], ArrayLike]) -> Links:
        """Links from `row(u)`, the costs from u to each later node, inf or NaN where there is none.

        A row at a time, so that a complete graph needs no temporary of n² cells.
        """
        size = len(labels)
        check_link_count(size * (size - 1) // 2)
        tail, head = np.empty((2, size * (size - 1) // 2), np.int32)
        cost = np.empty(len(tail))
        count = 0
        for u in range(size - 1):
            values = np.asarray(row(u))
            present = np.flatnonzero(~(np.isnan(values) | (values == np.inf)))

            def where(i: int, u: int = u, present: NDArray[np.intp] = present) -> str:
                return f"the link from {labels[u]!r} to {labels[u + 1 + present[i]]!r}"

            span = slice(count, count + len(present))
            tail[span], head[span] = u, present + (u + 1)
            cost[span] = checked_costs(values[present], where)
            count = span.stop
        return cls(Nodes(labels), tail[:count], head[:count], cost[:count])

    def __len__(self) -> int:
        return len(self.cost)

    @cached_property
    def integral(self) -> bool:
        """Whether every cost is a whole number, so that costs are reported as `int`."""
        return are_whole(self.cost)

    def degrees(self, chosen: Ints) -> NDArray[np.intp]:
        """How many of these links each node has."""
        return np.bincount(np.r_[self.tail[chosen], self.head[chosen]], minlength=len(self.nodes))

    def rows(self, chosen: Ints | slice = slice(None)) -> list[tuple[Hashable, Hashable, float]]:
        """Links as (u, v, cost) in the user's labels."""
        labels, cost = self.nodes.labels, self.cost[chosen]
        costs = (cost.astype(np.int64) if self.integral else cost).tolist()
        ends = zip(self.tail[chosen].tolist(), self.head[chosen].tolist(), costs, strict=True)
        return [(labels[u], labels[v], c) for u, v, c in ends]

    def find(self, first: ArrayLike, second: ArrayLike) -> Ints:
        """The link between each pair of node numbers, or -1."""
        u, v = np.asarray(first, np.int32), np.asarray(second, np.int32)
        places, found = self._locate(np.minimum(u, v), np.maximum(u, v))
        return np.where(found, places, -1).astype(np.int32)

    def with_built(self, pairs: Iterable[Any]) -> Links:
        """These links with some more that exist already, whether they were candidates or not."""
        ends = set()
        for row, item in enumerate(pairs):
            cells, where = as_row(item), f"built link {row + 1}"
            if len(cells) not in (2, 3):
                raise InputError(f"{where}: expected (node, node), got {item!r}")
            ends.add(tuple(sorted(self.nodes.number(label, where) for label in cells[:2])))
        ends.update(
            zip(self.tail[self.built].tolist(), self.head[self.built].tolist(), strict=True)
        )
        tail, head = np.array(sorted((u, v) for u, v in ends if u != v), np.int32).reshape(-1, 2).T

        places, known = self._locate(tail, head)
        new = ~known
        built = (places + np.cumsum(new) - new).astype(np.int32)
        cost = np.insert(self.cost, places[new], 0)
        cost[built] = 0
        return replace(
            self,
            tail=np.insert(self.tail, places[new], tail[new]) if new.any() else self.tail,
            head=np.insert(self.head, places[new], head[new]) if new.any() else self.head,
            cost=cost,
            built=built,
        )

    def _locate(self, tail: Ints, head: Ints) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """Where each link belongs in the sorted order, and whether it is there."""
        if not len(self):
            return np.zeros(len(tail), np.intp), np.zeros(len(tail), bool)
        low, end = np.searchsorted(self.tail, tail), np.searchsorted(self.tail, tail, "right")
        high, last = end, len(self) - 1
        while (low < high).any():
            middle = (low + high) // 2
            before = (low < high) & (self.head[np.minimum(middle, last)] < head)
            low, high = np.where(before, middle + 1, low), np.where(before, high, middle)
        return low, (low < end) & (self.head[np.minimum(low, last)] == head)


def are_whole(amounts: Floats) -> bool:
    blocks = np.array_split(amounts, len(amounts) // 65536 + 1)
    return all(((b == np.floor(b)) & (b <= MAX_EXACT_INTEGER)).all() for b in blocks)


def is_nan(value: object) -> bool:
    return isinstance(value, float | np.floating) and math.isnan(value)


def as_row(item: object) -> tuple[Any, ...]:
    """The cells of one row of user data; none if it is text, a scalar or unordered."""
    if isinstance(item, tuple | list):
        return tuple(item)
    if isinstance(item, np.ndarray):
        return tuple(item.tolist()) if item.ndim == 1 else ()
    if isinstance(item, str | bytes | Mapping | Set) or not isinstance(item, Iterable):
        return ()
    return tuple(item)


def check_link_count(count: int) -> None:
    if count > MAX_LINKS:
        raise InputError(f"{count:,} links are more than the limit of {MAX_LINKS:,}")


def checked_costs(cost: ArrayLike, where: Where) -> Floats:
    """A float copy of costs that are all finite, non-negative and held exactly."""
    given = np.asarray(cost)
    ceiling = MAX_EXACT_INTEGER if given.dtype.kind in "iu" else np.float64(MAX_COST)
    for row in np.flatnonzero(~((given >= 0) & (given <= ceiling)))[:1]:
        raise InputError(f"{where(int(row))}: {_cost_fault(given[row].item())}")
    costs: Floats = np.add(given, 0.0, dtype=np.float64)  # adding 0.0 turns -0.0 into 0.0
    return costs


def checked_amount(value: object, where: str, what: str) -> float:
    """One sum of money, held to the same standard as a link's cost."""
    amount = _as_cost(value, lambda _: where, 0, what)
    if not 0 <= amount <= MAX_COST:
        raise InputError(f"{where}: {_cost_fault(amount, what)}")
    return amount + 0.0


def _as_cost(value: object, where: Where, row: int, what: str = "cost") -> float:
    if type(value) is float or (type(value) is int and 0 <= value <= MAX_EXACT_INTEGER):
        return float(value)  # the usual case, which the abstract checks below would slow
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real | Decimal):
        raise InputError(f"{where(row)}: the {what} {value!r} is not a number")
    if isinstance(value, Integral) and abs(int(value)) > MAX_EXACT_INTEGER:
        raise InputError(f"{where(row)}: {_cost_fault(int(value), what)}")
    try:
        return float(value)
    except (OverflowError, ValueError):
        return math.inf


def _cost_fault(value: float, what: str = "cost") -> str:
    if isinstance(value, float) and not math.isfinite(value):
        return f"the {what} {value} is not finite"
    if value < 0:
        return (
            f"the {what} {value:g} is negative" if value > -MAX_COST else f"the {what} is negative"
        )
    if isinstance(value, int):
        return f"a whole {what} above 2**53 cannot be held exactly; use a larger unit"
    return f"the {what} {value:g} is above the limit of {MAX_COST:g}"
