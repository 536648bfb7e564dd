"""Lower bounds: which relaxations fit an instance, and how long they run."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from grasp.network.prepare.part import Part
from grasp.network.proofs.cost_sharing import shared_bounds
from grasp.network.strategies.choice import is_steiner_tree
from grasp_core.arrays import Floats, Ints
from grasp_core.bounds.ascent import Ascent

MOST_RESOURCES = 40_000_000  # arcs times layers
SLICE_WORK = 2_000_000
RETRY_WORK = 200_000_000  # quick ascents are run again, with other ties, until this is spent
MOST_TRIES = 20
MOST_WORK = 20_000_000_000
SETUP_SECONDS_PER_LINK = 2.5e-7
SCAN_SECONDS_PER_LINK = 1e-8
UNNOTICED_SECONDS = 0.02
SHARING_SHARE = 0.8  # of the time
ROUNDING = 1e-9


class Relaxation(NamedTuple):
    """A formulation. `tasks` has rows (origin, end, limit, demand or -1)."""

    tasks: Ints
    layers: int  # 0 if hops are not counted
    directed: bool


class Dual(NamedTuple):
    bound: float
    reduced_costs: Floats


def full_relaxation(part: Part) -> Relaxation:
    """The strongest formulation that has every demand and every limit."""
    root = part.root
    if is_steiner_tree(part):
        return _steiner(part.terminals, part.nodes)
    layers = 0 if part.unlimited else int(part.limits.max())
    source, target = part.source, part.target
    if root is not None:
        source, target = np.full_like(source, root), source ^ target ^ np.int32(root)
    tasks = np.column_stack([source, target, part.limits, np.arange(part.demands)])
    return Relaxation(tasks.astype(np.int32), layers, root is not None)


def lower_bounds(part: Part, deadline: float) -> Iterator[float]:
    """Bounds as they are found, until the deadline on `time.monotonic`. Each is valid."""
    return (safely(bound, part.integral) for bound in _unrounded(part, deadline))


def _unrounded(part: Part, deadline: float) -> Iterator[float]:
    now = time.monotonic()
    if SCAN_SECONDS_PER_LINK * len(part.cost) < max(deadline - now, UNNOTICED_SECONDS):
        yield _cheapest_links(part)
    if part.root is None and not is_steiner_tree(part):
        yield from shared_bounds(part, now + SHARING_SHARE * (deadline - now))
    relaxations = list(_relaxations(part))
    for done, relaxation in enumerate(relaxations):
        now = time.monotonic()
        if dual := ascend(part, relaxation, now + (deadline - now) / (len(relaxations) - done)):
            yield dual.bound


def _cheapest_links(part: Part) -> float:
    """In a tree, each terminal but one has a link of its own: the one towards that other."""
    terminals = part.terminals
    cheapest = np.full(part.nodes, np.inf)
    for ends in (part.tail, part.head):
        np.minimum.at(cheapest, ends, part.cost)
    ranked = terminals[np.argsort(cheapest[terminals])]
    _, roots = np.unique(part.groups[ranked], return_index=True)
    return float(cheapest[np.delete(ranked, roots)].sum())


def safely(bound: float, integral: bool, error: float = ROUNDING) -> float:
    """Lower a bound by its possible rounding error, then raise it to a cost that can occur."""
    bound = max(bound, 0.0) * (1 - error)
    return math.ceil(bound) if integral else bound


def ascend(part: Part, relaxation: Relaxation, deadline: float) -> Dual | None:
    """The best of a few ascents; None if there is no time or room even to begin."""
    tasks, layers, directed = relaxation
    setup = SETUP_SECONDS_PER_LINK * len(part.cost) * (1 + directed * layers / 10)
    if not _fits(part, layers) or time.monotonic() + setup > deadline:
        return None
    if not directed:  # cuts grow from both ends
        tasks = np.concatenate([tasks, tasks[:, [1, 0, 2, 3]]])
    graph, best, work = part.with_arcs(), None, 0
    for seed in range(MOST_TRIES):
        ascent = Ascent(graph, part.corridors, np.ascontiguousarray(tasks), layers, directed, seed)
        while not ascent.run(SLICE_WORK):
            if time.monotonic() >= deadline or ascent.work > MOST_WORK:
                break
        if best is None or ascent.bound > best.bound:
            best = Dual(ascent.bound, ascent.reduced_costs())
        work += ascent.work
        if work > RETRY_WORK or time.monotonic() + setup > deadline:
            break
    return best


def _fits(part: Part, layers: int) -> bool:
    return layers <= 2 or max(2 * len(part.cost), part.nodes) * layers <= MOST_RESOURCES


def _relaxations(part: Part) -> Iterator[Relaxation]:
    full = full_relaxation(part)
    if not is_steiner_tree(part):
        # Whatever the limits, the largest group of terminals must at least be connected.
        groups = part.groups[part.terminals]
        yield _steiner(part.terminals[groups == np.bincount(groups).argmax()], part.nodes)
    yield full if _fits(part, full.layers) else full._replace(layers=0)


def _steiner(terminals: Ints, nodes: int) -> Relaxation:
    tasks = np.tile(np.array([terminals[0], 0, nodes, -1], np.int32), (len(terminals) - 1, 1))
    tasks[:, 1] = terminals[1:]
    return Relaxation(tasks, 0, True)
