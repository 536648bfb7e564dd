"""GraphML and GML, read by networkx."""

from __future__ import annotations

import math
import re
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from grasp.errors import InputError, require
from grasp.formats.content import Columns, Content, Options, number, place
from grasp.formats.tables.reader import NO, YES
from grasp.formats.text.limits import MAX_DEPTH
from grasp.formats.text.markup import is_xml, parse_xml, root_tag, without_declaration
from grasp.formats.text.source import Source
from grasp.network.inputs.vocabulary import meaning, same_name
from grasp.network.model.links import Links
from grasp.network.model.nodes import Nodes

GML_START = r"(?m)^[^\S\n]*+graph\s*+\["
Attributes = Mapping[str, Any]


def recognises(source: Source) -> bool:
    return root_tag(source) == "graphml" or bool(re.search(GML_START, source.head))


def parse(source: Source, options: Options) -> Content:
    graph = _read_graphml(source) if is_xml(source) else _read_gml(source)
    if graph.is_directed():
        way = 'edgedefault="undirected"' if is_xml(source) else "directed 0"
        raise InputError(
            f"{source.name}: the graph is directed, but links are not; write {way} in the file, "
            "and the cheaper of two opposite edges will count"
        )
    node_default, edge_default = (graph.graph.get(f"{of}_default", {}) for of in ("node", "edge"))
    nodes = {node: _flat({**node_default, **data}) for node, data in graph.nodes(data=True)}
    edges = [(u, v, {**edge_default, **data}) for u, v, data in graph.edges(data=True)]
    node_keys = _roles(source, nodes.values(), ("latitude", "longitude", "x", "y"), options.columns)
    edge_keys = _roles(source, (data for _, _, data in edges), ("cost", "built"), options.columns)
    labels = _labels(source, nodes, options.columns)
    numbers = {node: index for index, node in enumerate(nodes)}

    def where(row: int) -> str:
        u, v = (labels[numbers[end]] for end in edges[row][:2])
        return f"{source.name}, edge {u!r} to {v!r}"

    built = [
        _flag(data.get(edge_keys.get("built"), ""), where(i)) for i, (*_, data) in enumerate(edges)
    ]
    costs = [0.0] * len(edges)
    if cost := edge_keys.get("cost"):
        for row, (u, v, data) in enumerate(edges):
            if cost in data:
                costs[row] = number(str(data[cost]).strip(), "cost", where(row))
            elif u != v and not built[row]:
                raise InputError(f"{where(row)}: it has no {cost!r}, as other edges do")
    first, second = ([numbers[edge[end]] for edge in edges] for end in (0, 1))
    links = Links.from_arrays(labels, first, second, costs, built=built, where=where)

    geographic = node_keys.keys() >= {"longitude", "latitude"} and "x" not in (
        options.columns or ()
    )
    axes = [node_keys.get(axis) for axis in (("longitude", "latitude") if geographic else "xy")]
    if all(axes):
        points = [
            [_coordinate(data.get(axis or ""), f"{source.name}, node {label!r}") for axis in axes]
            for label, data in zip(labels, nodes.values(), strict=True)
        ]
        links = place(links, points, geographic, lambda node: source.name)
    return Content(links, priced=cost is not None, complete=not edges)


def _read_graphml(source: Source) -> Any:
    # networkx would take a misspelt end for a new node, and read one graph of several.
    graphs = parse_xml(source).all("graph")
    nodes = [node for graph in graphs for node in graph.all("node")]
    for extra in graphs[1:] + [graph for node in nodes for graph in node.all("graph")]:
        raise InputError(f"{extra.where}: several or nested graphs are not supported")
    ids = Nodes([node.attributes.get("id") for node in nodes])
    for index, node in enumerate(nodes):
        if "id" not in node.attributes or ids.find(node.attributes["id"]) != index:
            raise InputError(f"{node.where}: the node's id is missing or repeated")
    for edge in (edge for graph in graphs for edge in graph.all("edge")):
        ids.numbers([edge.attributes.get(end) for end in ("source", "target")], edge.where)

    networkx = require("networkx", "graph")
    with _reporting_damage(source, "GraphML"):
        return networkx.parse_graphml(without_declaration(source).decode(), force_multigraph=True)


