"""Shortest paths and minimum cuts in a directed graph that is given as a list of arcs."""

cimport cython

from grasp_core.common cimport NONE
from grasp_core.graph.heap cimport Heap

import numpy as np

cdef double TRICKLE = 1e-7  # an arc with less room than this is full
cdef enum:
    UNSEEN = -2


@cython.final
cdef class Digraph:
    """Arc a runs from ends[0, a] to ends[1, a]."""

    cdef int nodes
    cdef int[:, ::1] ends
    cdef int[:, ::1] first, arcs  # the arcs that leave each node, and those that enter it

    # For `cuts`:
    cdef double[::1] room, flow  # by arc
    cdef int[::1] onward  # by node: the arc by which it reaches a sink, NONE at one, or UNSEEN
    cdef int[::1] queue
    cdef int reached

    def __init__(self, int nodes, tail, head):
        ends = np.array([tail, head], np.int32)
        counts = [np.bincount(side + 1, minlength=nodes + 1) for side in ends]
        self.nodes, self.ends = nodes, ends
        self.first = np.cumsum(counts, axis=1, dtype=np.int32)
        self.arcs = np.argsort(ends, axis=1, kind="stable").astype(np.int32)
        self.onward, self.queue = np.full((2, nodes), UNSEEN, np.int32)

    def distances(self, const Py_ssize_t[::1] starts, const double[::1] cost, bint backward):
        """By node, the distance from the nearest start; or to it, if `backward`."""
        cdef Heap heap = Heap(self.nodes)
        cdef int i, u, v, arc
        with nogil:
            for i in range(starts.shape[0]):
                heap.push(starts[i], 0)
            while heap.size:
                u = heap.pop()
                for i in range(self.first[<int>backward, u], self.first[<int>backward, u + 1]):
                    arc = self.arcs[<int>backward, i]
                    v = self.ends[1 - backward, arc]
                    if heap.key[u] + cost[arc] < heap.key[v]:
                        heap.push(v, heap.key[u] + cost[arc])
        return np.asarray(heap.key)

    def cuts(self, int root, const Py_ssize_t[::1] sinks, capacity, double need, int most):
        """Up to `most` disjoint sets of arcs that part the root from the sinks, below `need`.

        Each is the minimum cut nearest to the sinks, once those before it are opened wide. These
        are the nested back cuts of Koch and Martin, "Solving Steiner tree problems in graphs to
        optimality".
        """
        self.room, self.flow = np.array(capacity), np.zeros(len(capacity))
        found = []
        while len(found) < most:
            with nogil:
                while need > 0 and self.search(root, sinks):
                    need -= self.augment(root)
            if need <= 0:
                break
            found.append(self.open_cut())
            if not len(found[len(found) - 1]):
                break
        return found

    cdef bint search(self, int root, const Py_ssize_t[::1] sinks) noexcept nogil:
        # Spreads back from the sinks over arcs with room, and says whether it met the root.
        cdef int i, v, arc, done = 0
        for i in range(self.reached):
            self.onward[self.queue[i]] = UNSEEN
        self.reached = 0
        for i in range(sinks.shape[0]):
            self.reach(sinks[i], NONE)
        while done < self.reached and self.onward[root] == UNSEEN:
            v = self.queue[done]
            done += 1
            for i in range(self.first[1, v], self.first[1, v + 1]):
                arc = self.arcs[1, i]
                if self.room[arc] > TRICKLE:
                    self.reach(self.ends[0, arc], arc)
            for i in range(self.first[0, v], self.first[0, v + 1]):
                arc = self.arcs[0, i]
                if self.flow[arc] > TRICKLE:
                    self.reach(self.ends[1, arc], arc)
        return self.onward[root] != UNSEEN

    cdef inline void reach(self, int node, int arc) noexcept nogil:
        if self.onward[node] == UNSEEN:
            self.onward[node], self.queue[self.reached] = arc, node
            self.reached += 1

    cdef double augment(self, int root) noexcept nogil:
        cdef double amount = 1, change
        cdef int node = root, arc
        while self.onward[node] != NONE:
            arc = self.onward[node]
            amount = min(amount, self.room[arc] if self.ends[0, arc] == node else self.flow[arc])
            node ^= self.ends[0, arc] ^ self.ends[1, arc]
        node = root
        while self.onward[node] != NONE:
            arc = self.onward[node]
            change = amount if self.ends[0, arc] == node else -amount
            self.flow[arc] += change
            self.room[arc] -= change
            node ^= self.ends[0, arc] ^ self.ends[1, arc]
        return amount

    cdef open_cut(self):
        """The arcs that enter what the last search reached. They are given room for any flow."""
        cdef int i, j, arc
        cut = []
        for i in range(self.reached):
            for j in range(self.first[1, self.queue[i]], self.first[1, self.queue[i] + 1]):
                arc = self.arcs[1, j]
                if self.onward[self.ends[0, arc]] == UNSEEN:
                    self.room[arc] = 1
                    cut.append(arc)
        return np.array(cut, np.intp)
