"""A network design problem: candidate links, and the pairs that must talk."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from grasp.errors import InputError
from grasp.network.demands import NO_LIMIT, checked_limit, collect_demands
from grasp.network.links import Links


class Instance:
    """Candidate links with costs, and demands that each need a path within a hop limit.

    Args:
        edges: (u, v, cost) rows. Nodes are any hashable labels.
        demands: (source, target) rows. A third item is that demand's own limit, None for none.
        hops: The limit of the demands that have none of their own. None means no limit.
        root: Adds a demand from this node to each terminal, or to every node if none are given.
        terminals: The nodes that a tree must reach. Without `root`, the first one is the root.
        all_pairs: Adds a demand between every two of these nodes; True means all nodes.
        built: (u, v) links that exist already. They are free, and stay in the design.
    """

    def __init__(
        self,
        edges: Any,
        demands: Any = None,
        hops: int | None = 2,
        *,
        root: Hashable | None = None,
        terminals: Iterable[Hashable] | None = None,
        all_pairs: Iterable[Hashable] | bool = False,
        built: Iterable[Any] | None = None,
    ) -> None:
        if demands is None and root is None and terminals is None and all_pairs is False:
            raise InputError("nothing to connect: give demands, a root, terminals or all pairs")
        links = edges if isinstance(edges, Links) else Links.from_rows(edges)
        self._links = links if built is None else links.with_built(built)
        self._hops = checked_limit(hops, "hops")
        self._demands = collect_demands(
            links.nodes, () if demands is None else demands, self._hops, root, terminals, all_pairs
        )

    @property
    def hops(self) -> int | None:
        """The limit of the demands that have none of their own."""
        return self._hops

    @property
    def nodes(self) -> Sequence[Hashable]:
        return list(self._links.nodes.labels)

    @property
    def edges(self) -> list[tuple[Hashable, Hashable, float]]:
        """The distinct candidate links as (u, v, cost)."""
        return self._links.rows()

    @property
    def demands(self) -> list[tuple[Hashable, Hashable, int | None]]:
        """The distinct demands between different nodes as (source, target, limit)."""
        labels, table = self._links.nodes.labels, self._demands
        rows = zip(table.source.tolist(), table.target.tolist(), table.limit.tolist(), strict=True)
        return [(labels[s], labels[t], None if k == NO_LIMIT else k) for s, t, k in rows]

    def __repr__(self) -> str:
        links, demands = self._links, self._demands
        return (
            f"<Instance: {len(links.nodes)} nodes, {len(links)} links, "
            f"{len(demands)} demands, hops={self._hops}>"
        )
