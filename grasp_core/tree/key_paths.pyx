"""Every key-path exchange and key-node removal of a tree, priced in one pass of O(m log n).

This is the method of Uchoa and Werneck, "Fast local search for the Steiner problem in graphs". In
the Voronoi diagram of the tree's nodes, each edge between two cells stands for a path between their
bases. Going up the tree, a mergeable heap holds the paths that leave each subtree. Only the cells
of the nodes that a move removes have to be shared out again.
"""

cimport cython
from libc.math cimport INFINITY

from grasp_core.common cimport NONE, just_under
from grasp_core.graph.adjacency cimport Arc, Graph
from grasp_core.graph.heap cimport Heap

import numpy as np

from grasp_core.graph.reductions import voronoi
from grasp_core.solutions.trees import subtree_sums

cdef enum:
    MOST_PIECES = 16  # a node with more branches is tried without being priced


cdef struct Crossing:  # a path from one cell's base to another's, as a node of a skew heap
    double length
    int near_base
    int far_base
    int left
    int right


cdef struct Branch:  # of each node of the tree
    double length  # of the key path above a key node
    int start  # in depth-first order
    int size
    int top  # the highest node of that key path
    int first_below  # key node
    int next_beside
    int heap
    int first_in_cell


CROSSING = np.dtype([("length", "f8"), *[(f"i{i}", "i4") for i in range(4)]], align=True)
BRANCH = np.dtype([("length", "f8"), *[(f"i{i}", "i4") for i in range(7)]], align=True)


def gaining_moves(Graph graph, const int[::1] up, const int[::1] order):
    """The key nodes below a path that has a cheaper rival, and those that are better removed.

    Third, for each key node, where the cheapest path out of its subtree leaves it, or -1.
    """
    cdef KeyPathPass search = KeyPathPass(graph, up, order)
    gains = np.zeros((2, graph.nodes), np.uint8)
    cdef unsigned char[:, ::1] gaining = gains
    cdef int i, v
    with nogil:
        search.list_crossings()
        for i in range(order.shape[0] - 1, 0, -1):
            v = order[i]
            if search.is_key[v]:
                gaining[1, v] = not graph.prize_at[v] and search.removal_gains(v)
                gaining[0, v] = search.exchange_gains(v)
    leaves_first = np.asarray(order)[::-1]
    return [leaves_first[kind[leaves_first] > 0] for kind in gains] + [np.asarray(search.exits)]


