"""Where the next move starts: mostly where the cost is.

An edge's stake is its cost, up to a ceiling, and the routes on it have equal shares in that. A
route is picked by the sum of its shares, and then one of its edges by its share. So a long link
that serves one demand is tried far more often than a short one that serves many.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport uint64_t

from grasp_core.common cimport NONE, random_below, uniform
from grasp_core.paths.routing cimport Routing

import numpy as np

cdef enum:
    CARDS_PER_ROUTE = 4  # in the deck

cdef enum:  # units of work, each about a nanosecond
    WORK_PER_PICK = 70
    WORK_PER_DEALT_ROUTE = 30

# These are in typical edges.
cdef double ROUTE_STAKE = 0.8  # spread over its edges: a free one may take a port, or need a site
cdef double MOST_STAKE = 6  # or one dear edge that cannot be avoided would draw every move
cdef double LEAST_SHARES = 0.05  # of a route, which may have a path by the time it is picked


@cython.final
cdef class Picker:
    """Picks among the present paths of a routing."""

    def __init__(self, Routing routing):
        self.routing = routing
        self.graph = routing.graph

    cdef void begin(self, const int[::1] focus, double typical, uint64_t* rng) except *:
        self.focus = focus
        self.typical = typical
        self.rng = rng
        self.weights = np.empty(focus.shape[0])
        self.deck = np.empty(CARDS_PER_ROUTE * focus.shape[0], np.int32)
        self.picks_left = 0

    cdef double stake(self, int edge) noexcept nogil:
        """1 for a typical edge."""
        return min(self.graph.cost[edge] / self.typical, MOST_STAKE)

    cdef int any_route(self) noexcept nogil:
        """All are equally likely, served or not."""
        return self.focus[random_below(self.rng, self.focus.shape[0])]

    cdef Pick edge(self) noexcept nogil:
        if not self.picks_left:
            _deal(self)
        self.picks_left -= 1
        self.routing.finder.work += WORK_PER_PICK
        cdef int route = self.deck[random_below(self.rng, self.deck.shape[0])]
        cdef int hops = self.routing.table.length(route), edge = NONE, i
        cdef double chance = _shares(self, route) * uniform(self.rng)
        for i in range(hops):
            edge = self.routing.table.path(route)[i]
            chance -= _share(self, edge, hops)
            if chance < 0:
                break
        if edge == NONE:
            return Pick(edge=NONE, end=NONE, route=route)
        if random_below(self.rng, 2) or self.graph.rules.is_virtual(edge):
            return Pick(edge=edge, end=self.graph.tail[edge], route=route)
        return Pick(edge=edge, end=self.graph.head[edge], route=route)


cdef inline double _share(Picker self, int edge, int hops) noexcept nogil:
    return (self.stake(edge) + ROUTE_STAKE / hops) / self.routing.uses[edge]


cdef inline double _shares(Picker self, int route) noexcept nogil:
    cdef double total = 0
    cdef int hops = self.routing.table.length(route), i
    for i in range(hops):
        total += _share(self, self.routing.table.path(route)[i], hops)
    return total


cdef void _deal(Picker self) noexcept nogil:
    """Fill the deck by systematic sampling. A route weighs its shares to the power 1.5."""
    cdef int cards = self.deck.shape[0], dealt = 0, i
    cdef double shares, total = 0
    for i in range(self.focus.shape[0]):
        shares = LEAST_SHARES + _shares(self, self.focus[i])
        self.weights[i] = shares * sqrt(shares)
        total += self.weights[i]
    cdef double due = uniform(self.rng)  # cards, to the routes so far
    for i in range(self.focus.shape[0]):
        due += cards * self.weights[i] / total
        while dealt < min(<int>due, cards):
            self.deck[dealt] = self.focus[i]
            dealt += 1
    self.deck[dealt:] = self.focus[0]  # if rounding has left one over
    self.picks_left = cards
    self.routing.finder.work += WORK_PER_DEALT_ROUTE * self.focus.shape[0]
