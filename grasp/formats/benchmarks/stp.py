"""SteinLib's STP format and its variants: trees, forests, prizes, budgets and degree limits."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from grasp.errors import InputError
from grasp.formats.content import UNDIRECTED, Content, Options, only_for_pictures, place
from grasp.formats.text.grid import Cells, Grid
from grasp.formats.text.source import Source
from grasp.network.model.demands import NO_LIMIT, DemandRows, checked_limit
from grasp.network.model.links import MAX_LINKS, Links, checked_costs
from grasp.network.model.nodes import MAX_NODES
from grasp_core.arrays import Floats

OF_THE_PROBLEM = {"root", "rootp", "budget", "hoplimit"}
KEYWORDS = {
    "graph": {"nodes", "edges", "e", "arcs", "a", *OF_THE_PROBLEM},
    "terminals": {"terminals", "t", "tf", "tp", *OF_THE_PROBLEM},
    "profitablevertices": {"profitablevertices", "pv"},
    "maximumdegrees": {"md"},
    "nodeweights": {"nw"},
    "coordinates": {"dd", "ddd"},
    "presolve": {"fixed"},
}
# These sections and lines describe the instance or a solution, or help some other solver.
HARMLESS = {"comment", "comments", "treedecomposition", "presolve", "drawing", "coordinates"}
HARMLESS |= {"name", "creator", "remark", "remarks", "note", "notes", "date", "problem", "info"}
HARMLESS |= {"solution", "solutions", "bestsolution", "finalsolution", "run", "statistics", "time"}
HARMLESS |= {"opt", "optimal", "optimum", "best", "lower", "upper", "lowerbound", "upperbound"}


def recognises(source: Source) -> bool:
    start = r"(?im)^[^\S\n]*+(33D32945\s|section[^\S\n]++(graph|comments?)[^\S\n]*+(#|$))"
    return bool(re.search(start, source.head))


def parse(source: Source, options: Options) -> Content:
    data = re.sub(rb"#[^\n]*", b"", source.data) if b"#" in source.data else source.data
    lines = _Lines.of(Grid.split(Source(source.name, data)))
    links, grid = _links(lines, options), lines.grid
    with only_for_pictures(options):
        links = place(links, _coordinates(lines, len(links.nodes)), False, lambda node: grid.name)
    for row in lines["fixed"]:
        if grid.parse(grid.column(np.array([row]), 1))[0] != 0:
            options.notes.doubts.append(
                f"{grid.at(row)}: costs are those of the graph as it is written, "
                f"and leave out the presolved {grid.quoted(row)}"
            )
    content = _with_terminals(links, lines, bool(re.search(r"(?i)problem.*prize", source.head)))
    hops = None
    for cell in lines.value("hoplimit"):
        hops = checked_limit(grid.count(cell, "hops", NO_LIMIT), grid.at_cell(cell))
    return replace(content, hops=hops, rules={**content.rules, **dict(_rules(lines, links))})


@dataclass(frozen=True)
class _Lines:
    """The rows of a file, by their keyword."""

    grid: Grid
    rows: dict[str, Cells]

    @classmethod
    def of(cls, grid: Grid) -> _Lines:
        words, codes = grid.distinct(grid.firsts[:-1])
        words = [word.lower().rstrip(":") for word in words]
        found = {word: [np.empty(0, np.int64)] for known in KEYWORDS.values() for word in known}
        section = None
        # Rows come in long runs of one keyword, and are taken a run at a time.
        is_marker = np.array([word in ("section", "end") for word in words], bool)[codes]
        starts = np.flatnonzero(np.diff(codes, prepend=-1).astype(bool) | is_marker).tolist()
        for row, stop in pairwise([*starts, len(grid)]):
            word = words[codes[row]]
            if section is None:
                if word == "section":
                    section = " ".join(grid.row(row, 4)[1:])
                    kind = section.lower().replace(" ", "")
                elif word == "eof":
                    break
                elif word != "33d32945":
                    raise InputError(f"{grid.at(row)}: expected 'SECTION', got {grid.quoted(row)}")
            elif word in KEYWORDS.get(kind, ()):
                found[word].append(np.arange(row, stop))
            elif word == "end":
                section = None
            elif word == "section" or not HARMLESS & {kind, word}:
                raise InputError(
                    f"{grid.at(row)}: {grid.quoted(row)} in the section {section} is not supported"
                )
        if section is not None:
            where = grid.at(len(grid) - 1)
            raise InputError(f"{where}: the file ends inside the section {section}")
        return cls(grid, {word: np.concatenate(runs) for word, runs in found.items()})

    def __getitem__(self, word: str) -> Cells:
        return self.rows[word]

    def cells(self, word: str, form: str) -> list[Cells]:
        """The columns after a keyword, in rows that must have the given form."""
        width = len(form.split())
        self.grid.check_width(self[word], width, form)
        return [self.grid.firsts[self[word]] + column for column in range(1, width)]

    def value(self, word: str) -> Cells:
        """The cell after a keyword that may occur once: one cell, or none."""
        for row in self[word][1:2]:
            raise InputError(f"{self.grid.at(row)}: a second '{word.title()}' line")
        return self.cells(word, f"{word.title()} number")[0]

    def declared(self, word: str, limit: int = MAX_LINKS) -> int | None:
        cells = self.value(word)
        return self.grid.count(cells[0], word, limit) if len(cells) else None

    def check_count(self, word: str, count: int, *alternatives: int) -> None:
        if (declared := self.declared(word)) not in (None, count, *alternatives):
            where = self.grid.at(self[word][0])
            raise InputError(f"{where}: {declared:,} {word} are declared, but {count:,} follow")

    def nodes(self, cells: Cells, links: Links) -> list[int]:
        labels: list[int] = (self.grid.nodes(cells, len(links.nodes)) + 1).tolist()
        return labels

    def amounts(self, cells: Cells, what: str) -> list[float]:
        values = self.grid.numbers(cells, what)
        amounts: list[float] = checked_costs(
            values, lambda i: self.grid.at_cell(cells[i]), what
        ).tolist()
        return amounts


def _links(lines: _Lines, options: Options) -> Links:
    grid, size = lines.grid, lines.declared("nodes", MAX_NODES)
    if size is None:
        raise InputError(f"{grid.name}: there is no 'Nodes' line in a 'SECTION Graph'")
    for row in lines["a"][: not options.undirected]:
        raise InputError(f"{grid.at(row)}: directed arcs are not supported; {UNDIRECTED}")
    edges, arcs = lines.cells("e", "E node node cost"), lines.cells("a", "A node node cost")
    lines.check_count("edges", len(lines["e"]), len(lines["e"]) + len(lines["a"]))
    lines.check_count("arcs", len(lines["a"]))
    first, second, costs = map(np.concatenate, zip(edges, arcs, strict=True))
    return Links.from_arrays(
        range(1, size + 1),
        grid.nodes(first, size),
        grid.nodes(second, size),
        grid.numbers(costs, "cost"),
        where=lambda i: grid.at_cell(costs[i]),
    )


def _with_terminals(links: Links, lines: _Lines, says_prizes: bool) -> Content:
    grid = lines.grid
    singles = [*lines.cells("t", "T node"), *lines.cells("tf", "TF node")]
    terminals = lines.nodes(np.concatenate(singles), links)
    root = lines.nodes(np.r_[lines.value("root"), lines.value("rootp")], links)
    if len(set(root)) > 1:
        raise InputError(f"{grid.at(lines['rootp'][0])}: 'Root' and 'RootP' name different nodes")
    root = root[:1]
    sites, others = lines.cells("tp", "TP node node-or-prize")
    prized, values = lines.cells("pv", "PV node prize")
    lines.check_count("profitablevertices", len(prized))

    pairs: list[tuple[int, int]] = []
    if len(sites) and not says_prizes and _are_pairs(lines, links, len(terminals)):
        pairs = list(zip(lines.nodes(sites, links), lines.nodes(others, links), strict=True))
        named = [*terminals, *(end for pair in pairs for end in pair)]
    else:
        prized, values = np.r_[sites, prized], np.r_[others, values]
        named = terminals + lines.nodes(sites, links)
    lines.check_count("terminals", len(named), len(set(named)), len({*named, *root}))

    content = Content(
        links,
        demands=DemandRows(pairs, lambda i: grid.at(lines["tp"][i])) if pairs else None,
        root=root[0] if root else None,
        terminals=root + terminals or None,
    )
    if not len(prized):
        return content
    # A prize of nothing, or on a site that must be reached anyway, changes no design.
    required = set(terminals)
    listed = zip(lines.nodes(prized, links), lines.amounts(values, "prize"), strict=True)
    prizes = [(site, prize) for site, prize in listed if prize and site not in required]
    return replace(content, terminals=root + terminals, rules={"prizes": prizes})


def _are_pairs(lines: _Lines, links: Links, singles: int) -> bool:
    """Tells `TP u v` from `TP node prize`. In the count of terminals, a pair counts twice."""
    grid, rows, declared = lines.grid, lines["tp"], lines.declared("terminals")
    if len(lines["rootp"]):
        return False
    if declared == singles + 2 * len(rows):
        return True
    sites, others = map(grid.parse, lines.cells("tp", "TP node node-or-prize"))
    if len(np.unique(sites)) < len(sites):
        return True
    could_be_nodes = np.isin(others, np.arange(1, len(links.nodes) + 1)).all()
    if declared is None and could_be_nodes:
        raise InputError(
            f"{grid.at(rows[0])}: these may be pairs or prizes; declare "
            f"'Terminals {singles + 2 * len(rows)}' for pairs, or "
            f"'Terminals {singles + len(rows)}' for prizes"
        )
    return bool(could_be_nodes) and declared != singles + len(rows)


def _rules(lines: _Lines, links: Links) -> Iterator[tuple[str, Any]]:
    """The keywords of `Instance` that the file states, other than its prizes."""
    for budget in lines.amounts(lines.value("budget"), "budget"):
        yield "budget", budget
    for word, keyword, what in ("md", "max_degree", "degree"), ("nw", "site_costs", "weight"):
        if not len(rows := lines[word]):
            continue
        if lines.grid.widths(rows[:1])[0] == 3:
            sites, values = lines.cells(word, f"{word.upper()} node {what}")
            labels = lines.nodes(sites, links)
        else:
            (values,) = lines.cells(word, f"{word.upper()} {what}")
            labels = list(range(1, len(links.nodes) + 1))
            if len(rows) != len(labels):
                raise InputError(
                    f"{lines.grid.at(rows[-1])}: there are {len(labels):,} nodes, "
                    f"but {len(rows):,} lines '{word.upper()}'"
                )
        yield keyword, list(zip(labels, lines.amounts(values, what), strict=True))


def _coordinates(lines: _Lines, size: int) -> Floats:
    points = np.full((size, 2), np.nan)
    for nodes, *axes in lines.cells("dd", "DD node x y"), lines.cells("ddd", "DDD node x y z"):
        places = [lines.grid.numbers(axis, "coordinate") for axis in axes[:2]]
        points[lines.grid.nodes(nodes, size)] = np.column_stack(places)
    return points
