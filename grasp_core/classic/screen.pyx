"""A quick test for circular search at two hops, which spares it most of its reroutes.

A demand is settled if it surely has no cheaper path, nor, where ties count, an equal one that the
tie break FIRST prefers. One scan shows that, with no need to lift the demand. What the scan needs
is copied to cards in the order of the search, since following it from the tables takes longer than
the scan itself.

A demand stays settled until an edge at one of its ends is opened, or is left to one route alone.
So the last rounds, in which little moves, need hardly any scans.
"""

cimport cython

from grasp_core.common cimport select
from grasp_core.paths.routing cimport Routing
from grasp_core.paths.two_hop cimport ROUNDING_LOSS, TOP_16, Entry

import numpy as np

cdef enum:
    NEVER = -1  # on the clock

CARD = np.dtype(
    [
        ("settled_at", "i8"),
        ("first", "i4"),
        ("last", "i4"),
        ("source", "u2"),
        ("target", "u2"),
        ("via", "u2"),
        ("first_units", "u2"),
        ("last_units", "u2"),
    ],
    align=True,
)


@cython.final
cdef class Screen:
    """For a routing on a dense graph with no rules."""

    def __init__(self, Routing routing):
        self.routing = routing
        self.finder = routing.finder
        self.cards = np.empty(routing.graph.routes, CARD)
        self.stirred_at = np.zeros(routing.graph.nodes, np.longlong)
        self.handicaps = _handicaps(self.finder)

    cdef void deal(self, const int* order, int count) noexcept nogil:
        """Write a card for each of these demands. None is known to be settled."""
        cdef int place
        for place in range(count):
            _write_card(self, &self.cards[place], order[place])
            self.cards[place].settled_at = NEVER

    cdef void note_reroute(self, int place, int demand) noexcept nogil:
        """The demand at that place has just been given its best path, which may be its old one."""
        cdef Card* card = &self.cards[place]
        if card.first != self.routing.table.path(demand)[0]:
            self.clock += 1
            _stir_if_lone(self, card.first)
            _stir_if_lone(self, card.last)
            _write_card(self, card, demand)
            _stir_if_lone(self, card.first)
            _stir_if_lone(self, card.last)
        card.settled_at = self.clock

    cdef int next_unsettled(self, int start, int stop, bint ties) noexcept nogil:
        """The first such place from `start` on, or else `stop`. That one must be rerouted."""
        cdef const int* uses = &self.routing.uses[0]
        cdef Card* cards = &self.cards[0]
        cdef const long long* stirred_at = &self.stirred_at[0]
        cdef const unsigned char* rows = &self.finder.cells[0, 0]
        cdef size_t row_bytes = self.finder.cells.shape[1]
        cdef size_t cell_bytes = row_bytes // self.finder.size
        cdef const unsigned char* centre = &self.handicaps[ties, row_bytes]
        cdef const unsigned char* source_row
        cdef const unsigned char* target_row
        cdef const unsigned char* handicap
        cdef Card* card
        cdef unsigned saved  # by lifting the demand
        cdef int place, size = self.finder.size
        cdef bint may_move, is_exact = self.finder.exact
        for place in range(start, stop):
            card = &cards[place]
            if max(stirred_at[card.source], stirred_at[card.target]) <= card.settled_at:
                continue
            card.settled_at = self.clock
            # A product has no branch to mispredict.
            saved = card.first_units * (uses[card.first] == 1)
            saved += card.last_units * (uses[card.last] == 1)
            if not is_exact:  # a cost that was cut off at the top could be anything
                saved = self.finder.missing - 1 if saved >= TOP_16 else saved + ROUNDING_LOSS
            source_row = rows + card.source * row_bytes
            target_row = rows + card.target * row_bytes
            handicap = centre - card.via * cell_bytes
            if not self.finder.scan.any(source_row, target_row, handicap, size, saved):
                continue
            if card.first != card.last:
                return place
            # The scan may have seen this same direct path, with its higher end as the middle.
            self.finder.write(card.source, card.target, self.finder.missing)
            may_move = self.finder.scan.any(source_row, target_row, handicap, size, saved)
            self.finder.write(card.source, card.target, 0)
            if may_move:
                return place
        return stop


cdef inline void _write_card(Screen self, Card* card, int demand) noexcept nogil:
    cdef const int* path = self.routing.table.path(demand)
    cdef int source = self.routing.graph.source[demand], target = self.routing.graph.target[demand]
    cdef int first = path[0], last = path[self.routing.table.length(demand) - 1]
    cdef Entry entry = self.finder.entries[first]
    card.source, card.target = source, target
    card.first, card.last = first, last
    card.first_units = entry.units
    card.last_units = select(first == last, 0, self.finder.entries[last].units)
    card.via = select(first == last, min(source, target), entry.tail ^ entry.head ^ source)


cdef inline void _stir_if_lone(Screen self, int edge) noexcept nogil:
    """For an edge that a route has just left or taken: with one route now, it stirs its ends."""
    if self.routing.uses[edge] == 1:
        self.stirred_at[self.finder.entries[edge].tail] = self.clock
        self.stirred_at[self.finder.entries[edge].head] = self.clock


cdef _handicaps(TwoHopFinder finder):
    """What the scan adds to each middle node's price: two rows of 2 * `size` cells, as bytes.

    A row is read from the cell that puts its centre on the present middle node, which the centre
    rules out. If prices are exact, a 1 rules out a tie. Row 1 allows ties with earlier nodes.
    """
    tie_handicap = 1 if finder.exact else 0
    rows = np.full((2, 2 * finder.size), tie_handicap, np.uint8 if finder.narrow else np.uint16)
    rows[1, :finder.size] = 0
    rows[:, finder.size] = finder.missing
    return rows.view(np.uint8)
