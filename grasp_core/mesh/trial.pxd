cimport cython
from libc.stdint cimport uint64_t

from grasp_core.cost.evaluator cimport CostEvaluator
from grasp_core.graph.adjacency cimport Graph
from grasp_core.mesh.rosters cimport Rosters
from grasp_core.paths.disjoint cimport DisjointFinder
from grasp_core.paths.one_link cimport OneLinkSearch
from grasp_core.paths.routing cimport Routing
from grasp_core.solutions.routes cimport Routes, RouteTable, Snapshot

cdef enum:  # the state of a route
    IN_PLACE = 0  # on its path from before the trial
    LIFTED = 1  # on no path
    DRAFTED = 2  # on its path in `drafts`

cdef enum:  # units of work, each about a nanosecond
    WORK_PER_LIFT = 10
    WORK_PER_LIFTED_HOP = 8
    WORK_PER_COMMITTED_HOP = 25


@cython.final
cdef class Trial:
    cdef readonly Routing routing  # its table holds the paths from before the trial
    cdef Graph graph
    cdef CostEvaluator evaluator
    cdef DisjointFinder disjoint  # None unless one path could block another
    cdef Rosters on_edge, at_node  # the routes at each, as before the trial
    cdef uint64_t rng
    cdef bint has_options  # some demand has several paths, or may be left out
    cdef Snapshot best  # the best paths since `begin`

    # The trial under way:
    cdef RouteTable drafts  # the new paths
    cdef double change  # in price, fines and all
    cdef unsigned char[::1] state  # by route
    cdef int[::1] lifted  # the routes that are not in place
    cdef int lifted_count
    cdef int[::1] waiting  # their demands, each by its first route
    cdef int waiting_count

    # The manner of the move:
    cdef OneLinkSearch shortcut  # finds the paths in place of the finder, unless it is None
    cdef bint lifts_siblings  # lifting one of a demand's routes lifts them all
    cdef double hop_price  # if positive, a demand's paths are found together, as a flow
    cdef double overbid  # how many times its prize a demand may pay, as others may share its edges

    cdef inline void lift(self, int route) noexcept nogil:
        # Takes the route off its path, if it is still there, and lets its demand wait.
        if self.state[route] != IN_PLACE:
            return
        if self.has_options:
            self.lift_with_options(route)
            return
        self.waiting[self.waiting_count] = route
        self.waiting_count += 1
        self.lift_one(route)

    cdef inline void lift_one(self, int route) noexcept nogil:
        self.state[route] = LIFTED
        self.lifted[self.lifted_count] = route
        self.lifted_count += 1
        self.change -= self.routing.lift(route)
        cdef int hops = self.routing.table.length(route)
        self.routing.finder.work += WORK_PER_LIFT + WORK_PER_LIFTED_HOP * hops

    cdef void lift_with_options(self, int route) noexcept nogil
    cdef void lift_all(self, Rosters rosters, int place) noexcept nogil
    cdef int begin(self, Routes routes, double typical) except -1 nogil
    cdef int adopt(self, Routes routes) except -1 nogil
    cdef void bar_siblings(self, int route, bint on) noexcept nogil
    cdef int draft(self, int route, const int* path, int length) except -1 nogil
    cdef int recreate(self, double allowance, int banned) except -1 nogil
    cdef int commit(self) except -1 nogil
    cdef void undo(self) noexcept nogil
