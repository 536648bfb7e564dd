"""Steiner trees beside networkx and steinerpy. Each cell is a cost and its seconds."""

from __future__ import annotations

import logging
import math
import multiprocessing

import networkx
import steinerpy
from networkx.algorithms.approximation import steiner_tree

import grasp
from bench.harness import header, row, timed
from bench.instances import cube, sparse_steiner

SECONDS = 2
PATIENCE = 6  # for steinerpy's heuristic, which heeds no limit


def by_networkx(graph: networkx.Graph, terminals: list[int]) -> float:
    return steiner_tree(graph, terminals, method="mehlhorn").size("weight")


def by_steinerpy(graph: networkx.Graph, terminals: list[int], exact: bool) -> float:
    """Its heuristic runs without preprocessing, after which it would leave terminals out."""
    problem = steinerpy.SteinerProblem(graph.copy(), [terminals], preprocess=exact)
    options = {} if exact else {"exact": False, "primal_local_search": True}
    try:
        edges = problem.get_solution(time_limit=SECONDS, **options).edges
    except RuntimeError:  # time ended before it had a tree
        return math.inf
    tree = graph.edge_subgraph(edges)
    if not (set(terminals) <= set(tree) and networkx.is_connected(tree)):
        return math.inf
    return tree.size("weight")


def by_its_heuristic(graph: networkx.Graph, terminals: list[int]) -> tuple[float, float]:
    with multiprocessing.get_context("spawn").Pool(1, logging.disable) as pool:
        try:
            return pool.apply_async(timed, (by_steinerpy, graph, terminals, False)).get(PATIENCE)
        except multiprocessing.TimeoutError:
            return math.inf, PATIENCE


def main() -> None:
    logging.disable()
    rivals = "networkx", "steinerpy, heuristic", "steinerpy, exact"
    header("nodes, links, terminals", *rivals, "grasp, 1 iteration", "grasp")
    for instance in (
        sparse_steiner(100, 200, 25, 1),
        sparse_steiner(500, 2500, 80, 1),
        sparse_steiner(2500, 12_500, 400, 1),
        cube(7, 1),
    ):
        graph = networkx.Graph((u, v, {"weight": cost}) for u, v, cost in instance.edges)
        terminals = list({end for demand in instance.demands for end in demand[:2]})
        outcomes = [
            timed(by_networkx, graph, terminals),
            by_its_heuristic(graph, terminals),
            timed(by_steinerpy, graph, terminals, exact=True),
        ]
        for limit in ({"iterations": 1}, {"time_limit": SECONDS}):
            result = grasp.solve(instance, seed=1, workers=2, **limit)
            outcomes.append((result.cost, result.seconds))
        size = f"{len(graph):,}, {graph.size():,}, {len(terminals)}"
        cells = (f"{cost:,.0f} in {seconds:.3g}" for cost, seconds in outcomes)
        row(size, *(cell.replace("inf", "none") for cell in cells))


if __name__ == "__main__":
    main()
