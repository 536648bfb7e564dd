"""Steiner trees beside networkx and steinerpy. Each cell is a cost and its seconds."""

from __future__ import annotations

import logging
import math

import networkx
import steinerpy
from networkx.algorithms.approximation import steiner_tree

import grasp
from bench.harness import header, row, timed
from bench.instances import cube, sparse_steiner

SECONDS = 5


def by_networkx(graph: networkx.Graph, terminals: list[int]) -> float:
    return steiner_tree(graph, terminals, method="mehlhorn").size("weight")


def by_steinerpy(graph: networkx.Graph, terminals: list[int], **options: bool) -> float:
    """The links are counted again: its heuristic's `objective` can be below their cost."""
    problem = steinerpy.SteinerProblem(graph.copy(), [terminals])
    try:
        edges = problem.get_solution(time_limit=SECONDS, **options).edges
    except RuntimeError:  # time ended before it had a tree
        return math.inf
    tree = graph.edge_subgraph(edges)
    if not set(terminals) <= networkx.node_connected_component(tree, terminals[0]):
        return math.inf
    return tree.size("weight")


def main() -> None:
    logging.disable()
    rivals = "networkx", "steinerpy, heuristic", "steinerpy, exact"
    header("nodes, links, terminals", *rivals, "grasp, 1 iteration", "grasp")
    for instance in (
        sparse_steiner(100, 200, 25, 1),
        sparse_steiner(500, 2500, 80, 1),
        sparse_steiner(1000, 2000, 160, 1),
        cube(7, 1),
    ):
        graph = networkx.Graph((u, v, {"weight": cost}) for u, v, cost in instance.edges)
        terminals = list({end for demand in instance.demands for end in demand[:2]})
        outcomes = [
            timed(by_networkx, graph, terminals),
            timed(by_steinerpy, graph, terminals, exact=False, primal_local_search=True),
            timed(by_steinerpy, graph, terminals),
        ]
        for limit in ({"iterations": 1}, {"time_limit": SECONDS}):
            result = grasp.solve(instance, seed=1, workers=2, **limit)
            outcomes.append((result.cost, result.seconds))
        size = f"{len(graph):,}, {graph.size():,}, {len(terminals)}"
        cells = (f"{cost:,.0f} in {seconds:.3g}" for cost, seconds in outcomes)
        row(size, *(cell.replace("inf", "none") for cell in cells))


if __name__ == "__main__":
    main()
