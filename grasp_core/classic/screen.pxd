cimport cython

from grasp_core.paths.routing cimport Routing
from grasp_core.paths.two_hop cimport TwoHopFinder

cdef struct Card:  # all that the test needs of one demand's path
    long long settled_at  # the `clock` when it was last known to be settled
    int first, last  # edges; the same one if the path is direct
    unsigned short source, target
    unsigned short via  # the middle node; of a direct path, the lower end
    unsigned short first_units, last_units  # the edges' cells when they are not in use


@cython.final
cdef class Screen:
    cdef Routing routing
    cdef TwoHopFinder finder
    cdef Card[::1] cards  # by place in the order of the search
    cdef long long clock  # counts the moves
    cdef long long[::1] stirred_at  # by node: the clock when a demand there may last have gained
    cdef unsigned char[:, ::1] handicaps  # by whether ties count

    cdef void deal(self, const int* order, int count) noexcept nogil
    cdef void note_reroute(self, int place, int demand) noexcept nogil
    cdef int next_unsettled(self, int start, int stop, bint ties) noexcept nogil
