"""The strategies on routes, and the shape of part that each is for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from grasp.engine.config.options import Config
from grasp.engine.protocols import GREEDY
from grasp.network.model.rules.lengths import LONGEST, RouteLengths
from grasp.network.model.rules.rule import Guarantee
from grasp.network.model.tables import NONE
from grasp.network.prepare.part import Part
from grasp.network.strategies import shapes
from grasp.network.strategies.cooling import Heat, Pace
from grasp.network.strategies.routes import annealing, links, recombination, shaping, starts
from grasp.network.strategies.routes.workspace import RouteWorkspace, ranked_centres
from grasp.network.strategies.strategy import Start, Strategy, greedy
from grasp_core.solutions import trees
from grasp_core.solutions.routes import Routes

RouteStrategy = Strategy[RouteWorkspace, Routes]
RouteStart = Start[RouteWorkspace, Routes]

GREEDY_START = RouteStart(GREEDY, greedy)
COMMON_START = RouteStart(GREEDY, starts.common_greedy)
STAR = RouteStart("star", starts.star)
SPANNER = RouteStart("spanner", starts.spanner)
RING = RouteStart("ring", starts.ring)
SHALLOW_TREE = RouteStart("tree", starts.ShallowTree(share=0.3))

LAST_WORK = 6_000_000  # for each route: up to here, one shared run beats several
MANY_RUNS = 2.5  # a late last run, for a start that finds hubs: more tries find better ones
DENSE = 3.5  # demands for each terminal, from which annealing on links can win at two hops
MOST_LINKS_NODES = 2500  # since that takes 16 bytes for each pair of nodes
MOST_LINKS_HOPS = 3  # it counts every path, and with more there are too many
MOST_FREE_EDGES = 20  # for each node, likewise
CROWDED = 20  # demands for each terminal
CROWDED_HOPS = 4  # with fewer, a tree has too little depth to be worth all the effort
HUB_DETOUR = 2  # hops by which most demands may pass their limit through the centre
HUB_REACH = 0.1  # of the terminals, that some node must have as neighbours
WELL_LINKED = 0.25  # of the pairs of terminals, counted as edges
MOST_RING_SITES = 1500
MOST_HUB_HOPS = 5  # with more, spare paths form rings rather than hubs
KEEPS_HUBS = 0.33  # a heat: any hotter, and the hubs of a design with spare paths are drawn anew

LINKS_PACE = Pace(first_work=20_000, full_work=400_000, last_work=LAST_WORK)
LINKS = RouteStart("links", greedy, links.anneal_links, LINKS_PACE)


def on_routes(part: Part, config: Config) -> RouteStrategy:
    """The best of them for the part."""
    if shapes.is_rooted_tree(part):
        return rooted(part)
    if part.rules_in_force:
        return general(part)
    hops = np.median(part.limits)
    if hops < 3:
        return two_hops(part, config) if _has_a_star(part) else mesh(part)
    if not _has_a_centre(part):
        return mesh(part)
    is_crowded = part.demands > CROWDED * len(part.terminals)
    return crowded(part) if is_crowded and hops >= CROWDED_HOPS else hubs(part, config)


def mesh(part: Part) -> RouteStrategy:
    """For demands with no structure to exploit. The others say how they differ from it."""
    return Strategy(
        name="mesh",
        workspace=RouteWorkspace,
        starts=[COMMON_START],
        improver=annealing.RouteAnnealing(Heat(coolest=0.15, hottest=0.9, end=0.08)),
        recombination=recombination.RouteFusion(),
        pace=Pace(first_work=20_000, full_work=2_000_000, last_work=LAST_WORK),
        size=int(part.paths.sum()),
    )


def general(part: Part) -> RouteStrategy:
    """For any rules at all. Its moves must often rebuild more, so it runs hotter."""
    # A run settles its gateways early. Several runs try more, and fusion takes the best of each.
    last_work = LAST_WORK if part.virtual_root == NONE else 0
    heat = Heat(coolest=0.5, hottest=1.0, end=0.08)
    has_hubs = _is_well_linked(part) and np.median(part.limits) <= MOST_HUB_HOPS
    if has_hubs and part.paths.max() > 1:
        heat = heat._replace(reheated=KEEPS_HUBS)
    return replace(
        mesh(part),
        name="general",
        starts=_starts_under_rules(part),
        improver=annealing.RouteAnnealing(heat),
        pace=Pace(first_work=40_000, full_work=500_000, last_work=last_work),
    )


def two_hops(part: Part, config: Config) -> RouteStrategy:
    """For mostly two hops, where some node has many of the terminals as neighbours."""
    pace = Pace(first_work=20_000, full_work=400_000, last_work=LAST_WORK)
    raced = [GREEDY_START, replace(STAR, pace=pace._replace(last_work=0, last_runs=MANY_RUNS))]
    if part.demands >= DENSE * len(part.terminals):
        raced += _on_links(part, config)
    return replace(mesh(part), name="two hops", starts=_after_the_best_star(raced), pace=pace)


def hubs(part: Part, config: Config) -> RouteStrategy:
    """For three hops or more, where a shallow tree in the middle would serve most demands."""
    raced = [SHALLOW_TREE, *_on_links(part, config), GREEDY_START]
    pace = Pace(first_work=20_000, full_work=200_000, last_runs=MANY_RUNS)
    return replace(mesh(part), name="hubs", starts=_after_the_best_star(raced), pace=pace)


def crowded(part: Part) -> RouteStrategy:
    """For so many pairs on so few sites that the design is all but one tree.

    A move on routes then lifts thousands of them, so the work goes to the tree instead.
    """
    return replace(
        mesh(part),
        name="crowded",
        starts=_after_the_best_star([RouteStart("tree", starts.ShallowTree(share=1))]),
        improver=annealing.AnnealingIfUseful(Heat(coolest=0.05, hottest=0.3, end=0.04), share=0.5),
        recombination=recombination.FusionIfUseful(),
        pace=Pace(first_work=100_000, full_work=1_000_000),
        size=len(part.terminals),
    )


def rooted(part: Part) -> RouteStrategy:
    """For demands that all have one end in common, where some best design is a tree."""
    levels_suffice = shapes.is_plain(part)
    by_levels = levels_suffice and part.limits.max() < shaping.DEEP
    full_work = 1_000_000 if levels_suffice else 2_000_000
    return replace(
        mesh(part),
        name="rooted",
        starts=[GREEDY_START],
        improver=shaping.TreeAnnealing(shaping.move_levels if by_levels else shaping.move_branches),
        pace=Pace(first_work=20_000, full_work=full_work),
    )


def _starts_under_rules(part: Part) -> list[RouteStart]:
    sites = len(part.terminals)
    if part.virtual_root != NONE:
        return [GREEDY_START]
    if not _is_well_linked(part):
        return [COMMON_START]
    has_spares, hops = part.paths.max() > 1, np.median(part.limits)
    first = []
    if part.is_under(RouteLengths) and part[LONGEST].min() < np.median(part[LONGEST]) < np.inf:
        first.append(SPANNER)
    if has_spares and hops > sites / 2 and sites <= MOST_RING_SITES:
        first.append(RING)
    if hops > 2 and part.keeps(Guarantee.TREE_SEARCH | Guarantee.CHEAPER_DETOURS_WILL_DO):
        first.append(SHALLOW_TREE)
    return [*first, GREEDY_START, STAR]


def _on_links(part: Part, config: Config) -> list[RouteStart]:
    """The start that anneals on links, if that can be done."""
    fits = part.nodes <= MOST_LINKS_NODES and part.limit.max() <= MOST_LINKS_HOPS
    few_are_free = np.count_nonzero(part.cost == 0) <= MOST_FREE_EDGES * part.nodes
    return [LINKS] if fits and few_are_free and config.local_search == "anneal" else []


def _after_the_best_star(raced: Sequence[RouteStart]) -> list[RouteStart]:
    first, *others = raced
    return [replace(first, construct=starts.AfterTheBestStar(first.construct)), *others]


def _is_well_linked(part: Part) -> bool:
    return len(part.cost) >= WELL_LINKED * len(part.terminals) ** 2 / 2


def _has_a_star(part: Part) -> bool:
    if part.graph.dense:
        return True
    _, missing = ranked_centres(part)
    return bool(missing[0] <= (1 - HUB_REACH) * len(part.terminals))


def _has_a_centre(part: Part) -> bool:
    centres, _ = ranked_centres(part)
    depth = trees.depths(part.graph, *trees.hang(part.with_arcs(), centres[:1]))
    depth[depth == NONE] = part.nodes
    through_centre = depth[part.source] + depth[part.target]
    return bool((through_centre <= part.limits + HUB_DETOUR).mean() > 0.5)
