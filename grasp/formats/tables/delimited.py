"""CSV and its kin: finds what parts the cells."""

from __future__ import annotations

import re

import numpy as np

from grasp.formats.text.grid import Grid
from grasp.formats.text.source import Source
from grasp.network.inputs.streets.shapes import CURVES
from grasp.network.inputs.tables.vocabulary import meaning

DELIMITERS = "\t;|,"  # the less likely to occur inside a cell, the earlier
SAMPLE_ROWS = 200
HEADER_ROWS = 20
WKT_KINDS = f"(MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION|{CURVES}"
WKT_SHAPE = rf"(?im)(?:^|(?<=[\t;|,=])) *({WKT_KINDS}) *[ZM]* *\([ (A-Z]*[-+.\d]+ .*\)"


def split_table(source: Source) -> Grid:
    if declared := re.match(r'"?sep=([\t;|, :])"?[\t;|,]*\n', source.head, re.IGNORECASE):
        rest = Source(source.name, source.data[declared.end() - 1 :])
        return Grid.split(rest, declared[1], quotes=True)
    # Quoted text is masked, since only the right delimiter can read the quotes.
    masked = re.sub(r'"[^"]*"', lambda text: re.sub(r"[\t;|,\s\"]", "_", text[0]), source.head)
    # So is geometry, whose blanks and commas part no cells even if it lacks its quotes.
    masked, shapes = re.subn(WKT_SHAPE, "_", masked)
    sample = Source(source.name, "\n".join(masked.split("\n")[:SAMPLE_ROWS]).encode())
    fits = {delimiter: _fit(Grid.split(sample, delimiter)) for delimiter in DELIMITERS}
    best = max(fits, key=fits.__getitem__)
    has_header, share = fits[best]
    if not has_header and not shapes and (share < 0.5 or best == ",") and _is_spaced(sample, share):
        best = " "
    return Grid.split(source, best, quotes=True)


def _fit(grid: Grid) -> tuple[bool, float]:
    """Whether a header appears, and the share of rows that are cut, of which half is enough."""
    rows = np.arange(len(grid))
    has_header = any(
        len({found.role for name in grid.row(row, 100) if (found := meaning(name))}) > 1
        for row in range(min(len(grid), HEADER_ROWS))
    )
    return has_header, min(0.5, float((grid.widths(rows) > 1).sum()) / max(1, len(grid)))


def _is_spaced(sample: Source, share_cut: float) -> bool:
    """Blanks part the cells if little else does, or if the only commas are decimal ones."""
    only_decimal_commas = not re.search(r"(?m)(?<!\d),|,(?!\d+ *$)", sample.text)
    grid = Grid.split(sample)
    widths = grid.widths(np.arange(len(grid)))
    if share_cut == 0.5:
        return only_decimal_commas and bool((widths > 2).any())
    return bool((widths > 1).sum() > share_cut * len(grid))
