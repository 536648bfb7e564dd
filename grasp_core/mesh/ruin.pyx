"""Ruin and recreate: close or open an edge, clear a node or shift a hub, and reroute."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from grasp_core.common cimport NONE, below, exponential, favour_first, just_under, uniform
from grasp_core.graph.adjacency cimport Arc, Graph
from grasp_core.solutions.routes cimport Routes
from grasp_core.paths.routing cimport Routing
from grasp_core.mesh.trial cimport Trial
from grasp_core.paths.two_hop cimport TwoHopFinder

import numpy as np

cdef enum:
    MOST_VISITORS = 30
    NEAR_RANK = 4  # the mean rank, by cost, of an edge that is opened


cdef struct Mix:  # the share of each move; the rest open an edge
    double close
    double clear
    double shift


@cython.final
cdef class RouteAnnealer:
    cdef Routing routing
    cdef Graph graph
    cdef Trial trial
    cdef TwoHopFinder matrix  # None unless the graph is dense
    cdef uint64_t rng
    cdef double typical  # the cost of an edge in the design
    cdef int[::1] edges  # scratch
    cdef int node  # an end of the edge last picked

    def __init__(self, Routing routing):
        self.routing, self.graph, self.trial = routing, routing.graph, Trial(routing)
        self.edges = np.empty(self.graph.nodes, np.int32)
        self.matrix = routing.finder if self.graph.dense else None

    def load(self, Routes routes, uint64_t seed):
        self.routing.load(routes)
        self.rng, self.typical = seed, routes.cost / len(routes.bought)
        with nogil:
            self.trial.begin(routes.cost)

    @property
    def best_cost(self):
        return self.trial.best_cost

    def best(self):
        return self.trial.best.table.freeze(self.graph)

    def run(self, double temperature, long long work):
        """Try random moves for about `work` nanoseconds' worth, under annealed acceptance."""
        cdef long long end = self.routing.finder.work + work
        cdef Mix mix = Mix(0.2, 0.02, 0.01) if self.graph.dense else Mix(0.4, 0.03, 0.12)
        cdef double allowance, chance
        with nogil:
            while self.routing.finder.work < end and not self.routing.alarm[0]:
                self.routing.finder.work += 60
                allowance, chance = temperature * exponential(&self.rng), uniform(&self.rng)
                if chance < mix.close:
                    self.close(self.pick_edge(), allowance)
                elif chance < mix.close + mix.clear:
                    self.pick_edge()
                    self.clear(self.node, allowance)
                elif chance < mix.close + mix.clear + mix.shift:
                    self.shift(self.pick_edge(), allowance)
                elif self.matrix is not None:
                    self.detour(below(&self.rng, self.graph.demands), allowance)
                else:
                    self.swap(self.pick_edge(), allowance)

    def sweep(self, int kind):
        """Try to close each edge (kind 0) or to clear each node (kind 1), keeping only gains."""
        cdef const int[::1] edges = self.routing.freeze().edges
        cdef int i
        with nogil:
            for i in range(self.graph.nodes if kind else edges.shape[0]):
                if self.routing.alarm[0]:
                    break
                if kind:
                    self.clear(i, just_under(self.trial.cost) - self.trial.cost)
                else:
                    self.close(edges[i], just_under(self.trial.cost) - self.trial.cost)

    def shake(self, int moves):
        """The solution after closing that many random edges, whatever it costs."""
        cdef int _
        with nogil:
            for _ in range(moves):
                self.close(self.pick_edge(), INFINITY)
        return self.routing.freeze()

    cdef int pick_edge(self) noexcept nogil:
        # A step of a random route, kept with chance 1 / uses: near enough a uniform bought edge.
        cdef int d, edge = NONE, _
        for _ in range(32):
            d = below(&self.rng, self.graph.demands)
            edge = self.routing.table.path(d)[below(&self.rng, self.routing.table.length(d))]
            self.routing.finder.work += 10
            if not below(&self.rng, self.routing.uses[edge]):
                break
        self.node = self.graph.tail[edge] if below(&self.rng, 2) else self.graph.head[edge]
        return edge

    cdef int settle(self, double allowance, int banned) except -1 nogil:
        if self.trial.recreate(allowance, banned, &self.rng):
            return self.trial.commit()
        self.trial.undo()
        return 0

    cdef int close(self, int edge, double allowance) except -1 nogil:
        self.trial.lift_all(self.trial.on_edge, edge)
        return self.settle(allowance, edge)

    cdef int clear(self, int node, double allowance) except -1 nogil:
        # A hub is left alone: rebuilding all its routes greedily takes long and never pays.
        cdef int entry = self.trial.at_node.first[node], visitors = 0
        while entry and visitors <= MOST_VISITORS:
            entry, visitors = self.trial.at_node.entries[entry].after, visitors + 1
        if entry:
            return 0
        self.trial.lift_all(self.trial.at_node, node)
        return self.settle(allowance, NONE)

    cdef int detour(self, int demand, double allowance) except -1 nogil:
        # Sends one demand a somewhat dearer way, in the hope that others ride its new edges.
        cdef int present = self.routing.table.path(demand)[0], length, i, edge
        self.trial.lift(demand)
        length = self.matrix.sample(
            demand,
            allowance - self.trial.change + self.typical * exponential(&self.rng),
            below(&self.rng, self.graph.nodes),
            present,
        )
        if not length:
            self.trial.undo()
            return 0
        self.trial.draft(length)
        for i in range(length):
            edge = self.trial.drafts.path(demand)[i]
            if self.routing.uses[edge] == 1:
                self.lift_riders(self.graph.tail[edge], self.graph.head[edge])
                self.lift_riders(self.graph.head[edge], self.graph.tail[edge])
        return self.settle(allowance, NONE)

    cdef void lift_riders(self, int end, int via) noexcept nogil:
        cdef int i, d
        for i in range(self.graph.first_end[end], self.graph.first_end[end + 1]):
            d = self.graph.ends[i]
            if self.matrix.is_free(via, self.graph.partner(d, end)):
                self.trial.lift(d)
        self.routing.finder.work += 4 * (self.graph.first_end[end + 1] - self.graph.first_end[end])

    cdef int swap(self, int edge, double allowance) except -1 nogil:
        # Opens a cheap edge beside this one, and lets the demands on two old ones choose again.
        cdef int rank = favour_first(&self.rng, self.graph.degree(self.node), NEAR_RANK)
        cdef Arc arc = self.graph.arcs[self.graph.first_arc[self.node] + rank]
        if self.routing.uses[arc.edge]:
            return 0
        cdef int neighbour = self.light_edge_at(arc.node) if below(&self.rng, 5) else NONE
        self.trial.lift_all(self.trial.on_edge, edge)
        if neighbour != NONE:
            self.trial.lift_all(self.trial.on_edge, neighbour)
        self.edges[0] = arc.edge
        return self.settle_with(1, allowance, 0)

    cdef int light_edge_at(self, int node) noexcept nogil:
        # The less used of two random bought edges at the node.
        cdef int count = self.routing.finder.list_bought(node, &self.edges[0])
        if not count:
            return NONE
        cdef int one = self.edges[below(&self.rng, count)]
        cdef int other = self.edges[below(&self.rng, count)]
        return one if self.routing.uses[one] <= self.routing.uses[other] else other

    cdef int shift(self, int edge, double allowance) except -1 nogil:
        # Moves a hub along one of its edges: the far end is offered all the hub's neighbours.
        cdef int hub = self.node, heir = self.graph.across(edge, hub), opened = 0, i, old, new
        cdef int degree = self.routing.finder.list_bought(hub, &self.edges[0])
        cdef double estimate = 0, slack = self.typical / 2
        for i in range(degree if degree > 2 else 0):
            old = self.edges[i]
            new = self.graph.edge_between(heir, self.graph.across(old, hub))
            if new != NONE:
                estimate -= self.graph.cost[old]
            if new != NONE and not self.routing.uses[new]:
                estimate += self.graph.cost[new]
                self.edges[opened] = new
                opened += 1
        self.routing.finder.work += 20 * degree
        if not opened or estimate > allowance + slack:
            return 0
        self.trial.lift_all(self.trial.at_node, hub)
        return self.settle_with(opened, allowance, slack)

    cdef int settle_with(self, int opened, double allowance, double slack) except -1 nogil:
        # Recreates with the first of `edges` bought. Up to `slack` of that may prove unused.
        self.trial.change += self.routing.take(&self.edges[0], opened)
        cdef bint complete = self.trial.recreate(allowance + slack, NONE, &self.rng)
        self.trial.change -= self.routing.drop(&self.edges[0], opened)
        if complete and self.trial.change < allowance:
            return self.trial.commit()
        self.trial.undo()
        return 0