def _read_gml(source: Source) -> Any:
    _check_gml_depth(source)
    # Parallel edges often go undeclared, and labels may repeat.
    text = re.sub(GML_START, r"\g<0> multigraph 1 ", source.text, count=1)
    networkx = require("networkx", "graph")
    with _reporting_damage(source, "GML"):
        return networkx.parse_gml([line.rstrip() for line in text.split("\n")], label=None)


@contextmanager
def _reporting_damage(source: Source, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about ports, and keys with no type
            yield
    except Exception as error:  # networkx raises many kinds on a damaged file
        position = re.search(r" at \((\d+), \d+\)", str(error))
        where = source.at(int(position[1])) if position else source.name
        raise InputError(f"{where}: not valid {kind} ({str(error)[:200]})") from None


def _check_gml_depth(source: Source) -> None:
    depth = 0
    for token in re.finditer(r'"[^"]*"|#.*|[\[\]]', source.text):
        depth += {"[": 1, "]": -1}.get(token[0], 0)
        if depth > MAX_DEPTH:
            where = source.at(source.text.count("\n", 0, token.start()) + 1)
            raise InputError(f"{where}: nested deeper than the limit of {MAX_DEPTH}")


def _flat(data: Attributes) -> Attributes:
    """GML keeps a drawing's x and y under "graphics"."""
    drawing = data.get("graphics")
    return {**drawing, **data} if isinstance(drawing, Mapping) else data


def _roles(
    source: Source, items: Iterable[Attributes], roles: tuple[str, ...], named: Columns | None
) -> dict[str, str]:
    """The attribute that plays each role, chosen as a table's column would be."""
    keys = sorted({key for data in items for key in data if isinstance(key, str)})
    chosen = {}
    for role in roles:
        if named and role in named:
            ranked = [(0, key) for key in keys if same_name(key, str(named[role]))]
            if not ranked:
                raise InputError(f"{source.name}: no attribute {named[role]!r}; there are {keys}")
        else:
            meanings = ((meaning(key, roles), key) for key in keys)
            ranked = sorted(
                (meant[1], key) for meant, key in meanings if meant and meant[0] == role
            )
        if len(ranked) > 1 and ranked[0][0] == ranked[1][0]:
            raise InputError(
                f"{source.name}: {ranked[0][1]!r} and {ranked[1][1]!r} could both be the {role}; "
                "name one with --columns / columns="
            )
        if ranked:
            chosen[role] = ranked[0][1]
    return chosen


def _labels(
    source: Source, nodes: Mapping[Hashable, Attributes], named: Columns | None
) -> list[str]:
    """Each node's label or else its id. A label that repeats gets the id after it."""
    keys = ["label", "name"]
    if named and "name" in named:
        keys = list(_roles(source, nodes.values(), ("name",), named).values())
    names = [
        next((text for key in keys if (text := str(data.get(key, "")).strip())), str(node))
        for node, data in nodes.items()
    ]
    counts = Counter(names)
    labels = [
        n if counts[n] == 1 else f"{n} ({node})" for n, node in zip(names, nodes, strict=True)
    ]
    for label, count in Counter(labels).most_common(1):
        if count > 1:
            raise InputError(f"{source.name}: two nodes would both be called {label!r}")
    return labels


def _flag(value: object, where: str) -> bool:
    text = str(value).strip().lower()
    if text not in YES and text not in NO:
        raise InputError(f"{where}: built is yes or no, not {value!r}")
    return text in YES


def _coordinate(value: object, where: str) -> float:
    text = "" if value is None else str(value).strip()
    return math.nan if text.lower() in ("", "nan") else number(text, "coordinate", where)
