"""A design that the caller has already, in the network's numbers."""

from __future__ import annotations

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from grasp.errors import InputError
from grasp.network.model.design import Design, links_of, omits_routes, routing_of
from grasp.network.model.links import as_row
from grasp.network.model.network import Network
from grasp.network.model.renaming import with_present_names
from grasp.network.prepare.expansion import Blueprint, with_free_edges
from grasp.network.prepare.part import NONE, NOTHING, Part
from grasp.network.prepare.splitting import Placed
from grasp.network.prepare.witnesses import FIRST_WORK, Paths, Witnesses, out_of_reach, unflattened
from grasp_core.arrays import Ints


class Start(NamedTuple):
    """All that it takes to put a design together again.

    Attributes:
        links: Those in use, sorted.
        gateways: The open ones; or the root, if any site could have been that.
        disjoint_paths: For each demand that had spares, the nodes of its paths. The links alone
            would not do, since finding such paths within a hop limit is NP-hard.
    """

    links: Ints = NOTHING
    gateways: Ints = NOTHING
    disjoint_paths: Sequence[Paths] = ()

    @classmethod
    def of(cls, design: Blueprint) -> Start:
        return cls(design.links, design.gateways, design.disjoint_paths())

    def edges(self, placed: Placed) -> Ints:
        """A part's own edges for the links, and those that open the gateways."""
        part = placed.part
        virtual = np.flatnonzero(part.head == part.virtual_root)
        opening = virtual[np.isin(placed.sites[part.tail[virtual]], self.gateways)]
        return np.concatenate([placed.edges_among(self.links), opening.astype(np.int32)])


def start_from(network: Network, given: Any) -> Start:
    """From a design or a list of links. Those that are no candidates are left out."""
    if not isinstance(given, Design):
        return Start(_links_of(network, given))
    given, nodes = with_present_names(given, network.links), network.links.nodes
    disjoint_paths = [
        [nodes.find_each(path).tolist() for path in (given.routes.get(ends, []), *spares)]
        for ends, spares in given.spares.items()
    ]
    links = _links_of(network, _links_in_use(network, given))
    return Start(links, _gateways_of(network, given), disjoint_paths)


def paths_within(network: Network, placed: Placed, start: Start) -> dict[int, Paths]:
    """The edges of the paths of each demand of a part that the start can serve as it stands."""
    edges = with_free_edges(network, placed, start.edges(placed))
    small, nodes = placed.part.restricted(edges)
    # Only which paths exist is at stake here, so every demand is optional and nothing is limited.
    small = replace(small, prize=np.ones(small.demands), ports=None, fallback=None)
    reached = np.delete(np.arange(small.demands), list(out_of_reach(small)))
    if not len(reached):
        return {}
    small = small.with_demands(reached)
    witnesses = Witnesses(small)
    witnesses.take(_given_paths(small, placed.sites[nodes], start))
    witnesses.look(FIRST_WORK)
    first, steps = witnesses.arrays()
    paths = unflattened(first, edges[steps])
    rows = zip(reached.tolist(), small.leads.tolist(), small.paths.tolist(), strict=True)
    return {demand: paths[lead : lead + count] for demand, lead, count in rows if paths[lead]}


