cimport cython

from grasp_core.graph.adjacency cimport Graph

cdef enum:
    FAR = 255  # more hops than any corridor spans

cdef enum:  # the two sides of a route; the other one is 1 - side
    FROM_SOURCE = 0
    FROM_TARGET = 1

cdef struct Place:  # a node of a corridor
    int node
    unsigned char[2] hops  # by side: the fewest from that end of the route


@cython.final
cdef class BreadthFirstSearch:
    cdef Graph graph
    cdef int[::1] hops  # by node: from the origin; NONE until reached
    cdef int[::1] queue  # the nodes in the order reached, so the origin is first
    cdef int reached  # nodes in the queue
    cdef int expanded  # those of them whose arcs have been followed

    cdef inline bint is_finished(self) noexcept nogil:
        return self.expanded == self.reached

    cdef inline bint spreads_within(self, int limit) noexcept nogil:
        # Whether the next node to expand has its neighbours within so many hops.
        return not self.is_finished() and self.hops[self.queue[self.expanded]] < limit

    cdef inline int expand(self) noexcept nogil:
        # Follows the arcs of the next node, and counts them.
        return self.expand_towards(None, 0)

    cdef void start(self, int node) noexcept nogil
    cdef int expand_towards(self, BreadthFirstSearch other, int limit) noexcept nogil


@cython.final
cdef class Corridors:
    cdef int[::1] first  # shape (routes + 1,), into `places`; if empty, any node may serve
    cdef Place[::1] places  # each corridor begins with its route's target
    cdef int[::1] from_root  # by node: hops from the source of all routes, or None

    cdef inline bint has(self, int route) noexcept nogil:
        return self.first[route] < self.first[route + 1]


cdef object hops_from(Graph graph, int origin)
