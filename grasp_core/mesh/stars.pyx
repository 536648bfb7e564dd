"""Stars: every demand's ends tied to one centre, or to the nearest of several."""

from libc.math cimport INFINITY

from grasp_core.common cimport NONE
from grasp_core.graph.adjacency cimport Graph
from grasp_core.solutions.routes cimport Routes, pack

import numpy as np


def spokes(Graph graph, int centre):
    """The edge from the centre to each node, or -1."""
    row = np.empty(graph.nodes, np.int32)
    graph.edges_from(centre, row)
    return row


def star_costs(Graph graph, partners=()):
    """For each centre, what tying every terminal to it costs, and how many links that lacks.

    With `partners`, a terminal takes the cheapest centre, and the new one is joined to each other.
    """
    cost = np.asarray(graph.cost)
    totals, missing = np.zeros(graph.nodes), np.zeros(graph.nodes, np.int32)
    nearest = np.full(graph.nodes, np.inf)
    for partner in partners:
        row = spokes(graph, partner)
        nearest = np.minimum(nearest, np.where(row == NONE, np.inf, cost[row]))
        totals += np.where(row == NONE, 0, cost[row])
        missing += row == NONE
    nearest[list(partners)] = 0
    nearest[np.diff(graph.first_end) == 0] = 0  # no terminal, so nothing to tie
    untied = np.isinf(nearest)
    nearest[untied] = 0
    totals += nearest.sum() - nearest
    missing += untied.sum() - untied
    nearest[untied] = np.inf

    cdef double[::1] total = totals, fallback = nearest
    cdef int[::1] lack = missing
    cdef int e, u, v, d, _, singles = 0
    cdef bint alone = not len(partners)
    with nogil:
        for e in range(graph.edges):
            u, v = graph.tail[e], graph.head[e]
            for _ in range(2):
                if fallback[v] == INFINITY:
                    lack[u] -= 1
                    total[u] += graph.cost[e]
                elif graph.cost[e] < fallback[v]:
                    total[u] += graph.cost[e] - fallback[v]
                u, v = v, u
        for d in range(graph.demands if alone else 0):
            if graph.limit[d] == 1:  # only a star centred on one of its ends serves it
                singles += 1
                lack[graph.source[d]] -= 1
                lack[graph.target[d]] -= 1
    return totals, missing + singles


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
