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


cdef enum:  # the values of a cell of 8 or 16 bits
    TOP_8 = 127  # the dearest edge. Two such cells add up to less than a missing one.
    TOP_16 = 32767
    MISSING_8 = 255
    MISSING_16 = 65535
    ROUNDING_LOSS = 2  # each of a path's two cells has lost less than one unit

cdef struct Entry:  # all that the matrix needs of an edge, in one cache line
    unsigned short tail
    unsigned short head
    unsigned short units  # its cost, scaled and rounded down


@cython.final
cdef class TwoHopFinder(Finder):
    # The present price of each pair of nodes, in whole units, rounded down. Each node has a row of
    # `size` cells, held as bytes.
    cdef unsigned char[:, ::1] cells
    cdef Entry[::1] entries  # by edge
    cdef int size  # cells in a row, padding included
    cdef bint narrow  # a cell has 8 bits, not 16
    cdef bint exact  # no price was rounded
    cdef double scale  # units for a cost of 1
    cdef unsigned missing  # the cell of a pair with no edge
    cdef scan_kernels scan

    cdef inline unsigned short* wide_cell(self, int u, int v) noexcept nogil:
        return <unsigned short*>&self.cells[u, 2 * v]

    cdef inline void write(self, int u, int v, unsigned units) noexcept nogil:
        if self.narrow:
            self.cells[u, v] = self.cells[v, u] = units
        else:
            self.wide_cell(u, v)[0] = units
            self.wide_cell(v, u)[0] = units

    cdef inline unsigned units(self, int u, int v) noexcept nogil:
        return self.cells[u, v] if self.narrow else self.wide_cell(u, v)[0]

    cdef int sample(self, int route, double bound, int tie_break, int banned) noexcept nogil
