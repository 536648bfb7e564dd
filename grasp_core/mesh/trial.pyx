"""A change to several routes at once, which can be taken back at the cost of making it."""

cimport cython
from libc.stdint cimport uint64_t

from grasp_core.common cimport below, just_under, shuffle
from grasp_core.mesh.rosters cimport Rosters
from grasp_core.solutions.routes cimport RouteTable, Snapshot
from grasp_core.paths.routing cimport Routing

import numpy as np

cdef enum:
    MOST_SORTED = 64


@cython.final
cdef class Trial:
    def __init__(self, Routing routing):
        self.routing, self.graph = routing, routing.graph
        self.drafts = RouteTable(self.graph)
        self.on_edge = Rosters(self.graph.edges, self.graph.demands)
        self.at_node = Rosters(self.graph.nodes, self.graph.demands)
        self.lifted = np.empty(self.graph.demands, np.int32)
        self.is_lifted = np.zeros(self.graph.demands, np.uint8)
        self.best = Snapshot(self.graph, routing.table)

    cdef int begin(self, double cost) except -1 nogil:
        # Takes up whatever solution the routing holds now.
        cdef int d
        for d in range(self.graph.demands):
            _enrol(self, d)
        self.cost = self.best_cost = cost
        return self.best.update()

    cdef void lift_all(self, Rosters rosters, int place) noexcept nogil:
        cdef int entry = rosters.first[place]
        while entry:
            self.lift(rosters.entries[entry].demand)
            entry = rosters.entries[entry].after

    cdef int draft(self, int length) except -1 nogil:
        # Gives the path just found to the next lifted demand.
        cdef const int* path = &self.routing.finder.path[0]
        self.drafts.put(self.lifted[self.drafted], path, length)
        self.change += self.routing.take(path, length)
        self.drafted += 1
        return 0

    cdef int recreate(self, double allowance, int banned, uint64_t* rng) except -1 nogil:
        # Reroutes the lifted demands in random order. Returns 0 as soon as the change in cost
        # would reach the allowance.
        cdef int d, length
        shuffle(rng, &self.lifted[0] + self.drafted, self.count - self.drafted)
        if not self.graph.dense:
            _put_tight_first(self)
        while self.drafted < self.count:
            d = self.lifted[self.drafted]
            length = self.routing.finder.find(
                d, allowance - self.change, below(rng, self.graph.nodes), banned
            )
            if not length or self.routing.alarm[0]:
                return 0
            self.draft(length)
        return self.change < allowance

    cdef int commit(self) except -1 nogil:
        cdef int i, d
        for i in range(self.count):
            d = self.lifted[i]
            self.is_lifted[d] = False
            if not self.routing.table.holds(d, self.drafts.path(d), self.drafts.length(d)):
                self.routing.table.put(d, self.drafts.path(d), self.drafts.length(d))
                _enrol(self, d)
        self.cost += self.change
        self.count = self.drafted = 0
        self.change = 0
        if self.cost < just_under(self.best_cost):
            self.best_cost = self.cost
            self.best.update()
        return 0

    cdef void undo(self) noexcept nogil:
        cdef int i, d
        for i in range(self.count):
            d = self.lifted[i]
            self.is_lifted[d] = False
            self.routing.lay(d)
            if i < self.drafted:
                self.routing.drop(self.drafts.path(d), self.drafts.length(d))
        self.count = self.drafted = 0
        self.change = 0


cdef int _enrol(Trial self, int demand) except -1 nogil:
    cdef int node = self.graph.source[demand], i, edge
    self.on_edge.strike(demand)
    self.at_node.strike(demand)
    self.at_node.enter(demand, node)
    for i in range(self.routing.table.length(demand)):
        edge = self.routing.table.path(demand)[i]
        node = self.graph.across(edge, node)
        self.on_edge.enter(demand, edge)
        self.at_node.enter(demand, node)
    self.best.note(demand)
    self.routing.finder.work += 25 * self.routing.table.length(demand)
    return 0


cdef void _put_tight_first(Trial self) noexcept nogil:
    """A demand with no hop to spare fails soonest, and what it buys may serve the others."""
    cdef int[MOST_SORTED] spare
    cdef int* demands = &self.lifted[0] + self.drafted
    cdef int i, j, d, hops
    for i in range(min(self.count - self.drafted, MOST_SORTED)):
        d, j = demands[i], i
        hops = self.routing.finder.spare_hops(d)
        while j and spare[j - 1] > hops:
            demands[j], spare[j] = demands[j - 1], spare[j - 1]
            j -= 1
        demands[j], spare[j] = d, hops
