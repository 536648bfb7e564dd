cimport cython
from libc.stdint cimport uint64_t

from grasp_core.cost.evaluator cimport CostEvaluator
from grasp_core.graph.adjacency cimport Graph


cdef class Solution:
    cdef readonly double cost  # the objective; infinite if a rule is broken
    cdef readonly double violation  # how badly
    cdef readonly double spent
    cdef readonly double forgone  # the prizes of the demands that are left out
    cdef readonly uint64_t key  # a hash of the set of edges, and of the routes if those matter
    cdef object listed  # `edges`, or None until they are asked for

    cdef CostEvaluator count_edges(self, Graph graph, edges)
    cdef void take_totals(self, CostEvaluator evaluator, double forgone) noexcept


@cython.final
cdef class Routes(Solution):
    # One block holds `first`, `path_edges` and the distinct edges in turn. Making an array of each
    # would take a twentieth of a small classic iteration.
    cdef bytes block
    cdef int routes, edge_count
    cdef const int* first  # shape (routes + 1,), into `path_edges`
    cdef const int* path_edges  # each path runs from source to target; none if left out
    cdef readonly object surcharges  # what the pricings add to each of `edges`, or None

    cdef inline int length(self, int route) noexcept nogil:
        return self.first[route + 1] - self.first[route]

    cdef inline int steps(self) noexcept nogil:
        # Of all the paths together.
        return self.first[self.routes]

    cdef inline const int* path(self, int route) noexcept nogil:
        return self.path_edges + self.first[route]

    cdef void hold(self, bytes block, int routes) noexcept


@cython.final
cdef class Packer:
    cdef Graph graph
    cdef CostEvaluator evaluator  # it has bought nothing between two solutions
    cdef unsigned char[::1] is_seen  # by edge; all zero between two solutions

    # The solution under way:
    cdef int[::1] block  # as `Routes` has it
    cdef int routes  # so far
    cdef int* steps_end  # in the block, just past their paths
    cdef int edge_count  # after `count`; the edges follow the paths
    cdef uint64_t key
    cdef double forgone

    cdef inline void add(self, const int* path, int length) noexcept nogil:
        # The next route's.
        cdef int* steps = self.steps_end
        cdef int route = self.routes, i
        for i in range(length):
            steps[i] = path[i]
        if not length and self.graph.rules.first_route[route] == route:
            self.forgone += self.graph.rules.prize[route]
        self.steps_end = steps + length
        self.routes = route + 1
        self.block[route + 1] = self.block[route] + length

    cdef int begin(self, Py_ssize_t most_steps) except -1 nogil
    cdef void count(self) noexcept nogil
    cdef Routes solution(self)


cdef struct Span:  # the cells of one route
    int start
    int length  # of its path
    int room  # the longest path that would fit


@cython.final
cdef class RouteTable:
    cdef Span[::1] spans  # by route, into `cells`
    cdef int[::1] cells  # the edges of the paths
    cdef Graph graph
    cdef Packer packer  # None until it is first needed
    cdef int used  # the cells from here on belong to no route

    cdef inline int length(self, int route) noexcept nogil:
        return self.spans[route].length

    cdef inline const int* path(self, int route) noexcept nogil:
        return &self.cells[self.spans[route].start]

    cdef inline bint holds(self, int route, const int* path, int length) noexcept nogil:
        # Whether this is the route's path already.
        cdef int i
        if length != self.spans[route].length:
            return False
        for i in range(length):
            if self.cells[self.spans[route].start + i] != path[i]:
                return False
        return True

    cdef inline int put(self, int route, const int* path, int length) except -1 nogil:
        cdef int i
        if length > self.spans[route].room:
            self.relocate(route, length)
        for i in range(length):
            self.cells[self.spans[route].start + i] = path[i]
        self.spans[route].length = length
        return 0

    cdef int relocate(self, int route, int length) except -1 nogil
    cdef int pack_up(self) except -1 nogil
    cdef Routes freeze(self)


@cython.final
cdef class Snapshot:
    cdef RouteTable table  # the copy
    cdef RouteTable original
    cdef int[::1] changed  # the routes whose paths may differ between the two
    cdef unsigned char[::1] has_changed  # by route
    cdef int count  # of those changed

    cdef inline void note(self, int route) noexcept nogil:
        # To be called whenever the route's path changes in the original.
        if not self.has_changed[route]:
            self.has_changed[route] = True
            self.changed[self.count] = route
            self.count += 1

    cdef int update(self) except -1 nogil


cpdef Routes pack(Graph graph, const int[::1] first, const int[::1] path_edges)
cdef object grown(object array, Py_ssize_t size)
