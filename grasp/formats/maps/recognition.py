"""Tells the formats of maps by their content, without loading their readers."""

from __future__ import annotations

import importlib
import re
from types import ModuleType

from grasp.formats.maps.archive import Archive
from grasp.formats.text import source as sources
from grasp.formats.text.markup import root_tag
from grasp.formats.text.source import Source

# The values are the names of the modules beside this one, each of which has a function `offer`.
BINARY = {
    sources.GEOPACKAGE: "geopackage",
    sources.SHAPEFILE: "shapefile",
    sources.FLATGEOBUF: "flatgeobuf",
    sources.PARQUET: "parquet",
    sources.OSM: "osm",
}
ZIPPED = {".shp": "shapefile", ".kml": "kml"}
XML = {"osm": "osm", "kml": "kml"}
JSON_START = r"[\s\x1e]*+(\[\s*+)?\{"
GEOJSON_KINDS = "Feature(Collection)?|GeometryCollection|(Multi)?(Point|LineString|Polygon)"
GEOJSON_MARK = rf'"type"\s*:\s*"({GEOJSON_KINDS})"|"features"\s*:\s*\['


def is_map(source: Source) -> bool:
    return _format_of(source) is not None


def reader_of(source: Source) -> ModuleType | None:
    name = _format_of(source)
    return None if name is None else importlib.import_module(f"grasp.formats.maps.{name}")


def _format_of(source: Source) -> str | None:
    if source.map_format:
        return BINARY[source.map_format]
    if source.is_workbook:
        archive = Archive(source)
        return next((name for suffix, name in ZIPPED.items() if archive.ending_in(suffix)), None)
    if re.match(JSON_START, source.head) and re.search(GEOJSON_MARK, source.head):
        return "geojson"
    return XML.get(root_tag(source) or "")
