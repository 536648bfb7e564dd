"""The edges in use, listed by node, so that a search can follow them alone."""

cimport cython

from grasp_core.graph.adjacency cimport Graph

import numpy as np

BOUGHT_ARC = np.dtype([("node", "i4"), ("edge", "i4")])


@cython.final
cdef class BoughtArcs:
    """At first there are none. The graph must have its arcs."""

    def __init__(self, Graph graph):
        self.graph = graph
        self.arcs = np.empty(2 * graph.edges, BOUGHT_ARC)
        self.count = np.zeros(graph.nodes, np.int32)
        self.place = np.empty((graph.edges, 2), np.int32)
