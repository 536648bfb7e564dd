"""A table as a layer: one with a column of well-known text, or with the coordinates of points."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from grasp.errors import InputError, require
from grasp.formats.content import Options
from grasp.formats.tables.delimited import WKT_KINDS
from grasp.formats.tables.layout import SPREADSHEET_ERRORS, GridTable, Layout, read_labels
from grasp.formats.tables.reader import POINTS
from grasp.formats.text.grid import Grid
from grasp.network.inputs.streets.attributes import names_cost_per_km
from grasp.network.inputs.streets.layer import HINT, Layer
from grasp.network.inputs.streets.shapes import from_wkt
from grasp.network.inputs.tables.roles import Header
from grasp.network.inputs.tables.sites import are_titled_degrees
from grasp.network.inputs.tables.vocabulary import AXES, BLANK, looks_numeric, meaning, words
from grasp.network.model.projection import DEGREES

SRID = r"(?i)SRID=(\d+);\s*"
WKT = rf"(?i)(SRID=\d+;\s*)?({WKT_KINDS}) ?[ZM]* ?(\(|EMPTY)"
WKT_LINE = r"(?i)(LINESTRING|CIRCULARSTRING|COMPOUNDCURVE|MULTICURVE) ?[ZM]* ?\("
ODD = r"\d[ ,]+[-+]?\d|[0-9A-Fa-f]{16}|^[-+.\d]+$"
"""In a cell that is meant as geometry: a position, well-known binary, or a bare number."""
GEOMETRY_WORDS = {"wkt", "geometry", "geom", "geometria", "geometrie", "geography", "geog", "shape"}


def table_layer(grid: Grid, options: Options) -> Layer | None:
    """None if the table has no geometry."""
    layout = Layout(grid, options.columns, decimal=options.decimal)
    if first := first_geometry(layout):
        return _wkt_layer(layout, *first, options)
    if not layout.has(POINTS):
        return None
    table = layout.table(POINTS)
    axes = [axis for axis in AXES if axis in table.roles]
    points = np.column_stack([table.numbers(axis) for axis in axes])
    shapes = require("shapely", "geo").points(points)
    shapes[np.isnan(points).any(axis=1)] = None
    crs = DEGREES if are_titled_degrees(table) else None
    return _layer(table, shapes, crs, [table.roles[axis] for axis in axes])


def first_geometry(layout: Layout) -> tuple[int, int] | None:
    """The row and column of the first well-known text: near the top, or under a title for it."""
    grid, titled = layout.grid, set()
    for row, cells in enumerate(layout.top):
        for column, cell in enumerate(cells):
            if re.match(WKT, cell):
                return row, column
            if len(cell) < 100 and _names_geometry(cell):
                titled.add(column)
    below = np.arange(len(layout.top), len(grid))
    for column in sorted(titled):
        texts, codes = grid.distinct(grid.column(below, column))
        for code in (code for code, text in enumerate(texts) if re.match(WKT, text)):
            return int(below[np.argmax(codes == code)]), column
    return None


def _names_geometry(title: str) -> bool:
    return not GEOMETRY_WORDS.isdisjoint(words(title))


def _header_row(layout: Layout, first: int, column: int, options: Options) -> int | None:
    """Of the rows above the first geometry, the one most like a header; the first of equals.

    The others are a title above it, or features below it whose geometry is odd or missing.
    """
    grid, likeness = layout.grid, dict[int, tuple[bool, bool, bool]]()
    for row, cells in enumerate(layout.top[:first]):
        own, filled = "".join(cells[column : column + 1]), list(filter(None, cells))
        has_known_title = any(map(_is_known_title, filled))
        if own:
            is_feature = (
                own.lower() in BLANK or own in SPREADSHEET_ERRORS or bool(re.search(ODD, own))
            )
        else:  # only known titles at the very top make a header with none for the geometry
            is_feature = bool(likeness) or not has_known_title or any(map(looks_numeric, filled))
        if not is_feature:
            is_wide = len(filled) > 1 or len(grid.row(first)) == 1
            likeness[row] = is_wide, _names_geometry(own), has_known_title
    if not likeness:
        return None
    header = max(likeness, key=likeness.__getitem__)
    if not any(likeness[header][1:]):
        options.notes.doubts.append(
            f"{grid.at(header)}: {grid.quoted(header)} is taken for the header, and not for a "
            "feature; to be sure of that, call the column of geometry 'wkt'"
        )
    return header


def _is_known_title(cell: str) -> bool:
    meant = meaning(cell)
    return names_cost_per_km(cell) or bool(meant and not meant.is_partial and len(cell) > 1)


def _wkt_layer(layout: Layout, first: int, column: int, options: Options) -> Layer:
    grid = layout.grid
    header = _header_row(layout, first, column, options)
    titles = [] if header is None else layout.top[header]
    if column >= len(titles):
        titles = titles + [""] * (len(grid.row(first)) - len(titles))
    start = 0 if header is None else header + 1
    layout.check_no_overflow(start, len(titles))
    table = GridTable(
        name=grid.name,
        part=grid.sheet,
        header=layout.header(titles, start),
        roles={"geometry": column},
        grid=grid,
        rows=np.arange(start, len(grid)),
        decimal=layout.decimal,
    )
    texts, codes = table.distinct("geometry")

    def where(code: int) -> str:
        return table.where(int(np.argmax(codes == code)))

    systems = {found[1] for text in texts if text and (found := re.match(SRID, text))}
    if len(systems) > 1:
        raise InputError(f"{grid.name}: the rows are in different projections")
    texts = [
        None if not text or text.lower() in BLANK else re.sub(SRID, "", text) for text in texts
    ]
    shapes = from_wkt(texts, where)
    for code, (text, shape) in enumerate(zip(texts, shapes, strict=True)):
        if shape is None and text is not None:
            raise InputError(f"{where(code)}: {text!r:.60} is not a geometry in well-known text")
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
