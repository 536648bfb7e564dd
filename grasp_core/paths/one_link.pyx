"""A quick path search for an annealer: the cheapest path that buys one link at most.

Most of the paths that moves take are such. A breadth-first search from each end of the route
follows only the edges in use, which are few. If the two sides do not meet, the cheapest edge
between them joins them. The full search also follows every edge that it could afford. It is run
afterwards now and then: the more often, the more it has lately found anything better.
"""

cimport cython
from libc.math cimport INFINITY

from grasp_core.common cimport FIRST, NONE, just_under, reverse, select
from grasp_core.graph.adjacency cimport Arc
from grasp_core.graph.reach cimport FAR, FROM_SOURCE, FROM_TARGET, Corridors, Place
from grasp_core.paths.bought cimport BoughtArc, BoughtArcs
from grasp_core.paths.routing cimport Finder

import numpy as np

cdef enum:  # units of work, each about a nanosecond
    WORK_PER_SEARCH = 130  # and one for each node of a corridor, to mark it and again to unmark it
    WORK_PER_VISIT = 16
    WORK_PER_BOUGHT_ARC = 2
    WORK_PER_JOINING_VISIT = 20  # and one for each of its arcs

cdef double LEAST_CREDIT = 0.04  # for each search, so that the full one is never dropped
cdef double SURE_SUCCESS = 0.5  # from here on it is always run; below, by the square of its share
cdef double SUCCESS_MEMORY = 100  # full searches

VISIT = np.dtype([("node", "i4"), ("edge", "i4"), ("parent", "i4")])
MARK = np.dtype([("depth", "u1", 2), ("hops", "u1", 2)])


@cython.final
cdef class OneLinkSearch:
    """Searches at a finder's prices.

    Args:
        finder: It must keep `bought` up to date.
        bought: The edges in use.
        corridors: Those listed for each route.
        needs_corridor: Whether to leave a route that has none to the finder.
    """

    def __init__(self, Finder finder, BoughtArcs bought, Corridors corridors, bint needs_corridor):
        self.finder = finder
        self.graph = finder.graph
        self.bought = bought
        self.corridors = corridors
        self.needs_corridor = needs_corridor
        self.marks = np.full(MARK.itemsize * self.graph.nodes, FAR, np.uint8).view(MARK)
        self.visits = np.empty((2, self.graph.nodes + 1), VISIT)
        self.forget()

    def cheapest(self, int route, double bound=INFINITY, int banned=NONE):
        """(price, edges) of the cheapest path that buys one link at most, or None."""
        cdef int length = _search(self, route, bound, FIRST, banned)
        if not length:
            return None
        return self.finder.price, np.array(self.finder.path[:length])

    cdef void forget(self) noexcept nogil:
        """Begin a run afresh, so that it does not depend on those before."""
        self.records[0] = Record(success=SURE_SUCCESS, credit=0)
        self.records[1] = self.records[0]

    cdef int find(self, int route, double bound, int tie_break, int banned) except -1 nogil:
        """As the finder's, but it may miss a path that buys several links, and gives no price."""
        if bound <= 0:
            return 0
        cdef bint is_too_wide = self.needs_corridor and not self.corridors.has(route)
        if is_too_wide or self.graph.limit[route] >= FAR:
            return self.finder.find(route, bound, tie_break, banned)
        cdef int length = _search(self, route, bound, tie_break, banned)
        cdef double price = self.finder.price
        if length and not price:
            return length
        cdef Record* record = &self.records[length > 0]
        record.credit += LEAST_CREDIT + (record.success / SURE_SUCCESS) ** 2
        if record.credit < 1:
            return length
        record.credit = min(record.credit - 1, 1)
        cdef int better = self.finder.find(route, just_under(price), tie_break, banned)
        record.success += ((better > 0) - record.success) / SUCCESS_MEMORY
        return better or length  # a search that fails leaves the finder's path as it was


