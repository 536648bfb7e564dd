"""A layer read by GDAL, through pyogrio.

GDAL has many drivers, and some follow what a file or its name refers to. So it never sees the
user's path: it gets a copy of content whose format is known, under a name of ours, in a folder that
holds nothing else.
"""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from grasp.errors import InputError, require
from grasp.formats.content import Options
from grasp.formats.text.limits import check_count
from grasp.formats.text.source import ENCODING_HINT, looks_garbled
from grasp.network.inputs.streets.layer import Layer, features_of
from grasp.network.inputs.streets.shapes import from_wkb
from grasp.network.inputs.tables.table import MAX_CELLS
from grasp.network.model.links import MAX_EXACT_INTEGER
from grasp.network.model.nodes import MAX_NODES

BYTES = "ISO-8859-1"
"""In this encoding, each letter is one byte of the file."""


def read_layer(path: Path, name: str, options: Options, **choices: Any) -> Layer:
    """For a file that states its encoding. If it is wrong, the text is decoded as a table's is."""
    try:
        return _read(path, name, None, choices)
    except UnicodeDecodeError:
        return read_and_decode(path, name, options, None, **choices)


def read_and_decode(
    path: Path, name: str, options: Options, stated: str | None, **choices: Any
) -> Layer:
    """In the encoding that is stated, if that fits; else in the caller's, or in a usual one."""
    return _decoded(_read(path, name, BYTES, choices), stated, options)


def _read(path: Path, name: str, encoding: str | None, choices: dict[str, Any]) -> Layer:
    choices = {"encoding": encoding, **choices}
    # Room is made for as many rows as the file claims, so the claim is checked first.
    info = require("pyogrio", "geo").read_info(path, force_feature_count=True, **choices)
    check_count(info["features"], MAX_NODES, "features", name)
    check_count(info["features"] * len(info["fields"]), MAX_CELLS, "cells", name)
    meta, keys, blobs, columns = require("pyogrio.raw", "geo").read(
        path, force_2d=True, datetime_as_string=True, return_fids=True, **choices
    )
    attributes: dict[str, Any] = {}
    for title, kind, column in zip(meta["fields"], meta["dtypes"], columns, strict=True):
        if column.dtype.kind == "f" and str(kind).startswith(("int", "bool")):  # it has blanks
            attributes[title] = _whole_numbers(path, title, column, str(kind), choices)
        else:
            attributes[title] = column if column.dtype.kind in "iuf" else column.tolist()
    key = info["fid_column"] if info["fid_column"] not in ("", *attributes) else None
    attributes |= {key: keys} if key else {}
    shapes = from_wkb([None] * len(keys) if blobs is None else blobs, features_of(name))
    return replace(Layer.of(name, shapes, meta["crs"], attributes), key=key)


def _whole_numbers(
    path: Path, title: str, floats: np.ndarray, kind: str, choices: dict[str, Any]
) -> list[Any]:
    """A column that came as floats, for its blanks. Long ids have then lost their last digits."""
    is_filled, cells = ~np.isnan(floats), np.full(len(floats), None)
    numbers = floats[is_filled]
    if (np.abs(numbers) >= MAX_EXACT_INTEGER).any():
        filled = '"{}" IS NOT NULL'.format(title.replace('"', '""'))
        read = require("pyogrio.raw", "geo").read
        (numbers,) = read(path, columns=[title], where=filled, read_geometry=False, **choices)[3]
    cells[is_filled] = numbers.astype(kind).tolist()
    return list(cells.tolist())


def _decoded(layer: Layer, stated: str | None, options: Options) -> Layer:
    """The layer's text was read as `BYTES`."""
    texts = {text: text.encode(BYTES) for text in _texts(layer) if not text.isascii()}
    others = [options.encoding] if options.encoding else ["utf-8", "windows-1252"]
    for encoding in filter(None, [stated, *others]):
        if (decoded := _all_decoded(texts, encoding, layer.name)) is not None:
            break
    else:
        raise InputError(f"{layer.name}: its text is not {encoding}; {ENCODING_HINT}")
    is_guess = encoding not in (stated, options.encoding, "utf-8")
    if is_guess and (odd := looks_garbled("\n".join(decoded.values()))):
        options.notes.doubts.append(
            f"{layer.name}: its text is taken for Windows-1252, in which {odd[0]!r} is unlikely; "
            + ENCODING_HINT
        )

    def text(cell: Any) -> Any:
        return decoded.get(cell, cell) if isinstance(cell, str) else cell

    attributes = {
        text(title): cells if isinstance(cells, np.ndarray) else list(map(text, cells))
        for title, cells in layer.attributes.items()
    }
    return replace(Layer.of(layer.name, layer.shapes, layer.crs, attributes), key=text(layer.key))


def _texts(layer: Layer) -> Iterator[str]:
    for title, cells in layer.attributes.items():
        yield title
        if not isinstance(cells, np.ndarray):
            yield from (cell for cell in cells if isinstance(cell, str))


def _all_decoded(texts: dict[str, bytes], encoding: str, name: str) -> dict[str, str] | None:
    """None if the encoding does not fit. A field of fixed width may end amid a letter."""
    try:
        b"a".decode(encoding, "ignore")
        decoder = codecs.getincrementaldecoder(encoding)
        decoded = {text: decoder().decode(data) for text, data in texts.items()}
    except UnicodeError:
        return None
    except (LookupError, ValueError):
        raise InputError(f"{name}: cannot use the encoding {encoding!r}") from None
    # "Café" in Windows-1252 would pass for UTF-8 that is cut short, but for having no other accent.
    return None if decoded and "".join(decoded.values()).isascii() else decoded
