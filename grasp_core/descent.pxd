from libc.stdint cimport uint64_t

from grasp_core.routing cimport Routing


cdef int reroute_in_circles(
    Routing routing, int* order, int count, uint64_t* rng, bint sideways
) except -1 nogil