@cython.final
cdef class KeyPathPass:
    """The diagram, the heaps, and the pieces that the move in hand would leave."""

    cdef Graph graph
    cdef const int[::1] up, base
    cdef const double[::1] distance
    cdef const unsigned char[::1] is_key
    cdef Branch[::1] branches
    cdef Crossing[::1] crossings
    cdef int[::1] next_in_cell, exits

    cdef int top, piece_count  # piece 0 is all outside the subtree of `top`
    cdef int[MOST_PIECES] pieces
    cdef double[MOST_PIECES][MOST_PIECES] gaps
    cdef Heap repair
    cdef int[::1] orphans, new_piece  # the nodes of the removed cells; by node
    cdef int orphan_count

    def __init__(self, Graph graph, const int[::1] up, const int[::1] order):
        self.graph, self.up, self.repair = graph, up, Heap(graph.nodes)
        self.base, self.distance, _ = voronoi(graph, order)
        self.next_in_cell, self.orphans, self.new_piece = np.full((3, graph.nodes), NONE, np.int32)
        self.exits = np.full(graph.nodes, NONE, np.int32)
        self.crossings = np.empty(2 * graph.edges, CROSSING)
        self.branches = np.full(graph.nodes, NONE, BRANCH)
        edges = np.asarray(up)[order[1:]]
        ends = np.r_[np.asarray(graph.tail)[edges], np.asarray(graph.head)[edges]]
        keys = (np.bincount(ends, minlength=graph.nodes) != 2) | (np.asarray(graph.prize_at) > 0)
        self.is_key = keys.view(np.uint8)
        cdef const double[::1] sizes = subtree_sums(graph, up, order, np.ones(graph.nodes))
        cdef int i, v, above
        cdef Branch* branch
        for i in range(order.shape[0]):
            v = order[i]
            branch = &self.branches[v]
            branch.start, branch.size, branch.top, branch.length = 0, 1, v, 0
            if not i:
                continue
            above = self.parent(v)
            branch.start = self.branches[above].start + self.branches[above].size
            self.branches[above].size += <int>sizes[v]
            branch.length = graph.cost[up[v]]
            if not self.is_key[above]:
                branch.top = self.branches[above].top
                branch.length += self.branches[above].length + graph.site_cost(above)
            if self.is_key[v]:
                above = self.parent(branch.top)
                branch.next_beside = self.branches[above].first_below
                self.branches[above].first_below = v

    cdef inline int parent(self, int v) noexcept nogil:
        return self.graph.across(self.up[v], v)

    cdef inline bint is_under(self, int v, int top) noexcept nogil:
        return 0 <= self.branches[v].start - self.branches[top].start < self.branches[top].size

    cdef void list_crossings(self) noexcept nogil:
        cdef int u, i
        cdef Arc arc
        cdef Branch* branch
        for u in range(self.graph.nodes):
            if self.base[u] == NONE:
                continue
            branch = &self.branches[self.base[u]]
            self.next_in_cell[u], branch.first_in_cell = branch.first_in_cell, u
            for i in range(self.graph.first_arc[u], self.graph.first_arc[u + 1]):
                arc = self.graph.arcs[i]
                if arc.edge == self.up[u] or arc.edge == self.up[arc.node]:
                    continue
                if self.base[arc.node] != self.base[u]:
                    self.crossings[i] = Crossing(
                        self.distance[u] + arc.cost + self.distance[arc.node],
                        self.base[u], self.base[arc.node], NONE, NONE,
                    )
                    branch.heap = self.merge(branch.heap, i)

    cdef int merge(self, int one, int other) noexcept nogil:
        cdef int root
        cdef int* hole = &root
        cdef Crossing* top
        while one != NONE and other != NONE:
            if self.crossings[other].length < self.crossings[one].length:
                one, other = other, one
            hole[0], top = one, &self.crossings[one]
            one, top.right, hole = top.right, top.left, &top.left
        hole[0] = other if one == NONE else one
        return root

    cdef bint removal_gains(self, int v) noexcept nogil:
        cdef int below = self.branches[v].first_below
        cdef double saved = self.branches[v].length + self.graph.site_cost(v)
        self.begin(v)
        self.orphan_cell(v)
        while below != NONE:
            if self.piece_count == MOST_PIECES:
                return True
            saved += self.branches[below].length
            self.add_piece(below)
            self.orphan_path(below)
            below = self.branches[below].next_beside
        return self.cost_to_rejoin() < just_under(saved)

    cdef bint exchange_gains(self, int v) noexcept nogil:
        cdef int below = self.branches[v].first_below, w
        while below != NONE:
            w = below
            while w != v:
                self.branches[v].heap = self.merge(self.branches[v].heap, self.branches[w].heap)
                w = self.parent(w)
            below = self.branches[below].next_beside
        self.begin(v)
        self.add_piece(v)
        return self.cost_to_rejoin() < just_under(self.branches[v].length)

    cdef void begin(self, int v) noexcept nogil:
        # Starts a move that removes the key path above v, and perhaps more.
        self.top, self.piece_count, self.orphan_count = self.branches[v].top, 0, 0
        self.add_piece(NONE)
        self.orphan_path(v)

    cdef void add_piece(self, int top) noexcept nogil:
        cdef int i
        self.pieces[self.piece_count] = top
        self.piece_count += 1
        for i in range(self.piece_count):
            self.gaps[i][self.piece_count - 1] = self.gaps[self.piece_count - 1][i] = INFINITY

    cdef void orphan_path(self, int v) noexcept nogil:
        cdef int top = self.branches[v].top
        while v != top:
            v = self.parent(v)
            self.orphan_cell(v)

    cdef void orphan_cell(self, int base) noexcept nogil:
        cdef int v = self.branches[base].first_in_cell
        while v != NONE:
            self.orphans[self.orphan_count], v = v, self.next_in_cell[v]
            self.orphan_count += 1

    cdef inline int piece_of(self, int base) noexcept nogil:
        # NONE for a node that the move removes.
        cdef int i
        for i in range(1, self.piece_count):
            if self.is_under(base, self.pieces[i]):
                return i
        return NONE if self.is_under(base, self.top) else 0

    cdef inline void offer(self, int piece, int other, double length) noexcept nogil:
        if other != NONE and length < self.gaps[piece][other]:
            self.gaps[piece][other] = self.gaps[other][piece] = length

    cdef double cost_to_rejoin(self) noexcept nogil:
        cdef int piece, other
        cdef Crossing crossing
        cdef Branch* branch
        # A path that stays under `top` is of no use further up, so it leaves the heap for good.
        for piece in range(1, self.piece_count):
            branch = &self.branches[self.pieces[piece]]
            while branch.heap != NONE:
                crossing = self.crossings[branch.heap]
                other = self.piece_of(crossing.far_base)
                self.offer(piece, other, crossing.length)
                if other == 0:
                    self.exits[self.pieces[piece]] = crossing.near_base
                    break
                branch.heap = self.merge(crossing.left, crossing.right)
        self.share_out_orphans()
        return self.span_pieces()

    cdef void share_out_orphans(self) noexcept nogil:
        # Gives each node of the removed cells to its nearest piece, noting where pieces meet.
        cdef int i, j, u, piece
        cdef Arc arc
        for j in range(self.orphan_count):
            u = self.orphans[j]
            for i in range(self.graph.first_arc[u], self.graph.first_arc[u + 1]):
                arc = self.graph.arcs[i]
                piece = self.piece_of(self.base[arc.node])
                if piece != NONE:
                    self.arrive(u, piece, self.distance[arc.node] + arc.cost)
        while self.repair.size:
            u = self.repair.pop()
            for i in range(self.graph.first_arc[u], self.graph.first_arc[u + 1]):
                arc = self.graph.arcs[i]
                piece = self.piece_of(self.base[arc.node])
                if piece == NONE:
                    self.arrive(arc.node, self.new_piece[u], self.repair.key[u] + arc.cost)
                else:
                    self.offer(
                        piece, self.new_piece[u],
                        self.repair.key[u] + arc.cost + self.distance[arc.node],
                    )
        self.repair.reset()

    cdef inline void arrive(self, int v, int piece, double distance) noexcept nogil:
        if self.repair.key[v] < INFINITY:
            self.offer(piece, self.new_piece[v], distance + self.repair.key[v])
        if distance < self.repair.key[v]:
            self.new_piece[v] = piece
            self.repair.push(v, distance)

    cdef double span_pieces(self) noexcept nogil:
        # Prim's algorithm. Row 0 holds each piece's gap to those joined, or -1 once it is one.
        cdef double total = 0
        cdef int nearest, i, _
        for _ in range(1, self.piece_count):
            nearest = NONE
            for i in range(1, self.piece_count):
                if self.gaps[0][i] >= 0 and (
                    nearest == NONE or self.gaps[0][i] < self.gaps[0][nearest]
                ):
                    nearest = i
            total += self.gaps[0][nearest]
            self.gaps[0][nearest] = -1
            for i in range(1, self.piece_count):
                self.gaps[0][i] = min(self.gaps[0][i], self.gaps[nearest][i])
        return total
