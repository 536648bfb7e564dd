"""Rows of text cells, held as arrays so that millions of them cost no Python objects."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grasp.errors import InputError
from grasp.formats.text.source import Source
from grasp.network.inputs.tables.numerals import Numerals
from grasp.network.inputs.tables.table import MAX_CELLS
from grasp.network.inputs.tables.vocabulary import quoted, tidy
from grasp.network.model.links import MAX_EXACT_INTEGER
from grasp_core.arrays import Floats, Ints
from grasp_core.text import scanner

Cells = NDArray[np.integer[Any]]
"""Cell numbers, counted through the whole grid. ABSENT stands for one that a short row lacks."""
ABSENT = -1
DECIMAL_HINT = "give the decimal mark with --decimal / decimal="


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows of a file that are not blank.

    Cell i is `text[offsets[i]:offsets[i + 1]]`, and row r has the cells from `firsts[r]` up to
    `firsts[r + 1]`. A worksheet has no `delimiter`, and `stored` has the value of each cell that it
    holds as a number, NaN for the rest. Its `unsaved` cells are formulas that no program has
    worked out.
    """

    name: str
    text: bytes
    offsets: Ints
    firsts: Ints
    lines: Ints
    delimiter: str | None = None
    sheet: str | None = None
    stored: Floats | None = None
    unsaved: tuple[int, ...] = ()

    @classmethod
    def split(cls, source: Source, delimiter: str = " ", *, quotes: bool = False) -> Grid:
        """A space as the delimiter means any run of blanks."""
        data = source.data
        if delimiter == " " and not data.isascii():
            data = data.replace("\u00a0".encode(), b" ")
        text, offsets, firsts, lines, fault = scanner.split(data, ord(delimiter), quotes, MAX_CELLS)
        if fault:
            raise InputError(f"{source.at(fault)}: a quote opens a cell but does not close it")
        if len(offsets) - 1 > MAX_CELLS:
            raise InputError(f"{source.name}: more cells than the limit of {MAX_CELLS:,}")
        return cls(source.name, text, offsets, firsts, lines, delimiter)

    @classmethod
    def from_rows(cls, name: str, rows: Sequence[Sequence[str]], lines: Sequence[int]) -> Grid:
        cells = [cell.encode(errors="replace") for row in rows for cell in row]
        offsets = np.cumsum([0, *map(len, cells)], dtype=np.int32)
        firsts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
        return cls(name, b"".join(cells), offsets, firsts, np.array(lines, np.int32))

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def size(self) -> int:
        """The number of cells."""
        return len(self.offsets) - 1

    def at(self, row: int) -> str:
        return f"{self.name}, {'line' if self.delimiter else 'row'} {self.lines[row]}"

    def at_cell(self, cell: int) -> str:
        return self.at(int(np.searchsorted(self.firsts, cell, "right")) - 1)

    def cell(self, cell: int) -> str:
        if cell == ABSENT:
            return ""
        return tidy(self.text[self.offsets[cell] : self.offsets[cell + 1]].decode())

    def row(self, row: int, most: int = MAX_CELLS) -> list[str]:
        return [self.cell(cell) for cell in range(self.firsts[row], self.firsts[row + 1])[:most]]

    def quoted(self, row: int) -> str:
        """The start of a row, for a message."""
        return quoted((self.delimiter or ",").join(self.row(row, 30)))

    def widths(self, rows: Cells) -> Ints:
        return self.firsts[rows + 1] - self.firsts[rows]

    def column(self, rows: Cells, column: int) -> Cells:
        return np.where(column < self.widths(rows), self.firsts[rows] + column, ABSENT)

    def block(self, rows: Cells, start: int, stop: int) -> Cells:
        """A range of columns that every one of the rows has, row by row."""
        return (self.firsts[rows, None] + np.arange(start, stop)).ravel()

    def is_empty(self, cells: Cells) -> NDArray[np.bool_]:
        starts, ends = self._spans(cells)
        return np.equal(starts, ends)

    def starts_with_letter(self, filled: Cells) -> NDArray[np.bool_]:
        return np.frombuffer(self.text, np.uint8)[self.offsets[filled]] >= ord("A")

    def distinct(self, cells: Cells) -> tuple[list[str], Ints]:
        """The different texts in order of appearance, and the index of each cell among them."""
        starts, ends = self._spans(cells)
        codes, firsts = scanner.distinct(self.text, starts, ends)
        spans = zip(starts[firsts].tolist(), ends[firsts].tolist(), strict=True)
        texts: dict[str, int] = {}
        merged = [texts.setdefault(tidy(self.text[a:b].decode()), len(texts)) for a, b in spans]
        if len(texts) < len(merged):
            codes = np.array(merged, np.int32)[codes]
        return list(texts), codes

    def parse(self, cells: Cells) -> Floats:
        """The plain number in each cell, or NaN."""
        return scanner.numbers(self.text, *self._spans(cells), ord("."), ord("\0"))

    def numbers(self, cells: Cells, what: str) -> Floats:
        values = self.parse(cells)
        for cell in cells[np.isnan(values)][:1]:
            raise InputError(
                f"{self.at_cell(cell)}: the {what} {quoted(self.cell(cell))} is not a number"
            )
        self.check_exact(cells, values)
        return values

    def written_numbers(
        self, cells: Cells, what: str, decimal: str | None, *, grouped: bool = True
    ) -> Floats:
        """The numbers in some filled cells, as `Numerals` reads those that are text."""
        self.check_saved(cells)
        values = np.full(len(cells), np.nan) if self.stored is None else self.stored[cells]
        is_text = np.isnan(values)
        cells = cells[is_text]
        numerals = Numerals(
            self.text,
            *self._spans(cells),
            where=lambda cell: self.at_cell(cells[cell]),
            point_is_usual=self.delimiter in (",", " "),  # by convention
            hint=DECIMAL_HINT,
        )
        values[is_text] = numerals.values(what, decimal, grouped=grouped)
        self.check_exact(cells, values[is_text])
        return values

    def check_exact(self, cells: Cells, values: Floats) -> None:
        for cell in cells[(values >= MAX_EXACT_INTEGER) & np.isfinite(values)]:
            text = self.cell(cell)
            if text.isdecimal() and int(text) > MAX_EXACT_INTEGER:
                raise InputError(
                    f"{self.at_cell(cell)}: a whole number above 2**53 cannot be held exactly; "
                    "use a larger unit"
                )

    def check_saved(self, cells: Cells) -> None:
        for cell in cells[np.isin(cells, self.unsaved)][:1] if self.unsaved else ():
            raise InputError(
                f"{self.at_cell(cell)}: the formula {quoted(self.cell(cell))} has no saved value; "
                "open the workbook in a spreadsheet program, recalculate it and save it"
            )

    def count(self, cell: int, things: str, limit: int) -> int:
        """A count that the file declares."""
        text = self.cell(cell)
        if not (text.isascii() and text.isdigit()):
            raise InputError(f"{self.at_cell(cell)}: {quoted(text)} is not a number of {things}")
        if len(text) > 30 or int(text) > limit:
            raise InputError(
                f"{self.at_cell(cell)}: {text:.30} {things} are more than the limit of {limit:,}"
            )
        return int(text)

    def nodes(self, cells: Cells, size: int) -> Ints:
        """Nodes written from 1 to `size`, numbered from 0."""
        values = self.parse(cells)
        known = (values >= 1) & (values <= size) & (values == np.floor(values))
        for cell in cells[~known][:1]:
            raise InputError(
                f"{self.at_cell(cell)}: unknown node {quoted(self.cell(cell))}; "
                f"the nodes are 1 to {size}"
            )
        return values.astype(np.int32) - 1

    def check_width(self, rows: Cells, width: int, form: str) -> None:
        for row in rows[self.widths(rows) != width][:1]:
            raise InputError(f"{self.at(row)}: expected '{form}', got {self.quoted(row)}")

    def _spans(self, cells: Cells) -> tuple[Ints, Ints]:
        return self.offsets[np.maximum(cells, 0)], self.offsets[cells + 1]
