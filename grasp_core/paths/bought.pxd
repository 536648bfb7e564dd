cimport cython

from grasp_core.graph.adjacency cimport Graph

cdef enum:  # the ends of an edge
    TAIL = 0
    HEAD = 1

cdef struct BoughtArc:  # an edge in use, as seen from one of its ends
    int node  # the far end
    int edge


@cython.final
cdef class BoughtArcs:
    cdef Graph graph
    cdef BoughtArc[::1] arcs  # each node's, from the graph's `first_arc` on
    cdef int[::1] count  # by node
    cdef int[:, ::1] place  # by edge, and then TAIL or HEAD: where it is in `arcs`

    cdef inline void add(self, int edge) noexcept nogil:
        self.add_at(edge, TAIL, self.graph.tail[edge], self.graph.head[edge])
        self.add_at(edge, HEAD, self.graph.head[edge], self.graph.tail[edge])

    cdef inline void remove(self, int edge) noexcept nogil:
        self.remove_at(self.place[edge, TAIL], self.graph.tail[edge])
        self.remove_at(self.place[edge, HEAD], self.graph.head[edge])

    cdef inline void add_at(self, int edge, int end, int node, int far_end) noexcept nogil:
        cdef int place = self.graph.first_arc[node] + self.count[node]
        self.arcs[place].node = far_end
        self.arcs[place].edge = edge
        self.place[edge, end] = place
        self.count[node] += 1

    cdef inline void remove_at(self, int place, int node) noexcept nogil:
        # The node's last arc moves into the gap.
        self.count[node] -= 1
        cdef BoughtArc last = self.arcs[self.graph.first_arc[node] + self.count[node]]
        cdef int end = HEAD if self.graph.head[last.edge] == node else TAIL
        self.arcs[place] = last
        self.place[last.edge, end] = place
