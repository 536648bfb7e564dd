"""A design as the two layers of a map: its links as lines, and its sites as points."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from grasp.errors import InputError, require
from grasp.network.model import antimeridian
from grasp.network.model.design import (
    Design,
    DesignLink,
    DesignSite,
    link_columns,
    links_of,
    site_columns,
    sites_of,
    streets_of,
)
from grasp.network.model.links import MAX_EXACT_INTEGER
from grasp.network.model.projection import DEGREES, Projection, is_in_degrees
from grasp.network.model.streets import DROP, Attributes
from grasp_core.arrays import Floats

LABELS = ("source", "target", "name")
"""The columns that hold the labels of nodes: two for links, and one for sites."""
RESERVED = ("fid", "geom", "geometry")
PLAIN = {str, int, bool, type(None)}
Columns = dict[str, list[Any]]


class Features(NamedTuple):
    """A layer: the points of each feature, None if it has no place, and columns of plain values."""

    kind: str
    points: list[Floats | None]
    columns: Columns

    @property
    def labels(self) -> Sequence[str]:
        return LABELS[2:] if self.kind == "Point" else LABELS[:2]


def layers_of(design: Design) -> dict[str, Features]:
    """The layers "links" and "sites". On streets, a mere junction is no site."""
    links = links_of(design)
    return {"links": _links(design, links), "sites": _sites(design, sites_of(design, links))}


def projection_of(design: Design) -> Projection | None:
    """That of the streets; else degrees, or None for a bare plane."""
    streets = streets_of(design)
    return streets.projection if streets else Projection(DEGREES) if design.geographic else None


def crs_of(design: Design) -> str | None:
    projection = projection_of(design)
    return None if projection is None else projection.crs


def check_placed(is_placed: bool) -> None:
    if not is_placed:
        raise InputError("a map needs the nodes' coordinates, and these have none")


def shapes_of(features: Features, design: Design) -> Any:
    """Valid shapely geometries in the projection of `crs_of`. A link of no length has none."""
    shapely = require("shapely", "geo")
    shapes = np.full(len(features.points), None)
    placed = {row: points for row, points in enumerate(features.points) if points is not None}
    if not placed:
        return shapes
    given = np.concatenate(list(placed.values()))
    owners = np.repeat(list(placed), list(map(len, placed.values())))
    projection = projection_of(design) if design.geographic else None
    if projection:
        given = antimeridian.wrapped(given)
    points = projection.from_degrees(given) if projection else given
    if features.kind == "Point":
        return shapely.points(points, indices=owners, out=shapes)
    shapely.linestrings(points, indices=owners, out=shapes)
    if projection:
        # A system in degrees has its own longitude 180, which a datum shift moves off WGS 84's.
        has_own_edge = is_in_degrees(projection.crs)
        degrees = points if has_own_edge else given
        is_step = owners[1:] == owners[:-1]
        for row in np.unique(owners[1:][is_step & antimeridian.crosses(degrees)]).tolist():
            parts = map(np.array, antimeridian.cut(degrees[owners == row].tolist()))
            lines = [part if has_own_edge else projection.from_degrees(part) for part in parts]
            shapes[row] = shapely.MultiLineString(lines)
    shapes[shapely.length(shapes) == 0] = None
    return shapes


def geodataframe(design: Design, layer: str) -> Any:
    check_placed(bool(design.coordinates))
    features = layers_of(design)[layer]
    frame, pandas = require("geopandas", "geo").GeoDataFrame, require("pandas", "geo")
    columns = {
        title: pandas.Series(cells, dtype=object) if _must_stay_objects(cells) else cells
        for title, cells in features.columns.items()
    }
    return frame(columns, geometry=shapes_of(features, design), crs=crs_of(design))


def _must_stay_objects(cells: list[Any]) -> bool:
    """pandas may keep text as UTF-8, which cannot hold half a surrogate pair."""
    text = "".join(cell for cell in cells if isinstance(cell, str))
    return would_lose_digits(cells) or re.search("[\ud800-\udfff]", text) is not None


def would_lose_digits(cells: list[Any]) -> bool:
    """Whether a column would become floats, though it has whole numbers too long for those."""
    kinds = set(map(type, cells))
    if int not in kinds or kinds == {int}:
        return False
    return any(type(cell) is int and abs(cell) > MAX_EXACT_INTEGER for cell in cells)


def _links(design: Design, links: list[DesignLink]) -> Features:
    columns: Columns = {"source": [link.u for link in links], "target": [link.v for link in links]}
    columns |= _fields(links, link_columns(design))
    streets = streets_of(design)
    courses = streets.courses(links) if streets else [None] * len(links)
    points = [
        _at(design, link[:2]) if course is None else course
        for link, course in zip(links, courses, strict=True)
    ]
    if streets:
        found = streets.find(links)  # a built link from another table is on no street
        rows = np.where(found < 0, -1, streets.row[found])
        kinds = np.where(found < 0, "other", np.where(rows == DROP, "drop", "street"))
        columns["kind"] = kinds.tolist()
        columns["length_km"] = streets.lengths(links)
        _add_attributes(columns, streets.attributes, np.maximum(rows, -1), "street")
    return Features("LineString", points, columns)


def _sites(design: Design, sites: list[DesignSite]) -> Features:
    if streets := streets_of(design):
        sites = [site for site in sites if not site.is_junction]
    labels = [site.label for site in sites]
    columns: Columns = {"name": list(labels)}
    columns |= _fields(sites, ["degree", "role", *site_columns(design)[1:]])
    merged: Columns = {}
    for rows, attributes in streets.sites if streets else ():
        chosen = np.array([rows.get(label, -1) for label in labels], np.intp)
        for title, cells in attributes.items():
            own = _cells(cells, chosen)
            if earlier := merged.get(title):
                own = [new if old is None else old for old, new in zip(earlier, own, strict=True)]
            merged[title] = own
    _add_attributes(columns, merged, np.arange(len(labels)), "input")
    return Features("Point", [_at(design, [label]) for label in labels], columns)


def _at(design: Design, labels: Sequence[Hashable]) -> Floats | None:
    places = [design.coordinates.get(label) for label in labels]
    return None if None in places else np.array(places, np.float64)


def _fields(records: Sequence[object], names: Iterable[str]) -> Columns:
    return {name: _all_plain(map(attrgetter(name), records)) for name in names}


def _add_attributes(columns: Columns, attributes: Attributes, rows: ArrayLike, prefix: str) -> None:
    """A title that is taken gets a prefix. GeoPackage does not tell titles apart by case."""
    taken = {*map(str.lower, columns), *RESERVED, ""}
    for title, cells in attributes.items():
        while title.lower() in taken:
            title = f"{prefix}_{title}"
        taken.add(title.lower())
        columns[title] = _cells(cells, rows)


def _cells(column: Any, rows: ArrayLike) -> list[Any]:
    """The plain cells of some rows, with None for row -1."""
    cells = np.fromiter(chain(_all_plain(column), [None]), object, len(column) + 1)
    return list(cells[np.asarray(rows, np.intp)].tolist())


def _all_plain(column: Any) -> list[Any]:
    cells = column.tolist() if isinstance(column, np.ndarray) else list(column)
    return cells if set(map(type, cells)) <= PLAIN else list(map(_plain, cells))


def _plain(cell: Any) -> Any:
    """A number, a truth value, text or None."""
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if isinstance(cell, float):
        return cell if math.isfinite(cell) else None
    if cell is None or isinstance(cell, int | str):
        return cell
    is_nested = isinstance(cell, list | dict)
    return json.dumps(cell, ensure_ascii=False, default=str) if is_nested else str(cell)
