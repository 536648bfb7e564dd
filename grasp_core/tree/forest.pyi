from grasp_core.arrays import Ints
from grasp_core.graph.adjacency import Graph

class Forest:
    def __init__(self, graph: Graph, root: int, tree: Ints, typical: float) -> None: ...
