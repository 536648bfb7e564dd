"""Shapefiles: with their parts beside them, or in a zip."""

from __future__ import annotations

import codecs
import os
import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from grasp.errors import InputError
from grasp.formats.maps.archive import Archive
from grasp.formats.maps.gdal import read_and_decode, read_layer
from grasp.formats.maps.offer import Offer, Wish
from grasp.formats.text.limits import MAX_BYTES, check_count
from grasp.formats.text.source import SHAPEFILE, Source, is_utf8, read_bytes
from grasp.network.inputs.streets.layer import Layer
from grasp.network.model.projection import identified

PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
CODE_PAGE_BYTE = 29  # of a .dbf
VAGUE_CODE_PAGES = (b"", b"\0", b"\x57")  # none, and "whatever Windows uses here"
WHOLE_IDS = {"ADJUST_TYPE": "YES"}  # or GDAL reads ids of 19 digits as floats

Parts = Mapping[str, bytes]
"""By suffix."""


def offer(source: Source, wish: Wish) -> Offer:
    if not source.is_workbook:
        return Offer({Path(source.name).stem: partial(_read, source.name, _beside(source), wish)})
    archive = Archive(source)
    members: dict[str, dict[str, str]] = defaultdict(dict)
    for suffix in PARTS:
        for member in archive.ending_in(suffix):
            members[member.removesuffix(member[-4:])][suffix] = member

    def read(stem: str) -> Layer:
        parts = {suffix: archive.read(member) for suffix, member in members[stem].items()}
        return _read(f"{source.name}, layer {stem}", parts, wish)

    names = {stem: PurePosixPath(stem).name for stem in members if ".shp" in members[stem]}
    counts = Counter(names.values())
    layers: dict[str, Callable[[], Layer]] = {
        name if counts[name] == 1 else stem: partial(read, stem) for stem, name in names.items()
    }
    return Offer(layers)


def _beside(source: Source) -> Parts:
    """The parts of a Shapefile, which are the files of the same name."""
    stem, parts = os.path.splitext(source.name)[0], {".shp": source.data}
    for suffix in PARTS[1:]:
        if paths := list(filter(os.path.isfile, (stem + suffix, stem + suffix.upper()))):
            parts[suffix] = read_bytes(paths[0])
    check_count(sum(map(len, parts.values())), MAX_BYTES, "bytes", source.name)
    return parts


def _read(name: str, parts: Parts, wish: Wish) -> Layer:
    if Source(name, parts[".shp"]).map_format != SHAPEFILE:
        raise InputError(f"{name}: this is no Shapefile")
    if len(parts[".shp"]) < 2 * int.from_bytes(parts[".shp"][24:28]):  # GDAL would read on
        raise InputError(f"{name}: the file is cut short")
    if ".shx" not in parts:
        raise InputError(f"{name}: a Shapefile needs its .shx file beside it")
    if ".dbf" not in parts:
        wish.options.notes.doubts.append(f"{name} has no .dbf file beside it, so no attributes")
    folder = Path(tempfile.mkdtemp(dir=wish.folder))
    for suffix in parts.keys() - {".prj", ".cpg"}:  # a projection can name a file
        (folder / f"layer{suffix}").write_bytes(parts[suffix])
    path, stated = folder / "layer.shp", _stated_encoding(parts)
    if stated is None and not wish.options.encoding and _has_code_page(parts.get(".dbf", b"")):
        layer = read_layer(path, name, wish.options, **WHOLE_IDS)
    else:
        layer = read_and_decode(path, name, wish.options, stated, **WHOLE_IDS)
    definition = parts.get(".prj", b"").decode("utf-8-sig", "replace").strip()
    return replace(layer, crs=identified(definition) if definition else None)


def _stated_encoding(parts: Parts) -> str | None:
    """What the .cpg names, which may be a code page's bare number, as in "ANSI 1252" or "88592"."""
    text = parts.get(".cpg", b"")[:100].decode("utf-8-sig", "replace").strip()
    if part := re.fullmatch(r"(?:8859[-_]?|2859)(\d+)", text):
        text = f"iso8859-{part[1]}"
    elif number := re.fullmatch(r"(?i)(?:ANSI|OEM)? ?(\d+)", text):
        text = "utf-8" if number[1] == "65001" else f"cp{number[1]}"
    try:
        return codecs.lookup(text).name
    except (LookupError, ValueError):
        return None


def _has_code_page(table: bytes) -> bool:
    """Whether a .dbf names one, which GDAL knows, and its text is not UTF-8 all the same."""
    if table[CODE_PAGE_BYTE : CODE_PAGE_BYTE + 1] in VAGUE_CODE_PAGES:
        return False
    header_size = int.from_bytes(table[8:10], "little")
    records = table[header_size:]
    return records.isascii() or not is_utf8(records)