cdef inline int _search(
    OneLinkSearch self, int route, double bound, int tie_break, int banned
) noexcept nogil:
    """Write the path and its price to the finder, and return its length; 0 if there is none."""
    cdef int side, i
    self.limit = self.graph.limit[route]
    self.banned = banned
    self.has_corridor = self.corridors.has(route)
    self.best.side = NONE
    self.finder.price = bound
    _mark_corridor(self, route, True)
    _visit_end(self, FROM_SOURCE, self.graph.source[route])
    _visit_end(self, FROM_TARGET, self.graph.target[route])

    _spread(self, tie_break)
    if self.best.side == NONE:
        _join(self, FROM_SOURCE)
        _join(self, FROM_TARGET)

    for side in range(2):
        for i in range(self.count[side]):
            self.marks[self.visits[side, i].node].depth[side] = FAR
    _mark_corridor(self, route, False)
    self.finder.work += WORK_PER_SEARCH
    return 0 if self.best.side == NONE else _trace(self)


cdef inline void _mark_corridor(OneLinkSearch self, int route, bint on) noexcept nogil:
    """Write the hops of the route's corridor, or erase them."""
    cdef int first = self.corridors.first[route], stop = self.corridors.first[route + 1], i
    cdef Mark* marks = &self.marks[0]
    cdef const Place* place
    for i in range(first, stop):
        place = &self.corridors.places[i]
        marks[place.node].hops[FROM_SOURCE] = place.hops[FROM_SOURCE] if on else FAR
        marks[place.node].hops[FROM_TARGET] = place.hops[FROM_TARGET] if on else FAR
    self.finder.work += stop - first


cdef inline void _visit_end(OneLinkSearch self, int side, int node) noexcept nogil:
    self.visits[side, 0] = Visit(node=node, edge=NONE, parent=NONE)
    self.marks[node].depth[side] = 0
    self.count[side] = 1


cdef inline void _spread(OneLinkSearch self, int tie_break) noexcept nogil:
    """Go a hop further on the side with the smaller frontier, until the sides meet or both end."""
    cdef int[2] start = [0, 0]  # by side: the first visit of its frontier
    cdef int[2] depth = [0, 0]
    cdef int[2] frontier = [1, 1]  # by side: the visits that may be spread from
    cdef int side, stop
    while self.best.side == NONE and (frontier[FROM_SOURCE] or frontier[FROM_TARGET]):
        side = tie_break & 1
        if not frontier[side] or 0 < frontier[1 - side] < frontier[side]:
            side = 1 - side
        stop = self.count[side]
        depth[side] += 1
        _visit_neighbours(self, side, start[side], depth[side])
        _meet(self, side, stop, depth[side])
        start[side] = stop
        frontier[side] = self.count[side] - stop if depth[side] < self.limit - 1 else 0


cdef inline void _visit_neighbours(
    OneLinkSearch self, int side, int start, int depth
) noexcept nogil:
    """Follow the edges in use from the side's visits, from `start` on, to this depth.

    To save a branch, each arc is written as the next visit, which is counted only if it is new.
    """
    cdef Mark* marks = &self.marks[0]
    cdef Visit* visits = &self.visits[side, 0]
    cdef const BoughtArc* arcs = &self.bought.arcs[0]
    cdef const int* first_arc = &self.graph.first_arc[0]
    cdef const int* degree = &self.bought.count[0]
    cdef int hops_left = self.limit - depth if self.has_corridor else FAR
    cdef int stop = self.count[side], count = stop, banned = self.banned
    cdef int followed = 0, visit, node, i
    cdef bint is_new, has_rules = self.finder.has_rules
    cdef BoughtArc arc
    cdef Mark* mark
    for visit in range(start, stop):
        node = visits[visit].node
        for i in range(first_arc[node], first_arc[node] + degree[node]):
            arc = arcs[i]
            mark = &marks[arc.node]
            is_new = (mark.depth[side] == FAR) & (mark.hops[1 - side] <= hops_left)
            is_new &= arc.edge != banned
            if has_rules:
                is_new &= _may_pass(self, arc, is_other_end=mark.depth[1 - side] == 0)
            visits[count] = Visit(node=arc.node, edge=arc.edge, parent=visit)
            mark.depth[side] = select(is_new, depth, mark.depth[side])
            count += is_new
        followed += degree[node]
    self.count[side] = count
    self.finder.work += WORK_PER_VISIT * (stop - start) + WORK_PER_BOUGHT_ARC * followed


