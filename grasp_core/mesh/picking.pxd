cimport cython
from libc.stdint cimport uint64_t

from grasp_core.graph.adjacency cimport Graph
from grasp_core.paths.routing cimport Routing

cdef struct Pick:
    int edge  # in use, or NONE
    int end  # of the edge; never the virtual root
    int route  # on the edge


@cython.final
cdef class Picker:
    cdef Routing routing
    cdef Graph graph
    cdef uint64_t* rng
    cdef double typical  # the cost of an edge in the design
    cdef const int[::1] focus  # the routes that may be picked
    cdef double[::1] weights  # in step with `focus`
    cdef int[::1] deck  # those routes, each about as often as it should be picked
    cdef int picks_left  # until the deck is dealt anew

    cdef void begin(self, const int[::1] focus, double typical, uint64_t* rng) except *
    cdef double stake(self, int edge) noexcept nogil
    cdef int any_route(self) noexcept nogil
    cdef Pick edge(self) noexcept nogil
