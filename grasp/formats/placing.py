"""Gives costs by distance to links that have none, and adds the links of a complete graph."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from grasp.errors import InputError
from grasp.formats.content import located
from grasp.network.model.geometry import complete_links, distances
from grasp.network.model.links import Links
from grasp.network.model.nodes import Nodes
from grasp_core.arrays import Floats

UNPLACED = ("drop", "neighbours")
LISTED_NODES = 5


def with_sites(links: Links, sites: Links, name: str) -> Links:
    """The links at the sites' places. Sites that no link names become nodes too."""
    found = [links.nodes.find(label) for label in sites.nodes.labels]
    if all(node is None for node in found):
        raise InputError(f"{name}: none of the sites is a node of the network")
    added = [label for label, node in zip(sites.nodes.labels, found, strict=True) if node is None]
    fresh = iter(range(len(links.nodes), len(links.nodes) + len(added)))
    points = np.full((len(links.nodes) + len(added), 2), np.nan)
    if sites.coordinates is not None:
        points[[next(fresh) if node is None else node for node in found]] = sites.coordinates
    nodes = Nodes([*links.nodes.labels, *added])
    return replace(links, nodes=nodes, coordinates=points, geographic=sites.geographic)


def with_distances(
    links: Links, name: str, *, priced: bool, complete: bool, unplaced: str | None
) -> Links:
    """Links that are not `priced` cost their length, as do those that `complete` adds."""
    if links.coordinates is None:
        need = "--complete / complete= needs coordinates" if priced else "the links have no costs"
        way = "" if priced else "name the costs with --columns / columns=, or "
        raise InputError(f"{name}: {need}; {way}give coordinates with --sites / sites=")
    points = (
        _amid_neighbours(links, links.coordinates)
        if unplaced == "neighbours"
        else links.coordinates
    )
    lost = np.isnan(points[:, 0])
    links = replace(links, coordinates=points)
    if unplaced is not None:
        links, points = _without(links, lost), points[~lost]
    elif lost.any():
        nodes = np.flatnonzero(lost)
        listed = ", ".join(repr(links.nodes.labels[node]) for node in nodes[:LISTED_NODES])
        more = f" and {len(nodes) - LISTED_NODES} more" if len(nodes) > LISTED_NODES else ""
        raise InputError(
            f"{name}: costs are distances, but there are no coordinates for {listed}{more}; set "
            "--unplaced / unplaced= to 'neighbours' to put such nodes amid their neighbours, or to "
            "'drop' to leave them out"
        )

    if not priced:
        cost = distances(points[links.tail], points[links.head], links.geographic)
        cost[links.built] = 0
        links = replace(links, cost=cost)
    if not complete:
        return links
    with located(name):
        full = complete_links(links.nodes.labels, points, links.geographic)
    listed_links = full.find(links.tail, links.head)
    full.cost[listed_links] = links.cost
    return replace(full, built=listed_links[links.built])


def _amid_neighbours(links: Links, known: Floats) -> Floats:
    """Each node with no place goes to the middle of its placed neighbours, nearest nodes first."""
    points = known.copy()
    node, other = np.concatenate([links.tail, links.head]), np.concatenate([links.head, links.tail])
    while True:
        waiting = np.isnan(points[node, 0])
        node, other = node[waiting], other[waiting]
        ready = ~np.isnan(points[other, 0])
        if not ready.any():
            return points
        placed, first, group = np.unique(node[ready], return_index=True, return_inverse=True)
        places = points[other[ready]]
        offsets = places - places[first][group]
        if links.geographic:  # take the short way round the Earth
            offsets[:, 0] = (offsets[:, 0] + 180) % 360 - 180
        sums = np.column_stack([np.bincount(group, axis) for axis in offsets.T])
        points[placed] = places[first] + sums / np.bincount(group)[:, None]


def _without(links: Links, dropped: NDArray[np.bool_]) -> Links:
    kept = ~(dropped[links.tail] | dropped[links.head])
    renumbered = (np.cumsum(~dropped) - 1).astype(np.int32)
    return Links(
        Nodes([label for label, gone in zip(links.nodes.labels, dropped, strict=True) if not gone]),
        renumbered[links.tail[kept]],
        renumbered[links.head[kept]],
        links.cost[kept],
        np.flatnonzero(np.isin(np.flatnonzero(kept), links.built)).astype(np.int32),
        None if links.coordinates is None else links.coordinates[~dropped],
        links.geographic,
    )
