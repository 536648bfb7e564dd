cimport cython

from grasp_core.graph.adjacency cimport Graph

cdef enum:
    FAR = 255  # more hops than any corridor spans

cdef struct Place:
    int node
    unsigned char[2] hops  # from the demand's source, and from its target


@cython.final
cdef class Wave:
    cdef Graph graph
    cdef int[::1] hops  # NONE until reached
    cdef int[::1] queue
    cdef int reached, expanded

    cdef inline bint spreads_within(self, int limit) noexcept nogil:
        return self.expanded < self.reached and self.hops[self.queue[self.expanded]] < limit

    cdef void start(self, int node) noexcept nogil
    cdef int expand(self, Wave other, int limit) noexcept nogil


@cython.final
cdef class Corridors:
    cdef int[::1] first  # by demand; an empty corridor means that any node may serve
    cdef Place[::1] places
    cdef int[::1] from_root  # by node: hops from the source of all demands, if that is known