cdef inline bint _may_pass(OneLinkSearch self, BoughtArc arc, bint is_other_end) noexcept nogil:
    """Whether the rules let the path take the arc. `and` and `or` would branch."""
    cdef bint is_barred = self.finder.barred_edge[arc.edge] | self.finder.barred_node[arc.node]
    return (not is_barred) & ((not self.graph.is_dead_end(arc.node)) | is_other_end)


cdef inline void _meet(OneLinkSearch self, int side, int start, int depth) noexcept nogil:
    """Note a free path, if the other side is near enough to a visit from `start` on."""
    cdef Visit visit
    cdef int i
    for i in range(start, self.count[side]):
        visit = self.visits[side, i]
        if self.marks[visit.node].depth[1 - side] <= self.limit - depth:
            self.best = Joint(side=side, visit=visit.parent, edge=visit.edge, node=visit.node)
            self.finder.price = 0
            return


cdef inline void _join(OneLinkSearch self, int side) noexcept nogil:
    """Note the cheapest edge to the other side, from this side's half of the limit."""
    cdef const Mark* marks = &self.marks[0]
    cdef const Arc* arcs = &self.graph.arcs[0]
    cdef double price, bound = self.finder.price
    cdef int visit, node, depth, first, stop, i, work = 0
    for visit in range(self.count[side]):
        node = self.visits[side, visit].node
        depth = marks[node].depth[side]
        if 2 * depth + side >= self.limit:  # an edge in the very middle is left to the source
            break
        first = i = self.graph.first_arc[node]
        stop = self.graph.first_arc[node + 1]
        while i < stop and arcs[i].cost < bound:
            if marks[arcs[i].node].depth[1 - side] < self.limit - depth:
                price = _price(self, node, arcs[i])
                if price < bound:
                    bound = price
                    self.best = Joint(side=side, visit=visit, edge=arcs[i].edge, node=arcs[i].node)
            i += 1
        work += WORK_PER_JOINING_VISIT + i - first
    self.finder.price = bound
    self.finder.work += work


cdef inline double _price(OneLinkSearch self, int origin, Arc arc) noexcept nogil:
    """Of buying the arc, with what the rules add."""
    if arc.edge == self.banned:
        return INFINITY
    if not self.finder.has_rules:
        return arc.cost
    if self.finder.barred_edge[arc.edge]:
        return INFINITY
    cdef double at_sites = self.finder.evaluator.site_price(arc.edge, origin, arc.node, 0)
    return arc.cost + at_sites + self.finder.evaluator.toll(origin)


cdef inline int _trace(OneLinkSearch self) noexcept nogil:
    """Write the path through the best joint, from source to target, and return its length."""
    cdef int* path = &self.finder.path[0]
    cdef int side = self.best.side, other = 1 - side, visit = 0
    cdef int length = _append_way_back(self, side, self.best.visit, 0)
    reverse(path, length)
    path[length] = self.best.edge
    while self.visits[other, visit].node != self.best.node:
        visit += 1
    length = _append_way_back(self, other, visit, length + 1)
    if side == FROM_TARGET:
        reverse(path, length)
    return length


cdef inline int _append_way_back(
    OneLinkSearch self, int side, int visit, int length
) noexcept nogil:
    """Add the edges from the visit to its end, to a path of that length. Return its new length."""
    while visit:
        self.finder.path[length] = self.visits[side, visit].edge
        length += 1
        visit = self.visits[side, visit].parent
    return length
