"""GeoJSON. shapely reads its geometry, since GDAL would follow a link to a projection."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np

from grasp.errors import InputError, require
from grasp.formats.text.limits import MAX_CELLS, MAX_DEPTH, check_count
from grasp.formats.text.source import Source, parse_json
from grasp.network.inputs.streets.layer import Layer
from grasp.network.model.nodes import MAX_NODES
from grasp.network.model.projection import DEGREES

KINDS = "Feature(Collection)?|GeometryCollection|(Multi)?(Point|LineString|Polygon)"
MARK = rf'"type"\s*:\s*"({KINDS})"|"features"\s*:\s*\['


def recognises(source: Source) -> bool:
    return source.head.lstrip().startswith("{") and bool(re.search(MARK, source.head))


def read_layer(source: Source) -> Layer:
    document, name = parse_json(source), source.name
    features = _features(document, name)
    records = [_record(feature) for feature in features]
    titles = dict.fromkeys(title for record in records for title in record)
    check_count(len(titles) * len(records), MAX_CELLS, "cells", name)
    attributes = {title: [record.get(title) for record in records] for title in titles}
    shapes: Any = _all_at_once(source) if document.get("type") == "FeatureCollection" else []
    if len(shapes) != len(features) or not features:
        shapes = _one_by_one(features, name)
    return Layer.of(name, shapes, _crs(document), attributes)


def _features(document: dict[str, Any], name: str) -> list[dict[str, Any]]:
    if "features" not in document:
        return [document if "geometry" in document else {"geometry": document}]
    if not isinstance(features := document["features"], list):
        raise InputError(f'{name}: "features" must be a list')
    check_count(len(features), MAX_NODES, "features", name)
    for row, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise InputError(f'{name}, feature {row}: expected a "geometry" and "properties"')
    return features


def _record(feature: dict[str, Any]) -> dict[str, Any]:
    found = feature.get("properties")
    record = found if isinstance(found, dict) else {}
    return {"id": feature["id"], **record} if "id" in feature else record


def _all_at_once(source: Source) -> Any:
    """This is quick, but gives nothing if any feature has no geometry, or an odd one."""
    shapely = require("shapely", "geo")
    if source.data.count(b'"geometries"') > MAX_DEPTH:  # nested ones are read by recursion
        return []
    return shapely.get_parts(shapely.from_geojson(source.data, on_invalid="ignore"))


def _one_by_one(features: list[dict[str, Any]], name: str) -> Any:
    shapely = require("shapely", "geo")
    texts = [json.dumps(f["geometry"]) if f.get("geometry") else None for f in features]
    for row, text in enumerate(texts):
        if text and text.count('"geometries"') > MAX_DEPTH:
            raise InputError(f"{name}, feature {row + 1}: over {MAX_DEPTH} collections in one")
    shapes = shapely.from_geojson(np.array(texts, object), on_invalid="ignore")
    for row in np.flatnonzero(shapely.is_missing(shapes)).tolist():
        if texts[row] is not None:
            try:  # this is slower, but closes rings, and takes empty lists of any depth
                shapes[row] = shapely.geometry.shape(features[row]["geometry"])
            except Exception as error:  # of many kinds
                where, reason = f"{name}, feature {row + 1}", str(error).strip()
                raise InputError(f"{where}: the geometry is not valid ({reason:.100})") from None
    return shapes


def _crs(document: dict[str, Any]) -> str:
    """Degrees, unless the file names a projection, as it could before RFC 7946."""
    match document.get("crs"):
        case None:
            return DEGREES
        case {"properties": {"name": name}} | {"properties": {"code": name}} | (str() as name):
            return str(name)
    return ""
