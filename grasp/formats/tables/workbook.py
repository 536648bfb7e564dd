"""Excel workbooks (xlsx), read by openpyxl."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from grasp.errors import InputError, require
from grasp.formats.text.grid import Grid
from grasp.formats.text.limits import MAX_SHEET_CELLS, check_count, check_unpacked
from grasp.formats.text.markup import check_xml
from grasp.formats.text.source import Source

MAX_SHEET_ROWS = 2**20  # Excel's own limit


def read_sheets(source: Source, only: str | None = None) -> dict[str, Grid]:
    """The sheet named `only`, or else every visible sheet that has content."""
    with _reporting_damage(source):
        _check_archive(source)
    openpyxl = require("openpyxl", "excel")
    with _reporting_damage(source), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that it does not keep
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        if only is None:
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        else:
            wanted = str(only).strip().casefold()
            sheets = [
                sheet for sheet in book.worksheets if sheet.title.strip().casefold() == wanted
            ]
            if not sheets:
                raise InputError(f"{source.name}: no sheet {only!r}; there are {book.sheetnames}")
        grids = {sheet.title: _grid(sheet, source.name) for sheet in sheets}
    if not any(grids.values()):
        raise InputError(f"{source.name}: the {'workbook' if only is None else 'sheet'} is empty")
    return {title: grid for title, grid in grids.items() if len(grid)}


@contextmanager
def _reporting_damage(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # zipfile and openpyxl raise many kinds on a damaged file
        raise InputError(f"{source.name}: not a readable xlsx workbook ({error})") from None


def _check_archive(source: Source) -> None:
    import zipfile

    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError(
                f"{source.name}: a zip archive, but no xlsx workbook; unpack it, or save as xlsx"
            )
        parts = archive.infolist()
        check_unpacked(sum(part.file_size for part in parts), len(source.data), source.name)
        for part in parts:
            if part.filename.endswith((".xml", ".rels")):
                check_xml(archive.read(part), f"{source.name}, {part.filename}")


def _grid(sheet: Any, file: str) -> Grid:
    name = f"{file}, sheet {sheet.title!r}"
    sheet.reset_dimensions()  # the declared size may be wrong, in either direction
    rows, lines, stored, count = [], [], [], 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        count += len(cells)
        check_count(count, MAX_SHEET_CELLS, "cells", name)
        check_count(line, MAX_SHEET_ROWS, "rows", name)
        texts = [_text(cell) for cell in cells]
        if any(texts):
            rows.append(texts)
            lines.append(line)
            stored += [_number(cell.value) for cell in cells]
    return replace(Grid.from_rows(name, rows, lines), stored=np.array(stored, np.float64))


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) and type(value) is not bool else math.nan


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if _number(cell.value).is_integer():
        # The format 000 shows 7 as 007, and what is shown is the label.
        digits = len(cell.number_format) if set(cell.number_format) == {"0"} else 0
        return str(int(cell.value)).zfill(digits)
    return str(cell.value).strip()