def _given_paths(part: Part, sites: Ints, start: Start) -> dict[int, Paths]:
    """Those of the start's disjoint paths that still fit a demand, as the part's edges."""
    if not start.disjoint_paths:
        return {}
    ends = zip(sites[part.tail].tolist(), sites[part.head].tolist(), strict=True)
    edge_between = {frozenset(pair): edge for edge, pair in enumerate(ends)}
    arriving: dict[int, list[Paths]] = defaultdict(list)
    for paths in filter(all, start.disjoint_paths):
        arriving[paths[0][-1]].append(paths)
        arriving[paths[0][0]].append([path[::-1] for path in paths])

    def as_edges(path: list[int]) -> list[int]:
        return [edge_between.get(frozenset(step), NONE) for step in pairwise(path)]

    found = {}
    for demand in np.flatnonzero(part.paths > 1).tolist():
        source, target = int(sites[part.source[demand]]), int(sites[part.target[demand]])
        virtual_root = [NONE] if part.source[demand] == part.virtual_root else []
        for offered in arriving[target]:
            fitting = [
                path
                for path in (virtual_root + real for real in offered)
                if (path[0], path[-1]) == (source, target)
                and len(set(path)) == len(path) <= int(part.limit[demand]) + 1
                and NONE not in as_edges(path)
            ][: part.paths[demand]]
            if len(fitting) == part.paths[demand] and _are_disjoint(part, fitting):
                found[demand] = list(map(as_edges, fitting))
    return found


def _are_disjoint(part: Part, paths: Paths) -> bool:
    """For paths of nodes between the same two ends. The first may be the virtual root, NONE."""
    is_from_gateway = paths[0][0] == NONE
    real = [path[1:] for path in paths] if is_from_gateway else paths
    taken: list[object] = [frozenset(step) for path in real for step in pairwise(path)]
    if part.disjoint_sites:
        taken += chain.from_iterable(path[1:-1] for path in real)
        if is_from_gateway and not part.shares_gateway:
            taken += [path[0] for path in real]
    return len(set(taken)) == len(taken)


def _links_in_use(network: Network, design: Design) -> Sequence[Sequence[Any]]:
    """Without the built links that would pass sites off as paid for, though no route takes them."""
    site_cost, nodes = network.rules.site_cost, network.links.nodes
    if site_cost is None or not design.built:
        return design.edges
    links = links_of(design)
    if not omits_routes(design):
        return [link for link in links if link.load + link.spare_load or not link.built]
    unpaid = set(np.flatnonzero(site_cost).tolist()).difference(map(nodes.find, design.site_costs))
    return [
        link for link in links if not link.built or unpaid.isdisjoint(map(nodes.find, link[:2]))
    ]


def _gateways_of(network: Network, design: Design) -> Ints:
    nodes = network.links.nodes
    if not network.rules.rootless:
        return nodes.find_each(design.gateways)
    # The root is the site whose route has no link, as is one that was asked to reach itself.
    ends = routing_of(design).ends()
    routes_from = Counter(nodes.find_each([source for source, _ in ends]).tolist())
    roots = nodes.find_each([source for source, target in ends if source == target]).tolist()
    asked = set(network.demands.alone.tolist())
    ranked = sorted(roots or routes_from, key=lambda site: (site not in asked, routes_from[site]))
    return np.array(ranked[-1:], np.int32)


def _links_of(network: Network, rows: Any) -> Ints:
    links = network.links
    if isinstance(rows, str | bytes) or not isinstance(rows, Iterable):
        raise InputError(f"start must be a design, a result or a list of links, not {rows!r}")
    pairs = [as_row(row)[:2] for row in rows]
    if any(len(pair) < 2 for pair in pairs):
        raise InputError("each link of start must be (node, node)")
    ends = links.nodes.find_each(list(chain.from_iterable(pairs)))
    edges = links.find(ends[::2], ends[1::2])
    kept, unknown = [edges[edges >= 0]], []
    for row in np.flatnonzero(edges < 0).tolist():
        # On streets, new drops may have cut the link into several.
        if stretches := links.streets and links.streets.stretches(*pairs[row]):
            kept.append(links.along(stretches[0]))
        else:
            unknown.append(row)
    if unknown:
        u, v = pairs[unknown[0]]
        fault = f"{len(unknown)} of start's links are no candidates, such as {u!r} to {v!r}"
        if len(unknown) == len(pairs):
            raise InputError(f"{fault}: it belongs to another network")
        warnings.warn(f"{fault}; they are left out", stacklevel=2)
    found = np.concatenate(kept)
    return np.unique(found[found >= 0])
