"""GraphML, for Gephi, yEd, Cytoscape and networkx."""

from __future__ import annotations

import re
from collections.abc import Hashable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from grasp.formats.writers.labels import text_labels
from grasp.network.model.design import Design, links_of, nodes_of

NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def graphml(design: Design) -> bytes:
    axes = ("longitude", "latitude") if design.geographic else ("x", "y")
    keys = [
        ("edge", "cost", "long" if isinstance(design.cost, int) else "double"),
        ("edge", "load", "long"),
        ("edge", "built", "boolean"),
        *(("node", axis, "double") for axis in axes if design.coordinates),
    ]
    root = Element("graphml", xmlns=NAMESPACE)
    for owner, name, kind in keys:
        SubElement(root, "key", {"id": name, "for": owner, "attr.name": name, "attr.type": kind})

    graph = SubElement(root, "graph", edgedefault="undirected")
    names = text_labels(nodes_of(design), _spell)
    for label, name in names.items():
        node = SubElement(graph, "node", id=name)
        for axis, value in zip(axes, design.coordinates.get(label, ()), strict=False):
            SubElement(node, "data", key=axis).text = str(value)
    for link in links_of(design):
        edge = SubElement(graph, "edge", source=names[link.u], target=names[link.v])
        for key, value in (("cost", link.cost), ("load", link.load), ("built", link.built)):
            SubElement(edge, "data", key=key).text = str(value).lower()
    indent(root)
    content: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return content + b"\n"


def _spell(label: Hashable) -> str:
    """XML has no way at all to hold most control characters, so they are spelt out."""
    return NOT_XML.sub(lambda match: f"\\u{ord(match[0]):04x}", str(label))
