"""OR-Library's spanning-tree matrices: a count n, then (n + 1)² costs, with the root last."""

from __future__ import annotations

import math
import re

import numpy as np

from grasp.errors import InputError
from grasp.formats.benchmarks.two_path import COMMENTS, END
from grasp.formats.content import Content, Options
from grasp.formats.text.grid import Grid
from grasp.formats.text.source import Source
from grasp.network.model.links import MAX_LINKS, Links


def recognises(source: Source) -> bool:
    return bool(re.match(rf"{COMMENTS}\d++{END}{COMMENTS}[\d.]++\s", source.head))


def parse(source: Source, options: Options) -> Content:
    grid = Grid.split(source)
    if not len(grid):
        raise InputError(f"{source.name}: the file has only comments")
    size = grid.count(0, "nodes", math.isqrt(2 * MAX_LINKS) - 1) + 1
    if grid.size - 1 != size * size:
        hint = ""
        if grid.size - 1 == 2 * (size - 1):
            hint = "; a file of demands goes after --demands / demands="
        raise InputError(
            f"{grid.at(len(grid) - 1)}: an OR-Library matrix for {size - 1} nodes and a root has "
            f"{size * size:,} costs, but the file has {grid.size - 1:,}{hint}"
        )
    costs = grid.numbers(np.arange(1, grid.size), "cost").reshape(size, size)
    first, second = np.triu_indices(size, 1)
    links = Links.from_arrays(
        range(1, size + 1),
        first,
        second,
        costs[first, second],
        where=lambda i: grid.at_cell(1 + first[i] * size + second[i]),
    )
    return Content(links, root=size)
