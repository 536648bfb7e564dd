"""A graph as its file writes it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import NamedTuple

from grasp.network.inputs.graphs import Attributes


class Document(NamedTuple):
    """The attributes of the graph, of each node by its id, and of each edge after its two ids."""

    attributes: Attributes
    nodes: Mapping[Hashable, Attributes]
    edges: list[tuple[Hashable, Hashable, Attributes]]
    is_directed: bool
