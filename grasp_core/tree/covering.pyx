"""Weighting for trees whose links cost about the same, so that the number of nodes decides.

Annealing stalls there: a tree with one node fewer lies beyond a wide plateau. This search keeps
fewer Steiner nodes than the best tree has, and swaps them one for one. Terminals that none of them
touches gain weight, and so come to matter more, as in weighting searches for set covering.
"""

cimport cython
from libc.stdint cimport uint64_t

from grasp_core.common cimport NONE, below
from grasp_core.graph.adjacency cimport Graph

import numpy as np

cdef enum:
    TENURE = 3  # steps for which a node that has moved stays put, at the most


cdef struct Site:
    long long score  # a Steiner node: the weight that it alone covers, or that it would cover
    long long weight  # a terminal
    long long moved  # the step from which it may move again
    int covers  # a terminal: its chosen neighbours
    int coverers  # their XOR, so that a lone one can be read
    int place  # in `chosen` or `uncovered`, or NONE
    int seen  # the last search that reached it


SITE = np.dtype([*[(f"l{i}", "i8") for i in range(3)], *[(f"i{i}", "i4") for i in range(4)]])


@cython.final
cdef class CoverSearch:
    """For a graph in which each terminal is joined to Steiner nodes only."""

    cdef Graph graph
    cdef const unsigned char[::1] alarm
    cdef uint64_t rng
    cdef long long work, step
    cdef Site[::1] sites
    cdef int[::1] chosen, uncovered, queue, best_nodes
    cdef int chosen_count, uncovered_count, searches
    cdef readonly int best_count

    def __init__(self, Graph graph, const unsigned char[::1] alarm):
        self.graph, self.alarm = graph, alarm
        self.chosen, self.uncovered, self.queue, self.best_nodes = np.empty(
            (4, graph.nodes), np.int32
        )

    def load(self, const int[::1] nodes, uint64_t seed):
        """Start from the Steiner nodes of a tree."""
        self.sites, self.rng = np.zeros(self.graph.nodes, SITE), seed
        self.chosen_count = self.uncovered_count = self.searches = self.step = 0
        cdef int v
        for v in range(self.graph.nodes):
            self.sites[v].place, self.sites[v].weight = NONE, 1
            if self.graph.is_terminal(v):
                self.set_uncovered(v, 1)
        for v in nodes:
            self.toggle(v, 1)
        self.record()

    def best(self):
        """The fewest Steiner nodes found that join all the terminals."""
        return np.array(self.best_nodes[:self.best_count])

    def run(self, long long work):
        """Search for about `work` nanoseconds' worth."""
        cdef long long end = self.work + work
        cdef int i, v
        with nogil:
            while self.work < end and self.best_count > 1 and not self.alarm[0]:
                self.step += 1
                self.work += 50
                if not self.uncovered_count and self.chosen_count < self.best_count:
                    self.record()
                if self.uncovered_count:
                    v = self.best_to_add(self.uncovered[below(&self.rng, self.uncovered_count)])
                else:
                    v = self.best_to_add(below(&self.rng, self.graph.nodes))
                if v != NONE:
                    self.toggle(v, 1)
                while self.chosen_count >= self.best_count and self.remove_least_missed():
                    pass
                for i in range(self.uncovered_count):
                    self.sites[self.uncovered[i]].weight += 1
                    self.offer(self.uncovered[i], 1)

    cdef void record(self) noexcept nogil:
        cdef int i
        for i in range(self.chosen_count):
            self.best_nodes[i] = self.chosen[i]
        self.best_count = self.chosen_count

    cdef int best_to_add(self, int terminal) noexcept nogil:
        # Of the terminal's neighbours that touch the tree, the one that covers the most weight.
        cdef int best = NONE, i, v
        for i in range(self.graph.first_arc[terminal], self.graph.first_arc[terminal + 1]):
            v = self.graph.arcs[i].node
            if self.graph.is_terminal(v) or self.is_chosen(v) or self.sites[v].moved > self.step:
                continue
            if (best == NONE or self.outranks(v, best, 1)) and self.touches_tree(v):
                best = v
        self.work += 8 * self.graph.degree(terminal)
        return best

    cdef inline bint outranks(self, int v, int other, int sign) noexcept nogil:
        if self.sites[v].score != self.sites[other].score:
            return sign * self.sites[v].score > sign * self.sites[other].score
        return self.sites[v].moved < self.sites[other].moved

    cdef inline bint is_chosen(self, int v) noexcept nogil:
        return self.sites[v].place != NONE and not self.graph.is_terminal(v)

    cdef inline bint is_inside(self, int v) noexcept nogil:
        return self.sites[v].covers > 0 if self.graph.is_terminal(v) else self.is_chosen(v)

    cdef bint touches_tree(self, int v) noexcept nogil:
        cdef int i
        for i in range(self.graph.first_arc[v], self.graph.first_arc[v + 1]):
            if self.is_inside(self.graph.arcs[i].node):
                return True
        return False

    cdef bint remove_least_missed(self) noexcept nogil:
        # Removes the node with the least loss that leaves the others joined, if there is one.
        cdef int left = self.chosen_count, i, best, v
        while left:
            best = NONE
            for i in range(left):
                v = self.chosen[i]
                if self.sites[v].moved > self.step:
                    continue
                if best == NONE or self.outranks(v, best, -1):
                    best = v
            self.work += 3 * left
            if best == NONE or self.chosen_count == 1:
                break
            if not self.is_cut_node(best):
                self.toggle(best, -1)
                return True
            left -= 1
            i, v = self.sites[best].place, self.chosen[left]
            self.chosen[i], self.sites[v].place = v, i
            self.chosen[left], self.sites[best].place = best, left
        return False

    cdef bint is_cut_node(self, int cut) noexcept nogil:
        cdef int count = 1, found = 1, done = 0, i, u, v
        self.searches += 1
        self.queue[0] = self.chosen[self.chosen[0] == cut]
        self.sites[cut].seen = self.sites[self.queue[0]].seen = self.searches
        while done < count and found < self.chosen_count - 1:
            u = self.queue[done]
            done += 1
            self.work += 3 * self.graph.degree(u)
            for i in range(self.graph.first_arc[u], self.graph.first_arc[u + 1]):
                v = self.graph.arcs[i].node
                if self.sites[v].seen == self.searches:
                    continue
                if self.sites[v].covers > 1 or self.is_chosen(v):
                    self.sites[v].seen, self.queue[count] = self.searches, v
                    count, found = count + 1, found + (not self.sites[v].covers)
        return found < self.chosen_count - 1

    cdef void toggle(self, int v, int sign) noexcept nogil:
        cdef int i, t
        cdef Site* terminal
        self.list_in(v, &self.chosen[0], &self.chosen_count, sign)
        self.sites[v].moved = self.step + 1 + below(&self.rng, TENURE)
        for i in range(self.graph.first_arc[v], self.graph.first_arc[v + 1]):
            t = self.graph.arcs[i].node
            if not self.graph.is_terminal(t):
                continue
            terminal = &self.sites[t]
            if terminal.covers == 1:
                self.sites[terminal.coverers].score -= terminal.weight
            elif not terminal.covers:
                self.set_uncovered(t, -1)
            terminal.covers += sign
            terminal.coverers ^= v
            if terminal.covers == 1:
                self.sites[terminal.coverers].score += terminal.weight
            elif not terminal.covers:
                self.set_uncovered(t, 1)
        self.work += 10 * self.graph.degree(v)

    cdef void set_uncovered(self, int terminal, int sign) noexcept nogil:
        self.list_in(terminal, &self.uncovered[0], &self.uncovered_count, sign)
        self.offer(terminal, sign * self.sites[terminal].weight)

    cdef inline void offer(self, int terminal, long long weight) noexcept nogil:
        cdef int i
        for i in range(self.graph.first_arc[terminal], self.graph.first_arc[terminal + 1]):
            self.sites[self.graph.arcs[i].node].score += weight
        self.work += 2 * self.graph.degree(terminal)

    cdef inline void list_in(self, int v, int* listed, int* count, int sign) noexcept nogil:
        if sign > 0:
            listed[count[0]], self.sites[v].place = v, count[0]
        else:
            listed[self.sites[v].place] = listed[count[0] - 1]
            self.sites[listed[count[0] - 1]].place = self.sites[v].place
            self.sites[v].place = NONE
        count[0] += sign
