"""The priority queue of Dijkstra's algorithm, which also keeps the distances."""

cimport cython
from libc.math cimport INFINITY

from grasp_core.common cimport NONE

import numpy as np

ITEM = np.dtype([("key", "f8"), ("node", "i4")], align=True)


@cython.final
cdef class Heap:
    """A binary heap of nodes, whose keys can be lowered."""

    def __init__(self, int nodes):
        self.key, self.items = np.full(nodes, INFINITY), np.empty(nodes, ITEM)
        self.place, self.seen = np.full((2, nodes), NONE, np.int32)

    cdef void push(self, int node, double key) noexcept nogil:
        # Adds the node, or lowers its key.
        cdef int i = self.place[node]
        cdef Item* items = &self.items[0]
        if self.key[node] == INFINITY:
            self.seen[self.seen_count] = node
            self.seen_count += 1
        self.key[node] = key
        if i == NONE:
            i = self.size
            self.size += 1
        while i and items[(i - 1) >> 1].key > key:
            items[i] = items[(i - 1) >> 1]
            self.place[items[i].node] = i
            i = (i - 1) >> 1
        items[i], self.place[node] = Item(key, node), i

    cdef int pop(self) noexcept nogil:
        self.size -= 1
        cdef Item* items = &self.items[0]
        cdef Item last = items[self.size]
        cdef int top = items[0].node, size = self.size, i = 0, child = 1
        while child < size:
            child += (child + 1 < size) & (items[child + 1].key < items[child].key)
            if items[child].key >= last.key:
                break
            items[i] = items[child]
            self.place[items[i].node] = i
            i, child = child, 2 * child + 1
        items[i], self.place[last.node] = last, i
        self.place[top] = NONE
        return top

    cdef void reset(self) noexcept nogil:
        cdef int i
        for i in range(self.seen_count):
            self.key[self.seen[i]], self.place[self.seen[i]] = INFINITY, NONE
        self.size = self.seen_count = 0
