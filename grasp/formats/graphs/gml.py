"""GML, read by networkx."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping

from grasp.errors import InputError, require
from grasp.formats.graphs.document import Document
from grasp.formats.text.limits import MAX_DEPTH
from grasp.formats.text.source import Source
from grasp.network.inputs.graphs import Attributes
from grasp.network.inputs.tables.vocabulary import PLAIN_NUMBER
from grasp.network.model.links import is_nan

# The graph begins a line, or follows pairs such as Creator "igraph" on it.
START = r'(?m)^[^\S\n]*+(?:[A-Za-z]\w*+[^\S\n]++(?:"[^"\n]*+"|[-+.\d]++)[^\S\n]++)*+graph\s*+\['
NOT_FINITE = {"nan": "NAN", "inf": "INF", "infinity": "INF"}
"""As networkx spells them."""
TOKEN = r'"[^"]*"|#.*|[\[\]]|[^\s"#\[\]]+'


def parse(source: Source) -> Document:
    # Parallel edges often go undeclared, and labels may repeat.
    text = re.sub(START, r"\g<0> multigraph 1 ", _normalised(source), count=1)
    networkx = require("networkx", "graph")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            graph = networkx.parse_gml([line.rstrip() for line in text.split("\n")], label=None)
    except Exception as error:  # networkx raises many kinds on a damaged file
        position = re.search(r" at \((\d+), \d+\)", str(error))
        where = source.at(int(position[1])) if position else source.name
        raise InputError(f"{where}: not valid GML ({str(error)[:200]})") from None
    nodes = {node: _stated(_flat(data)) for node, data in graph.nodes(data=True)}
    edges = [(u, v, _stated(data)) for u, v, data in graph.edges(data=True)]
    return Document(graph.graph, nodes, edges, graph.is_directed())


def _normalised(source: Source) -> str:
    """The text, safe for networkx, which would read "2e+06" as 2 and then an attribute "e"."""
    depth, is_value = 0, False

    def rewrite(token: re.Match[str]) -> str:
        nonlocal depth, is_value
        text, follows_key = token[0], is_value
        if not text.startswith("#"):
            is_value = not follows_key and text not in "[]"
        depth += {"[": 1, "]": -1}.get(text, 0)
        if depth > MAX_DEPTH:
            where = source.at(source.text.count("\n", 0, token.start()) + 1)
            raise InputError(f"{where}: nested deeper than the limit of {MAX_DEPTH}")
        if follows_key and (word := NOT_FINITE.get(text.lstrip("+-").lower())):
            return "-INF" if word == "INF" and text.startswith("-") else word
        if not re.match(r"[-+.]*[0-9]", text):
            return text
        if not re.fullmatch(PLAIN_NUMBER, text):
            return f'"{text}"'  # whole, so that it is refused if it matters
        return text if "." in text else re.sub("[eE]", ".0e", text)

    return re.sub(TOKEN, rewrite, source.text)


def _stated(data: Attributes) -> Attributes:
    """igraph writes NaN where a node or an edge lacks an attribute that others have."""
    return {key: value for key, value in data.items() if not is_nan(value)}


def _flat(data: Attributes) -> Attributes:
    """GML keeps a drawing's x and y under "graphics"."""
    if not isinstance(drawing := data.get("graphics"), Mapping):
        return data
    place = {axis: drawing[axis] for axis in "xy" if axis in drawing}
    return place | {key: value for key, value in data.items() if key != "graphics"}
