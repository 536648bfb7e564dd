"""Where two solutions differ, and the solutions that lie between them.

Path relinking and fusion both `compare` two solutions, set `switched` for some of the moves, and
`blend` the two by it.
"""

cimport cython

from grasp_core.common cimport NONE, select
from grasp_core.graph.adjacency cimport Graph
from grasp_core.solutions.routes cimport Packer, Routes
from grasp_core.turns cimport await_turn, end_turn

import numpy as np

LINK = np.dtype([("cost", "f8"), ("edge", "i4"), ("uses", "i4", 2), ("right_only", "i4")])


@cython.final
cdef class Difference:
    """The routes on which two solutions disagree, and the links that each would take or leave."""

    def __init__(self, Graph graph):
        self.graph = graph
        self.packer = Packer(graph)
        self.link_of = np.full(graph.edges, NONE, np.int32)
        self.link = np.empty(0, LINK)
        self.demand = np.empty(graph.routes, np.int32)
        self.first_own = np.zeros(2 * graph.routes + 1, np.int32)
        self.switched = np.zeros(graph.routes, np.uint8)

    cdef int make_room(self, Routes left, Routes right) except -1:
        """Take the two solutions that are to be compared."""
        cdef Py_ssize_t hops = <Py_ssize_t>left.steps() + right.steps()
        if hops >= self.link.shape[0]:
            self.link = np.empty(hops + hops // 4 + 1, LINK)  # with room for longer ones to come
            self.own = np.empty(self.link.shape[0], np.int32)
        self.left, self.right = left, right
        return 0

    cdef void compare(self) noexcept nogil:
        """List their links and moves, in time linear in their hops."""
        cdef int link
        self.link_count = 0
        _add_links(self, self.left)
        _add_links(self, self.right)
        _list_moves(self)
        for link in range(self.link_count):
            self.link_of[self.link[link].edge] = NONE

    cdef Routes blend(self, int side):
        """That side's solution, with the other's path for each move that is `switched`."""
        cdef Routes base = self.left if side == LEFT else self.right
        cdef Routes other = self.right if side == LEFT else self.left
        cdef int move = 0, demand
        cdef bint is_move
        with nogil:
            end_turn()
            self.packer.begin(self.link.shape[0])
            for demand in range(self.graph.routes):
                is_move = move < self.move_count and self.demand[move] == demand
                if is_move and self.switched[move]:
                    self.packer.add(other.path(demand), other.length(demand))
                else:
                    self.packer.add(base.path(demand), base.length(demand))
                move += is_move
            self.packer.count()
            await_turn()
        return self.packer.solution()


cdef inline void _add_links(Difference self, Routes routes) noexcept nogil:
    """Give each of the solution's edges a link, unless it has one."""
    cdef const int* edges = routes.path_edges + routes.steps()
    cdef int count = self.link_count, i, edge
    cdef bint is_new
    for i in range(routes.edge_count):
        # To save a branch, each edge is written as the next link, and counted only if it is new.
        edge = edges[i]
        is_new = self.link_of[edge] == NONE
        self.link[count] = Link(cost=self.graph.cost[edge], edge=edge, uses=[0, 0], right_only=NONE)
        self.link_of[edge] = select(is_new, count, self.link_of[edge])
        count += is_new
    self.link_count = count


cdef inline void _list_moves(Difference self) noexcept nogil:
    """Count the uses of the links, and list each demand's that only one of its two paths has.

    To save branches, each link and each move is written, and only then counted or not.
    """
    cdef const int* link_of = &self.link_of[0]
    cdef const int* left = self.left.path_edges
    cdef const int* right = self.right.path_edges
    cdef const int* left_first = self.left.first
    cdef const int* right_first = self.right.first
    cdef Link* links = &self.link[0]
    cdef int* own = &self.own[0]
    cdef int* first_own = &self.first_own[0]
    cdef int moves = 0, listed = 0, demand, link, i
    for demand in range(self.graph.routes):
        for i in range(right_first[demand], right_first[demand + 1]):
            links[link_of[right[i]]].right_only = demand
        for i in range(left_first[demand], left_first[demand + 1]):
            link = link_of[left[i]]
            links[link].uses[LEFT] += 1
            own[listed] = link
            listed += links[link].right_only != demand
            links[link].right_only = NONE
        first_own[2 * moves + LEFT + 1] = listed
        for i in range(right_first[demand], right_first[demand + 1]):
            link = link_of[right[i]]
            links[link].uses[RIGHT] += 1
            own[listed] = link
            listed += links[link].right_only == demand
        first_own[2 * moves + RIGHT + 1] = listed
        self.demand[moves] = demand
        moves += listed > first_own[2 * moves]
    self.move_count = moves
