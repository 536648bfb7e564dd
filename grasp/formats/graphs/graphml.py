"""GraphML. It is read here, since networkx keeps only one of two edges that share an id."""

from __future__ import annotations

from collections.abc import Hashable, Iterator

from grasp.errors import InputError
from grasp.formats.graphs.document import Document
from grasp.formats.text.markup import Element, parse_xml
from grasp.formats.text.source import Source
from grasp.network.inputs.graphs import Attributes
from grasp.network.model.nodes import Nodes


def parse(source: Source) -> Document:
    root = parse_xml(source)
    graphs = root.all("graph")
    if not graphs:
        raise InputError(f"{source.name}: the GraphML holds no graph")
    for extra in graphs[1:] + root.all("graph/node/graph") + root.all("graph/edge/graph"):
        raise InputError(f"{extra.where}: several or nested graphs are not supported")
    for hyperedge in root.all("graph/hyperedge"):
        raise InputError(f"{hyperedge.where}: hyperedges are not supported")
    graph, keys = graphs[0], _Keys(root)

    nodes: dict[Hashable, Attributes] = {}
    for node in graph.all("node"):
        if (name := node.attributes.get("id")) is None or name in nodes:
            raise InputError(f"{node.where}: the node's id is missing or repeated")
        nodes[name] = keys.attributes(node)
    edges: list[tuple[Hashable, Hashable, Attributes]] = []
    usual = "true" if graph.attributes.get("edgedefault") == "directed" else "false"
    is_directed = False
    for edge in graph.all("edge"):
        u, v = edge.attributes.get("source"), edge.attributes.get("target")
        if u not in nodes or v not in nodes:
            Nodes(list(nodes)).numbers([u, v], edge.where)
        is_directed |= edge.attributes.get("directed", usual) in ("true", "1")
        edges.append((u, v, keys.attributes(edge)))
    return Document(keys.attributes(graph), nodes, edges, is_directed)


class _Keys:
    """The declared attributes: the name behind each id, and the defaults of each kind of owner."""

    def __init__(self, root: Element) -> None:
        self.names: dict[str | None, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.all("key"):
            name = key.attributes.get("attr.name") or key.attributes.get("id", "")
            self.names[key.attributes.get("id")] = name
            for owner, defaults in self.defaults.items():
                if key.attributes.get("for", "all") in (owner, "all"):
                    defaults.update((name, default.text) for default in key.all("default"))

    def attributes(self, owner: Element) -> Attributes:
        found = dict(self.defaults[owner.tag])
        for data in owner.all("data"):
            if (key := data.attributes.get("key")) not in self.names:
                raise InputError(f"{data.where}: no <key> declares {key!r}")
            if data.children:
                found.update(_drawn(data))
            elif data.text:
                found[self.names[key]] = data.text
        return found


def _drawn(data: Element) -> Iterator[tuple[str, str]]:
    """yEd keeps a node's label and place in its drawing."""
    for shape in data.children:
        for box in shape.all("Geometry")[:1]:
            yield from ((axis, box.attributes[axis]) for axis in "xy" if axis in box.attributes)
        yield from (("label", label.text) for label in shape.all("NodeLabel")[:1] if label.text)
