"""From a path to UTF-8 text with LF line ends: the one place that unpacks and decodes."""

from __future__ import annotations

import codecs
import io
import json
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from grasp.errors import InputError
from grasp.files import PathLike
from grasp.formats.text import foreign
from grasp.formats.text.limits import MAX_BYTES, check_count, check_unpacked

HEAD_BYTES = 2**16
CHUNK_BYTES = 2**22
ENCODING_HINT = "name the encoding with --encoding / encoding=, or save the file as UTF-8"
GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
DOCUMENT_START = re.compile(r"[^ \t\n,\x1e]")
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
GEOPACKAGE, SHAPEFILE, OSM = "a GeoPackage", "a Shapefile", "an OpenStreetMap extract"
FLATGEOBUF, PARQUET = "a FlatGeobuf file", "a Parquet file"
MAP_FORMATS = {
    rb"SQLite format 3\0": GEOPACKAGE,
    rb"\0\0\x27\x0a\0{4}": SHAPEFILE,
    rb"(?s)\0\0..\n\tOSMHeader": OSM,
    rb"(?s)fgb\x03fgb....\0": FLATGEOBUF,
    rb"PAR1[\0-\x1f]": PARQUET,
}
# Another code page read as Windows-1252 gives runs of accents, or signs inside words.
GARBLED = r"[¡-ÿ]{4}|[A-Za-z][ƒ†‡ˆ‰‹›˜¢¤¥¦¨¬¯±¶¸¼½¾‚„¡¿£³¹][a-z]|[a-z][ŠŒŽŸÀ-Þ][a-z]"
GARBLED += r"|[‚ƒˆ‰‹˜†‡•Œ][^\s,;][‚ƒˆ‰‹˜†‡•Œ]"  # two letters of Shift JIS


@dataclass(frozen=True)
class Source:
    """A file's name and content. A zip archive or a binary map stays as it is."""

    name: str
    data: bytes

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(ZIP)

    @property
    def map_format(self) -> str | None:
        return next((kind for mark, kind in MAP_FORMATS.items() if re.match(mark, self.data)), None)

    @cached_property
    def text(self) -> str:
        return self.data.decode()

    @cached_property
    def head(self) -> str:
        """Enough of the start to tell the format by."""
        return self.data[:HEAD_BYTES].decode(errors="ignore")

    def at(self, line: int) -> str:
        return f"{self.name}, line {line}"


def load(path: PathLike, encoding: str | None = None, *, maps: bool = False) -> Source:
    """`maps` says that the file may be a map in a binary format."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {path!r:.80}")
    name = os.fspath(path)
    data = read_bytes(name)
    if data.startswith(GZIP):
        data = _gunzip(data, name)
    binary = Source(name, data)
    if binary.map_format and not maps:
        raise InputError(
            f"{name}: this is {binary.map_format}, which is read only as a layer of streets, "
            "terminals or gateways; a table must be CSV or xlsx"
        )
    if binary.map_format or binary.is_workbook:
        return binary
    foreign.check_bytes(name, data)
    source = as_text(name, data, encoding)
    foreign.check_text(name, source.head)
    return source


def as_text(name: str, data: bytes, encoding: str | None) -> Source:
    data = _as_utf8(data, name, encoding).replace(codecs.BOM_UTF8, b"")
    if b"\xcc" in data:  # accents stored apart from their letters, as macOS may
        data = unicodedata.normalize("NFC", data.decode()).encode()
    check_count(len(data), MAX_BYTES, "bytes", name)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x1a")  # the end-of-file mark of DOS
    if b"\0" in data:
        raise InputError(f"{name}: this is not a text file; if it is, {ENCODING_HINT}")
    if not data or data.isspace():
        raise InputError(f"{name}: the file is empty")
    return Source(name, data)


def parse_json(source: Source, **hooks: Any) -> Any:
    with _reporting_bad_json(source):
        return json.loads(source.text, **hooks)


def parse_json_sequence(source: Source) -> list[Any]:
    """Documents that follow each other: on lines of their own, or parted as in RFC 8142."""
    decoder, text, documents, at = json.JSONDecoder(), source.text, [], 0
    with _reporting_bad_json(source):
        while start := DOCUMENT_START.search(text, at):
            document, at = decoder.raw_decode(text, start.start())
            documents.append(document)
    return documents


@contextmanager
def _reporting_bad_json(source: Source) -> Iterator[None]:
    try:
        yield
    except json.JSONDecodeError as error:
        raise InputError(f"{source.at(error.lineno)}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{source.name}: the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{source.name}: {error}") from None


def read_bytes(name: str) -> bytes:
    chunks: list[bytes] = []
    try:
        with open(name, "rb") as file:
            check_count(os.fstat(file.fileno()).st_size, MAX_BYTES, "bytes", name)
            while chunk := file.read(CHUNK_BYTES):  # a pipe does not tell its size
                check_count(len(chunks) * CHUNK_BYTES + len(chunk), MAX_BYTES, "bytes", name)
                chunks.append(chunk)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        if os.path.isdir(name) and name.rstrip("/").lower().endswith(".gdb"):
            raise foreign.foreign(name, foreign.FILE_GEODATABASE) from None
        reason = "it is a folder" if os.path.isdir(name) else getattr(error, "strerror", error)
        raise InputError(f"cannot read {name}: {reason}") from None
    return b"".join(chunks)


def _gunzip(data: bytes, name: str) -> bytes:
    import gzip
    import zlib

    chunks: list[bytes] = []
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while chunk := file.read(CHUNK_BYTES):
                check_unpacked(len(chunks) * CHUNK_BYTES + len(chunk), len(data), name)
                chunks.append(chunk)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name}: the gzip data is damaged or cut short ({error})") from None
    return b"".join(chunks)


def _as_utf8(data: bytes, name: str, given: str | None) -> bytes:
    """What the file marks comes first, then what the caller says, then what the bytes allow."""
    marked = next((codec for mark, codec in MARKS.items() if data.startswith(mark)), None)
    encoding = marked or given or _unmarked_utf16(data)
    if encoding is None:
        if data.isascii() or is_utf8(data):
            return data
        declared = re.match(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w.-]+)", data)
        if not declared or declared[1].lower() == b"utf-8":
            return _from_windows(data, name).encode()
        encoding = declared[1].decode()
    return _decode(data, name, encoding).encode(errors="replace")


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def looks_garbled(text: str) -> re.Match[str] | None:
    """For text that has been read as Windows-1252."""
    return re.search(GARBLED, text)


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:200]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 4 and min(even, odd) <= len(start) // 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode(data: bytes, name: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}, line {line}: not {encoding} text; {ENCODING_HINT}") from None
    except (LookupError, ValueError):
        raise InputError(f"{name}: cannot use the encoding {encoding!r}") from None


def _from_windows(data: bytes, name: str) -> str:
    if b"\0" in data:
        raise InputError(f"{name}: this is not a text file; if it is, {ENCODING_HINT}")
    if re.search(rb"\xc3[\x80-\xbf]", data):  # an accented letter in UTF-8: the file is a mixture
        return _decode(data, name, "utf-8")
    text = _decode(data, name, "windows-1252")
    if odd := looks_garbled(text):
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(
            f"{name}, line {line}: not UTF-8, and {odd[0]!r} is unlikely to be Windows-1252; "
            + ENCODING_HINT
        )
    return text
