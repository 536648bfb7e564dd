"""GeoJSON, for maps: a point for each node and a line for each link."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from grasp.errors import InputError
from grasp.formats.writers.json import json_bytes
from grasp.formats.writers.labels import json_labels, plain
from grasp.network.model.design import Design, links_of, nodes_of

Point = tuple[float, float]


def check_geographic(geographic: bool) -> None:
    if not geographic:
        raise InputError("GeoJSON needs the nodes' latitude and longitude, and these have none")


def geojson(design: Design) -> bytes:
    """A node with no place, and each of its links, is a feature with no geometry."""
    check_geographic(design.geographic)
    names = json_labels(nodes_of(design))
    places = {
        node: (math.remainder(x, 360), float(y)) for node, (x, y) in design.coordinates.items()
    }
    degrees = Counter(end for edge in design.edges for end in edge[:2])
    features = []
    for node, name in names.items():
        point = {"type": "Point", "coordinates": places[node]} if node in places else None
        features.append(_feature(point, name=name, degree=degrees[node]))
    for u, v, cost, load, built, _ in links_of(design):
        line = _line(places[u], places[v]) if u in places and v in places else None
        features.append(
            _feature(
                line, source=names[u], target=names[v], cost=plain(cost), load=load, built=built
            )
        )
    return json_bytes({"type": "FeatureCollection", "features": features})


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
