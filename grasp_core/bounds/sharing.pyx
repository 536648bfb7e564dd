"""A Lagrangian bound: split each edge's cost among the demands that could use it.

However the costs are split, no design costs less than the sum of the demands' cheapest paths at
their own shares. To find a good split, each demand spreads its flow over all its paths, the cheap
ones most, and each edge shifts its cost towards the demands that use it most. As the temperature
falls, the bound nears that of the flow formulation's linear relaxation.
"""

cimport cython
from libc.math cimport INFINITY, exp, log

from grasp_core.common cimport NONE
from grasp_core.graph.adjacency cimport Graph
from grasp_core.solutions.routes cimport grown

import numpy as np

cdef enum:
    SOURCE = 0  # a demand numbers its own nodes
    TARGET = 1

cdef double LEAST_SHARE = 1e-6  # so that a share can always grow back
cdef double LEAST_LOG_FLOW = -600


cdef struct Stake:  # one demand's, in one edge
    int edge
    int u
    int v
    float share
    float log_flow
    float mobility  # the change in the share that would change log_flow by about 1


cdef struct Ledger:  # an edge's sums over its stakes
    double shares
    double mobility
    double pull  # mobility * log_flow, until `shift` makes it the mean log_flow


STAKE = np.dtype(
    [(name, "i4") for name in ("edge", "u", "v")]
    + [(name, "f4") for name in ("share", "log_flow", "mobility")]
)
LEDGER = np.dtype([("shares", "f8"), ("mobility", "f8"), ("pull", "f8")])


