"""Components and bridges, from a bare list of edges in one pass."""

from libc.stdint cimport uint64_t

from grasp_core.common cimport leader_of, scramble, unite

import numpy as np


def components(int nodes, const int[::1] tail, const int[::1] head):
    """For each node, the smallest node that the given pairs connect it to."""
    labels = np.arange(nodes, dtype=np.int32)
    cdef int[::1] leaders = labels
    cdef int i
    with nogil:
        for i in range(tail.shape[0]):
            if leaders[tail[i]] != leaders[head[i]]:
                unite(&leaders[0], tail[i], head[i])
        for i in range(nodes):
            leaders[i] = leader_of(&leaders[0], i)
    return labels


cdef struct Summary:  # of all that has been folded into a node
    uint64_t cycles
    uint64_t pairs
    int degree  # in the spanning forest
    int edges  # the XOR of those edges, so that a lone one can be read


SUMMARY = np.dtype([("cycles", "u8"), ("pairs", "u8"), ("degree", "i4"), ("edges", "i4")])


def bridges(
    int nodes, const int[::1] tail, const int[::1] head, const int[::1] source,
    const int[::1] target,
):
    """The bridges that part some (source, target), and the other bridges.

    Each pair, and each edge outside a spanning forest, puts a 64-bit hash on both its ends. Those
    that do not leave a subtree cancel in its XOR (Pritchard and Thurimella's cycle sampling).
    """
    cdef Summary[::1] at = np.zeros(nodes, SUMMARY)
    cdef int[::1] leaders = np.arange(nodes, dtype=np.int32)
    kinds, edges = np.zeros(nodes, np.uint8), np.empty(nodes, np.int32)
    cdef unsigned char[::1] kind = kinds
    cdef int[::1] above = edges
    cdef int i, u, v, _
    cdef bint spans
    with nogil:
        for i in range(tail.shape[0]):
            u, v = tail[i], head[i]
            spans = leaders[u] != leaders[v] and unite(&leaders[0], u, v)
            for _ in range(2):
                if spans:
                    at[u].degree += 1
                    at[u].edges ^= i
                else:
                    at[u].cycles ^= scramble(i + 1)
                u = v
        for i in range(source.shape[0]):
            at[source[i]].pairs ^= scramble(i + 1)
            at[target[i]].pairs ^= scramble(i + 1)
        for i in range(nodes):
            u = i
            while at[u].degree == 1:
                above[u] = at[u].edges
                kind[u] = 0 if at[u].cycles else 1 if at[u].pairs else 2
                v = tail[above[u]] ^ head[above[u]] ^ u
                at[v].cycles ^= at[u].cycles
                at[v].pairs ^= at[u].pairs
                at[v].edges ^= above[u]
                at[v].degree -= 1
                at[u].degree, u = 0, v
    return edges[kinds == 1], edges[kinds == 2]
