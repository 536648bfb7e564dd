"""Annealing of a tree of limited depth, by moves on the nodes' levels.

Each node has a level and hangs from its cheapest neighbour on a higher one, so the levels alone
decide the tree. A move changes one node's level, or exchanges the levels of two. Level 0 holds the
roots. If those may move too, as the hubs of a design do, each pair of them pays for a link.
"""

cimport cython
from libc.stdint cimport uint64_t

from grasp_core.common cimport NONE, below, exponential, favour_first, just_under
from grasp_core.graph.adjacency cimport Arc, Graph

import numpy as np

cdef enum:
    OUT = 1 << 30  # the level of a node that is not in the tree
    ROOT = -2  # in place of its edge to a parent


cdef struct Change:
    int node
    int level
    Arc link


CHANGE = np.dtype(
    [("node", "i4"), ("level", "i4"), ("link", [("cost", "f8"), ("node", "i4"), ("edge", "i4")])]
)


@cython.final
cdef class LevelAnnealer:
    """Anneals a tree from one or more roots, within each node's deepest level."""

    cdef Graph graph
    cdef const unsigned char[::1] alarm
    cdef uint64_t rng
    cdef long long work
    cdef const int[::1] deepest  # by node: the last level it may have; 0 for a root
    cdef int[::1] movable
    cdef int[::1] level
    cdef Arc[::1] link  # to the parent; its node is NONE for a root, an outsider or an orphan
    cdef int[::1] children  # how many
    cdef double cost, change
    cdef int orphans
    cdef int top_level  # that a node may move to: 0 if the roots are free
    cdef double join_share  # of the links between roots that are counted; 0 for a single root
    cdef int[::1] roots
    cdef int root_count
    cdef Change[::1] journal
    cdef int changes
    cdef readonly double best_cost
    cdef int[::1] best_tree
    cdef bint best_is_present  # so `best_tree` is written only when the search leaves a best

    def __init__(self, Graph graph, const unsigned char[::1] alarm):
        self.graph, self.alarm = graph, alarm
        self.journal = np.empty(2 * graph.nodes + 2, CHANGE)

    def load(self, levels, deepest, uint64_t seed, double join_share=0):
        """Start from these levels, -1 for outside. They must give each node a parent.

        A root whose `deepest` is above 0 can give its place to another node. With a `join_share`
        the number of roots can change as well.
        """
        roots = np.flatnonzero(levels == 0)
        self.roots = np.empty(len(levels), np.int32)
        self.top_level, self.join_share = not deepest[roots].any(), join_share
        self.level = np.where(levels < 0, OUT, levels).astype(np.int32)
        self.deepest, self.rng = deepest, seed
        self.movable = np.flatnonzero(deepest > 0).astype(np.int32)
        self.link = np.zeros(self.graph.nodes, CHANGE["link"])
        self.children, self.best_tree = np.zeros((2, self.graph.nodes), np.int32)
        self.cost = 0
        cdef int v
        for v in range(self.graph.nodes):
            self.link[v] = self.cheapest_parent(v)
            self.cost += self.link[v].cost
            if self.link[v].node != NONE:
                self.children[self.link[v].node] += 1
        self.root_count, self.change = 0, 0
        for v in roots:
            self.count_root(v, 1)
        self.best_cost = self.cost = self.cost + self.change
        self.best_is_present, self.change, self.orphans = True, 0, 0

    def best(self):
        if self.best_is_present:
            self.record_best()
        return np.array(self.best_tree)

    def best_roots(self):
        return np.flatnonzero(self.best() == ROOT).astype(np.int32)

    def run(self, double temperature, long long work):
        """Try random moves for about `work` nanoseconds' worth, under annealed acceptance."""
        cdef long long end = self.work + work
        with nogil:
            while self.work < end and self.movable.shape[0] and not self.alarm[0]:
                self.work += 50
                self.propose(self.movable[below(&self.rng, self.movable.shape[0])])
                if not self.orphans and self.change < temperature * exponential(&self.rng):
                    self.commit()
                else:
                    self.undo()

    cdef void propose(self, int v) noexcept nogil:
        cdef int level = self.level[v], other, degree = self.graph.degree(v)
        if degree and below(&self.rng, 2):
            other = self.graph.arcs[
                self.graph.first_arc[v] + favour_first(&self.rng, degree, 4)
            ].node
            if self.may_have(other, level) and self.may_have(v, self.level[other]):
                self.move(v, self.level[other])
                self.move(other, level)
            return
        if level == OUT:
            level = 1 + below(&self.rng, self.deepest[v])
        elif not self.graph.is_terminal(v) and not below(&self.rng, 3):
            level = OUT
        elif below(&self.rng, 3):
            level += 2 * below(&self.rng, 2) - 1
        else:
            level = 1 + below(&self.rng, self.deepest[v])
        if self.join_share and not below(&self.rng, 4):
            level = 0
        if self.may_have(v, level) and (self.join_share or min(level, self.level[v])):
            self.move(v, level)

    cdef inline bint may_have(self, int v, int level) noexcept nogil:
        if level == OUT:
            return self.deepest[v] > 0 and not self.graph.is_terminal(v)
        return self.top_level <= level <= self.deepest[v] and self.deepest[v] > 0

    cdef void move(self, int v, int level) noexcept nogil:
        cdef int old = self.level[v], first = self.graph.first_arc[v], i = first, w
        cdef int unseen = self.children[v]
        if level == old:
            return
        self.note(v)
        self.orphans -= self.is_orphan(v)
        if not min(old, level):
            self.count_root(v, 1 if old else -1)
        self.level[v] = level
        self.hang(v, self.cheapest_parent(v))
        self.orphans += self.is_orphan(v)
        while i < self.graph.first_arc[v + 1] and (level < old or unseen):
            w = self.graph.arcs[i].node
            if level > old and self.link[w].node == v:
                unseen -= 1
                if self.level[w] <= level:
                    self.rehang(w, self.cheapest_parent(w))
            elif level < self.level[w] < OUT and (
                self.graph.arcs[i].cost < self.link[w].cost or self.link[w].node == NONE
            ):
                self.rehang(w, Arc(self.graph.arcs[i].cost, v, self.graph.arcs[i].edge))
            i += 1
        self.work += 40 + 2 * (i - first)

    cdef void count_root(self, int v, int sign) noexcept nogil:
        # A missing link between two roots counts as an orphan, so that no move makes one.
        cdef int i, edge
        for i in range(self.root_count - 1, -1, -1):
            if self.roots[i] == v:
                self.roots[i] = self.roots[self.root_count - 1]
            elif self.join_share:
                edge = self.graph.edge_between(v, self.roots[i])
                self.change += 0 if edge == NONE else sign * self.join_share * self.graph.cost[edge]
                self.orphans += edge == NONE and sign > 0
        if sign > 0:
            self.roots[self.root_count] = v
        self.root_count += sign
        self.work += 20 * self.root_count

    cdef inline bint is_orphan(self, int v) noexcept nogil:
        return self.link[v].node == NONE and 0 < self.level[v] < OUT

    cdef inline Arc cheapest_parent(self, int v) noexcept nogil:
        cdef int i
        if 0 < self.level[v] < OUT:
            for i in range(self.graph.first_arc[v], self.graph.first_arc[v + 1]):
                if self.level[self.graph.arcs[i].node] < self.level[v]:
                    self.work += 20 + i - self.graph.first_arc[v]
                    return self.graph.arcs[i]
        return Arc(0, NONE, NONE if self.level[v] else ROOT)

    cdef inline void note(self, int v) noexcept nogil:
        self.journal[self.changes] = Change(v, self.level[v], self.link[v])
        self.changes += 1

    cdef inline void rehang(self, int v, Arc link) noexcept nogil:
        self.note(v)
        self.orphans += (link.node == NONE) - (self.link[v].node == NONE)
        self.hang(v, link)

    cdef inline void hang(self, int v, Arc link) noexcept nogil:
        if self.link[v].node != NONE:
            self.children[self.link[v].node] -= 1
        if link.node != NONE:
            self.children[link.node] += 1
        self.change += link.cost - self.link[v].cost
        self.link[v] = link

    cdef void commit(self) noexcept nogil:
        cdef int i
        if self.best_is_present and self.change > 0:
            self.record_best()
            for i in range(self.changes - 1, -1, -1):
                self.best_tree[self.journal[i].node] = self.journal[i].link.edge
            self.best_is_present = False
        self.cost += self.change
        if self.cost < just_under(self.best_cost):
            self.best_cost, self.best_is_present = self.cost, True
        self.change = self.changes = 0

    cdef void undo(self) noexcept nogil:
        cdef int i, v
        for i in range(self.changes - 1, -1, -1):
            v = self.journal[i].node
            if (self.level[v] == 0) != (self.journal[i].level == 0):
                self.count_root(v, 1 if self.level[v] else -1)
            self.level[v] = self.journal[i].level
            self.hang(self.journal[i].node, self.journal[i].link)
        self.change = self.changes = self.orphans = 0

    cdef void record_best(self) noexcept nogil:
        cdef int v
        for v in range(self.graph.nodes):
            self.best_tree[v] = self.link[v].edge
        self.work += self.graph.nodes
