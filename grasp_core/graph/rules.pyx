"""A planner's rules, and the one place where a search learns their price.

A search may break a limit on links, or the budget, for a fine. Fines rise while a rule is broken
and fall while it is kept, so the search stays near the edge of what is allowed, where the good
designs are. Only a design that keeps every rule has a finite cost.
"""

cimport cython
from libc.math cimport INFINITY

from grasp_core.common cimport just_under

import numpy as np

cdef double FINE_RISE = 1.25, FINE_FALL = 0.985  # so a tight site is over its limit 6% of the time
cdef double PRIZE_STEP = 1.03
cdef enum:
    REVIEW_WORK = 1000  # between two reviews of the fines, for each node


@cython.final
cdef class Rules:
    """All that a design must respect beyond its hop limits. Read-only, and shared by workers."""

    def __init__(
        self, tail, head, cost, *, site_cost, ports, port_ends, is_dead_end, prize, paths,
        int virtual_root, bint shares_gateway, bint disjoint_sites, double budget,
        double cost_weight,
    ):
        """`prize` and `paths` are by demand. Each of a demand's paths is a route of the graph."""
        self.tail, self.head, self.cost, self.site_cost = tail, head, cost, site_cost
        self.ports, self.port_ends, self.is_dead_end = ports, port_ends, is_dead_end
        self.prize, self.paths = np.repeat(prize, paths), np.repeat(paths, paths)
        self.lead = np.repeat(np.cumsum(paths) - paths, paths).astype(np.int32)
        self.virtual_root, self.shares_gateway = virtual_root, shares_gateway
        self.disjoint_sites = disjoint_sites
        self.budget, self.cost_weight = budget, cost_weight
        self.has_ports = np.min(ports, initial=len(ports)) < len(ports)
        self.has_prizes, self.has_budget = np.isfinite(prize).any(), budget < INFINITY
        self.has_spares = np.max(paths, initial=1) > 1
        dearest_hop = np.max(cost, initial=0) + np.max(site_cost, initial=0)
        self.prohibitive = len(ports) * dearest_hop + np.sum(prize, where=np.isfinite(prize)) or 1


@cython.final
cdef class Ledger:
    """One worker's account of its design under the rules, and of what each change would cost."""

    def __init__(self, Rules rules):
        nodes = rules.ports.shape[0]
        self.rules, self.free_ports = rules, np.array(rules.ports)
        self.links_at, self.fine = np.zeros(nodes, np.int32), np.empty(nodes)
        self.barred_edge = np.zeros(rules.cost.shape[0], np.uint8)
        self.barred_node = np.zeros(nodes, np.uint8)
        self.forbid()

    cdef double count(self, int edge, int sign) noexcept nogil:
        # Adds the edge (sign 1) or removes it (-1), and returns what that costs or saves.
        cdef double amount = self.rules.cost[edge], fines = 0, overrun
        cdef int node = self.rules.tail[edge], end
        for end in range(2):
            self.links_at[node] += sign
            if self.links_at[node] == (sign > 0):
                amount += self.rules.site_cost[node]
            if self.rules.port_ends[edge] >> end & 1:
                if self.free_ports[node] < (sign > 0):
                    fines += self.fine[node]
                    self.now.excess += sign
                self.free_ports[node] -= sign
            node = self.rules.head[edge]
        overrun = self.now.spent + (amount if sign > 0 else 0) - self.rules.budget
        self.now.spent += sign * amount
        if overrun > 0:
            fines += self.overrun_rate * min(overrun, amount)
        return amount + fines

    cdef void bar(self, int node, const int* path, int length, bint on) noexcept nogil:
        # Keeps other paths off this one, which starts at `node`.
        cdef int i
        cdef bint is_shared
        for i in range(length):
            node ^= self.rules.tail[path[i]] ^ self.rules.head[path[i]]
            is_shared = self.rules.is_virtual(path[i])
            self.barred_edge[path[i]] = on and not is_shared
            if self.rules.disjoint_sites and i < length - 1:
                self.barred_node[node] = on and not (is_shared and self.rules.shares_gateway)

    cdef void forbid(self) noexcept nogil:
        # Sets prices under which a rule is broken only where nothing else will do.
        self.prize_weight = 1
        self.overrun_rate = 0
        self.fine[:] = self.rules.prohibitive

    cdef void begin(self, double spent, double forgone, double won, double typical) noexcept nogil:
        # Takes the present design as the best so far. `typical` is the cost of one of its edges.
        self.now.spent, self.now.forgone = spent, forgone
        self.best_violation = INFINITY
        self.commit()
        self.fine[:] = typical
        if self.rules.virtual_root >= 0:
            self.fine[self.rules.virtual_root] = self.rules.prohibitive
        if self.rules.has_budget and won + forgone > 0:
            self.prize_weight = max(spent, typical) / (won if won > 0 else forgone)
        self.overrun_rate, self.next_review = 1, 0

    cdef bint commit(self) noexcept nogil:
        # Ends a move, and says whether the design is the best so far, or the least at fault.
        cdef double violation = self.rules.violation(self.now.spent, self.now.excess)
        cdef double objective = self.rules.objective(self.now.spent, self.now.forgone)
        self.before = self.now
        if violation > self.best_violation or (
            violation == self.best_violation and objective >= just_under(self.best_objective)
        ):
            return False
        self.best_violation, self.best_objective = violation, objective
        return True

    cdef void review(self, long long work, double temperature, bint strict) noexcept nogil:
        # Adapts the fines, if it is time. If `strict` none falls, so the search ends up feasible.
        if work < self.next_review:
            return
        self.next_review = work + REVIEW_WORK * self.fine.shape[0]
        cdef int v
        for v in range(self.fine.shape[0] if self.rules.has_ports else 0):
            if self.free_ports[v] < 0:
                self.fine[v] = min(
                    self.fine[v] * (2 if strict else FINE_RISE), self.rules.prohibitive
                )
            elif not strict and self.fine[v] > temperature and v != self.rules.virtual_root:
                self.fine[v] *= FINE_FALL
        if not self.rules.has_budget:
            return
        if self.now.spent > self.rules.budget:
            self.prize_weight = max(self.prize_weight / PRIZE_STEP, 1e-200)
            self.overrun_rate = min(self.overrun_rate * (FINE_RISE if strict else 1), 1e6)
        elif 0 < self.now.forgone * self.prize_weight < 1e3 * self.rules.prohibitive:
            self.prize_weight = min(self.prize_weight * PRIZE_STEP, 1e200)
