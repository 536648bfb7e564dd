cimport cython


@cython.final
cdef class Rules:
    cdef const int[::1] tail, head  # the graph's
    cdef const double[::1] cost
    cdef const double[::1] site_cost  # by node
    cdef const int[::1] ports  # by node: how many links may be added to the built ones
    cdef const unsigned char[::1] port_ends  # by edge: 1 if it takes a port at its tail, + 2 head
    cdef const unsigned char[::1] is_dead_end  # by node: a path may end here, but not pass
    cdef const double[::1] prize  # by route; infinite if its demand is required
    cdef const int[::1] lead, paths  # by route: its demand's first route, and how many it has
    cdef int virtual_root  # the node behind the gateways, or NONE
    cdef bint shares_gateway  # a demand's paths start at the same gateway, if they like
    cdef bint disjoint_sites
    cdef bint has_ports, has_prizes, has_spares, has_budget
    cdef double budget
    cdef double cost_weight  # what a unit spent weighs against a unit forgone, in the objective
    cdef double prohibitive  # a price that no saving makes up for

    cdef inline bint takes_port(self, int edge, int node) noexcept nogil:
        return self.port_ends[edge] >> (self.head[edge] == node) & 1

    cdef inline bint is_virtual(self, int edge) noexcept nogil:
        return self.head[edge] == self.virtual_root

    cdef inline double objective(self, double spent, double forgone) noexcept nogil:
        return forgone + self.cost_weight * spent

    cdef inline double violation(self, double spent, int excess) noexcept nogil:
        # The links above all limits, plus the share of the spending that is over the budget.
        return excess + (1 - self.budget / spent if spent > self.budget else 0)


cdef struct Totals:
    double spent
    double forgone
    int excess  # links above the limits


@cython.final
cdef class Ledger:
    cdef Rules rules
    cdef int[::1] links_at  # by node
    cdef int[::1] free_ports  # by node; negative if it is over its limit
    cdef double[::1] fine  # by node: the price of each link above its limit
    cdef double prize_weight  # what a unit of prize is worth paying
    cdef double overrun_rate  # the fine on each unit above the budget
    cdef unsigned char[::1] barred_edge, barred_node  # taken by another path of the same demand
    cdef Totals now, before  # the move under way
    cdef double best_violation, best_objective
    cdef long long next_review  # in the search's units of work

    cdef inline double toll(self, int node) noexcept nogil:
        # The price of visiting the node.
        return 0 if self.links_at[node] else self.rules.site_cost[node]

    cdef inline double port_price(self, int edge, int node, int taken) noexcept nogil:
        # The fine for adding the edge at this end, after `taken` others.
        if self.free_ports[node] > taken or not self.rules.takes_port(edge, node):
            return 0
        return self.fine[node]

    cdef inline double forgo(self, double prize, int sign) noexcept nogil:
        # Gives up a prize (sign 1) or takes that back (-1), and returns the change in price.
        self.now.forgone += sign * prize
        return sign * prize * self.prize_weight

    cdef double count(self, int edge, int sign) noexcept nogil
    cdef void bar(self, int node, const int* path, int length, bint on) noexcept nogil
    cdef void forbid(self) noexcept nogil
    cdef void begin(self, double spent, double forgone, double won, double typical) noexcept nogil
    cdef bint commit(self) noexcept nogil
    cdef void review(self, long long work, double temperature, bint strict) noexcept nogil
