"""Variants of the search on routes, at equal work and over many seeds.

A timed run cannot show a gain of 0.2%: the machine's speed drifts by more than that is worth. Here
each run does a set amount of work, so it gives the same cost on any machine. To try a change, add
it to `RUNS`. Each cell is the change in mean cost against the first row, in %, with its
standard error. The arguments are the number of seeds, and then any instances by name.
"""

from __future__ import annotations

import math
import sys
import threading
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial
from random import Random
from statistics import fmean, variance
from typing import Any
from unittest.mock import patch

import grasp
from bench.harness import header, row
from bench.instances import literature, mesh, planar, towns, wide
from grasp.engine.protocols import GREEDY, Exchange, Iteration, Post, Recipe, no_exchange
from grasp.network.instance import network_of
from grasp.network.plan import Plan
from grasp.network.strategies.cooling import Effort, Schedule
from grasp.network.strategies.routes import links, workspace
from grasp.network.strategies.routes.catalogue import MOST_LINKS_HOPS
from grasp.network.strategies.routes.workspace import RouteWorkspace
from grasp.network.strategies.strategy import best_of
from grasp_core.solutions.routes import Routes

WORK = 100_000_000
ITERATIONS = 5  # of a whole search
SEEDS = 16
INSTANCES: dict[str, Callable[[], grasp.Instance]] = {
    "literature": lambda: literature(300, 900, 11),
    "dense": lambda: wide(100, 1000, 11),
    "3 hops": lambda: wide(100, 300, 11, 3),
    "towns": lambda: towns(200, 600, 11),
    "mesh": lambda: mesh(900, 600, 11, 6),
    "spares": lambda: with_spares(planar(100, 50, 12, 3), 3),
    "spare hubs": lambda: with_spares(planar(70, 120, 21, 4), 2),
}


def with_spares(instance: grasp.Instance, paths: int) -> grasp.Instance:
    return grasp.Instance(instance.edges, instance.demands, paths=paths)


@cache
def plan_of(name: str) -> Plan:
    return Plan.prepared(network_of(INSTANCES[name]()), grasp.Config(), "compiled", math.inf)


def space_of(name: str) -> RouteWorkspace:
    return plan_of(name).operators(bytearray(1))


def iteration_of(seed: int) -> Iteration[Routes]:
    return Iteration(Random(seed), False, 1, GREEDY, lambda _: None, lambda: None, None)


def last_effort(work: float) -> Effort:
    return Effort(work, is_full=True, is_last=True)


def annealed(
    space: RouteWorkspace,
    seed: int,
    work: float = WORK,
    exchange: Exchange = no_exchange,
    improver: Callable[..., Routes] | None = None,
) -> Routes:
    """One last run from a greedy start."""
    iteration = replace(iteration_of(seed), exchange=exchange)
    start = space.greedy(Recipe(), iteration)
    return (improver or space.strategy.improver)(space, start, last_effort(work), iteration)


def one_run(name: str, seed: int, work: float = WORK) -> float:
    return annealed(space_of(name), seed, work).cost


def too_hot(name: str, seed: int) -> float:
    """As if the costs had misled it about their scale."""
    space = space_of(name)
    typical = space.typical
    with patch.object(space, "typical", lambda edges: 3 * typical(edges)):
        return annealed(space, seed).cost


def with_fixed_schedule(variant: Callable[[str, int], float], name: str, seed: int) -> float:
    with patch.object(Schedule, "observe", lambda *_: None):
        return variant(name, seed)


def without_fusion(variant: Callable[[str, int], float], name: str, seed: int) -> float:
    with patch.object(RouteWorkspace, "mix", lambda _, *two: best_of(*two)):
        return variant(name, seed)


def without_shortcut(name: str, seed: int) -> float:
    if space_of(name).part.graph.dense:
        return math.nan
    with patch.object(workspace, "shortcut_for", lambda *_: None):
        return one_run(name, seed)


def without_trunks(name: str, seed: int) -> float:
    """Every shift takes a hub along whole."""
    space = space_of(name)
    mix = space.annealer.mix
    if not mix["shift_trunks"]:
        return math.nan
    space.annealer.mix = mix | {"shift": mix["shift"] + mix["shift_trunks"], "shift_trunks": 0}
    return annealed(space, seed).cost


