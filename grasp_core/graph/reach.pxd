cimport cython

cdef enum:
    FAR = 255  # more hops than any corridor spans

cdef struct Place:
    int node
    unsigned char[2] hops  # from the demand's source, and from its target


@cython.final
cdef class Corridors:
    cdef int[::1] first  # by demand; an empty corridor means that any node may serve
    cdef Place[::1] places
