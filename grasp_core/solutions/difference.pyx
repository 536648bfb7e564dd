"""Where two solutions differ, and the solutions that lie between them."""

cimport cython

from grasp_core.graph.adjacency cimport Graph
from grasp_core.solutions.routes cimport Routes, pack

import numpy as np

LINK = np.dtype([("cost", "f8"), ("edge", "i4"), ("uses", "i4", 2)], align=True)


@cython.final
cdef class Difference:
    """The routes on which two solutions disagree, and the links that each would take or leave."""

    def __init__(self, Graph graph):
        self.graph = graph
        self.link_of = np.zeros(graph.edges, np.int32)
        self.link = np.empty(0, LINK)
        self.demand = np.empty(graph.demands, np.int32)
        self.first_own = np.zeros(2 * graph.demands + 1, np.int32)
        self.switched = np.zeros(graph.demands, np.uint8)

    cdef int compare(self, Routes left, Routes right) except -1:
        cdef Py_ssize_t steps = left.path_edges.shape[0] + right.path_edges.shape[0]
        if steps >= self.link.shape[0]:
            self.link = np.empty(steps + steps // 4 + 1, LINK)
            self.own = np.empty(self.link.shape[0], np.int32)
        self.left, self.right, self.links, self.moves = left, right, 0, 0
        cdef int d, i
        with nogil:
            _number_links(self, left, 0)
            _number_links(self, right, 1)
            for d in range(self.graph.demands):
                _list_own(self, 0, left.path(d), left.length(d), right.path(d), right.length(d))
                _list_own(self, 1, right.path(d), right.length(d), left.path(d), left.length(d))
                self.demand[self.moves] = d
                self.moves += self.first_own[2 * self.moves + 2] > self.first_own[2 * self.moves]
            for i in range(self.links):
                self.link_of[self.link[i].edge] = 0
        return 0

    cdef Routes blend(self, int side):
        """That side's solution, with the other's path for each move that is `switched`."""
        cdef Routes base = self.right if side else self.left
        cdef Routes other = self.left if side else self.right
        cdef int[::1] first = np.zeros(self.graph.demands + 1, np.int32)
        cdef int[::1] steps = np.empty(self.link.shape[0], np.int32)
        cdef int d, i, length, count = 0
        cdef const int* path
        with nogil:
            for i in range(self.moves):
                first[self.demand[i] + 1] = self.switched[i]
            for d in range(self.graph.demands):
                path = other.path(d) if first[d + 1] else base.path(d)
                length = other.length(d) if first[d + 1] else base.length(d)
                for i in range(length):
                    steps[count + i] = path[i]
                count += length
                first[d + 1] = count
        return pack(self.graph, first, np.array(steps[:count]))


cdef void _number_links(Difference self, Routes routes, int side) noexcept nogil:
    cdef int i, e, links = self.links
    for i in range(routes.path_edges.shape[0]):
        e = routes.path_edges[i]
        if not self.link_of[e]:
            self.link[links].cost, self.link[links].edge = self.graph.cost[e], e
            self.link[links].uses[0] = self.link[links].uses[1] = 0
            links += 1
            self.link_of[e] = links
        self.link[self.link_of[e] - 1].uses[side] += 1
    self.links = links


cdef inline void _list_own(
    Difference self, int side, const int* path, int length, const int* other, int other_length
) noexcept nogil:
    cdef int slot = 2 * self.moves + side, count = self.first_own[slot], i
    # Flipping a sign marks the other path's edges, and keeps long paths linear.
    for i in range(other_length):
        self.link_of[other[i]] *= -1
    for i in range(length):
        self.own[count] = self.link_of[path[i]] - 1
        count += self.link_of[path[i]] > 0
    for i in range(other_length):
        self.link_of[other[i]] *= -1
    self.first_own[slot + 1] = count
