cimport cython

from grasp_core.graph.adjacency cimport Graph
from grasp_core.graph.reach cimport Corridors
from grasp_core.paths.bought cimport BoughtArcs
from grasp_core.paths.routing cimport Finder

cdef struct Visit:  # a node that one end of the route reaches for nothing
    int node
    int edge  # by which it was reached
    int parent  # the visit before that edge


cdef struct Mark:  # of a node; each field is by side
    unsigned char[2] depth  # the hops of its visit; FAR if it has none, as between searches
    unsigned char[2] hops  # the fewest from that end in the graph; FAR outside a corridor


cdef struct Joint:  # an edge from a visit of one side to a node of the other
    int side  # of the visit; NONE until a path is found
    int visit
    int edge
    int node


cdef struct Record:  # of the full search
    double success  # the share of its latest runs that found something better
    double credit  # it is run whenever this reaches 1


@cython.final
cdef class OneLinkSearch:
    cdef Finder finder  # its full search stands in, and its `path` and `price` are written
    cdef Graph graph
    cdef BoughtArcs bought
    cdef Corridors corridors
    cdef bint needs_corridor  # without one, a visit from the root would flood the design
    cdef Record[2] records  # by whether this search has found a path before it

    # The search under way:
    cdef int limit, banned
    cdef bint has_corridor
    cdef Mark[::1] marks  # by node
    cdef Visit[:, ::1] visits  # by side, in order of depth. The first is that end itself.
    cdef int[2] count  # by side: its visits
    cdef Joint best

    cdef void forget(self) noexcept nogil
    cdef int find(self, int route, double bound, int tie_break, int banned) except -1 nogil
