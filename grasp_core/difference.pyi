from grasp_core.graph import Graph

class Difference:
    def __init__(self, graph: Graph) -> None: ...
