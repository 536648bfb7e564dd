"""Which demands pass each place, be the places edges or nodes."""

cimport cython

from grasp_core.solutions.routes cimport grown

import numpy as np

ENTRY = np.dtype([(name, "i4") for name in ("demand", "place", "before", "after", "sibling")])


@cython.final
cdef class Rosters:
    """A list of demands for each place, from all of which a demand is struck at once."""

    def __init__(self, int places, int demands):
        self.entries = np.zeros(3 * demands + 1, ENTRY)
        self.first = np.zeros(places, np.int32)
        self.first_of = np.zeros(demands, np.int32)
        self.used = 1

    cdef int enter(self, int demand, int place) except -1 nogil:
        cdef int entry = self.free
        if entry:
            self.free = self.entries[entry].sibling
        else:
            entry = self.used
            self.used += 1
            if self.used > self.entries.shape[0]:
                _make_room(self)
        self.entries[entry] = Entry(demand, place, 0, self.first[place], self.first_of[demand])
        self.entries[self.first[place]].before = entry
        self.first[place] = self.first_of[demand] = entry
        return 0

    cdef void strike(self, int demand) noexcept nogil:
        cdef int number = self.first_of[demand]
        cdef Entry entry
        while number:
            entry = self.entries[number]
            self.entries[entry.after].before = entry.before
            if entry.before:
                self.entries[entry.before].after = entry.after
            else:
                self.first[entry.place] = entry.after
            self.entries[number].sibling, self.free = self.free, number
            number = entry.sibling
        self.first_of[demand] = 0


cdef int _make_room(Rosters self) except -1 with gil:
    self.entries = grown(self.entries, self.used)
    return 0
