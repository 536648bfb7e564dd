"""SteinLib's STP format and PACE's variant of it, with terminals or terminal pairs."""

from __future__ import annotations

import re

import numpy as np

from grasp.errors import InputError
from grasp.formats.content import Content, Options, place
from grasp.formats.text.grid import Cells, Grid
from grasp.formats.text.source import Source
from grasp.network.model.demands import DemandRows
from grasp.network.model.links import MAX_LINKS, Links
from grasp.network.model.nodes import MAX_NODES
from grasp_core.arrays import Floats

KEYWORDS = {
    "graph": {"nodes", "edges", "e"},
    "terminals": {"terminals", "t", "tp", "root"},
    "coordinates": {"dd"},
}
# These describe the instance, or help some other solver, and change no answer.
SKIPPED = {"comment", "comments", "tree decomposition", "presolve", "drawing", "coordinates"}
DIRECTED = "directed arcs are not supported; write each as an edge, 'E u v cost'"
PRIZES = "prize-collecting instances are not supported"
REFUSED = {"a": DIRECTED, "arcs": DIRECTED, "rootp": PRIZES}

Rows = dict[str, Cells]


def recognises(source: Source) -> bool:
    start = r"(?im)^[^\S\n]*+(33D32945\s|section[^\S\n]++(graph|comments?)[^\S\n]*+$)"
    return bool(re.search(start, source.head))


def parse(source: Source, options: Options) -> Content:
    grid = Grid.split(source)
    rows = _rows_by_keyword(grid)
    size = _declared(grid, rows, "nodes", MAX_NODES)
    if size is None:
        raise InputError(f"{source.name}: there is no 'Nodes' line in a 'SECTION Graph'")
    edges = rows["e"]
    grid.check_width(edges, 4, "E node node cost")
    if (count := _declared(grid, rows, "edges", MAX_LINKS)) not in (None, len(edges)):
        raise InputError(
            f"{grid.at(rows['edges'][0])}: {count:,} edges are declared, but {len(edges):,} follow"
        )
    cells = grid.firsts[edges]
    links = Links.from_arrays(
        range(1, size + 1),
        grid.nodes(cells + 1, size),
        grid.nodes(cells + 2, size),
        grid.numbers(cells + 3, "cost"),
        where=lambda i: grid.at(edges[i]),
    )
    if len(rows["dd"]):
        links = place(links, _coordinates(grid, rows["dd"], size), False, lambda node: grid.name)
    return _with_terminals(links, grid, rows)


def _rows_by_keyword(grid: Grid) -> Rows:
    words, codes = grid.distinct(grid.firsts[:-1])
    words = [word.lower() for word in words]
    found: dict[str, list[int]] = {word: [] for known in KEYWORDS.values() for word in known}
    section = None
    for row, code in enumerate(codes.tolist()):
        word = words[code]
        if section is None:
            if word == "section":
                section = " ".join(grid.row(row, 4)[1:]).lower()
                if section not in KEYWORDS and section not in SKIPPED:
                    raise InputError(f"{grid.at(row)}: {grid.quoted(row)} is not supported")
            elif word not in ("33d32945", "eof"):
                raise InputError(f"{grid.at(row)}: expected 'SECTION', got {grid.quoted(row)}")
        elif word in KEYWORDS.get(section, ()):
            found[word].append(row)
        elif word == "end":
            section = None
        elif word == "section" or section not in SKIPPED:
            fault = REFUSED.get(word, f"{grid.quoted(row)} has no place in the section {section}")
            raise InputError(f"{grid.at(row)}: {fault}")
    if section is not None:
        raise InputError(f"{grid.at(len(grid) - 1)}: the file ends inside the section {section}")
    return {word: np.array(rows, np.int64) for word, rows in found.items()}


def _only_value(grid: Grid, rows: Rows, word: str) -> Cells:
    """The cell after a keyword that may occur once: one cell, or none."""
    for row in rows[word][1:2]:
        raise InputError(f"{grid.at(row)}: a second '{word.title()}' line")
    grid.check_width(rows[word], 2, f"{word.title()} number")
    return grid.firsts[rows[word]] + 1


def _declared(grid: Grid, rows: Rows, word: str, limit: int) -> int | None:
    cells = _only_value(grid, rows, word)
    return grid.count(cells[0], word, limit) if len(cells) else None


def _with_terminals(links: Links, grid: Grid, rows: Rows) -> Content:
    size, singles, paired = len(links.nodes), rows["t"], rows["tp"]
    grid.check_width(singles, 2, "T node")
    grid.check_width(paired, 3, "TP node node")
    declared = _declared(grid, rows, "terminals", MAX_LINKS)
    # Only the count tells `TP u v` from `TP node prize`: a pair counts twice, a prize once.
    if len(paired) and declared in (None, len(singles) + len(paired)):
        raise InputError(
            f"{grid.at(paired[0])}: these read as 'TP node prize', and {PRIZES}; if they are "
            f"pairs, declare 'Terminals {len(singles) + 2 * len(paired)}'"
        )
    terminals = (grid.nodes(grid.firsts[singles] + 1, size) + 1).tolist()
    ends = (grid.nodes(grid.block(paired, 1, 3), size) + 1).tolist()
    root = (grid.nodes(_only_value(grid, rows, "root"), size) + 1).tolist()
    listed = len(terminals) + len(ends)
    if declared not in (None, listed, len({*terminals, *ends}), len({*terminals, *ends, *root})):
        raise InputError(
            f"{grid.at(rows['terminals'][0])}: {declared:,} terminals are declared, "
            f"but {listed:,} follow"
        )
    pairs = list(zip(ends[::2], ends[1::2], strict=True))
    return Content(
        links,
        demands=DemandRows(pairs, lambda i: grid.at(paired[i])) if pairs else None,
        root=root[0] if root else None,
        terminals=root + terminals or None,
        hops=None,
    )


def _coordinates(grid: Grid, rows: Cells, size: int) -> Floats:
    grid.check_width(rows, 4, "DD node x y")
    cells = grid.firsts[rows]
    points = np.full((size, 2), np.nan)
    places = grid.numbers(grid.block(rows, 2, 4), "coordinate")
    points[grid.nodes(cells + 1, size)] = places.reshape(-1, 2)
    return points
