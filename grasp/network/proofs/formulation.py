"""The integer programme: a unit of flow for each demand through a hop-layered graph.

A binary variable buys each resource of the dual ascent, and a demand's flow over a resource is at
most that variable.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from grasp.network.proofs.pruning import Flow, Index, Pruner
from grasp_core.arrays import Floats, Ints
from grasp_core.solutions import trees


@dataclass(frozen=True)
class Programme:
    """Minimise cost · x over the first len(cost) columns, which are binary; the rest are flows."""

    cost: Floats
    edge: Index  # what each binary column buys
    start: Floats  # the known design, in the binary columns
    column_starts: Ints
    rows: Ints
    values: Floats
    lower: Floats  # by row
    upper: Floats


def formulate(pruner: Pruner, flows: list[Flow], design: Ints) -> Programme:
    blocks, row_count = [], 0
    for flow in flows:
        blocks.append(_block(pruner, flow, row_count))
        row_count += len(blocks[-1][3])
    entries, link_rows, resources, lower, upper = map(np.concatenate, zip(*blocks, strict=True))

    order = np.argsort(resources, kind="stable")
    bought, counts = np.unique(resources, return_counts=True)
    _, layers, directed = pruner.relaxation
    edges = bought // (2 * max(layers, 1) if directed else 1)
    present = entries >= 0
    signs = np.broadcast_to([1.0, -1.0, 1.0], entries.shape)
    return Programme(
        pruner.part.cost[edges],
        edges,
        np.isin(bought, _resources_of(pruner, design)).astype(float),
        np.cumsum(np.concatenate([[0], counts, present.sum(axis=1)])).astype(np.int32),
        np.concatenate([link_rows[order], entries[present]]).astype(np.int32),
        np.concatenate([np.full(len(order), -1.0), signs[present]]),
        lower,
        upper,
    )


def _block(
    pruner: Pruner, flow: Flow, first_row: int
) -> tuple[Index, Index, Index, Floats, Floats]:
    """One demand's part: each arc's three rows, linking rows and their resources, row bounds."""
    nodes, step = pruner.part.nodes, bool(pruner.relaxation.layers)
    leaves = (flow.hops - step) * nodes + pruner.origin[flow.arcs]
    enters = flow.hops * nodes + pruner.end[flow.arcs]
    arrives = pruner.end[flow.arcs] == flow.target
    states = np.unique(np.concatenate([leaves, enters[~arrives]]))
    resources, link = np.unique(pruner.resources(flow), return_inverse=True)
    entries = first_row + np.column_stack(
        [np.searchsorted(states, leaves), np.searchsorted(states, enters), len(states) + link]
    )
    entries[arrives, 1] = -1
    supply = (states == flow.source).astype(float)
    return (
        entries,
        first_row + len(states) + np.arange(len(resources)),
        resources,
        np.concatenate([supply, np.full(len(resources), -np.inf)]),
        np.concatenate([supply, np.zeros(len(resources))]),
    )


def _resources_of(pruner: Pruner, design: Ints) -> Index:
    if not pruner.relaxation.directed:
        return design.astype(np.intp)
    graph, root = pruner.part.graph, pruner.relaxation.tasks[0, :1]
    tree, order = trees.hang(graph, root, design)
    nodes = np.flatnonzero(
        (tree >= 0) & (trees.subtree_sums(graph, tree, order, pruner.part.ends) > 0)
    )
    arcs = 2 * tree[nodes].astype(np.intp) + (pruner.part.head[tree[nodes]] == nodes)
    depths = trees.depths(graph, tree, order)[nodes].astype(np.intp)
    return pruner.resources(Flow(int(root[0]), -1, arcs, depths))
