"""The 2-path literature's format: `n m`, m lines `u v cost`, then `p` and p lines `s t`."""

from __future__ import annotations

import re

import numpy as np

from grasp.errors import InputError
from grasp.formats.content import Content, Options
from grasp.formats.text.grid import Grid
from grasp.formats.text.source import Source
from grasp.network.model.demands import MAX_DEMANDS, DemandRows
from grasp.network.model.links import MAX_LINKS, Links
from grasp.network.model.nodes import MAX_NODES

COMMENTS = r"(?:\s*+#[^\n]*+)*+\s*+"
END = r"[^\S\n]*+(?:#[^\n]*+)?(?:\n|\Z)"


def recognises(source: Source) -> bool:
    """Two counts, and then no second line of two, which would make it a list of bare links."""
    start = re.match(rf"{COMMENTS}\d++[^\S\n]++\d++{END}", source.head)
    pairs = rf"(?:{COMMENTS}\S++[^\S\n]++\S++{END}){{2}}"
    return start is not None and not re.match(pairs, source.head[start.end() :])


def recognises_demands(source: Source) -> bool:
    return bool(re.match(rf"{COMMENTS}\d++{END}(?![^\n]*[,;])", source.head))


def parse(source: Source, options: Options) -> Content:
    grid = Grid.split(source)
    if not len(grid):
        raise InputError(f"{source.name}: the file has only comments")
    grid.check_width(np.arange(1), 2, "nodes edges")
    size, count = grid.count(0, "nodes", MAX_NODES), grid.count(1, "edges", MAX_LINKS)
    rows = np.arange(1, min(count + 1, len(grid)))
    grid.check_width(rows, 3, "node node cost")
    if len(rows) < count:
        raise InputError(
            f"{grid.at(len(grid) - 1)}: the file ends after {len(rows):,} of its {count:,} edges"
        )
    cells = grid.firsts[rows]
    links = Links.from_arrays(
        range(1, size + 1),
        grid.nodes(cells, size),
        grid.nodes(cells + 1, size),
        grid.numbers(cells + 2, "cost"),
        where=lambda row: grid.at(row + 1),
    )
    if len(grid) == count + 1:
        return Content(links)
    if len(grid.row(count + 1, 4)) == 3:
        raise InputError(f"{grid.at(count + 1)}: more edges than the {count:,} declared")
    return Content(links, parse_demands(grid, count + 1))


def parse_demands(grid: Grid, start: int = 0) -> DemandRows:
    """The demands whose count is in row `start`."""
    if start >= len(grid):
        raise InputError(f"{grid.name}: the file has only comments")
    grid.check_width(np.array([start]), 1, "number of demands")
    count = grid.count(grid.firsts[start], "demands", MAX_DEMANDS)
    rows = np.arange(start + 1, len(grid))
    grid.check_width(rows, 2, "source target")
    if len(rows) > count:
        raise InputError(f"{grid.at(rows[count])}: more demands than the {count:,} declared")
    if len(rows) < count:
        raise InputError(
            f"{grid.at(len(grid) - 1)}: the file ends after {len(rows):,} of its {count:,} demands"
        )
    texts, codes = grid.distinct(np.arange(grid.firsts[start + 1], grid.size))
    pairs = [(texts[s], texts[t]) for s, t in codes.reshape(-1, 2).tolist()]
    return DemandRows(pairs, lambda row: grid.at(start + 1 + row))
