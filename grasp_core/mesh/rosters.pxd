cimport cython

cdef struct Entry:
    int demand
    int place
    int before  # at the same place
    int after
    int sibling  # the same demand's next entry, or the next free one


@cython.final
cdef class Rosters:
    # Entry 0 is a dummy that ends every list, so fresh zeroed memory is an empty roster.
    cdef Entry[::1] entries
    cdef int[::1] first  # by place
    cdef int[::1] first_of  # by demand
    cdef int used, free

    cdef int enter(self, int demand, int place) except -1 nogil
    cdef void strike(self, int demand) noexcept nogil
