"""Tabu search over reroutes of one demand at a time."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from grasp_core.common cimport NONE, just_under, scramble, shuffle
from grasp_core.solutions.routes cimport Snapshot
from grasp_core.paths.routing cimport Routing

import numpy as np


def tabu(Routing routing, uint64_t seed, int tenure):
    """The best solution on a walk that avoids its last `tenure` solutions.

    The walk takes the first neighbour that gains, or else the least bad one, and ends after
    `tenure` such steps uphill with no new best.
    """
    cdef TabuWalk walk = TabuWalk(routing, seed, tenure)
    with nogil:
        walk.run()
    return walk.best.table.freeze(routing.graph)


cdef inline uint64_t _path_key(int demand, const int* path, int length) noexcept nogil:
    cdef uint64_t key = 0
    cdef int i
    for i in range(length):
        key ^= scramble((<uint64_t>(demand + 1) << 32) + path[i])
    return key


@cython.final
cdef class TabuWalk:
    """The state of one tabu search."""

    cdef Routing routing
    cdef Snapshot best
    cdef int[::1] order
    cdef int cursor
    cdef uint64_t[::1] recent  # a ring of the keys of the last solutions
    cdef long long visits
    cdef uint64_t key  # of the present solution, relative to the first

    # The step chosen:
    cdef int demand, length
    cdef int[::1] path
    cdef double change
    cdef uint64_t next_key

    def __init__(self, Routing routing, uint64_t seed, int tenure):
        self.routing, self.best = routing, Snapshot(routing.graph, routing.table)
        self.order = np.arange(routing.graph.demands, dtype=np.int32)
        shuffle(&seed, &self.order[0], self.order.shape[0])
        self.recent = np.zeros(tenure, np.uint64)
        self.path = np.empty(routing.graph.nodes, np.int32)

    cdef int run(self) except -1 nogil:
        cdef double excess = 0, turnover = 0  # the cost above the best, and its rounding scale
        cdef double saved
        cdef int idle = 0
        self.best.update()
        while idle < self.recent.shape[0] and self.choose():
            saved = self.step()
            excess += self.change
            turnover = turnover + 2 * saved + self.change  # all that was saved and paid
            if excess < just_under(turnover) - turnover:
                self.best.update()
                excess, turnover, idle = 0, 0, 0
            elif self.change >= 0:
                idle += 1
        return 0

    cdef int choose(self) except -1 nogil:
        cdef int _
        self.demand, self.change = NONE, INFINITY
        for _ in range(self.order.shape[0]):
            if self.change < 0 or self.routing.alarm[0]:
                break
            self.consider(self.order[self.cursor])
            self.cursor = (self.cursor + 1) % self.order.shape[0]
        return self.demand != NONE and not self.routing.alarm[0]

    cdef int consider(self, int d) except -1 nogil:
        # Any other path lacks one of the present edges, so banning each in turn covers them all.
        cdef const int* present = self.routing.table.path(d)
        cdef const int* found = &self.routing.finder.path[0]
        cdef int hops = self.routing.table.length(d), i, j, length
        cdef double saved = self.routing.lift(d), price
        cdef uint64_t key
        for i in range(1 if self.routing.graph.limit[d] <= 2 else hops):
            length = self.routing.finder.find(d, saved + self.change, 0, present[i])
            if not length:
                continue
            key = self.key ^ _path_key(d, present, hops) ^ _path_key(d, found, length)
            if self.is_tabu(key):
                continue
            price = self.routing.finder.price
            self.change = price - saved if price < just_under(saved) else max(price - saved, 0.0)
            self.demand, self.length, self.next_key = d, length, key
            for j in range(length):
                self.path[j] = found[j]
        self.routing.lay(d)
        return 0

    cdef bint is_tabu(self, uint64_t key) noexcept nogil:
        cdef int i
        for i in range(min(self.visits, self.recent.shape[0])):
            if self.recent[i] == key:
                return True
        return False

    cdef double step(self) except -1 nogil:
        # Returns what leaving the old path saves.
        self.recent[self.visits % self.recent.shape[0]] = self.key
        self.visits += 1
        self.key = self.next_key
        cdef double saved = self.routing.lift(self.demand)
        self.routing.table.put(self.demand, &self.path[0], self.length)
        self.routing.lay(self.demand)
        self.best.note(self.demand)
        return saved
