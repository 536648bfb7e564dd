"""Which demands a set of links serves within two hops, and what each link is worth to them.

No routes are kept. A path is known by its middle node, and a direct link counts as a path whose
middle is its higher end. The links that cost nothing are always there. So are those of the demands
with one hop, which were paid for ahead; these demands are left out here.
"""

cimport cython
from libc.stdint cimport uint64_t

from grasp_core.graph.adjacency cimport Graph
from grasp_core.mesh.bits cimport WORD_BITS, flip_bit, has_bit, pop_bit
from grasp_core.solutions.routes cimport grown

import numpy as np

cdef enum:  # units of work, each about a nanosecond
    WORK_PER_LINK = 40
    WORK_PER_WORD = 2
    WORK_PER_PATH = 16
    WORK_PER_GAIN = 12
    WORK_PER_WEIGHED_DEMAND = 6

SERVICE = np.dtype(
    [
        ("weight", "f8"),
        ("source", "i4"),
        ("target", "i4"),
        ("paths", "i4"),
        ("middles", "i4"),
        ("place", "i4"),
    ],
    align=True,
)
PURCHASE = np.dtype([("loss", "f8"), ("tail", "i4"), ("head", "i4")])
PAIR = np.dtype([("demand", "i4"), ("place", "i4")])


@cython.final
cdef class TwoHopCover:
    """For a dense graph with no rules, whose demands are distinct. At first nothing is bought."""

    def __init__(self, Graph graph):
        assert graph.dense, "only a dense graph has a matrix of its edges"
        self.graph = graph
        self.words = graph.nodes // WORD_BITS + 1
        self.joined, self.partners, self.missing = np.zeros((3, graph.nodes, self.words), np.uint64)
        self.cost = np.append(graph.cost, np.inf)[graph.edge_at]  # NONE picks the last
        self.pairs = np.zeros((graph.nodes, graph.nodes), PAIR)
        self.bought = np.zeros(graph.routes + 1, PURCHASE)  # it grows when it must
        self.bought_stop = NO_PURCHASE + 1
        self.missing_weight = np.zeros(graph.nodes)

        has_two_hops = np.asarray(graph.limit) > 1
        services = np.zeros(has_two_hops.sum(), SERVICE)
        services["source"] = np.asarray(graph.source)[has_two_hops]
        services["target"] = np.asarray(graph.target)[has_two_hops]
        self.services = services
        self.unserved = np.empty(len(services), np.int32)
        cdef int demand, edge, u, v
        with nogil:
            for demand in range(self.services.shape[0]):
                u, v = self.services[demand].source, self.services[demand].target
                self.pairs[u, v].demand = self.pairs[v, u].demand = demand
                _flip_pair(self.partners, u, v)
                _mark_unserved(self, demand)
            for edge in range(graph.edges):
                if not graph.cost[edge]:
                    _join(self, graph.tail[edge], graph.head[edge])

    def hold(self, const int[::1] edges):
        """Sell every link, and buy these distinct edges."""
        cdef int i, edge
        with nogil:
            while self.bought_stop > NO_PURCHASE + 1:
                self.sell(self.bought_stop - 1)
            for i in range(edges.shape[0]):
                edge = edges[i]
                if self.graph.cost[edge]:
                    self.buy(self.graph.tail[edge], self.graph.head[edge])

    def edges(self):
        """Those bought."""
        bought = np.asarray(self.bought)[NO_PURCHASE + 1:self.bought_stop]
        return np.asarray(self.graph.edge_at)[bought["tail"], bought["head"]]

    def paths(self):
        """For each demand of two hops, how many it has."""
        return np.array(np.asarray(self.services)["paths"])

    cdef int buy(self, int u, int v) except -1 nogil:
        """The two nodes must have an edge, and not be joined."""
        cdef int place = self.bought_stop
        if place == self.bought.shape[0]:
            with gil:
                self.bought = grown(self.bought, place + 1)
        self.bought[place] = Purchase(loss=-self.cost[u, v], tail=u, head=v)
        self.pairs[u, v].place = self.pairs[v, u].place = place
        self.bought_stop += 1
        _join(self, u, v)
        return 0

    cdef void sell(self, int place) noexcept nogil:
        """Sell the link at this place in `bought`. The last one fills the gap."""
        cdef int u = self.bought[place].tail, v = self.bought[place].head
        _flip_pair(self.joined, u, v)
        _count_paths(self, u, v, -1)
        self.bought_stop -= 1
        self.bought[place] = self.bought[self.bought_stop]
        u, v = self.bought[place].tail, self.bought[place].head
        self.pairs[u, v].place = self.pairs[v, u].place = place

    cdef double gain(self, int u, int v) noexcept nogil:
        """The weight of the unserved demands that a link between these nodes would serve."""
        cdef double total = _gain_at(self, u, v) + _gain_at(self, v, u)
        if has_bit(&self.missing[u, 0], v):
            total += self.services[self.pairs[u, v].demand].weight
        self.work += WORK_PER_GAIN + WORK_PER_WORD * self.words
        return total

    cdef void weigh(self) noexcept nogil:
        """Sum the losses and the missing weights afresh, after the weights have changed."""
        cdef int place, demand
        cdef const Service* service
        self.bought[NO_PURCHASE].loss = 0
        for place in range(NO_PURCHASE + 1, self.bought_stop):
            self.bought[place].loss = -self.cost[self.bought[place].tail, self.bought[place].head]
        self.missing_weight[:] = 0
        for demand in range(self.services.shape[0]):
            service = &self.services[demand]
            if service.paths == 1:
                _add_loss(self, service, service.weight)
            elif service.paths == 0:
                self.missing_weight[service.source] += service.weight
                self.missing_weight[service.target] += service.weight
        self.work += WORK_PER_WEIGHED_DEMAND * self.services.shape[0]


