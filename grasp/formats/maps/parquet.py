"""GeoParquet, read by pyarrow."""

from __future__ import annotations

import json
from typing import Any

from grasp.errors import InputError, require
from grasp.formats.maps.offer import Offer, Wish
from grasp.formats.text.limits import MAX_BYTES, check_count, check_unpacked
from grasp.formats.text.source import Source
from grasp.network.inputs.streets.layer import Layer, features_of
from grasp.network.inputs.streets.shapes import from_lists, from_wkb
from grasp.network.inputs.tables.table import MAX_CELLS
from grasp.network.model.links import is_nan
from grasp.network.model.nodes import MAX_NODES
from grasp.network.model.projection import DEGREES

NATIVE_ENCODINGS = {
    f"{multi}{kind}".lower(): f"{multi}{kind}"
    for multi in ("", "Multi")
    for kind in ("Point", "LineString", "Polygon")
}
USUAL_TITLES = ("geometry", "geom")
MOST_BATCH_ROWS = 2**16


def offer(source: Source, wish: Wish) -> Offer:
    return Offer(whole=lambda: _read(source))


def _read(source: Source) -> Layer:
    buffer = require("pyarrow", "parquet").BufferReader(source.data)
    file, name = require("pyarrow.parquet", "parquet").ParquetFile(buffer), source.name
    title, described = _geometry_columns(file, name)
    own, columns = described[title], _columns(file, source)
    encoding = own.get("encoding", "WKB")
    if encoding == "WKB":
        shapes = from_wkb(columns[title], features_of(name))
    elif kind := NATIVE_ENCODINGS.get(encoding):
        geometries = [{"type": kind, "coordinates": _positions(cell)} for cell in columns[title]]
        shapes = from_lists(geometries, features_of(name))
    else:
        raise InputError(f"{name}: its geometry is encoded as {encoding!r:.60}; save it as WKB")
    attributes = {title: cells for title, cells in columns.items() if title not in described}
    return Layer.of(name, shapes, _crs(own), attributes)


def _geometry_columns(file: Any, name: str) -> tuple[str, dict[str, Any]]:
    """The title of the main one, and what the file says of each."""
    if described := (file.metadata.metadata or {}).get(b"geo"):
        document = json.loads(described)
        return document["primary_column"], document["columns"]
    for title in file.schema_arrow.names:
        if title.lower() in USUAL_TITLES:
            return title, {title: {"crs": None}}
    raise InputError(f"{name}: this is a Parquet table with no geometry; save it as CSV")


def _columns(file: Any, source: Source) -> dict[str, list[Any]]:
    """In batches, since a value that is stored once may fill every row."""
    about, name = file.metadata, source.name
    groups = [about.row_group(group) for group in range(about.num_row_groups)]
    chunks = [group.column(column) for group in groups for column in range(group.num_columns)]
    size = sum(chunk.total_uncompressed_size for chunk in chunks)
    check_count(sum(group.num_rows for group in groups), MAX_NODES, "features", name)
    check_count(sum(chunk.num_values for chunk in chunks), MAX_CELLS, "cells", name)
    check_unpacked(size, len(source.data), name)
    columns: dict[str, list[Any]] = {title: [] for title in file.schema_arrow.names}
    batches, unpacked = [], 0
    for batch in file.iter_batches(min(MAX_BYTES // (size + 1) + 1, MOST_BATCH_ROWS)):
        unpacked += batch.nbytes
        check_count(unpacked, MAX_BYTES, "unpacked bytes", name)
        batches.append(batch)
    for batch in batches:
        for title, cells in batch.to_pydict().items():
            columns[title] += cells
    return columns


def _positions(cell: Any) -> Any:
    """GeoArrow's nested lists of {"x": ..., "y": ...} as GeoJSON's."""
    if isinstance(cell, dict):
        return None if is_nan(cell["x"]) else [cell["x"], cell["y"]]  # NaN is an empty point
    return list(map(_positions, cell)) if isinstance(cell, list) else cell


def _crs(described: dict[str, Any]) -> str | None:
    """Degrees if none is mentioned, and unknown if it is null."""
    match described.get("crs", DEGREES):
        case {"id": {"authority": "OGC", "code": "CRS84"}}:
            return DEGREES
        case {"id": {"authority": authority, "code": code}}:
            return f"{authority}:{code}"
        case dict() as definition:
            return json.dumps(definition, ensure_ascii=False)
        case text:
            return None if text is None else str(text)
