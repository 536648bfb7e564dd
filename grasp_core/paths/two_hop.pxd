cimport cython

from grasp_core.paths.routing cimport Finder


cdef extern from "scan.h" nogil:
    ctypedef struct scan_kernels:
        unsigned (*lowest)(const void* a, const void* b, int size) noexcept nogil
        int (*next)(const void* a, const void* b, int size, int start, unsigned top) noexcept nogil
        int (*outermost)(
            const void* a, const void* b, int size, unsigned sum, int last
        ) noexcept nogil
        int (*any)(
            const void* a, const void* b, const void* c, int size, unsigned top
        ) noexcept nogil


cdef struct Entry:  # all that the matrix needs of an edge, in one cache line
    unsigned short tail
    unsigned short head
    unsigned short units


@cython.final
cdef class TwoHopFinder(Finder):
    cdef unsigned char[:, ::1] cells  # present prices in whole units, rounded down
    cdef Entry[::1] entries  # by edge
    cdef int size  # cells in a row, padding included
    cdef bint narrow  # a cell has 8 bits, not 16
    cdef bint exact  # no price was rounded
    cdef double scale  # units for a cost of 1
    cdef unsigned missing  # the cell of a pair with no edge
    cdef scan_kernels scan
    cdef unsigned char[:, ::1] handicaps  # for `may_move`, by whether ties count

    cdef inline void write(self, int u, int v, unsigned units) noexcept nogil:
        if self.narrow:
            self.cells[u, v] = self.cells[v, u] = units
        else:
            (<unsigned short*>&self.cells[u, 2 * v])[0] = units
            (<unsigned short*>&self.cells[v, 2 * u])[0] = units

    cdef inline bint is_free(self, int u, int v) noexcept nogil:
        if self.narrow:
            return self.cells[u, v] == 0
        return (<unsigned short*>&self.cells[u, 2 * v])[0] == 0

    cdef int sample(self, int demand, double bound, int tie_break, int banned) noexcept nogil