cdef inline void _flip_pair(uint64_t[:, ::1] sets, int u, int v) noexcept nogil:
    flip_bit(&sets[u, 0], v)
    flip_bit(&sets[v, 0], u)


cdef inline void _join(TwoHopCover self, int u, int v) noexcept nogil:
    _count_paths(self, u, v, 1)
    _flip_pair(self.joined, u, v)


cdef inline double _gain_at(TwoHopCover self, int end, int middle) noexcept nogil:
    """The unserved weight at `end` that would be served through `middle`."""
    cdef double total = 0
    cdef uint64_t word
    cdef int i
    for i in range(self.words):
        word = self.missing[end, i] & self.joined[middle, i]
        while word:
            total += self.services[self.pairs[end, pop_bit(&word, i)].demand].weight
    return total


cdef void _count_paths(TwoHopCover self, int u, int v, int sign) noexcept nogil:
    """Add the paths that take this link (sign 1), or take them out (-1). It is not in `joined`."""
    if has_bit(&self.partners[u, 0], v):
        _count_path(self, self.pairs[u, v].demand, max(u, v), sign)
    _count_paths_from(self, u, v, sign)
    _count_paths_from(self, v, u, sign)
    self.work += WORK_PER_LINK + WORK_PER_WORD * self.words


cdef inline void _count_paths_from(TwoHopCover self, int end, int middle, int sign) noexcept nogil:
    cdef uint64_t word
    cdef int i
    for i in range(self.words):
        word = self.partners[end, i] & self.joined[middle, i]
        while word:
            _count_path(self, self.pairs[end, pop_bit(&word, i)].demand, middle, sign)


cdef void _count_path(TwoHopCover self, int demand, int middle, int sign) noexcept nogil:
    """Give the demand one path more or fewer, and update what depends on that."""
    cdef Service* service = &self.services[demand]
    if service.paths == 1:
        _add_loss(self, service, -service.weight)
    elif service.paths == 0:
        _mark_served(self, demand)
    service.paths += sign
    service.middles ^= middle
    if service.paths == 1:
        _add_loss(self, service, service.weight)
    elif service.paths == 0:
        _mark_unserved(self, demand)
    self.work += WORK_PER_PATH


cdef inline void _add_loss(TwoHopCover self, const Service* service, double weight) noexcept nogil:
    """To each link of a demand's only path."""
    self.bought[self.pairs[service.source, service.middles].place].loss += weight
    self.bought[self.pairs[service.target, service.middles].place].loss += weight


cdef inline void _mark_unserved(TwoHopCover self, int demand) noexcept nogil:
    cdef Service* service = &self.services[demand]
    service.place = self.unserved_count
    self.unserved[self.unserved_count] = demand
    self.unserved_count += 1
    _count_missing(self, service, service.weight)


cdef inline void _mark_served(TwoHopCover self, int demand) noexcept nogil:
    """Take the demand out of `unserved`. The last one fills the gap."""
    cdef Service* service = &self.services[demand]
    self.unserved_count -= 1
    cdef int last = self.unserved[self.unserved_count]
    self.unserved[service.place] = last
    self.services[last].place = service.place
    _count_missing(self, service, -service.weight)


cdef inline void _count_missing(
    TwoHopCover self, const Service* service, double weight
) noexcept nogil:
    _flip_pair(self.missing, service.source, service.target)
    self.missing_weight[service.source] += weight
    self.missing_weight[service.target] += weight
