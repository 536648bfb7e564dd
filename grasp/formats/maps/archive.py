"""Zip archives of maps: Shapefiles with their parts, and KMZ."""

from __future__ import annotations

import io
import re
from functools import cached_property
from typing import Any

from grasp.errors import InputError
from grasp.formats.text.limits import check_unpacked
from grasp.formats.text.source import Source


class Archive:
    """The members of a zip, none of which is unpacked until it is asked for."""

    def __init__(self, source: Source) -> None:
        self.source = source

    @cached_property
    def names(self) -> list[str]:
        """Empty if the file is no zip, or a damaged one, which the reader of workbooks reports."""
        try:
            names = self._zip.namelist() if self.source.is_workbook else []
        except Exception:  # zipfile raises many kinds
            return []
        return [name for name in names if not re.search(r"(^|/)\._", name)]  # macOS adds those

    def ending_in(self, suffix: str) -> list[str]:
        return [name for name in self.names if name.lower().endswith(suffix)]

    def read(self, name: str) -> bytes:
        import zipfile

        member, source = self._zip.getinfo(name), self.source
        check_unpacked(self._unpacked_size, len(source.data), source.name)
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{source.name}: it is packed in an unusual way; unpack it")
        return bytes(self._zip.open(member).read(member.file_size))

    @cached_property
    def _zip(self) -> Any:
        import zipfile

        return zipfile.ZipFile(io.BytesIO(self.source.data))

    @cached_property
    def _unpacked_size(self) -> int:
        return sum(member.file_size for member in self._zip.infolist())
