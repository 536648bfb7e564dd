"""A table as a layer: one with a column of well-known text, or with the coordinates of points."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from grasp.errors import InputError, require
from grasp.formats.content import Options
from grasp.formats.tables.layout import GridTable, Layout, read_labels
from grasp.formats.tables.reader import POINTS
from grasp.formats.text.grid import Grid
from grasp.formats.text.limits import MAX_DEPTH
from grasp.network.inputs.streets.layer import HINT, Layer
from grasp.network.inputs.tables.roles import Header
from grasp.network.inputs.tables.vocabulary import AXES, is_missing
from grasp.network.model.projection import DEGREES

SRID = r"(?i)SRID=(\d+);\s*"
WKT = r"(?i)(SRID=\d+;\s*)?(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION) ?[ZM]* ?(\(|EMPTY)"
WKT_LINE = r"(?i)LINESTRING ?[ZM]* ?\("


def table_layer(grid: Grid, options: Options) -> Layer | None:
    """None if the table has no geometry."""
    layout = Layout(grid, options.columns, decimal=options.decimal)
    for row, cells in enumerate(layout.top):
        for column in (c for c, cell in enumerate(cells) if re.match(WKT, cell)):
            return _wkt_layer(layout, row, column)
    if not layout.has(POINTS):
        return None
    table = layout.table(POINTS)
    axes = [axis for axis in AXES if axis in table.roles]
    points = np.column_stack([table.numbers(axis) for axis in axes])
    shapes = require("shapely", "geo").points(points)
    shapes[np.isnan(points).any(axis=1)] = None
    crs = DEGREES if "latitude" in axes else None
    return _layer(table, shapes, crs, [table.roles[axis] for axis in axes])


def _wkt_layer(layout: Layout, first: int, column: int) -> Layer:
    """The header is the last row above the first geometry that has a title for it."""
    grid, top = layout.grid, layout.top
    titled = [
        row for row in range(first) if column < len(top[row]) and not is_missing(top[row][column])
    ]
    titles, start = (top[titled[-1]], titled[-1] + 1) if titled else ([""] * len(top[first]), 0)
    layout.check_no_overflow(start, len(titles))
    rows = np.arange(start, len(grid))
    table = GridTable(
        name=grid.name,
        part=grid.sheet,
        header=layout.header(titles, start),
        roles={"geometry": column},
        grid=grid,
        rows=rows,
        decimal=layout.decimal,
    )
    texts, codes = table.distinct("geometry")
    systems = {found[1] for text in texts if text and (found := re.match(SRID, text))}
    if len(systems) > 1:
        raise InputError(f"{grid.name}: the rows are in different projections")
    texts = [None if is_missing(text) else re.sub(SRID, "", text) for text in texts]
    # Collections within collections are read by recursion.
    safe = [None if (t or "").upper().count("COLLECTION") > MAX_DEPTH else t for t in texts]
    shapes = require("shapely", "geo").from_wkt(np.array(safe, object), on_invalid="fix")
    for code, (text, shape) in enumerate(zip(texts, shapes, strict=True)):
        if shape is None and text is not None:
            where = table.where(int(np.argmax(codes == code)))
            raise InputError(f"{where}: {text!r:.60} is not a geometry in well-known text")
    return _layer(table, shapes[codes[:, 0]], next(iter(systems), None), [column])


def _layer(table: GridTable, shapes: np.ndarray, crs: str | None, used: list[int]) -> Layer:
    """The columns that are not `used` for the shapes are the attributes."""
    titles = ["" if c in used else title for c, title in enumerate(table.header.titles)]
    attributes = {}
    for column, title in enumerate(titles):
        if title:
            texts, codes = read_labels(table.grid, table.grid.column(table.rows, column))
            attributes[title] = [texts[code] or None for code in codes.tolist()]
    sample = table.header.sample
    header = Header(titles, lambda column: sample(column) if titles[column] else [])
    return Layer(shapes, crs, attributes, replace(table, header=header, roles={}, hint=HINT))
