"""Search on a Steiner tree: insert a node, remove one, or exchange a key path.

A key node is a terminal or a branching point, and a key path runs between two with none inside.
"""

cimport cython
from libc.stdint cimport uint64_t

from grasp_core.common cimport NONE, below, exponential, favour_first, just_under, shuffle, uniform
from grasp_core.tree.forest cimport OUTSIDE, Forest
from grasp_core.graph.adjacency cimport Arc, Graph
from grasp_core.graph.heap cimport Heap

import numpy as np

cdef enum:
    NEAR_RANK = 6  # the mean rank, by cost, of the edge that leads to a node to insert
    MOST_FAILURES = 4  # edges of an inserted node that may bring no gain

cdef double EXCHANGE_SHARE = 0.2, REMOVE_SHARE = 0.25  # of the moves; the rest insert a node
cdef double DISPLACE_SHARE = 0.7  # of the insertions


@cython.final
cdef class SteinerAnnealer:
    cdef Graph graph
    cdef const unsigned char[::1] alarm
    cdef Forest forest
    cdef uint64_t rng
    cdef long long work
    cdef int[::1] pieces  # the tops of the pieces that are cut off from the root
    cdef int piece_count
    cdef int banned_node, banned_edge
    cdef Heap heap
    cdef int[::1] queue, arrival
    cdef long long[::1] mark  # by node: the last search that saw it
    cdef long long stamp

    def __init__(self, Graph graph, const unsigned char[::1] alarm):
        self.graph, self.alarm, self.heap = graph, alarm, Heap(graph.nodes)
        self.pieces, self.queue, self.arrival = np.empty((3, graph.nodes), np.int32)
        self.mark = np.zeros(graph.nodes, np.longlong)
        self.banned_node = self.banned_edge = NONE

    def load(self, int root, const int[::1] tree, uint64_t seed):
        """Start from a tree whose root and leaves are terminals."""
        self.forest, self.rng = Forest(self.graph, root, tree), seed

    @property
    def best_cost(self):
        return self.forest.best_cost

    def best(self):
        return np.array(self.forest.best_tree)

    def run(self, double temperature, long long work):
        """Try random moves for about `work` nanoseconds' worth, under annealed acceptance."""
        cdef long long end = self.work + work
        cdef double allowance, chance
        cdef int v
        with nogil:
            while self.work < end and not self.alarm[0]:
                self.work += 60
                allowance, chance = temperature * exponential(&self.rng), uniform(&self.rng)
                v = self.forest.members[below(&self.rng, self.forest.size)]
                if chance < EXCHANGE_SHARE:
                    self.exchange(v, allowance)
                elif chance < EXCHANGE_SHARE + REMOVE_SHARE:
                    self.remove(v, allowance)
                else:
                    self.insert(self.near(v), uniform(&self.rng) < DISPLACE_SHARE, allowance)

    def sweep(self, int kind):
        """Try to insert or remove each node (kind 0) or to exchange each key path (kind 1)."""
        cdef int v
        cdef double allowance
        with nogil:
            for v in range(self.graph.nodes):
                allowance = just_under(self.forest.cost) - self.forest.cost
                if self.alarm[0]:
                    break
                if not self.forest.has(v):
                    if not kind:
                        self.insert(v, False, allowance)
                elif kind:
                    self.exchange(v, allowance)
                else:
                    self.remove(v, allowance)

    cdef inline int near(self, int v) noexcept nogil:
        cdef int rank = favour_first(&self.rng, self.graph.degree(v), NEAR_RANK)
        return self.graph.arcs[self.graph.first_arc[v] + rank].node

    cdef void exchange(self, int v, double allowance) noexcept nogil:
        if self.forest.nodes[v].parent == NONE:
            return
        cdef int parent = self.forest.nodes[v].parent
        self.banned_edge = self.forest.nodes[v].edge
        self.cut(v)
        self.forest.prune_up(parent)
        self.settle(self.rejoin(allowance), allowance)

    cdef void remove(self, int v, double allowance) noexcept nogil:
        if self.forest.nodes[v].parent != NONE:
            self.take_out(v)
            self.settle(self.rejoin(allowance), allowance)

    cdef void insert(self, int v, bint displace, double allowance) noexcept nogil:
        # With `displace`, a Steiner node nearby makes way for the new one.
        if self.forest.has(v):
            return
        self.forest.pinned = v
        cdef int neighbour = self.graft(v), rival = NONE
        if neighbour != NONE and displace:
            rival = self.rival(neighbour)
        if rival != NONE:
            self.take_out(rival)
        cdef bint joined = self.rejoin(allowance)
        self.forest.pinned = NONE
        if joined:
            self.forest.prune_up(v)
        self.settle(joined, allowance)

    cdef void settle(self, bint joined, double allowance) noexcept nogil:
        self.work += 25 * self.forest.changes
        if joined and self.forest.change < allowance:
            self.forest.commit()
        else:
            self.forest.undo()
        self.banned_node = self.banned_edge = NONE

    cdef void cut(self, int v) noexcept nogil:
        self.forest.tie(v, NONE, NONE)
        self.pieces[self.piece_count] = self.forest.prune_down(v)
        self.piece_count += 1

    cdef void take_out(self, int v) noexcept nogil:
        # A terminal stays, as a piece of its own.
        cdef int parent = self.forest.nodes[v].parent
        while self.forest.nodes[v].children:
            self.cut(self.forest.nodes[v].child)
        if self.graph.is_terminal(v):
            self.cut(v)
        else:
            self.forest.tie(v, OUTSIDE, NONE)
            self.banned_node = v
        self.forest.prune_up(parent)

    cdef int rival(self, int v) noexcept nogil:
        # A Steiner node among v and its neighbours in the tree, or NONE.
        if not self.forest.has(v):
            return NONE
        cdef int chosen = NONE, seen = 0, w = self.forest.nodes[v].child, i, candidate
        for i in range(self.forest.nodes[v].children + 2):
            if i < 2:
                candidate = self.forest.nodes[v].parent if i else v
            else:
                candidate, w = w, self.forest.nodes[w].after
            if candidate != NONE and self.forest.is_optional(candidate):
                seen += 1
                if not below(&self.rng, seen):
                    chosen = candidate
        return chosen

    cdef int graft(self, int v) noexcept nogil:
        # Hangs v from the tree, lets each further edge of v replace a dearer key path, and
        # returns one of v's neighbours in the tree, if it has two.
        cdef int i, seen = 0, failures = 0, neighbour = NONE
        cdef Arc arc
        for i in range(self.graph.first_arc[v], self.graph.first_arc[v + 1]):
            arc = self.graph.arcs[i]
            self.work += 3
            if not self.forest.has(arc.node):
                continue
            seen += 1
            if seen == 1:
                self.forest.tie(v, arc.node, arc.edge)
            elif not self.shortcut(v, arc):
                failures += 1
            if not below(&self.rng, seen):
                neighbour = arc.node
            if failures >= MOST_FAILURES:
                break
        return neighbour if seen > 1 else NONE

    cdef bint shortcut(self, int v, Arc arc) noexcept nogil:
        # Adds the arc if the cycle that it closes has a dearer key path, which goes.
        cdef int top = self.common_ancestor(v, arc.node), side, w, foot, cut = NONE, cut_side = 0
        cdef double length, dearest = just_under(arc.cost) if below(&self.rng, 2) else arc.cost
        for side in range(2):
            w = foot = arc.node if side else v
            length = 0
            while w != top:
                length += self.graph.cost[self.forest.nodes[w].edge]
                w = self.forest.nodes[w].parent
                self.work += 10
                if w == top or self.forest.nodes[w].children > 1 or not self.forest.is_optional(w):
                    if length > dearest:
                        dearest, cut, cut_side = length, foot, side
                    foot, length = w, 0
        if cut == NONE:
            return False
        w = self.forest.nodes[cut].parent
        self.forest.tie(cut, NONE, NONE)
        self.forest.evert(arc.node if cut_side else v, v if cut_side else arc.node, arc.edge)
        self.forest.prune_up(w)
        self.forest.prune_up(cut)
        return True

    cdef int common_ancestor(self, int u, int v) noexcept nogil:
        self.stamp += 1
        while True:
            if u != NONE:
                if self.mark[u] == self.stamp:
                    return u
                self.mark[u], u = self.stamp, self.forest.nodes[u].parent
            u, v = v, u

    cdef bint rejoin(self, double allowance) noexcept nogil:
        cdef int count = self.piece_count, i
        self.piece_count = 0
        shuffle(&self.rng, &self.pieces[0], count)
        for i in range(count):
            if not self.join(self.pieces[i], allowance - self.forest.change):
                return False
        return True

    cdef bint join(self, int top, double bound) noexcept nogil:
        # Hangs a piece from the nearest node of any other, if that costs less than the bound.
        cdef int size = self.gather(top), done = 0, ties = 0, u, v, i, edge
        cdef int last = NONE, end = NONE, last_edge = NONE
        cdef double start, distance
        while done < size or self.heap.size:
            if done < size:
                u, start = self.queue[done], 0
                done += 1
            else:
                u = self.heap.pop()
                start = self.heap.key[u]
                self.work += 30
                if start >= bound:
                    break
            for i in range(self.graph.first_arc[u], self.graph.first_arc[u + 1]):
                distance = start + self.graph.arcs[i].cost
                if distance > bound:
                    break
                v, edge = self.graph.arcs[i].node, self.graph.arcs[i].edge
                self.work += 6
                if self.mark[v] == self.stamp or v == self.banned_node or edge == self.banned_edge:
                    continue
                if self.forest.has(v):
                    ties = 1 if distance < bound else ties + 1
                    if ties == 1 or not below(&self.rng, ties):
                        bound, last, end, last_edge = distance, u, v, edge
                elif distance < self.heap.key[v] and distance + self.lightest(v) <= bound:
                    self.arrival[v] = edge
                    self.heap.push(v, distance)
                    self.work += 15
        self.heap.reset()
        if end == NONE:
            return False
        while self.mark[last] != self.stamp:
            self.forest.tie(last, end, last_edge)
            end, last_edge = last, self.arrival[last]
            last = self.graph.across(last_edge, last)
        self.forest.evert(last, end, last_edge)
        return True

    cdef inline double lightest(self, int v) noexcept nogil:
        return self.graph.arcs[self.graph.first_arc[v]].cost

    cdef int gather(self, int top) noexcept nogil:
        # Marks the nodes of a piece, lists them in the queue, and counts them.
        cdef int size = 1, done = 0, child
        self.stamp += 1
        self.queue[0] = top
        while done < size:
            self.mark[self.queue[done]] = self.stamp
            child = self.forest.nodes[self.queue[done]].child
            done += 1
            while child != NONE:
                self.queue[size] = child
                size, child = size + 1, self.forest.nodes[child].after
        self.work += 20 * size
        return size
