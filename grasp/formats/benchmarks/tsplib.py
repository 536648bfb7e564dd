"""TSPLIB's symmetric instances, as complete graphs with TSPLIB's own rounded distances."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from grasp.errors import InputError
from grasp.formats.content import UNDIRECTED, Content, Options, located, only_for_pictures, place
from grasp.formats.text.grid import Cells, Grid
from grasp.formats.text.limits import check_count
from grasp.formats.text.source import Source
from grasp.network.inputs.vicinity import Vicinity, check_can_be_complete
from grasp.network.model.links import MAX_COST, Links
from grasp.network.model.nodes import MAX_NODES
from grasp_core.arrays import Floats

SECTIONS = {"NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"}
# TSPLIB defines its distances with these very constants.
PI, EARTH_RADIUS = 3.141592, 6378.388
# Whether a layout lists the upper triangle by rows, and whether with the diagonal. By symmetry, a
# lower triangle by columns is the upper one by rows.
TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}


def _nearest(values: Floats) -> Floats:
    return np.floor(values + 0.5)


def _length(a: Floats, b: Floats, divisor: int = 1) -> Floats:
    return np.asarray(np.sqrt(((a - b) ** 2).sum(axis=1) / divisor))


def _degrees(points: Floats) -> Floats:
    """GEO writes degrees.minutes."""
    return np.asarray(np.trunc(points) + 5 * (points - np.trunc(points)) / 3)


def _geo(a: Floats, b: Floats) -> Floats:
    (lat_a, lon_a), (lat_b, lon_b) = (PI * _degrees(a) / 180).T, (PI * _degrees(b) / 180).T
    q1, q2, q3 = np.cos(lon_a - lon_b), np.cos(lat_a - lat_b), np.cos(lat_a + lat_b)
    angle = np.arccos(np.clip(((1 + q1) * q2 - (1 - q1) * q3) / 2, -1, 1))
    return np.asarray(np.floor(EARTH_RADIUS * angle + 1))


# The distances from one point to many, or between rows of points.
METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "EUC": lambda a, b: _nearest(_length(a, b)),
    "CEIL": lambda a, b: np.ceil(_length(a, b)),
    "MAN": lambda a, b: _nearest(np.abs(a - b).sum(axis=1)),
    "MAX": lambda a, b: _nearest(np.abs(a - b).max(axis=1)),
    "ATT": lambda a, b: np.ceil(_length(a, b, 10)),
    "GEO": _geo,
}


def recognises(source: Source) -> bool:
    return bool(re.search(r"(?im)^[^\S\n]*+(EDGE_WEIGHT_TYPE|DIMENSION)[^\S\n]*+:", source.head))


def parse(source: Source, options: Options) -> Content:
    grid = Grid.split(source)
    fields, sections = _outline(grid)
    for key in ("DIMENSION", "EDGE_WEIGHT_TYPE"):
        if key not in fields:
            raise InputError(f"{source.name}: there is no {key} line")
    where, dimension = fields["DIMENSION"]
    if not re.fullmatch("[0-9]{1,30}", dimension) or not int(dimension):
        raise InputError(f"{where}: {dimension[:60]!r} is not a number of nodes")
    size = int(dimension)
    check_count(size, MAX_NODES, "nodes", where)
    options.notes.ignored += [key for key in sections if key not in SECTIONS]
    if "EDGE_DATA_SECTION" in sections:
        raise InputError(f"{source.name}: EDGE_DATA_SECTION is not supported")

    def section(name: str) -> Cells:
        if name not in sections:
            raise InputError(f"{source.name}: there is no {name}")
        return sections[name]

    where, kind = fields["EDGE_WEIGHT_TYPE"]
    if kind == "EXPLICIT":
        layout = fields.get("EDGE_WEIGHT_FORMAT", (where, ""))
        links = _explicit(grid, section("EDGE_WEIGHT_SECTION"), size, *layout, options.undirected)
        rows = sections.get("DISPLAY_DATA_SECTION", sections.get("NODE_COORD_SECTION"))
        if rows is not None:
            with only_for_pictures(options):
                links = place(links, _points(grid, rows, size, 2), False, lambda node: grid.name)
        return Content(links)

    if not (metric := re.fullmatch("(EUC|CEIL|MAN|MAX)_[23]D|ATT|GEO", kind)):
        raise InputError(f"{where}: the EDGE_WEIGHT_TYPE {kind[:60]!r} is not supported")
    points = _points(grid, section("NODE_COORD_SECTION"), size, 3 if "3D" in kind else 2)
    geographic = kind == "GEO" and bool((np.abs(_degrees(points)) <= (90, 180)).all())
    places = _degrees(points)[:, ::-1] if geographic else points[:, :2]
    sites = place(
        Links.from_arrays(range(1, size + 1), [], [], []), places, geographic, lambda _: grid.name
    )
    distances, vicinity = METRICS[metric[1] or kind], options.vicinity or Vicinity()
    with located(source.name):
        if vicinity.is_limited:
            links = vicinity.added_to(sites, places, options.notes)
            links = replace(links, cost=distances(points[links.tail], points[links.head]))
        else:
            check_can_be_complete(size)
            links = Links.from_upper_rows(
                sites.nodes.labels, lambda u: distances(points[u], points[u + 1 :])
            )
    return Content(replace(links, coordinates=places, geographic=geographic), has_near_links=True)


def _outline(grid: Grid) -> tuple[dict[str, tuple[str, str]], dict[str, Cells]]:
    """The (place, value) of each `KEY: value` line, and the rows of each section."""
    fields = {}
    sections: dict[str, Cells] = {}
    worded = np.flatnonzero(np.isnan(grid.parse(grid.firsts[:-1]))).tolist()
    for row, end in zip(worded, [*worded[1:], len(grid)], strict=False):
        key, colon, value = " ".join(grid.row(row, 20)).upper().partition(":")
        key, value = key.strip(), value.strip()
        if key.endswith("_SECTION") and key not in sections and not value:
            sections[key] = np.arange(row + 1, end)
        elif key == "EOF":
            break
        elif not colon:
            raise InputError(f"{grid.at(row)}: expected 'KEY: value', got {grid.quoted(row)}")
        elif end > row + 1:
            raise InputError(f"{grid.at(row + 1)}: these numbers belong to no section")
        else:
            fields[key] = grid.at(row), value
    return fields, sections


def _points(grid: Grid, rows: Cells, size: int, axes: int) -> Floats:
    grid.check_width(rows, 1 + axes, "node x y" + " z" * (axes - 2))
    nodes = grid.nodes(grid.firsts[rows], size)
    if len(rows) != size or len(set(nodes.tolist())) != size:
        raise InputError(
            f"{grid.at(rows[-1]) if len(rows) else grid.name}: DIMENSION is {size}, but there are "
            f"{len(rows)} lines of coordinates, for {len(set(nodes.tolist()))} nodes"
        )
    cells = grid.block(rows, 1, 1 + axes)
    values = grid.numbers(cells, "coordinate")
    for cell in cells[np.abs(values) > MAX_COST][:1]:
        raise InputError(f"{grid.at_cell(cell)}: a coordinate is above the limit of {MAX_COST:g}")
    return values.reshape(size, axes)[np.argsort(nodes)]


def _explicit(
    grid: Grid, rows: Cells, size: int, where: str, layout: str, undirected: bool
) -> Links:
    if layout != "FULL_MATRIX" and layout not in TRIANGLES:
        raise InputError(f"{where}: the EDGE_WEIGHT_FORMAT {layout[:60]!r} is not supported")
    upper, diagonal = TRIANGLES.get(layout, (True, True))
    needed = size * size if layout == "FULL_MATRIX" else size * (size - 1) // 2 + diagonal * size
    cells = np.arange(*grid.firsts[[rows[0], rows[-1] + 1]]) if len(rows) else rows
    if len(cells) != needed:
        raise InputError(
            f"{grid.at(rows[-1]) if len(rows) else where}: {layout} for {size} nodes has "
            f"{needed:,} weights, but the file has {len(cells):,}"
        )
    costs = grid.numbers(cells, "weight")
    if layout == "FULL_MATRIX":
        matrix = costs.reshape(size, size)
        for u, v in np.argwhere(matrix != matrix.T)[: not undirected]:
            raise InputError(
                f"{grid.at_cell(cells[u * size + v])}: {u + 1} to {v + 1} costs {matrix[u, v]:g}, "
                f"but the way back {matrix[v, u]:g}; links are undirected, so make the matrix "
                f"symmetric; {UNDIRECTED}"
            )
        first, second = np.divmod(np.arange(needed), size)
    elif upper:
        first, second = np.triu_indices(size, 0 if diagonal else 1)
    else:
        first, second = np.tril_indices(size, 0 if diagonal else -1)
    costs[first == second] = 0
    links = Links.from_arrays(
        range(1, size + 1), first, second, costs, where=lambda i: grid.at_cell(cells[i])
    )
    return replace(links, merged=0)  # the two triangles are the same links
