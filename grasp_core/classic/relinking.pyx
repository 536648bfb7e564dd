"""Path relinking: walk from one solution to another, always by the cheapest remaining move.

A move gives one demand its path from the other solution. Moves wait in a tournament tree, and
after a step only those are priced again that touch an edge whose state it changed.
"""

cimport cython
from libc.math cimport ceil
from libc.stdint cimport INT64_MAX, int64_t

from grasp_core.common cimport NONE, just_under
from grasp_core.solutions.difference cimport Difference
from grasp_core.solutions.routes cimport Routes

import numpy as np

# A key is a move's change in cost, in whole ticks, above its number. One comparison orders both.
cdef enum:
    MOVE_BITS = 25

cdef double TICKS = 2.0 ** 36  # in the cost of the dearer solution


cdef struct Tally:
    double cost
    int uses
    int leavers  # the XOR of move + 1 over the moves that would leave it: a lone one can be read
    int wanted  # the first place in `own` of a move that would take it


cdef struct Taker:  # a move that would take a link, in that link's list
    int move
    int next


TALLY = np.dtype(
    [("cost", "f8"), ("uses", "i4"), ("leavers", "i4"), ("wanted", "i4")], align=True
)
TAKER = np.dtype([("move", "i4"), ("next", "i4")])


@cython.final
cdef class Walker:
    """One end of a relinking path."""

    cdef Difference difference
    cdef int side
    cdef Tally[::1] tally  # by link
    cdef Taker[::1] takers  # in step with the difference's `own`
    cdef int64_t[::1] keys  # the tree; a move's leaf is INT64_MAX once it is taken
    cdef double scale
    cdef int leaves
    cdef int[::1] taken
    cdef int steps, best_steps
    cdef double cost, best_cost

    def __init__(self, Difference difference, int side):
        self.difference, self.side = difference, side
        self.tally = np.empty(0, TALLY)
        self.keys = np.empty(4 * difference.graph.demands + 4, np.int64)
        self.taken = np.empty(difference.graph.demands, np.int32)

    cdef int reserve(self) except -1:
        if self.tally.shape[0] < self.difference.link.shape[0]:
            self.tally = np.empty(self.difference.link.shape[0], TALLY)
            self.takers = np.empty(self.difference.link.shape[0], TAKER)
        return 0

    cdef void start(self) noexcept nogil:
        cdef int i, move, slot, link
        for i in range(self.difference.links):
            self.tally[i] = Tally(
                self.difference.link[i].cost, self.difference.link[i].uses[self.side], 0, NONE
            )
        self.scale = TICKS / max(self.difference.left.cost, self.difference.right.cost, 1e-290)
        self.leaves = 1
        while self.leaves < self.difference.moves:
            self.leaves *= 2
        for move in range(self.difference.moves):
            slot = 2 * move + self.side
            for i in range(self.difference.first_own[slot], self.difference.first_own[slot + 1]):
                self.tally[self.difference.own[i]].leavers ^= move + 1
            slot ^= 1
            for i in range(self.difference.first_own[slot], self.difference.first_own[slot + 1]):
                link = self.difference.own[i]
                self.takers[i] = Taker(move, self.tally[link].wanted)
                self.tally[link].wanted = i
            self.keys[self.leaves + move] = self.key(move)
        for i in range(self.leaves + self.difference.moves, 2 * self.leaves):
            self.keys[i] = INT64_MAX
        for i in range(self.leaves - 1, 0, -1):
            self.keys[i] = min(self.keys[2 * i], self.keys[2 * i + 1])
        self.cost = self.difference.right.cost if self.side else self.difference.left.cost
        self.best_cost = just_under(min(self.difference.left.cost, self.difference.right.cost))
        self.steps = self.best_steps = 0

    cdef inline double price(self, int move) noexcept nogil:
        cdef double paid = 0, saved = 0
        cdef int slot = 2 * move + self.side, i
        cdef Tally* tally
        for i in range(self.difference.first_own[slot], self.difference.first_own[slot + 1]):
            tally = &self.tally[self.difference.own[i]]
            saved += tally.cost * (tally.uses == 1)
        slot ^= 1
        for i in range(self.difference.first_own[slot], self.difference.first_own[slot + 1]):
            tally = &self.tally[self.difference.own[i]]
            paid += tally.cost * (tally.uses == 0)
        return paid - saved

    cdef inline int64_t key(self, int move) noexcept nogil:
        return <int64_t>(self.price(move) * self.scale) * (1 << MOVE_BITS) + move

    cdef inline void post(self, int move, int64_t key) noexcept nogil:
        cdef size_t i = self.leaves + move
        cdef int64_t* keys = &self.keys[0]
        keys[i] = key
        while i > 1:
            key = min(key, keys[i ^ 1])
            i >>= 1
            keys[i] = key

    cdef inline void reprice(self, int move) noexcept nogil:
        if move != NONE and self.keys[self.leaves + move] != INT64_MAX:
            self.post(move, self.key(move))

    cdef inline void reprice_takers(self, int place) noexcept nogil:
        while place != NONE:
            self.reprice(self.takers[place].move)
            place = self.takers[place].next

    cdef int step(self) noexcept nogil:
        # Takes the cheapest move, the lowest of equals, and returns it.
        cdef int move = self.keys[1] & ((1 << MOVE_BITS) - 1), slot, i
        cdef double change = self.price(move)
        cdef Tally* tally
        self.post(move, INT64_MAX)

        slot = 2 * move + self.side
        for i in range(self.difference.first_own[slot], self.difference.first_own[slot + 1]):
            tally = &self.tally[self.difference.own[i]]
            tally.uses -= 1
            tally.leavers ^= move + 1
            if tally.uses == 1:
                self.reprice(tally.leavers - 1)
            elif tally.uses == 0:
                self.reprice_takers(tally.wanted)
        slot ^= 1
        for i in range(self.difference.first_own[slot], self.difference.first_own[slot + 1]):
            tally = &self.tally[self.difference.own[i]]
            tally.uses += 1
            if tally.uses == 2:
                self.reprice(tally.leavers - 1)
            elif tally.uses == 1:
                self.reprice_takers(tally.wanted)

        self.taken[self.steps] = move
        self.steps += 1
        self.cost += change
        if self.cost < self.best_cost:
            self.best_cost, self.best_steps = self.cost, self.steps
        return move

    cdef Routes best(self):
        cdef int i
        self.difference.switched[:self.difference.moves] = False
        for i in range(self.best_steps):
            self.difference.switched[self.taken[i]] = True
        return self.difference.blend(self.side)


