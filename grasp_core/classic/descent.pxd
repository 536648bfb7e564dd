cimport cython
from libc.stdint cimport uint64_t

from grasp_core.classic.screen cimport Screen
from grasp_core.paths.routing cimport Routing


@cython.final
cdef class Descent:
    cdef Routing routing
    cdef Screen screen  # None unless the graph is dense
    cdef int[::1] order  # of all the demands

    cdef int search(self, int* order, int count, uint64_t* rng) except -1 nogil
