"""Files that are no network, or that ask for too much."""

import gzip
import io
import zipfile

import pytest

from grasp.errors import InputError
from grasp.formats.reading import read

ENTITIES = b'<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>'


def archive(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("[Content_Types].xml", content)
    return buffer.getvalue()


CASES = {
    "empty": (b" \n", "empty"),
    "binary": (bytes(range(256)), "not a text file"),
    "old Excel": (b"\xd0\xcf\x11\xe0" + bytes(99), "save it as xlsx"),
    "2-path nodes": (b"1000000000 1\n1 2 3\n", "limit"),
    "2-path edges": (b"3 1000000000\n1 2 3\n", "limit"),
    "2-path demands": (b"3 1\n1 2 3\n1000000000\n1 2\n", "limit"),
    "STP nodes": (b"SECTION Graph\nNodes 1000000000\nEND\n", "limit"),
    "matrix nodes": (b"1000000000\n1 2 3\n", "limit"),
    "TSPLIB nodes": (b"DIMENSION: 1000000000\nEDGE_WEIGHT_TYPE: EUC_2D\n", "limit"),
    "gzip bomb": (gzip.compress(bytes(2**20)) * 2000, "limit"),
    "cut gzip": (gzip.compress(b"a,b,1\n" * 99)[:-9], "cut short"),
    "zip bomb": (archive(bytes(2**24 + 1)), "limit"),
    "GraphML entities": (ENTITIES + b"<graphml>&b;</graphml>", "entities"),
    "SNDlib entities": (ENTITIES + b"<network>&b;</network>", "entities"),
    "xlsx entities": (archive(ENTITIES + b"<g>&b;</g>"), "entities"),
    "deep XML": (b"<graphml>" + b"<a>" * 100_000, "nested"),
    "deep GML": (b"graph [" + b" a [" * 100_000, "nested"),
    "deep JSON": (b'{"edges":' + b"[" * 1_000_000, "nested"),
}


@pytest.mark.parametrize("case", CASES)
def test_refusal(tmp_path, case):
    content, message = CASES[case]
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=f"file[:,] .*{message}"):
        read(tmp_path / "file", all_pairs=True)


def test_a_path_that_is_no_file(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent"):
        read(tmp_path / "absent")
    with pytest.raises(InputError, match="it is a folder"):
        read(tmp_path)
