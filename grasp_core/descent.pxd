cimport cython
from libc.stdint cimport uint64_t

from grasp_core.routing cimport Routing


@cython.final
cdef class Descent:
    cdef Routing routing
    cdef long long clock  # counts the reroutes
    cdef long long[::1] tried_at  # by demand
    cdef long long[::1] stirred_at  # by node

    cdef int settle(self, int* order, int count, uint64_t* rng) except -1 nogil
