cimport cython

from grasp_core.graph.adjacency cimport Graph
from grasp_core.solutions.routes cimport Packer, Routes

cdef enum:  # the two sides; the other one is 1 - side
    LEFT = 0
    RIGHT = 1

cdef struct Link:  # an edge that either solution has
    double cost
    int edge  # its number in the graph
    int[2] uses  # by side: the routes on it
    int right_only  # during `compare`: the demand in hand, if only its right path is seen on it


@cython.final
cdef class Difference:
    cdef Graph graph
    cdef Packer packer
    cdef Routes left, right  # the solutions last compared

    # The edges of either solution are numbered afresh, as links, so that they sit in cache.
    cdef int link_count
    cdef Link[::1] link
    cdef int[::1] link_of  # by edge: its link, or NONE, as all are between comparisons

    # There is one move for each demand whose two paths differ.
    cdef int move_count
    cdef int[::1] demand  # by move
    cdef int[::1] own  # for each move and side in turn, the links on that side's path alone
    cdef int[::1] first_own  # by 2 * move + side, into `own`
    cdef unsigned char[::1] switched  # by move: take the path of the other side, in `blend`

    cdef inline int own_start(self, int move, int side) noexcept nogil:
        return self.first_own[2 * move + side]

    cdef inline int own_end(self, int move, int side) noexcept nogil:
        return self.first_own[2 * move + side + 1]

    cdef int make_room(self, Routes left, Routes right) except -1
    cdef void compare(self) noexcept nogil
    cdef Routes blend(self, int side)
