"""Tables for a spreadsheet: a design's links, or its routes."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from numbers import Real

from grasp.formats.writers.labels import encode, text_labels
from grasp.network.model.design import Design, links_of, nodes_of

NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?(e[-+]?\d+)?")
# Where the list separator is a semicolon or a tab, a spreadsheet starts a new cell after one.
FORMULA_START = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[-=+@＝＋－＠])""")


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """A CSV file in which no cell is a formula. None is an empty cell."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in chain([header], rows))
    content = encode(text.getvalue())
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII can do without.
    return content if content.isascii() else codecs.BOM_UTF8 + content


def links_csv(design: Design) -> bytes:
    names = text_labels(nodes_of(design))
    rows = (
        (names[link.u], names[link.v], link.cost, link.load, int(link.built))
        for link in links_of(design)
    )
    return csv_bytes(["source", "target", "cost", "load", "built"], rows)


def routes_csv(design: Design) -> bytes:
    names = text_labels(nodes_of(design))
    rows = (
        (names[source], names[target], len(path) - 1, " > ".join(names[node] for node in path))
        for (source, target), path in design.routes.items()
    )
    return csv_bytes(["source", "target", "hops", "path"], rows)


def _cell(value: object) -> str:
    text = "" if value is None else str(value)
    if isinstance(value, Real) or NEGATIVE_NUMBER.fullmatch(text):
        return text
    return FORMULA_START.sub(r"\1'", text)
