"""Tables of links, sites, demands and built links, in delimited text or in a workbook."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from grasp.errors import InputError
from grasp.formats.content import PLAIN_NUMBER, Columns, Content, Options, place
from grasp.formats.tables.delimited import split_table
from grasp.formats.tables.layout import IsNode, Kind, Table, check_no_total, find_header, find_table
from grasp.formats.tables.matrix import find_matrix, read_matrix
from grasp.formats.tables.workbook import read_sheets
from grasp.formats.text.grid import Grid, shown
from grasp.formats.text.source import Source
from grasp.network.model.demands import DemandRows
from grasp.network.model.links import Links
from grasp.network.model.nodes import Nodes

ENDS = ("source", "target")
NAME_THEM = "name or number them with --columns / columns="
LINKS = Kind("links", (*ENDS, "cost", "built"), (frozenset(ENDS),), (*ENDS, "cost"), NAME_THEM)
PRICED_LINKS = replace(LINKS, needs=(frozenset(LINKS.plain),))
SITES = Kind(
    "sites",
    ("name", "latitude", "longitude", "x", "y"),
    (frozenset(("name", "latitude", "longitude")), frozenset(("name", "x", "y"))),
    (),
    NAME_THEM,
)
# Sites that lack names still deserve the message about sites.
POINTS = replace(SITES, needs=(*SITES.needs, frozenset(("latitude", "longitude"))))
DEMANDS = Kind(
    "demands",
    (*ENDS, "hops"),
    (frozenset(ENDS),),
    (*ENDS, "hops"),
    "name or number them with --demand-columns / demand_columns=",
)
BUILT = Kind("built links", ENDS, (frozenset(ENDS),), (*ENDS, "unused"), "give it a header")

SHEET_TITLES = {
    "links": r"links?|edges?|costs?|liga[cç][oõ]es|arestas?|enlaces?|custos?",
    "sites": r"sites?|nodes?|cities|places|cidades|locais|n[oó]s",
    "demands": r"demands?|demandas?|pairs|pares",
    "built links": r"built|existing|constru[ií]d[oa]s|existentes",
}
YES = {"1", "1.0", "yes", "y", "true", "t", "x", "✓", "sim", "s", "verdadeiro", "built", "existing"}
NO = {"", "0", "0.0", "no", "n", "false", "f", "-", "não", "nao", "falso", "new"}
UNLIMITED = {"none", "inf", "infinity", "∞", "unlimited", "no limit", "ilimitado", "sem limite"}


def check_roles(named: Columns | None, *kinds: Kind) -> None:
    if not isinstance(named, Mapping | None):
        raise InputError(f"columns map roles to names or positions; got {named!r}")
    roles = [role for kind in kinds for role in kind.roles]
    for role in named or ():
        if role not in roles:
            raise InputError(f"a column cannot be the {role!r}; the roles are {', '.join(roles)}")


def parse(source: Source, options: Options, sites: Links | None = None) -> Content:
    """A list of links, a matrix of costs or a list of sites, whichever the table is."""

    def is_node(label: str) -> bool:
        return sites is not None and sites.nodes.find(label) is not None

    def has(grid: Grid, kind: Kind) -> bool:
        return find_header(grid, kind, options.columns, is_node) is not None

    def has_costs(grid: Grid) -> bool:
        return has(grid, PRICED_LINKS) or bool(find_matrix(grid))

    grid = _grid(source, LINKS, has_costs, options.sheet, otherwise=lambda grid: has(grid, SITES))
    named = set(options.columns or ())
    if not named & set(LINKS.roles):
        if not named and (corner := find_matrix(grid)):
            return Content(read_matrix(grid, *corner, options.decimal))
        if sites is None and not has(grid, LINKS) and (named or has(grid, POINTS)):
            return Content(_sites(grid, options), complete=True)
    return _links(find_table(grid, LINKS, options.columns, is_node), options)


def read_sites(source: Source, options: Options) -> Links:
    """Nodes with coordinates, and no links."""

    def fits(grid: Grid) -> bool:
        return find_header(grid, SITES, options.columns, lambda label: False) is not None

    return _sites(_grid(source, SITES, fits), options)


def read_demands(source: Source, named: Columns | None, nodes: Nodes) -> DemandRows:
    is_node = _among(nodes)

    def fits(grid: Grid) -> bool:
        is_links = find_header(grid, PRICED_LINKS, None, is_node)
        return is_links is None and find_header(grid, DEMANDS, named, is_node) is not None

    table = find_table(_grid(source, DEMANDS, fits), DEMANDS, named, is_node)
    pairs = _pairs(table, DEMANDS, is_node)
    if not pairs:
        raise InputError(f"{table.grid.name}: the table has no demands")
    if "hops" not in table.columns:
        return DemandRows(pairs, table.where)
    texts, codes = table.grid.distinct(table.cells("hops"))
    limits = [_limit(text) for text in texts]
    rows = [pair + limits[code] for pair, code in zip(pairs, codes.tolist(), strict=True)]
    return DemandRows(rows, table.where)


def read_built(source: Source, nodes: Nodes) -> list[tuple[str, str]]:
    is_node = _among(nodes)
    table = find_table(_grid(source, BUILT, lambda grid: False), BUILT, None, is_node)
    pairs = _pairs(table, BUILT, is_node)
    for row, pair in enumerate(pairs):
        nodes.numbers(pair, table.where(row))
    return pairs


def _among(nodes: Nodes) -> IsNode:
    return lambda label: nodes.find(label) is not None


def _grid(
    source: Source,
    kind: Kind,
    fits: Callable[[Grid], bool],
    sheet: str | None = None,
    otherwise: Callable[[Grid], bool] = lambda grid: False,
) -> Grid:
    """The file's cells. Of several sheets, the one whose header or title singles it out."""
    if not source.is_workbook:
        return split_table(source)
    sheets = read_sheets(source, sheet)
    fitting = [title for title, grid in sheets.items() if fits(grid)]
    titled = [t for t in sheets if re.fullmatch(SHEET_TITLES[kind.things], t.strip().lower())]
    tabular = [title for title, grid in sheets.items() if grid.size > len(grid)]
    others = [title for title, grid in sheets.items() if otherwise(grid)]
    found = fitting or titled or others or tabular or list(sheets)
    if len(found) > 1 and kind is not LINKS:
        found = titled or found
    if len(found) == 1:
        return sheets[found[0]]
    way = (
        "choose with --sheet / sheet=" if kind is LINKS else f"name one {kind.things.split()[0]!r}"
    )
    raise InputError(f"{source.name}: the {kind.things} may be in any of the sheets {found}; {way}")


