"""SNDlib networks, native and XML. A link costs its setup plus its cheapest module."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from grasp.errors import InputError
from grasp.formats.content import Content, Options, number, only_for_pictures, place
from grasp.formats.text.markup import Element, is_xml, parse_xml, root_tag
from grasp.formats.text.source import Source
from grasp.network.inputs.tables.vocabulary import quoted
from grasp.network.model.demands import DemandRows
from grasp.network.model.links import Links
from grasp.network.model.nodes import Nodes

# The lines of the native format, with one space between words.
WORD = r"[^ ()]+"
ENDS = rf"{WORD} \( ({WORD}) ({WORD}) \)"
MORE = rf"(?: \((?: {WORD})* \))*"  # further lists, of a node's hardware
FORMS = {
    "NODES": (rf"({WORD})(?: \( ({WORD}) ({WORD})(?: {WORD})? \))?{MORE}", "name ( x y )"),
    "LINKS": (
        rf"{ENDS} {WORD} {WORD} {WORD} ({WORD}) \(((?: {WORD} {WORD})*) \)",
        "name ( source target ) capacity cost routing setup ( capacity cost ... )",
    ),
    "DEMANDS": (rf"{ENDS} {WORD} {WORD} ({WORD})", "name ( source target ) unit value length"),
}


class Node(NamedTuple):
    where: str
    name: str
    x: str | None
    y: str | None


class Link(NamedTuple):
    where: str
    source: str
    target: str
    setup: str
    modules: list[str]


class Demand(NamedTuple):
    where: str
    source: str
    target: str
    limit: str


Listing = tuple[list[Node], list[Link], list[Demand], bool]
"""The last says whether the coordinates are declared to be pixels."""


def recognises(source: Source) -> bool:
    native = re.search(r"(?im)^[^\S\n]*+(\?SNDlib|NODES[^\S\n]*+\([^\S\n]*+$)", source.head)
    return bool(native) or root_tag(source) == "network"


def parse(source: Source, options: Options) -> Content:
    return _content(source, options, *(_parse_xml if is_xml(source) else _parse_native)(source))


def _parse_native(source: Source) -> Listing:
    nodes, links, demands = [], [], []
    for section, where, text in _entries(source):
        pattern, form = FORMS[section]
        if not (found := re.fullmatch(pattern, text)):
            raise InputError(f"{where}: expected '{form}', got {quoted(text)}")
        if section == "NODES":
            nodes.append(Node(where, *found.groups()))
        elif section == "LINKS":
            links.append(Link(where, found[1], found[2], found[3], found[4].split()[1::2]))
        else:
            demands.append(Demand(where, *found.groups()))
    return nodes, links, demands, False


def _entries(source: Source) -> Iterator[tuple[str, str, str]]:
    """(section, place, text) for each line of the sections that matter."""
    section, depth, line = "", 0, 0
    for line, raw in enumerate(source.text.split("\n"), 1):
        words = raw.partition("#")[0].replace("(", " ( ").replace(")", " ) ").split()
        if not words or (not depth and words[0].startswith("?")):
            continue
        if not depth:
            section = words[0].upper()
            known = section in (*FORMS, "META", "ADMISSIBLE_PATHS")
            if not known or words[1:] not in (["("], ["(", ")"]):
                raise InputError(f"{source.at(line)}: {quoted(raw)} opens no section of a network")
        elif section in FORMS and words != [")"]:
            yield section, source.at(line), " ".join(words)
        depth += words.count("(") - words.count(")")
    if depth:
        raise InputError(f"{source.at(line)}: the file ends inside the section {section}")


def _parse_xml(source: Source) -> Listing:
    def optional(element: Element, path: str) -> str | None:
        return element.one(path).text if element.all(path) else None

    def ends(element: Element) -> tuple[str, str, str]:
        return element.where, element.one("source").text, element.one("target").text

    root = parse_xml(source)
    listing = root.one("networkStructure/nodes")
    nodes = [
        Node(
            node.where,
            node.attributes.get("id", "").strip(),
            optional(node, "coordinates/x"),
            optional(node, "coordinates/y"),
        )
        for node in listing.all("node")
    ]
    links = [
        Link(
            *ends(link),
            optional(link, "setupCost") or "0",
            [module.one("cost").text for module in link.all("additionalModules/addModule")],
        )
        for link in root.all("networkStructure/links/link")
    ]
    demands = [
        Demand(*ends(demand), optional(demand, "maxPathLength") or "UNLIMITED")
        for demand in root.all("demands/demand")
    ]
    return nodes, links, demands, listing.attributes.get("coordinatesType") == "pixel"


def _content(
    source: Source,
    options: Options,
    nodes: list[Node],
    links: list[Link],
    demands: list[Demand],
    are_pixels: bool,
) -> Content:
    if not nodes:
        raise InputError(f"{source.name}: the network has no nodes")
    names = Nodes([node.name for node in nodes])
    for index, node in enumerate(nodes):
        if not node.name or names.find(node.name) != index:
            raise InputError(f"{node.where}: the node name {node.name!r} is empty or repeated")
    candidates = Links.from_arrays(
        names.labels,
        [names.number(link.source, link.where) for link in links],
        [names.number(link.target, link.where) for link in links],
        [_cost(link) for link in links],
        where=lambda row: links[row].where,
    )
    with only_for_pictures(options):
        points = [
            [
                math.nan if t is None else number(t, "coordinate", node.where)
                for t in (node.x, node.y)
            ]
            for node in nodes
        ]
        geographic = not are_pixels and not any(abs(x) > 180 or abs(y) > 90 for x, y in points)
        candidates = place(candidates, points, geographic, lambda node: nodes[node].where)
    rows = [
        (d.source, d.target)
        if d.limit.upper() == "UNLIMITED"
        else (d.source, d.target, number(d.limit, "path length", d.where))
        for d in demands
    ]
    return Content(
        candidates,
        DemandRows(rows, lambda row: demands[row].where) if rows else None,
        hops=None,
        nominal_limits=True,
    )


def _cost(link: Link) -> float:
    setup, *modules = (number(text, "cost", link.where) for text in (link.setup, *link.modules))
    if (lowest := min([setup, *modules])) < 0:
        raise InputError(f"{link.where}: the cost {lowest:g} is negative")
    return setup + min(modules, default=0)