@cython.final
cdef class Relinker:
    """Walks between two solutions, from either end or from both."""

    cdef Difference difference
    cdef Walker outward, back
    cdef const unsigned char[::1] alarm

    def __init__(self, Difference difference, const unsigned char[::1] alarm):
        self.difference, self.alarm = difference, alarm
        self.outward, self.back = Walker(difference, 0), Walker(difference, 1)

    def relink(self, Routes start, Routes guide, str walk, double share):
        """The best solution of each walk, where it beats both ends.

        `walk` is "one" (start to guide), "both" (and back) or "mixed" (the two ends step in
        turn). A walk stops after that `share` of the moves.
        """
        cdef bint mixed = walk == "mixed", both = walk == "both"
        self.difference.compare(start, guide)
        self.outward.reserve()
        self.back.reserve()
        self.back.steps = self.back.best_steps = 0
        cdef int steps = <int>ceil(share * self.difference.moves), i
        with nogil:
            self.outward.start()
            if mixed or both:
                self.back.start()
            for i in range(steps):
                if self.alarm[0]:
                    break
                if not mixed:
                    self.outward.step()
                    if both:
                        self.back.step()
                elif i & 1:
                    self.outward.post(self.back.step(), INT64_MAX)
                else:
                    self.back.post(self.outward.step(), INT64_MAX)
        found = [self.outward.best()] if self.outward.best_steps else []
        return [*found, self.back.best()] if self.back.best_steps else found

    def last_walk(self):
        """The demands in the order that the last walk from `start` moved them, and its end cost."""
        taken = np.asarray(self.outward.taken)[:self.outward.steps]
        return np.asarray(self.difference.demand)[taken], self.outward.cost
