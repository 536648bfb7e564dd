"""Ruin and recreate: close or open an edge or a site, or shift a hub, and reroute.

A move lifts a few routes that have something in common, and gives each its cheapest path again. The
principle is that of Schrimpf, Schneider, Stamm-Wilbrandt and Dueck, "Record breaking optimization
results using the ruin and recreate principle", 2000.

Each move is given an allowance: the rise in price that annealing would accept. That is drawn first,
so a move can be undone as soon as it passes it. A move that starts from a dear edge has a larger
allowance, or dear links would freeze while the cheap ones were still all in motion.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from grasp_core.common cimport NONE, exponential, favour_first, random_below, uniform
from grasp_core.cost.evaluator cimport CostEvaluator
from grasp_core.graph.adjacency cimport Arc, Graph
from grasp_core.mesh.picking cimport Pick, Picker
from grasp_core.mesh.trial cimport Trial
from grasp_core.paths.one_link cimport OneLinkSearch
from grasp_core.paths.routing cimport Routing
from grasp_core.paths.two_hop cimport TwoHopFinder
from grasp_core.solutions.routes cimport Routes

import numpy as np

cdef enum:  # how moves are drawn
    MOST_LIFTED = 30  # routes, to clear a node or to take demands in
    MOST_NEAR_GATEWAY = 30  # nodes
    MEAN_NEAR_TAKEN_IN = 6  # nodes round a demand that is taken in
    NEAR_ARCS = 8  # a node's cheapest so many lead to those that are near it
    MEAN_OPENED_RANK = 4  # of an edge that is opened, among a node's from the cheapest
    ONE_SIDED_SWAP_ODDS = 5  # one swap in so many lifts nothing at the new edge's far end
    LEAST_HUB_DEGREE = 3
    WELL_LINKED_EDGES = 10  # for each node: from here on a design has large hubs
    MEAN_EXTRA_BID = 3  # in prizes, when demands overbid

cdef enum:  # units of work, each about a nanosecond
    WORK_PER_MOVE = 60
    WORK_PER_ROUTE_END = 12
    WORK_PER_HUB_EDGE = 20
    WORK_PER_NEAR_NODE = 10

cdef double LEAST_GAIN = 1e-12  # of the cost: any less may be rounding error
cdef double MEAN_WON_BACK = 2  # typical edges, by rerouting after a shift that looks a loss
cdef double TRUNK_SHARE = 0.7  # of the edge that a hub shifts along: the least cost of a trunk
cdef double SIBLING_SHARE = 0.08  # of the moves lift all of a demand's paths with any one
cdef double FLOW_SHARE = 0.05  # of those find the paths together
cdef double LEAST_HOP_PRICE = 1e-6  # of a typical edge, in such a flow


cdef struct Mix:  # the share of each move; the rest open an edge, by a swap or a detour
    double close
    double clear
    double shift
    double shift_trunks
    double gateway
    double take_in
    double reroute


cdef Mix _mix_for(Graph graph) noexcept:
    cdef Mix mix = Mix(
        close=0.4, clear=0.03, shift=0.25, shift_trunks=0, gateway=0, take_in=0, reroute=0
    )
    cdef bint has_large_hubs = not graph.dense and graph.edges // WELL_LINKED_EDGES >= graph.nodes
    if graph.dense:
        mix.close = 0.2
        mix.clear = 0.02
        mix.shift = 0.05
    if has_large_hubs and graph.rules.is_plain:
        mix.close = mix.shift_trunks = 0.25
    if graph.rules.virtual_root != NONE:
        mix.gateway = 0.03
    if graph.rules.has_spares:  # closing an edge seldom leaves two cheap paths
        mix.close = 0.25
    if graph.rules.has_prizes:
        mix.take_in = 0.2
    if graph.rules.judges_routes:  # a route may gain by leaving edges that others keep
        mix.close = mix.shift = 0.15
        mix.reroute = 0.25
    elif has_large_hubs and graph.rules.has_spares:  # a whole hub's paths seldom all fit elsewhere
        mix.close = 0.2
        mix.shift = 0
        mix.shift_trunks = 0.45
    return mix


@cython.final
cdef class RouteAnnealer:
    """Anneals the routes of any instance, under any rules. It changes the trial's routing."""

    cdef Routing routing
    cdef Graph graph
    cdef Trial trial
    cdef CostEvaluator evaluator
    cdef TwoHopFinder matrix  # the finder; None unless the graph is dense
    cdef OneLinkSearch shortcut
    cdef uint64_t* rng  # the trial's
    cdef double typical  # the cost of an edge in the design
    cdef Picker picker
    cdef public Mix mix

    # The move under way. Each array has shape (nodes,).
    cdef int[::1] edges  # those in use at a node, or those to open
    cdef int[::1] moved  # the edges that a shift would replace
    cdef int[::1] near  # the nodes that `gather_near` has listed
    cdef unsigned char[::1] is_near  # by node; all zero between calls of it

    def __init__(self, Trial trial):
        self.trial = trial
        self.picker = Picker(trial.routing)
        self.routing = trial.routing
        self.graph = trial.graph
        self.evaluator = trial.evaluator
        self.rng = &trial.rng
        self.edges = np.empty(self.graph.nodes, np.int32)
        self.moved = np.empty(self.graph.nodes, np.int32)
        self.near = np.empty(self.graph.nodes, np.int32)
        self.is_near = np.zeros(self.graph.nodes, np.uint8)
        self.matrix = self.routing.finder if self.graph.dense else None
        self.mix = _mix_for(self.graph)

    def load(
        self, Routes routes, uint64_t seed, double typical, focus=None, OneLinkSearch shortcut=None
    ):
        """Start from a solution.

        Args:
            routes: The solution.
            seed: Of the random numbers.
            typical: The cost of one of its edges, which sets the scale of fines and of moves.
            focus: The routes that moves start from; by default all. Others may move with them.
            shortcut: If given, `run` asks it for a path before it asks the finder.
        """
        self.routing.load(routes)
        self.trial.rng = seed
        self.typical = typical
        if focus is None:
            focus = np.arange(self.graph.routes, dtype=np.int32)
        self.picker.begin(focus, typical, self.rng)
        self.shortcut = shortcut
        if shortcut is not None:
            shortcut.forget()
        with nogil:
            self.trial.begin(routes, typical)

    def adopt(self, Routes routes):
        """Go on from another solution, with the fines and the best so far as they are."""
        with nogil:
            self.trial.adopt(routes)

    @property
    def prize_weight(self):
        """What a unit of prize is now worth paying: 1, unless there is a budget."""
        return self.evaluator.prize_weight

    def present(self):
        """The solution that the search has now."""
        return self.routing.freeze()

    def best(self):
        """The best solution since `load`."""
        return self.trial.best.table.freeze()

    def run(self, double temperature, long long work, bint strict=False):
        """Try random moves for about `work` nanoseconds' worth, under annealed acceptance.

        If `strict`, the fines for breaking a rule only rise.
        """
        cdef long long end = self.routing.finder.work + work
        self.trial.shortcut = self.shortcut
        with nogil:
            while self.routing.finder.work < end and not self.routing.alarm[0]:
                self.routing.finder.work += WORK_PER_MOVE
                self.evaluator.review(self.routing.finder.work, temperature, strict)
                if self.trial.has_options:
                    self.choose_manner()
                self.move(temperature * exponential(self.rng))
        self.trial.shortcut = None

    def close_each_edge(self):
        """Try it once, keeping only gains."""
        cdef const int[::1] edges = self.routing.freeze().edges
        cdef double allowance = -LEAST_GAIN * self.typical * edges.shape[0]
        cdef int i
        self.use_plain_manner()
        with nogil:
            for i in range(edges.shape[0]):
                if not self.routing.alarm[0]:
                    self.close(edges[i], allowance)

    def clear_each_node(self):
        """Try it once, keeping only gains. A demand that is left out may come in."""
        cdef double allowance = -LEAST_GAIN * self.typical * self.graph.nodes
        cdef int node
        self.use_plain_manner()
        with nogil:
            for node in range(self.graph.nodes):
                if not self.routing.alarm[0]:
                    self.lift_unserved(node)
                    self.clear(node, allowance)

    def shake(self, int moves):
        """The solution after closing that many random edges, whatever it costs."""
        cdef int _
        self.use_plain_manner()
        with nogil:
            for _ in range(moves):
                self.close(self.picker.edge().edge, INFINITY)
        return self.routing.freeze()

    # Drawing a move

    cdef inline bint toss(self) noexcept nogil:
        """True half the time."""
        return random_below(self.rng, 2)

    cdef use_plain_manner(self):
        """Lift demands whole, let none overbid, and break no rule that can be kept."""
        self.trial.lifts_siblings = True
        self.trial.hop_price = 0
        self.trial.overbid = 1
        self.evaluator.forbid_faults()

    cdef void choose_manner(self) noexcept nogil:
        """Draw how the next move treats spare paths and prizes."""
        cdef double chance = uniform(self.rng), extra
        self.trial.lifts_siblings = chance < SIBLING_SHARE
        self.trial.hop_price = 0
        if chance < SIBLING_SHARE * FLOW_SHARE:
            extra = uniform(self.rng)
            if not self.toss():
                extra = 0
            self.trial.hop_price = self.typical * (LEAST_HOP_PRICE + extra)
        if self.graph.rules.has_prizes:
            extra = MEAN_EXTRA_BID * exponential(self.rng)
            if not self.toss():
                extra = 0
            self.trial.overbid = 1 + extra

    cdef int move(self, double allowance) except -1 nogil:
        """Try one random move, drawn by the shares in `mix`."""
        cdef double chance = uniform(self.rng), least_cost
        if chance < self.mix.gateway:
            return self.open_gateway(allowance)
        chance -= self.mix.gateway
        if chance < self.mix.take_in:
            return self.take_in(self.picker.any_route(), allowance)
        chance -= self.mix.take_in
        if chance < self.mix.reroute:
            return self.reroute(self.picker.any_route(), allowance)
        chance -= self.mix.reroute
        cdef Pick pick = self.picker.edge()
        if pick.edge == NONE:
            return 0
        cdef double stake = max(self.picker.stake(pick.edge), 1)
        allowance *= stake
        if chance < self.mix.close:
            return self.close(pick.edge, allowance)
        chance -= self.mix.close
        if chance < self.mix.clear:
            return self.clear(pick.end, allowance)
        chance -= self.mix.clear
        if chance < self.mix.shift:
            return self.shift(pick.edge, pick.end, allowance, least_cost=0, stake=1)
        chance -= self.mix.shift
        if chance < self.mix.shift_trunks:
            least_cost = TRUNK_SHARE * self.graph.cost[pick.edge] * uniform(self.rng)
            return self.shift(pick.edge, pick.end, allowance, least_cost, stake)
        if self.matrix is not None:
            return self.detour(pick.route, allowance, stake)
        return self.swap(pick.edge, pick.end, allowance)

    # Ending a move

    cdef int recreate(self, double allowance, int banned) except -1 nogil:
        """Reroute what is lifted without the `banned` edge, and commit or undo."""
        if self.trial.recreate(allowance, banned):
            return self.trial.commit()
        self.trial.undo()
        return 0

    cdef int recreate_with(self, int opened, double allowance, double slack) except -1 nogil:
        """As `recreate`, with the first `opened` of `edges` bought beforehand.

        Those that no route takes are sold again, so rerouting may pass the allowance by `slack`.
        """
        self.trial.change += self.routing.take(&self.edges[0], opened)
        cdef bint complete = self.trial.recreate(allowance + slack, NONE)
        self.trial.change -= self.routing.drop(&self.edges[0], opened)
        if complete and self.trial.change < allowance:
            return self.trial.commit()
        self.trial.undo()
        return 0

    # The moves

    cdef int close(self, int edge, double allowance) except -1 nogil:
        """Send the edge's routes other ways."""
        if edge != NONE:
            self.trial.lift_all(self.trial.on_edge, edge)
        return self.recreate(allowance, edge)

    cdef int clear(self, int node, double allowance) except -1 nogil:
        """Let the routes at the node choose again.

        A hub is left alone: rebuilding all its routes greedily takes long and never pays.
        """
        cdef int entry = self.trial.at_node.first[node], routes = 0
        while entry and routes <= MOST_LIFTED:
            entry = self.trial.at_node.entries[entry].after
            routes += 1
        cdef bint is_hub = entry != 0  # its roster goes on
        if not is_hub:
            self.trial.lift_all(self.trial.at_node, node)
        if not self.trial.lifted_count:
            return 0
        return self.recreate(allowance, NONE)

    cdef int reroute(self, int route, double allowance) except -1 nogil:
        """Let the route and a few others choose again, half the time without one of its edges."""
        cdef int hops = self.routing.table.length(route), banned = NONE, _
        if hops and self.toss():
            banned = self.routing.table.path(route)[random_below(self.rng, hops)]
        self.trial.lift(route)
        cdef int others = <int>exponential(self.rng)
        for _ in range(others):
            self.trial.lift(self.picker.any_route())
        return self.recreate(allowance, banned)

    cdef int detour(self, int route, double allowance, double stake) except -1 nogil:
        """Send one route a somewhat dearer way, in the hope that others share its new edges."""
        cdef int banned = self.routing.table.path(route)[0], i, edge
        self.trial.lift(route)
        cdef int tie_break = random_below(self.rng, self.graph.nodes)
        cdef double won_back = stake * self.typical * exponential(self.rng)
        cdef double bound = allowance - self.trial.change + won_back
        self.trial.bar_siblings(route, True)
        cdef int length = self.matrix.sample(route, bound, tie_break, banned)
        self.trial.bar_siblings(route, False)
        if not length:
            self.trial.undo()
            return 0
        self.trial.draft(route, &self.matrix.path[0], length)
        for i in range(length):
            edge = self.trial.drafts.path(route)[i]
            if self.routing.uses[edge] == 1:
                self.lift_riders(self.graph.tail[edge], self.graph.head[edge])
                self.lift_riders(self.graph.head[edge], self.graph.tail[edge])
        return self.recreate(allowance, NONE)

    cdef void lift_riders(self, int end, int via) noexcept nogil:
        """Lift the routes with this end that could gain by going on from `via` to their other."""
        cdef int first = self.graph.first_end[end], stop = self.graph.first_end[end + 1], i, route
        cdef unsigned onward  # in the matrix's units
        for i in range(first, stop):
            route = self.graph.ends[i]
            onward = self.matrix.units(via, self.graph.partner(route, end))
            if not onward or onward < self.matrix.scale * self.own_cost(route):
                self.trial.lift(route)
        self.routing.finder.work += WORK_PER_ROUTE_END * (stop - first)

    cdef inline double own_cost(self, int route) noexcept nogil:
        """Of the edges that the route has to itself."""
        cdef double cost = 0
        cdef int i, edge
        for i in range(self.routing.table.length(route)):
            edge = self.routing.table.path(route)[i]
            cost += self.graph.cost[edge] * (self.routing.uses[edge] == 1)
        return cost

    cdef int swap(self, int edge, int end, double allowance) except -1 nogil:
        """Open a cheap edge at this one's end, and let the routes on two old ones choose again.

        That also opens a relay, or exchanges links at a site that is full.
        """
        cdef int rank = favour_first(self.rng, self.graph.degree(end), MEAN_OPENED_RANK)
        cdef Arc arc = self.graph.arcs[self.graph.first_arc[end] + rank]
        if self.routing.uses[arc.edge]:
            return 0
        cdef int far_edge = NONE
        if random_below(self.rng, ONE_SIDED_SWAP_ODDS) != 0:
            far_edge = self.little_used_edge(arc.node)
        self.trial.lift_all(self.trial.on_edge, edge)
        if far_edge != NONE:
            self.trial.lift_all(self.trial.on_edge, far_edge)
        self.edges[0] = arc.edge
        return self.recreate_with(1, allowance, slack=0)

    cdef int little_used_edge(self, int node) noexcept nogil:
        """The less used of two random bought edges at the node, or NONE."""
        cdef int count = self.routing.finder.list_bought(node, &self.edges[0])
        if not count:
            return NONE
        cdef int one = self.edges[random_below(self.rng, count)]
        cdef int other = self.edges[random_below(self.rng, count)]
        return one if self.routing.uses[one] <= self.routing.uses[other] else other

    cdef int shift(
        self, int edge, int hub, double allowance, double least_cost, double stake
    ) except -1 nogil:
        """Move a hub along one of its edges: the far end is offered the hub's neighbours.

        Those on edges below the `least_cost` stay. So the trunks between towns can meet in another
        town, while each town keeps its own hub.
        """
        cdef int new_hub = self.graph.across(edge, hub)
        cdef int degree = self.routing.finder.list_bought(hub, &self.edges[0])
        if self.graph.is_dead_end(new_hub):
            return 0
        self.routing.finder.work += WORK_PER_HUB_EDGE * degree
        if degree < LEAST_HUB_DEGREE:
            return 0
        cdef double estimate = 0  # of the change in price
        cdef int opened = 0, moved = 0, i, old, new
        for i in range(degree):
            old = self.edges[i]
            new = self.graph.edge_between(new_hub, self.graph.across(old, hub))
            if new == NONE or self.graph.cost[old] < least_cost:
                continue
            self.moved[moved] = old
            moved += 1
            estimate -= self.graph.cost[old]
            if not self.routing.uses[new]:
                estimate += self.graph.cost[new]
                self.edges[opened] = new  # over an old one that has been read
                opened += 1
        if not opened:
            return 0
        cdef double slack = stake * self.typical / 2
        cdef double won_back = MEAN_WON_BACK * self.typical * exponential(self.rng)
        if estimate > allowance + slack + won_back:
            return 0
        if least_cost:
            for i in range(moved):
                self.trial.lift_all(self.trial.on_edge, self.moved[i])
        else:
            self.trial.lift_all(self.trial.at_node, hub)
        return self.recreate_with(opened, allowance, slack)

    cdef int open_gateway(self, double allowance) except -1 nogil:
        """Open a gateway for the terminals round it, or in place of an open one nearby."""
        cdef int edge = self.closed_gateway_near(self.graph.target[self.picker.any_route()])
        if edge == NONE:
            return 0
        cdef int gateway = self.graph.across(edge, self.graph.rules.virtual_root)
        cdef bint replaces = self.toss() or self.graph.rules.shares_gateway
        cdef int most = 2 + random_below(self.rng, MOST_NEAR_GATEWAY)
        cdef int count = self.gather_near(gateway, most), i, j, node, route
        for i in range(count):
            node = self.near[i]
            for j in range(self.graph.first_end[node], self.graph.first_end[node + 1]):
                route = self.graph.ends[j]
                if replaces and self.routing.table.length(route):
                    # The first edge of a path from the virtual root stands for its gateway.
                    self.trial.lift_all(self.trial.on_edge, self.routing.table.path(route)[0])
                    replaces = False
                self.trial.lift(route)
        self.edges[0] = edge
        return self.recreate_with(1, allowance, slack=0)

    cdef int closed_gateway_near(self, int node) noexcept nogil:
        """The virtual edge of a random gateway that is not in use, likely the nearest; or NONE."""
        cdef int count = self.gather_near(node, MOST_NEAR_GATEWAY), i, edge
        for i in range(count):
            edge = self.graph.edge_between(self.near[i], self.graph.rules.virtual_root)
            if edge != NONE and not self.routing.uses[edge] and self.toss():
                return edge
        return NONE

    cdef int take_in(self, int route, double allowance) except -1 nogil:
        """Serve a demand that was left out, together with those round it.

        If it is served already, they are offered its links.
        """
        cdef int target = self.graph.target[route], most, count, i, edge
        if self.graph.dense:
            self.lift_unserved(self.graph.source[route])
            self.lift_unserved(target)
        else:
            most = 1 + <int>(MEAN_NEAR_TAKEN_IN * exponential(self.rng))
            count = self.gather_near(target, most)
            for i in range(count):
                self.lift_unserved(self.near[i])
        if not self.trial.lifted_count:
            return 0
        if self.evaluator.now.spent + self.typical > self.graph.rules.budget and self.toss():
            edge = self.picker.edge().edge  # something may have to make way
            if edge != NONE:
                self.trial.lift_all(self.trial.on_edge, edge)
        return self.recreate(allowance, NONE)

    cdef void lift_unserved(self, int node) noexcept nogil:
        """Lift the demands with an end at the node that are left out, so that they may come in."""
        cdef int i, route
        if not self.graph.rules.has_prizes or node == self.graph.rules.virtual_root:
            return
        for i in range(self.graph.first_end[node], self.graph.first_end[node + 1]):
            if self.trial.lifted_count >= MOST_LIFTED:
                break
            route = self.graph.ends[i]
            if not self.routing.table.length(route):
                self.trial.lift(route)

    cdef int gather_near(self, int node, int most) noexcept nogil:
        """List the node and some of those round it in `near`, breadth first, and count them."""
        cdef int count = 1, done = 0, i, u, v
        if self.graph.dense:  # it may have no arcs
            most = 1
        self.near[0] = node
        self.is_near[node] = True
        while done < count < most:
            u = self.near[done]
            done += 1
            for i in range(min(self.graph.degree(u), NEAR_ARCS)):
                v = self.graph.arcs[self.graph.first_arc[u] + i].node
                if not self.is_near[v] and v != self.graph.rules.virtual_root and count < most:
                    self.near[count] = v
                    self.is_near[v] = True
                    count += 1
        for i in range(count):
            self.is_near[self.near[i]] = False
        self.routing.finder.work += WORK_PER_NEAR_NODE * count
        return count
