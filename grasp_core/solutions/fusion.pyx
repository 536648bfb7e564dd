"""Fusion: the cheapest way to give each demand its path from one solution or the other.

Relinking samples one walk between two solutions; this looks at all 2^moves mixtures at once, as
in Lempitsky, Rother, Roth and Blake, "Fusion moves for Markov random field optimization", 2010. If
the edges that both solutions have count as paid for, each route needs either all its edges that
only the left has, or all that only the right has, and the best choice is a minimum cut in

    source -(cost)-> left-only edge --> route --> right-only edge -(cost)-> sink.

What lies on the sink's side of the cut goes with the left, and the rest with the right.

A site's cost and a prize forgone join in as such edges do. This is also the one place that knows
which mixtures keep the rules: a demand's paths stay together, and a site that could not take both
solutions' links follows one of them. Any other rule is unknown here, so the caller must keep the
mixture only if the evaluator finds it better.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memset

from grasp_core.common cimport NONE
from grasp_core.graph.adjacency cimport Graph
from grasp_core.solutions.difference cimport LEFT, RIGHT, Difference, Link
from grasp_core.solutions.routes cimport Routes

import numpy as np

cdef enum:  # vertices of the flow network. After the links come the moves, and then the sites'.
    SOURCE = 0
    SINK = 1
    FIRST_LINK = 2

cdef enum:  # bounds on the size of the network
    ARCS_PER_ITEM = 4  # an item is a hop of either solution, if there are no rules
    RULED_ITEMS_PER_HOP = 8
    RULED_ITEMS_PER_ROUTE = 2


cdef struct FlowArc:  # they come in pairs, each the other's reverse
    double residual  # the capacity that is left
    int head
    int next  # from the same vertex, or NONE


cdef struct Site:
    int[2] links  # by side: how many it has
    int[2] ports  # by side: how many of them take a port
    int shared_ports  # of those, the links that both sides have
    int cost_vertex  # goes with the one side that has the site if that is paid for; 0 until needed
    int port_vertex  # goes with the side whose links may take its ports; 0 until needed


SITE = np.dtype(
    [
        ("links", "i4", 2),
        ("ports", "i4", 2),
        ("shared_ports", "i4"),
        ("cost_vertex", "i4"),
        ("port_vertex", "i4"),
    ]
)
FLOW_ARC = np.dtype([("residual", "f8"), ("head", "i4"), ("next", "i4")])


@cython.final
cdef class Fuser:
    """Finds the best mixture of two solutions. It overwrites the `difference`."""

    cdef Graph graph
    cdef Difference difference
    cdef const unsigned char[::1] alarm
    cdef bint has_rules
    cdef Site[::1] sites  # by node; all zero between fusions

    # The flow network:
    cdef FlowArc[::1] arcs
    cdef int arc_count, vertex_count
    cdef int first_move  # the vertex of move 0
    cdef int[::1] first_arc  # by vertex, or NONE

    # The search for a maximum flow:
    cdef int[::1] level  # by vertex: its hops from the source, or NONE
    cdef int[::1] current_arc  # by vertex: the first that may still lead to the sink in this phase
    cdef int[::1] queue  # vertices in `assign_levels`, and arcs in `augment`

    def __init__(self, Difference difference, const unsigned char[::1] alarm):
        self.difference = difference
        self.alarm = alarm
        self.graph = difference.graph
        self.arcs = np.empty(0, FLOW_ARC)
        self.has_rules = not self.graph.rules.is_plain or self.graph.rules.has_prizes
        self.sites = np.zeros(self.graph.nodes if self.has_rules else 0, SITE)

    def fuse(self, Routes left, Routes right, double prize_weight=1):
        """The best mixture, with a prize counted that many times; `left` itself if it is that.

        If the alarm cuts the search short, it is the cheaper of the two.
        """
        cdef bint changed = False, complete
        cdef int move
        self.difference.make_room(left, right)
        self.make_room()
        with nogil:
            self.difference.compare()
            self.add_links_and_moves()
            if self.has_rules:
                self.add_demands(prize_weight)
                self.add_sites()
            complete = self.maximise_flow()
            for move in range(self.difference.move_count):
                self.difference.switched[move] = self.level[self.first_move + move] != NONE
                changed |= self.difference.switched[move]
        if not complete:
            return left if left.cost <= right.cost else right
        return self.difference.blend(LEFT) if changed else left

    cdef make_room(self):
        cdef int items = self.difference.link.shape[0]  # at least the hops of both solutions
        if self.has_rules:
            items = RULED_ITEMS_PER_HOP * items + RULED_ITEMS_PER_ROUTE * self.graph.routes
        if self.arcs.shape[0] >= ARCS_PER_ITEM * items:
            return
        vertices = FIRST_LINK + items + self.graph.routes
        self.arcs = np.empty(ARCS_PER_ITEM * items, FLOW_ARC)
        self.first_arc = np.empty(vertices, np.int32)
        self.current_arc = np.empty(vertices, np.int32)
        self.level = np.empty(vertices, np.int32)
        self.queue = np.empty(vertices, np.int32)

    # Building the network

    cdef void add_links_and_moves(self) noexcept nogil:
        """Start afresh. A link that only one side has costs, and that side's paths need it."""
        cdef int vertex, i, link, move, side
        self.first_move = FIRST_LINK + self.difference.link_count
        self.vertex_count = self.first_move + self.difference.move_count
        self.arc_count = 0
        for vertex in range(self.vertex_count):
            self.first_arc[vertex] = NONE
        for link in range(self.difference.link_count):
            side = RIGHT if self.has(RIGHT, link) else LEFT
            if not self.has(1 - side, link):
                self.charge(FIRST_LINK + link, side, self.difference.link[link].cost)
        for move in range(self.difference.move_count):
            for side in range(2):
                for i in range(
                    self.difference.own_start(move, side), self.difference.own_end(move, side)
                ):
                    link = self.difference.own[i]
                    if not self.has(1 - side, link):
                        self.require(self.first_move + move, FIRST_LINK + link, side)

    cdef inline bint has(self, int side, int link) noexcept nogil:
        return self.difference.link[link].uses[side] > 0

    cdef void add_demands(self, double prize_weight) noexcept nogil:
        """Keep each demand's moves together, and charge its prize to a side that leaves it out."""
        cdef int move, route, vertex
        cdef int last_demand = NONE  # that of the move before, by its first route
        for move in range(self.difference.move_count):
            route = self.difference.demand[move]
            vertex = self.first_move + move
            if self.graph.rules.first_route[route] == last_demand:
                self.connect(vertex - 1, vertex, INFINITY)
                self.connect(vertex, vertex - 1, INFINITY)
            elif not self.difference.left.length(route):
                self.charge(vertex, LEFT, prize_weight * self.graph.rules.prize[route])
            elif not self.difference.right.length(route):
                self.charge(vertex, RIGHT, prize_weight * self.graph.rules.prize[route])
            last_demand = self.graph.rules.first_route[route]

    cdef void add_sites(self) noexcept nogil:
        """Make each link that only one side has depend on the sites at its ends."""
        cdef int link, edge
        for link in range(self.difference.link_count):
            edge = self.difference.link[link].edge
            self.count_at_site(&self.difference.link[link], self.graph.tail[edge])
            self.count_at_site(&self.difference.link[link], self.graph.head[edge])
        for link in range(self.difference.link_count):
            edge = self.difference.link[link].edge
            if not (self.has(LEFT, link) and self.has(RIGHT, link)):
                self.tie_to_site(link, self.graph.tail[edge])
                self.tie_to_site(link, self.graph.head[edge])
        for link in range(self.difference.link_count):
            edge = self.difference.link[link].edge
            memset(&self.sites[self.graph.tail[edge]], 0, sizeof(Site))
            memset(&self.sites[self.graph.head[edge]], 0, sizeof(Site))

    cdef inline void count_at_site(self, const Link* link, int node) noexcept nogil:
        cdef Site* site = &self.sites[node]
        cdef bint takes_port = self.graph.rules.takes_port(link.edge, node)
        cdef int side
        for side in range(2):
            if link.uses[side]:
                site.links[side] += 1
                if takes_port:
                    site.ports[side] += 1
        if takes_port and link.uses[LEFT] and link.uses[RIGHT]:
            site.shared_ports += 1

    cdef void tie_to_site(self, int link, int node) noexcept nogil:
        """The link, which only one side has, is bought only if the site allows."""
        cdef Site* site = &self.sites[node]
        cdef int side = RIGHT if self.has(RIGHT, link) else LEFT
        cdef int limit = self.graph.rules.ports[node], either
        cdef double fine
        if self.graph.site_cost(node) and not site.links[1 - side]:
            if not site.cost_vertex:
                site.cost_vertex = self.new_vertex()
                self.charge(site.cost_vertex, side, self.graph.site_cost(node))
            self.require(FIRST_LINK + link, site.cost_vertex, side)
        if site.ports[LEFT] + site.ports[RIGHT] - site.shared_ports <= limit:
            return
        if not site.port_vertex:
            site.port_vertex = self.new_vertex()
            for either in range(2):
                fine = self.graph.rules.prohibitive if site.ports[either] > limit else 0
                self.charge(site.port_vertex, either, fine)
        if self.graph.rules.takes_port(self.difference.link[link].edge, node):
            self.require(FIRST_LINK + link, site.port_vertex, side)

    cdef inline int new_vertex(self) noexcept nogil:
        cdef int vertex = self.vertex_count
        self.first_arc[vertex] = NONE
        self.vertex_count += 1
        return vertex

    cdef inline void charge(self, int vertex, int side, double cost) noexcept nogil:
        """The vertex costs this much if it goes with that side."""
        if side == LEFT:
            self.connect(SOURCE, vertex, cost)
        else:
            self.connect(vertex, SINK, cost)

    cdef inline void require(self, int vertex, int needed, int side) noexcept nogil:
        """If the vertex goes with that side, so does the one that it needs."""
        if side == LEFT:
            self.connect(needed, vertex, INFINITY)
        else:
            self.connect(vertex, needed, INFINITY)

    cdef inline void connect(self, int u, int v, double capacity) noexcept nogil:
        cdef int arc = self.arc_count
        self.arcs[arc] = FlowArc(residual=capacity, head=v, next=self.first_arc[u])
        self.arcs[arc + 1] = FlowArc(residual=0, head=u, next=self.first_arc[v])
        self.first_arc[u] = arc
        self.first_arc[v] = arc + 1
        self.arc_count += 2

    # Finding the cut

    cdef bint maximise_flow(self) noexcept nogil:
        """Dinic's algorithm. Says whether it beat the alarm.

        It leaves a level on exactly the source's side of the cut.
        """
        while self.assign_levels():
            while self.augment():
                if self.alarm[0]:
                    return False
        return True

    cdef bint assign_levels(self) noexcept nogil:
        """Begin a phase by a breadth-first search, and say whether that reached the sink."""
        cdef int done = 0, count = 1, u, v, arc
        for u in range(self.vertex_count):
            self.level[u] = NONE
            self.current_arc[u] = self.first_arc[u]
        self.level[SOURCE] = 0
        self.queue[0] = SOURCE
        while done < count:
            u = self.queue[done]
            done += 1
            if u == SINK:
                continue
            arc = self.first_arc[u]
            while arc != NONE:
                v = self.arcs[arc].head
                if self.arcs[arc].residual > 0 and self.level[v] == NONE:
                    self.level[v] = self.level[u] + 1
                    self.queue[count] = v
                    count += 1
                arc = self.arcs[arc].next
        return self.level[SINK] != NONE

    cdef bint augment(self) noexcept nogil:
        """Fill one path that goes up the levels to the sink, and say whether there was one.

        The sink may be entered from any level, which saves most phases.
        """
        cdef int* path = &self.queue[0]
        cdef int length = 0, u = SOURCE, v, arc, i
        cdef double flow = INFINITY
        while u != SINK:
            arc = self.current_arc[u]
            if arc == NONE:  # nothing more gets through here, so step back
                if not length:
                    return False
                length -= 1
                self.level[u] = NONE
                u = self.arcs[_reverse_of(path[length])].head
                continue
            v = self.arcs[arc].head
            if self.arcs[arc].residual > 0 and (v == SINK or self.level[v] == self.level[u] + 1):
                path[length] = arc
                length += 1
                u = v
            else:
                self.current_arc[u] = self.arcs[arc].next
        for i in range(length):
            flow = min(flow, self.arcs[path[i]].residual)
        for i in range(length):
            self.arcs[path[i]].residual -= flow
            self.arcs[_reverse_of(path[i])].residual += flow
        return True


cdef inline int _reverse_of(int arc) noexcept nogil:
    return arc ^ 1
