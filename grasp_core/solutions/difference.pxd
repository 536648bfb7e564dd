cimport cython

from grasp_core.graph.adjacency cimport Graph
from grasp_core.solutions.routes cimport Routes

cdef struct Link:
    double cost
    int edge  # its number in the graph
    int[2] uses  # routes on it in either solution


@cython.final
cdef class Difference:
    cdef Graph graph
    cdef Routes left, right  # side 0 and side 1
    cdef int[::1] link_of  # by edge: its link + 1, or 0. All zero between comparisons.

    cdef int links  # the edges of either solution, numbered afresh so that they sit in cache
    cdef Link[::1] link

    cdef int moves  # one for each demand whose two paths differ
    cdef int[::1] demand
    cdef int[::1] first_own, own  # by 2 * move + side: the links on that side's path alone
    cdef unsigned char[::1] switched  # by move: take the path of the other side, in `blend`

    cdef int compare(self, Routes left, Routes right) except -1
    cdef Routes blend(self, int side)
