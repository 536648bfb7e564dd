"""The read-only arrays of an instance, shared by all workers."""

cimport cython

from grasp_core.common cimport NONE

import numpy as np

ARC = np.dtype([("cost", "f8"), ("node", "i4"), ("edge", "i4")])
CELLS_PER_EDGE = 32  # up to here, scanning a matrix row beats walking the arcs
MAX_CELLS = 2**31


@cython.final
cdef class Graph:
    """Distinct edges, sorted by (tail, head) with tail < head, and the demands on them.

    A demand with spare paths is listed once for each, and its `rules` tie them together.
    """

    def __init__(self, int nodes, tail, head, cost, source, target, limit, prize_at, rules=None):
        self.prize_at, self.rules = prize_at, rules
        self.nodes, self.edges, self.demands = nodes, len(cost), len(source)
        self.tail, self.head, self.cost = tail, head, cost
        self.first_edge = np.searchsorted(tail, np.arange(nodes + 1, dtype="i4")).astype(np.int32)
        self.source, self.target = source, target
        self.limit = np.minimum(limit, nodes).astype(np.int32)

        ends = np.concatenate([source, target])
        self.first_end = _offsets(np.bincount(ends, minlength=nodes))
        self.ends = (np.argsort(ends, kind="stable") % max(self.demands, 1)).astype(np.int32)

        affordable = int(nodes) ** 2 <= min(CELLS_PER_EDGE * len(cost), MAX_CELLS)
        self.dense = affordable and 0 < np.max(limit, initial=0) <= 2
        if self.dense:
            _index_pairs(self)
        else:
            self.index_arcs()

    def index_arcs(self):
        """Build the adjacency arrays, if they are not there yet."""
        if self.has_arcs:
            return
        degrees = np.bincount(self.tail, minlength=self.nodes)
        degrees += np.bincount(self.head, minlength=self.nodes)
        self.first_arc = _offsets(degrees)
        self.arcs = np.empty(2 * self.edges, ARC)
        cdef const int[::1] by_cost = np.argsort(self.cost, kind="stable").astype(np.int32)
        cdef int[::1] free = np.array(self.first_arc)
        cdef int i, e, u, v
        with nogil:
            for i in range(self.edges):
                e = by_cost[i]
                u, v = self.tail[e], self.head[e]
                self.arcs[free[u]] = Arc(self.cost[e], v, e)
                self.arcs[free[v]] = Arc(self.cost[e], u, e)
                free[u] += 1
                free[v] += 1
        self.has_arcs = True

    cdef int edge_between(self, int u, int v) noexcept nogil:
        if self.dense:
            return self.edge_at[u, v]
        cdef int low = self.first_edge[min(u, v)], end = self.first_edge[min(u, v) + 1]
        cdef int high = end, middle
        while low < high:
            middle = (low + high) >> 1
            if self.head[middle] < max(u, v):
                low = middle + 1
            else:
                high = middle
        return low if low < end and self.head[low] == max(u, v) else NONE

    cdef void edges_from(self, int node, int[::1] row) noexcept nogil:
        # Fills row[v] with the edge from `node` to v, or NONE.
        cdef int i
        for i in range(self.nodes):
            row[i] = self.edge_at[node, i] if self.dense else NONE
        if not self.dense:
            for i in range(self.first_arc[node], self.first_arc[node + 1]):
                row[self.arcs[i].node] = self.arcs[i].edge


cdef _offsets(counts):
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)


cdef _index_pairs(Graph graph):
    graph.edge_at = np.full((graph.nodes, graph.nodes), NONE, np.int32)
    cdef int e
    with nogil:
        for e in range(graph.edges):
            graph.edge_at[graph.tail[e], graph.head[e]] = e
            graph.edge_at[graph.head[e], graph.tail[e]] = e
