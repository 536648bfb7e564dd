"""Demand weighting for two hops: a search among designs that are too cheap to serve everyone.

Each step buys edges for one unserved demand, then sells the edges that matter least for their cost
until the design is cheaper than the best so far. Demands that stay unserved gain weight, and so
come to matter more. Where many demands share few edges, this beats rerouting.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memchr

from grasp_core.common cimport NONE, below, just_under
from grasp_core.graph.adjacency cimport Graph

import numpy as np

cdef enum:
    WINDOW = 128  # assets looked at for each sale
    FIRST_WEIGHT = 100  # a step adds 1


cdef struct Need:
    double weight
    int paths  # how many serve it
    int middles  # the XOR of their middle nodes, so that a lone one can be read
    int place  # in `unserved`
    int fallback  # the middle of its cheapest path at full cost, once known


cdef struct Asset:
    double loss  # the weight of the demands that only this edge's paths serve
    double per_cost  # 0 for a free edge, which is never worth selling
    long long since
    int edge


NEED = np.dtype([("weight", "f8"), *[(x, "i4") for x in ("paths", "middles", "place", "fallback")]])
ASSET = np.dtype([("loss", "f8"), ("per_cost", "f8"), ("since", "i8"), ("edge", "i4")], align=True)


@cython.final
cdef class Weighting:
    """The state of the search: the edges bought, and the weight and paths of each demand."""

    cdef Graph graph
    cdef const unsigned char[::1] alarm
    cdef uint64_t rng
    cdef long long work, step
    cdef Need[::1] needs  # by demand
    cdef int[::1] partners  # in step with the graph's `ends`
    cdef int[::1] unserved
    cdef int unserved_count
    cdef int[::1] unserved_at  # by node: how many
    cdef Asset[::1] assets  # the bought edges
    cdef int asset_count
    cdef int[::1] asset_of  # by edge
    cdef unsigned char[:, ::1] joined  # by pair of nodes; a node is joined to itself
    cdef int last_sold  # not to be bought back at once
    cdef double cost
    cdef readonly double best_cost
    cdef int[::1] best_edges
    cdef int best_count

    def __init__(self, Graph graph, const unsigned char[::1] alarm):
        self.graph, self.alarm = graph, alarm
        self.unserved = np.empty(graph.demands, np.int32)
        self.assets = np.empty(min(graph.edges + 2, 8 * graph.demands), ASSET)
        self.best_edges = np.empty(self.assets.shape[0], np.int32)
        self.asset_of = np.empty(graph.edges, np.int32)
        self.joined = np.eye(graph.nodes, dtype=np.uint8)
        nodes = np.repeat(np.arange(graph.nodes, dtype=np.int32), np.diff(graph.first_end))
        self.partners = (np.asarray(graph.source) ^ graph.target)[graph.ends] ^ nodes

    def load(self, const int[::1] edges, uint64_t seed):
        """Start from a design that serves every demand."""
        cdef int i, e
        for i in range(self.asset_count):
            e = self.assets[i].edge
            self.joined[self.graph.tail[e], self.graph.head[e]] = False
            self.joined[self.graph.head[e], self.graph.tail[e]] = False
        needs = np.zeros(self.graph.demands, NEED)
        needs["weight"], needs["fallback"] = FIRST_WEIGHT, NONE
        needs["place"] = np.asarray(self.unserved)[:] = np.arange(self.graph.demands)
        self.needs, self.unserved_count = needs, self.graph.demands
        self.rng, self.cost, self.step, self.asset_count, self.last_sold = seed, 0, 0, 0, NONE
        self.unserved_at = np.diff(self.graph.first_end)
        with nogil:
            for i in range(edges.shape[0]):
                self.buy(edges[i])
            self.record()

    def best(self):
        return np.array(self.best_edges[:self.best_count])

    def run(self, long long work):
        """Search for about `work` nanoseconds' worth."""
        cdef long long end = self.work + work
        cdef int i
        with nogil:
            while self.work < end and self.best_cost > 0 and not self.alarm[0]:
                self.step += 1
                if self.unserved_count:
                    self.serve(self.unserved[below(&self.rng, self.unserved_count)])
                while self.asset_count and (
                    self.cost >= just_under(self.best_cost)
                    or self.asset_count + 2 > self.assets.shape[0]
                ):
                    self.sell(self.least_missed())
                if not self.unserved_count and self.cost < just_under(self.best_cost):
                    self.record()
                for i in range(self.unserved_count):
                    self.needs[self.unserved[i]].weight += 1
                self.work += 50 + self.unserved_count

    cdef void record(self) noexcept nogil:
        cdef int i
        self.cost = 0
        for i in range(self.asset_count):
            self.best_edges[i] = self.assets[i].edge
            self.cost += self.graph.cost[self.assets[i].edge]
        self.best_cost, self.best_count = self.cost, self.asset_count
        self.work += self.asset_count

    cdef int least_missed(self) noexcept nogil:
        # In a window of the assets, the least loss for its cost. This step's purchases are spared.
        cdef int size = min(WINDOW, self.asset_count), chosen = NONE, _
        cdef int i = below(&self.rng, self.asset_count)
        cdef double lowest = INFINITY, rate
        for _ in range(size):
            i = i + 1 if i + 1 < self.asset_count else 0
            rate = self.assets[i].loss * self.assets[i].per_cost
            if rate < lowest and self.assets[i].since < self.step and self.assets[i].per_cost:
                chosen, lowest = i, rate
        self.work += 40 + size
        return i if chosen == NONE else chosen

    cdef void serve(self, int demand) noexcept nogil:
        # Buys the one edge that serves the most weight for its cost, or else the cheapest two.
        cdef int s = self.graph.source[demand], t = self.graph.target[demand], via, edge, _
        cdef int middle = self.fallback(demand), chosen = NONE
        cdef double price = self.price(s, middle) + self.price(t, middle)
        cdef double best = self.needs[demand].weight / price, rate
        for _ in range(2):
            s, t = t, s
            via = self.next_neighbour(t, 0) if self.graph.limit[demand] > 1 else NONE
            while via != NONE:
                edge = self.graph.edge_at[s, via]
                if edge != NONE and edge != self.last_sold:
                    rate = self.gain(s, via) + (via != t) * self.gain(via, s)
                    rate /= self.graph.cost[edge]
                    if rate >= best:
                        best, chosen = rate, edge
                via = self.next_neighbour(t, via + 1)
        if chosen != NONE:
            self.buy(chosen)
            return
        if not self.joined[s, middle]:
            self.buy(self.graph.edge_at[s, middle])
        if not self.joined[t, middle]:
            self.buy(self.graph.edge_at[t, middle])

    cdef inline int next_neighbour(self, int node, int start) noexcept nogil:
        cdef const unsigned char* row = &self.joined[node, 0]
        cdef const void* found = memchr(row + start, True, self.graph.nodes - start)
        self.work += 20
        return NONE if found == NULL else <int>(<const unsigned char*>found - row)

    cdef inline double gain(self, int end, int via) noexcept nogil:
        # The unserved weight at `end` that an edge from there to `via` would serve.
        cdef double total = 0
        cdef int i, d, s, t
        if not self.unserved_at[end]:
            return 0
        for i in range(self.unserved_count):
            d = self.unserved[i]
            s, t = self.graph.source[d], self.graph.target[d]
            if (s == end) | (t == end):
                total += self.needs[d].weight * self.joined[via, s ^ t ^ end]
        self.work += 2 * self.unserved_count
        return total

    cdef inline double price(self, int u, int v) noexcept nogil:
        if self.joined[u, v]:
            return 0
        cdef int edge = self.graph.edge_at[u, v]
        return INFINITY if edge == self.last_sold else self.graph.cost[edge]

    cdef int fallback(self, int demand) noexcept nogil:
        cdef int s = self.graph.source[demand], t = self.graph.target[demand], via, a, b
        cdef double lowest = INFINITY, cost
        if self.needs[demand].fallback == NONE:
            self.needs[demand].fallback = t
            if self.graph.edge_at[s, t] != NONE:
                lowest = self.graph.cost[self.graph.edge_at[s, t]]
            for via in range(self.graph.nodes if self.graph.limit[demand] > 1 else 0):
                a, b = self.graph.edge_at[s, via], self.graph.edge_at[t, via]
                if a == NONE or b == NONE:
                    continue
                cost = self.graph.cost[a] + self.graph.cost[b]
                if cost < lowest:
                    lowest, self.needs[demand].fallback = cost, via
            self.work += 4 * self.graph.nodes
        return self.needs[demand].fallback

    cdef void buy(self, int edge) noexcept nogil:
        cdef double cost = self.graph.cost[edge]
        self.assets[self.asset_count] = Asset(0, 1 / cost if cost else 0, self.step, edge)
        self.asset_of[edge] = self.asset_count
        self.asset_count += 1
        self.toggle(edge, 1)

    cdef void sell(self, int asset) noexcept nogil:
        cdef int edge = self.assets[asset].edge
        self.toggle(edge, -1)
        self.asset_count -= 1
        self.assets[asset] = self.assets[self.asset_count]
        self.asset_of[self.assets[asset].edge] = asset
        self.last_sold = edge

    cdef void toggle(self, int edge, int sign) noexcept nogil:
        cdef int u = self.graph.tail[edge], v = self.graph.head[edge], i, d, w, _
        self.cost += sign * self.graph.cost[edge]
        self.joined[u, v] = self.joined[v, u] = sign > 0
        for _ in range(2):
            for i in range(self.graph.first_end[u], self.graph.first_end[u + 1]):
                w = self.partners[i]
                if not self.joined[v, w]:
                    continue
                d = self.graph.ends[i]
                # A direct edge is counted from one end only.
                if u < v if w == v else self.graph.limit[d] > 1:
                    self.count_path(d, v, sign)
            self.work += 20 + 2 * (self.graph.first_end[u + 1] - self.graph.first_end[u])
            u, v = v, u

    cdef inline void count_path(self, int demand, int middle, int sign) noexcept nogil:
        cdef Need* need = &self.needs[demand]
        if need.paths == 1:
            self.charge(demand, need.middles, -need.weight)
        elif not need.paths:
            self.count_unserved(demand, -1)
            self.unserved[need.place] = self.unserved[self.unserved_count]
            self.needs[self.unserved[need.place]].place = need.place
        need.paths += sign
        need.middles ^= middle
        if need.paths == 1:
            self.charge(demand, need.middles, need.weight)
        elif not need.paths:
            need.place, self.unserved[self.unserved_count] = self.unserved_count, demand
            self.count_unserved(demand, 1)
        self.work += 25

    cdef inline void count_unserved(self, int demand, int sign) noexcept nogil:
        self.unserved_count += sign
        self.unserved_at[self.graph.source[demand]] += sign
        self.unserved_at[self.graph.target[demand]] += sign

    cdef inline void charge(self, int demand, int middle, double weight) noexcept nogil:
        cdef int s = self.graph.source[demand], t = self.graph.target[demand]
        if s != middle:
            self.assets[self.asset_of[self.graph.edge_at[s, middle]]].loss += weight
        if t != middle:
            self.assets[self.asset_of[self.graph.edge_at[t, middle]]].loss += weight
