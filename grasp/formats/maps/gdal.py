"""GeoPackages, Shapefiles and OpenStreetMap extracts, read by GDAL through pyogrio.

GDAL has many drivers, and some follow what a file or its name refers to. So it never sees the
user's path: it gets a copy of content that is known to be one of these three formats, under a
name of ours, in a folder that holds nothing else.
"""

from __future__ import annotations

import io
import os
import re
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from grasp.errors import InputError, MissingExtraError, require
from grasp.formats.content import Options
from grasp.formats.text.limits import MAX_BYTES, MAX_CELLS, check_count, check_unpacked
from grasp.formats.text.markup import check_xml, root_tag, without_declaration
from grasp.formats.text.source import GEOPACKAGE, OSM, SHAPEFILE, Source, read_bytes
from grasp.network.inputs.streets.layer import Layer
from grasp.network.model.nodes import MAX_NODES
from grasp.network.model.projection import identified, names_a_file

Offer = dict[str, Callable[[], Layer]]
"""By name, how to read each layer that may be of the kind that is wanted."""

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
NO_ROADS = "proposed planned abandoned razed platform corridor elevator raceway bus_stop no"
ROADS = f"highway IS NOT NULL AND highway NOT IN {tuple(NO_ROADS.split())}"
BUILDINGS = "building IS NOT NULL AND building <> 'no'"
SNIFFED_BYTES = 2**16
"""More than GDAL looks at to choose a driver."""


def recognises(source: Source) -> bool:
    if source.is_workbook:
        return bool(_zipped_shapefiles(source))
    return source.map_format is not None or root_tag(source) == "osm"


@contextmanager
def opened(source: Source, lines: bool, options: Options) -> Iterator[Offer]:
    """The layers that may hold lines, or else sites. They can be read until the block ends."""
    require("pyogrio", "geo")
    offer = {GEOPACKAGE: _geopackage, SHAPEFILE: _shapefiles, OSM: _osm, None: _osm}[
        SHAPEFILE if source.is_workbook else source.map_format
    ]
    with tempfile.TemporaryDirectory() as folder, _reporting_damage(source, folder):
        yield offer(source, Path(folder), lines, options)


