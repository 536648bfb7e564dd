"""GeoJSON, for maps: a point for each node and a line for each link."""

from __future__ import annotations

import math
from typing import Any

from grasp.errors import InputError
from grasp.formats.design_json import unserved_rows
from grasp.formats.writers.json import json_bytes
from grasp.formats.writers.labels import json_labels, plain
from grasp.network.model.design import Design, link_columns, links_of, site_columns, sites_of

Point = tuple[float, float]


def check_geographic(geographic: bool) -> None:
    if not geographic:
        raise InputError("GeoJSON needs the nodes' latitude and longitude, and these have none")


def geojson(design: Design) -> bytes:
    """A node with no place, and each of its links, is a feature with no geometry."""
    check_geographic(design.geographic)
    links = links_of(design)
    sites = sites_of(design, links)
    names = json_labels(site.label for site in sites)
    places = {
        node: (math.remainder(x, 360), float(y)) for node, (x, y) in design.coordinates.items()
    }
    features = []
    columns = ["degree", "role", *site_columns(design)[1:]]
    for site in sites:
        node = site.label
        point = {"type": "Point", "coordinates": places[node]} if node in places else None
        features.append(_feature(point, name=names[node], **_properties(site, columns)))
    columns = link_columns(design)
    for link in links:
        u, v = link[:2]
        line = _line(places[u], places[v]) if u in places and v in places else None
        features.append(
            _feature(line, source=names[u], target=names[v], **_properties(link, columns))
        )
    unserved = {"unserved": unserved_rows(design, names)} if design.unserved else {}
    return json_bytes({"type": "FeatureCollection", "features": features, **unserved})


def _properties(record: object, columns: list[str]) -> dict[str, Any]:
    return {name: plain(getattr(record, name)) for name in columns}


def _feature(geometry: dict[str, Any] | None, **properties: object) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _line(start: Point, end: Point) -> dict[str, Any]:
    """The short way round, cut in two where it crosses the antimeridian."""
    if abs(start[0] - end[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    before, after = 180 - abs(start[0]), 180 - abs(end[0])
    latitude = start[1] + (end[1] - start[1]) * (before / (before + after) if before else 0)
    halves = [[start, (edge, latitude)], [(-edge, latitude), end]]
    return {"type": "MultiLineString", "coordinates": halves}
