"""Tests that find edges which some cheapest Steiner tree lacks, or has. Hops must not count.

They are those of Duin and Volgenant, in the quick forms of Polzin and Vahdati Daneshmand.
"""

from libc.math cimport INFINITY

from grasp_core.common cimport NONE
from grasp_core.graph.adjacency cimport Arc, Graph
from grasp_core.graph.heap cimport Heap

import numpy as np

cdef enum:
    DETOUR_ARCS = 120  # scanned from each node; more would find few further edges


def long_edges(Graph graph):
    """Marks edges whose ends are as cheaply joined by a path over unmarked ones, sites and all."""
    marks = np.zeros(graph.edges, np.uint8)
    cdef unsigned char[::1] is_long = marks
    cdef int[::1] direct = np.full(graph.nodes, NONE, np.int32)
    cdef Heap heap = Heap(graph.nodes)
    cdef int origin, i, u, scanned
    cdef double reach, distance
    cdef Arc arc
    with nogil:
        for origin in range(graph.nodes):
            reach, scanned = 0, 0
            for i in range(graph.first_arc[origin], graph.first_arc[origin + 1]):
                arc = graph.arcs[i]
                if not is_long[arc.edge]:
                    direct[arc.node], reach = arc.edge, arc.cost
                    heap.push(arc.node, arc.cost)
            while heap.size and scanned < DETOUR_ARCS + 4 * graph.degree(origin):
                u = heap.pop()
                for i in range(graph.first_arc[u], graph.first_arc[u + 1]):
                    arc = graph.arcs[i]
                    distance = heap.key[u] + graph.site_cost(u) + arc.cost
                    if distance > reach:
                        break
                    scanned += 1
                    if is_long[arc.edge] or arc.node == origin or distance > heap.key[arc.node]:
                        continue
                    if heap.key[arc.node] == INFINITY or heap.place[arc.node] != NONE:
                        heap.push(arc.node, distance)
                        if direct[arc.node] != NONE:
                            is_long[direct[arc.node]] = True
            for i in range(heap.seen_count):
                direct[heap.seen[i]] = NONE
            heap.reset()
    return marks.view(bool)


def voronoi(Graph graph, const int[::1] bases):
    """For each node: the nearest base or -1, its distance, and the edge that leads towards it."""
    nearest, towards = np.full((2, graph.nodes), NONE, np.int32)
    cdef int[::1] base = nearest, up = towards
    cdef Heap heap = Heap(graph.nodes)
    cdef int i, u
    cdef Arc arc
    with nogil:
        for i in range(bases.shape[0]):
            base[bases[i]] = bases[i]
            heap.push(bases[i], 0)
        while heap.size:
            u = heap.pop()
            for i in range(graph.first_arc[u], graph.first_arc[u + 1]):
                arc = graph.arcs[i]
                if heap.key[u] + arc.cost < heap.key[arc.node]:
                    base[arc.node], up[arc.node] = base[u], arc.edge
                    heap.push(arc.node, heap.key[u] + arc.cost)
    return nearest, np.asarray(heap.key), towards


def terminal_tests(Graph graph, const int[::1] terminals):
    """(edges to delete, edges to contract), which hold together. Sites must cost nothing."""
    base, distance, up = voronoi(graph, terminals)
    tail, head, cost = np.asarray(graph.tail), np.asarray(graph.head), np.asarray(graph.cost)
    # A link between two regions stands for the path from the one terminal to the other.
    links = np.flatnonzero(base[tail] != base[head]).astype(np.int32)
    length = distance[tail[links]] + cost[links] + distance[head[links]]
    order = np.argsort(length)
    links, length = links[order], length[order]
    witnesses = np.zeros(graph.edges, np.uint8)
    witnesses[up[up != NONE]] = True
    special = _bottlenecks(graph, base, links, length, witnesses)
    special = np.maximum(special, np.maximum(distance[tail], distance[head]))
    contracted = _short_links(graph, base, up, links, length)
    return np.flatnonzero((special <= cost) & (witnesses == 0)), contracted


cdef _bottlenecks(
    Graph graph, const int[::1] base, const int[::1] links, const double[::1] length,
    unsigned char[::1] witnesses,
):
    """By edge, the longest link between its two regions in their minimum spanning tree.

    A tree that has the edge could take one stretch of that path instead. Marks the links used.
    """
    bottlenecks = np.zeros(graph.edges)
    cdef double[::1] longest = bottlenecks, joined_at = np.full(graph.nodes, INFINITY)
    cdef int[::1] above = np.full(graph.nodes, NONE, np.int32)
    cdef int[::1] size = np.ones(graph.nodes, np.int32)
    cdef int i, u, v
    with nogil:
        for i in range(links.shape[0]):
            u, v = base[graph.tail[links[i]]], base[graph.head[links[i]]]
            # Union by size with no shortcuts keeps the moment at which any two sets were joined.
            while u != v and (above[u] != NONE or above[v] != NONE):
                if joined_at[u] > joined_at[v] or (
                    joined_at[u] == joined_at[v] and size[u] > size[v]
                ):
                    u, v = v, u
                longest[links[i]], u = joined_at[u], above[u]
            if u != v:
                if size[u] > size[v]:
                    u, v = v, u
                above[u], joined_at[u], witnesses[links[i]] = v, length[i], True
                size[v] += size[u]
    return bottlenecks


cdef _short_links(
    Graph graph, const int[::1] base, const int[::1] up, const int[::1] links,
    const double[::1] length,
):
    """An edge of a terminal's path to its nearest, where any other way out costs as much as that.

    The way out is from the terminal itself, or from its whole region. A region is used once.
    """
    cdef int[::1] nearest = np.full(graph.nodes, NONE, np.int32)  # by base, into `links`
    cdef double[::1] other_way = np.full(graph.nodes, INFINITY)
    cdef unsigned char[::1] is_used = np.zeros(graph.nodes, np.uint8)
    cdef int i, t, u, v, edge, _
    for i in range(links.shape[0]):
        u = graph.tail[links[i]]
        for _ in range(2):
            if nearest[base[u]] == NONE:
                nearest[base[u]] = i
            else:
                other_way[base[u]] = min(other_way[base[u]], graph.cost[links[i]])
            u = graph.head[links[i]]
    found = []
    for t in range(graph.nodes):
        if nearest[t] == NONE or is_used[t]:
            continue
        edge = links[nearest[t]]
        u = graph.tail[edge] if base[graph.tail[edge]] == t else graph.head[edge]
        v = graph.across(edge, u)
        if is_used[base[v]]:
            continue
        if other_way[t] < length[nearest[t]]:
            while u != t:
                edge, u = up[u], graph.across(up[u], u)
            i = graph.first_arc[t] + (graph.arcs[graph.first_arc[t]].edge == edge)
            if i < graph.first_arc[t + 1] and graph.arcs[i].cost < length[nearest[t]]:
                continue
        is_used[t] = is_used[base[v]] = True
        found.append(edge)
    return np.array(found, np.int32)
