"""Numbers as people write them: either decimal mark, grouped thousands, a currency."""

from __future__ import annotations

import re

import numpy as np

from grasp.errors import InputError
from grasp.formats.text.grid import Cells, Grid, shown
from grasp_core.arrays import Floats

THOUSANDS = {".": ",", ",": "."}
DECIMAL_HINT = "give the decimal mark with --decimal / decimal="
CURRENCY = r"[A-Z]{0,2}\$|[€£¥₹]|EUR|USD|BRL|GBP"


def read_numbers(
    grid: Grid, cells: Cells, what: str, decimal: str | None, *, grouped: bool = True
) -> Floats:
    """The numbers in some filled cells, which must all be written in one way.

    `grouped` is False for quantities that never reach a thousand, such as degrees.
    """
    grid.check_saved(cells)
    values = np.full(len(cells), np.nan) if grid.stored is None else grid.stored[cells]
    written = np.isnan(values)
    cells = cells[written]
    readings = _readings(grid, cells, decimal or ".,", grouped)
    values[written] = _chosen(grid, cells, what, readings)
    grid.check_exact(cells, values[written])
    return values


def _readings(grid: Grid, cells: Cells, marks: str, grouped: bool) -> dict[str, Floats]:
    """The values under each decimal mark, NaN where it does not fit."""
    thousands = {mark: THOUSANDS[mark] if grouped else "\0" for mark in marks}
    readings = {mark: grid.parse(cells, mark, thousands[mark]) for mark in marks}
    odd = np.logical_and.reduce([np.isnan(values) for values in readings.values()])
    if odd.any():
        texts, codes = grid.distinct(cells[odd])
        _check_one_currency(grid, cells[odd], texts, codes)
        plain = Grid.from_rows(grid.name, [[_undecorated(text) for text in texts]], [0])
        for mark, values in readings.items():
            values[odd] = plain.parse(codes, mark, thousands[mark])
    return readings


def _undecorated(text: str) -> str:
    text = re.sub(rf"^(-?)(?:{CURRENCY}) ?|(?:{CURRENCY}|°)$", r"\1", text.replace("−", "-"))
    return re.sub("(?<=[0-9])['’]", " ", text).strip().removeprefix("'")


def _check_one_currency(grid: Grid, cells: Cells, texts: list[str], codes: Cells) -> None:
    first = None
    for code, text in enumerate(texts):
        if found := re.search(CURRENCY, text):
            first = first or found[0]
            if found[0] != first:
                where = grid.at_cell(cells[np.argmax(codes == code)])
                raise InputError(f"{where}: {shown(text)} is not in {first}, as those above are")


def _chosen(grid: Grid, cells: Cells, what: str, readings: dict[str, Floats]) -> Floats:
    misfits = {mark: np.isnan(values) for mark, values in readings.items()}
    for cell in cells[np.logical_and.reduce(list(misfits.values()))][:1]:
        given = f" with the decimal mark {next(iter(readings))!r}" if len(readings) == 1 else ""
        raise InputError(
            f"{grid.at_cell(cell)}: the {what} {shown(grid.cell(cell))} is not a number{given}"
        )
    fitting = [mark for mark, misfit in misfits.items() if not misfit.any()]
    if len(fitting) == 1:
        return readings[fitting[0]]
    if not fitting:
        comma, point = (cells[np.argmax(misfits[mark])] for mark in ".,")
        raise InputError(
            f"{grid.at_cell(comma)}: {shown(grid.cell(comma))} has a decimal comma, but "
            f"{shown(grid.cell(point))} ({grid.at_cell(point)}) has a decimal point"
        )

    point_values, comma_values = readings["."], readings[","]
    # Where commas or blanks part the cells, a lone point is a decimal point by convention.
    if grid.delimiter in (",", " "):
        doubtful = np.abs(point_values) > np.abs(comma_values)
    else:
        doubtful = point_values != comma_values
    for i in np.flatnonzero(doubtful)[:1]:
        raise InputError(
            f"{grid.at_cell(cells[i])}: the {what} {shown(grid.cell(cells[i]))} may be "
            f"{point_values[i]:g} or {comma_values[i]:g}; {DECIMAL_HINT}"
        )
    return point_values