@cython.final
cdef class Sharing:
    cdef Graph graph
    cdef const double[::1] cost  # by edge, in place of the graph's
    cdef Stake[::1] stakes
    cdef readonly int size  # stakes so far
    cdef int[::1] first, node_count  # by demand
    cdef Ledger[::1] ledgers  # by edge
    cdef double[::1] weights, flows  # by stake of the demand in hand
    cdef double[:, ::1] forward, backward  # by hops and node

    # For `enrol`:
    cdef int[:, ::1] hops, reached  # from either end, by node and in order
    cdef int[::1] number  # by node
    cdef int[::1] last_holder  # by edge

    def __init__(self, Graph graph, cost):
        self.graph, self.cost, self.stakes = graph, cost, np.empty(0, STAKE)
        self.first, self.node_count = np.zeros((2, graph.demands + 1), np.int32)
        self.ledgers = np.zeros(graph.edges, LEDGER)
        self.weights, self.flows = np.empty((2, graph.edges))
        self.forward, self.backward = np.empty((2, np.max(graph.limit) + 1, graph.nodes))
        self.hops = np.full((2, graph.nodes), graph.nodes, np.int32)
        self.reached = np.empty((2, graph.nodes), np.int32)
        self.number = np.full(graph.nodes, NONE, np.int32)
        self.last_holder = np.full(graph.edges, NONE, np.int32)

    def enrol(self, int demand):
        """Give the next demand an equal stake in each edge that lies on one of its paths."""
        cdef int[2] counts = [self.explore(demand, SOURCE), self.explore(demand, TARGET)]
        cdef int near = (self.graph.limit[demand] - 1) // 2, side, i, node
        self.node_count[demand] = 2
        for side in range(2):
            self.number[self.reached[side, 0]] = side
        # Every such edge has an end this near to the source or to the target.
        for side in range(2):
            for i in range(counts[side]):
                if self.hops[side, self.reached[side, i]] <= near:
                    self.enrol_at(demand, side, self.reached[side, i])
        for side in range(2):
            for i in range(counts[side]):
                node = self.reached[side, i]
                self.hops[side, node], self.number[node] = self.graph.nodes, NONE
        self.first[demand + 1] = self.size

    def route(self, int demand, double temperature):
        """Spread the demand's flow. Each demand takes one turn before each `shift`."""
        with nogil:
            self.weigh(demand, temperature)
            self.spread(demand)

    def shift(self):
        """Move each edge's cost one step towards the demands that use it most."""
        cdef int i
        cdef Stake* stake
        cdef Ledger* ledger
        with nogil:
            for i in range(self.graph.edges):
                ledger = &self.ledgers[i]
                ledger[0] = Ledger(0, 0, ledger.pull / max(ledger.mobility, 1e-300))
            for i in range(self.size):
                stake = &self.stakes[i]
                ledger = &self.ledgers[stake.edge]
                stake.share = max(
                    stake.share + stake.mobility * (stake.log_flow - ledger.pull),
                    0.2 * stake.share,
                    LEAST_SHARE,
                )
                ledger.shares += stake.share
            for i in range(self.graph.edges):
                self.ledgers[i].pull = 0

    def prices(self):
        """By demand, its cheapest path at its own shares."""
        cdef double[::1] price = np.empty(self.graph.demands)
        cdef int demand
        with nogil:
            for demand in range(self.graph.demands):
                price[demand] = self.cheapest(demand)
        return np.asarray(price)

    cdef int explore(self, int demand, int side) noexcept:
        # Counts hops from one end, as far as a path could go on from, and returns the nodes found.
        cdef int node = self.graph.target[demand] if side else self.graph.source[demand]
        cdef int done = 0, count = 1, i, further
        self.hops[side, node], self.reached[side, 0] = 0, node
        while done < count < self.graph.nodes:
            node = self.reached[side, done]
            done += 1
            if self.hops[side, node] + 1 >= self.graph.limit[demand]:
                break
            for i in range(self.graph.first_arc[node], self.graph.first_arc[node + 1]):
                further = self.graph.arcs[i].node
                if self.hops[side, further] == self.graph.nodes:
                    self.hops[side, further] = self.hops[side, node] + 1
                    self.reached[side, count] = further
                    count += 1
        return count

    cdef int enrol_at(self, int demand, int side, int u) except -1:
        cdef int left = self.graph.limit[demand] - self.hops[side, u] - 1, i, v, edge
        if self.size + self.graph.degree(u) > self.stakes.shape[0]:
            self.stakes = grown(self.stakes, self.size + self.graph.degree(u))
        for i in range(self.graph.first_arc[u], self.graph.first_arc[u + 1]):
            v, edge = self.graph.arcs[i].node, self.graph.arcs[i].edge
            if self.hops[1 - side, v] <= left and self.last_holder[edge] != demand:
                self.last_holder[edge] = demand
                self.stakes[self.size] = Stake(
                    edge, self.numbered(demand, u), self.numbered(demand, v), 1, 0, 0
                )
                self.ledgers[edge].shares += 1
                self.size += 1
        return 0

    cdef inline int numbered(self, int demand, int node) noexcept:
        if self.number[node] == NONE:
            self.number[node] = self.node_count[demand]
            self.node_count[demand] += 1
        return self.number[node]

    cdef void weigh(self, int demand, double temperature) noexcept nogil:
        cdef int first = self.first[demand], limit = self.graph.limit[demand], i
        cdef double heat
        cdef Stake* stake
        for i in range(self.first[demand + 1] - first):
            stake = &self.stakes[first + i]
            stake.share /= self.ledgers[stake.edge].shares
            heat = min(self.cost[stake.edge] / temperature, 1e30)
            stake.mobility = stake.share / (1 + 0.5 * limit * heat * stake.share)
            self.weights[i] = exp(max(-heat * stake.share, LEAST_LOG_FLOW / limit))

    cdef void spread(self, int demand) noexcept nogil:
        # A path's flow is in proportion to the product of its weights.
        cdef int limit = self.graph.limit[demand], first = self.first[demand], hop, i, u, v
        cdef int count = self.first[demand + 1] - first
        cdef double total = 0
        cdef Stake* stake
        self.forward[:limit + 1, :self.node_count[demand]] = 0
        self.backward[:limit + 1, :self.node_count[demand]] = 0
        self.flows[:count] = 0
        self.forward[0, SOURCE] = 1
        for hop in range(limit):
            for i in range(count):
                u, v = self.stakes[first + i].u, self.stakes[first + i].v
                self.forward[hop + 1, v] += self.weights[i] * self.forward[hop, u]
                self.forward[hop + 1, u] += self.weights[i] * self.forward[hop, v]
            total += self.forward[hop + 1, TARGET]
            self.forward[hop + 1, SOURCE] = self.forward[hop + 1, TARGET] = 0
        for hop in range(limit, 0, -1):
            self.backward[hop, SOURCE], self.backward[hop, TARGET] = 0, 1
            for i in range(count):
                u, v = self.stakes[first + i].u, self.stakes[first + i].v
                self.backward[hop - 1, u] += self.weights[i] * self.backward[hop, v]
                self.backward[hop - 1, v] += self.weights[i] * self.backward[hop, u]
                self.flows[i] += (
                    self.forward[hop - 1, u] * self.backward[hop, v]
                    + self.forward[hop - 1, v] * self.backward[hop, u]
                )
        for i in range(count):
            stake = &self.stakes[first + i]
            stake.log_flow = max(log(self.weights[i] * self.flows[i] / total), LEAST_LOG_FLOW)
            self.ledgers[stake.edge].mobility += stake.mobility
            self.ledgers[stake.edge].pull += <double>stake.mobility * stake.log_flow

    cdef double cheapest(self, int demand) noexcept nogil:
        cdef int limit = self.graph.limit[demand], first = self.first[demand], hop, i, u, v
        cdef int count = self.first[demand + 1] - first
        cdef double* price
        cdef double* further
        cdef Stake* stake
        for i in range(count):
            stake = &self.stakes[first + i]
            self.weights[i] = stake.share / self.ledgers[stake.edge].shares
            self.weights[i] *= self.cost[stake.edge]
        self.forward[:limit + 1, :self.node_count[demand]] = INFINITY
        for hop in range(limit):
            price, further = &self.forward[hop, 0], &self.forward[hop + 1, 0]
            price[SOURCE] = 0
            for i in range(count):
                u, v = self.stakes[first + i].u, self.stakes[first + i].v
                further[v] = min(further[v], price[u] + self.weights[i])
                further[u] = min(further[u], price[v] + self.weights[i])
        return self.forward[limit, TARGET]
