"""The priority queue of Dijkstra's algorithm, which also keeps the distances."""

cimport cython
from libc.math cimport INFINITY

from grasp_core.common cimport NONE

import numpy as np


@cython.final
cdef class Heap:
    def __init__(self, int nodes):
        self.key = np.full(nodes, INFINITY)
        self.items, self.place, self.seen = np.full((3, nodes), NONE, np.int32)

    cdef void push(self, int node, double key) noexcept nogil:
        # Adds the node, or lowers its key.
        cdef int i = self.place[node], above
        if self.key[node] == INFINITY:
            self.seen[self.seen_count] = node
            self.seen_count += 1
        self.key[node] = key
        if i == NONE:
            i = self.size
            self.size += 1
        while i and self.key[self.items[(i - 1) >> 1]] > key:
            above = self.items[(i - 1) >> 1]
            self.items[i], self.place[above] = above, i
            i = (i - 1) >> 1
        self.items[i], self.place[node] = node, i

    cdef int pop(self) noexcept nogil:
        self.size -= 1
        cdef int top = self.items[0], node = self.items[self.size], i = 0, child = 1
        while child < self.size:
            if child + 1 < self.size:
                child += self.key[self.items[child + 1]] < self.key[self.items[child]]
            if self.key[self.items[child]] >= self.key[node]:
                break
            self.items[i] = self.items[child]
            self.place[self.items[i]] = i
            i, child = child, 2 * child + 1
        self.items[i], self.place[node] = node, i
        self.place[top] = NONE
        return top

    cdef void reset(self) noexcept nogil:
        cdef int i
        for i in range(self.seen_count):
            self.key[self.seen[i]], self.place[self.seen[i]] = INFINITY, NONE
        self.size = self.seen_count = 0
