"""A path for each route: frozen as a solution, or in a table that a search rewrites."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from grasp_core.common cimport NONE, scramble
from grasp_core.cost.evaluator cimport CostEvaluator
from grasp_core.graph.adjacency cimport Graph

import numpy as np

SPAN = np.dtype([("start", "i4"), ("length", "i4"), ("room", "i4")])
MAX_CELLS = 2**31 - 1
FIRST_ROOM = 8  # hops for each route of a new table


cdef class Solution:
    """A set of edges that never changes, with its worth under the graph's rules."""

    @property
    def edges(self):
        """Distinct."""
        return self.listed

    def evaluate(self, Graph graph, edges, double forgone):
        """Become these distinct edges, with so much in prizes forgone. No rule may judge routes."""
        self.take_totals(self.count_edges(graph, edges), forgone)

    def copy_totals(self, Solution other):
        """Take the other's edges and figures."""
        self.cost, self.violation = other.cost, other.violation
        self.spent, self.forgone = other.spent, other.forgone
        self.key, self.listed = other.key, other.edges

    cdef CostEvaluator count_edges(self, Graph graph, edges):
        """Take these edges, and return an evaluator that has bought them.

        It is a fresh one, so that no rounding builds up.
        """
        cdef CostEvaluator evaluator = CostEvaluator(graph.rules)
        cdef const int[::1] bought = edges
        cdef const int* listed = &bought[0] if bought.shape[0] else NULL
        with nogil:
            self.key = _buy(evaluator, listed, bought.shape[0])
        self.listed = edges
        return evaluator

    cdef void take_totals(self, CostEvaluator evaluator, double forgone) noexcept:
        evaluator.now.forgone = forgone
        self.spent = evaluator.now.spent
        self.forgone = forgone
        self.violation = evaluator.violation()
        if forgone == INFINITY:  # a required demand is left out
            self.violation += 1
        self.cost = INFINITY if self.violation else evaluator.objective()

    def elements(self):
        return self.edges.tolist()

    def distance(self, Solution other):
        """The share of the two solutions' edges that only one of them has."""
        shared = len(np.intersect1d(self.edges, other.edges, assume_unique=True))
        return 1 - 2 * shared / max(len(self.edges) + len(other.edges), 1)

    def __reduce__(self):
        totals = self.cost, self.violation, self.spent, self.forgone, self.key, self.listed
        return type(self), (), (totals, self.__getstate__())

    def __setstate__(self, state):
        totals, _ = state
        self.cost, self.violation, self.spent, self.forgone, self.key, self.listed = totals


@cython.final
cdef class Routes(Solution):
    """A solution with a path for each of the graph's routes. It is made by a `Packer`."""

    @property
    def edges(self):
        """Distinct."""
        if self.listed is None:
            self.listed = np.frombuffer(self.block, np.int32)[self.routes + 1 + self.steps():]
        return self.listed

    def arrays(self):
        """(first, path_edges): route r's path is path_edges[first[r]:first[r + 1]]."""
        numbers = np.frombuffer(self.block, np.int32, self.routes + 1 + self.steps())
        return numbers[:self.routes + 1], numbers[self.routes + 1:]

    cdef void hold(self, bytes block, int routes) noexcept:
        self.block = block
        self.routes = routes
        self.first = <const int*><const char*>block
        self.path_edges = self.first + routes + 1
        self.edge_count = len(block) // sizeof(int) - (routes + 1) - self.steps()

    def __getstate__(self):
        return self.block, self.routes, self.surcharges

    def __setstate__(self, state):
        Solution.__setstate__(self, state)
        _, own_state = state
        block, routes, self.surcharges = own_state
        self.hold(block, routes)


