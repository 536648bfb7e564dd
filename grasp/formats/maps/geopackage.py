"""GeoPackage: an SQLite database of layers."""

from __future__ import annotations

import os
import re
from contextlib import closing
from functools import partial
from pathlib import Path

from grasp.errors import InputError, require
from grasp.formats.maps.gdal import read_layer
from grasp.formats.maps.offer import Offer, Wish
from grasp.formats.text.foreign import CONVERT_MAP
from grasp.formats.text.limits import check_count
from grasp.formats.text.source import Source
from grasp.network.model.projection import names_a_file

MAX_TABLES = 10_000


def offer(source: Source, wish: Wish) -> Offer:
    pyogrio = require("pyogrio", "geo")
    (path := wish.folder / "layer.gpkg").write_bytes(source.data)
    _keep_only_data(path, source.name)
    if os.path.isfile(log := f"{os.path.realpath(source.name)}-wal") and os.path.getsize(log):
        wish.options.notes.doubts.append(
            f"{source.name} is open in another program, and its latest changes are not read"
        )
    unfit = "Point|Polygon|Surface" if wish.lines else "LineString|Curve(?!Polygon)"
    listed, layers = pyogrio.list_layers(path).tolist(), {}
    for layer, kind in listed:
        if kind is not None and not re.search(unfit, kind):
            name = f"{source.name}, layer {layer}" if len(listed) > 1 else source.name
            layers[layer] = partial(read_layer, path, name, wish.options, layer=layer)
    return Offer(layers)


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
            raise InputError(
                f"{name}: this is an SQLite database, such as SpatiaLite or MBTiles, but no "
                f"GeoPackage; {CONVERT_MAP}"
            )
        check_count(len(set(tables)), MAX_TABLES, "tables", name)
        computed = "SELECT name FROM pragma_table_xinfo(?) WHERE hidden = 2"
        for table in tables:
            for (column,) in database.execute(computed, [table]):
                raise InputError(f"{name}: the column {column!r:.60} is computed, not stored")
        for key, *row in database.execute("SELECT srs_id, * FROM gpkg_spatial_ref_sys").fetchall():
            if any(names_a_file(str(cell)) for cell in row):
                database.execute("DELETE FROM gpkg_spatial_ref_sys WHERE srs_id IS ?", [key])
