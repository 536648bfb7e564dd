cimport cython

from grasp_core.graph.adjacency cimport Graph
from grasp_core.graph.rules cimport Ledger
from grasp_core.solutions.routes cimport RouteTable


cdef class Finder:
    cdef Graph graph
    cdef Ledger ledger  # None if the graph has no rules
    cdef int[::1] uses  # by edge: the routes on it. An edge in use is free.
    cdef int[::1] path  # the last path found
    cdef double price  # and its price
    cdef long long work  # grows with the time spent, but is the same in every run

    cdef int spare_hops(self, int demand) noexcept nogil
    cdef int list_bought(self, int node, int* edges) noexcept nogil
    cdef void opened(self, int edge) noexcept nogil
    cdef void closed(self, int edge) noexcept nogil
    cdef bint may_move(self, int demand, const int* path, int length, bint ties) noexcept nogil
    cdef int find(self, int demand, double bound, int tie_break, int banned) except -1 nogil


@cython.final
cdef class Routing:
    cdef readonly Graph graph
    cdef Finder finder
    cdef Ledger ledger  # the finder's
    cdef int[::1] uses  # the finder's
    cdef RouteTable table
    cdef const unsigned char[::1] alarm

    cdef inline double take_edge(self, int edge) noexcept nogil:
        self.uses[edge] += 1
        if self.uses[edge] > 1:
            return 0
        self.finder.opened(edge)
        return self.graph.cost[edge] if self.ledger is None else self.ledger.count(edge, 1)

    cdef inline double drop_edge(self, int edge) noexcept nogil:
        self.uses[edge] -= 1
        if self.uses[edge]:
            return 0
        self.finder.closed(edge)
        return self.graph.cost[edge] if self.ledger is None else self.ledger.count(edge, -1)

    cdef inline double take(self, const int* path, int length) noexcept nogil:
        # Counts one more route on these edges, and returns what that costs.
        cdef double paid = 0
        cdef int i
        for i in range(length):
            paid += self.take_edge(path[i])
        return paid

    cdef inline double drop(self, const int* path, int length) noexcept nogil:
        cdef double saved = 0
        cdef int i
        for i in range(length):
            saved += self.drop_edge(path[i])
        return saved

    cdef inline double lift(self, int demand) noexcept nogil:
        # Takes the demand off its edges. The table still remembers its path.
        return self.drop(self.table.path(demand), self.table.length(demand))

    cdef inline double lay(self, int demand) noexcept nogil:
        return self.take(self.table.path(demand), self.table.length(demand))

    cdef inline int adopt(self, int demand, int length) except -1 nogil:
        # Makes the path just found the demand's own, without laying it.
        return self.table.put(demand, &self.finder.path[0], length)

    cdef void clear(self) noexcept nogil
