"""A GeoPackage, for a GIS: a layer of links and one of sites, in the projection of the input."""

from __future__ import annotations

import tempfile
import warnings
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grasp.errors import InputError, require
from grasp.formats.writers.labels import encode, text_labels
from grasp.network.model.design import Design
from grasp.network.model.features import check_placed, crs_of, layers_of, shapes_of

VERSION = "1.2"  # older programs warn of later ones
MAX_COLUMNS = 1990
"""SQLite's limit, less room for the geometry and the key."""


def check_geopackage(is_placed: bool) -> None:
    check_placed(is_placed)
    for module in "pyogrio", "shapely", "pyproj":
        require(module, "geo")


def geopackage(design: Design) -> bytes:
    check_geopackage(bool(design.coordinates))
    write, shapely = require("pyogrio.raw", "geo").write, require("shapely", "geo")
    layers = layers_of(design)
    names = text_labels(
        chain.from_iterable(f.columns[title] for f in layers.values() for title in f.labels)
    )
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        path = Path(folder, "design.gpkg")
        for layer, features in layers.items():
            if len(features.columns) > MAX_COLUMNS:
                raise InputError(f"a GeoPackage cannot hold the {layer}' thousands of attributes")
            named = {
                title: [names[v] for v in features.columns[title]] for title in features.labels
            }
            columns = features.columns | named
            cells, blanks = zip(*map(_typed, columns.values()), strict=True)
            write(
                path,
                shapely.to_wkb(shapes_of(features, design)),
                cells,
                list(map(_text, columns)),
                field_mask=blanks,
                layer=layer,
                driver="GPKG",
                geometry_type=features.kind,
                crs=crs_of(design),
                dataset_options={"VERSION": VERSION},
            )
        return path.read_bytes()


def _typed(column: list[Any]) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """A column as the narrowest type that holds all of it, and which of its cells are blank."""
    cells, kinds = np.array(column, object), set(map(type, column)) - {type(None)}
    blanks = cells == np.array(None)
    for held, dtype in ({bool}, np.bool_), ({int}, np.int64), ({int, float}, np.float64):
        if kinds and kinds <= held:
            with suppress(OverflowError):
                return np.where(blanks, 0, cells).astype(dtype), blanks
            break
    texts = list(map(str, cells[~blanks]))
    cells[~blanks] = texts if "".join(texts).isprintable() else list(map(_text, texts))
    return cells, None


def _text(cell: object) -> str:
    return encode(str(cell)).decode().replace("\0", "\\0")
