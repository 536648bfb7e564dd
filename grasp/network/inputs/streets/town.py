"""Streets and sites as candidate links: the runs of the joined lines, and a drop for each site."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from grasp import checks
from grasp.errors import InputError, require
from grasp.network.inputs.notes import Notes, listing
from grasp.network.inputs.streets.drops import find_drops
from grasp.network.inputs.streets.layer import Layer
from grasp.network.inputs.streets.segments import Segments
from grasp.network.inputs.streets.sites import LAYER_OF_SITES, MOST_NAMED, SiteRegister, unused
from grasp.network.inputs.survey import Survey
from grasp.network.inputs.tables.roles import Columns, Kind, checked_columns
from grasp.network.inputs.tables.table import Table
from grasp.network.inputs.tables.vocabulary import MONEY_TIERS, RATE, meaning, words
from grasp.network.model.links import Links
from grasp.network.model.nodes import Nodes, is_listing
from grasp.network.model.projection import (
    DEGREES,
    course_km,
    plane_around,
    transformed,
    usable_crs,
)
from grasp.network.model.streets import DROP, Indices, StreetMap
from grasp_core.arrays import Floats

PER_KM = "cost per km"
STREETS = Kind("streets", (PER_KM, "built"), ())
# A Shapefile cuts its titles to ten letters.
PER_KM_TITLE = r"(costs?|price|custo|preco|costo|cout|kosten)((per|por|par|pro)?km|(per|por)k)"
SNAP, MAX_SNAP = 0.5, 100
FAR = 1000
"""A drop of more metres than this suggests that a layer is in the wrong place."""
DECIMALS = 10
"""Of a degree: a hundredth of a millimetre, which hides the rounding in a projection."""


@dataclass(frozen=True)
class Conventions:
    """How lines are joined and sites are dropped. Distances are in metres."""

    crs: object = None
    snap: float | None = None
    join_crossings: bool = False
    drop_cost: float | None = None
    max_drop: float | None = None

    def __post_init__(self) -> None:
        checks.switch("join_crossings", self.join_crossings)
        for name, most in ("snap", MAX_SNAP), ("drop_cost", np.inf), ("max_drop", np.inf):
            if getattr(self, name) is not None:
                checks.number(name, getattr(self, name), 0, most)
        if self.crs is not None and usable_crs(self.crs) is None:
            raise InputError(
                f"crs must be a projection that needs no other file, such as EPSG:25832; "
                f"not {self.crs!r:.80}"
            )

    def crs_of(self, layers: Sequence[Layer], notes: Notes) -> dict[Layer, str]:
        own, given = {layer: layer.own_crs() for layer in layers}, usable_crs(self.crs)
        if given and all(crs not in (None, given) for crs in own.values()):
            notes.doubts.append("--crs / crs= is not used: every layer has its own projection")
        found = {layer: crs for layer in layers if (crs := own[layer] or given)}
        for layer in layers:
            if layer not in found:
                raise layer.no_crs_error()
        return found


class Town:
    """A layer of streets, with the sites of any layers among the terminals and gateways.

    Attributes:
        survey: The candidate links.
        terminals, gateways: As given, with the labels of its sites in place of each layer.
    """

    def __init__(
        self,
        streets: Layer,
        terminals: Any,
        gateways: Any,
        root: Hashable | None,
        conventions: Conventions,
        columns: Columns | None,
        notes: Notes,
    ) -> None:
        self._streets, self._conventions, self._notes = streets, conventions, notes
        columns = checked_columns(columns, STREETS, LAYER_OF_SITES)
        terminals, gateways = (list(g) if is_listing(g) else g for g in (terminals, gateways))
        layers = [item for item in _items(gateways, terminals) if isinstance(item, Layer)]
        self._crs = conventions.crs_of([streets, *layers], notes)
        table = _street_table(streets, columns, notes)
        self._built, self._rates = _rates(table)
        segments = self._joined_lines()
        self._junctions = self._named_vertices(segments)

        taken = set(map(str, self._junctions.values()))
        self._sites = SiteRegister(self._plane, columns, notes, taken, rules=dict(streets.rules))
        self.gateways = self._with_labels(gateways, "gateway")
        self.terminals = self._with_labels(terminals, "terminal")
        for role, title in columns.items():
            if title is not None and role not in {*table.roles, *self._sites.played}:
                owners = [streets] if role in STREETS.roles else layers
                titles = list(dict.fromkeys(t for layer in owners for t in layer.attributes))
                raise InputError(
                    f"no attribute {title!r} to be the {role}; "
                    f"there are {listing(titles, MOST_NAMED) or 'none'}"
                )
        if PER_KM in table.roles and layers and conventions.drop_cost is None:
            notes.doubts.append(
                "streets have a cost per km, but drops cost 1 per km; set --drop-cost / drop_cost="
            )
        sources = [root] if root is not None else _items(self.gateways)
        links = self._links(*self._dropped(segments, sources or self._sites.rules.get("gateways")))
        self.survey = Survey(links, self._sites.rules, notes)

    def _joined_lines(self) -> Segments:
        streets, conventions, shapely = self._streets, self._conventions, require("shapely", "geo")
        lines, self._row_of_line = streets.parts(lines=True)
        if not len(lines):
            raise InputError(f"{streets.name} has no lines to be the streets")
        degrees = streets.in_degrees(lines, self._row_of_line, self._crs[streets])
        self._plane = plane_around(degrees)
        drawn = Segments.of_lines(
            transformed(degrees, DEGREES, self._plane),
            np.repeat(np.arange(len(lines)), shapely.get_num_coordinates(lines)),
            np.where(self._built, -1, self._rates)[self._row_of_line],  # built beats even free
        )
        if not len((segments := drawn.distinct()).ends):
            raise InputError(f"{streets.name}: none of the lines has a length")
        said = [_counted(len(lines), "line")]
        if skipped := len(streets.shapes) - len(np.unique(self._row_of_line)):
            said.append(f"{_counted(skipped, 'feature')} with no line")
        if conventions.join_crossings:
            segments, crossings = segments.crossed()
            said.append(f"{_counted(crossings, 'crossing')} joined")
        tips, owners = drawn.tips()
        is_left = np.isin(tips, segments.ends)
        snap = SNAP if conventions.snap is None else conventions.snap
        segments, snapped = segments.snapped(tips[is_left], owners[is_left], snap)
        pieces = len(np.unique(segments.pieces()[segments.ends[:, 0]]))
        said += [f"{_counted(snapped, 'end')} snapped", _counted(pieces, "piece")]
        self._notes.read.append(", ".join(said))
        return segments

    def _named_vertices(self, segments: Segments) -> dict[int, Hashable]:
        """Of several names for one place, the first stands."""
        if not (named := self._streets.junctions):
            return {}
        degrees = transformed(np.array(list(named.values())), self._crs[self._streets], DEGREES)
        places = (transformed(degrees, DEGREES, self._plane) @ [1, 1j]).tolist()
        labels = dict(zip(reversed(places), reversed(list(named)), strict=True))
        used = np.unique(segments.ends)
        vertices = zip(used.tolist(), (segments.points[used] @ [1, 1j]).tolist(), strict=True)
        return {vertex: labels[place] for vertex, place in vertices if place in labels}

    def _with_labels(self, given: Any, role: str) -> Any:
        if not isinstance(given, list):
            return given
        labels: list[Any] = []
        for item in given:
            is_layer = isinstance(item, Layer)
            labels += self._sites.add(item, self._crs[item], role) if is_layer else [item]
        return labels

    def _dropped(
        self, segments: Segments, sources: Iterable[Hashable] | None
    ) -> tuple[Segments, Floats, Indices]:
        """The segments cut at the drops, and the place and the vertex that each drop joins."""
        shapely, labels = require("shapely", "geo"), self._sites.labels
        if not labels:
            return segments, np.empty((0, 2)), np.empty(0, np.intp)
        named = Nodes([*labels, *self._junctions.values()]).find_each(list(sources or ()))
        shapes, vertices = np.array(self._sites.shapes), np.array(list(self._junctions), np.intp)
        drops = find_drops(
            segments,
            shapes,
            np.isin(np.arange(len(labels)), named),
            vertices[named[named >= len(labels)] - len(labels)],
        )
        if moved := [labels[site] for site in np.flatnonzero(drops.is_moved).tolist()]:
            self._notes.doubts.append(
                f"beside a stray piece of street, and so dropped onto a farther one that can "
                f"serve: {listing(moved)}; --snap or --join-crossings may join the pieces"
            )
        segments, feet = segments.cut(drops.segment, drops.foot)
        lines = shapely.shortest_line(shapes, shapely.points(segments.points[feet]))
        return segments, shapely.get_coordinates(lines)[::2], feet

    def _links(self, segments: Segments, places: Floats, feet: Indices) -> Links:
        """The sites are the first nodes, and the drops the last links."""
        sites = len(places)
        points = transformed(np.vstack([places, segments.points]), self._plane, DEGREES)
        points = points.round(DECIMALS)
        drops = np.column_stack([np.arange(sites), sites + feet])
        drops = drops[self._within_reach(points[drops.ravel()])]
        firsts = segments.runs(np.r_[feet, list(self._junctions)].astype(np.intp))
        tail, head = sites + segments.ends.T
        path = np.r_[np.insert(head, firsts, tail[firsts]), drops.ravel()]
        streets_end = len(head) + len(firsts)
        starts = np.r_[firsts + np.arange(len(firsts)), streets_end : len(path) + 1 : 2]
        km = course_km(points[path], starts)

        tips = np.column_stack([path[starts[:-1]], path[starts[1:] - 1]])
        vertices = np.union1d(np.arange(sites), tips)
        labels = self._sites.labels + [
            self._junctions[v] if v in self._junctions else self._junction_label(v)
            for v in (vertices[sites:] - sites).tolist()
        ]
        ends, rows = np.searchsorted(vertices, tips), self._row_of_line[segments.line[firsts]]
        drop_cost = 1 if self._conventions.drop_cost is None else self._conventions.drop_cost
        cost = km * np.r_[self._rates[rows], np.full(len(drops), float(drop_cost))]
        built = np.r_[self._built[rows], np.zeros(len(drops), bool)]
        links = Links.from_arrays(labels, ends[:, 0], ends[:, 1], cost, built=built)
        street_map = StreetMap(
            links.nodes,
            ends,
            points[path],
            starts,
            km,
            np.r_[rows, np.full(len(drops), DROP)],
            self._streets.attributes,
            self._crs[self._streets],
            self._sites.attributes,
        )
        return replace(links, coordinates=points[vertices], geographic=True, streets=street_map)

    def _junction_label(self, vertex: int) -> Hashable:
        return unused(f"junction {vertex + 1}", self._sites.taken)

    def _within_reach(self, drops: Floats) -> Any:
        """Which sites get their drop, given both ends of each. The others are named."""
        metres = 1000 * course_km(drops, np.arange(0, len(drops) + 1, 2))
        limit = self._conventions.max_drop
        far = np.flatnonzero(metres > (FAR if limit is None else limit))
        if len(far):
            worst = far[np.argsort(-metres[far], kind="stable")][:MOST_NAMED].tolist()
            named = ", ".join(f"{self._sites.labels[s]!r:.60} ({metres[s]:,.1f} m)" for s in worst)
            named += f" and {len(far) - len(worst):,} more" if len(far) > len(worst) else ""
            self._notes.doubts.append(
                f"over {FAR:,} m from the streets, which may mean a wrong projection: {named}"
                if limit is None
                else f"over {limit:g} m from any street that can serve, so with no drop: {named}"
            )
        return metres <= (np.inf if limit is None else limit)


def _street_table(streets: Layer, columns: Columns, notes: Notes) -> Table:
    titles = list(streets.attributes)
    rates = [title for title in titles if re.fullmatch(PER_KM_TITLE, "".join(words(title)))]
    table = streets.with_roles(STREETS, {PER_KM: rates[0], **columns} if rates else columns)
    table.describe("streets", notes)
    if PER_KM not in columns:
        spare = [table.header.titles[c] for c in table.spare() if table.header.holds_numbers(c)]
        if prices := list(filter(_speaks_of_money, spare)):
            notes.doubts.append(
                f"{streets.name}: {listing(prices)} is ignored; if it is the cost of a km, "
                "say so with --columns cost_per_km=... / columns="
            )
    return table


def _speaks_of_money(title: str) -> bool:
    meant = meaning(re.sub(RATE, "", title), ["cost"])
    return meant is not None and meant.tier < MONEY_TIERS


def _rates(table: Table) -> tuple[Any, Floats]:
    """By row, whether the street is built, and the cost of a km of it."""
    built = table.flags("built")
    if PER_KM not in table.roles:
        return built, np.ones(len(table))
    rates = np.where(built, 0, table.amounts(PER_KM))
    for row in np.flatnonzero(np.isnan(rates))[:1]:
        raise InputError(f"{table.where(row)}: the {PER_KM} is missing")
    return built, rates


def _items(*lists: Any) -> list[Any]:
    return [item for given in lists if isinstance(given, list) for item in given]


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"
