from grasp_core.graph import Graph
from grasp_core.reach import Corridors
from grasp_core.routing import Finder

class LayeredFinder(Finder):
    def __init__(self, graph: Graph, corridors: Corridors) -> None: ...