def _links(table: Table, options: Options) -> Content:
    if not len(table.rows):
        raise InputError(f"{table.grid.name}: the table has no links")
    labels, ends = table.labels(*ENDS)
    built = _flags(table) if "built" in table.columns else np.zeros(len(ends), bool)
    priced = "cost" in table.columns
    costs = table.numbers("cost", options.decimal) if priced else np.zeros(len(ends))
    for row in np.flatnonzero(np.isnan(costs) & ~built)[:1]:
        raise InputError(
            f"{table.where(int(row))}: the cost is missing in {table.grid.quoted(table.rows[row])}"
        )
    costs[np.isnan(costs)] = 0
    _check_is_no_bare_matrix(table)
    links = Links.from_arrays(labels, ends[:, 0], ends[:, 1], costs, built=built, where=table.where)
    return Content(links, priced=priced)


def _check_is_no_bare_matrix(table: Table) -> None:
    grid = table.grid
    if len(table.rows) == len(grid) == 3 and grid.size == 9:
        square = grid.parse(np.arange(9)).reshape(3, 3)
        if (square == square.T).all() and not square.diagonal().any():
            raise InputError(
                f"{grid.name}: this may be three links or a matrix; add a header, or the nodes' "
                "names across the top and down the side"
            )


def _flags(table: Table) -> NDArray[np.bool_]:
    texts, codes = table.grid.distinct(table.cells("built"))
    for code, text in enumerate(texts):
        if text.lower() not in YES | NO:
            where = table.where(int(np.argmax(codes == code)))
            raise InputError(f"{where}: built is yes or no, not {shown(text)}")
    return np.array([text.lower() in YES for text in texts], bool)[codes]


def _sites(grid: Grid, options: Options) -> Links:
    table = find_table(grid, SITES, options.columns, lambda label: False)
    if not len(table.rows):
        raise InputError(f"{grid.name}: the table has no sites")
    labels, codes = table.labels("name")
    check_no_total(grid, labels)
    planar = table.columns.keys() >= {"x", "y"} and "x" in (options.columns or ())
    geographic = table.columns.keys() >= {"longitude", "latitude"} and not planar
    axes = ("longitude", "latitude") if geographic else ("x", "y")
    given = np.column_stack([table.numbers(axis, options.decimal) for axis in axes])
    firsts = np.unique(codes, return_index=True)[1]
    points = given[firsts]
    same = np.isclose(points[codes[:, 0]], given, 0, 0, equal_nan=True).all(axis=1)
    for row in np.flatnonzero(~same)[:1]:
        raise InputError(
            f"{table.where(int(row))}: {labels[codes[row, 0]]!r} is listed above at another place; "
            "give the two different names"
        )
    nodes = Links.from_arrays(labels, [], [], [])
    return place(nodes, points, geographic, lambda node: table.where(firsts[node]))


def _pairs(table: Table, kind: Kind, is_node: IsNode) -> list[tuple[str, str]]:
    labels, ends = table.labels(*ENDS)
    pairs = [(labels[s], labels[t]) for s, t in ends.tolist()]
    if len(pairs) > 1 and not any(map(is_node, pairs[0])) and all(map(is_node, pairs[1])):
        raise InputError(
            f"{table.where(0)}: {pairs[0][0]!r} and {pairs[0][1]!r} are unknown nodes; "
            f"if they are the names of columns, {kind.hint}"
        )
    return pairs


def _limit(text: str) -> tuple[()] | tuple[object]:
    """The third item of a demand, if any. The instance refuses one that is not a limit."""
    if not text:
        return ()
    if text.lower() in UNLIMITED:
        return (math.inf,)
    plain = text.replace(",", ".")
    is_whole = re.fullmatch(PLAIN_NUMBER, plain) and float(plain).is_integer()
    return (int(float(plain)) if is_whole else text,)
