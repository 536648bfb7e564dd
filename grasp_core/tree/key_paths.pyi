from grasp_core.arrays import Ints
from grasp_core.graph.adjacency import Graph

def gaining_moves(graph: Graph, up: Ints, order: Ints) -> list[Ints]: ...
