from grasp_core.graph.adjacency import Graph

class Difference:
    def __init__(self, graph: Graph) -> None: ...
