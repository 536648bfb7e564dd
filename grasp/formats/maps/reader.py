"""Tells which files are layers, chooses among the layers of each, and makes a town of them."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from grasp.errors import InputError
from grasp.formats.content import Options
from grasp.formats.graphs import reader as graphs
from grasp.formats.maps import gdal, geojson
from grasp.formats.maps.tables import WKT, WKT_LINE, table_layer
from grasp.formats.tables.delimited import split_table
from grasp.formats.tables.layout import Layout
from grasp.formats.tables.workbook import read_sheets
from grasp.formats.text.markup import is_xml
from grasp.formats.text.source import Source, load
from grasp.network.inputs.notes import listing
from grasp.network.inputs.streets.graphs import graph_layer
from grasp.network.inputs.streets.layer import Layer, frame_layer, is_geoframe
from grasp.network.inputs.streets.town import Conventions, Town
from grasp.network.inputs.tables.roles import LINKS
from grasp.network.inputs.tables.vocabulary import same_title

ROLES = ("streets", "terminals", "gateways")
ANY = ""
"""Stands for the role of a layer that is named without one."""


class MapReader:
    """The reading of a network's file as streets, with the files of its sites as layers."""

    def __init__(
        self, source: Source, layer: object, conventions: Conventions, options: Options
    ) -> None:
        self._source, self._conventions, self._options = source, conventions, options
        self._wanted, self._found = _checked_layers(layer), set[str]()

    def applies(self, *sites: Any) -> bool:
        """Whether the file is streets. A graph or a table of links is if it is treated as such."""
        source = self._source
        if is_map(source):
            return True
        is_asked = bool(self._wanted) or self._conventions != Conventions()
        if is_asked or any(map(self._is_layer, (item for g in sites for item in _items(g)))):
            return True
        if is_xml(source) or not re.search(WKT_LINE, source.head) or graphs.recognises(source):
            return False
        layout = Layout(split_table(source), self._options.columns)
        has_lines = any(re.match(WKT, cell) for cells in layout.top for cell in cells)
        return has_lines and not layout.has(LINKS)

    def town(self, terminals: Any, gateways: Any, root: Hashable | None) -> Town:
        source, options = self._source, self._options
        if not is_map(source) and not source.is_workbook and graphs.recognises(source):
            streets: Layer | None = graph_layer(graphs.graph_of(source, {}), options.notes)
        elif (streets := self._layer(source, "streets")) is None:
            raise InputError(
                f"{source.name} has no lines to be streets, which layers of sites need, as do "
                "--layer, --crs, --snap, --join-crossings, --drop-cost and --max-drop"
            )
        assert streets is not None
        terminals = self._with_layers(terminals, "terminals")
        gateways = self._with_layers(gateways, "gateways")
        for role in self._wanted.keys() - self._found:
            raise InputError(f"no file has a layer {self._wanted[role]!r} of {role or 'use'}")
        return Town(
            streets, terminals, gateways, root, self._conventions, options.columns, options.notes
        )

    def _is_layer(self, item: object) -> bool:
        if not isinstance(item, str | os.PathLike) or not os.path.isfile(item):
            return is_geoframe(item)
        try:
            source = load(item, self._options.encoding, maps=True)
        except InputError:  # it may be a node that only shares its name with a file
            return False
        has_lines = re.search(WKT_LINE, self._source.head) or graphs.recognises(self._source)
        return is_map(source) or bool(has_lines and re.search(WKT, source.head))

    def _with_layers(self, given: Any, role: str) -> Any:
        """The items, with a layer in place of each file that has geometry."""

        def read(item: Any) -> Any:
            if is_geoframe(item):
                return frame_layer(item, role)
            if not isinstance(item, str | os.PathLike):
                return item
            if item is not given and (not os.path.exists(item) or os.path.isdir(item)):
                return item
            return self._layer(load(item, self._options.encoding, maps=True), role) or item

        return list(map(read, items)) if (items := _items(given)) else given

    def _layer(self, source: Source, role: str) -> Layer | None:
        options = self._options
        if gdal.recognises(source):
            with gdal.opened(source, role == "streets", options) as offer:
                return self._chosen(offer, source, role)
        if geojson.recognises(source):
            return geojson.read_layer(source)
        if not source.is_workbook:
            return None if is_xml(source) else table_layer(split_table(source), options)
        sheets = read_sheets(source, options.sheet if role == "streets" else None)
        layers = {title: table_layer(grid, options) for title, grid in sheets.items()}
        offer = {title: partial(replace, layer) for title, layer in layers.items() if layer}
        return self._chosen(offer, source, role) if offer else None

    def _chosen(self, offer: gdal.Offer, source: Source, role: str) -> Layer:
        """The layer that the caller names, or one called as its role, or the only one to fit."""
        kind = "lines" if role == "streets" else "points or polygons"
        for key, title in (
            (role, self._wanted.get(role)),
            (ANY, self._wanted.get(ANY)),
            (None, role),
        ):
            for name in (name for name in offer if title and same_title(name, title)):
                if _fits(layer := offer[name](), role) or key == role:
                    self._found.update([] if key is None else [key])
                    return layer
            if title and key == role:
                raise InputError(
                    f"{source.name}: no layer {title!r} of {kind}; "
                    f"there are {listing(list(offer), 20) or 'none'}"
                )
        fitting = {name: layer for name, read in offer.items() if _fits(layer := read(), role)}
        if not fitting:
            raise InputError(f"{source.name} has no {kind} to be the {role}")
        if len(fitting) > 1:
            raise InputError(
                f"{source.name}: the {role} may be in any of the layers "
                f"{listing(list(fitting), 20)}; choose with --layer {role}=NAME / layer="
            )
        return fitting.popitem()[1]


def is_map(source: Source) -> bool:
    return gdal.recognises(source) or geojson.recognises(source)


def _fits(layer: Layer, role: str) -> bool:
    return bool(len(layer.parts(lines=role == "streets")[0]))


def _items(given: Any) -> list[Any]:
    if isinstance(given, str | os.PathLike) or is_geoframe(given):
        return [given]
    return list(given) if isinstance(given, list | tuple) else []


def _checked_layers(given: object) -> dict[str, str]:
    named = {} if given is None else given if isinstance(given, Mapping) else {ANY: given}
    if not all(role in (ANY, *ROLES) and isinstance(name, str) for role, name in named.items()):
        raise InputError(f"layer is a name, or one for each of {', '.join(ROLES)}; not {given!r}")
    return dict(named)
