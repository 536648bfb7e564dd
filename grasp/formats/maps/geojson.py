"""GeoJSON: one document, or a feature on each line. GDAL would follow a link to a projection."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from grasp.errors import InputError
from grasp.formats.maps.offer import Offer, Wish
from grasp.formats.text.limits import check_count
from grasp.formats.text.source import Source, parse_json_sequence
from grasp.network.inputs.streets.layer import Layer, columns_of, features_of
from grasp.network.inputs.streets.shapes import from_lists
from grasp.network.model.nodes import MAX_NODES
from grasp.network.model.projection import DEGREES, are_one_system

SECOND_ID = "feature_id"
"""The title for a feature's own id, where one of its properties is called "id" too."""


def offer(source: Source, wish: Wish) -> Offer:
    return Offer(whole=lambda: _read(source))


def _read(source: Source) -> Layer:
    name, features, systems = source.name, [], set()
    for document in parse_json_sequence(source):
        crs = _crs(document, DEGREES)
        for feature in _features(document, name):
            features.append(feature)
            if not isinstance(feature, dict) or not isinstance(_properties(feature), dict):
                where = features_of(name)(len(features) - 1)
                raise InputError(f'{where}: expected a "geometry" and "properties"')
            systems.add(_crs(feature.get("geometry"), _crs(feature, crs)))
    check_count(len(features), MAX_NODES, "features", name)
    if not are_one_system(systems):
        raise InputError(f"{name}: the features are in different projections")
    attributes = columns_of(list(map(_record, features)), name)
    shapes = from_lists([feature.get("geometry") for feature in features], features_of(name))
    layer = Layer.of(name, shapes, min(systems, default=DEGREES), attributes)
    return replace(layer, key=SECOND_ID)


def _features(document: Any, name: str) -> list[Any]:
    if not isinstance(document, dict):
        return document if isinstance(document, list) else [document]
    if "features" not in document:
        return [document if "geometry" in document else {"geometry": document}]
    if not isinstance(features := document["features"], list):
        raise InputError(f'{name}: "features" must be a list')
    return features


def _properties(feature: dict[str, Any]) -> Any:
    return feature.get("properties") or {}


def _record(feature: dict[str, Any]) -> dict[str, Any]:
    properties: dict[str, Any] = _properties(feature)
    if "id" not in feature:
        return properties
    if properties.get("id", feature["id"]) != feature["id"]:
        return {"id": None, SECOND_ID: feature["id"], **properties}
    return {"id": feature["id"], **properties}


def _crs(holder: Any, inherited: str) -> str:
    """The projection that an object names, as any could before RFC 7946."""
    match holder.get("crs") if isinstance(holder, dict) else None:
        case None:
            return inherited
        case {"properties": {"name": name}} | {"properties": {"code": name}} | (str() as name):
            return str(name)
    return ""
