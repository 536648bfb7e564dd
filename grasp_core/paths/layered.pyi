from grasp_core.graph.adjacency import Graph
from grasp_core.graph.reach import Corridors
from grasp_core.paths.bought import BoughtArcs
from grasp_core.paths.routing import Finder

class LayeredFinder(Finder):
    @property
    def bought(self) -> BoughtArcs: ...
    def __init__(self, graph: Graph, corridors: Corridors) -> None: ...
