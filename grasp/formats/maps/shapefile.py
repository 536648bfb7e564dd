"""Shapefiles: with their parts beside them, or in a zip."""

from __future__ import annotations

import os
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from grasp.errors import InputError
from grasp.formats.maps.archive import Archive
from grasp.formats.maps.gdal import read_layer
from grasp.formats.maps.offer import Offer, Wish
from grasp.formats.text.limits import MAX_BYTES, check_count
from grasp.formats.text.source import SHAPEFILE, Source, is_utf8, read_bytes
from grasp.network.inputs.streets.layer import Layer
from grasp.network.model.projection import identified

PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
CODE_PAGE_BYTE = 29  # of a .dbf
VAGUE_CODE_PAGES = (b"", b"\0", b"\x57")  # none, and "whatever Windows uses here"

Parts = Mapping[str, bytes]
"""By suffix."""


def recognises(source: Source) -> bool:
    return source.map_format == SHAPEFILE or bool(Archive(source).ending_in(".shp"))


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
    for suffix in parts.keys() - {".prj"}:  # a projection can name a file
        (folder / f"layer{suffix}").write_bytes(parts[suffix])
    layer = read_layer(
        folder / "layer.shp",
        name,
        wish.options,
        knows_encoding=_states_encoding(parts, wish.options.encoding),
        ADJUST_TYPE="YES",  # or ids of 19 digits would be read as floats
    )
    definition = parts.get(".prj", b"").decode("utf-8-sig", "replace").strip()
    return replace(layer, crs=identified(definition) if definition else None)


def _states_encoding(parts: Parts, given: str | None) -> bool:
    """A .cpg is believed first, then the caller, then text that is UTF-8, and then the .dbf."""
    if parts.get(".cpg", b"").strip():
        return True
    table = parts.get(".dbf", b"")
    if given or table[CODE_PAGE_BYTE : CODE_PAGE_BYTE + 1] in VAGUE_CODE_PAGES:
        return False
    header_size = int.from_bytes(table[8:10], "little")
    records = table[header_size:]
    return records.isascii() or not is_utf8(records)
