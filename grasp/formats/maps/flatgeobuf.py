"""FlatGeobuf: one layer, behind a header that describes it."""

from __future__ import annotations

import re

from grasp.formats.maps.gdal import read_layer
from grasp.formats.maps.offer import Offer, Wish
from grasp.formats.text.source import Source
from grasp.network.model.projection import names_a_file

HEADER_START = 12  # after the mark of the format, and the header's size


def offer(source: Source, wish: Wish) -> Offer:
    data, path = source.data, wish.folder / "layer.fgb"
    end = HEADER_START + int.from_bytes(data[HEADER_START - 4 : HEADER_START], "little")
    header = re.sub(rb"[^\0]+", _without_named_files, data[HEADER_START:end])
    path.write_bytes(data[:HEADER_START] + header + data[end:])
    return Offer(whole=lambda: read_layer(path, source.name, wish.options))


def _without_named_files(text: re.Match[bytes]) -> bytes:
    """Blanks in place of a text that could be a projection which makes PROJ open a file."""
    is_definition = re.search(rb"[\[={]", text[0])
    return (
        b" " * len(text[0])
        if is_definition and names_a_file(text[0].decode("latin-1"))
        else text[0]
    )