@cython.final
cdef class Packer:
    """Makes solutions of paths: `begin`, `add` each route's, `count`, and take the `solution`.

    Only the last step needs the GIL, and what they work in is kept from one solution to the next.
    """

    def __init__(self, Graph graph):
        self.graph = graph
        self.evaluator = CostEvaluator(graph.rules)
        self.is_seen = np.zeros(graph.edges + 1, np.uint8)
        self.block = np.zeros(1, np.int32)

    cdef int begin(self, Py_ssize_t most_steps) except -1 nogil:
        cdef Py_ssize_t most_edges = min(most_steps, self.graph.edges) + 1  # `count` writes ahead
        cdef Py_ssize_t size = self.graph.routes + 1 + most_steps + most_edges
        if size > self.block.shape[0]:
            with gil:
                self.block = np.zeros(size, np.int32)
        self.routes = 0
        self.steps_end = &self.block[self.graph.routes + 1]
        self.forgone = 0
        return 0

    cdef void count(self) noexcept nogil:
        cdef const int* steps = &self.block[self.routes + 1]
        cdef int* edges = self.steps_end
        cdef unsigned char* is_seen = &self.is_seen[0]
        cdef int i, edge, count = 0
        for i in range(self.block[self.routes]):
            # To save a branch, each edge is written, and then counted only if it is new.
            edge = steps[i]
            edges[count] = edge
            count += 1 - is_seen[edge]
            is_seen[edge] = True
        for i in range(count):
            is_seen[edges[i]] = False
        self.edge_count = count
        self.key = _buy(self.evaluator, edges, count)

    cdef Routes solution(self):
        cdef Routes routes = Routes.__new__(Routes)
        cdef const char* start = <const char*>&self.block[0]
        cdef const char* stop = <const char*>(self.steps_end + self.edge_count)
        routes.hold(start[:stop - start], self.routes)
        routes.key = self.key
        cdef CostEvaluator evaluator = self.evaluator
        if evaluator.counts_sites or self.graph.rules.judges_routes:
            self.evaluator = CostEvaluator(self.graph.rules)
        if self.graph.rules.judges_routes:
            _count_routes(self.graph, routes, evaluator)
        routes.take_totals(evaluator, self.forgone)
        evaluator.now.spent = 0  # which is all that it has counted, if it is used again
        return routes


cpdef Routes pack(Graph graph, const int[::1] first, const int[::1] path_edges):
    """The solution with these paths.

    Args:
        graph: Its rules price the solution.
        first: Shape (routes + 1,). Where each route's path starts in `path_edges`.
        path_edges: The edges of each path in turn, from source to target.
    """
    if first.shape[0] != graph.routes + 1 or first[graph.routes] != path_edges.shape[0]:
        raise ValueError("the arrays do not give each route a path")
    cdef Packer packer = Packer(graph)
    cdef const int* steps = &path_edges[0] if path_edges.shape[0] else NULL
    cdef int route
    with nogil:
        packer.begin(path_edges.shape[0])
        for route in range(graph.routes):
            packer.add(steps + first[route], first[route + 1] - first[route])
        packer.count()
    return packer.solution()


cdef uint64_t _buy(CostEvaluator evaluator, const int* edges, int count) noexcept nogil:
    """Buy these distinct edges, and return a hash of their set."""
    cdef uint64_t key = 0
    cdef int i
    for i in range(count):
        evaluator.add_edge(edges[i])
        key += scramble(edges[i] + 1)
    return key


cdef int _count_routes(Graph graph, Routes routes, CostEvaluator evaluator) except -1:
    """For rules that judge routes: charge for each, and make the key depend on its path."""
    cdef int route, source, i
    cdef uint64_t route_bits
    for route in range(routes.routes):
        source = graph.source[route]
        evaluator.count_route(route, source, routes.path(route), routes.length(route), 1)
        route_bits = <uint64_t>(route + 1) << 32  # clear of an edge's bits
        for i in range(routes.length(route)):
            routes.key += scramble(route_bits + routes.path(route)[i])
    evaluator.raise_errors()
    if evaluator.surcharge is not None:
        routes.surcharges = np.asarray(evaluator.surcharge)[routes.edges]
    return 0


