"""Cheapest paths under any hop limit, by Bellman-Ford rounds from the two ends in turn.

A label stands for a path from one end, its side. A round extends that side's newest labels by one
edge, and a path is found where a new label meets one from the other side.

A label at a node is kept only if it is strictly cheaper than all earlier ones from its side, and
a meeting only if it is strictly cheaper than the best so far. So paths are simple, free edges or
not. Free edges are listed apart and the others are sorted, so the bound cuts each scan short.
"""

cimport cython
from libc.math cimport INFINITY

from grasp_core.common cimport NONE, reverse, select
from grasp_core.graph.adjacency cimport Graph
from grasp_core.graph.reach cimport FAR, FROM_SOURCE, FROM_TARGET, Corridors, Place
from grasp_core.paths.bought cimport BoughtArcs
from grasp_core.paths.routing cimport Finder
from grasp_core.solutions.routes cimport grown

import numpy as np

cdef enum:
    BATCH = 32  # candidates that are gathered before they are looked at, which may lower the bound
    END_LABELS = 2  # the first labels are the route's two ends, each numbered by its side

cdef enum:  # units of work, each about a nanosecond
    WORK_PER_SEARCH = 30  # and one for each node of a corridor, to mark it and again to unmark it
    WORK_PER_LABEL = 6
    WORK_PER_EXTENDED_LABEL = 20
    WORK_PER_ARC = 3
    WORK_PER_CANDIDATE = 6
    WORK_PER_RULED_CANDIDATE = 12
    WORK_PER_LISTED_EDGE = 2


cdef struct Label:  # a path from one end of the route
    double price
    int node  # where it has got to
    int edge  # its last
    int parent  # the label before that edge
    int side  # FROM_SOURCE or FROM_TARGET


cdef struct NodeState:  # each field is by side
    double[2] price  # of the cheapest label; infinite if there is none, as between searches
    int[2] label  # that label
    int[2] hops  # the fewest from that end; FAR outside a corridor


LABEL = np.dtype(
    [("price", "f8"), ("node", "i4"), ("edge", "i4"), ("parent", "i4"), ("side", "i4")]
)
NODE_STATE = np.dtype([("price", "f8", 2), ("label", "i4", 2), ("hops", "i4", 2)])


