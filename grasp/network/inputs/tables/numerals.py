"""Numbers as people write them: either decimal mark, grouped thousands, a currency."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from grasp.errors import InputError
from grasp.network.inputs.tables.vocabulary import quoted, tidy
from grasp.network.model.links import Where
from grasp_core.arrays import Floats, Ints
from grasp_core.text import scanner

THOUSANDS = {".": ",", ",": "."}
CURRENCY = r"[A-Z]{0,2}\$|[€£¥₹]|EUR|USD|BRL|GBP"


@dataclass(frozen=True)
class Numerals:
    """Filled cells, which must all be written in one way. Cell i is text[starts[i]:ends[i]].

    Attributes:
        point_is_usual: Whether a lone point is a decimal point, unless the column shows otherwise.
        hint: What to do about a number that can be read in two ways.
    """

    text: bytes
    starts: Ints
    ends: Ints
    where: Where
    point_is_usual: bool = True
    hint: str = "write it with no mark between the thousands"

    @classmethod
    def of(cls, texts: Sequence[str], where: Where) -> Numerals:
        cells = [text.encode(errors="replace") for text in texts]
        offsets = np.cumsum([0, *map(len, cells)], dtype=np.int32)
        return cls(b"".join(cells), offsets[:-1], offsets[1:], where)

    def values(self, what: str, decimal: str | None = None, *, grouped: bool = True) -> Floats:
        """`grouped` is False for quantities that never reach a thousand, such as degrees."""
        return self._chosen(what, self._readings(decimal or ".,", grouped))

    def _cell(self, cell: int) -> str:
        return tidy(self.text[self.starts[cell] : self.ends[cell]].decode())

    def _parsed(self, mark: str, grouped: bool) -> Floats:
        thousands = THOUSANDS[mark] if grouped else "\0"
        return scanner.numbers(self.text, self.starts, self.ends, ord(mark), ord(thousands))

    def _readings(self, marks: str, grouped: bool) -> dict[str, Floats]:
        """The values under each decimal mark, NaN where it does not fit."""
        readings = {mark: self._parsed(mark, grouped) for mark in marks}
        odd = np.flatnonzero(np.logical_and.reduce([np.isnan(v) for v in readings.values()]))
        if len(odd):
            codes, firsts = scanner.distinct(self.text, self.starts[odd], self.ends[odd])
            texts = {cell: self._cell(cell) for cell in odd[firsts].tolist()}
            self._check_one_currency(texts)
            plain = Numerals.of(list(map(_undecorated, texts.values())), self.where)
            for mark, values in readings.items():
                values[odd] = plain._parsed(mark, grouped)[codes]
        return readings

    def _check_one_currency(self, texts: dict[int, str]) -> None:
        first = None
        for cell, text in texts.items():
            if found := re.search(CURRENCY, text):
                first = first or found[0]
                if found[0] != first:
                    raise InputError(
                        f"{self.where(cell)}: {quoted(text)} is not in {first}, as those above are"
                    )

    def _chosen(self, what: str, readings: dict[str, Floats]) -> Floats:
        def shown(cell: int) -> str:
            return quoted(self._cell(cell))

        misfits = {mark: np.isnan(values) for mark, values in readings.items()}
        for cell in np.flatnonzero(np.logical_and.reduce(list(misfits.values())))[:1]:
            given = f" with the decimal mark {next(iter(readings))!r}" if len(readings) == 1 else ""
            raise InputError(f"{self.where(cell)}: the {what} {shown(cell)} is not a number{given}")
        fitting = [mark for mark, misfit in misfits.items() if not misfit.any()]
        if len(fitting) == 1:
            return readings[fitting[0]]
        if not fitting:
            comma, point = (int(np.argmax(misfits[mark])) for mark in ".,")
            raise InputError(
                f"{self.where(comma)}: {shown(comma)} has a decimal comma, but "
                f"{shown(point)} ({self.where(point)}) has a decimal point"
            )

        point_values, comma_values = readings["."], readings[","]
        if self.point_is_usual:
            doubtful = np.abs(point_values) > np.abs(comma_values)
        else:
            doubtful = point_values != comma_values
        for cell in np.flatnonzero(doubtful)[:1]:
            raise InputError(
                f"{self.where(cell)}: the {what} {shown(cell)} may be "
                f"{point_values[cell]:g} or {comma_values[cell]:g}; {self.hint}"
            )
        return point_values


def _undecorated(text: str) -> str:
    text = re.sub(rf"^(-?)(?:{CURRENCY}) ?|(?:{CURRENCY}|°)$", r"\1", text.replace("−", "-"))
    return re.sub("(?<=[0-9])['’]", " ", text).strip().removeprefix("'")
