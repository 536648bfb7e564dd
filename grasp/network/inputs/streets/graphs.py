"""Street graphs as OSMnx makes them: an edge is straight, unless it has a "geometry"."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from grasp.errors import InputError, require
from grasp.network.inputs.graphs import Graph
from grasp.network.inputs.notes import Notes, listing
from grasp.network.inputs.streets.layer import Layer, Shapes
from grasp.network.inputs.tables.table import ObjectTable
from grasp.network.inputs.tables.vocabulary import PLAIN_NUMBER
from grasp.network.model.geometry import amid_neighbours
from grasp.network.model.links import Links
from grasp.network.model.projection import DEGREES, course_km, transformed, usable_crs
from grasp.network.model.streets import Attributes, StreetMap, pair_keys
from grasp_core.arrays import Floats

LINESTRING = 1


def graph_layer(graph: Graph, notes: Notes) -> Layer:
    """The edges as a layer of lines, whose junctions keep the nodes' labels."""
    bare = Links.from_arrays(
        graph.labels, graph.ends[:, 0], graph.ends[:, 1], np.zeros(len(graph.ends))
    )
    survey = graph.survey(bare, {}, Notes(), measured=False)
    links = graph.at_ends_of_lines(survey.links, Notes())
    if links.coordinates is None:
        raise InputError(f"{graph.name}: the nodes have no x and y, so this is no street map")
    points = amid_neighbours(links, links.coordinates)
    unplaced = np.flatnonzero(np.isnan(links.coordinates[:, 0])).tolist()
    if lost := [graph.labels[node] for node in unplaced]:
        notes.doubts.append(
            f"{graph.name}: neither x and y nor an edge's geometry places {listing(lost)}; such a "
            "node is put amid its neighbours, so a dead end to it is lost"
        )
    crs = DEGREES if graph.crs is None and links.geographic else graph.crs
    layer = Layer.of(graph.name, _lines(graph, points), crs, _attributes(graph))
    assert isinstance(layer.table, ObjectTable)
    places = zip(graph.labels, points.tolist(), strict=True)
    return replace(
        layer,
        table=replace(layer.table, place=graph.where_edge),
        junctions={label: (x, y) for label, (x, y) in places if not np.isnan(x)},
        rules=survey.rules,
    )


def with_curves(links: Links, graph: Graph, costs: Floats | None) -> Links:
    """The graph's own links, each with the course and the attributes of its cheapest edge."""
    crs = usable_crs(graph.crs) or (DEGREES if links.geographic else None)
    if links.coordinates is None or crs is None:
        return links
    order = np.arange(len(graph.edges)) if costs is None else np.argsort(costs, kind="stable")
    rows = order[np.unique(pair_keys(graph.ends)[order], return_index=True)[1]]
    shapely, lines = require("shapely", "geo"), _lines(graph, links.coordinates)[rows]
    points = shapely.get_coordinates(lines)
    starts = np.r_[0, np.cumsum(shapely.get_num_coordinates(lines))]
    km = course_km(transformed(points, crs, DEGREES), starts)
    for course in np.flatnonzero(np.diff(starts) == 0):  # OSMnx gives each edge's metres
        metres = str(graph.edges[rows[course]].get("length"))
        km[course] = float(metres) / 1000 if re.fullmatch(PLAIN_NUMBER, metres) else np.nan
    ends, crs = graph.ends[rows].astype(np.intp), DEGREES if links.geographic else crs
    streets = StreetMap(links.nodes, ends, points, starts, km, rows, _attributes(graph), crs)
    return replace(links, streets=streets)


def _lines(graph: Graph, places: Floats) -> Shapes:
    """Each edge's line, from exactly its first node to its second. None if one has no place."""
    shapely = require("shapely", "geo")
    lines = np.empty(len(graph.edges), object)
    lines[:] = [edge.get("geometry") for edge in graph.edges]
    is_text = np.array([isinstance(line, str) for line in lines], bool)
    lines[is_text] = shapely.from_wkt(lines[is_text], on_invalid="ignore")
    lines[~shapely.is_geometry(lines)] = None
    ends = places[graph.ends]
    is_placed = ~np.isnan(ends).any(axis=(1, 2))
    is_curved = is_placed & (shapely.get_type_id(lines) == LINESTRING) & ~shapely.is_empty(lines)

    def gap(vertex: int, end: int) -> Floats:
        tips = shapely.get_coordinates(shapely.get_point(lines[is_curved], vertex))
        return np.asarray(np.hypot(*(tips - ends[is_curved, end]).T))

    backwards = np.flatnonzero(is_curved)[gap(0, 1) + gap(-1, 0) < gap(0, 0) + gap(-1, 1)]
    lines[backwards] = shapely.reverse(lines[backwards])
    lines[~is_placed] = None
    lines[is_placed & ~is_curved] = shapely.linestrings(ends[is_placed & ~is_curved])
    points, sizes = shapely.get_coordinates(lines), shapely.get_num_coordinates(lines)[is_placed]
    points[np.cumsum(sizes) - sizes], points[np.cumsum(sizes) - 1] = ends[is_placed].swapaxes(0, 1)
    return np.asarray(shapely.set_coordinates(shapely.force_2d(lines), points))


def _attributes(graph: Graph) -> Attributes:
    keys = dict.fromkeys(key for edge in graph.edges for key in edge if key != "geometry")
    return {str(key): [edge.get(key) for edge in graph.edges] for key in keys}
