"""A network instance as the engine's model."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from grasp.engine.config.options import Config
from grasp.engine.protocols import GREEDY
from grasp.errors import InputError
from grasp.network.model.design import Design
from grasp.network.model.links import as_row
from grasp.network.prepare.part import Part
from grasp.network.strategies.backends import CompiledBackend
from grasp.network.strategies.starts import fitting_starts
from grasp.network.strategies.steps import NetworkSteps
from grasp.network.strategies.toolkit import Toolkit
from grasp_core.arrays import Ints
from grasp_core.solutions.routes import Routes, visits

DEMANDS_PER_ROUND = 100_000  # routed by one worker between two exchanges, if iterations are quick
SECONDS_PER_ROUTE = 2.5e-6  # to turn into the user's labels


class NetworkModel:
    sign = 1

    def __init__(self, layout: Part, config: Config, backend: str = "compiled") -> None:
        self.layout, self.backend, self.config = layout, backend, _settle(config)
        demands = len(layout.demands)
        has_portfolio = self.config.starts == "portfolio" and demands > 0
        anneals = self.config.local_search == "anneal"
        self.starts = fitting_starts(layout, anneals) if has_portfolio else [GREEDY]
        is_slow = self.config.local_search in ("anneal", "vns")
        self.round_length = 1 if is_slow else min(max(DEMANDS_PER_ROUND // (demands or 1), 1), 64)
        self.answer_seconds = SECONDS_PER_ROUTE * demands

    def operators(self, alarm: bytearray) -> NetworkSteps:
        tools = Toolkit(self.layout, self.backend, alarm)
        return NetworkSteps(tools, opens_with_star=self.config.starts == "portfolio")

    def value(self, solution: Routes) -> float:
        links = self.layout.links
        costs = links.cost[solution.edges]
        return sum(costs.astype(np.int64).tolist()) if links.integral else math.fsum(costs.tolist())

    def answer(self, solution: Routes) -> Design:
        links, demands = self.layout.links, self.layout.demands
        labels = links.nodes.labels
        first, path_edges = solution.arrays()
        reached = visits(self.layout.graph, first, path_edges)
        assert reached is not None, "the search holds valid routes only"
        nodes = np.insert(reached, first[:-1], demands.source)
        named = [labels[node] for node in nodes.tolist()]
        bounds = (first + np.arange(len(first))).tolist()
        routes = {(named[a], named[b - 1]): named[a:b] for a, b in pairwise(bounds)}
        routes |= {(labels[v], labels[v]): [labels[v]] for v in demands.alone.tolist()}
        places = {}
        if links.coordinates is not None:
            known = np.flatnonzero(~np.isnan(links.coordinates).any(axis=1))
            rows = zip(known.tolist(), links.coordinates[known].tolist(), strict=True)
            places = {labels[node]: (x, y) for node, (x, y) in rows}
        return Design(
            links.rows(np.union1d(solution.edges, links.built).astype(np.int32)),
            routes,
            [(u, v) for u, v, _ in links.rows(links.built)],
            places,
            links.geographic,
        )

    def adopt(self, start: Any) -> Routes:
        """The caller's design or list of links, with whatever more today's demands need."""
        return self.over(self._edges_of(start.edges if isinstance(start, Design) else start))

    def over(self, edges: Ints) -> Routes:
        """Routes that keep to these edges where they can."""
        routes = CompiledBackend(self.layout, bytearray(1)).construct(0, edges)
        assert routes is not None, "nothing can raise this alarm"
        return routes

    def _edges_of(self, rows: Any) -> Ints:
        links = self.layout.links
        if isinstance(rows, str | bytes) or not isinstance(rows, Iterable):
            raise InputError(f"start must be a design, a result or a list of links, not {rows!r}")
        pairs = [as_row(row)[:2] for row in rows]
        if any(len(pair) < 2 for pair in pairs):
            raise InputError("each link of start must be (node, node)")
        found = (links.nodes.find(label) for pair in pairs for label in pair)
        ends = np.fromiter((-1 if node is None else node for node in found), np.int32)
        edges = links.find(ends[::2], ends[1::2])
        if unknown := np.flatnonzero(edges < 0).tolist():
            u, v = pairs[unknown[0]]
            fault = f"{len(unknown)} of start's links are no candidates, such as {u!r} to {v!r}"
            if len(unknown) == len(pairs):
                raise InputError(f"{fault}: it belongs to another network")
            warnings.warn(f"{fault}; they are left out", stacklevel=2)
        return np.unique(edges[edges >= 0])


def _settle(config: Config) -> Config:
    choices = {
        "starts": "portfolio",
        "alpha": 1.0 if config.candidates is None else "auto",
        "local_search": "anneal",
        "relinking": "fusion" if config.relink_share == 1 else "better",
    }
    return config.replace(**{k: v for k, v in choices.items() if getattr(config, k) == "auto"})