def best_of_four_reheated(name: str, seed: int, is_inherited: bool) -> float:
    """A design that is not known to be inherited is made as hot as a new one."""
    space = space_of(name)
    if space.strategy.improver.heat.reheated is None:
        return math.nan
    best = best_of(*(annealed(space, 5 * seed + run) for run in range(4)))
    iteration = replace(iteration_of(5 * seed + 4), is_inherited=is_inherited)
    return space.strategy.improver(space, best, last_effort(2 * WORK), iteration).cost


def on_links(name: str, seed: int) -> float:
    space = space_of(name)
    if space.part.rules_in_force or space.part.limit.max() > MOST_LINKS_HOPS:
        return math.nan
    return annealed(space, seed, improver=links.anneal_links).cost


def two_runs_fused(name: str, seed: int) -> float:
    space = space_of(name)
    return space.mix(annealed(space, seed), annealed(space, seed + 1000)).cost


def two_runs_shared(name: str, seed: int) -> float:
    """The two wait for each other at each stage, which workers under a time limit do not."""
    posts: dict[int, Post] = {}
    barrier = threading.Barrier(2)

    def exchange(worker: int, topic: Hashable, post: Post) -> Post:
        posts[worker] = post
        barrier.wait()
        others = posts[1 - worker]
        barrier.wait()
        return others

    def run(worker: int) -> Routes:
        return annealed(space_of(name), 2 * seed + worker, WORK, partial(exchange, worker))

    with ThreadPoolExecutor(2) as threads:
        return space_of(name).mix(*threads.map(run, range(2))).cost


def whole_search(name: str, seed: int, **options: Any) -> float:
    config = grasp.Config(**options)
    return grasp.solve(INSTANCES[name](), config, iterations=ITERATIONS, workers=1, seed=seed).cost


Variants = dict[str, Callable[[str, int], float]]
RUNS: Variants = {
    "One run": one_run,
    "Temperatures that ignore the run": partial(with_fixed_schedule, one_run),
    "Three times too hot": too_hot,
    "The same, ignoring the run": partial(with_fixed_schedule, too_hot),
    "No fusion of snapshots": partial(without_fusion, one_run),
    "The full path search only": without_shortcut,
    "Hubs move only as a whole": without_trunks,
    "Annealing on links": on_links,
    "One run, twice as long": partial(one_run, work=2 * WORK),
    "Two runs, fused at the end": two_runs_fused,
    "Two runs, fused at each stage": two_runs_shared,
    "The best of four, reheated gently": partial(best_of_four_reheated, is_inherited=True),
    "The same, as hot as a new run": partial(best_of_four_reheated, is_inherited=False),
}
SEARCHES: Variants = {
    "The default": whole_search,
    "A pool of one": partial(whole_search, elite_size=1),
    "No fusion with the pool": partial(whole_search, relinking="none"),
    "No fusion at all": partial(without_fusion, whole_search),
}


def change(costs: list[float], base: list[float]) -> str:
    """Of the mean, in %, and its standard error."""
    if math.isnan(costs[0]):
        return ""
    error = math.sqrt(variance(costs) / len(costs) + variance(base) / len(base))
    return f"{100 * (fmean(costs) / fmean(base) - 1):+.2f} ± {100 * error / fmean(base):.2f}"


def table(variants: Variants, seeds: int, names: Sequence[str]) -> None:
    header("variant", *names)
    bases = None
    with ProcessPoolExecutor(2) as processes:
        for title, variant in variants.items():
            costs = [list(processes.map(partial(variant, name), range(seeds))) for name in names]
            if bases is None:
                bases = costs
                row(f"{title}: mean cost", *(f"{fmean(each):,.0f}" for each in costs))
            else:
                row(title, *map(change, costs, bases))


def main(seeds: int = SEEDS, *names: str) -> None:
    for variants in (RUNS, SEARCHES):
        table(variants, seeds, names or list(INSTANCES))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]), *sys.argv[2:])
