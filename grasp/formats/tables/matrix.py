"""A square table of costs, with the nodes across the top and down the side."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from grasp.errors import InputError
from grasp.formats.content import UNDIRECTED, Options
from grasp.formats.tables.layout import check_no_total, read_labels
from grasp.formats.text.grid import Cells, Grid
from grasp.network.inputs.tables.vocabulary import looks_numeric, quoted
from grasp.network.model.links import Links

NO_LINK = {"", "-", "–", "—", "x", "inf", "infinity", "∞", "nan", "na", "n/a", "none", "null"}


def find_matrix(grid: Grid, top: list[list[str]]) -> tuple[int, int] | None:
    """The row of names and the column of names, if the first cells of the two agree."""
    for row, cells in enumerate(top[:-1]):
        side = next((column for column, cell in enumerate(top[row + 1]) if cell), 0)
        down = [below[side].casefold() for below in top[row + 1 :] if len(below) > side]
        across = [cell.casefold() for cell in grid.row(row)[side:] if cell]
        has_corner = len(across) > len(grid) - row - 1
        # In a list of links, such as 1,2,3 / 2,3,4 / 3,1,5, they may agree by chance.
        if has_corner and (len(across) < 4 or looks_numeric(across[0])):
            continue
        if (
            len(across) in (2, 3)
            and side < len(cells)
            and cells[side]
            and len(top[row + 1]) <= len(cells)
        ):
            continue
        # A row with a cost beside its names is a link, in a list sorted by its first end.
        if any(map(looks_numeric, across[1:])) and not any(map(looks_numeric, down)):
            continue
        if len(down) > 1 and 2 * len(set(down) & set(across)) > len(down) + 1:
            return row, side
    return None


def read_matrix(grid: Grid, header: int, side: int, options: Options) -> Links:
    rows = np.arange(header + 1, len(grid))
    labels, across = _names(grid, header, side)
    size = len(labels)
    for row in rows[grid.widths(rows) > side + 1 + size]:
        if any(grid.row(row)[side + 1 + size :]):
            raise InputError(f"{grid.at(row)}: the row has more than the matrix's {size} costs")
    cells = (grid.firsts[rows, None] + side + 1 + across).ravel()
    present = (across < (grid.widths(rows) - side - 1)[:, None]).ravel()
    present &= ~np.eye(size, dtype=bool).ravel()
    unread = np.flatnonzero(present)
    unread = unread[np.isnan(grid.parse(cells[unread]))]
    texts, codes = grid.distinct(cells[unread])
    present[unread] = np.array([text.lower() not in NO_LINK for text in texts], bool)[codes]

    costs = np.full(size * size, np.nan)
    costs[present] = grid.written_numbers(cells[present], "cost", options.decimal)
    matrix = costs.reshape(size, size)
    # One triangle may be left out. A single cell that is, is more likely a slip.
    is_triangle = any(np.isnan(m[np.triu_indices(size, 1)]).all() for m in (matrix, matrix.T))
    differs = (matrix != matrix.T) & ~np.isnan(matrix)
    for u, v in np.argwhere(differs & (not is_triangle and not options.undirected))[:1]:
        back = "missing" if np.isnan(matrix[v, u]) else f"{matrix[v, u]:.15g}"
        raise InputError(
            f"{grid.at(rows[u])}: {labels[u]!r} to {labels[v]!r} costs {matrix[u, v]:.15g}, but "
            f"the way back is {back}; make the matrix symmetric, or leave one triangle empty; "
            + UNDIRECTED
        )
    first, second = np.nonzero(~np.isnan(matrix))
    links = Links.from_arrays(
        labels, first, second, matrix[first, second], where=lambda i: grid.at(rows[first[i]])
    )
    sheet = "" if grid.sheet is None else f" in sheet {quoted(grid.sheet)}"
    options.notes.read.append(f"a matrix of costs{sheet}")
    return replace(links, merged=0)  # the two triangles are the same links


def _names(grid: Grid, header: int, side: int) -> tuple[list[str], Cells]:
    """The nodes in the order of the rows, and the place of each among the columns."""
    rows = np.arange(header + 1, len(grid))
    labels, codes = read_labels(grid, grid.column(rows, side))
    for row in rows[codes != np.arange(len(rows))][:1]:
        raise InputError(f"{grid.at(row)}: a second row for {quoted(grid.row(row)[side])}")
    check_no_total(grid, labels[-1])
    texts, codes = read_labels(grid, np.arange(grid.firsts[header], grid.firsts[header + 1]))
    names = [texts[code] for code in codes]
    while not names[-1]:
        names.pop()
    # R writes no corner cell, and neither do blanks between cells.
    lacks_corner = side == 0 and len(names) == len(labels) and names[0] in labels and names[0]
    names = names if lacks_corner else names[side + 1 :]
    spelling = {label.casefold(): label for label in labels}
    if len({name.casefold() for name in names}) == len(names):  # case tells no two apart
        names = [spelling.get(name.casefold(), name) for name in names]
    places = {name: place for place, name in enumerate(names)}
    for row, label in enumerate(labels, header + 1):
        if label not in places:
            raise InputError(f"{grid.at(row)}: the matrix has no column for {quoted(label)}")
    if len(names) != len(labels):
        raise InputError(
            f"{grid.at(header)}: the matrix has {len(names)} columns but {len(labels)} rows"
        )
    return labels, np.array([places[label] for label in labels])
