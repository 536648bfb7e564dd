"""Circular local search: reroute one demand at a time until none can gain."""

cimport cython
from libc.stdint cimport uint64_t

from grasp_core.common cimport NONE, just_over, just_under, shuffle
from grasp_core.routing cimport Routing

import numpy as np


@cython.final
cdef class Descent:
    def __init__(self, Routing routing):
        self.routing = routing
        self.tried_at = np.zeros(routing.graph.demands, np.longlong)
        self.stirred_at = np.zeros(routing.graph.nodes, np.longlong)

    def run(self, uint64_t seed):
        cdef int[::1] order = np.arange(self.routing.graph.demands, dtype=np.int32)
        with nogil:
            self.settle(&order[0], order.shape[0], &seed)

    cdef int settle(self, int* order, int count, uint64_t* rng) except -1 nogil:
        # Shuffles these demands, and goes round them in that order.
        cdef int i
        shuffle(rng, order, count)
        for i in range(count):
            self.tried_at[order[i]] = -1
        _circle(self, order, count, True)
        # Equal-cost reroutes may have opened gains behind them, so a strict circle comes last.
        return _circle(self, order, count, False)


cdef inline int _circle(Descent self, const int* order, int count, bint sideways) except -1 nogil:
    cdef int i = 0, idle = 0, d
    cdef bint local = self.routing.graph.dense
    while idle < count and not self.routing.alarm[0]:
        d = order[i]
        i = i + 1 if i + 1 < count else 0
        idle += 1
        # A two-hop demand would only find its own path again, unless an edge at one of its ends
        # has been bought, or left to a single user.
        if local and self.tried_at[d] >= max(
            self.stirred_at[self.routing.graph.source[d]],
            self.stirred_at[self.routing.graph.target[d]],
        ):
            continue
        if _reroute(self, d, sideways):
            idle = 0
        self.tried_at[d] = self.clock
    return 0


cdef inline int _reroute(Descent self, int demand, bint sideways) except -1 nogil:
    """Give the demand its cheapest path, and say whether that gained."""
    cdef double saved = self.routing.lift(demand)
    cdef double bound = just_over(saved) if sideways else just_under(saved)
    cdef int length = self.routing.finder.find(demand, bound, 0, NONE)
    if length and not self.routing.table.holds(demand, &self.routing.finder.path[0], length):
        self.clock += 1
        _stir(self, demand, 1)
        self.routing.adopt(demand, length)
        _stir(self, demand, 0)
    self.routing.lay(demand)
    return length and self.routing.finder.price < just_under(saved)


cdef inline void _stir(Descent self, int demand, int uses) noexcept nogil:
    """Mark the ends of each edge of the demand's path that has this many other users."""
    cdef int node = self.routing.graph.source[demand], i, edge, further
    cdef long long moment
    for i in range(self.routing.table.length(demand)):
        edge = self.routing.table.path(demand)[i]
        further = self.routing.graph.across(edge, node)
        moment = self.clock * (self.routing.uses[edge] == uses)
        self.stirred_at[node] = max(self.stirred_at[node], moment)
        self.stirred_at[further] = max(self.stirred_at[further], moment)
        node = further