def visits(Graph graph, const int[::1] first, const int[::1] path_edges):
    """The node that each step reaches, or None unless every path is simple, whole and short.

    The arrays are as for `pack`, but may hold anything. The result is in step with `path_edges`.
    """
    cdef int route, start, stop, i, edge, node
    cdef int steps = path_edges.shape[0]
    if first.shape[0] != graph.routes + 1 or first[0] != 0 or first[graph.routes] != steps:
        return None
    nodes = np.empty(steps, np.int32)
    cdef int[::1] reached = nodes
    cdef int[::1] last_visitor = np.full(graph.nodes, NONE, np.int32)  # by node: a route
    for route in range(graph.routes):
        start, stop = first[route], first[route + 1]
        if not start <= stop <= steps or stop - start > graph.limit[route]:
            return None
        if start == stop and graph.rules.prize[route] < INFINITY:  # optional, and left out
            continue
        node = graph.source[route]
        last_visitor[node] = route
        for i in range(start, stop):
            edge = path_edges[i]
            if not 0 <= edge < graph.edges:
                return None
            if node != graph.tail[edge] and node != graph.head[edge]:
                return None
            node = graph.across(edge, node)
            if last_visitor[node] == route:
                return None
            last_visitor[node] = route
            reached[i] = node
        if node != graph.target[route]:
            return None
    return nodes


cdef object grown(object array, Py_ssize_t size):
    """A copy of the array with room for at least `size` items, the new ones zero."""
    if size > MAX_CELLS:
        raise MemoryError("the routes are too long to hold")
    old = np.asarray(array)
    new = np.zeros(min(max(size, 2 * len(old)), MAX_CELLS), old.dtype)
    new[:len(old)] = old
    return new


@cython.final
cdef class RouteTable:
    """Paths of any length. One that outgrows its cells moves to the end, with room to spare."""

    def __init__(self, Graph graph):
        spans = np.zeros(graph.routes, SPAN)
        spans["room"] = np.minimum(graph.limit, FIRST_ROOM)
        spans["start"] = np.cumsum(spans["room"]) - spans["room"]
        self.graph = graph
        self.spans = spans
        self.used = spans["room"].sum()
        self.cells = np.zeros(self.used + 1, np.int32)

    cdef int relocate(self, int route, int length) except -1 nogil:
        """Give the route new cells for a path of that length. Its old path is lost."""
        cdef Py_ssize_t room = length + length // 2
        if self.used + room > self.cells.shape[0]:
            with gil:
                self.cells = grown(self.cells, self.used + room)
        self.spans[route].start = self.used
        self.spans[route].room = room
        self.used += room
        return 0

    cdef int pack_up(self) except -1 nogil:
        """Give the paths to the packer, whose `solution` then has a copy of them."""
        cdef int route
        if self.packer is None:
            with gil:
                self.packer = Packer(self.graph)
        self.packer.begin(self.used)
        for route in range(self.spans.shape[0]):
            self.packer.add(self.path(route), self.length(route))
        self.packer.count()
        return 0

    cdef Routes freeze(self):
        """A solution with a copy of the paths."""
        with nogil:
            self.pack_up()
        return self.packer.solution()


@cython.final
cdef class Snapshot:
    """A copy of a table that catches up at the cost of what has changed, to hold a best so far."""

    def __init__(self, Graph graph, RouteTable original):
        self.table = RouteTable(graph)
        self.original = original
        self.changed = np.arange(graph.routes, dtype=np.int32)
        self.has_changed = np.ones(graph.routes, np.uint8)
        self.count = graph.routes

    cdef int update(self) except -1 nogil:
        """Copy the paths that have changed."""
        cdef int i, route
        for i in range(self.count):
            route = self.changed[i]
            self.table.put(route, self.original.path(route), self.original.length(route))
            self.has_changed[route] = False
        self.count = 0
        return 0
