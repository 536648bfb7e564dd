"""Stars: every demand's ends tied to one centre, or to one of two."""

from libc.math cimport INFINITY

from grasp_core.common cimport NONE
from grasp_core.graph cimport Graph
from grasp_core.routes cimport Routes, pack

import numpy as np


def spokes(Graph graph, int centre):
    """The edge from the centre to each node, or -1."""
    row = np.empty(graph.nodes, np.int32)
    graph.edges_from(centre, row)
    return row


def star_costs(Graph graph, int partner=NONE):
    """For each centre, what tying every terminal to it costs, and how many cannot be tied.

    With a `partner`, a terminal takes the cheaper of the two, and the centres are joined.
    """
    cdef double[::1] fallback = np.full(graph.nodes, INFINITY)
    cdef const int[::1] row
    cdef int e, u, v, d, _
    cdef double base = 0, cost
    cdef int untied = 0
    if partner != NONE:
        row = spokes(graph, partner)
        for v in range(graph.nodes):
            if row[v] != NONE:
                fallback[v] = graph.cost[row[v]]
        fallback[partner] = 0
    totals, missing = np.zeros(graph.nodes), np.zeros(graph.nodes, np.int32)
    cdef double[::1] total = totals
    cdef int[::1] lack = missing
    with nogil:
        for v in range(graph.nodes):
            if graph.is_terminal(v) and fallback[v] == INFINITY:
                untied += 1
                lack[v] -= 1
            elif graph.is_terminal(v):
                base += fallback[v]
            elif partner != NONE:
                total[v] += fallback[v]
        for e in range(graph.edges):
            u, v, cost = graph.tail[e], graph.head[e], graph.cost[e]
            for _ in range(2):
                if graph.is_terminal(v) and cost < fallback[v]:
                    lack[u] -= fallback[v] == INFINITY
                    total[u] += cost if fallback[v] == INFINITY else cost - fallback[v]
                u, v = v, u
        for d in range(graph.demands if partner == NONE else 0):
            if graph.limit[d] == 1:  # only a star centred on one of its ends serves it
                untied += 1
                lack[graph.source[d]] -= 1
                lack[graph.target[d]] -= 1
    return totals + base, missing + untied


def through(Graph graph, Routes routes, int centre):
    """The solution with every demand that can go through the centre sent that way."""
    cdef const int[::1] row = spokes(graph, centre)
    cdef int[::1] first = np.zeros(graph.demands + 1, np.int32)
    cdef int[::1] steps = np.empty(routes.path_edges.shape[0] + graph.demands, np.int32)
    cdef int d, s, t, i, count = 0
    with nogil:
        for d in range(graph.demands):
            s, t = graph.source[d], graph.target[d]
            if (s == centre or t == centre) and row[s ^ t ^ centre] != NONE:
                steps[count] = row[s ^ t ^ centre]
                count += 1
            elif row[s] != NONE and row[t] != NONE and graph.limit[d] > 1:
                steps[count], steps[count + 1] = row[s], row[t]
                count += 2
            else:
                for i in range(routes.length(d)):
                    steps[count + i] = routes.path(d)[i]
                count += routes.length(d)
            first[d + 1] = count
    return pack(graph, first, steps[:count])
