"""Fusion: the cheapest way to give each demand its path from one solution or the other.

Relinking samples one walk between two solutions; this looks at all 2^moves mixtures at once. If
the edges that both solutions have count as paid for, each demand needs either all its edges that
only the left has, or all that only the right has, and the best choice is a minimum cut in

    source -(cost)-> left-only edge --> demand --> right-only edge -(cost)-> sink.
"""

cimport cython
from libc.math cimport INFINITY

from grasp_core.common cimport NONE
from grasp_core.solutions.difference cimport Difference
from grasp_core.solutions.routes cimport Routes

import numpy as np

cdef enum:
    SOURCE = 0
    SINK = 1


cdef struct Pipe:
    double room
    int end
    int next  # from the same vertex. A pipe's reverse is its number XOR 1.


PIPE = np.dtype([("room", "f8"), ("end", "i4"), ("next", "i4")])


@cython.final
cdef class Fuser:
    cdef Difference difference
    cdef const unsigned char[::1] alarm
    cdef Pipe[::1] pipes
    cdef int pipe_count, vertices  # source, sink, the links, then the moves
    cdef int[::1] first, cursor, level, queue

    def __init__(self, Difference difference, const unsigned char[::1] alarm):
        self.difference, self.alarm = difference, alarm
        self.pipes = np.empty(0, PIPE)

    def fuse(self, Routes left, Routes right):
        """A mixture that costs no more than either solution; `left` itself if that is the best."""
        self.difference.compare(left, right)
        cdef int capacity = self.difference.link.shape[0], first_move, move
        cdef bint changed = False, complete
        if self.pipes.shape[0] < 4 * capacity:
            self.pipes = np.empty(4 * capacity, PIPE)
            self.first, self.cursor, self.level, self.queue = np.empty(
                (4, capacity + self.difference.graph.demands + 2), np.int32
            )
        with nogil:
            first_move = self.lay_pipes()
            complete = self.saturate()
            for move in range(self.difference.moves):
                self.difference.switched[move] = self.level[first_move + move] != NONE
                changed |= self.difference.switched[move]
        if not complete:
            return left if left.cost <= right.cost else right
        return self.difference.blend(0) if changed else left

    cdef int lay_pipes(self) noexcept nogil:
        cdef int first_move = 2 + self.difference.links, i, link, move, side, slot
        self.vertices, self.pipe_count = first_move + self.difference.moves, 0
        for i in range(self.vertices):
            self.first[i] = NONE
        for link in range(self.difference.links):
            if not self.difference.link[link].uses[1]:
                self.connect(SOURCE, 2 + link, self.difference.link[link].cost)
            elif not self.difference.link[link].uses[0]:
                self.connect(2 + link, SINK, self.difference.link[link].cost)
        for slot in range(2 * self.difference.moves):
            move, side = first_move + slot // 2, slot % 2
            for i in range(self.difference.first_own[slot], self.difference.first_own[slot + 1]):
                link = self.difference.own[i]
                if self.difference.link[link].uses[1 - side]:
                    continue
                if side:
                    self.connect(move, 2 + link, INFINITY)
                else:
                    self.connect(2 + link, move, INFINITY)
        return first_move

    cdef inline void connect(self, int u, int v, double room) noexcept nogil:
        self.pipes[self.pipe_count] = Pipe(room, v, self.first[u])
        self.pipes[self.pipe_count + 1] = Pipe(0, u, self.first[v])
        self.first[u], self.first[v] = self.pipe_count, self.pipe_count + 1
        self.pipe_count += 2

    cdef bint saturate(self) noexcept nogil:
        # Dinic's algorithm. It leaves a level on exactly the source's side of the cut.
        while self.assign_levels():
            while self.augment():
                if self.alarm[0]:
                    return False
        return True

    cdef bint assign_levels(self) noexcept nogil:
        cdef int done = 0, count = 1, u, v, pipe
        for u in range(self.vertices):
            self.level[u], self.cursor[u] = NONE, self.first[u]
        self.level[SOURCE], self.queue[0] = 0, SOURCE
        while done < count:
            u = self.queue[done]
            done += 1
            pipe = NONE if u == SINK else self.first[u]
            while pipe != NONE:
                v = self.pipes[pipe].end
                if self.pipes[pipe].room > 0 and self.level[v] == NONE:
                    self.level[v], self.queue[count] = self.level[u] + 1, v
                    count += 1
                pipe = self.pipes[pipe].next
        return self.level[SINK] != NONE

    cdef bint augment(self) noexcept nogil:
        # The queue holds the pipes walked. The sink may be entered from any level, which saves
        # most phases.
        cdef int depth = 0, u = SOURCE, v, pipe, i
        cdef double flow = INFINITY
        while u != SINK:
            pipe = self.cursor[u]
            if pipe == NONE:
                if not depth:
                    return False
                depth -= 1
                self.level[u] = NONE
                u = self.pipes[self.queue[depth] ^ 1].end
                continue
            v = self.pipes[pipe].end
            if self.pipes[pipe].room > 0 and (v == SINK or self.level[v] == self.level[u] + 1):
                self.queue[depth] = pipe
                depth, u = depth + 1, v
            else:
                self.cursor[u] = self.pipes[pipe].next
        for i in range(depth):
            flow = min(flow, self.pipes[self.queue[i]].room)
        for i in range(depth):
            self.pipes[self.queue[i]].room -= flow
            self.pipes[self.queue[i] ^ 1].room += flow
        return True
