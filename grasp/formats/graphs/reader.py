"""From a graph file to a network: the nodes' names, the links' costs and the nodes' places."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from grasp.errors import InputError, MissingExtraError
from grasp.formats.content import UNDIRECTED, Content, Options
from grasp.formats.graphs import gml, graphml
from grasp.formats.graphs.document import Document
from grasp.formats.text.markup import is_xml, root_tag
from grasp.formats.text.source import Source
from grasp.network.inputs.graphs import Graph
from grasp.network.inputs.notes import listing
from grasp.network.inputs.streets.graphs import with_curves
from grasp.network.inputs.tables.roles import Columns
from grasp.network.inputs.tables.vocabulary import same_title

OF_STREETS = {"osmid", "highway", "oneway", "geometry"}
"""Attributes that mark a directed graph as a street map, on which a hop means nothing."""


def recognises(source: Source) -> bool:
    return root_tag(source) == "graphml" or bool(re.search(gml.START, source.head))


def parse(source: Source, options: Options) -> Content:
    graph = graph_of(source, options.columns)
    if graph.is_directed and not options.undirected:
        raise InputError(f"{source.name}: the graph is directed, but links are not; {UNDIRECTED}")
    edges, notes = graph.edge_table(options.columns), options.notes
    links, priced = graph.links(edges, notes), "cost" in edges.roles
    measured = not priced or options.vicinity is not None
    survey = graph.survey(links, options.columns, notes, measured=measured)
    links = graph.at_ends_of_lines(survey.links, notes)
    if "geometry" in edges.header.titles:
        try:
            links = with_curves(links, graph, edges.numbers("cost") if priced else None, notes)
            notes.offer("geometry", is_read=links.streets is not None)
        except MissingExtraError:
            notes.ignored.append("the links' curves, which need the extra 'geo'")
    content = Content(links, priced=priced, complete=not graph.edges, site_rules=survey.rules)
    is_map = graph.crs is not None or OF_STREETS.intersection(edges.header.titles)
    return replace(content, hops=None) if graph.is_directed and is_map else content


def graph_of(source: Source, named: Columns) -> Graph:
    document = graphml.parse(source) if is_xml(source) else gml.parse(source)
    naming = _naming_attributes(source, document, named)
    numbers = {node: number for number, node in enumerate(document.nodes)}
    return Graph(
        source.name,
        "name the attribute with --columns / columns=",
        _labels(source, document, naming),
        [{k: v for k, v in data.items() if k not in naming} for data in document.nodes.values()],
        np.array([(numbers[u], numbers[v]) for u, v, _ in document.edges], np.int32).reshape(-1, 2),
        [data for *_, data in document.edges],
        document.is_directed,
        document.attributes.get("crs"),
    )


def _naming_attributes(source: Source, document: Document, named: Columns) -> list[str]:
    if "name" not in named:
        return ["label", "name"]
    keys = list(dict.fromkeys(str(key) for data in document.nodes.values() for key in data))
    found = [key for key in keys if named["name"] and same_title(key, str(named["name"]))]
    if named["name"] and not found:
        raise InputError(
            f"{source.name}: no attribute {named['name']!r} to be the name; "
            f"there are {listing(keys, 20) or 'none'}"
        )
    return found


def _labels(source: Source, document: Document, naming: list[str]) -> list[str]:
    """Each node's label or else its id. A label that repeats gets the id after it."""
    names = [
        next((text for key in naming if (text := str(data.get(key, "")).strip())), str(node))
        for node, data in document.nodes.items()
    ]
    counts = Counter(names)
    labels = [
        name if counts[name] == 1 else f"{name} ({node})"
        for name, node in zip(names, document.nodes, strict=True)
    ]
    for label, count in Counter(labels).most_common(1):
        if count > 1:
            raise InputError(f"{source.name}: two nodes would both be called {label!r}")
    return labels
