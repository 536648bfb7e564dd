"""`read`: from files, recognised by their content, to an instance."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable
from dataclasses import replace
from enum import Enum
from typing import Any, Final

from grasp.errors import InputError
from grasp.files import PathLike
from grasp.formats import instance_json
from grasp.formats.benchmarks import orlib, sndlib, stp, tsplib, two_path
from grasp.formats.content import Columns, Content, Options
from grasp.formats.graphs import reader as graphs
from grasp.formats.placing import UNPLACED, with_distances, with_sites
from grasp.formats.tables import reader as tables
from grasp.formats.text.grid import Grid
from grasp.formats.text.markup import check_xml, is_xml, without_declaration
from grasp.formats.text.source import Source, load
from grasp.network.instance import Instance
from grasp.network.model.demands import DemandRows
from grasp.network.model.links import Links
from grasp.network.model.nodes import Nodes

# The most distinctive first. A file that none of them recognises is a table.
READERS = (instance_json, graphs, sndlib, stp, tsplib, two_path, orlib)


class FormatDefault(Enum):
    """Stands for a hop limit that was not given, since None means no limit."""

    FORMAT_DEFAULT = "the format's default"

    def __repr__(self) -> str:
        return self.name


FORMAT_DEFAULT: Final = FormatDefault.FORMAT_DEFAULT


def read(
    path: PathLike,
    demands: PathLike | Iterable[Any] | None = None,
    hops: int | FormatDefault | None = FORMAT_DEFAULT,
    *,
    root: Hashable | None = None,
    terminals: Iterable[Hashable] | None = None,
    all_pairs: Iterable[Hashable] | bool = False,
    built: PathLike | Iterable[Any] | None = None,
    sites: PathLike | None = None,
    complete: bool = False,
    unplaced: str | None = None,
    columns: Columns | None = None,
    demand_columns: Columns | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Instance:
    """Read an instance from a file in any supported format, gzipped or not.

    `demands`, `root`, `terminals` and `all_pairs` replace the file's own demands, except that a
    root alone keeps the file's terminals, and terminals alone keep the file's root.

    Args:
        path: The network.
        demands: A file of demands, or (source, target[, limit]) rows.
        hops: The limit of the demands that have none of their own; None means no limit. The
            default is none for STP and SNDlib, a JSON file's own, and otherwise 2. On an SNDlib
            file it replaces the demands' own limits.
        root: Adds a demand from this node to each terminal, or to every node if there are none.
        terminals: The nodes that a tree must reach.
        all_pairs: Adds a demand between every two of these nodes; True means all nodes.
        built: A table of the links that exist already, or (u, v) rows.
        sites: A table of the nodes' coordinates. Links that have no costs cost their length.
        complete: Adds a link, costing its length, between any two nodes that have none.
        unplaced: What becomes of nodes that lack coordinates where costs are lengths:
            "neighbours" puts each amid its neighbours, and "drop" leaves them out.
        columns: The header name, or the position from 1, of any of the roles source, target, cost
            and built, and for sites name, latitude, longitude, x and y.
        demand_columns: The same for the demands' source, target and hops.
        sheet: The worksheet of `path` to read.
        encoding: The encoding of files that have no byte-order mark.
        decimal: The decimal mark in tables, "." or ",".
    """
    options = Options(columns, sheet, encoding, decimal)
    tables.check_roles(columns, tables.LINKS, tables.SITES)
    tables.check_roles(demand_columns, tables.DEMANDS)
    if unplaced is not None and unplaced not in UNPLACED:
        raise InputError(f"unplaced is {' or '.join(map(repr, UNPLACED))}, not {unplaced!r}")

    source = load(path, encoding)
    places = None if sites is None else tables.read_sites(load(sites, encoding), options)
    content = _parse(source, options, places)
    links = content.links if places is None else with_sites(content.links, places, str(sites))
    if complete or content.complete or not content.priced:
        links = with_distances(
            links,
            source.name,
            priced=content.priced,
            complete=complete or content.complete,
            unplaced=unplaced,
        )

    if isinstance(built, str | os.PathLike):
        built = tables.read_built(load(built, encoding), links.nodes)
    if isinstance(demands, str | os.PathLike):
        demands = _read_demands(load(demands, encoding), demand_columns, links.nodes)
    if demands is None and all_pairs is False:
        if root is None and terminals is None:
            demands = _own_demands(source, content, hops is not FORMAT_DEFAULT)
        if terminals is None:
            terminals = content.terminals
        if root is None:
            root = content.root
    return Instance(
        links,
        demands,
        content.hops if hops is FORMAT_DEFAULT else hops,
        root=root,
        terminals=terminals,
        all_pairs=all_pairs,
        built=built,
    )


def _parse(source: Source, options: Options, places: Links | None) -> Content:
    if source.is_workbook:
        return tables.parse(source, options, places)
    if options.sheet is not None:
        raise InputError(f"{source.name}: a sheet is named, but this is not a workbook")
    for reader in READERS:
        # Columns say that the file is a table, whatever its first lines resemble.
        if reader.recognises(source) and not (
            reader in (two_path, orlib) and _names_links(options)
        ):
            content: Content = reader.parse(source, options)
            return content
    if is_xml(source):
        check_xml(without_declaration(source), source.name)
        raise InputError(f"{source.name}: this XML is neither GraphML nor an SNDlib network")
    return tables.parse(source, options, places)


def _names_links(options: Options) -> bool:
    return any(role in tables.LINKS.roles for role in options.columns or ())


def _read_demands(source: Source, named: Columns | None, nodes: Nodes) -> DemandRows:
    if not named and two_path.recognises_demands(source):
        return two_path.parse_demands(Grid.split(source))
    return tables.read_demands(source, named, nodes)


def _own_demands(source: Source, content: Content, hops_given: bool) -> DemandRows | None:
    if content.demands is None and content.root is None and content.terminals is None:
        raise InputError(
            f"{source.name} has no demands; say what to connect with --demands / demands=, "
            "--root / root=, --terminals / terminals= or --all-pairs / all_pairs="
        )
    if content.demands is not None and content.nominal_limits and hops_given:
        return replace(content.demands, rows=[row[:2] for row in content.demands])
    return content.demands
