from grasp_core.graph.adjacency import Graph
from grasp_core.graph.reach import Corridors
from grasp_core.paths.routing import Finder

class LayeredFinder(Finder):
    def __init__(self, graph: Graph, corridors: Corridors) -> None: ...
