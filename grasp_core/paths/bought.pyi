from grasp_core.graph.adjacency import Graph

class BoughtArcs:
    def __init__(self, graph: Graph) -> None: ...
