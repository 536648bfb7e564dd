"""An instance as the kernels see it, and the structure that the search can exploit."""

from __future__ import annotations

import threading
from functools import cached_property

import numpy as np

from grasp.errors import InfeasibleError, Unserved
from grasp.network.model.demands import NO_LIMIT, Demands
from grasp.network.model.links import Links
from grasp_core.arrays import Floats, Ints
from grasp_core.graph import reach
from grasp_core.graph.adjacency import Graph
from grasp_core.mesh import stars


class Part:
    """Read-only, and shared by the workers of a process."""

    def __init__(self, links: Links, demands: Demands) -> None:
        self.links, self.demands = links, demands
        self.nodes = len(links.nodes)
        self.graph = self.priced(links.cost)
        self.corridors = reach.Corridors(self.graph)
        self.ends = np.bincount(np.r_[demands.source, demands.target], minlength=self.nodes)
        self.terminals: Ints = np.flatnonzero(self.ends).astype(np.int32)
        # No simple path has more edges than this, so a higher limit is no limit.
        self.limits: Ints = np.minimum(demands.limit, self.nodes - 1)
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type[Part], tuple[Links, Demands]]:
        return Part, (self.links, self.demands)

    def priced(self, cost: Floats) -> Graph:
        """The same network under other costs."""
        links, demands = self.links, self.demands
        return Graph(
            self.nodes, links.tail, links.head, cost, demands.source, demands.target, demands.limit
        )

    def with_arcs(self) -> Graph:
        """The graph with its adjacency arrays, which a dense one builds only when asked."""
        with self._lock:
            self.graph.index_arcs()
        return self.graph

    def check_feasible(self) -> None:
        labels, demands = self.links.nodes.labels, self.demands
        source, target, limit = demands.source, demands.target, demands.limit
        unserved = [
            Unserved(
                labels[source[d]],
                labels[target[d]],
                None if limit[d] == NO_LIMIT else int(limit[d]),
                needs,
            )
            for d, needs in reach.unserved(self.graph)
        ]
        if unserved:
            raise InfeasibleError(unserved)

    @cached_property
    def unlimited(self) -> bool:
        return bool((self.limits == self.nodes - 1).all())

    @cached_property
    def root(self) -> int | None:
        """The node that every demand has as an end, if there is one."""
        busiest = int(self.ends.argmax())
        return busiest if self.ends[busiest] == len(self.demands) else None

    @cached_property
    def groups(self) -> Ints:
        """For each node, the smallest node that demands tie it to, directly or through others."""
        return reach.components(self.nodes, self.demands.source, self.demands.target)

    @cached_property
    def is_steiner_tree(self) -> bool:
        """Whether the task is just to connect all the terminals."""
        return self.unlimited and bool((self.groups[self.terminals] == self.terminals[0]).all())

    @cached_property
    def node_limits(self) -> Ints:
        """For each node, the tightest limit of its demands; the loosest of all if it has none."""
        tightest = np.full(self.nodes, self.limits.max(), np.int32)
        np.minimum.at(tightest, self.demands.source, self.limits)
        np.minimum.at(tightest, self.demands.target, self.limits)
        return tightest

    @cached_property
    def centres(self) -> tuple[Ints, Ints]:
        """The nodes ranked as the centre of a star, and how many terminals each cannot reach."""
        cost, missing = stars.star_costs(self.graph)
        ranked = np.lexsort((cost, missing)).astype(np.int32)
        return ranked, missing[ranked]
