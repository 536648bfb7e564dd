cimport cython
from libc.stdint cimport uint64_t

from grasp_core.graph.adjacency cimport Graph
from grasp_core.mesh.rosters cimport Rosters
from grasp_core.solutions.routes cimport RouteTable, Snapshot
from grasp_core.paths.routing cimport Routing


@cython.final
cdef class Trial:
    cdef Routing routing  # its table holds the paths from before the trial
    cdef Graph graph
    cdef RouteTable drafts  # and this one the new paths
    cdef Rosters on_edge, at_node  # as before the trial
    cdef double cost  # before the trial
    cdef double change

    cdef int[::1] lifted  # the first `drafted` of these have their new path
    cdef unsigned char[::1] is_lifted
    cdef int count, drafted

    cdef Snapshot best
    cdef double best_cost

    cdef inline void lift(self, int demand) noexcept nogil:
        if not self.is_lifted[demand]:
            self.is_lifted[demand] = True
            self.lifted[self.count] = demand
            self.count += 1
            self.change -= self.routing.lift(demand)
            self.routing.finder.work += 10 + 8 * self.routing.table.length(demand)

    cdef int begin(self, double cost) except -1 nogil
    cdef void lift_all(self, Rosters rosters, int place) noexcept nogil
    cdef int draft(self, int length) except -1 nogil
    cdef int recreate(self, double allowance, int banned, uint64_t* rng) except -1 nogil
    cdef int commit(self) except -1 nogil
    cdef void undo(self) noexcept nogil