@contextmanager
def _reporting_damage(source: Source, folder: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about measures, open rings and versions
            yield
    except (InputError, MissingExtraError):
        raise
    except Exception as error:  # GDAL, sqlite3 and zipfile raise many kinds on a damaged file
        reason = re.sub(rf"{re.escape(folder)}\W+layer|;? It might help.*", "", str(error))
        raise InputError(f"{source.name}: the file is damaged ({reason:.200})") from None


def _read(path: Path, name: str, **choices: Any) -> Layer:
    meta, _, shapes, columns = require("pyogrio.raw", "geo").read(
        path, force_2d=True, datetime_as_string=True, **choices
    )
    check_count(len(shapes), MAX_NODES, "features", name)
    shapes = require("shapely", "geo").from_wkb(shapes, on_invalid="fix")
    cells = (column if column.dtype.kind in "iuf" else column.tolist() for column in columns)
    return Layer.of(name, shapes, meta["crs"], dict(zip(meta["fields"], cells, strict=True)))


def _read_counted(path: Path, name: str, **choices: Any) -> Layer:
    """Room is made for as many rows as the file claims, so the claim is checked first."""
    info = require("pyogrio", "geo").read_info(path, **choices)
    check_count(info["features"], MAX_NODES, "features", name)
    check_count(info["features"] * len(info["fields"]), MAX_CELLS, "cells", name)
    return _read(path, name, **choices)


def _geopackage(source: Source, folder: Path, lines: bool, options: Options) -> Offer:
    (path := folder / "layer.gpkg").write_bytes(source.data)
    _keep_only_data(path, source.name)
    if os.path.isfile(log := f"{source.name}-wal") and os.path.getsize(log):
        options.notes.doubts.append(
            f"{source.name} is open in another program, and its latest changes are not read"
        )
    unfit = "Point|Polygon|Surface" if lines else "LineString|Curve(?!Polygon)"
    layers = require("pyogrio", "geo").list_layers(path).tolist()
    return {
        layer: partial(
            _read_counted, path, source.name + f", layer {layer}" * (len(layers) > 1), layer=layer
        )
        for layer, kind in layers
        if kind is not None and not re.search(unfit, kind)
    }


def _keep_only_data(path: Path, name: str) -> None:
    """Remove from the copy what could compute without end, or open another file."""
    import sqlite3

    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute(
            "DELETE FROM sqlite_master WHERE NOT (sql LIKE 'CREATE TABLE%' "
            "OR sql LIKE 'CREATE INDEX%' OR sql LIKE 'CREATE UNIQUE INDEX%')"
        )
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        tables = [row[0] for row in database.execute("SELECT tbl_name FROM sqlite_master")]
        if not {"gpkg_contents", "gpkg_spatial_ref_sys"} <= set(map(str.lower, tables)):
            raise InputError(f"{name}: this is an SQLite database, but no GeoPackage")
        computed = "SELECT name FROM pragma_table_xinfo(?) WHERE hidden = 2"
        for table in tables:
            for (column,) in database.execute(computed, [table]):
                raise InputError(f"{name}: the column {column!r:.60} is computed, not stored")
        for key, *row in database.execute("SELECT srs_id, * FROM gpkg_spatial_ref_sys").fetchall():
            if any(names_a_file(str(cell)) for cell in row):
                database.execute("DELETE FROM gpkg_spatial_ref_sys WHERE srs_id IS ?", [key])


def _shapefiles(source: Source, folder: Path, lines: bool, options: Options) -> Offer:
    def read(name: str, load: Callable[[], Mapping[str, bytes]]) -> Layer:
        parts = load()
        if Source(name, parts[".shp"]).map_format != SHAPEFILE:
            raise InputError(f"{name}: this is no Shapefile")
        if len(parts[".shp"]) < 2 * int.from_bytes(parts[".shp"][24:28]):  # GDAL reads on
            raise InputError(f"{name}: the file is cut short")
        if ".shx" not in parts:
            raise InputError(f"{name}: a Shapefile needs its .shx file beside it")
        if ".dbf" not in parts:
            options.notes.doubts.append(f"{name} has no .dbf file beside it, so no attributes")
        own = Path(tempfile.mkdtemp(dir=folder))
        for suffix in parts.keys() - {".prj"}:  # a projection can name a file
            (own / f"layer{suffix}").write_bytes(parts[suffix])
        encoding = None if ".cpg" in parts else options.encoding
        layer = _read_counted(own / "layer.shp", name, encoding=encoding)
        definition = parts.get(".prj", b"").decode("utf-8-sig", "replace").strip()
        return replace(layer, crs=identified(definition) if definition else None)

    if not source.is_workbook:
        return {Path(source.name).stem: partial(read, source.name, partial(_beside, source))}
    stems = _zipped_shapefiles(source)
    names = [PurePosixPath(stem).name for stem in stems]
    return {
        name if names.count(name) == 1 else stem: partial(
            read, f"{source.name}, layer {stem}", partial(_unzipped, source, stem)
        )
        for name, stem in zip(names, stems, strict=True)
    }


def _beside(source: Source) -> dict[str, bytes]:
    """The parts of a Shapefile, which are the files of the same name."""
    stem, parts = os.path.splitext(source.name)[0], {".shp": source.data}
    for suffix in SHAPEFILE_PARTS[1:]:
        for path in list(filter(os.path.isfile, (stem + suffix, stem + suffix.upper())))[:1]:
            parts[suffix] = read_bytes(path)
    check_count(sum(map(len, parts.values())), MAX_BYTES, "bytes", source.name)
    return parts


def _zipped_shapefiles(source: Source) -> list[str]:
    import zipfile

    try:
        names = zipfile.ZipFile(io.BytesIO(source.data)).namelist()
    except Exception:  # the reader of workbooks reports the damage
        return []
    return [n[:-4] for n in names if n.lower().endswith(".shp") and not re.search(r"(^|/)\._", n)]


def _unzipped(source: Source, stem: str) -> dict[str, bytes]:
    import zipfile

    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = archive.infolist()
        check_unpacked(sum(member.file_size for member in members), len(source.data), source.name)
        parts = {}
        for member in members:
            suffix = member.filename[-4:].lower()
            if member.filename[:-4] == stem and suffix in SHAPEFILE_PARTS:
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(f"{source.name}: it is packed in an unusual way; unpack it")
                parts[suffix] = archive.open(member).read(member.file_size)
        return parts


def _osm(source: Source, folder: Path, lines: bool, options: Options) -> Offer:
    path = folder / ("layer.osm" if source.map_format is None else "layer.osm.pbf")
    path.write_bytes(_plain_osm(source) if source.map_format is None else source.data)

    def buildings() -> Layer:
        layer = _read(path, source.name, layer="multipolygons", where=BUILDINGS)
        columns = {title: cells for title, cells in layer.attributes.items() if any(cells)}
        ids = zip(layer.attributes["osm_way_id"], layer.attributes["osm_id"], strict=True)
        columns["osm_id"] = [f"w{way}" if way else f"r{relation}" for way, relation in ids]
        columns.pop("osm_way_id", None)
        return Layer.of(source.name, layer.shapes, layer.crs, columns)

    if not lines:
        return {"buildings": buildings}
    kept = ["osm_id", "name", "highway", "other_tags"]
    return {"roads": partial(_read, path, source.name, layer="lines", where=ROADS, columns=kept)}


def _plain_osm(source: Source) -> bytes:
    """The XML with a start that no other driver could take for its own."""
    data = without_declaration(source)
    check_xml(data, source.name)
    data = re.sub(rb"(?s)<!--.*?-->", b"", data)
    body = re.split(rb"""<osm(?:\s(?:[^>"']|"[^"]*"|'[^']*')*+)?>""", data, maxsplit=1)[-1]
    return b'<osm version="0.6">' + b" " * SNIFFED_BYTES + body
