"""Circular local search: reroute one demand at a time until none can gain."""

from libc.stdint cimport uint64_t

from grasp_core.common cimport NONE, just_over, just_under, shuffle
from grasp_core.paths.routing cimport Routing

import numpy as np


def descend(Routing routing, uint64_t seed):
    cdef int[::1] order = np.arange(routing.graph.demands, dtype=np.int32)
    with nogil:
        settle(routing, &order[0], order.shape[0], &seed)


cdef int settle(Routing routing, int* order, int count, uint64_t* rng) except -1 nogil:
    """Shuffle these demands, and go round them in that order."""
    shuffle(rng, order, count)
    _circle(routing, order, count, True)
    # Equal-cost reroutes may have opened gains behind them, so a strict circle comes last.
    return _circle(routing, order, count, False)


cdef inline int _circle(Routing routing, const int* order, int count, bint ties) except -1 nogil:
    cdef int i = 0, idle = 0, d
    while idle < count and not routing.alarm[0]:
        d = order[i]
        i = i + 1 if i + 1 < count else 0
        idle += 1
        if routing.finder.may_move(d, routing.table.path(d), routing.table.length(d), ties):
            idle *= not _reroute(routing, d, ties)
    return 0


cdef inline int _reroute(Routing routing, int demand, bint ties) except -1 nogil:
    """Give the demand its cheapest path, and say whether that gained."""
    cdef double saved = routing.lift(demand)
    cdef double bound = just_over(saved) if ties else just_under(saved)
    cdef int length = routing.finder.find(demand, bound, 0, NONE)
    if length:
        routing.adopt(demand, length)
    routing.lay(demand)
    return (length > 0) & (routing.finder.price < just_under(saved))
