"""The read-only arrays of an instance, shared by all workers."""

cimport cython
from libc.stdlib cimport qsort

from grasp_core.common cimport NONE
from grasp_core.graph.rules cimport Rules

import numpy as np

ARC = np.dtype([("cost", "f8"), ("node", "i4"), ("edge", "i4")])
CELLS_PER_EDGE = 32  # up to here, scanning a matrix row beats walking the arcs
MAX_CELLS = 2**31

cdef enum:
    MOST_INSERTION_SORTED = 32  # arcs of one node; for more, `qsort` is quicker


@cython.final
cdef class Graph:
    """Distinct edges, sorted by (tail, head) with tail < head, and the routes wanted on them.

    A demand has one route for each path that it needs. Those have consecutive numbers, and the
    `rules` tie them together.

    Args:
        rules: They hold the edges too.
        source: Shape (routes,). The node where each route starts.
        target: Shape (routes,). The node where it ends.
        limit: Shape (routes,). The most hops that it may take.
        prize_at: Shape (nodes,). What a tree gains by holding each node.
        may_be_dense: If so, the graph is dense when every limit is 1 or 2 and a matrix of all
            pairs is affordable.
    """

    def __init__(self, Rules rules, source, target, limit, prize_at, bint may_be_dense=False):
        cdef int nodes = rules.ports.shape[0]
        self.nodes = nodes
        self.edges = rules.cost.shape[0]
        self.routes = len(source)
        self.rules = rules
        self.prize_at = prize_at
        self.tail, self.head = rules.tail, rules.head
        self.cost = rules.cost
        self.first_edge = _offsets(nodes, self.tail)
        self.source, self.target = source, target
        self.limit = np.minimum(limit, nodes).astype(np.int32)

        end_nodes = np.concatenate([source, target])
        end_routes = np.tile(np.arange(self.routes, dtype=np.int32), 2)
        self.first_end = _offsets(nodes, end_nodes)
        self.ends = end_routes[np.argsort(end_nodes, kind="stable")]

        affordable = int(nodes) ** 2 <= min(CELLS_PER_EDGE * int(self.edges), MAX_CELLS)
        self.dense = may_be_dense and affordable and 0 < np.max(limit, initial=0) <= 2
        self.is_complete = self.edges == int(nodes) * (int(nodes) - 1) // 2
        if not self.dense:
            self.index_arcs()
        elif not self.is_complete:
            _index_pairs(self)

    def index_arcs(self):
        """Build the adjacency arrays, if they are not there yet."""
        if self.has_arcs:
            return
        self.first_arc = np.add(self.first_edge, _offsets(self.nodes, self.head))
        self.arcs = np.empty(2 * self.edges, ARC)
        cdef int[::1] next_arc = np.array(self.first_arc)  # by node: the first not yet written
        cdef int edge, u, v
        with nogil:
            for edge in range(self.edges):
                u, v = self.tail[edge], self.head[edge]
                self.arcs[next_arc[u]] = Arc(self.cost[edge], v, edge)
                self.arcs[next_arc[v]] = Arc(self.cost[edge], u, edge)
                next_arc[u] += 1
                next_arc[v] += 1
            for u in range(self.nodes):
                if self.degree(u) > 1:
                    _sort_arcs(&self.arcs[self.first_arc[u]], self.degree(u))
        self.has_arcs = True

    cdef int edge_between(self, int u, int v) noexcept nogil:
        """The edge or NONE: at once if dense, or by binary search among its tail's edges."""
        if self.dense:
            return NONE if u == v else self.edge_at(u, v)
        cdef int tail = min(u, v), head = max(u, v)
        cdef int stop = self.first_edge[tail + 1]
        cdef int low = self.first_edge[tail], high = stop, middle
        while low < high:
            middle = (low + high) >> 1
            if self.head[middle] < head:
                low = middle + 1
            else:
                high = middle
        if low < stop and self.head[low] == head:
            return low
        return NONE

    cdef void edges_from(self, int node, int[::1] row) noexcept nogil:
        """Fill `row`, of shape (nodes,), with the edge from `node` to each, or NONE."""
        cdef int v, i
        if self.dense:
            for v in range(self.nodes):
                row[v] = self.edge_between(node, v)
            return
        for v in range(self.nodes):
            row[v] = NONE
        for i in range(self.first_arc[node], self.first_arc[node + 1]):
            row[self.arcs[i].node] = self.arcs[i].edge


cdef _offsets(int nodes, const int[::1] listed):
    """Shape (nodes + 1,): for each node and one more, how many of those listed are smaller."""
    offsets = np.zeros(nodes + 1, np.int32)
    cdef int[::1] first = offsets
    cdef int i
    with nogil:
        for i in range(listed.shape[0]):
            first[listed[i] + 1] += 1
        for i in range(nodes):
            first[i + 1] += first[i]
    return offsets


cdef int _compare_arcs(const void* left, const void* right) noexcept nogil:
    cdef const Arc* one = <const Arc*>left
    cdef const Arc* other = <const Arc*>right
    if one.cost == other.cost:
        return one.edge - other.edge
    return 1 if one.cost > other.cost else -1


cdef inline void _sort_arcs(Arc* arcs, int count) noexcept nogil:
    """Sort them in place by cost. They come in the order of their edges, which settles ties."""
    cdef int i, hole
    cdef Arc arc
    if count > MOST_INSERTION_SORTED:
        qsort(arcs, count, sizeof(Arc), _compare_arcs)
        return
    for i in range(1, count):
        arc = arcs[i]
        hole = i
        while hole and arcs[hole - 1].cost > arc.cost:
            arcs[hole] = arcs[hole - 1]
            hole -= 1
        arcs[hole] = arc


cdef _index_pairs(Graph graph):
    graph.pair_edges = np.full((graph.nodes, graph.nodes), NONE, np.int32)
    cdef int edge
    with nogil:
        for edge in range(graph.edges):
            graph.pair_edges[graph.tail[edge], graph.head[edge]] = edge
            graph.pair_edges[graph.head[edge], graph.tail[edge]] = edge
