"""Greedy randomised construction: each demand in turn takes its cheapest path."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from grasp_core.common cimport ABORT, LAST, NONE, shuffle
from grasp_core.classic.descent cimport settle
from grasp_core.paths.routing cimport Routing
from grasp_core.classic.selection cimport Selector

import numpy as np


@cython.final
cdef class Builder:
    """Routes every demand of a routing afresh."""

    cdef Routing routing
    cdef uint64_t rng
    cdef int[::1] order  # the demands routed so far, then the others
    cdef double[::1] prices, intensities  # in step with `order`
    cdef const float[::1] edge_intensity
    cdef unsigned char[::1] touched  # by node: an edge was bought here in the last step

    def __init__(self, Routing routing):
        self.routing = routing
        self.prices, self.intensities = np.zeros((2, routing.graph.demands))
        self.touched = np.zeros(routing.graph.nodes, np.uint8)

    def build(
        self,
        uint64_t seed,
        const int[::1] free=None,
        Selector selector=None,
        const float[::1] intensity=None,
        pauses=(),
    ):
        """Route every demand, and say whether that was done before an abort.

        The `free` edges cost nothing meanwhile. With no selector the order is random and nothing
        is priced ahead. Local search runs when the number routed reaches each of `pauses`.
        """
        cdef int count = self.routing.graph.demands, routed = 0, stop
        cdef int free_count = 0 if free is None else free.shape[0]
        self.rng, self.edge_intensity = seed, intensity
        self.order = np.arange(count, dtype=np.int32)
        with nogil:
            self.routing.clear()
            if free_count:
                self.routing.take(&free[0], free_count)
            shuffle(&self.rng, &self.order[0], count)
        for stop in (*pauses, count):
            with nogil:
                routed = self.extend(routed, stop, selector)
                if routed == stop < count:
                    settle(self.routing, &self.order[0], stop, &self.rng)
        if free_count:
            self.routing.drop(&free[0], free_count)
        return routed == count

    cdef int extend(self, int routed, int stop, Selector selector) except -1 nogil:
        cdef int count = self.order.shape[0], i, d, length
        cdef double paid
        if selector is not None:
            for i in range(routed, count):
                self.prices[i] = INFINITY
            self.reprice(routed, True)
        while routed < stop and self.routing.alarm[0] < ABORT:
            if selector is not None and not self.routing.alarm[0]:
                i = routed + selector.choose(
                    &self.prices[routed], &self.intensities[routed], count - routed, &self.rng
                )
                self.order[i], self.order[routed] = self.order[routed], self.order[i]
                self.prices[i], self.intensities[i] = self.prices[routed], self.intensities[routed]
            d = self.order[routed]
            # Ties fall opposite to the local search's, which thus has equal paths to move to.
            length = self.routing.finder.find(d, INFINITY, LAST, NONE)
            self.routing.adopt(d, length)
            paid = self.routing.lay(d)
            routed += 1
            if selector is not None and paid > 0:
                self.touch(d, True)
                self.reprice(routed, False)
                self.touch(d, False)
        return routed

    cdef void touch(self, int demand, bint on) noexcept nogil:
        cdef int i, e
        for i in range(self.routing.table.length(demand)):
            e = self.routing.table.path(demand)[i]
            if self.routing.uses[e] == 1:
                self.touched[self.routing.graph.tail[e]] = on
                self.touched[self.routing.graph.head[e]] = on

    cdef int reprice(self, int first, bint everything) except -1 nogil:
        # Prices only fall. A two-hop path can gain only from an edge at one of its ends.
        cdef int i, j, d, length
        cdef double intensity
        for i in range(first, self.order.shape[0]):
            d = self.order[i]
            if not (
                everything
                or self.routing.graph.limit[d] > 2
                or self.touched[self.routing.graph.source[d]]
                or self.touched[self.routing.graph.target[d]]
            ):
                continue
            if self.routing.alarm[0]:
                break
            length = self.routing.finder.find(d, self.prices[i], LAST, NONE)
            if not length:
                continue
            self.prices[i], intensity = self.routing.finder.price, 0
            if self.edge_intensity is not None:
                for j in range(length):
                    intensity += self.edge_intensity[self.routing.finder.path[j]]
            self.intensities[i] = intensity / length
        return 0
