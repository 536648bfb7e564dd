"""Streets and sites as candidate links: the runs of the joined lines, and a drop for each site."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from grasp.errors import InputError, require
from grasp.network.inputs.notes import MOST_NAMED, Notes, counted, listing, shown
from grasp.network.inputs.streets.attributes import PER_KM, STREETS
from grasp.network.inputs.streets.conventions import Conventions
from grasp.network.inputs.streets.drops import find_drops
from grasp.network.inputs.streets.joining import joined_streets
from grasp.network.inputs.streets.layer import Layer
from grasp.network.inputs.streets.segments import Segments
from grasp.network.inputs.streets.sites import LAYER_OF_SITES, SiteRegister, unused
from grasp.network.inputs.streets.skipping import without_skipped
from grasp.network.inputs.survey import Survey
from grasp.network.inputs.tables.roles import Columns, checked_columns
from grasp.network.inputs.tables.table import Table
from grasp.network.model.junctions import junction_names, numbered_name
from grasp.network.model.links import Links
from grasp.network.model.nodes import Nodes, is_listing
from grasp.network.model.projection import Projection, course_km
from grasp.network.model.streets import DROP, Indices, StreetMap
from grasp_core.arrays import Floats

FAR = 1000
"""A drop of more metres than this suggests that a layer is in the wrong place."""
DECIMALS = 10
"""Of a degree: a hundredth of a millimetre, which hides the rounding in a projection."""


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
        self._conventions, self._notes = conventions, notes
        columns = checked_columns(columns, STREETS, LAYER_OF_SITES)
        terminals, gateways = (list(g) if is_listing(g) else g for g in (terminals, gateways))
        layers = [item for item in _items(gateways, terminals) if isinstance(item, Layer)]
        self._kept = self._without_skipped([streets, *layers])
        self._is_renumbered = any(own is not layer for layer, own in self._kept.items())
        self._streets = streets = self._kept[streets]
        self._crs = conventions.crs_of(list(self._kept.values()), notes)
        corners = require("shapely", "geo").bounds(streets.shapes)[:, :2]
        self._projection = Projection.around(self._crs[streets], corners)

        joined = joined_streets(streets, self._projection, columns, conventions, notes)
        self._plane = joined.plane
        self._is_renumbered |= streets.is_renumbered or joined.is_renumbered
        self._junctions = self._named_vertices(joined.segments)

        taken = set(map(str, self._junctions.values()))
        self._sites = SiteRegister(self._plane, columns, notes, taken, rules=dict(streets.rules))
        self.gateways = self._with_labels(gateways, "gateway")
        self.terminals = self._with_labels(terminals, "terminal")
        self._check_columns(columns, joined.table, layers)

        sources = [root] if root is not None else _items(self.gateways)
        dropped = self._dropped(joined.segments, sources or self._sites.rules.get("gateways"))
        self.survey = Survey(self._links(*dropped), self._sites.rules, notes)

    def _without_skipped(self, layers: list[Layer]) -> dict[Layer, Layer]:
        """What is left of each layer."""
        skip = self._conventions.skip or {}
        for title in [*skip, *(layer.key for layer in layers if layer.key)]:
            self._notes.offer(shown(title), is_read=True)
        return dict(zip(layers, without_skipped(layers, skip, self._notes), strict=True))

    def _check_columns(self, columns: Columns, of_streets: Table, sites: list[Layer]) -> None:
        """Each column that the caller names must exist, and priced streets want priced drops."""
        for role, title in columns.items():
            if title is not None and role not in {*of_streets.roles, *self._sites.played}:
                owners = [self._streets] if role in STREETS.roles else sites
                titles = list(dict.fromkeys(t for layer in owners for t in layer.attributes))
                raise InputError(
                    f"no attribute {title!r} to be the {role}; "
                    f"there are {listing(titles, MOST_NAMED) or 'none'}"
                )
        if PER_KM in of_streets.roles and sites and self._conventions.drop_cost is None:
            self._notes.doubts.append(
                "streets have a cost per km, but drops cost 1 per km; set --drop-cost / drop_cost="
            )

    def _named_vertices(self, segments: Segments) -> dict[int, Hashable]:
        """Of several names for one place, the first stands."""
        if not (named := self._streets.junctions):
            return {}
        degrees = self._projection.to_degrees(np.array(list(named.values())))
        places = (self._plane.from_degrees(degrees) @ [1, 1j]).tolist()
        labels = dict(zip(reversed(places), reversed(list(named)), strict=True))
        used = np.unique(segments.ends)
        vertices = zip(used.tolist(), (segments.points[used] @ [1, 1j]).tolist(), strict=True)
        return {vertex: labels[place] for vertex, place in vertices if place in labels}

    def _with_labels(self, given: Any, role: str) -> Any:
        if not isinstance(given, list):
            return given
        labels: list[Any] = []
        for item in given:
            if isinstance(item, Layer):
                layer = self._kept[item]
                projection = replace(self._projection, crs=self._crs[layer])
                labels += self._sites.add(layer, projection, role)
            else:
                labels.append(item)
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
        if kept_off := int(drops.is_kept_off.sum()):
            self._is_renumbered = True
            self._notes.read.append(
                f"{counted(kept_off, 'drop')} kept off tunnels, bridges and motorways"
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
        points = self._plane.to_degrees(np.vstack([places, segments.points])).round(DECIMALS)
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
        nodes = self._nodes(vertices[sites:] - sites, points[vertices[sites:]])
        ends, line, lines = np.searchsorted(vertices, tips), segments.line[firsts], segments.lines
        cost = km * np.r_[lines.rate[line], np.full(len(drops), self._conventions.drop_rate)]
        built = np.r_[lines.is_built[line], np.zeros(len(drops), bool)]
        links = Links.from_arrays(nodes.labels, ends[:, 0], ends[:, 1], cost, built=built)
        street_map = StreetMap(
            nodes,
            ends,
            points[path],
            starts,
            km,
            np.r_[lines.row[line], np.full(len(drops), DROP)],
            self._streets.attributes,
            self._projection,
            self._sites.attributes,
            self._is_renumbered,
        )
        return replace(
            links, nodes=nodes, coordinates=points[vertices], geographic=True, streets=street_map
        )

    def _nodes(self, vertices: Indices, degrees: Floats) -> Nodes:
        """The sites, and then the junctions at these vertices and places.

        A junction also answers to the number that earlier releases gave it, where that is known.
        """
        labels, taken, aliases = list(self._sites.labels), self._sites.taken, {}
        for vertex, name in zip(vertices.tolist(), junction_names(degrees), strict=True):
            if vertex in self._junctions:
                labels.append(self._junctions[vertex])
                continue
            aliases[str(unused(numbered_name(vertex), taken))] = len(labels)
            labels.append(unused(name, taken))
            taken.add(str(labels[-1]))
        return Nodes(labels, None if self._is_renumbered else aliases)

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


def _items(*lists: Any) -> list[Any]:
    return [item for given in lists if isinstance(given, list) for item in given]
