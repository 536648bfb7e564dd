"""Excel workbooks (xlsx), read by openpyxl."""

from __future__ import annotations

import io
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import repeat
from typing import Any

import numpy as np

from grasp.errors import InputError, require
from grasp.formats.text.foreign import check_members
from grasp.formats.text.grid import Grid
from grasp.formats.text.limits import MAX_SHEET_CELLS, check_count, check_unpacked
from grasp.formats.text.markup import check_xml
from grasp.formats.text.source import Source

MAX_SHEET_ROWS = 2**20  # Excel's own limit


def read_sheets(source: Source, only: str | None = None) -> dict[str, Grid]:
    """The sheet named `only`, or else every visible sheet that has content."""
    with _reporting_damage(source):
        has_formulas, is_stale = _check_archive(source)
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
        # One reading gives a cell's value or its formula, never both.
        as_typed = has_formulas and openpyxl.load_workbook(io.BytesIO(source.data), read_only=True)
        grids = {
            sheet.title: _grid(sheet, as_typed and as_typed[sheet.title], is_stale, source.name)
            for sheet in sheets
        }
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


def _check_archive(source: Source) -> tuple[bool, bool]:
    """Whether the workbook has formulas, and whether it asks for them to be worked out anew."""
    import zipfile

    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            check_members(source.name, archive.namelist())
            raise InputError(
                f"{source.name}: a zip archive, but no xlsx workbook; unpack it, or save as xlsx"
            )
        parts = archive.infolist()
        check_unpacked(sum(part.file_size for part in parts), len(source.data), source.name)
        has_formulas = is_stale = False
        for part in parts:
            if part.filename.endswith((".xml", ".rels")):
                check_xml(data := archive.read(part), f"{source.name}, {part.filename}")
                has_formulas |= bool(re.search(rb"[<:]f[ />]", data))
                is_stale |= bool(re.search(rb'fullCalcOnLoad="(1|true)"', data))
    return has_formulas, is_stale


def _grid(sheet: Any, as_typed: Any, is_stale: bool, file: str) -> Grid:
    """`as_typed` is the same sheet with formulas in place of their values, if it may have any."""
    name = f"{file}, sheet {sheet.title!r}"
    rows, lines, unsaved, count = [], [], [], 0
    stored: list[float] = []
    typed_rows = _rows(as_typed) if as_typed else repeat(())
    for line, (cells, typed) in enumerate(zip(_rows(sheet), typed_rows, strict=False), 1):
        count += len(cells)
        check_count(count, MAX_SHEET_CELLS, "cells", name)
        check_count(line, MAX_SHEET_ROWS, "rows", name)
        texts = [_text(cell) for cell in cells]
        for column, cell in enumerate(typed):
            if cell.data_type == "f" and _lacks_value(cells[column], is_stale):
                texts[column] = str(getattr(cell.value, "text", cell.value))
                unsaved.append(len(stored) + column)
        if any(texts):
            rows.append(texts)
            lines.append(line)
            stored += [_number(cell.value) for cell in cells]
    grid = Grid.from_rows(name, rows, lines)
    return replace(grid, sheet=sheet.title, stored=np.array(stored), unsaved=tuple(unsaved))


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # the declared size may be wrong, in either direction
    yield from sheet.iter_rows()


def _lacks_value(formula: Any, is_stale: bool) -> bool:
    """A library that writes a formula leaves its value out, or puts 0 and marks the book stale."""
    if formula.value is None:
        return bool(formula.data_type != "str")  # which is a saved empty text
    return is_stale and formula.value == 0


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
