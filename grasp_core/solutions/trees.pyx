"""Making trees, and turning them into routes. A tree is each node's edge to its parent, or -1."""

from libc.stdint cimport uint64_t

from grasp_core.common cimport ABORT, NONE, fraction, scramble
from grasp_core.graph.adjacency cimport Graph
from grasp_core.graph.heap cimport Heap
from grasp_core.solutions.routes cimport pack

import numpy as np


def breadth_first(Graph graph, const int[::1] roots, edges=None):
    """The tree with the fewest hops from the roots to the terminals, over `edges` or all."""
    cdef unsigned char[::1] allowed = np.full(graph.edges, edges is None, np.uint8)
    if edges is not None:
        np.asarray(allowed)[edges] = True
    tree = np.full(graph.nodes, NONE, np.int32)
    cdef int[::1] up = tree, queue = np.empty(graph.nodes, np.int32)
    cdef unsigned char[::1] seen = np.zeros(graph.nodes, np.uint8), needed = np.array(seen)
    cdef int count = roots.shape[0], done = 0, i, u, v
    with nogil:
        for i in range(count):
            queue[i], seen[roots[i]] = roots[i], True
        while done < count < graph.nodes:
            u = queue[done]
            done += 1
            for i in range(graph.first_arc[u], graph.first_arc[u + 1]):
                v = graph.arcs[i].node
                if not seen[v] and allowed[graph.arcs[i].edge]:
                    seen[v], up[v], queue[count] = True, graph.arcs[i].edge, v
                    count += 1
        for i in range(count - 1, roots.shape[0] - 1, -1):
            v = queue[i]
            if needed[v] or graph.is_terminal(v):
                needed[graph.across(up[v], v)] = True
            else:
                up[v] = NONE
    return tree


def shortest_paths(
    Graph graph, int root, double noise, uint64_t seed, const unsigned char[::1] alarm
):
    """Grow a tree by joining the nearest terminal again and again, or None if aborted.

    Each cost is first multiplied by a random factor between 1 and 1 + noise.
    """
    cdef Heap heap = Heap(graph.nodes)
    tree = np.full(graph.nodes, NONE, np.int32)
    cdef int[::1] up = tree, arrival = np.empty(graph.nodes, np.int32)
    cdef int waiting = np.count_nonzero(np.diff(graph.first_end)) - graph.is_terminal(root)
    cdef int u, v, i, edge
    cdef double distance
    with nogil:
        heap.push(root, 0)
        while waiting and heap.size and alarm[0] < ABORT:
            u = v = heap.pop()
            if graph.is_terminal(u) and u != root and up[u] == NONE:
                while v != root and up[v] == NONE:
                    waiting -= graph.is_terminal(v)
                    up[v] = arrival[v]
                    heap.push(v, 0)
                    v = graph.across(up[v], v)
                continue
            for i in range(graph.first_arc[u], graph.first_arc[u + 1]):
                v, edge = graph.arcs[i].node, graph.arcs[i].edge
                if heap.key[u] + graph.arcs[i].cost >= heap.key[v]:
                    continue
                distance = graph.arcs[i].cost * (1 + noise * fraction(scramble(seed + edge)))
                if heap.key[u] + distance < heap.key[v]:
                    arrival[v] = edge
                    heap.push(v, heap.key[u] + distance)
    return None if alarm[0] >= ABORT else tree


def depths(Graph graph, const int[::1] up):
    """Each node's hops from its root; 0 for a node outside the tree."""
    result = np.full(graph.nodes, NONE, np.int32)
    cdef int[::1] depth = result
    cdef int start, v, hops
    with nogil:
        for start in range(graph.nodes):
            v, hops = start, 0
            while depth[v] == NONE and up[v] != NONE:
                v, hops = graph.across(up[v], v), hops + 1
            depth[v] = max(depth[v], 0)
            v, hops = start, hops + depth[v]
            while depth[v] == NONE:
                depth[v] = hops
                v, hops = graph.across(up[v], v), hops - 1
    return result


def tree_routes(Graph graph, const int[::1] up):
    """The routes along the tree, or None if it fails to serve a demand."""
    cdef const int[::1] depth = depths(graph, up)
    cdef int[::1] first = np.zeros(graph.demands + 1, np.int32)
    cdef int d, s, t, front, back
    cdef long long count = 0
    cdef bint served = True
    with nogil:
        for d in range(graph.demands):
            s, t = graph.source[d], graph.target[d]
            while s != t and depth[s] + depth[t]:
                if depth[s] < depth[t]:
                    s, t = t, s
                s, count = graph.across(up[s], s), count + 1
            first[d + 1] = <int>count
            served = s == t and count - first[d] <= graph.limit[d]
            if not served or count >= 2147483647:
                break
    if count >= 2147483647:
        raise MemoryError("the routes are too long to hold")
    if not served:
        return None
    cdef int[::1] steps = np.empty(count, np.int32)
    with nogil:
        for d in range(graph.demands):
            s, t, front, back = graph.source[d], graph.target[d], first[d], first[d + 1] - 1
            while s != t:
                if depth[s] >= depth[t]:
                    steps[front] = up[s]
                    s, front = graph.across(up[s], s), front + 1
                else:
                    steps[back] = up[t]
                    t, back = graph.across(up[t], t), back - 1
    return pack(graph, first, steps)