@cython.final
cdef class LayeredFinder(Finder):
    """An even `tie_break` starts from the source, an odd one from the target."""

    cdef Corridors corridors
    cdef readonly BoughtArcs bought

    # The search under way:
    cdef int banned  # an edge, or NONE
    cdef NodeState[::1] states  # by node
    cdef Label[::1] labels
    cdef int count  # of labels
    cdef Label[::1] candidates  # that may become labels
    cdef int[2] meeting  # by side: the labels that the best path joins
    cdef int bridge  # the edge between them; NONE until a path is found
    cdef int[::1] left_from  # in step with `path`: the node that each edge leaves

    # The round under way:
    cdef int side
    cdef int round_start  # its first label
    cdef int hops_left  # after this round's edge; FAR if there is no corridor to check against
    cdef bint last_round

    def __init__(self, Graph graph, Corridors corridors):
        Finder.__init__(self, graph)
        self.corridors = corridors
        self.bought = BoughtArcs(graph)
        states = np.zeros(graph.nodes, NODE_STATE)
        states["price"] = np.inf
        states["hops"] = FAR
        if corridors.from_root is not None:
            states["hops"][:, FROM_SOURCE] = corridors.from_root
        self.states = states
        self.labels = np.zeros(4 * graph.nodes + END_LABELS, LABEL)  # it grows when it must
        self.candidates = np.empty(2 * graph.nodes + BATCH, LABEL)
        self.left_from = np.empty(self.path.shape[0], np.int32)

    cdef int spare_hops(self, int route) noexcept nogil:
        cdef int fewest = 0  # if nothing is known
        if self.corridors.from_root is not None:
            fewest = self.corridors.from_root[self.graph.target[route]]
        elif self.corridors.has(route):  # its first place is the target
            fewest = self.corridors.places[self.corridors.first[route]].hops[FROM_SOURCE]
        return self.graph.limit[route] - fewest

    cdef int list_bought(self, int node, int* edges) noexcept nogil:
        cdef int i
        for i in range(self.bought.count[node]):
            edges[i] = self.bought.arcs[self.graph.first_arc[node] + i].edge
        self.work += WORK_PER_LISTED_EDGE * self.bought.count[node]
        return self.bought.count[node]

    cdef void opened(self, int edge) noexcept nogil:
        self.bought.add(edge)

    cdef void closed(self, int edge) noexcept nogil:
        self.bought.remove(edge)

    cdef int find(self, int route, double bound, int tie_break, int banned) except -1 nogil:
        if bound <= 0:
            return 0
        cdef int limit = self.graph.limit[route], side, turn, label
        cdef int[2] start, stop  # by side: the labels of its last round
        cdef int[2] depth  # by side: its rounds so far
        # From a root that serves all, the search would flood the design before it came near.
        cdef bint from_target_only = self.corridors.from_root is not None
        cdef bint has_corridor = self.mark_corridor(route, True)
        cdef bint knows_hops = has_corridor or from_target_only
        self.price = bound
        self.banned = banned
        self.bridge = NONE
        self.label_end(FROM_SOURCE, self.graph.source[route])
        self.label_end(FROM_TARGET, self.graph.target[route])
        self.count = END_LABELS
        for side in range(2):
            start[side], stop[side] = side, side + 1
            depth[side] = 0

        for turn in range(limit):
            side = FROM_TARGET if from_target_only else (tie_break + turn) & 1
            depth[side] += 1
            self.side = side
            self.hops_left = limit - depth[side] if knows_hops else FAR
            self.round_start = self.count
            self.last_round = turn == limit - 1
            if self.count + self.graph.nodes > self.labels.shape[0]:
                self.make_room()
            self.extend(start[side], stop[side])
            start[side], stop[side] = self.round_start, self.count
            if self.price == 0 or self.count == self.round_start:
                break

        for label in range(self.count):
            self.states[self.labels[label].node].price[self.labels[label].side] = INFINITY
        self.mark_corridor(route, False)
        self.work += WORK_PER_SEARCH + WORK_PER_LABEL * self.count
        return 0 if self.bridge == NONE else self.trace()

    cdef inline void label_end(self, int side, int node) noexcept nogil:
        cdef double price = self.evaluator.toll(node) if self.has_rules else 0
        self.labels[side] = Label(price=price, node=node, edge=NONE, parent=NONE, side=side)
        self.states[node].price[side] = price
        self.states[node].label[side] = side

    cdef int make_room(self) except -1 with gil:
        self.labels = grown(self.labels, self.count + self.graph.nodes)
        return 0

    cdef inline bint mark_corridor(self, int route, bint on) noexcept nogil:
        """Write the hops of the route's corridor, or erase them. Say whether it has one."""
        cdef int first = self.corridors.first[route], stop = self.corridors.first[route + 1], i
        cdef const Place* place
        for i in range(first, stop):
            place = &self.corridors.places[i]
            self.states[place.node].hops[FROM_SOURCE] = place.hops[FROM_SOURCE] if on else FAR
            self.states[place.node].hops[FROM_TARGET] = place.hops[FROM_TARGET] if on else FAR
        self.work += stop - first
        return stop > first

    cdef inline void extend(self, int start, int stop) noexcept nogil:
        """One round: extend each label from `start` to just before `stop` by each of its arcs.

        Most arcs lead to nothing, and none predictably. So to save a branch, each is written as the
        next candidate, which is then counted only if it is promising.
        """
        cdef int side = self.side, hops_left = self.hops_left
        cdef int label, first, i, node, far_end, edge
        cdef int count = 0  # of candidates
        cdef double price, further, bound = self.price
        cdef long long work = 0
        for label in range(start, stop):
            price = self.labels[label].price
            node = self.labels[label].node
            if price >= bound:
                continue
            first = self.graph.first_arc[node]
            for i in range(first, first + self.bought.count[node]):
                far_end = self.bought.arcs[i].node
                edge = self.bought.arcs[i].edge
                self.candidates[count] = Label(price, far_end, edge, label, side)
                count += _is_promising(&self.states[far_end], side, price, hops_left)
            # An edge in use comes up again here at its full cost, which changes nothing.
            i = first
            while i < self.graph.first_arc[node + 1]:
                further = price + self.graph.arcs[i].cost
                if further >= bound:
                    break
                far_end = self.graph.arcs[i].node
                edge = self.graph.arcs[i].edge
                self.candidates[count] = Label(further, far_end, edge, label, side)
                count += _is_promising(&self.states[far_end], side, further, hops_left)
                i += 1
            work += WORK_PER_EXTENDED_LABEL + WORK_PER_ARC * (self.bought.count[node] + i - first)
            if count >= BATCH:
                self.admit(count)
                count = 0
                bound = self.price
        self.admit(count)
        self.work += work

    cdef inline void admit(self, int candidates) noexcept nogil:
        """Make labels of those candidates that are their nodes' cheapest, and note any meeting."""
        cdef int side = self.side, other = 1 - side, count = self.count, i, place
        cdef bint is_new, has_rules = self.has_rules
        cdef double whole_price  # of the path from end to end
        cdef Label* step
        cdef NodeState* state
        for i in range(candidates):
            step = &self.candidates[i]
            state = &self.states[step.node]
            if has_rules:
                step.price += self.surcharge(step)
            if step.price >= min(state.price[side], self.price) or step.edge == self.banned:
                continue
            whole_price = step.price + state.price[other]
            if has_rules and whole_price < INFINITY:
                whole_price += self.join_price(step, &self.labels[state.label[other]])
            if whole_price < self.price:
                self.price = whole_price
                self.bridge = step.edge
                self.meeting[side] = step.parent
                self.meeting[other] = state.label[other]
            if not self.last_round:
                # The node's label is overwritten if it is from this same round. `or` would branch.
                is_new = (state.price[side] == INFINITY) | (state.label[side] < self.round_start)
                place = select(is_new, count, state.label[side])
                state.label[side] = place
                state.price[side] = step.price
                self.labels[place] = step[0]
                count += is_new
        self.count = count
        self.work += (WORK_PER_RULED_CANDIDATE if has_rules else WORK_PER_CANDIDATE) * candidates

    cdef inline double surcharge(self, const Label* step) noexcept nogil:
        """What the rules add to the price of a label's last edge."""
        cdef const Label* origin = &self.labels[step.parent]
        if self.is_barred(step.edge, step.node):
            return INFINITY
        if self.evaluator.rules.is_dead_end[step.node]:
            if step.node != self.labels[1 - step.side].node:  # the route's other end
                return INFINITY
        if self.uses[step.edge]:
            return 0
        return self.evaluator.site_price(step.edge, origin.node, step.node, self.takes_port(origin))

    cdef inline double join_price(self, const Label* one, const Label* other) noexcept nogil:
        """Each side has paid for the node where they meet, and has counted on its last port."""
        cdef double price = -self.evaluator.toll(one.node)
        if self.evaluator.free_ports[one.node] == 1:
            if self.takes_port(one) and self.takes_port(other):
                price += self.evaluator.port_fine[one.node]
        return price

    cdef inline bint takes_port(self, const Label* label) noexcept nogil:
        """Whether the label's last edge takes a new port at its node."""
        if label.edge == NONE or self.uses[label.edge]:
            return False
        return self.evaluator.rules.takes_port(label.edge, label.node)

    cdef int trace(self) noexcept nogil:
        """Write the best path to `path`, and return its length."""
        cdef int length = self.append_way_back(self.meeting[FROM_SOURCE], 0)
        reverse(&self.path[0], length)
        self.path[length] = self.bridge
        length = self.append_way_back(self.meeting[FROM_TARGET], length + 1)
        return self.erase_loops(length) if self.has_rules else length

    cdef inline int append_way_back(self, int label, int length) noexcept nogil:
        """Add the label's edges, last first, to a `path` of that length. Return its new length."""
        while label >= END_LABELS:
            self.path[length] = self.labels[label].edge
            length += 1
            label = self.labels[label].parent
        return length

    cdef int erase_loops(self, int length) noexcept nogil:
        """Cut any loops out of `path`, and return its new length.

        A fine depends on both edges at a node, so a loop can look like a way round it. The search
        is over, so a node's label from the source is free to hold its place in the path.
        """
        cdef int node = self.labels[FROM_SOURCE].node, kept = 0, i, place
        for i in range(length):
            self.states[node].label[FROM_SOURCE] = kept
            self.left_from[kept] = node
            self.path[kept] = self.path[i]
            kept += 1
            node = self.graph.across(self.path[i], node)
            place = self.states[node].label[FROM_SOURCE]
            if place < kept and self.left_from[place] == node:  # the path has been here before
                kept = place
        return kept


cdef inline bint _is_promising(
    const NodeState* state, int side, double price, int hops_left
) noexcept nogil:
    """Whether the price is the node's best, and the other end is in reach. `and` would branch."""
    return (price < state.price[side]) & (state.hops[1 - side] <= hops_left)
