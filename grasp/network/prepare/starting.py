"""A design that the caller has already, in the network's numbers."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from grasp.errors import InputError
from grasp.network.model.design import Design, links_of, routing_of
from grasp.network.model.links import as_row
from grasp.network.model.network import Network
from grasp.network.prepare.part import NONE
from grasp_core.arrays import Ints


class Start(NamedTuple):
    """Sorted links to keep to, and the root that they had if any would do, or NONE."""

    links: Ints
    root: int


def start_from(network: Network, given: Any) -> Start:
    """From a design or a list of links. Those that are no candidates are left out."""
    if not isinstance(given, Design):
        return Start(_links_of(network, given), NONE)
    rows: Any = given.edges
    if network.rules.site_cost is not None and given.built and len(routing_of(given)):
        # A built link that no route takes would pass its sites off as paid for.
        rows = [link for link in links_of(given) if link.load + link.spare_load or not link.built]
    ends = routing_of(given).ends() if network.rules.rootless else []
    root = network.links.nodes.find(ends[0][0]) if ends else None
    return Start(_links_of(network, rows), NONE if root is None else root)


def _links_of(network: Network, rows: Any) -> Ints:
    links = network.links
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
