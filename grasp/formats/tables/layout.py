"""Finds a table in a grid: where its rows start, and which column plays which role."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from grasp.errors import InputError
from grasp.formats.content import Columns
from grasp.formats.tables.numerals import read_numbers
from grasp.formats.text.grid import Cells, Grid, looks_numeric, shown
from grasp.network.inputs.vocabulary import meaning, same_name
from grasp_core.arrays import Floats, Ints

TOP_ROWS = 50  # a header lies within these
MAX_COLUMNS = 16_384
NUMERIC_ROLES = ("cost", "x", "y", "latitude", "longitude")
SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"}
TOTALS = {"total", "totals", "grand total", "total geral", "sum", "soma"}

IsNode = Callable[[str], bool]


@dataclass(frozen=True)
class Kind:
    """A kind of table. It needs one of the sets of roles in `needs`.

    `plain` gives the roles of the columns where there is no header, and `option` is the way to
    name the columns.
    """

    things: str
    roles: tuple[str, ...]
    needs: tuple[frozenset[str], ...]
    plain: tuple[str, ...]
    option: str

    def is_met_by(self, roles: set[str]) -> bool:
        return any(needed <= roles for needed in self.needs)

    @property
    def hint(self) -> str:
        return f"{self.option} ({', '.join(self.roles)})"


@dataclass(frozen=True)
class Table:
    grid: Grid
    rows: Cells
    columns: dict[str, int]

    def where(self, row: int) -> str:
        return self.grid.at(self.rows[row])

    def cells(self, role: str) -> Cells:
        return self.grid.column(self.rows, self.columns[role])

    def labels(self, *roles: str) -> tuple[list[str], Ints]:
        """The distinct labels in some columns, and a column of indices into them for each role."""
        cells = np.column_stack([self.cells(role) for role in roles]).ravel()
        labels, codes = read_labels(self.grid, cells)
        for bad in sorted({"", *SPREADSHEET_ERRORS}.intersection(labels))[:1]:
            row, column = divmod(int(np.argmax(codes == labels.index(bad))), len(roles))
            raise InputError(
                f"{self.where(row)}: the {roles[column]} is {bad or 'missing'} "
                f"in {self.grid.quoted(self.rows[row])}"
            )
        return labels, codes.reshape(-1, len(roles))

    def numbers(self, role: str, decimal: str | None) -> Floats:
        """A column of numbers, NaN where a cell is empty."""
        cells = self.cells(role)
        filled = ~self.grid.is_empty(cells)
        values = np.full(len(cells), np.nan)
        grouped = role not in ("latitude", "longitude")
        values[filled] = read_numbers(self.grid, cells[filled], role, decimal, grouped=grouped)
        return values


def read_labels(grid: Grid, cells: Cells) -> tuple[list[str], Ints]:
    """As `Grid.distinct`, less the apostrophe that keeps a label from being a formula."""
    texts, codes = grid.distinct(cells)
    if not any(text.startswith("'") for text in texts):
        return texts, codes
    labels: dict[str, int] = {}
    merged = [labels.setdefault(re.sub("^'(?='*[-=+@])", "", t), len(labels)) for t in texts]
    return list(labels), np.array(merged, np.int32)[codes]


def check_no_total(grid: Grid, labels: list[str]) -> None:
    """Where each row is a node, a row of sums would pass for one more."""
    if labels[-1].lower().rstrip(":") in TOTALS:
        raise InputError(f"{grid.at(len(grid) - 1)}: remove the row of totals, or rename the node")


def top_rows(grid: Grid) -> list[list[str]]:
    return [grid.row(row, MAX_COLUMNS) for row in range(min(len(grid), TOP_ROWS))]


def find_table(grid: Grid, kind: Kind, named: Columns | None, is_node: IsNode) -> Table:
    """`named` is what the caller says of the columns; `is_node` helps tell data from a header."""
    top = top_rows(grid)
    header = find_header(grid, kind, named, is_node)
    if header is None:
        start, columns, width = _without_header(grid, top, kind, named, is_node)
    else:
        start, width = header + 1, len(top[header])
        choices = _choices(top[header], kind, named)
        for role, found in choices.items():
            if len(found) > 1:
                names = " and ".join(shown(top[header][column]) for column in found[:2])
                raise InputError(
                    f"{grid.at(header)}: {names} could both be the {role}; {kind.hint}"
                )
        columns = {role: found[0] for role, found in choices.items()}
        for row in range(header):
            if _is_data(top[row], columns, is_node):
                raise InputError(f"{grid.at(row)}: {grid.quoted(row)} is data above the header")
    if len(set(columns.values())) < len(columns):
        raise InputError(f"{grid.name}: one column is given two roles; {kind.hint}")
    _check_no_overflow(grid, start, width, columns)
    return Table(grid, np.arange(start, len(grid)), columns)


def find_header(grid: Grid, kind: Kind, named: Columns | None, is_node: IsNode) -> int | None:
    """The row that names the most columns, if any row names all that are needed."""
    positions, top = _positions(kind, named), top_rows(grid)
    by_name = {role for role in named or () if role in kind.roles and role not in positions}
    best, most = None, 0
    for row, cells in enumerate(top):
        columns = {role: found[0] for role, found in _choices(cells, kind, named).items()}
        names = [cells[column] for role, column in columns.items() if role not in positions]
        if len(names) <= most or not kind.is_met_by(set(columns)) or by_name - columns.keys():
            continue
        if by_name or not (
            _is_data(cells, columns, is_node) or _is_chance(top[row:], columns, is_node)
        ):
            best, most = row, len(names)
    return best


def _is_chance(rows: list[list[str]], columns: dict[str, int], is_node: IsNode) -> bool:
    """Whether a row such as "a,b" or "start,end,3" has nodes that only look like names."""
    if any(role in columns for role in NUMERIC_ROLES):
        return False
    first, below = rows[0], {cell for cells in rows[1:] for cell in cells}
    ends = [cell for column, cell in enumerate(first) if column in columns.values()]
    return any(map(looks_numeric, first)) or any(
        len(end) == 1 and (end in below or is_node(end)) for end in ends
    )


def _choices(cells: Sequence[str], kind: Kind, named: Columns | None) -> dict[str, list[int]]:
    """The columns that fit each role best, were this row the header."""
    given = {role: name for role, name in (named or {}).items() if role in kind.roles}
    choices = {role: [position] for role, position in _positions(kind, named).items()}
    for role in given.keys() - choices.keys():
        if found := [i for i, cell in enumerate(cells) if same_name(cell, str(given[role]))]:
            choices[role] = found
    taken = {column for found in choices.values() for column in found}
    ranks: dict[str, int] = {}
    for column, cell in enumerate(cells):
        if column not in taken and (meant := meaning(cell, kind.roles)) and meant[0] not in given:
            role, rank = meant
            if role not in ranks or rank < ranks[role]:
                ranks[role], choices[role] = rank, [column]
            elif rank == ranks[role]:
                choices[role].append(column)

    # One or two columns left beside the numbers can only be the nodes.
    numeric = [found[0] for role, found in choices.items() if role in NUMERIC_ROLES]
    ends = [role for role in ("source", "target", "name") if role in kind.roles]
    rest = [column for column, cell in enumerate(cells) if cell and column not in numeric]
    if numeric and len(rest) == len(ends) and not choices.keys() & ends:
        is_title = any(looks_numeric(cells[column]) for column in rest)
        if not is_title and not given.keys() & ends:
            choices |= {role: [column] for role, column in zip(ends, rest, strict=True)}
    return choices


def _positions(kind: Kind, named: Columns | None) -> dict[str, int]:
    positions = {}
    for role, name in (named or {}).items():
        is_position = isinstance(name, Integral) or re.fullmatch("[0-9]{1,3}", str(name))
        if role in kind.roles and is_position:
            if not 1 <= int(name) <= MAX_COLUMNS:
                raise InputError(f"columns count from 1, but the {role} is given as {name}")
            positions[role] = int(name) - 1
    return positions


def _is_data(cells: Sequence[str], columns: dict[str, int], is_node: IsNode) -> bool:
    value = {role: cells[column] if column < len(cells) else "" for role, column in columns.items()}
    ends = [value[role] for role in ("source", "target", "name") if role in value]
    numbers = [value[role] for role in NUMERIC_ROLES if role in value]
    if not all(ends):
        return False
    return any(map(looks_numeric, numbers)) if numbers else all(map(is_node, ends))


def _without_header(
    grid: Grid, top: list[list[str]], kind: Kind, named: Columns | None, is_node: IsNode
) -> tuple[int, dict[str, int], int]:
    """The first row of data, the columns and the width of a table with no known names."""
    if not top:
        raise InputError(f"{grid.name}: the table is empty")
    start = _after_title(top, is_node)
    first = top[start]
    columns = _positions(kind, named)
    for role, name in (named or {}).items():
        if role in kind.roles and role not in columns:
            if not any(same_name(cell, str(name)) for cells in top for cell in cells):
                raise InputError(f"{grid.at(start)}: no column {name!r} in {grid.quoted(start)}")
            raise _unknown_columns(grid, start, kind)

    if kind.is_met_by(set(columns)):
        numbers = [first[c] for r, c in columns.items() if r in NUMERIC_ROLES and c < len(first)]
        ends = [
            first[c] for r, c in columns.items() if r in ("source", "target") and c < len(first)
        ]
        is_header = (
            not re.search(r"\d", "".join(numbers)) if numbers else not any(map(is_node, ends))
        )
        return start + is_header, columns, max(len(first), max(columns.values()) + 1)

    used = sorted({column for cells in top[start:] for column, cell in enumerate(cells) if cell})
    if columns or not 2 <= len(used) <= len(kind.plain):
        raise _unknown_columns(grid, start, kind)
    columns = dict(zip(kind.plain, used, strict=False))
    if any(
        cell and not re.search(r"\d", cell) and cell.lower() != "none"
        for cell in first[used[1] + 1 :]
    ):
        raise _unknown_columns(grid, start, kind)
    return start, columns, used[-1] + 1


def _after_title(top: list[list[str]], is_node: IsNode) -> int:
    """A title is a comment, or one cell that does not start with a node as a damaged row would."""
    for row, cells in enumerate(top):
        first, *others = [cell for cell in cells if cell] or [""]
        if not first or re.match(r"#(?!\w)", first):
            continue
        below = {cell for later in top[row + 1 :] for cell in later}
        starts = first, re.split(r"[\s;,|]", first)[0]
        if others or any(start in below or is_node(start) for start in starts):
            return row
    return 0


def _unknown_columns(grid: Grid, row: int, kind: Kind) -> InputError:
    return InputError(
        f"{grid.at(row)}: cannot tell the columns of {kind.things} in {grid.quoted(row)}; "
        + kind.hint
    )


def _check_no_overflow(grid: Grid, start: int, width: int, columns: dict[str, int]) -> None:
    """A cell beyond the last column means that a delimiter inside a value has shifted the row."""
    if grid.delimiter is None:
        return  # a worksheet cannot shift, and may have notes beside the table
    width = max(width, max(columns.values()) + 1)
    rows = np.arange(start, len(grid))
    rows = rows[grid.widths(rows) > width]
    overflow = grid.offsets[grid.firsts[rows + 1]] > grid.offsets[grid.firsts[rows] + width]
    for row in rows[overflow][:1]:
        raise InputError(
            f"{grid.at(row)}: {grid.quoted(row)} has more than the table's {width} columns; "
            f"put a value that contains {grid.delimiter!r} in quotes"
        )
