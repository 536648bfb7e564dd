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
    cdef readonly object edges  # distinct

    cdef CostEvaluator count_edges(self, Graph graph, edges)
    cdef void take_totals(self, CostEvaluator evaluator, double forgone) noexcept


@cython.final
cdef class Routes(Solution):
    cdef const int[::1] first  # shape (routes + 1,), into `path_edges`
    cdef const int[::1] path_edges  # each path runs from source to target; none if left out
    cdef readonly object surcharges  # what the pricings add to each of `edges`, or None

    cdef inline int length(self, int route) noexcept nogil:
        return self.first[route + 1] - self.first[route]

    cdef inline const int* steps(self) noexcept nogil:
        # Every path, one after the other.
        return &self.path_edges[0] if self.path_edges.shape[0] else NULL

    cdef inline const int* path(self, int route) noexcept nogil:
        # An empty path may start at the very end, where there is no cell.
        return &self.path_edges[self.first[route]] if self.length(route) else NULL


@cython.final
cdef class Packer:
    cdef Graph graph
    cdef CostEvaluator evaluator  # it has bought nothing between two solutions
    cdef unsigned char[::1] is_seen  # by edge; all zero between two solutions

    # The solution under way:
    cdef int[::1] first, path_edges  # as `Routes` has them
    cdef int routes, steps  # so far
    cdef int[::1] edges  # distinct
    cdef int edge_count
    cdef uint64_t key
    cdef double forgone

    cdef inline void add(self, const int* path, int length) noexcept nogil:
        # The next route's.
        cdef int* steps = &self.path_edges[self.steps]
        cdef int i
        for i in range(length):
            steps[i] = path[i]
        if not length and self.graph.rules.first_route[self.routes] == self.routes:
            self.forgone += self.graph.rules.prize[self.routes]
        self.steps += length
        self.routes += 1
        self.first[self.routes] = self.steps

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
