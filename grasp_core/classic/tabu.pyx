"""Tabu search over reroutes of one demand at a time.

The method is that of Glover, "Tabu search, part I", 1989. What is tabu here is a whole solution,
which is known by a hash of its paths.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from grasp_core.common cimport FIRST, NONE, just_under, scramble, shuffle
from grasp_core.paths.routing cimport Routing
from grasp_core.solutions.routes cimport Snapshot

import numpy as np


def tabu(Routing routing, uint64_t seed, int tenure):
    """The best solution on a walk that avoids its last `tenure` solutions.

    The walk takes the first neighbour that gains, or else the least bad one, and ends after
    `tenure` such steps uphill with no new best. It starts from the routing's paths, and leaves the
    routing at its last solution.
    """
    cdef TabuWalk walk = TabuWalk(routing, seed, tenure)
    with nogil:
        walk.run()
    return walk.best.table.freeze()


cdef inline uint64_t _path_key(int demand, const int* path, int length) noexcept nogil:
    """A hash of the demand's path. A solution's is the XOR of these, so it is quick to update."""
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
    cdef int[::1] order  # the demands, in the circular order in which they are tried
    cdef int cursor  # in `order`: the next to try
    cdef int tenure
    cdef uint64_t[::1] recent  # a ring of the keys of the last `tenure` solutions
    cdef long long steps
    cdef uint64_t key  # of the present solution, relative to the first

    # The step chosen:
    cdef int demand  # or NONE
    cdef int[::1] path  # its new one
    cdef int length
    cdef double change  # in cost
    cdef uint64_t next_key

    def __init__(self, Routing routing, uint64_t seed, int tenure):
        self.routing = routing
        self.best = Snapshot(routing.graph, routing.table)
        self.order = np.arange(routing.graph.routes, dtype=np.int32)
        shuffle(&seed, &self.order[0], self.order.shape[0])
        self.tenure = tenure
        self.recent = np.zeros(tenure, np.uint64)
        self.path = np.empty(routing.graph.nodes, np.int32)

    cdef int run(self) except -1 nogil:
        # These three count from the last best solution.
        cdef double excess = 0  # the rise in cost
        cdef double turnover = 0  # all that was saved and paid, which scales the rounding error
        cdef int idle = 0  # steps that gained nothing
        cdef double saved, rounding_error
        self.best.update()
        while idle < self.tenure and self.choose():
            saved = self.step()
            excess += self.change
            turnover = turnover + 2 * saved + self.change  # what was paid is saved + change
            rounding_error = turnover - just_under(turnover)
            if excess < -rounding_error:
                self.best.update()
                excess = turnover = 0
                idle = 0
            elif self.change >= 0:
                idle += 1
        return 0

    cdef int choose(self) except -1 nogil:
        """Choose the next step, in at most one round of the demands. Say whether there is one."""
        cdef int _
        self.demand = NONE
        self.change = INFINITY
        for _ in range(self.order.shape[0]):
            if self.change < 0 or self.routing.alarm[0]:
                break
            self.consider(self.order[self.cursor])
            self.cursor = (self.cursor + 1) % self.order.shape[0]
        return self.demand != NONE and not self.routing.alarm[0]

    cdef int consider(self, int demand) except -1 nogil:
        """Make another path for this demand the chosen step, if one is better and not tabu."""
        cdef const int* present = self.routing.table.path(demand)
        cdef const int* found = &self.routing.finder.path[0]
        cdef int hops = self.routing.table.length(demand)
        cdef double saved = self.routing.lift(demand)
        cdef int i, j, length
        cdef double price
        cdef uint64_t key
        # Any other path lacks one of the present edges, so banning each in turn covers them all.
        # Within two hops, it lacks them all.
        cdef int bans = 1 if self.routing.graph.limit[demand] <= 2 else hops
        for i in range(bans):
            length = self.routing.finder.find(demand, saved + self.change, FIRST, present[i])
            if not length:
                continue
            key = self.key ^ _path_key(demand, present, hops) ^ _path_key(demand, found, length)
            if self.is_tabu(key):
                continue
            price = self.routing.finder.price
            self.change = price - saved
            if price >= just_under(saved):  # a gain within rounding error is none
                self.change = max(self.change, 0.0)
            self.demand = demand
            self.next_key = key
            self.length = length
            for j in range(length):
                self.path[j] = found[j]
        self.routing.lay(demand)
        return 0

    cdef bint is_tabu(self, uint64_t key) noexcept nogil:
        cdef int i
        for i in range(min(self.steps, self.tenure)):
            if self.recent[i] == key:
                return True
        return False

    cdef double step(self) except -1 nogil:
        """Take the chosen step, and return what leaving the old path saves."""
        self.recent[self.steps % self.tenure] = self.key
        self.steps += 1
        self.key = self.next_key
        cdef double saved = self.routing.lift(self.demand)
        self.routing.table.put(self.demand, &self.path[0], self.length)
        self.routing.lay(self.demand)
        self.best.note(self.demand)
        return saved
