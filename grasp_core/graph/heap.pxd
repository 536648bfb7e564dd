cimport cython

cdef struct Item:
    double key
    int node


@cython.final
cdef class Heap:
    cdef double[::1] key  # by node; infinite until it is pushed
    cdef Item[::1] items
    cdef int[::1] place  # by node: where in `items`, or NONE
    cdef int[::1] seen  # the nodes with a finite key
    cdef int size, seen_count

    cdef void push(self, int node, double key) noexcept nogil
    cdef int pop(self) noexcept nogil
    cdef void reset(self) noexcept nogil
