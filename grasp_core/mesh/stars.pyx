"""Stars: every demand's ends tied to one centre."""

from grasp_core.graph.adjacency cimport Graph

import numpy as np


def spokes(Graph graph, int centre):
    """The edge from the centre to each node, or -1."""
    row = np.empty(graph.nodes, np.int32)
    graph.edges_from(centre, row)
    return row


def star_costs(Graph graph):
    """For each centre, what tying every terminal to it costs, and how many links that lacks."""
    terminals = np.diff(graph.first_end) > 0
    cdef const unsigned char[::1] is_end = terminals.view(np.uint8)
    totals, missing = np.zeros(graph.nodes), (terminals.sum() - terminals).astype(np.int32)
    cdef double[::1] total = totals
    cdef int[::1] lack = missing
    cdef int e, u, v, d, _, singles = 0
    with nogil:
        for e in range(graph.edges):
            u, v = graph.tail[e], graph.head[e]
            for _ in range(2):
                lack[u] -= is_end[v]
                total[u] += is_end[v] * graph.cost[e]
                u, v = v, u
        for d in range(graph.demands):
            if graph.limit[d] == 1:  # only a star centred on one of its ends serves it
                singles += 1
                lack[graph.source[d]] -= 1
                lack[graph.target[d]] -= 1
    return totals, missing + singles
