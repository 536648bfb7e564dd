"""Dual ascent: a lower bound that needs no solver.

A cut is a set of resources of which every design must buy at least one. Charging the cheapest
remaining cost in a cut to all its members, and adding it to the bound, keeps the bound valid. Each
demand's cut is the frontier of what reaches one of its ends for nothing, in a graph whose states
are (node, hops used). The smallest cut goes first, since it spends the least for its gain.

A resource is a site or an edge. If the design is a tree, it can be an edge in one direction at one
depth, and each of these starts with the whole cost. That is far tighter.

An optional demand pays for its cuts out of its prize, and stops when that is spent. A demand with
several paths needs as many edges of each cut. Prices are whole numbers, so nothing is rounded.
"""

cimport cython
from libc.math cimport INFINITY, floor
from libc.stdint cimport uint64_t

from grasp_core.common cimport NONE, uniform
from grasp_core.graph.adjacency cimport Graph
from grasp_core.graph.heap cimport Heap
from grasp_core.graph.reach cimport Corridors

import numpy as np


@cython.final
cdef class Ascent:
    """One ascent. Its prices are by resource: the edges, and then the sites.

    A directed edge is (2 * edge + 1 if it leads to the head) * layers + depth - 1.
    """

    cdef Graph graph
    cdef Corridors corridors
    cdef const int[:, ::1] tasks  # (origin, end, limit, route or NONE, paths)
    cdef int layers  # 0 if hops are not counted
    cdef bint directed  # then every task has the root as its origin
    cdef double[::1] slack  # by resource: the cost not charged yet
    cdef int first_site  # among the resources
    cdef bint has_sites
    cdef double[::1] purse  # by task: the prize not spent yet
    cdef list log  # (task, resources) for each cut, or None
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
        self, Graph graph, Corridors corridors, tasks, int layers, bint directed, prices, prizes,
        uint64_t seed, list log=None,
    ):
        self.graph, self.corridors, self.tasks = graph, corridors, tasks
        self.layers, self.directed, self.rng = layers, directed, seed
        self.slack, self.purse, self.log = np.array(prices), np.array(prizes), log
        self.first_site = len(prices) - graph.nodes
        self.has_sites = prices[self.first_site:].any()
        self.in_cut = np.zeros(self.slack.shape[0], np.uint8)
        self.cut, self.cut_states = np.empty((2, 2 * graph.edges * max(layers, 1) + 1), np.int32)
        self.states = np.empty(graph.nodes * (layers + 1), np.int32)
        self.is_reached = np.zeros(self.states.shape[0], np.uint8)
        self.fewest, self.from_origin = np.full((2, graph.nodes), NONE, np.int32)
        self.waiting = Heap(len(tasks))
        cdef int task
        for task in range(len(tasks)):
            self.waiting.push(task, uniform(&self.rng))

    def reduced_costs(self):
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
                        self.charge(task)
                    if self.purse[task] >= self.tasks[task, 4]:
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
        if self.slack[self.first_site + end] > 0:
            self.cut[0], self.cut_size = self.first_site + end, 1
            return True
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
                    if self.graph.is_dead_end(u) and u != origin:
                        continue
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
        if self.has_sites and self.slack[resource] <= 0:
            resource = self.first_site + self.graph.across(edge, node)
        if self.slack[resource] <= 0:
            self.reach(state)
        else:
            self.cut[self.cut_size], self.cut_states[self.cut_size] = resource, state
            self.cut_size += 1

    cdef inline void reach(self, int state) noexcept nogil:
        self.is_reached[state], self.states[self.state_count] = True, state
        self.state_count += 1

    cdef int charge(self, int task) except -1 nogil:
        cdef int paths = self.tasks[task, 4], i, uses
        cdef double least = floor(self.purse[task] / paths), slack
        for i in range(self.cut_size):
            uses = self.uses(self.cut[i], paths)
            slack = self.slack[self.cut[i]]
            least = min(least, slack if uses == 1 else floor(slack / uses))
        for i in range(self.cut_size):
            uses = self.uses(self.cut[i], paths)
            self.slack[self.cut[i]] -= uses * least
            if self.slack[self.cut[i]] < uses:
                self.slack[self.cut[i]] = 0
        self.bound += paths * least
        self.purse[task] -= paths * least
        if self.log is not None:
            with gil:
                self.log.append((task, np.array(self.cut[:self.cut_size])))
        return 0

    cdef inline int uses(self, int resource, int paths) noexcept nogil:
        # How many of a demand's paths can share the resource.
        if paths > 1 and (resource >= self.first_site or self.graph.rules.is_virtual(resource)):
            return paths
        return 1
