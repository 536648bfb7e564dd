"""Dual ascent: a lower bound that needs no solver.

A cut is a set of resources of which every design must buy at least one. Charging the cheapest
remaining cost in a cut to all its members, and adding it to the bound, keeps the bound valid. Each
demand's cut is the frontier of what reaches one of its ends for nothing, in a graph whose states
are (node, hops used). The smallest cut goes first, since it spends the least for its gain.

A resource is an edge. If there is a root, the design is a tree, so a resource can be an edge in
one direction at one depth, and each of these starts with the whole cost. That is far tighter.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from grasp_core.common cimport NONE, uniform
from grasp_core.graph.adjacency cimport Graph
from grasp_core.graph.heap cimport Heap
from grasp_core.graph.reach cimport Corridors

import numpy as np


@cython.final
cdef class Ascent:
    cdef Graph graph
    cdef Corridors corridors
    cdef const int[:, ::1] tasks  # (origin, end, limit, demand or NONE)
    cdef int layers  # 0 if hops are not counted
    cdef bint directed  # then every task has the root as its origin
    cdef double[::1] slack  # by resource: the cost not charged yet
    cdef readonly double bound
    cdef readonly long long work
    cdef uint64_t rng
    cdef Heap waiting
    cdef int[::1] fewest  # by node: at least this many hops from the origin, in the corridor
    cdef int elsewhere  # and outside it
    cdef int[::1] from_origin  # by node: the edge from the origin
    cdef int[::1] states, cut, cut_states
    cdef int state_count, cut_size
    cdef unsigned char[::1] is_reached, in_cut

    def __init__(
        self, Graph graph, Corridors corridors, tasks, int layers, bint directed, uint64_t seed
    ):
        self.graph, self.corridors, self.tasks = graph, corridors, tasks
        self.layers, self.directed, self.rng = layers, directed, seed
        self.slack = np.repeat(graph.cost, 2 * max(layers, 1) if directed else 1)
        self.in_cut = np.zeros(self.slack.shape[0], np.uint8)
        self.cut, self.cut_states = np.empty((2, 2 * graph.edges * max(layers, 1)), np.int32)
        self.states = np.empty(graph.nodes * (layers + 1), np.int32)
        self.is_reached = np.zeros(self.states.shape[0], np.uint8)
        self.fewest, self.from_origin = np.full((2, graph.nodes), NONE, np.int32)
        self.waiting = Heap(len(tasks))
        cdef int task
        for task in range(len(tasks)):
            self.waiting.push(task, uniform(&self.rng))

    def reduced_costs(self):
        """By resource: (2 * edge + 1 if it leads to the head) * layers + depth - 1, or the edge."""
        return np.asarray(self.slack)

    def run(self, long long work):
        """Ascend for about `work` nanoseconds' worth, and say whether the ascent is over."""
        cdef long long end = self.work + work
        cdef int task
        cdef double rival
        with nogil:
            while self.waiting.size and self.work < end:
                task = self.waiting.pop()
                rival = self.waiting.items[0].key if self.waiting.size else INFINITY
                self.aim(task, True)
                if self.find_cut(task):
                    if self.cut_size <= 1.1 * rival:
                        self.charge()
                    self.waiting.push(task, self.cut_size * (1 + 0.1 * uniform(&self.rng)))
                self.aim(task, False)
        return not self.waiting.size

    cdef void aim(self, int task, bint on) noexcept nogil:
        cdef int origin = self.tasks[task, 0], demand = self.tasks[task, 3], i, side
        if not self.layers:
            return
        for i in range(self.graph.first_arc[origin], self.graph.first_arc[origin + 1]):
            self.from_origin[self.graph.arcs[i].node] = self.graph.arcs[i].edge if on else NONE
        self.work += 2 * self.graph.degree(origin)
        self.elsewhere = 1
        if demand == NONE:
            return
        side = origin == self.graph.target[demand]
        for i in range(self.corridors.first[demand], self.corridors.first[demand + 1]):
            self.fewest[self.corridors.places[i].node] = (
                <int>self.corridors.places[i].hops[side] if on else NONE
            )
            self.elsewhere = self.layers + 1

    cdef bint find_cut(self, int task) noexcept nogil:
        # Returns False if the origin reaches the end for nothing already.
        cdef int origin = self.tasks[task, 0], end = self.tasks[task, 1], nodes = self.graph.nodes
        cdef int done = 0, hops, i, u, v, before, least, candidates
        cdef bint served = False
        self.state_count = self.cut_size = 0
        for hops in range(self.layers > 0, min(self.tasks[task, 2], self.layers) + 1):
            self.reach(hops * nodes + end)
        while done < self.state_count and not served:
            hops, v = self.states[done] // nodes, self.states[done] % nodes
            done += 1
            if hops == 1:
                if self.from_origin[v] != NONE:
                    self.follow(self.from_origin[v], v, hops, origin)
            else:
                before = max(hops - 1, 0)
                for i in range(self.graph.first_arc[v], self.graph.first_arc[v + 1]):
                    u = self.graph.arcs[i].node
                    least = self.elsewhere if self.fewest[u] == NONE else self.fewest[u]
                    if not self.layers or (u != origin and least <= before):
                        self.follow(self.graph.arcs[i].edge, v, hops, before * nodes + u)
                self.work += 5 * self.graph.degree(v)
            served = self.is_reached[origin]

        candidates, self.cut_size = self.cut_size, 0
        for i in range(0 if served else candidates):
            if not self.is_reached[self.cut_states[i]] and not self.in_cut[self.cut[i]]:
                self.in_cut[self.cut[i]] = True
                self.cut[self.cut_size] = self.cut[i]
                self.cut_size += 1
        for i in range(self.cut_size):
            self.in_cut[self.cut[i]] = False
        for i in range(self.state_count):
            self.is_reached[self.states[i]] = False
        self.work += 100 + 20 * self.state_count + 4 * candidates
        return self.cut_size > 0

    cdef inline void follow(self, int edge, int node, int hops, int state) noexcept nogil:
        # Looks back along the edge by which `state` would come to `node` as its hop `hops`.
        cdef int resource = edge
        if self.is_reached[state]:
            return
        if self.directed:
            resource = 2 * edge + (self.graph.head[edge] == node)
            if self.layers:
                resource = resource * self.layers + hops - 1
        if self.slack[resource] <= 0:
            self.reach(state)
        else:
            self.cut[self.cut_size], self.cut_states[self.cut_size] = resource, state
            self.cut_size += 1

    cdef inline void reach(self, int state) noexcept nogil:
        self.is_reached[state], self.states[self.state_count] = True, state
        self.state_count += 1

    cdef void charge(self) noexcept nogil:
        cdef double least = INFINITY
        cdef int i
        for i in range(self.cut_size):
            least = min(least, self.slack[self.cut[i]])
        for i in range(self.cut_size):
            self.slack[self.cut[i]] -= least
        self.bound += least
